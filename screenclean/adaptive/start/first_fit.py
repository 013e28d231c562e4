"""A first model for the chains to start from: screening and cleaning under an L0 penalty.

Each round refits by least squares, screens the residual and cleans the survivors. Early on σ also
holds the signals not yet found, so the thresholds fall by themselves from round to round. This
crosses orders of magnitude in a few rounds, where a sampler would creep.
"""

from typing import Any

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import matched, penalty
from screenclean.adaptive.model.screening import survivors
from screenclean.adaptive.start.components import clean_small
from screenclean.numerics.graph import submatrix
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.search import Search
from screenclean.numerics.stacks import Floats, Indices
from screenclean.numerics.tableau import Model
from screenclean.options.table import Settings


def first_fit(
    problem: Problem, guide: Guide, settings: Settings, start: Indices | None = None
) -> Fit:
    """Run rounds from `start` or none, until a support recurs or σ has all but stopped falling."""
    fit = problem.fit(np.empty(0, dtype=np.intp) if start is None else start)
    seen = {fit.support.tobytes()}
    for _ in range(settings.max_iter):
        z = fit.scores / fit.sigma
        passed = survivors(problem.design, guide.for_start(z), settings, z, fit.support)
        support = cleaned(problem, guide.delta, settings, fit, passed)
        if support.tobytes() in seen:
            break
        seen.add(support.tobytes())
        try:
            before, fit = fit, problem.fit(support)
        except np.linalg.LinAlgError:
            # Many nearly dependent columns, each harmless alone, are singular together.
            break
        # A large model never recurs exactly, and the chains make the last few changes sooner.
        slight = before.rss - fit.rss < 4 * support.size * fit.sigma**2
        if slight and support.size >= tuning.MANY_SIGNALS:
            break
    return fit


def cleaned(
    problem: Problem, delta: float, settings: Settings, fit: Fit, passed: Indices
) -> Indices:
    """The support that follows a fit, among the sorted columns that `passed`."""
    if not passed.size:
        return passed
    p, size, largest = problem.design.p, fit.support.size, float(np.abs(fit.scores).max())
    current, chosen = fit.effects(), []
    # As in the prior, a signal makes the next more credible only if they are of like size.
    unlike = int(np.count_nonzero(np.abs(fit.coef) > tuning.LIKE_SIZE * largest))
    # Priced as for a somewhat larger model, in which a few huge weights have had their share.
    odds = np.log([min((size + 10) / p, 1)])
    shift = (matched(odds, settings) - odds)[0]

    # These count the variables of one group; the model has others `elsewhere`.
    def charge(count: int) -> float:
        return penalty(p, max(count + elsewhere - unlike, 0), settings.sp)

    def evidence(old: Any, new: Any, count: int) -> Floats:
        return problem.evidence(old, new, count + elsewhere)

    for group in problem.design.unrelated(passed):
        gram, before = problem.design.gram(group), current[group]
        left, elsewhere = fit.scores[group], size - int(np.count_nonzero(before))
        scores, bar = left + gram @ before, charge(size - elsewhere)
        after, tangled = clean_small(gram, scores / fit.sigma, before / fit.sigma, delta, bar)
        members = np.flatnonzero(after)
        if elsewhere + members.size > problem.capacity or not _independent(gram, members):
            members, tangled = np.flatnonzero(before), np.ones(group.size, dtype=bool)
        few = elsewhere + members.size < tuning.MANY_SIGNALS
        costs = -2 * (np.log(settings.prior_weights[group].clip(1e-300)) + shift)
        # The components were cleaned without regard to the prior weights.
        movable = tangled | few | (np.abs(costs) > 1)
        if movable.any():
            model = Model(gram.__getitem__, scores, members, 0.0)
            # Reckoned from the last fit, so that huge effects cost no digits.
            step = np.bincount(members, model.coef, group.size) - before
            model.rss = fit.rss - float(step @ (left + model.scores))
            room, least = problem.capacity - elsewhere, (largest / tuning.DEPTH) ** 2
            search = Search(evidence, charge, room, movable, costs, least)
            members = (search.explore(model) if few else search.descend(model)).members
        chosen.append(group[members])
        size = elsewhere + members.size
    return np.sort(np.concatenate(chosen))


def _independent(gram: Floats, members: Indices) -> bool:
    try:
        np.linalg.cholesky(submatrix(gram, members) - 1e-10 * np.eye(members.size))
    except np.linalg.LinAlgError:
        return False
    return True
