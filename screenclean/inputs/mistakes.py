"""Signs that summary statistics are not what they are given as, and what is done about them.

`suspect` looks before the fit, and `judge` speaks after it. No sign is proof: one that is strong
gets a warning, and any a refusal once the fit confirms it.
"""

from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.designs.summary import Summarised, Suspicion
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.labels import Labels
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.spelling import option

# The variables that are looked at: the largest scores, and a run around the very largest.
SAMPLED = 300
# A z-score of genome-wide significance.
SIGNIFICANT = 5.45
# The median of χ² on one degree of freedom.
_MEDIAN = 0.455
# Directions with less variance than this show the errors of a matrix more than the scores' scale.
_INFORMATIVE = 0.05
_SOME, _MANY = 5, 15
# More wrong signs than this are no slips, if all scores or all correlations have one sign.
_SLIPS = 3
# Added to 1 − r², for a correlation that is rounded or comes from other rows.
_SLACK = 0.005


def suspect(design: Summarised, z: Floats, unit: bool, scaled: bool, labels: Labels) -> None:
    """Note on `design` the likeliest mistake, if there is a sign of one.

    `z` are the scores for columns of unit length and σ = 1. `unit` says that the matrix has a unit
    diagonal, and `scaled` that the user has given σ or y'y.
    """
    used, top = np.flatnonzero(design.lengths > 0), strongest(np.abs(z), SAMPLED)
    if not top.size:
        return
    among = design.local().cross(top, top)
    design.contradiction = _contradiction(among, z[top], top, labels)
    if used.size < _SOME or not np.median(np.abs(z[used])):
        return
    start = max(min(int(np.abs(z[used]).argmax()) - SAMPLED // 2, used.size - SAMPLED), 0)
    run = used[start : start + SAMPLED]
    R, given = design.cross(run, run), unit and design.panel_rows is None
    found = [_squared(R) if given else None]
    if not scaled:
        spectrum, n = np.linalg.eigh(R), design.n or np.inf
        found = [
            _unsigned(R, spectrum, z[run]) if z.min() >= 0 else None,
            _regularised(R, spectrum, z[run], n) if given else None,
            _off_scale(R, spectrum, z[run], design.lengths[run], unit),
            *found,
            _overexplained(among, z[top], n, used.size) if unit and design.n else None,
        ]
        # The mistakes above have these symptoms too.
        if not any(one and one.fatal for one in found):
            found.append(_scrambled(among, z[top]) if z.min() < 0 else None)
            found.append(_oversized(R, z[run]) if unit else None)
    design.suspicion = max(filter(None, found), key=lambda one: one.strong, default=None)


def judge(
    design: Summarised,
    selected: int | None,
    flipped: int = 0,
    contradicted: bool = False,
    as_given: bool = False,
) -> None:
    """Refuse a fit that confirms a suspicion, and otherwise warn of a strong one.

    `selected` counts the picks, unless the user chose their number. `flipped` counts the signs that
    a noise model reversed, and `contradicted` says that it found fault. The methods that have none
    take the scores `as_given`.
    """
    message, strong, fatal = design.suspicion or ("", False, False)
    if fatal and (flipped > _SLIPS or (contradicted and strong)):
        raise ValueError(f"The scores contradict their correlations. {message}")
    if message and (selected or 0) > max(design.p / (10 if strong else 2), 10):
        raise ValueError(f"{selected:,} of {design.p:,} variables would be selected. {message}")
    if said := message if strong else design.contradiction * as_given:
        warn(said, InconsistentSummaryWarning)


def warn_if_significant(names: Any, z: Floats) -> None:
    """Warn if any of the z-scores that are left out is a signal."""
    strong = np.flatnonzero((np.abs(z) > SIGNIFICANT) & np.isfinite(z))
    if order := strong[np.argsort(-np.abs(z[strong]))].tolist():
        lost = [names[j] for j in order]
        warn(
            f"Left out {counted(len(lost), 'significant variant')} for lack of correlations: "
            f"{listing(lost, 3)}. The strongest association, {listing(lost[:1])}, has a score of "
            f"{z[order[0]]:.1f}. A signal there is lost, or credited to its neighbours. Use "
            "correlations that include it.",
            InconsistentSummaryWarning,
        )


def clashes(R: Floats, z: Floats) -> tuple[int, int]:
    """How many scores have a sign against both of their two tightest neighbours; and with both.

    Two effects that cancel set a score against one neighbour, and a wrong allele against all.
    """
    R = R - np.diag(R.diagonal())
    closest = np.argsort(-np.abs(R), axis=1)[:, :2]
    r = np.take_along_axis(R, closest, axis=1)
    # The log odds that a pair's signs are right; for a loose pair, other signals may mislead.
    odds = 2 * r * z[:, None] * z[closest] / (np.abs(1 - r**2) + 10 * _SLACK) * (np.abs(r) > 0.6)
    return int((odds < -3).all(axis=1).sum()), int((odds > 3).all(axis=1).sum())


def _scrambled(R: Floats, z: Floats) -> Suspicion | None:
    against, along = clashes(R, z)
    if against < max(_SOME, along / 20):
        return None
    return Suspicion(
        f"The signs of {against:,} of {against + along:,} clear scores contradict their "
        "neighbours, as if the scores counted other alleles than the correlations do. Check which "
        "column has the effect allele, and the strand; align a matrix with the scores beforehand.",
        strong=against >= max(2 * _SOME, along / 10),
        fatal=False,
    )


def _contradiction(R: Floats, z: Floats, columns: Indices, labels: Labels) -> str:
    """Words on the tight pairs that only huge effects, cancelling each other, could explain."""
    i, j = np.nonzero(np.abs(R - np.eye(z.size)) >= 0.8)
    r, ours, theirs = R[i, j], np.abs(z[i]), np.abs(z[j])
    gap, variance = np.abs(z[i] - r * z[j]), np.abs(1 - r**2) + _SLACK
    # Beyond chance among millions of pairs, and beyond what signals that cancel leave behind.
    odd = (gap**2 > 40 * variance) & (gap > 4 * np.abs(z).max() * variance) & (ours + theirs > 4)
    odd &= (r * z[i] * z[j] < 0) | (gap > np.maximum(ours, theirs) / 2)
    if not odd.any():
        return ""
    conflicts = np.bincount(np.append(i[odd], j[odd]))
    suspects = np.argsort(-conflicts, kind="stable")[: np.count_nonzero(conflicts)]
    at = np.flatnonzero(odd & ((i == suspects[0]) | (j == suspects[0])))[0]
    return (
        f"The z-scores contradict the correlation matrix in {labels.columns(columns[suspects])}. "
        f"For example, {labels.columns(columns[[i[at], j[at]]])} correlate at {r[at]:.2f} but have "
        f"z-scores of {z[i[at]]:.1f} and {z[j[at]]:.1f}. Check their signs (allele coding) and "
        "order, or leave them out; variables selected near them may be false."
    )


def _overexplained(R: Floats, z: Floats, n: float, p: int) -> Suspicion | None:
    """Scores that stand out, and are all but unrelated, cannot explain more than all of y."""
    order = np.argsort(-np.abs(z))
    leads = _distinct(R, order[z[order] ** 2 > 2 * np.log(p)], 0.3)
    r = z[leads] / np.sqrt(z[leads] ** 2 + max(n - 2, 1))
    # The ridge allows for a panel's errors, and keeps exact statistics well below the bound.
    explained = r @ np.linalg.lstsq(R[np.ix_(leads, leads)] + 0.1 * np.eye(r.size), r)[0]
    if explained <= 1:
        return None
    return Suspicion(
        f"With a sample of {n:,.0f}, {len(leads):,} unrelated variables would explain "
        f"{explained:.0%} of the response. Give the size of the study, not of the panel, with "
        f"{option('n')}; and check that the scores are effects over their standard errors.",
        strong=True,
    )


def _spread(R: Floats, spectrum: Any, z: Floats) -> float:
    """The usual variance of some scores along the informative directions."""
    values, vectors = spectrum
    kept = values > _INFORMATIVE
    squares = (_noise(R, z) @ vectors[:, kept]) ** 2 / values[kept]
    return max(float(np.median(squares)) / _MEDIAN, 1e-300)


def _noise(R: Floats, z: Floats) -> Floats:
    """The scores less the share of their few largest."""
    for _ in range(min(z.size // 20, _SOME)):
        lead = np.abs(z).argmax()
        z = z - R[lead] * z[lead]
    return z


def _distinct(R: Floats, columns: Indices, most: float) -> list[int]:
    """Those of some columns that are left, once each displaces those closer than `most`."""
    kept: list[int] = []
    for j in columns.tolist():
        if (np.abs(R[j, kept]) < most).all():
            kept.append(j)
    return kept


def _off_scale(
    R: Floats, spectrum: Any, z: Floats, lengths: Floats, unit: bool
) -> Suspicion | None:
    count = np.sum(spectrum[0] > _INFORMATIVE)
    spread, raw = (_spread(R, spectrum, scores) for scores in (z, z * lengths))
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


def _oversized(R: Floats, z: Floats) -> Suspicion | None:
    """Most scores are large: alone, beside the leads, and beside a neighbour whatever its sign."""
    left, rest = z, R
    for _ in range(min(z.size // 3, 2 * _SOME)):
        # A variable that those before nearly determine would only fit the errors of a panel.
        free = np.where(rest.diagonal() > 0.1, rest.diagonal(), np.inf)
        lead = np.argmax(left**2 / free)
        slopes = rest[lead] / free[lead]
        left, rest = left - slopes * left[lead], rest - np.outer(slopes, rest[lead])
    loose = np.abs(R) * (np.abs(R) < 0.95)
    r, partner = loose.max(axis=1), loose.argmax(axis=1)
    gaps = (np.abs(z) - r * np.abs(z[partner])) / np.sqrt(1 - r**2)
    size = np.sqrt(np.median(np.square([z, left, gaps]), axis=1).min() / _MEDIAN)
    if size < 2:
        return None
    return Suspicion(
        "The scores are too large for z-scores: their noise varies by "
        f"{size:.3g}, not by 1. If they are score statistics or effects, divide "
        f"them by their standard errors; if they are X'y, give {option('n')} and {option('yty')}, "
        f"or {option('sigma')}.",
        # Beside a strong signal a panel's errors spread the scores too, but by far less.
        strong=bool(size > max(np.abs(z).max() / 20, 5)),
        fatal=False,
    )


def _regularised(R: Floats, spectrum: Any, z: Floats, n: float) -> Suspicion | None:
    """A ridge gives the eigenvalues a floor, and the scores lack the variance that it promises."""
    values, vectors = spectrum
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


def _unsigned(R: Floats, spectrum: Any, z: Floats) -> Suspicion | None:
    small, tiny = (np.flatnonzero((z > 0) & (z < most)) for most in (1, 0.2))
    if small.size < _SOME or _spread(R, spectrum, z) < 0.05 or np.median(z[small]) < 0.05:
        return None
    # The sign of a small score is a coin's toss, and that of a tiny one even beside a near twin.
    tosses = len(_distinct(R, small, 0.7)) >= _MANY or len(_distinct(R, tiny, 0.98)) >= _SOME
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
