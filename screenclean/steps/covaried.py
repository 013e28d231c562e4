"""The reduction of rows whose covariance is estimated together with the selection.

It starts from the empty model. False picks soak up the dependence and then hide it, so a column
enters only by what it explains beyond the dependence that there would be without it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.covariances.background import Background
from screenclean.covariances.reml import Restricted
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Design, Fit, Problem
from screenclean.numerics.search import stepwise
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.table import Settings
from screenclean.steps.estimates import fixed_columns
from screenclean.steps.mixed import PRECISION, SETTLED, MixedModel, Working, mixed_model
from screenclean.steps.reduction import Reduction

# The graph stands unless a correlation among the likeliest columns has moved by this much.
_SAMPLED, _MOVED = 30, 0.1
# A model whose columns hold more numbers than this is represented by its fitted values.
_MOST_NUMBERS = 2**24
# So many columns are forced into a second start, unless the effects are too many to hide any.
_FORCED, _MANY_EFFECTS = 8, 1000
_SURVEY = (
    "The weights are not precisions, as those of a survey are not: heavy rows are hardly less "
    "noisy. So the selection counted the rows as about alike. The coefficients are weighted, and "
    "their standard errors assume precisions; robust ones are sounder."
)


@dataclass(frozen=True, kw_only=True)
class Covaried(Reduction):
    """Generalised least squares, by the mixed `model` that goes with the fit `support`.

    `graph` finds the guide of a whitened design.
    """

    model: MixedModel
    graph: Callable[[Design], Guide]
    restarted: bool = False

    @classmethod
    def of(
        cls, source: Regression, settings: Settings, graph: Callable[[Design], Guide], **shared: Any
    ) -> "Covaried":
        """The reduction around the empty model."""
        empty = np.empty(0, dtype=np.intp)
        model = mixed_model(source, settings).beside(empty, fixed_columns(source.rows, empty))
        problem = model.problem(source.rows)
        shared |= {"source": source, "settings": settings, "guide": graph(problem.design)}
        return cls(model=model, problem=problem, graph=graph, **shared)

    def _weighted(self) -> Settings:
        return replace(
            self.settings, prior_weights=self.settings.prior_weights * self.model.factors
        )

    def first_fit(self) -> Fit:
        settings = self._weighted()
        # An expansion must follow each round of the search.
        settings = replace(settings, max_iter=1) if isinstance(self.model, Working) else settings
        return self.selector.first_fit(self.problem, self.guide, settings, self.support)

    def around(self, fit: Fit) -> "Covaried":
        if not self.model.covariance.values.size:
            return self
        if (model := self.model.beside(fit.support, self._fixed(fit))) is self.model:
            return self
        problem = model.problem(self.source.rows)
        guide = self.guide if _alike(self.problem, problem) else self.graph(problem.design)
        return replace(self, model=model, problem=problem, guide=guide, support=fit.support)

    def _fixed(self, fit: Fit) -> Floats:
        design = self.source.rows
        if design.n * fit.support.size < _MOST_NUMBERS:
            return fixed_columns(design, fit.support)
        coef = fit.coef * (design.lengths * self.units)[fit.support]
        fitted = design.combine(fit.support, coef) / design.adjustment.roots
        return np.column_stack([design.adjustment.constant_columns(), fitted])

    def refined(self, fit: Fit) -> Reduction | None:
        """A second start, if signals have passed for dependence and so hidden themselves.

        That happens where they are a large part of few effects: among few groups, or in the
        background of few columns. So the likeliest columns are forced in, and stay if they pay for
        themselves once the covariance is estimated beside them.
        """
        design, model, terms = self.source.rows, self.model, self.settings.terms
        effects = min((part.information for part in model.covariance.parts[1:]), default=np.inf)
        if self.restarted or effects > _MANY_EFFECTS or design.n * fit.support.size > _MOST_NUMBERS:
            return None
        # The columns of a wider term change with its coding, so they are neither forced nor pruned.
        held = fit.support[~terms.apart(fit.support)] if terms else fit.support[:0]
        bar = penalty(design.p, fit.support.size - held.size, self.settings.sp)

        def pruned(support: Indices) -> tuple[float, Indices]:
            free = np.setdiff1d(support, held)
            fixed = fixed_columns(design, np.append(held, free))
            likelihood = Restricted(fixed, model.y, model.sigma)
            cost, kept = likelihood.sparsest(
                likelihood.best(model.covariance, PRECISION), free.size, bar
            )
            return cost, np.union1d(held, free[kept])

        support = pruned(self._forced(fit, int(min(_FORCED, effects // 2, design.n // 4 - 1))))[1]
        if np.isin(support, fit.support).all():
            return None
        cost, support = pruned(support)
        if cost > pruned(fit.support)[0] - SETTLED:
            return None
        return replace(self.around(self.problem.fit(support)), support=support, restarted=True)

    def _forced(self, fit: Fit, count: int) -> Indices:
        """A fit's support with up to so many more single columns, for next to no evidence."""
        terms, problem = self.settings.terms, self.problem
        allowed = (self.settings.prior_weights > 0) & (terms.alone if terms else True)
        near = np.union1d(fit.support, strongest(np.abs(fit.scores) * allowed, _SAMPLED))
        gram, start = problem.design.gram(near), np.searchsorted(near, fit.support)
        scores, most = problem.scores[near] / fit.sigma, start.size + max(count, 0)
        return np.sort(near[stepwise(gram.__getitem__, gram.diagonal(), scores, start, 1, most)[0]])

    def sample(self, start: Fit) -> Any:
        return self.selector.sample(self.problem, self.guide, self._weighted(), start)

    def answer(self, posterior: Any) -> Answer:
        return self.restored(super().answer(posterior))

    def restored(self, answer: Answer) -> Answer:
        """An answer to the whitened problem, for the unit columns of the source's design.

        The averaged fit gains the small effects of any background.
        """
        design, covariance = self.source.rows, self.model.covariance
        if self.problem.design is design:
            return answer
        mean, constant = answer.mean_coef * self.units, design.adjustment.constant_columns()
        fitted = design.raw_combine(np.flatnonzero(mean), mean[mean != 0])
        coef, _, residual = Restricted(constant, self.model.y - fitted, None).solve(covariance)
        fitted += constant @ coef
        for effect in covariance.effects:
            if isinstance(effect, Background):
                small = effect.of_columns(design, covariance.random_part(residual, effect.name))
                mean = mean + small * design.weights
                fitted += design.combine(np.arange(design.p), small) / design.adjustment.roots
        return answer._replace(
            mean_coef=mean * design.lengths,
            mean_constants=self.source.constants(mean, fitted),
            notes=(*answer.notes, *[_SURVEY] * (covariance.weights.power < 0.5)),
        )


def _alike(old: Problem, new: Problem) -> bool:
    """Whether the graph of one whitening may serve for another."""
    some = strongest(np.abs(old.scores), _SAMPLED)
    return bool(np.abs(old.design.gram(some) - new.design.gram(some)).max(initial=0) < _MOVED)
