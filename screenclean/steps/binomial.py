"""The default method for two classes: screening and cleaning on expansions of the likelihood."""

from dataclasses import replace

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.background import blend, logistic_background
from screenclean.adaptive.decision.choice import decide
from screenclean.adaptive.decision.conclusion import conclude, nothing_to_find
from screenclean.adaptive.decision.findings import COVERAGE
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.sampler.posterior import sample
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import Floats, strongest
from screenclean.options.table import Settings
from screenclean.steps.expansion import SURE, Expansion, LogisticModel

_ROUNDS, _POSTERIORS = 8, 3
# A pick stands if its likelihood ratio is this share of what the expansion says.
_BORNE_OUT = 2 / 3
# With a Wald χ² under this share of its likelihood ratio, a pick is weighed against so many rivals.
_FLAT, _RIVALS = 0.5, 60
_SEPARATED = (
    "The model separates the classes, wholly or in part, so no best coefficients exist. These are "
    "Firth's, which are finite."
)


def fit_binomial(source: Regression, guide: Guide, settings: Settings) -> Answer:
    """The default method's answer for two classes."""
    model = LogisticModel(source)
    expansion = null = model.expand(np.empty(0, dtype=np.intp))
    if not settings.prior_weights.any():
        return _refitted(model, nothing_to_find(null.problem, settings))
    seen = set()
    for _ in range(_ROUNDS):
        seen.add(expansion.support.tobytes())
        start = _first_fit(expansion, guide, settings)
        if start.support.tobytes() in seen:
            break
        expansion = model.expand(start.support)
    for attempt in range(_POSTERIORS):
        corrected = replace(settings, prior_weights=settings.prior_weights * expansion.factors)
        posterior = sample(expansion.problem, guide, corrected, start)
        picks = decide(expansion.problem, posterior, replace(settings, fdr=None, size=None)).fit
        # The expansion is no guide to what is far from its model, such as a pair of rare columns.
        claimed = np.minimum(picks.coef**2 / picks.variances, SURE**2)
        claimed += 2 * np.log(expansion.factors[picks.support])
        new = ~np.isin(picks.support, expansion.support)
        true = model.likelihood_ratios(picks.support, np.flatnonzero(new))
        if attempt + 1 == _POSTERIORS or (true > _BORNE_OUT * claimed[new]).all():
            break
        expansion = model.expand(picks.support)
        start = _first_fit(expansion, guide, settings)
    answer = conclude(expansion.problem, posterior, settings)
    mean = _unmatched(model, answer.mean_coef, expansion)
    answer = _with_rivals(model, answer._replace(mean_coef=mean), settings)
    answer = answer._replace(scores=null.problem.marginal_z())
    return _refitted(model, _with_background(model, answer, settings))


def _first_fit(expansion: Expansion, guide: Guide, settings: Settings) -> Fit:
    """One round of the L0 search, which knows no prior weights but 0."""
    problem, support = expansion.problem, expansion.support
    gains = problem.fit(support).scores ** 2 + 2 * np.log(expansion.factors)
    sound = (expansion.factors > 0.5) | (
        gains > penalty(problem.design.p, support.size, settings.sp)
    )
    return first_fit(
        problem,
        guide,
        replace(settings, prior_weights=settings.prior_weights * sound, max_iter=1),
        support,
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


def _refitted(model: LogisticModel, answer: Answer) -> Answer:
    """The answer with the coefficients of logistic regression on its support."""
    design, fixed = model.design, model.constant.shape[1]
    # The weights as they were given, for the standard errors of R's glm.
    classes = replace(model.classes, weights=design.adjustment.weights)
    columns = model.columns(answer.support)[0]
    estimate = classes.fit(columns)
    notes = () if estimate.converged else (_SEPARATED,)
    if not estimate.converged:
        estimate = classes.fit(columns, firth=True)
    coef, mean = estimate.coef[fixed:], answer.mean_coef
    errors = np.sqrt(np.linalg.pinv(estimate.information).diagonal())[fixed:]
    nonzero, offset = np.flatnonzero(mean), np.zeros(design.n)
    if nonzero.size:
        offset = design.combine(nonzero, mean[nonzero]) / design.adjustment.roots
    held = classes.fit(model.constant, model.constant_ridge, offset=offset).coef

    def constants(coef: Floats, log_odds: Floats) -> Floats:
        return np.append(*model.source.constant_terms(coef * design.weights, log_odds))

    return answer._replace(
        coef=coef,
        z=coef / errors,
        constants=constants(
            np.bincount(answer.support, coef, design.p).astype(float), columns @ estimate.coef
        ),
        mean_constants=constants(mean, offset + model.constant @ held),
        notes=(*answer.notes, *notes),
    )
