"""Row and column labels: for messages, for results, and for pairing things by name."""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import listing
from screenclean.numerics.numbers import is_pandas
from screenclean.options.spelling import worded


@dataclass(frozen=True)
class Labels:
    """The pandas indexes of a table's rows and columns, or None where it has none."""

    rows: Any = None
    names: Any = None

    @classmethod
    def of(cls, value: Any) -> "Labels":
        """The labels of a frame or series; other values have none."""
        if is_pandas(value, "DataFrame"):
            return cls(value.index, value.columns)
        return cls(value.index) if is_pandas(value, "Series") else cls()

    def named(self, positions: Iterable[int]) -> list[Hashable]:
        """The names of some columns: x0, x1 and so on if they have none."""
        if self.names is None:
            return [f"x{j}" for j in positions]
        return self.names[list(positions)].tolist()

    def columns(self, positions: Any) -> str:
        """Some columns, in words."""
        shown = positions.tolist() if self.names is None else self.named(positions)
        return f"column{'s' * (len(shown) > 1)} {listing(shown)}"

    def place(self, i: int, j: int) -> str:
        """One cell, in words."""
        column = j if self.names is None else listing(self.named([j]))
        return f"{self.some_rows([i])}, column {column}"

    def some_rows(self, positions: Any) -> str:
        """Some rows, in words; those of a text file are known by their lines."""
        shown = np.asarray(positions) if self.rows is None else self.rows[positions]
        unit = "line" if getattr(self.rows, "name", None) == "line" else "row"
        return f"{unit}{'s' * (len(shown) > 1)} {listing(shown.tolist())}"

    def at(self, positions: Any) -> str:
        """Where some rows are, in words."""
        rows = self.some_rows(positions)
        return f"{'on' if rows.startswith('line') else 'at'} {rows}"

    def of_rows(self, kept: Any) -> "Labels":
        """The labels of the rows in a mask, which are their old positions if they had none."""
        if kept.all():
            return self
        return Labels(np.flatnonzero(kept) if self.rows is None else self.rows[kept], self.names)


def labelled(matrix: Any, rows: Any, columns: Any) -> Any:
    """A matrix as it is when it has no names, and otherwise as a frame, sparse if it was."""
    import pandas as pd

    if rows is None and columns is None:
        return matrix
    if not sparse.issparse(matrix):
        return pd.DataFrame(matrix, index=rows, columns=columns)
    # DataFrame.sparse.from_spmatrix would read the zeros as missing in pandas 3.0.
    matrix, count = matrix.tocsc(), matrix.shape[1]
    arrays = {j: pd.arrays.SparseArray.from_spmatrix(matrix[:, [j]]) for j in range(count)}
    frame = pd.DataFrame(arrays, index=rows)
    return frame if columns is None else frame.set_axis(pd.Index(columns), axis=1)


def aligned(name: str, value: Any, index: Any, owner: str) -> Any:
    """Return a series or frame with its rows in the order of `index`; other values as they are."""
    own = Labels.of(value).rows
    if own is None or index is None or len(own) != len(index) or own.equals(index):
        return value
    if own.is_unique and index.is_unique and own.isin(index).all():
        return value.reindex(index)
    strays = own[~own.isin(index)].tolist()
    fault = f"has {listing(strays, 3)}, unlike" if strays else "has repeats, in another order than"
    bare = worded(f"{name}.to_numpy()", r=f"unname({name})")
    raise ValueError(
        f"The index of {name} {fault} that of {owner}, so they cannot be paired by label. Give "
        f"both the same labels, or pass {bare} to pair them by position."
    )
