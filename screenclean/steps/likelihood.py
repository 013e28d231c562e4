"""The reduction of a likelihood: screening and cleaning on its expansions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.background import blend, logistic_background
from screenclean.adaptive.decision.findings import COVERAGE
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.table import Settings
from screenclean.steps.estimates import Estimates, spread_out
from screenclean.steps.expansion import SURE, Expansion, LogisticModel
from screenclean.steps.reduction import Reduction

# A pick stands if its likelihood ratio is this share of what the expansion says.
_BORNE_OUT = 2 / 3
# With a Wald χ² under this share of its likelihood ratio, a pick is weighed against so many rivals.
_FLAT, _RIVALS = 0.5, 60
_SEPARATED = (
    "The model separates the classes, wholly or in part, so no best coefficients exist. These are "
    "Firth's, which are finite."
)


@dataclass(frozen=True, kw_only=True)
class Expanded(Reduction):
    """A likelihood as its `expansion`. `scores` are the columns' z-values in the empty model."""

    model: LogisticModel
    expansion: Expansion
    scores: Floats

    @classmethod
    def of(cls, source: Regression, **shared: Any) -> "Expanded":
        """The reduction around the empty model."""
        model = LogisticModel(source)
        null = model.expand(np.empty(0, dtype=np.intp))
        own: dict[str, Any] = {
            "model": model,
            "expansion": null,
            "scores": null.problem.marginal_z(),
        }
        return cls(source=source, problem=null.problem, **own, **shared)

    def first_fit(self) -> Fit:
        """One round of the L0 search, which knows no prior weights but 0."""
        problem, factors, settings = self.problem, self.expansion.factors, self.settings
        gains = problem.fit(self.support).scores ** 2 + 2 * np.log(factors)
        sound = (factors > 0.5) | (
            gains > penalty(problem.design.p, self.support.size, settings.sp)
        )
        settings = replace(settings, prior_weights=settings.prior_weights * sound, max_iter=1)
        return self.selector.first_fit(problem, self.guide, settings, self.support)

    def around(self, fit: Fit) -> Reduction:
        moved = self.model.expand(fit.support)
        return replace(self, problem=moved.problem, expansion=moved, support=moved.support)

    def sample(self, start: Fit) -> Posterior:
        weights = self.settings.prior_weights * self.expansion.factors
        settings = replace(self.settings, prior_weights=weights)
        return self.selector.sample(self.problem, self.guide, settings, start)

    def corrected(self, posterior: Posterior) -> Reduction:
        """The expansion is no guide to what is far from its model, as a pair of rare columns is."""
        picks = self.selector.picks(self.problem, posterior, self.settings)
        claimed = np.minimum(picks.coef**2 / picks.variances, SURE**2)
        claimed += 2 * np.log(self.expansion.factors[picks.support])
        new = ~np.isin(picks.support, self.support)
        true = self.model.likelihood_ratios(picks.support, np.flatnonzero(new))
        return self if (true > _BORNE_OUT * claimed[new]).all() else self.around(picks)

    def answer(self, posterior: Posterior) -> Answer:
        model, answer = self.model, super().answer(posterior)
        mean = _unmatched(model, answer.mean_coef, self.expansion)
        answer = _with_rivals(model, answer._replace(mean_coef=mean), self.settings)
        answer = _with_background(model, answer, self.settings)
        return answer._replace(
            scores=self.scores, mean_constants=_constants(model, answer.mean_coef)
        )


def _unmatched(model: LogisticModel, mean: Floats, expansion: Expansion) -> Floats:
    """Coefficients of the working problem as the model's, less what was added for the tests."""
    working, nonzero = expansion.problem.rows, np.flatnonzero(mean)
    if not nonzero.size:
        return mean
    fitted = working.combine(nonzero, mean[nonzero])
    excess = float(np.clip(fitted @ expansion.added / (fitted @ fitted), 0, 1))
    return mean * (1 - excess) * working.weights * model.design.lengths


