"""What counts as an error, and the standard errors of the averages."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from scipy.sparse.csgraph import maximum_bipartite_matching


def matched_errors(X: Any, estimate: NDArray, beta: NDArray, likeness: float) -> int:
    """Misses plus false picks, where a pick may stand for one signal that it resembles.

    It resembles a signal if their columns, each times the sign of its coefficient, correlate at
    `likeness` or more. Picks and signals are paired in the way that leaves the fewest over.
    The columns of X must be centred and of unit length.
    """
    picks, signals = np.flatnonzero(estimate), np.flatnonzero(beta)
    if not picks.size or not signals.size:
        return picks.size + signals.size
    signs = np.outer(np.sign(estimate[picks]), np.sign(beta[signals]))
    alike = sparse.csr_matrix(signs * (X[:, picks].T @ X[:, signals]) >= likeness)
    pairs = int(np.count_nonzero(maximum_bipartite_matching(alike) >= 0))
    return picks.size + signals.size - 2 * pairs


def mean_and_error(values: ArrayLike) -> tuple[float, float]:
    """The mean of independent draws and its standard error, which is NaN for a single draw."""
    draws = np.asarray(values, dtype=float)
    error = draws.std(ddof=1) / np.sqrt(draws.size) if draws.size > 1 else np.nan
    return float(draws.mean()), float(error)


def ratio_and_error(ours: list[NDArray], theirs: list[NDArray]) -> tuple[float, float]:
    """The ratio of two methods' summed means, and its standard error by the delta method.

    Each list has an array for each scenario, with the same draws in the same order.
    """
    top, bottom = (sum(float(draws.mean()) for draws in side) for side in (ours, theirs))
    if bottom == 0:
        return (np.inf if top else 1.0), np.nan
    ratio = top / bottom
    errors = [mean_and_error(a - ratio * b)[1] for a, b in zip(ours, theirs, strict=True)]
    return ratio, float(np.linalg.norm(errors)) / bottom
