"""A second start for the chains, for signals that are many for the rows.

Each signal then hides behind the noise of all the others, and moves of single variables find none.
Approximate message passing (Donoho, Maleki and Montanari 2009) moves all at once. Every column gets
its posterior mean, given a score that is its effect plus normal noise; the residual keeps a share
of the last one, which cancels the echo of each estimate in its own score. The theory needs columns
that are nearly independent, so the result is only a proposal.
"""

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.prior import Prior
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats


def larger_fit(problem: Problem, prior: Prior, weights: Floats, fit: Fit, size: int) -> Fit | None:
    """`fit` with what message passing adds to it, if that makes more than `size` variables."""
    if problem.yty is None or problem.df is None or prior.p > tuning.WIDEST * problem.df:
        return None
    support = np.flatnonzero(_chances(problem, prior, weights, fit) > 0.5)
    if not size < support.size <= problem.capacity:
        return None
    try:
        new = problem.fit(support)
    except np.linalg.LinAlgError:
        return None
    return new if new.rss < fit.rss else None


def _chances(problem: Problem, prior: Prior, weights: Floats, fit: Fit) -> Floats:
    """Each column's probability of an effect; all 0 if the steps diverge."""
    assert problem.df is not None
    p, df, columns = problem.design.p, problem.df, np.flatnonzero(weights)
    mean = np.bincount(fit.support, fit.coef, p)[columns].astype(float)
    # The sizes start out as if a tenth as many signals as rows were still to be found.
    hidden = prior.base(np.array([fit.sigma]))[0]
    counts = min(df, p) / 10 * hidden / hidden.sum()
    counts += fit.support.size * prior.judge(fit, weights)[0]
    # The residual is scale · y − X · total.
    scale, total, echo = 0.0, np.zeros(columns.size), 0.0
    for _ in range(tuning.PASSING_STEPS):
        scale, total = 1 + echo * scale, mean + echo * total
        scores, rss = problem.residual(columns, total / scale)
        variance = scale**2 * float(problem.floored(rss)) / df
        if variance > 4 * fit.sigma**2 + 4 * fit.rss / df:
            return np.zeros(p)
        odds = weights[columns, None] * (counts / max(prior.p - counts.sum(), 1))
        chances, new, spread = _denoise(mean + scale * scores[columns], variance, odds, prior)
        counts = chances.sum(axis=0) + prior.base(np.sqrt([variance]))[0] / 4 + 1e-100
        mean += tuning.DAMPING * (new - mean)
        echo += tuning.DAMPING * (spread / variance / df - echo)
        if np.sum((new - mean) ** 2) < tuning.STEADY * spread:
            break
    return np.bincount(columns, chances.sum(axis=1), p).astype(float)


def _denoise(
    scores: Floats, variance: float, odds: Floats, prior: Prior
) -> tuple[Floats, Floats, float]:
    """For effects seen with this noise: the chance of each size, the means, the total variance."""
    seen, widths = np.abs(scores)[:, None], variance + prior.spreads**2
    logs = (seen**2 / variance - (seen - prior.sizes) ** 2 / widths - np.log(widths / variance)) / 2
    top = np.maximum(logs.max(axis=1, keepdims=True), 0)
    along = odds / 2 * np.exp(np.maximum(logs - top, -100))
    against = along * np.exp(np.maximum(-2 * seen * prior.sizes / widths, -100))
    total = (along + against).sum(axis=1, keepdims=True) + np.exp(-np.minimum(top, 100))
    chances, lean = (along + against) / total, (along - against) / total
    trust, pull = prior.spreads**2 / widths, prior.sizes * variance / widths
    seen = seen[:, 0]
    mean = seen * (chances @ trust) + lean @ pull
    square = seen**2 * (chances @ trust**2) + 2 * seen * (lean @ (trust * pull))
    square += chances @ (pull**2 + variance * trust)
    return chances, np.sign(scores) * mean, float(np.maximum(square - mean**2, 0).sum())
