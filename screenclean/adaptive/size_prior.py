"""Dropping a borderline variable from a small model whose other effects are all much larger.

The plain penalty expects effects of about 5σ, and lets chance bring in one variable in every five
or ten fits. But the effects found so far also say what size the next will have. As in a Dirichlet
process, it is like any one of the k others with chance 1 / (k + 1) each, and is otherwise drawn
from the plain prior. A variable that resembles none of them then needs 2 log(k + 1) more evidence.
"""

import numpy as np

from screenclean.adaptive.tuning import MANY_SIGNALS, TYPICAL_SIZE, plain_penalty
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats

# Effects are alike if their sizes differ by about this share, beyond their standard errors.
_LIKENESS = 0.25


def without_strays(problem: Problem, fit: Fit, sp: float | None) -> Fit:
    """The fit without the variables that fall short of the penalty under that prior."""
    while 1 < (size := fit.support.size) < MANY_SIGNALS:
        evidence = problem.evidence(fit.rss + fit.coef**2 / fit.variances, fit.rss, size)
        ratio = _prior_ratio(fit.coef / fit.sigma, fit.variances)
        net = evidence + 2 * np.log(ratio) - plain_penalty(problem.design.p, size - 1, sp)
        net[ratio >= 1] = np.inf
        if net.min() >= 0:
            break
        fit = problem.fit(np.delete(fit.support, net.argmin()))
    return fit


def _prior_ratio(effects: Floats, variances: Floats) -> Floats:
    """The density of each estimate given the others, over that under the plain prior."""
    own, noise = effects[:, None], variances[:, None]
    plain = _log_normal(own, 0.0, noise + TYPICAL_SIZE**2)
    spread = noise + variances + (_LIKENESS * effects) ** 2
    alike = np.logaddexp(_log_normal(own, effects, spread), _log_normal(own, -effects, spread))
    np.fill_diagonal(alike, -np.inf)
    # Only ratios below 1 matter, so the large ones may be capped before they overflow.
    return (1 + np.exp(np.minimum(alike - plain, 50)).sum(axis=1) / 2) / effects.size


def _log_normal(value: Floats, mean: float | Floats, variance: Floats) -> Floats:
    return -((value - mean) ** 2 / variance + np.log(variance)) / 2
