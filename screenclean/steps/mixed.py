"""The reduction of a likelihood whose rows are dependent: penalised quasi-likelihood.

Around the fixed and the random effects, the likelihood is least squares on a working response.
That is a linear mixed model, whose REML gives the variances and new effects, and so on until they
stand (Breslow and Clayton 1993). The scores of the last one are well calibrated under no effect,
though with few rows in a group the variances and coefficients of two classes come out too small.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.reml import Restricted
from screenclean.families.model import Model
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Design, Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings
from screenclean.steps.covaried import PRECISION, alike, in_source_units, unmasked
from screenclean.steps.estimates import Estimates, of_dependent_rows
from screenclean.steps.expansion import Expansion, expand
from screenclean.steps.likelihood import Expanded
from screenclean.steps.reduction import Reduction

# The effects move by at most so much in a step, since an expansion holds no further.
_STEPS, _REACH = 50, 1.5
# The changes of the predictor that end the steps: to select, and to report.
_ROUGHLY, _CLOSELY = 0.02, 1e-4


class Working(NamedTuple):
    """The linear mixed model around the random `effects` of each row.

    `sigma` is above 1 where the residuals show more scatter than the likelihood allows for.
    """

    covariance: Covariance
    effects: Floats
    response: Floats
    predictor: Floats
    sigma: float = 1.0

    @classmethod
    def before(cls, source: Regression) -> "Working":
        """The state before any step."""
        return cls(source.covariance, *np.zeros((3, source.rows.n)))

    def settled(self, model: Model, support: Indices, tolerance: float) -> "Working":
        """The working model around the fit of `support`, found from this one."""
        covariance, effects, _, _, sigma = self
        fixed, afresh = model.columns(support)[0], True
        for _ in range(_STEPS):
            lenient, predictor = model.around(support, effects)
            response, weights = lenient.working(predictor)
            likelihood = Restricted(fixed, response, sigma)
            covariance = likelihood.best(covariance.working(weights), PRECISION * tolerance, afresh)
            residual, before, afresh = likelihood.solve(covariance)[2], sigma, False
            if lenient is not model:
                # The effects take up some scatter, so the likelihood's own estimate is too low.
                sigma = max(likelihood.spread(covariance, residual), 1)
            step = covariance.random_part(residual) - effects
            if (reach := max(np.abs(step).max(), abs(sigma - before))) < tolerance:
                break
            effects = effects + step * min(_REACH / reach, 1)
        return Working(covariance, effects, response, predictor, sigma)


@dataclass(frozen=True, kw_only=True)
class Mixed(Expanded):
    """Generalised least squares on the `working` model. `graph` finds a whitened design's guide."""

    working: Working
    graph: Callable[[Design], Guide]
    restarted: bool = False

    @classmethod
    def around_none(
        cls, source: Regression, settings: Settings, graph: Callable[[Design], Guide], **shared: Any
    ) -> "Mixed":
        """The reduction around the empty model."""
        model = Model.of(source.recipe.family, source.outcome, source.rows, settings.terms)
        own = _expanded(model, Working.before(source), np.empty(0, dtype=np.intp))
        own |= {"guide": graph(own["problem"].design), "scores": own["problem"].marginal_z()}
        return cls(source=source, settings=settings, graph=graph, **own, **shared)

    def around(self, fit: Fit) -> "Mixed":
        own = _expanded(self.expansion.model, self.working, fit.support)
        same = alike(self.problem, own["problem"])
        return replace(self, guide=self.guide if same else self.graph(own["problem"].design), **own)

    def refined(self, fit: Fit) -> Reduction | None:
        if self.restarted:
            return None
        y, covariance = self.working.response, self.working.covariance
        start = unmasked(self.source.rows, y, covariance, self.problem, fit, self.settings)
        return None if start is None else replace(self.around(start), restarted=True)

    def corrected(self, posterior: Posterior) -> Reduction:
        return self

    def answer(self, posterior: Posterior) -> Answer:
        answer, working = Reduction.answer(self, posterior), self.working
        answer = answer._replace(scores=self.scores)
        covariance, y = working.covariance, working.response
        return in_source_units(answer, self.source, self.problem, covariance, y)


def _expanded(model: Model, working: Working, support: Indices) -> dict[str, Any]:
    """The members of `Mixed` that follow the fit."""
    working = working.settled(model, support, _ROUGHLY)
    # A column that a few rare events carry is overstated as much as it would be given the effects.
    offset = model.outcome.offset + working.effects
    given = replace(
        model,
        outcome=model.outcome._replace(offset=offset),
        likelihood=replace(model.likelihood, offset=offset),
    )
    plain = expand(given, Covariance.independent(model.outcome.weights), support)
    problem: Problem = working.covariance.problem(model.design, working.response, working.sigma)
    expansion = Expansion(model, plain.support, problem, plain.factors, 0 * plain.added)
    return {
        "working": working,
        "problem": problem,
        "expansion": expansion,
        "support": plain.support,
    }


def estimates(source: Regression, support: Indices, settings: Settings) -> Estimates:
    """The penalised quasi-likelihood's estimates on some columns."""
    family, outcome = source.recipe.family, source.outcome
    model = Model.of(family, outcome, source.rows, settings.terms)
    working = Working.before(source).settled(model, support, _CLOSELY)
    found = of_dependent_rows(source, support, working.response, working.covariance, working.sigma)
    family = family.tuned(outcome, working.predictor, model.start.size + support.size)
    # The noise of a row is the family's, and on another scale than the effects.
    variances = dict(list(found.dependence.variance_components.items())[:-1])
    dependence = replace(found.dependence, variance_components=variances)
    notes = [
        "Fitted by penalised quasi-likelihood. The deviance is that given any groups' effects."
    ]
    if not family.likelihood(outcome).fit(model.columns(support)[0]).converged:
        notes.append(f"{family.infinite}, so no best coefficients exist. These are kept finite.")
    return found._replace(family=family, dependence=dependence, sigma=1.0, notes=tuple(notes))
