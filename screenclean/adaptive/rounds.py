"""The rounds of the default method: refit, tune, screen the residual, and clean the survivors.

Refitting is the paper's Gram denoising without a p × p matrix, since
X'y − (G − G_δ)β = X'(y − Xβ) + G_δβ. Early on σ also holds the signals not yet found, so the
thresholds fall by themselves from round to round.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from screenclean._progress import track
from screenclean.adaptive import pursuit
from screenclean.adaptive.components import clean_small
from screenclean.adaptive.guide import Guide
from screenclean.adaptive.search import Search
from screenclean.adaptive.settings import Settings
from screenclean.adaptive.size_prior import without_strays
from screenclean.adaptive.tuning import MANY_SIGNALS, Tuning, plain_penalty, tune
from screenclean.numerics.graph import submatrix
from screenclean.numerics.problem import Fit, OverexplainedError, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.numerics.tableau import Model
from screenclean.paper.cleaning import TWIN_CORRELATION
from screenclean.paper.denoising import exponents
from screenclean.paper.screening import screen
from screenclean.paper.thresholds import PaperRule

# Survivors beyond the model's own neighbourhood, at most, and at least while the model is small.
_MOST_SURVIVORS = 1000
_FEWEST_SURVIVORS = 200
# In a large model, the z-value that a neighbour needs in a pair to survive.
_PROMISING = 2.0
# A round adds no effect this many times smaller than the largest residual score.
_DEPTH = 10


class Outcome(NamedTuple):
    """The last fit, with the survivors and the tuning that led to it."""

    fit: Fit
    survivors: Indices
    tuning: Tuning
    n_iter: int
    settled: bool


def run_rounds(problem: Problem, guide: Guide, settings: Settings) -> Outcome:
    """Run rounds from the empty model, and again from a larger one if they stopped too early."""
    best = _rounds(problem, guide, settings, problem.fit(np.empty(0, dtype=np.intp)))
    if best.settled and best.n_iter < settings.max_iter:
        # A large model can be singular, or exploit the rounding of a Gram matrix: it is then void.
        with suppress(np.linalg.LinAlgError, OverexplainedError):
            best = _with_crowd(problem, guide, settings, best)
    if settings.tau is not None:
        return best
    return best._replace(fit=without_strays(problem, best.fit, settings.sp))


def _with_crowd(problem: Problem, guide: Guide, settings: Settings, first: Outcome) -> Outcome:
    """The more probable of `first` and the rounds from a crowd of signals that it missed."""
    start = pursuit.hidden_model(problem, guide, first.fit)
    if start is None:
        return first
    both = first, _rounds(problem, guide, settings, start, first.n_iter)
    return max(both, key=lambda o: pursuit.log_posterior(problem, o.fit.support.size, o.fit.rss))


def _rounds(problem: Problem, guide: Guide, settings: Settings, fit: Fit, done: int = 0) -> Outcome:
    """Run rounds from `fit` until a support recurs."""
    seen = {fit.support.tobytes()}
    numbers = range(done + 1, settings.max_iter + 1)
    for n_iter in track(numbers, len(numbers), "Rounds", settings.progress):
        tuning = tune(fit, settings.sp, settings.tau)
        survivors = _survivors(problem, guide, settings, fit, tuning)
        support = _clean(problem, guide.delta, settings, fit, tuning, survivors)
        if not np.array_equal(support, fit.support):
            try:
                fit = problem.fit(support)
            except np.linalg.LinAlgError:
                # Many nearly dependent columns, each harmless alone, are singular together.
                break
        if support.tobytes() in seen:
            return Outcome(fit, survivors, tuning, n_iter, True)
        seen.add(support.tobytes())
    return Outcome(fit, survivors, tuning, n_iter, False)


def _survivors(
    problem: Problem, guide: Guide, settings: Settings, fit: Fit, tuning: Tuning
) -> Indices:
    p = problem.design.p
    z = fit.scores / fit.sigma
    guide = guide.around(problem.design, z, fit.support)
    retained = np.zeros(p, dtype=bool)
    retained[fit.support] = True
    # Any u above the cut would raise the thresholds, and screening should err on the low side.
    log_p, vartheta, r = exponents(p, min(tuning.signals, p / 2), 1.4 * tuning.cut)
    rule = GuideRule(log_p, vartheta, r, settings.q0, settings.scale, settings.q)
    passed = screen(z, guide.gram, guide.graphlets, rule, retained) & ~retained
    sizes = np.abs(z) * ~retained
    most = _MOST_SURVIVORS + fit.support.size
    if np.count_nonzero(passed) > most:
        # A node that passed beside a strong one is ranked by that one.
        nodes = np.flatnonzero(passed)
        nearby = abs(guide.gram[nodes]) @ sizes**2
        passed[np.delete(nodes, strongest(nearby, most))] = False
    passed[fit.support] = passed[guide.links[fit.support].indices] = True
    if len(guide.graphlets) > 1:
        # A column close to the model has little score left even if it fits better than its
        # neighbour there, so each is also tested in a pair with that neighbour.
        nearby, closest = guide.neighbours(problem.design, fit.support)
        paired = sizes[nearby] / np.sqrt(
            np.where(closest < TWIN_CORRELATION, 1 - closest**2, np.inf)
        )
        if fit.support.size < MANY_SIGNALS:
            passed[strongest(sizes, _FEWEST_SURVIVORS)] = True
        else:
            paired *= paired > _PROMISING
        passed[nearby[strongest(paired, _FEWEST_SURVIVORS)]] = True
    return np.flatnonzero(passed & (problem.design.lengths > 0))


class GuideRule(PaperRule):
    """The paper's thresholds, with survivors updated once a level so that order is irrelevant."""

    sequential = False


