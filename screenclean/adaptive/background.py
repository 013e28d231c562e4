"""Averaged coefficients that allow for a little of everything.

What the clear findings leave may be a few weak signals, as the prior has it, or a tiny effect of
every column. The data can hardly tell these apart, and in real responses the second is common. So
`mean_coef` gives each half the weight. The second is ridge regression, with effects from
N(0, hσ²) and h integrated out. It takes no part in the selection.
"""

from typing import Any

import numpy as np

from screenclean.numerics.logistic import Classes
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, slices

# From columns that together explain a thousandth of σ² to ones that explain 10,000 σ².
_EXPLAINED = np.geomspace(1e-3, 1e4, 50)
# For two classes: the variances of the log odds that are tried, on so many principal components.
_LOG_ODDS_VARIANCES, _COMPONENTS = np.geomspace(0.1, 100, 7), 150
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


def logistic_background(
    design: Any, classes: Classes, constant: Floats, weights: Floats
) -> tuple[float, Floats] | None:
    """For two classes: the log marginal likelihood of a ridge fit, and its coefficients.

    `constant` holds the terms that are always in the model. None if the work would be too much.
    """
    columns, adjustment = np.flatnonzero(weights), design.adjustment
    if design.n > _LARGEST or design.n**2 * columns.size > _MOST_WORK:
        return None
    roots = np.sqrt(weights[columns])
    values, vectors = np.linalg.eigh(_kernel(design, columns, roots))
    kept = np.flatnonzero(values > 1e-9 * values[-1])[-_COMPONENTS:]
    lengths, fixed = np.sqrt(values[kept]), constant.shape[1]
    both = np.hstack([constant, vectors[:, kept] * lengths / adjustment.roots[:, None]])
    fits, coef = [], None
    for variance in _LOG_ODDS_VARIANCES:
        ridge = np.repeat([1 / 400, values.sum() / variance], [fixed, kept.size]) / adjustment.total
        coef, information, _ = classes.fit(both, ridge, coef, precision=0.05)
        occam = np.linalg.slogdet(information / ridge + np.eye(ridge.size))[1]
        fits.append((classes.log_likelihood(both @ coef) - (ridge @ coef**2 + occam) / 2, coef))
        if len(fits) > 1 and fits[-1][0] < fits[-2][0]:
            break
    evidence, coef = max(fits, key=lambda fit: fit[0])
    along = adjustment.residual(vectors[:, kept] @ (coef[fixed:] / lengths))
    return float(evidence), weights * design.correlate(along)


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
