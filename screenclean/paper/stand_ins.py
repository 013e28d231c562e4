"""How sure each pick of a published method is, and which columns could take its place.

With the rest of the model held, every column correlated with a selected variable is weighted by
its Bayes factor in that variable's place. The stand-ins are the smallest set with nearly all of the
weight.
"""

from typing import NamedTuple

import numpy as np

from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, covering, slices
from screenclean.numerics.tableau import COLLINEAR, Tableau

# The prior standard deviation of an effect, in units of σ.
TYPICAL_SIZE = 5.0
# A column less correlated than this, and without an edge, is another finding, not a stand-in.
_RELATED = 0.3
# Log weights this far below the best cannot matter, however many there are.
_NEGLIGIBLE = 25.0


class Evidence(NamedTuple):
    """For each selected variable: its stand-ins, and the probability that they hold a signal."""

    stand_ins: dict[int, Indices]
    probability: Floats


def given_the_others(
    problem: Problem, support: Indices, nearby: Indices, delta: float, sp: float
) -> tuple[Fit, Evidence, Floats]:
    """The refit and evidence of a support, and each variable's probability given the rest.

    `nearby` are the columns with an edge to it, in the graph of the threshold `delta`.
    """
    design = problem.design
    odds = sp / max(design.p - sp, 0.5)
    try:
        fit = problem.fit(support)
        evidence = _weigh(problem, fit, np.union1d(support, nearby), delta, odds)
    except np.linalg.LinAlgError:
        # The published methods can select columns that depend on each other.
        gaps, pip = np.full(support.size, np.nan), np.full(design.p, np.nan)
        alone = {j: np.array([j]) for j in support.tolist()}
        return Fit(support, gaps, gaps, pip, np.nan, np.nan), Evidence(alone, gaps), pip
    scores, variances = fit.scores / fit.sigma, np.ones(design.p)
    scores[support], variances[support] = fit.coef / fit.sigma / fit.variances, 1 / fit.variances
    log_factor = scores**2 / (variances + TYPICAL_SIZE**-2) - np.log1p(TYPICAL_SIZE**2 * variances)
    pip = (1 + np.tanh(log_factor / 4 + np.log(odds) / 2)) / 2 * (design.lengths > 0)
    return fit, evidence, pip


def _weigh(problem: Problem, fit: Fit, columns: Indices, delta: float, odds: float) -> Evidence:
    """The evidence for a fit; `odds` are the prior odds of a variable."""
    stand_ins, probability = {}, np.zeros(fit.support.size)
    if fit.support.size:
        places, rivals, weights = _rivals(problem, fit, columns, min(delta, _RELATED))
        order = np.lexsort((-weights, places))
        cuts = np.searchsorted(places[order], np.arange(1, fit.support.size))
        for place, own in enumerate(np.split(order, cuts)):
            j = int(fit.support[place])
            members, log_factor = _smallest_set(rivals[own], weights[own], j)
            stand_ins[j] = members
            probability[place] = (1 + np.tanh((log_factor + np.log(odds)) / 2)) / 2
    return Evidence(stand_ins, probability)


def _smallest_set(rivals: Indices, weights: Floats, selected: int) -> tuple[Indices, float]:
    """The stand-ins among rivals in order of log weight, and the log of their total weight."""
    if rivals.size == 1:
        return rivals, weights[0]
    shares = np.exp(weights - weights[0])
    inside = covering(shares) | (rivals == selected)
    return np.sort(rivals[inside]), weights[0] + np.log(shares[inside].sum())


def _rivals(
    problem: Problem, fit: Fit, columns: Indices, related: float
) -> tuple[Indices, Indices, Floats]:
    """Places in the support, columns that could fill them, and their log Bayes factors."""
    design, found = problem.design, []
    for group in design.unrelated(columns):
        places = np.flatnonzero(np.isin(fit.support, group))
        if not places.size:
            continue
        model = fit.support[places]
        block, own = design.gram(model), problem.scores[model]
        total = fit.rss + float(fit.coef[places] @ own)
        # The prior spread of an effect is its own estimate, but no less than is typical.
        spread = np.maximum((fit.coef[places] / fit.sigma) ** 2, TYPICAL_SIZE**2)
        before = fit.rss + fit.coef[places] ** 2 / fit.variances[places]

        # Each variable is its own first rival.
        alone = 1 / fit.variances[places]
        mine = _log_factor(problem, fit, before, fit.coef[places] * alone, alone, spread)
        found.append((places, model, mine))
        others = np.setdiff1d(group, model)
        for part in slices(others.size, model.size, 2**21):
            cross = design.cross(others[part], model).T
            tableau = Tableau(block, own, cross, problem.scores[others[part]], total)
            scores, variances = tableau.without(np.arange(model.size))
            i, j = np.nonzero((np.abs(cross) >= related) & (variances > COLLINEAR))
            theirs = _log_factor(problem, fit, before[i], scores[i, j], variances[i, j], spread[i])
            keep = theirs > mine[i] - _NEGLIGIBLE
            found.append((places[i[keep]], others[part][j[keep]], theirs[keep]))
    places, rivals, weights = (np.concatenate(part) for part in zip(*found, strict=True))
    return places, rivals, weights


def _log_factor(
    problem: Problem, fit: Fit, rss: Floats, scores: Floats, variances: Floats, spread: Floats
) -> Floats:
    """The log Bayes factor for adding columns whose effects have prior variance `spread` · σ²."""
    after = rss - scores**2 / (variances + 1 / spread)
    return (problem.evidence(rss, after, fit.support.size) - np.log1p(spread * variances)) / 2
