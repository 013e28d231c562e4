"""A first model for the chains to start from: screening and cleaning under an L0 penalty.

Each round refits by least squares, screens the residual and cleans the survivors. Early on σ also
holds the signals not yet found, so the thresholds fall by themselves from round to round. This
crosses orders of magnitude in a few rounds, where a sampler would creep.
"""

import numpy as np

from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.model.screening import FEWEST_SURVIVORS, survivors
from screenclean.adaptive.start.components import clean_small
from screenclean.numerics.graph import submatrix
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.search import Search
from screenclean.numerics.stacks import Floats, Indices
from screenclean.numerics.tableau import Model
from screenclean.options.table import Settings
from screenclean.paper.cleaning import TWIN_CORRELATION

# A round adds no effect this many times smaller than the largest residual score.
_DEPTH = 10
# From this size on, a model is cleaned component by component.
_MANY_SIGNALS = 20


def first_fit(
    problem: Problem, guide: Guide, settings: Settings, start: Indices | None = None
) -> Fit:
    """Run rounds from `start` or none, until a support recurs or σ has all but stopped falling."""
    fit = problem.fit(np.empty(0, dtype=np.intp) if start is None else start)
    seen = {fit.support.tobytes()}
    for _ in range(settings.max_iter):
        z = fit.scores / fit.sigma
        passed = survivors(problem.design, guide, settings, z, fit.support, FEWEST_SURVIVORS)
        support = _clean(problem, guide.delta, settings, fit, passed)
        if support.tobytes() in seen:
            break
        seen.add(support.tobytes())
        try:
            before, fit = fit, problem.fit(support)
        except np.linalg.LinAlgError:
            # Many nearly dependent columns, each harmless alone, are singular together.
            break
        # A large model never recurs exactly, and the chains make the last few changes sooner.
        if support.size >= _MANY_SIGNALS and before.rss - fit.rss < 4 * support.size * fit.sigma**2:
            break
    return fit


def _clean(
    problem: Problem, delta: float, settings: Settings, fit: Fit, passed: Indices
) -> Indices:
    """The next support."""
    if not passed.size:
        return passed
    p, size = problem.design.p, fit.support.size
    current = np.zeros(p)
    current[fit.support] = fit.coef

    def charge(size: int) -> float:
        return penalty(p, size, settings.sp)

    # Screening cannot have seen effects far below the largest, and without them among the
    # survivors, others would crowd in to imitate them. They wait for the next round.
    least_gain = float(np.abs(fit.scores).max() / _DEPTH) ** 2
    chosen = []
    for group in problem.design.unrelated(passed):
        gram, before = problem.design.gram(group), current[group]
        distinct = (np.abs(gram) > TWIN_CORRELATION).argmax(axis=0) == np.arange(group.size)
        if not (distinct := distinct | (before != 0)).all():
            gram = submatrix(gram, np.flatnonzero(distinct))
            group, before = group[distinct], before[distinct]
        left, elsewhere = fit.scores[group], size - int(np.count_nonzero(before))
        scores = left + gram @ before
        after, tangled = clean_small(
            gram, scores / fit.sigma, before / fit.sigma, delta, charge(size)
        )
        members = np.flatnonzero(after)
        if elsewhere + members.size > problem.capacity or not _independent(gram, members):
            members, tangled = np.flatnonzero(before), np.ones(group.size, dtype=bool)
        few = elsewhere + members.size < _MANY_SIGNALS
        if few or tangled.any():
            model = Model(gram.__getitem__, scores, members, 0.0)
            # Reckoned from the last fit, so that huge effects cost no digits.
            step = np.bincount(members, model.coef, group.size) - before
            model.rss = fit.rss - float(step @ (left + model.scores))
            search = Search(
                lambda before, after, k, more=elsewhere: problem.evidence(before, after, k + more),
                lambda k, more=elsewhere: charge(k + more),
                problem.capacity - elsewhere,
                tangled | few,
                least_gain,
            )
            members = (search.explore if few else search.descend)(model).members
        chosen.append(group[members])
        size = elsewhere + members.size
    return np.sort(np.concatenate(chosen))


def _independent(gram: Floats, members: Indices) -> bool:
    try:
        np.linalg.cholesky(submatrix(gram, members) - 1e-10 * np.eye(members.size))
    except np.linalg.LinAlgError:
        return False
    return True
