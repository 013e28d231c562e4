"""What to tell the user about scores that contradict their correlations."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive.decision.diagnostics import Words
from screenclean.adaptive.panels.agreement import MISFIT, Study
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Indices

# So many times the usual noise is worth a warning, and so is the error of a panel of 30.
_POOR, _POOR_RATE = 5.0, 1 / 30
# With this much noise of its own, or this share of misfits, a score no longer checks another.
_HOPELESS_SCALE, _HOPELESS_SHARE, _HANDFUL = 1.0, 0.2, 5
# An eigenvalue this far below 0 is beyond rounding and missing calls.
_INDEFINITE = 0.5
# From here on, a t statistic of a few thousand rows is well above its X'y.
_LARGE = 15.0
# A gap this small changes nothing, however sharply it is seen.
_HARMLESS = 1.0
# Only a strong correlation constrains two z-scores enough to be contradicted.
_TIGHT = 0.8
# χ² on one degree of freedom that no pair among millions reaches by chance.
_BEYOND_CHANCE = 40
# Allows for a correlation that is rounded, or comes from other rows.
_SLACK = 0.005
# Effects this many times the largest z-score are less credible than an error in the data.
_IMPLAUSIBLE = 4
# Small z-scores are what cancelling signals leave behind.
_NOTABLE = 2.0
_CAUSES = {
    "sign": "The sign is probably wrong (allele coding or strand) in {}, and was reversed",
    "sample": "The score is too weak in {}, as from a smaller sample or poor imputation",
    "other": "The score does not fit in {}, as from a mislabelled variant or an error in the panel",
}


class Verdict(NamedTuple):
    """The `misfits`, worst first, and the messages."""

    misfits: Indices
    warning: str
    cautions: tuple[str, ...]
    notes: tuple[str, ...]


def describe(study: Study, words: Words) -> Verdict:
    """Name the misfits with their likely causes, and judge the correlations as a whole."""
    found: list[tuple[float, int, str, float]] = []
    poor, hopeless = [], []
    for (columns, z, *_), noise in zip(study.regions, study.noises, strict=True):
        gap = np.abs(z - noise.expected)
        odd = noise.flipped | ((noise.surprise > MISFIT) & (gap > _HARMLESS))
        for j in np.flatnonzero(odd):
            weak = -0.1 < z[j] / (noise.expected[j] or 1e-9) < 1
            turned = noise.flipped[j] or abs(z[j] + noise.expected[j]) < abs(z[j]) / 3
            cause = "sign" if turned else "sample" if weak else "other"
            found.append((gap[j] + 1e6 * turned, columns[j], cause, noise.expected[j]))
        # A panel's errors grow with the signal, and that is no fault of the panel.
        strength = max(np.abs(z).max() / 10, 1) ** 2
        lead, scale = columns[np.abs(z).argmax()], noise.scale / strength
        widespread = odd.sum() > max(_HOPELESS_SHARE * odd.size, _HANDFUL)
        if scale > _HOPELESS_SCALE or widespread or noise.excess == np.inf:
            hopeless.append(lead)
        elif noise.excess > _POOR or (noise.rate > _POOR_RATE and noise.inflation > _POOR):
            poor.append(lead)
    found.sort(key=lambda misfit: -misfit[0])
    parts = [
        f"{sentence.format(words(np.array(named)))}."
        for cause, sentence in _CAUSES.items()
        if (named := [column for _, column, kind, _ in found if kind == cause])
    ]
    if found:
        _, worst, _, expected = found[0]
        parts.append(
            f"For example, {words(np.array([worst]))} has {study.z[worst]:.1f} where its "
            f"neighbours imply {expected:.1f}. The fit allows for this, but check these variables."
        )
        close = study.guide.links[[worst]]
        if (tight := np.flatnonzero(np.abs(close.data) >= _TIGHT)).size == 1:
            pair = words(np.sort([worst, close.indices[tight[0]]]))
            parts.append(f"As {pair} correlate at {close.data[tight[0]]:.2f}, it may be either.")
    lowest = max(map(study.indefiniteness, range(len(study.regions))), default=0)
    if (poor or hopeless) and lowest <= _INDEFINITE:
        parts.append(
            f"The matrix fits poorly all around {words(np.array(hopeless + poor))}, as if from "
            "another population or a small panel, so weaker signals there may be missed. Use "
            "correlations that are closer to the study's."
        )
    if lowest > _INDEFINITE:
        parts.append(
            f"No data have these correlations (an eigenvalue is {-lowest:.2g}), as happens if "
            "distant or weak ones are set to 0. Signals may be missed or split; give them all."
        )
    if parts and study.design.n is None and np.abs(study.z).max() > _LARGE:
        parts.append("Give n= too: t statistics this large may not be linear in the effects.")
    cautions: tuple[str, ...] = ()
    if hopeless:
        cautions = (
            f"Do not trust this selection near {words(np.array(hopeless))}: many scores there "
            "contradict their correlations. Check that both have the same variants, order and "
            "alleles, and that the scores are z-scores.",
        )
    notes: tuple[str, ...] = ()
    if study.regions:
        inflation, scale = (
            max(getattr(n, k) for n in study.noises) for k in ("inflation", "scale")
        )
        notes = (
            f"Allowed for correlations from other rows: up to {inflation:.1f} times the usual "
            f"noise variance, and {scale:.2g} more in each score by itself.",
        )
    warning = " ".join(["The z-scores contradict the correlation matrix.", *parts]) * bool(parts)
    misfits = np.array([column for _, column, _, _ in found], dtype=np.intp)
    return Verdict(misfits, warning, cautions, notes)


def check_consistency(problem: Problem, gram: sparse.csr_array, words: Words) -> None:
    """Warn of pairs of z-scores that only huge effects, cancelling each other, could explain."""
    z = problem.scores / problem.null_sigma
    i, j, rho = entry_rows(gram), gram.indices, gram.data
    tight = (i != j) & (np.abs(rho) >= _TIGHT) & (np.abs(z[i]) + np.abs(z[j]) > 2 * _NOTABLE)
    i, j, rho = i[tight], j[tight], rho[tight]
    gap, variance = z[i] - rho * z[j], np.abs(1 - rho**2) + _SLACK
    odd = (gap**2 / variance > _BEYOND_CHANCE) & (
        np.abs(gap) / variance > _IMPLAUSIBLE * abs(z).max()
    )
    odd &= (rho * z[i] * z[j] < 0) | (np.abs(gap) > np.maximum(abs(z[i]), abs(z[j])) / 2)
    if odd.any():
        i, j, rho = i[odd], j[odd], rho[odd]
        # The variable that contradicts most others is the likeliest culprit, so it is named first.
        conflicts = np.bincount(np.concatenate([i, j]))
        suspects = np.argsort(-conflicts, kind="stable")[: np.count_nonzero(conflicts)]
        at = np.flatnonzero((i == suspects[0]) | (j == suspects[0]))[0]
        warn(
            f"The z-scores contradict the correlation matrix in {words(suspects)}. For example, "
            f"{words(np.array([i[at], j[at]]))} correlate at {rho[at]:.2f} but have z-scores of "
            f"{z[i[at]]:.1f} and {z[j[at]]:.1f}. Check their signs (allele coding) and order, or "
            "leave them out; variables selected near them may be false.",
            InconsistentSummaryWarning,
        )
