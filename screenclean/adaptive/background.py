"""Averaged coefficients that allow for a little of everything.

What the clear findings leave may be a few weak signals, as the prior has it, or a tiny effect of
every column. The data can hardly tell these apart, and in real responses the second is common. So
`mean_coef` gives each half the weight. The second is ridge regression, with effects from
N(0, hσ²) and h integrated out. It takes no part in the selection.
"""

from typing import Any

import numpy as np

from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, slices

# From columns that together explain a thousandth of σ² to ones that explain 10,000 σ².
_EXPLAINED = np.geomspace(1e-3, 1e4, 50)
# The eigenvectors take about a second at these limits: on the order, and on multiplications.
_LARGEST, _MOST_WORK = 1500, 2e10


def with_background(problem: Problem, weights: Floats, mean: Floats, clear: Indices) -> Floats:
    """The posterior `mean`, with all but the `clear` columns averaged with a ridge fit."""
    columns, df = np.flatnonzero(weights), problem.df
    by_rows = problem.response is not None and df is not None and df < columns.size
    order = df if by_rows and df else columns.size
    if df is None or order > _LARGEST or order * df * columns.size > _MOST_WORK:
        return mean
    scores, rss = problem.residual(clear, mean[clear])
    roots = np.sqrt(weights[columns])
    if by_rows:
        left = problem.left_by(clear, mean[clear])
        values, vectors = np.linalg.eigh(_kernel(problem.rows, columns, roots))
        along = vectors.T @ left
        squares = values * along**2
    else:
        gram = problem.design.gram(columns) * np.outer(roots, roots)
        values, vectors = np.linalg.eigh(gram)
        along = vectors.T @ (roots * scores[columns])
        squares = along**2
    solved = vectors @ (along * _factors(problem, values.clip(0), squares, rss))
    if by_rows:
        solved = roots * problem.with_response(solved).scores[columns]
    averaged = mean / 2
    averaged[clear] = mean[clear]
    averaged[columns] += roots * solved / 2
    return averaged


def _kernel(design: Any, columns: Indices, roots: Floats) -> Floats:
    """XX', of the columns times `roots`."""
    kernel = np.zeros((design.n, design.n))
    for part in slices(columns.size, design.n, 2**21):
        block = design.columns(columns[part]) * roots[part]
        kernel += block @ block.T
    return kernel


def _factors(problem: Problem, values: Floats, squares: Floats, rss: float) -> Floats:
    """The posterior mean of h / (1 + h · value), given the eigenvectors' squared scores."""
    assert problem.df is not None
    h = _EXPLAINED[:, None] * problem.df / values.sum()
    factors = h / (1 + h * values)
    evidence = problem.evidence(rss, rss - factors @ squares, 0) - np.log1p(h * values).sum(axis=1)
    # No background at all is as likely beforehand as some.
    logs = np.append(evidence / 2 - np.log(h.size), 0)
    chances = np.exp(logs - logs.max())
    return chances[:-1] @ factors / chances.sum()
