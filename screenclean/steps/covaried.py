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
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.reml import Restricted
from screenclean.designs.rows import RowDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.search import stepwise
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.table import Settings
from screenclean.steps.estimates import fixed_columns
from screenclean.steps.reduction import Reduction

# A covariance stands unless another has a deviance that is lower by this much: about what chance
# allows a parameter. It is found far more precisely than that.
SETTLED, PRECISION = 2.0, 0.01
# The graph stands unless a correlation among the likeliest columns has moved by this much.
_SAMPLED, _MOVED = 30, 0.1
# A model whose columns hold more numbers than this is represented by its fitted values.
_MOST_NUMBERS = 2**24
# So many columns are forced into a second start, unless the effects are too many to hide any.
_FORCED, _MANY_EFFECTS = 8, 1000


@dataclass(frozen=True, kw_only=True)
class Covaried(Reduction):
    """Generalised least squares under the `covariance` that goes with the fit `support`.

    `graph` finds the guide of a whitened design.
    """

    covariance: Covariance
    graph: Callable[[RowDesign], Guide]
    restarted: bool = False

    @classmethod
    def of(
        cls,
        source: Regression,
        settings: Settings,
        graph: Callable[[RowDesign], Guide],
        **shared: Any,
    ) -> "Covaried":
        """The reduction around the empty model."""
        covariance = source.covariance
        if settings.noise == "normal" or settings.sigma is not None:
            # Both say what the noise is, and so that the weights are its precisions.
            covariance = covariance.working(covariance.weights.weights)
        fixed, sigma = source.rows.adjustment.constant_columns(), settings.sigma
        covariance, sigma = _estimated(source, covariance, fixed, sigma, covariance.dependent)
        problem = covariance.problem(source.rows, source.y, sigma)
        own: dict[str, Any] = {"covariance": covariance, "graph": graph, "problem": problem}
        return cls(source=source, settings=settings, guide=graph(problem.rows), **own, **shared)

    def around(self, fit: Fit) -> "Covaried":
        source, sigma = self.source, self.settings.sigma
        design = source.rows
        if design.n * fit.support.size < _MOST_NUMBERS:
            fixed = fixed_columns(design, fit.support)
        else:
            coef = fit.coef * (design.lengths * self.problem.design.weights)[fit.support]
            fitted = design.combine(fit.support, coef) / design.adjustment.roots
            fixed = np.column_stack([design.adjustment.constant_columns(), fitted])
        covariance, sigma = _estimated(source, self.covariance, fixed, sigma)
        if covariance is self.covariance and sigma == self.problem.sigma:
            return self
        problem = covariance.problem(source.rows, source.y, sigma)
        guide = self.guide if alike(self.problem, problem) else self.graph(problem.rows)
        changed: dict[str, Any] = {"covariance": covariance, "problem": problem, "guide": guide}
        return replace(self, support=fit.support, **changed)

    def refined(self, fit: Fit) -> Reduction | None:
        if self.restarted or not self.covariance.dependent:
            return None
        source, settings = self.source, self.settings
        start = unmasked(source.rows, source.y, self.covariance, self.problem, fit, settings)
        return (
            None
            if start is None
            else replace(self.around(start), support=start.support, restarted=True)
        )

    def restored(self, answer: Answer) -> Answer:
        """An answer to the whitened problem, for the unit columns of the source's design."""
        if self.problem.design is self.source.design:
            return answer
        if self.covariance.weights.power < 0.5:
            note = (
                "The weights are not precisions, as those of a survey are not: heavy rows are "
                "hardly less noisy. So the selection counted the rows as about alike. The "
                "coefficients are weighted, and their standard errors assume precisions; robust "
                "ones are sounder."
            )
            answer = answer._replace(notes=(*answer.notes, note))
        return in_source_units(answer, self.source, self.problem, self.covariance, self.source.y)


def unmasked(
    design: RowDesign,
    y: Floats,
    covariance: Covariance,
    problem: Problem,
    fit: Fit,
    settings: Settings,
) -> Fit | None:
    """A better model than `fit`, if signals have passed for dependence and so hidden themselves.

    That happens where they are a large part of few effects: among few groups, or in the background
    of few columns. So the likeliest columns are forced in, and stay if they pay for themselves once
    the covariance is estimated beside them.
    """
    effects = min(part.information for part in covariance.parts[1:])
    if effects > _MANY_EFFECTS or design.n * fit.support.size > _MOST_NUMBERS:
        return None
    # The columns of a wider term change with its coding, so they are neither forced nor pruned.
    terms, allowed = settings.terms, settings.prior_weights > 0
    held = fit.support[~terms.apart(fit.support)] if terms else fit.support[:0]
    allowed &= terms.alone if terms else True
    near = np.union1d(fit.support, strongest(np.abs(fit.scores) * allowed, _SAMPLED))
    gram, start = problem.design.gram(near), np.searchsorted(near, fit.support)
    most = start.size + int(min(_FORCED, effects // 2, (problem.df or 0) // 4))
    forced = stepwise(
        gram.__getitem__, gram.diagonal(), problem.scores[near] / fit.sigma, start, 1, most
    )[0]
    bar = penalty(design.p, start.size - held.size, settings.sp)

    def pruned(support: Indices) -> tuple[float, Indices]:
        free = np.setdiff1d(support, held)
        likelihood = Restricted(fixed_columns(design, np.append(held, free)), y, problem.sigma)
        cost, kept = likelihood.sparsest(likelihood.best(covariance, PRECISION), free.size, bar)
        return cost, np.union1d(held, free[kept])

    support = pruned(np.sort(near[forced]))[1]
    if np.isin(support, fit.support).all():
        return None
    cost, support = pruned(support)
    return problem.fit(support) if cost < pruned(fit.support)[0] - SETTLED else None


def in_source_units(
    answer: Answer, source: Regression, problem: Problem, covariance: Covariance, y: Floats
) -> Answer:
    """The averaged fit of a whitened problem for y, with any background's small effects added."""
    design, mean = source.rows, answer.mean_coef * problem.design.weights
    fitted = design.raw_combine(np.flatnonzero(mean), mean[mean != 0])
    constant = design.adjustment.constant_columns()
    coef, _, residual = Restricted(constant, y - fitted, None).solve(covariance)
    fitted += constant @ coef
    for effect in covariance.effects:
        if isinstance(effect, Background):
            small = effect.of_columns(design, covariance.random_part(residual, effect.name))
            mean = mean + small * design.weights
            fitted += design.combine(np.arange(design.p), small) / design.adjustment.roots
    constants = source.constants(mean, fitted)
    return answer._replace(mean_coef=mean * design.lengths, mean_constants=constants)


def _estimated(
    source: Regression,
    covariance: Covariance,
    fixed: Floats,
    sigma: float | None,
    afresh: bool = False,
) -> tuple[Covariance, float | None]:
    """The covariance beside some `fixed` columns, and σ if that must be taken as known.

    Unless `afresh`, it is the same object if the data allows.
    """
    if not covariance.values.size:
        return covariance, sigma
    likelihood = Restricted(fixed, source.y, sigma)
    best = likelihood.best(covariance, PRECISION)
    if not afresh and likelihood.criterion(covariance) < likelihood.criterion(best) + SETTLED:
        best = covariance
    return best, sigma or likelihood.least_sigma(best)


def alike(old: Problem, new: Problem) -> bool:
    """Whether the graph of one whitening may serve for another."""
    some = strongest(np.abs(old.scores), _SAMPLED)
    return bool(np.abs(old.design.gram(some) - new.design.gram(some)).max(initial=0) < _MOVED)
