"""Noise that is not normal: whether the residuals call for more, and a response that allows for it.

One large residual that meets one large entry of X looks like a signal. So the response is replaced
by the fit plus the normal scores of its residuals, over the mean slope of that transformation. The
noise is then normal, whatever it was, and a small effect shifts the response by as much as before.
The fit that is consistent with its own scores is the rank regression with normal scores, which is
never less efficient than least squares, and often far more.

All that assumes that a variable shifts the noise and keeps its shape. If so, ranks and means
estimate the same effect. Where they plainly do not, it is the mean that was asked for.
"""

import numpy as np

from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.noise import tuning
from screenclean.adaptive.noise.influence import is_exact, noisier, own_parts, residual
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, Mask


def departure(problem: Problem, fit: Fit) -> str | None:
    """How the residuals of a fit differ from normal noise, in words; None if they do not."""
    from scipy.special import ndtri

    if (problem.df or 0) - fit.support.size < tuning.FEWEST_DF or is_exact(problem, fit.rss):
        return None
    left = problem.left_by(fit.support, fit.coef)
    n, bar, z = left.size, -ndtri(tuning.LEVEL / 2), (left - left.mean()) / left.std()
    if abs(np.mean(z**3)) > max(bar * np.sqrt(6 / n), tuning.SKEW):
        return "skewed"
    # The kurtosis has a long right tail of its own until the rows are thousands.
    heavy = np.mean(z**4) - 3 > max(bar * np.sqrt(24 / n) * (1 + 5 / np.sqrt(n)), tuning.KURTOSIS)
    if not heavy and n * fit.support.size <= tuning.INSPECTED:
        # A column that has absorbed an outlier leaves large residuals on its other rows.
        shares = own_parts(problem, fit.support) ** 2
        rare = shares.max(axis=0, initial=0) > tuning.FEW_ROWS
        heavy = noisier(shares[:, rare], left / fit.sigma, 5 * tuning.LEVEL).any()
    return "heavy-tailed" if heavy or np.abs(z).max() > -ndtri(tuning.LEVEL / 2 / n) else None


def beyond_doubt(problem: Problem, fit: Fit) -> Mask:
    """Which effects of a least-squares fit are far beyond what any residual could cause."""
    columns = problem.rows.columns(fit.support)
    # Each row's residual if it were left out of the fit, unless it has next to no freedom.
    free = 1 - np.sum(np.linalg.qr(columns)[0] ** 2, axis=1)
    worst = np.abs(problem.left_by(fit.support, fit.coef) / np.maximum(free, tuning.PINNED)).max()
    return np.abs(fit.coef) > tuning.BEYOND_DOUBT * worst * np.abs(columns).max(axis=0, initial=0)


def rank_fit(problem: Problem, support: Indices, atom: float) -> tuple[Floats, Floats]:
    """The rank regression on `support` and the covariates, and its residuals' normal scores."""
    adjustment = problem.rows.adjustment
    terms = [problem.rows.columns(support), adjustment.basis, adjustment.roots[:, None]]
    basis = np.linalg.qr(np.hstack(terms[: 2 + adjustment.intercept]))[0]
    # Ranks do not see a constant, so the steps are those of the centred columns.
    centred = basis - basis.mean(axis=0)
    inverse = np.linalg.inv(centred.T @ centred + 1e-9 * np.eye(basis.shape[1]))
    fitted, pace, last = basis @ (basis.T @ problem.y), 1.0, np.inf
    for _ in range(tuning.STEPS):
        noise = normal_scores(problem.y - fitted, atom)
        step = inverse @ (centred.T @ noise)
        size = float(np.linalg.norm(centred @ step))
        if size <= tuning.SETTLED * noise.std() * np.sqrt(step.size):
            break
        # The mean slope is no bound on the curvature, so a step can overshoot.
        pace, last = pace / 2 if size > last else pace, size
        fitted = fitted + pace * basis @ step
    return fitted, noise


def unneeded(problem: Problem, support: Indices, fitted: Floats, atom: float, bar: float) -> Mask:
    """Which variables rest on few rows, and have a χ² below `bar` in the scores without them."""
    own = own_parts(problem, support)
    weak = np.max(own**2, axis=0, initial=0) > tuning.FEW_ROWS
    for place, part in zip(np.flatnonzero(weak), own.T[weak], strict=True):
        noise = normal_scores(problem.y - fitted + part * (part @ fitted), atom)
        weak[place] = (part @ noise) ** 2 < bar * noise.var()
    return weak


def normal_scores(residuals: Floats, atom: float) -> Floats:
    """The residuals' normal scores, in their own units and centred.

    `atom` is the share of the rows that have the commonest response. Where it is large, ranks
    would make much of tiny differences, and more smoothing is needed.
    """
    from scipy.special import ndtri

    values, places, counts = np.unique(residuals, return_inverse=True, return_counts=True)
    scores = ndtri((np.cumsum(counts) - counts / 2) / residuals.size)
    low, high = np.quantile(residuals, [0.1, 0.9])
    width = (tuning.SMOOTHING + 2 * atom) * (high - low) / (2 * ndtri(0.9))
    if not width:
        return residuals
    shifted = [np.interp(values + shift, values, scores) for shift in np.linspace(-width, width, 7)]
    slope = counts @ (shifted[-1] - shifted[0]) / (2 * width * residuals.size)
    noise = np.mean(shifted, axis=0)[places] / slope
    return noise - noise.mean()


def with_means(measured: Problem, ranked: Problem, support: Indices) -> tuple[Problem, Indices]:
    """The `ranked` problem with the effects on the mean where they differ, and those variables.

    An effect that is not certain is scaled, so that it has no more evidence than in the mean.
    """
    own, calm = own_parts(measured, support), residual(ranked, support)
    left = residual(measured, support)
    mean, rank = measured.y @ own, ranked.y @ own
    z = mean / _error(own, left[:, None] + own * mean)
    certain = z**2 > 2 * penalty(measured.design.p, 0, None)
    shifts = np.where(certain, mean, z * calm.std()) - rank
    differ = np.abs(mean - rank) > tuning.DISAGREEMENT * _error(own, (left - calm)[:, None])
    # The mean of a few rows proves nothing, least of all where they were chosen for it.
    differ &= (shifts * (mean - rank) > 0) & (np.max(own**2, axis=0, initial=0) < tuning.FEW_ROWS)
    if not differ.any():
        return ranked, support[differ]
    coef = differ * shifts * np.sqrt(np.linalg.inv(measured.design.gram(support)).diagonal())
    return ranked.with_response(ranked.y + ranked.rows.combine(support, coef)), support[differ]


def mean_slope(measured: Problem, ranked: Problem, support: Indices) -> float:
    """How many times as far the mean moves along a fit as the ranks do, if plainly not as far."""
    fitted, excess = ranked.y - residual(ranked, support), measured.y - ranked.y
    gap, squares = fitted @ excess, max(float(fitted @ fitted), 1e-300)
    error = np.linalg.norm(fitted * (excess - fitted * gap / squares))
    return float(1 + gap / squares * (abs(gap) > tuning.SLOPE * error))


def _error(own: Floats, residuals: Floats) -> Floats:
    """The standard errors along unit columns: by their own rows, or by all if that is larger."""
    return np.maximum(np.linalg.norm(own * residuals, axis=0), residuals.std(axis=0))
