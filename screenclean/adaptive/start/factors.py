"""A second look, for few rows and columns that share factors, as gene expression does.

There the factors swamp each column's own part, and a column that mimics the sum of several signals
keeps them all out. So the scores are taken again with the leading components damped, and the search
starts from the largest.
"""

from contextlib import suppress

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.prior import support_evidence
from screenclean.adaptive.start.first_fit import cleaned
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.table import Settings


def beyond_factors(
    problem: Problem, delta: float, settings: Settings, fit: Fit
) -> tuple[Fit, Indices]:
    """The likelier of `fit` and the second model, and the columns with the best such scores."""
    df, weights = problem.df or np.inf, settings.prior_weights
    few_rows = (
        2 * tuning.FACTORS < df <= tuning.FEW_ROWS
        and df < problem.design.p <= tuning.FACTOR_COLUMNS
    )
    if problem.yty is None or settings.nm == 1 or not few_rows:
        return fit, fit.support

    def worth(one: Fit) -> float:
        own = 2 * np.log(weights[one.support].clip(1e-300)).sum()
        return round(support_evidence(problem, one.rss, one.support.size) + own, 6)

    sizes = np.abs(_damped_scores(problem)) * (weights > 0)
    near = np.union1d(strongest(sizes, tuning.FEWEST_SURVIVORS), fit.support)
    with suppress(np.linalg.LinAlgError):
        start = problem.fit(strongest(sizes, tuning.FACTORS))
        fit = max(fit, problem.fit(cleaned(problem, delta, settings, start, near)), key=worth)
    return fit, near


def _damped_scores(problem: Problem) -> Floats:
    """The scores of unit columns once the leading eigenvalues are cut down to the usual."""
    design, every = problem.design, np.arange(problem.design.p)
    # The scores' Krylov space soon holds the leading eigenvectors (Lanczos).
    basis, images = np.zeros((2, 2 * tuning.FACTORS, design.p))
    for step in range(len(basis)):
        new = images[step - 1] if step else problem.scores
        for _ in range(2):
            new = new - (basis @ new) @ basis
        basis[step] = new / (np.linalg.norm(new) or 1)
        images[step] = design.times(every, basis[step])
    values, turn = np.linalg.eigh(basis @ images.T)
    vectors, excess = basis.T @ turn, np.maximum(values - np.median(values), 0)
    shared = vectors @ (excess / values.clip(1e-9) * (problem.scores @ vectors))
    return (problem.scores - shared) / np.sqrt(np.maximum(1 - vectors**2 @ excess, 1e-6))
