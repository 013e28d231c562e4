"""Noise that is not normal: whether the residuals call for more, and a response that allows for it.

One large residual that meets one large entry of X looks like a signal. So the response is replaced
by the fit plus the normal scores of its residuals, over the mean slope of that transformation. The
noise is then normal, whatever it was, and a small effect shifts the response by as much as before.
X is not touched. The fit that is consistent with its own scores is the rank regression with normal
scores, which is never less efficient than least squares, and often far more.
"""

from dataclasses import replace

import numpy as np

from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.noise.influence import INSPECTED, noisier, own_parts
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings

# Each of three tests takes normal noise for something else about this often.
_LEVEL = 0.002
# Less skewness and excess kurtosis than this do no harm, however significant.
_SKEW, _KURTOSIS = 0.3, 0.6
_FEWEST_ROWS, _ROUNDS, _STEPS = 20, 8, 25
# The scores are smoothed over this share of the spread, so that their slope is not mere chance.
_SMOOTHING = 0.25
# An effect is no outlier's doing if it is this many times what the largest residual could cause.
_BEYOND_DOUBT = 3
# A column rests on few rows if one has this share of it. A row with less freedom has no residual.
_FEW_ROWS, _PINNED = 0.08, 0.05


def largest_atom(y: Floats) -> float:
    """The share of the rows that have the commonest value."""
    return float(np.unique(y, return_counts=True)[1].max() / y.size)


def departure(problem: Problem, fit: Fit) -> str | None:
    """How the residuals of a fit differ from normal noise, in words; None if they do not."""
    assert problem.df is not None
    assert problem.yty is not None
    if problem.df - fit.support.size < _FEWEST_ROWS or fit.rss < 1e-14 * problem.yty:
        return None
    left = problem.left_by(fit.support, fit.coef)
    if left.size * fit.support.size > INSPECTED and not _shape(left):
        return None
    free = _freedom(problem, fit.support)
    if shape := _shape(left[free > _PINNED] / np.sqrt(free[free > _PINNED])):
        return shape
    # A column that has absorbed an outlier leaves large residuals on its other rows.
    shares = own_parts(problem, fit.support) ** 2
    sparse = shares[:, shares.max(axis=0, initial=0) > _FEW_ROWS]
    return "heavy-tailed" if noisier(sparse, left / fit.sigma, _LEVEL * 5).any() else None


def _freedom(problem: Problem, support: Indices) -> Floats:
    """One less each row's leverage."""
    adjustment = problem.rows.adjustment
    units = problem.rows.columns(support)
    fitted = np.einsum("nk,nk->n", units, units @ np.linalg.inv(units.T @ units))
    fitted += np.sum(adjustment.basis**2, axis=1)
    return 1 - fitted - adjustment.intercept * adjustment.weights / adjustment.total


def _shape(residuals: Floats) -> str | None:
    from scipy.special import ndtri

    n, centred = residuals.size, residuals - residuals.mean()
    squares = centred**2 / max(np.mean(centred**2), 1e-300)
    skew, kurtosis = np.mean(squares**1.5 * np.sign(centred)), np.mean(squares**2) - 3
    bar = -ndtri(_LEVEL / 2)
    if abs(skew) > max(bar * np.sqrt(6 / n), _SKEW):
        return "skewed"
    # The kurtosis has a long right tail of its own until the rows are thousands.
    if kurtosis > max(bar * np.sqrt(24 / n) * (1 + 5 / np.sqrt(n)), _KURTOSIS):
        return "heavy-tailed"
    return "heavy-tailed" if squares.max() > ndtri(_LEVEL / 2 / n) ** 2 else None


def with_normal_noise(
    problem: Problem, guide: Guide, settings: Settings, fit: Fit, atom: float
) -> tuple[Problem, Fit]:
    """The problem with normal scores for noise, and its first fit.

    The least-squares `fit` may have explained outliers by columns, and so may a rank regression.
    So a variable enters and stays only if the scores of a model without it call for it, or if its
    effect is far beyond any residual. `atom` is as in `largest_atom`.
    """
    free, left = _freedom(problem, fit.support), problem.left_by(fit.support, fit.coef)
    worst = np.abs(left[free > _PINNED] / free[free > _PINNED]).max()
    reach = np.abs(problem.rows.columns(fit.support)).max(axis=0, initial=0)
    exempt = support = fit.support[np.abs(fit.coef) > _BEYOND_DOUBT * worst * reach]
    seen = set()
    for _ in range(_ROUNDS):
        while True:
            seen.add(support.tobytes())
            fitted, noise = _rank_fit(problem, support, atom)
            bar = penalty(problem.design.p, support.size, settings.sp)
            weak = np.setdiff1d(_unneeded(problem, support, fitted, atom, bar), exempt)
            if not weak.size:
                break
            support = np.setdiff1d(support, weak)
        working = problem.with_response(fitted + noise)
        fit = first_fit(working, guide, replace(settings, max_iter=1), support)
        if (support := fit.support).tobytes() in seen:
            break
    return working, fit


def _unneeded(
    problem: Problem, support: Indices, fitted: Floats, atom: float, bar: float
) -> Indices:
    """The variables that rest on few rows, and whose rank test has a χ² below `bar`."""
    own, weak = own_parts(problem, support), []
    for place in np.flatnonzero(np.max(own**2, axis=0, initial=0) > _FEW_ROWS):
        part = own[:, place]
        noise = normal_scores(problem.y - fitted + part * (part @ fitted), atom)
        if (part @ noise) ** 2 < bar * noise.var():
            weak.append(place)
    return support[weak]


def _rank_fit(problem: Problem, support: Indices, atom: float) -> tuple[Floats, Floats]:
    """The rank regression on `support` and the covariates, and its noise made normal."""
    model = np.linalg.qr(problem.rows.columns(support))[0]
    basis = np.hstack([model, problem.rows.adjustment.basis])
    coef, pace, last = basis.T @ problem.y, 1.0, np.inf
    for _ in range(_STEPS):
        fitted = basis @ coef
        noise = normal_scores(problem.y - fitted, atom)
        step = basis.T @ noise
        if (size := float(np.linalg.norm(step))) <= 0.05 * noise.std() * np.sqrt(step.size):
            break
        # The mean slope is no bound on the curvature, so a step can overshoot.
        pace, last = pace / 2 if size > last else pace, size
        coef += pace * step
    return fitted, noise


def normal_scores(residuals: Floats, atom: float) -> Floats:
    """The residuals' normal scores, in their own units and with their own mean.

    Where many rows share a value, ranks would make much of tiny differences, and more smoothing is
    needed.
    """
    from scipy.special import ndtri

    values, places, counts = np.unique(residuals, return_inverse=True, return_counts=True)
    scores = ndtri((np.cumsum(counts) - counts / 2) / residuals.size)
    low, high = np.quantile(residuals, [0.1, 0.9])
    width = (_SMOOTHING + 2 * atom) * (high - low) / (2 * ndtri(0.9))
    if not width:
        return residuals
    shifted = [np.interp(values + shift, values, scores) for shift in np.linspace(-width, width, 7)]
    slope = counts @ (shifted[-1] - shifted[0]) / (2 * width * residuals.size)
    noise = np.mean(shifted, axis=0)[places] / slope
    return noise + (residuals.mean() - noise.mean())
