"""A Dask array: products run on the user's scheduler, and only small results come back."""

from functools import cached_property
from typing import Any

import dask
import dask.array as da
import numpy as np

from screenclean._progress import track
from screenclean.designs.rows import RowDesign
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.gaps import missing
from screenclean.numerics.stacks import Floats, Indices, slices

_TILE = 2048
# Tiles that are computed together, and so share their reads of X.
_TILES_AT_ONCE = 256


class DaskDesign(RowDesign):
    """A design from a two-dimensional Dask array with known chunks."""

    def _transposed_times(self, X: Any, vectors: Floats) -> Any:
        chunks = (X.chunks[0], *vectors.shape[1:])
        return da.tensordot(da.from_array(vectors, chunks=chunks), X, axes=(0, 0))

    def _raw_product(self, v: Floats) -> Floats:
        return self._transposed_times(self.X, v).compute()

    def _sums(self, shifted: bool, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        origin = self.X[0].astype(float) if shifted else da.zeros(self.X.shape[1])
        block = da.map_blocks(_difference, self.X, origin.rechunk(self.X.chunks[1:]), dtype=float)
        squares = da.map_blocks(_square, block).sum(axis=0)
        return dask.compute(origin, squares, self._transposed_times(block, vectors))

    def _missing(self) -> tuple[int, Indices]:
        bad = self.X.map_blocks(missing, dtype=bool)
        counts, columns = dask.compute(bad.sum(axis=1), bad.argmax(axis=1))
        rows = np.flatnonzero(counts)
        return int(counts.sum()), np.column_stack([rows, columns[rows]])

    @cached_property
    def _unit(self) -> Any:
        """The adjusted columns of unit length, not yet computed."""
        rows, columns = self.X.chunks
        basis, loadings = self.moments.adjustment.basis, self.moments.loadings
        unit = self.X - da.from_array(self.moments.means, chunks=(columns,))
        if basis.size:
            unit -= da.from_array(basis, (rows, -1)) @ da.from_array(loadings, (-1, columns))
        return unit * da.from_array(self.weights, chunks=(columns,))

    def _block(self, rows: slice | Indices, columns: slice | Indices) -> Any:
        left, right = (self._unit[:, side].rechunk({1: _TILE}) for side in (rows, columns))
        return da.tensordot(left, right, axes=(0, 0))

    def correlate(self, v: Floats) -> Floats:
        return self._transposed_times(self._unit, v).compute()

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        return (self._unit[:, columns] @ coef).compute()

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        return self._block(rows, columns).compute()

    def gram(self, columns: Indices) -> Floats:
        # The support lies among the survivors, so refitting needs no pass of its own.
        known, block = getattr(self, "_last", (columns[:0], None))
        if block is None or not np.isin(columns, known).all():
            known, block = self._last = columns, self.cross(columns, columns)
        at = np.searchsorted(known, columns)
        return block[np.ix_(at, at)]

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        tiles = edges.tiles(_TILE)
        batches = list(slices(len(tiles), 1, _TILES_AT_ONCE))
        for batch in track(batches, len(batches), "Graph", progress):
            sieve = EdgeCollector(self.p, edges.delta, edges.reach, edges.max_degree, thin=False)
            sieve = dask.delayed(sieve, traverse=False)
            tasks = []
            for rows, columns in tiles[batch]:
                tile = self._block(rows, columns).to_delayed(optimize_graph=False).item()
                tasks.append(dask.delayed(_strong_entries)(sieve, tile, rows, columns))
            for entries in dask.compute(*tasks):
                edges.add(*entries)


def _difference(block: Any, origin: Floats) -> Floats:
    # Missing values are reported afterwards, by position.
    with np.errstate(all="ignore"):
        return np.subtract(block, origin, dtype=float)


def _square(block: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return block * block


def _strong_entries(
    sieve: EdgeCollector, tile: Floats, rows: slice, columns: slice
) -> tuple[Indices, Indices, Floats]:
    i, j = map(np.concatenate, zip(*sieve.candidates(tile, rows, columns), strict=True))
    return i, j, tile[i - rows.start, j - columns.start]
