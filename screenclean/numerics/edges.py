"""Collecting the strong entries of a correlation matrix that is seen one tile at a time."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.numerics.graph import mutual, strongest_in_rows
from screenclean.numerics.stacks import Floats, Indices, slices

# The default method looks only at edges that are among this many strongest of both their ends.
GUIDE_DEGREE = 6


def default_delta(p: int, n: int | None) -> float:
    """The paper's 1 / log p, raised above the sampling noise of a correlation from n rows."""
    log_p = np.log(max(p, 2))
    noise = 0.0 if n is None else 1.8 * np.sqrt(log_p / n)
    return float(min(max(1 / log_p, noise), 0.7))


class EdgeCollector:
    """The entries of at least `delta` in size, at most `bandwidth` from the diagonal.

    With `max_degree`, an edge must be among that many strongest of both its ends. With `thin`,
    `max_degree` becomes GUIDE_DEGREE once the edges outgrow a fixed multiple of p.
    """

    def __init__(
        self, p: int, delta: float, bandwidth: int | None, max_degree: int | None, thin: bool
    ) -> None:
        self.p, self.delta, self.max_degree = p, delta, max_degree
        self.reach = p if bandwidth is None else bandwidth
        self._thin, self._room = thin, 1_000_000 + 4 * p
        self._kept = sparse.csr_array((p, p))
        self._pending: list[tuple[Indices, Indices, Floats]] = []
        self._count = 0

    def tiles(self, widest: int) -> list[tuple[slice, slice]]:
        """Rows and columns of tiles that cover the upper triangle, or its band."""
        width = min(widest, max(256, 2 * self.reach))
        width = -(-self.p // -(-self.p // width))
        return [
            (slice(top, min(top + width, self.p)), slice(left, min(left + width, end)))
            for top in range(0, self.p, width)
            for end in [min(top + width + self.reach, self.p)]
            for left in range(top, end, width)
        ]

    def candidates(
        self, tile: NDArray[Any], rows: slice, columns: slice, margin: float = 0.0
    ) -> Iterator[tuple[Indices, Indices]]:
        """The places that may be edges, in a tile whose entries are right within `margin`."""
        bars = None
        for part in slices(len(tile), tile.shape[1], 2**17):
            sizes = np.abs(tile[part])
            strong = sizes >= max(self.delta - margin, np.finfo(tile.dtype).tiny)
            most = self.max_degree
            if most is not None and np.count_nonzero(strong) > 8 * most * len(sizes):
                bars = bars or self._bars(tile, rows, columns, most)
                strong &= sizes >= np.minimum(bars[0][part, None], bars[1]) - 2 * margin - 1e-9
            i, j = np.divmod(np.flatnonzero(strong), tile.shape[1])
            i, j = i + rows.start + part.start, j + columns.start
            wanted = (i < j) & (j - i <= self.reach)
            yield i[wanted], j[wanted]

    def _bars(
        self, tile: NDArray[Any], rows: slice, columns: slice, most: int
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """For each row and column of a tile, a size that `most` of its edges reach."""
        sizes = np.abs(tile)
        if columns.stop - rows.start > self.reach:
            shift = rows.start - columns.start
            sizes = np.triu(np.tril(sizes, shift + self.reach), shift - self.reach)
        # One more than `most`, since the diagonal may be among them.
        across, down = (max(length - most - 1, 0) for length in sizes.shape[::-1])
        return (
            np.partition(sizes, across, axis=1)[:, across] * (across > 0),
            np.partition(sizes, down, axis=0)[down] * (down > 0),
        )

    def add_tile(self, tile: Floats, rows: slice, columns: slice) -> None:
        """Take the edges of a tile in double precision."""
        for i, j in self.candidates(tile, rows, columns):
            self.add(i, j, tile[i - rows.start, j - columns.start])

    def add(self, i: NDArray[Any], j: NDArray[Any], values: Floats) -> None:
        """Take the edges among some entries, none of which was offered before."""
        keep = (i < j) & (j - i <= self.reach) & (np.abs(values) >= self.delta) & (values != 0)
        if keep.any():
            self._pending.append((i[keep], j[keep], values[keep]))
            self._count += int(np.count_nonzero(keep))
        if self._count > self._room:
            if self._thin and self.max_degree is None:
                self.max_degree = GUIDE_DEGREE
            if self.max_degree is not None:
                self._merge()

    def _merge(self) -> None:
        if self._pending:
            i, j, values = (np.concatenate(part) for part in zip(*self._pending, strict=True))
            self._pending, self._count = [], 0
            upper = sparse.csr_array(
                (values, (i.astype(np.intc), j.astype(np.intc))), (self.p,) * 2
            )
            self._kept = sparse.csr_array(self._kept + upper + upper.T)
        if self.max_degree is not None:
            self._kept = strongest_in_rows(self._kept, self.max_degree)

    def matrix(self, diagonal: Floats) -> sparse.csr_array:
        """The symmetric matrix of the edges, with this diagonal."""
        self._merge()
        edges = self._kept if self.max_degree is None else mutual(self._kept)
        return sparse.csr_array(edges + sparse.diags_array(diagonal))
