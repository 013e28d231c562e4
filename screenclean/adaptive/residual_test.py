"""A test for many small effects left in the residual, none of which stands out.

With C the Gram matrix of some columns once the model is projected out, the sum of their squared
residual scores is, under noise, a sum of χ² weighted by C's eigenvalues. Its first three moments
come from the traces of C, C² and C³, and a χ² with the same moments gives the tail.
"""

import numpy as np

from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats

# The columns tested: at most so many, with at most so many numbers in them.
_COLUMNS, _NUMBERS = 2000, 2**23
# With fewer degrees of freedom, the excess could be one missed signal and its neighbours.
_FREEDOM = 5
# Standard deviations above the mean, below which no level of interest is reached.
_NOTABLE = 2.0


def leftover_chance(problem: Problem, fit: Fit, delta: float) -> float:
    """The chance that noise leaves residual scores this large in all; 1 if they are ordinary."""
    design = problem.design
    if problem.sigma is not None or problem.df is None or design.n is None:
        return 1.0
    free = design.lengths > 0
    free[fit.support] = False
    columns, df = np.flatnonzero(free), problem.df - fit.support.size
    count = min(columns.size, _COLUMNS, _NUMBERS // design.n)
    if min(count, df) < _FREEDOM:
        return 1.0
    columns = columns[np.arange(count) * columns.size // count]
    total = float(((fit.scores[columns] / fit.sigma) ** 2).sum())
    # Independent columns' figures spare most fits the Gram matrix.
    if total < df / problem.df * (count + _NOTABLE * np.sqrt(2 * count)):
        return 1.0
    gram = design.cross(columns, columns)
    if fit.support.size:
        shared = design.cross(columns, fit.support)
        gram -= shared @ np.linalg.solve(design.gram(fit.support), shared.T)
    return _tail(total, gram, df, delta)


def _tail(total: float, gram: Floats, df: int, delta: float) -> float:
    from scipy.special import chdtrc

    squares = gram**2
    first, second = np.trace(gram), squares.sum()
    # σ comes from the same residual, which centres the df eigenvalues on their mean.
    mean = first / df
    # That takes out chance correlations, which a banded matrix lacks; strong ones give a floor.
    variance = max(second - mean * first, squares[squares >= delta**2].sum())
    if variance <= 0 or total < first + _NOTABLE * np.sqrt(2 * variance):
        return 1.0
    skew = max(np.vdot(gram @ gram.T, gram) - 3 * mean * second + 2 * mean**2 * first, variance)
    freedom = variance**3 / skew**2
    if freedom < _FREEDOM:
        return 1.0
    return float(chdtrc(freedom, freedom + (total - first) * np.sqrt(freedom / variance)))
