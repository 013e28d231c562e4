"""Which allele the effects of a table belong to: the guess from names, put to the data."""

from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.associations import Associations
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.mistakes import SAMPLED, clashes
from screenclean.inputs.summary_statistics import correlations
from screenclean.inputs.variants import Match
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.spelling import option

# One reading of the signs refutes another that has twice its clashes, and so many more.
_DECISIVE = 4
_ENOUGH = 10
_AS_WRITTEN = "the scores as they stand"


def checked_signs(
    study: Associations,
    z: Floats,
    ours: pd.DataFrame,
    found: Match,
    gram: Any,
    columns: list[Any],
    guessed: bool,
) -> Floats:
    """The signs that turn the scores into those of the alleles that `gram` counts.

    `columns` are those of the alleles. If they were `guessed`, the correlations may overrule them.
    """
    rows, panel = found.rows, isinstance(gram, Genotypes)
    aligned = f"the effect allele {columns[0]!r}" if columns else "the alleles in the names"
    readings = {aligned: found.signs, _AS_WRITTEN: np.ones(rows.size)}
    # Names alone say little of which allele a table or a matrix counts.
    if not columns or (not panel and guessed and found.verbatim):
        readings = dict(reversed(readings.items()))
    rivals = _rivals(study, ours.iloc[rows], rows) if columns else {}
    readings |= {
        f"the effect allele {name!r}": found.signs * signs for name, signs in rivals.items()
    }
    first = taken = next(iter(readings))
    if guessed and any(np.ptp(signs * readings[first]) for signs in readings.values()):
        top = strongest(np.nan_to_num(np.abs(z[rows]), posinf=0), SAMPLED)
        R = correlations(gram, top)
        counts = {name: clashes(R, (z[rows] * signs)[top])[0] for name, signs in readings.items()}
        left = [name for name in counts if counts[name] < 2 * min(counts.values()) + _DECISIVE]
        taken = left[0]
        rivals = {name: rivals[name] for name in rivals if f"the effect allele {name!r}" in left}
    remedy = f"Name the column of the effect allele with {option('alleles')}."
    if columns and taken not in (first, aligned):
        _warn(
            f"By {first} many signs contradict their correlations, so {taken} decided, which may "
            f"have reversed all signs. {remedy}"
        )
    elif panel and not columns:
        _warn(f"The table has no columns of alleles, so {taken} decided the signs. {remedy}")
    elif guessed and rivals and str(columns[0]).upper() == "ALT":
        _warn(
            f"The effects were taken for those of 'ALT', but may be those of {listing(rivals)}. "
            f"{remedy}"
        )
    elif guessed and panel and _is_other_frequency(study, found, gram):
        _warn(
            f"The effects were taken for those of {columns[0]!r}, but by the panel the table's "
            "frequencies are those of the other allele. If the effects are too, every sign is "
            f"reversed: give {option('alleles', columns[1::-1] if columns[1:] else ...)}. If not, "
            f"give {option('alleles', columns[:2])}."
        )
    if taken != _AS_WRITTEN:
        masks = readings[taken] < 0, found.other_strand, found.ambiguous
        swapped, turned, ambiguous = map(np.sum, masks)
        target = "the panel's first allele" if panel else "the allele that the matrix counts"
        study.notes.append(
            f"Aligned {taken} with {target}, to which all signs now refer: {swapped:,} swapped, "
            f"{turned:,} on the other strand, and {ambiguous:,} ambiguous in strand (A/T or C/G)."
        )
    return readings[taken]


def _warn(message: str) -> None:
    warn(message, InconsistentSummaryWarning)


def _rivals(study: Associations, ours: pd.DataFrame, rows: Indices) -> dict[Any, Floats]:
    """The columns that hold now one allele and now the other, with -1 where it is the second."""
    found = {}
    for name in study.frame.select_dtypes(exclude="number"):
        letters = study.letters(name, rows)
        same, other = (
            (letters == ours[c].to_numpy()) & (letters != "") for c in ("allele1", "allele2")
        )
        if np.mean(same | other) > 0.9 and same.any() and other.any():
            found[name] = np.where(other, -1.0, 1)
    return found


def _is_other_frequency(study: Associations, found: Match, panel: Genotypes) -> bool:
    """Whether the table has frequencies, and all are those of the allele that was not taken."""
    some = np.arange(0, found.rows.size, -(-found.rows.size // SAMPLED))
    if not (stated := study.frequencies(found.rows[some])):
        return False
    # Above 0 where the effect allele is the commoner. Near a half, populations differ on that.
    lean = (pd.DataFrame(panel[:, some]).mean().to_numpy() / 2 - 0.5) * found.signs[some]
    sides = [(lean * (f - 0.5))[(np.abs(lean) > 0.1) & ~np.isnan(f)] for f in stated]
    return all(side.size >= _ENOUGH and np.mean(side < 0) > 0.8 for side in sides)
