"""Signs that summary statistics as a whole are not what they are given as.

None is proof. A suspicion that is `strong` gets a warning, and any suspicion a refusal if many
scores also turn out to contradict their correlations.
"""

import numpy as np

from screenclean.designs.summary import Summarised, Suspicion
from screenclean.numerics.stacks import Floats, Mask
from screenclean.options.spelling import option

# The variables that are looked at: a run around the largest score.
_SAMPLED = 300
# The median of χ² on one degree of freedom.
_MEDIAN = 0.455
# Directions with less variance than this show the errors of a matrix more than the scores' scale.
_INFORMATIVE = 0.05
_SOME, _MANY = 5, 15


def suspect(design: Summarised, z: Floats, unit: bool, scaled: bool) -> Suspicion | None:
    """The likeliest mistake, if there is a sign of one.

    `z` are the scores for columns of unit length and σ = 1. `unit` says that the matrix has a unit
    diagonal, and `scaled` that the user has given σ or y'y.
    """
    used = np.flatnonzero(design.lengths > 0)
    if used.size < _SOME or not np.median(np.abs(z[used])):
        return None
    start = max(min(int(np.abs(z[used]).argmax()) - _SAMPLED // 2, used.size - _SAMPLED), 0)
    sample = used[start : start + _SAMPLED]
    R = design.cross(sample, sample)
    found = [_squared(R) if unit else None]
    if not scaled and (not unit or np.abs(z).max() < 3):
        found.append(_off_scale(R, z[sample], design.lengths[sample], unit))
    if not scaled and unit:
        found.append(_regularised(R, z[sample], design.n or np.inf))
    if not scaled and z.min() >= 0:
        found.append(_unsigned(R, z[sample]))
    return max(filter(None, found[::-1]), key=lambda one: one.strong, default=None)


def _spreads(R: Floats, *scores: Floats) -> tuple[int, list[float]]:
    """The number of informative directions, and the usual variance of some scores along them."""
    values, vectors = np.linalg.eigh(R)
    kept = values > _INFORMATIVE
    squares = ((_noise(R, z) @ vectors[:, kept]) ** 2 / values[kept] for z in scores)
    return int(kept.sum()), [max(float(np.median(s)) / _MEDIAN, 1e-300) for s in squares]


def _noise(R: Floats, z: Floats) -> Floats:
    """The scores less the share of their few largest."""
    for _ in range(min(z.size // 20, _SOME)):
        lead = np.abs(z).argmax()
        z = z - R[lead] * z[lead]
    return z


def _distinct(R: Floats, columns: Mask, most: float) -> int:
    """How many of some columns are left, once each displaces those closer than `most`."""
    kept: list[int] = []
    for j in np.flatnonzero(columns).tolist():
        if (np.abs(R[j, kept]) < most).all():
            kept.append(j)
    return len(kept)


def _off_scale(R: Floats, z: Floats, lengths: Floats, unit: bool) -> Suspicion | None:
    count, (spread, raw) = _spreads(R, z, z * lengths)
    # Three standard errors of the log of a median χ², but a factor between 2 and 50.
    off = abs(np.log(spread)) > np.clip(7 / max(count, 1) ** 0.5, np.log(2), np.log(50))
    if not unit and off and abs(np.log(raw)) < abs(np.log(spread)) - np.log(1.5):
        return Suspicion(
            "The scores look like z-scores, but the matrix is not on their scale: its diagonal is "
            f"about {np.median(lengths**2):.3g}, as in X'X or a covariance matrix. Give the "
            f"correlation matrix; or, if the scores are X'y, give {option('n')} and "
            f"{option('yty')}, or {option('sigma')}.",
            strong=True,
        )
    if off and spread < 0.1 and np.abs(z).max() < 3:
        return Suspicion(
            f"The scores are too small for z-scores: they vary by {np.std(z):.2g}, and noise alone "
            "would give 1. If they are effects, divide them by their standard errors; if they are "
            f"X'y, give {option('n')} and {option('yty')}, or {option('sigma')}.",
            strong=True,
        )
    return None


def _regularised(R: Floats, z: Floats, n: float) -> Suspicion | None:
    """A ridge gives the eigenvalues a floor, and the scores lack the variance that it promises."""
    values, vectors = np.linalg.eigh(R)
    floor = values < 1.3 * values[0]
    if values[0] < 0.005 or min(floor.sum() / 2, (~floor).sum()) < _MANY:
        return None
    whole, noise = ((scores @ vectors) ** 2 / values for scores in (z, _noise(R, z)))
    low, high = np.median(whole[floor]) / _MEDIAN, np.median(noise[-(z.size // 10) :]) / _MEDIAN
    # t statistics vary less too, where the signals explain much of the response.
    unexplained = 1 - whole.sum() / n
    if high < 0.1 or low > min(high / 2, unexplained / 3):
        return None
    return Suspicion(
        f"The matrix seems to have been shrunk towards the identity, by about {values[0]:.2g}. "
        "That splits one signal into several. Give the correlations as they were computed.",
        strong=True,
    )


def _unsigned(R: Floats, z: Floats) -> Suspicion | None:
    small = (z > 0) & (z < 1)
    if small.sum() < _SOME or _spreads(R, z)[1][0] < 0.05 or np.median(z[small]) < 0.05:
        return None
    # The sign of a small score is a coin's toss, and that of a tiny one even beside a near twin.
    tosses = _distinct(R, small, 0.7) >= _MANY or _distinct(R, small & (z < 0.2), 0.98) >= _SOME
    return Suspicion(
        "No score is negative, as if they were χ², −log p or absolute values. Give the signed "
        "z-scores: each effect over its standard error.",
        strong=tosses,
    )


def _squared(R: Floats) -> Suspicion | None:
    faint = R < 0.02
    if R.min() < 0 or np.count_nonzero(R) < R.size / 2:
        return None
    # In a model with positive correlations, a variable shares those of its closest neighbour.
    # Sampling noise is not so regular, and it is negative half the time unless it was squared.
    closest = (R - np.eye(len(R))).argmax(axis=1)
    implied = R[closest] * R[np.arange(len(R)), closest][:, None]
    ragged = (R > 0) & (implied > 4 * R) & (implied > 1e-5)
    return Suspicion(
        "No correlation is negative, as if the matrix held r² or absolute values. Give the signed "
        "correlations r, as from plink --r square.",
        strong=bool(np.sum(ragged & faint) >= max(0.003 * faint.sum(), _MANY)),
    )