def first_twins(gram: Floats) -> Indices:
    """For each column, the first that is identical to it up to sign."""
    return (np.abs(gram) > TWIN_CORRELATION).argmax(axis=0)


def _clean(
    problem: Problem, delta: float, settings: Settings, fit: Fit, tuning: Tuning, survivors: Indices
) -> Indices:
    """The next support."""
    if not survivors.size:
        return survivors
    p, size = problem.design.p, fit.support.size
    current = np.zeros(p)
    current[fit.support] = fit.coef

    def penalty(size: int) -> float:
        plain = plain_penalty(p, size, settings.sp)
        return plain if size < MANY_SIGNALS else min(plain, max(tuning.cut**2, 2))

    # Screening cannot have seen effects far below the largest, and without them among the
    # survivors, others would crowd in to imitate them. They wait for the next round.
    least_gain = float(np.abs(fit.scores).max() / _DEPTH) ** 2
    chosen = []
    for group in problem.design.unrelated(survivors):
        gram, scores, before = problem.design.gram(group), problem.scores[group], current[group]
        total, elsewhere = fit.rss + float(before @ scores), size - int(np.count_nonzero(before))
        distinct = (first_twins(gram) == np.arange(group.size)) | (before != 0)
        if not distinct.all():
            gram = submatrix(gram, np.flatnonzero(distinct))
            group, scores, before = group[distinct], scores[distinct], before[distinct]
        after, tangled = clean_small(gram, scores / fit.sigma, before / fit.sigma, delta, tuning)
        members = np.flatnonzero(after)
        if elsewhere + members.size > problem.capacity or not _independent(gram, members):
            members, tangled = np.flatnonzero(before), np.ones(group.size, dtype=bool)
        few = elsewhere + members.size < MANY_SIGNALS
        if few or tangled.any():
            search = Search(problem, tangled | few, penalty, elsewhere, least_gain)
            model = (search.explore if few else search.descend)(Model(gram, scores, members, total))
            if settings.tau is not None:
                search.prune(model, tuning.least, tuning.penalty)
            members = model.members
        chosen.append(group[members])
        size = elsewhere + members.size
    return np.sort(np.concatenate(chosen))


def _independent(gram: Floats, members: Indices) -> bool:
    try:
        np.linalg.cholesky(submatrix(gram, members) - 1e-10 * np.eye(members.size))
    except np.linalg.LinAlgError:
        return False
    return True
