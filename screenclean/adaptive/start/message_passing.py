"""Where the chains start: at the first fit or, if many signals are in doubt, at a larger one.

Each signal then hides behind the noise of all the others, and moves of single variables find few.
Approximate message passing (Donoho, Maleki and Montanari 2009) moves all at once. Every column gets
its posterior mean, given a score that is its effect plus normal noise; the residual keeps a share
of the last one, which cancels the echo of each estimate in its own score. The theory needs columns
that are nearly independent, so the result is only a proposal.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.alone import Alone
from screenclean.adaptive.model.prior import Prior
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats
from screenclean.options.table import Settings


class Start(NamedTuple):
    """A fit, the prior whose grids cover it, the `rates` of its sizes and each column's chance."""

    fit: Fit
    prior: Prior
    rates: Floats
    chances: Floats


def start_from(problem: Problem, weights: Floats, settings: Settings, fit: Fit) -> Start:
    """The start for a first fit."""

    def learnt(fit: Fit, scores: Floats, sigma: float) -> Start:
        prior = Prior.of(weights, problem.capacity, fit, settings)
        alone = Alone(prior, scores, sigma, weights)
        rates = (prior.base(np.array([sigma]))[0] + 1e-100) / prior.p
        for _ in range(tuning.EM_STEPS):
            rates = alone.updated(rates)
        return Start(fit, prior, rates, alone.chances(rates))

    effects = fit.effects()
    start = learnt(fit, fit.scores + effects, fit.sigma)
    doubt = np.minimum(start.chances, 1 - start.chances).sum()
    sure = doubt < tuning.IN_DOUBT * fit.support.size + tuning.RATE_SHIFT
    wide = start.prior.p > tuning.WIDEST * (problem.df or 0)
    if not (sure or wide or problem.yty is None or settings.nm == 1):
        alone, rates = _passed(problem, weights, start)
        support = np.flatnonzero(alone.chances(rates) > 0.5)
        with suppress(np.linalg.LinAlgError):
            fits = fit.support.size + 1 < support.size <= problem.capacity
            if fits and (larger := problem.fit(support)).rss < fit.rss:
                # The refit's own scores would exaggerate the effects that chance has favoured.
                return learnt(larger, alone.scores, alone.sigma)
    # Among correlated columns, one weak signal would be counted many times.
    return start._replace(chances=start.chances * (effects != 0))


def _passed(problem: Problem, weights: Floats, start: Start) -> tuple[Alone, Floats]:
    """The last scores and rates; the rates are 0 if the steps diverge."""
    assert problem.df is not None
    (fit, prior, rates, _), df, columns = start, problem.df, np.flatnonzero(weights)
    mean = fit.effects()
    # The residual is scale · y − X · total.
    scale, total, echo = 0.0, np.zeros(mean.size), 0.0
    for _ in range(tuning.PASSING_STEPS):
        scale, total = 1 + echo * scale, mean + echo * total
        scores, rss = problem.residual(columns, total[columns] / scale)
        variance = scale**2 * float(problem.floored(rss)) / df
        alone = Alone(prior, mean + scale * scores, variance**0.5, weights)
        if variance > 4 * fit.sigma**2 + 4 * fit.rss / df:
            return alone, 0 * rates
        new, spread = alone.moments(rates)
        rates = alone.updated(rates)
        mean += tuning.DAMPING * (new - mean)
        echo += tuning.DAMPING * (spread / variance / df - echo)
        if np.sum((new - mean) ** 2) < tuning.STEADY * spread:
            break
    return alone, rates