def _with_rivals(model: LogisticModel, answer: Answer, settings: Settings) -> Answer:
    """Weigh exactly the rivals of each pick that nearly separates the classes.

    The expansion then sees only the few rows near the boundary, and cannot tell that quite another
    column would separate the classes as well.
    """
    support, probability = answer.support.copy(), answer.probability.copy()
    sets = dict(answer.stand_ins)
    pip, mean, fixed = answer.pip.copy(), answer.mean_coef.copy(), model.constant.shape[1]
    columns, ridge = model.columns(support)
    coef, information, _ = model.classes.fit(columns, ridge, precision=0.01)
    wald = (coef**2 / np.linalg.inv(information + np.diag(ridge)).diagonal())[fixed:]
    places = np.flatnonzero(wald < SURE**2)
    for place in places[wald[places] < _FLAT * model.likelihood_ratios(support, places)]:
        others, old = np.delete(support, place), sets.pop(int(support[place]))
        expansion = model.expand(others)
        scores = np.abs(expansion.problem.fit(expansion.support).scores) * (
            settings.prior_weights > 0
        )
        rivals = np.union1d(strongest(scores, _RIVALS), old)
        rivals = np.setdiff1d(rivals, np.concatenate([others, *sets.values()]))
        start = np.append(model.evidence(others)[1], 0)
        fits = [model.evidence(np.append(others, j), start) for j in rivals]
        logs = np.array([fit[0] for fit in fits]) + np.log(settings.prior_weights[rivals])
        shares = np.exp(logs - logs.max()) / np.exp(logs - logs.max()).sum()
        order = np.argsort(-shares.round(9), kind="stable")
        last = order[np.searchsorted(np.cumsum(shares[order]), COVERAGE)]
        inside, mass = shares >= shares[last] * (1 - 1e-6), min(pip[old].sum() / COVERAGE, 1)
        pip[old] = mean[old] = 0
        pip[rivals] = np.minimum(pip[rivals] + mass * shares, 1)
        mean[rivals] += mass * shares * [fit[1][-1] for fit in fits]
        support[place], probability[place] = rivals[order[0]], mass * shares[inside].sum()
        sets[int(support[place])] = rivals[inside]
    order = np.argsort(support)
    return answer._replace(
        support=support[order],
        probability=probability[order],
        stand_ins=dict(sorted(sets.items())),
        pip=pip,
        mean_coef=mean,
    )


def _with_background(model: LogisticModel, answer: Answer, settings: Settings) -> Answer:
    """Average `mean_coef` with a ridge fit of all columns, as far as the data favours that."""
    dense = logistic_background(
        model.design, model.classes, model.constant, model.constant_ridge, settings.prior_weights
    )
    if dense is None:
        return answer
    sure = answer.support[answer.probability > 0.5]
    # A model's posterior probability is its marginal likelihood times its prior, over their sum.
    p, sparse = model.design.p, model.evidence(sure)[0]
    sparse += np.sum(np.log((np.arange(sure.size) + 0.5) / p) - np.log(answer.pip[sure]))
    return answer._replace(mean_coef=blend([sparse, dense[0]], [answer.mean_coef, dense[1]]))


def _constants(model: LogisticModel, mean: Floats) -> Floats:
    """The constant terms that go with some coefficients of the unit columns."""
    design, nonzero = model.design, np.flatnonzero(mean)
    offset = np.zeros(design.n)
    if nonzero.size:
        offset = design.combine(nonzero, mean[nonzero]) / design.adjustment.roots
    classes = replace(model.classes, weights=design.adjustment.weights)
    held = classes.fit(model.constant, model.constant_ridge, offset=offset).coef
    return model.source.constants(mean * design.weights, offset + model.constant @ held)


def estimates(source: Regression, support: Indices) -> Estimates:
    """The maximum of the likelihood on some columns."""
    model = LogisticModel(source)
    design, fixed = model.design, model.constant.shape[1]
    # The weights as they were given, for the standard errors of R's glm.
    classes = replace(model.classes, weights=design.adjustment.weights)
    columns = model.columns(support)[0]
    estimate = classes.fit(columns)
    notes = () if estimate.converged else (_SEPARATED,)
    if not estimate.converged:
        estimate = classes.fit(columns, firth=True)
    coef = estimate.coef[fixed:] / design.lengths[support]
    errors = (
        np.sqrt(np.linalg.pinv(estimate.information).diagonal())[fixed:] / design.lengths[support]
    )
    constants = source.constants(spread_out(source, support, coef), columns @ estimate.coef)
    family = source.recipe.family
    return Estimates(coef, errors, coef / errors, 1.0, constants, None, family, notes=notes)
