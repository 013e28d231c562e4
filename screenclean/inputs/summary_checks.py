"""What was read from a table of associations, put to the data before anything is fitted."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from screenclean.designs.panel import WINDOW
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.associations import Associations
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.mistakes import SAMPLED, clashes, warn_if_significant
from screenclean.inputs.summary_statistics import correlations, is_unit
from screenclean.inputs.variants import Match, within
from screenclean.numerics.stacks import Floats, strongest
from screenclean.options.spelling import option

# One reading of the signs refutes another that has twice its clashes, and so many more.
_DECISIVE = 4
_ENOUGH = 10
_AS_WRITTEN = "the scores as they stand"


@dataclass(frozen=True)
class Reading:
    """A table's scores and variants, with their match among `theirs` and that part of `gram`."""

    study: Associations
    z: Floats
    ours: pd.DataFrame
    theirs: pd.DataFrame
    found: Match
    gram: Any

    def checked(self, columns: list[Any], guessed: bool, n: float | None) -> tuple[Floats, Any]:
        """The signs that align the scores, and the sample size; with a warning of each doubt.

        `columns` are those of the alleles. If they were `guessed`, the data may overrule them.
        """
        lettered = (self.theirs["allele1"] != "").any()
        signs = self._signs(columns, guessed) if lettered else self.found.signs
        if not isinstance(self.gram, Genotypes) and not is_unit(self.gram.diagonal()):
            return signs, n
        # What lies in another part of the genome is no concern of this fit.
        region = pd.concat([self.ours.iloc[self.found.rows], self.theirs])
        lost = within(self.ours, region, WINDOW, unknown=True)
        lost[self.found.rows] = False
        warn_if_significant(self.ours["shown"].to_numpy()[lost], self.z[lost])
        return signs, self._sizes(n)

    def _signs(self, columns: list[Any], guessed: bool) -> Floats:
        found, panel = self.found, isinstance(self.gram, Genotypes)
        aligned = f"the effect allele {columns[0]!r}" if columns else "the alleles in the names"
        readings = {aligned: found.signs, _AS_WRITTEN: np.ones(found.rows.size)}
        # Names alone say little of which allele a table or a matrix counts.
        if not columns or (not panel and guessed and found.verbatim):
            readings = dict(reversed(readings.items()))
        rivals = self._rivals() if columns and guessed else {}
        first, left = next(iter(readings)), [*readings]
        if guessed:
            left = self._unrefuted(readings := readings | rivals)
        remedy = f"Name the column of the effect allele with {option('alleles')}."
        if columns and left[0] not in (first, aligned):
            _warn(
                f"By {first} many signs contradict their correlations, so {left[0]} decided, "
                f"which may have reversed all signs. {remedy}"
            )
        elif panel and not columns:
            _warn(f"The table has no columns of alleles, so {left[0]} decided the signs. {remedy}")
        elif (others := [*filter(rivals.__contains__, left)]) and str(columns[0]).upper() == "ALT":
            _warn(f"The effects were taken for those of 'ALT', not of {others[0]}. {remedy}")
        elif guessed and panel and self._has_other_frequencies():
            _warn(
                f"The effects were taken for those of {columns[0]!r}, but by the panel the table's "
                "frequencies are those of the other allele. If the effects are too, every sign is "
                f"reversed: give {option('alleles', columns[1::-1] if columns[1:] else ...)}. If "
                f"not, give {option('alleles', columns[:2])}."
            )
        if left[0] != _AS_WRITTEN:
            target = "the panel's first allele" if panel else "the allele that the matrix counts"
            self.study.notes.append(
                f"Aligned {left[0]} with {target}, to which all signs now refer: "
                f"{np.sum(readings[left[0]] < 0):,} swapped, {found.other_strand.sum():,} on the "
                f"other strand, and {found.ambiguous.sum():,} ambiguous in strand (A/T or C/G)."
            )
        return readings[left[0]]

    def _rivals(self) -> dict[str, Floats]:
        """The signs by each column that holds now one allele and now the other."""
        rows, rivals = self.found.rows, {}
        alleles = self.ours[["allele1", "allele2"]].to_numpy()[rows].T
        for name in self.study.frame.select_dtypes(exclude="number"):
            # A look at the first rows passes over the many columns that hold no alleles.
            if (self.study.letters(name, rows[:SAMPLED]) == alleles[:, :SAMPLED]).any():
                same, other = (self.study.letters(name, rows) == alleles) & (alleles != "")
                if np.mean(same | other) > 0.9 and same.any() and other.any():
                    rivals[f"the alleles in {name!r}"] = self.found.signs * np.where(other, -1, 1)
        return rivals

    def _unrefuted(self, readings: dict[str, Floats]) -> list[str]:
        """Those readings of the signs that clash about as little with the correlations as any."""
        z = np.nan_to_num(self.z[self.found.rows], posinf=0, neginf=0)
        if (top := strongest(np.abs(z), SAMPLED)).size < 3:
            return [*readings]
        R = correlations(self.gram, top)
        counts = {name: clashes(R, (z * signs)[top])[0] for name, signs in readings.items()}
        return [name for name in counts if counts[name] < 2 * min(counts.values()) + _DECISIVE]

    def _has_other_frequencies(self) -> bool:
        """Whether the table has frequencies, and all are those of the allele that was not taken."""
        rows = self.found.rows
        some = np.arange(0, rows.size, -(-rows.size // SAMPLED))
        stated = self.study.frequencies(rows[some])
        # Above 0 where the effect allele is the commoner. Near a half, populations differ on that.
        lean = (pd.DataFrame(self.gram[:, some]).mean().to_numpy() - 1) * self.found.signs[some]
        sides = [(lean * (f - 0.5))[(np.abs(lean) > 0.2) & ~np.isnan(f)] for f in stated]
        return bool(sides) and all(s.size >= _ENOUGH and np.mean(s < 0) > 0.8 for s in sides)

    def _sizes(self, n: float | None) -> Any:
        """`n`, or else the sample sizes of the table: one number if they are all the same."""
        name, sizes = self.study.sizes(self.found.rows, used=n is None)
        z = self.z[self.found.rows]
        if not (known := (sizes >= 3) & ~np.isnan(z)).any():
            return n
        low, usual, high = np.percentile(sizes[known], [0, 50, 100])
        if n is not None:
            # The sample size matters little until a score explains a good share of the response.
            if n < usual / 2 and np.nanmax(z**2) > n / 20:
                _warn(
                    f"{option('n', int(n))} is far below the {usual:,.0f} of column {name!r}. Too "
                    "small a size makes false picks: give that of the study, not of the panel."
                )
            return n
        if high < 1000 and (sizes[known] % 1).any() and (sizes == sizes.round(3))[known].all():
            _warn(
                f"Column {name!r} has a sample size of {high:.3f}. If the mark stands for "
                f"thousands, mend it or give {option('n')}: too small a size makes false picks."
            )
        span = f"{low:,.0f}" + f" to {high:,.0f}" * bool(low < high)
        unknown = int((~known & ~np.isnan(z)).sum())
        rest = f"; the median stands in for {unknown:,}" * bool(unknown)
        self.study.notes.append(f"Took the sample size from {name!r}: {span}{rest}.")
        return np.where(known, sizes, usual) if low < high else round(low)


def _warn(message: str) -> None:
    warn(message, InconsistentSummaryWarning)
