"""Which cells of X count: the rows in use, and what stands in for its gaps. X is never changed."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from screenclean.numerics.gaps import absent
from screenclean.numerics.stacks import Floats, Indices, Mask

# What PLINK, bed-reader and others write for a missing call. -1, 3 and 9 could be real counts.
GENOTYPE_CODES = (-9, -99, -127, -128, -999, -9999)


class Gaps(NamedTuple):
    """How many gaps each column has, and the mean that fills them. `code` marks a gap too."""

    counts: Indices
    fills: Floats
    code: float | None


@dataclass(frozen=True)
class Cells:
    """X with its `labels`, the sorted `rows` in use (None for all), and its `gaps` if filled."""

    X: Any
    labels: Any
    rows: Indices | None = None
    gaps: Gaps | None = None

    @property
    def shape(self) -> tuple[int, int]:
        """The rows in use, and the columns."""
        return self.X.shape[0] if self.rows is None else self.rows.size, self.X.shape[1]

    @property
    def untouched(self) -> bool:
        """Whether every cell counts as it stands."""
        return self.rows is None and (self.gaps is None or not self.gaps.counts.any())

    def place(self, i: int, j: int) -> str:
        """A cell, in words; `i` counts the rows in use."""
        return self.labels.place(i if self.rows is None else self.rows[i], j)

    def some_rows(self, positions: Indices) -> str:
        """Some of the rows in use, in words."""
        return self.labels.some_rows(positions if self.rows is None else self.rows[positions])

    def filled(self, block: NDArray[Any], columns: slice | Indices) -> NDArray[Any]:
        """A block of these columns with its gaps filled."""
        if self.gaps is None or not self.gaps.counts[columns].any():
            return block
        return fill(block, self.gaps.fills[columns], self.gaps.code)


def is_gap(values: NDArray[Any], code: float | None) -> Mask:
    """Where a value is absent, or is the `code`."""
    return absent(values) if code is None else absent(values) | (values == code)


def fill(values: NDArray[Any], fills: Floats, code: float | None) -> Floats:
    """A copy in double precision, with `fills` in the gaps."""
    result = values.astype(float)
    np.copyto(result, fills, where=is_gap(values, code))
    return result


def tally(block: NDArray[Any], weights: Floats, code: float | None) -> Floats:
    """For each column: the number of its gaps, and the weight and weighted sum of the rest."""
    gaps = is_gap(block, code)
    with np.errstate(all="ignore"):
        return np.array([gaps.sum(axis=0), weights @ ~gaps, weights @ np.where(gaps, 0, block)])
