"""A Dask array: products run on the user's scheduler, and only small results come back.

Vectors as long as a column go to a cluster's workers directly, not inside the task graph, and the
residuals of the rounds are formed there.
"""

import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

import dask
import dask.array as da
import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._progress import track
from screenclean.designs.cells import fill, tally
from screenclean.designs.known import KnownGram
from screenclean.designs.rows import RowDesign, Sums, T
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.gaps import missing
from screenclean.numerics.sketches import BITS, directions
from screenclean.numerics.stacks import Floats, Indices, Mask, paired_products, slices

_TILE = 2048
# Tiles that are computed together, and so share their reads of X.
_TILES_AT_ONCE = 256
# Wider chunks are cut for a scan, whose products could be far larger than the chunk.
_SCAN_COLUMNS = 2**15
# Arrays of fewer bytes travel in the task graph.
_SMALL = 2**17
# The survivors' columns stay on the workers if they take at most 512 MB.
_HELD_NUMBERS = 2**26
_MATRIX = np.empty((0, 0))


def plain_chunks(X: Any) -> Any:
    """A Dask array whose chunks are plain arrays of floats, none empty, with NaN where masked."""
    used = [[k for k, size in enumerate(sizes) if size] for sizes in X.chunks]
    X = X.map_blocks(_plain, meta=_MATRIX)
    if tuple(map(len, used)) != X.numblocks:
        X = X.blocks[used[0]].blocks[:, used[1]]
    return X


class DaskDesign(RowDesign):
    """A design from a two-dimensional Dask array with known chunks."""

    # Some columns, and their unit columns in the workers' memory.
    _held: tuple[Indices, Any] = np.empty(0, dtype=np.intp), None
    # The last response, and its copy on the workers.
    _response: tuple[Floats | None, Any] = None, None

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._known = KnownGram(self.p)

    @cached_property
    def _unfilled(self) -> Any:
        """The rows in use."""
        X, rows = plain_chunks(self.cells.X), self.cells.rows
        if rows is None:
            return X
        used = _spread(np.isin(np.arange(X.shape[0]), rows)[:, None], (X.chunks[0], 1))
        counts = np.diff(np.searchsorted(rows, np.cumsum([0, *X.chunks[0]])))
        chunks = tuple(counts.tolist()), X.chunks[1]
        return plain_chunks(da.map_blocks(_compress, X, used, chunks=chunks, meta=_MATRIX))

    @property
    def _filled(self) -> Any:
        X, gaps = self._unfilled, self.cells.gaps
        if gaps is None:
            return X
        fills = _spread(gaps.fills, X.chunks[1:])
        return da.map_blocks(fill, X, fills, code=gaps.code, meta=_MATRIX)

    def _by_rows(self, vectors: Floats) -> Any:
        """A vector or a few, cut as the rows of X are."""
        return _spread(vectors.reshape(self.n, -1), (self._unfilled.chunks[0], -1))

    def _raw_product(self, v: Floats) -> Floats:
        return _products(self._by_rows(v), self._filled)[0].compute()

    def _sums(self, origin_row: int | None, vectors: Floats) -> Sums:
        X = self._filled
        origin = da.zeros(X.shape[1], chunks=X.chunks[1:]) if origin_row is None else X[origin_row]
        parts = _blockwise(_sum_block, 2 + vectors.shape[1], X, self._by_rows(vectors), origin)
        origin, lowest, sums = dask.compute(origin, parts[:, 0].min(axis=0), _total(parts[:, 1:]))
        return Sums(origin, sums[0], sums[1:], lowest)

    def _tally(self, code: float | None) -> Floats:
        weights = self._by_rows(self.adjustment.weights)
        return _total(_blockwise(_tally_block, 3, self._unfilled, weights, code=code)).compute()

    def _missing(self) -> tuple[int, Indices]:
        bad = self._filled.map_blocks(missing, dtype=bool)
        counts, columns = dask.compute(bad.sum(axis=1), bad.argmax(axis=1))
        rows = np.flatnonzero(counts)
        return int(counts.sum()), np.column_stack([rows, columns[rows]])

    def raw_columns(self, columns: Indices) -> NDArray[Any]:
        return self._filled[:, columns].compute()

    def raw_combine(self, columns: Indices, coef: Floats) -> Floats:
        if not columns.size:
            return np.zeros(self.n)
        return _combination(self._filled[:, columns], coef).compute()[:, 0]

    @cached_property
    def _parts(self) -> tuple[Any, Any, Any]:
        """X, with what adjusts each of its rows, and each of its columns."""
        X, moments = self._filled, self.moments
        by_column = np.vstack([self.weights, moments.means, moments.loadings])
        by_row = np.column_stack([self.adjustment.roots, self.adjustment.basis])
        return X, self._by_rows(by_row), _spread(by_column, (-1, X.chunks[1]))

    def _unit(self, columns: slice | Indices = slice(None)) -> Any:
        """Some adjusted columns of unit length, not yet computed."""
        held, units = self._held
        if not isinstance(columns, slice) and np.isin(columns, held).all():
            return units[:, np.searchsorted(held, columns)]
        X, by_row, by_column = self._parts
        if not isinstance(columns, slice) and (np.diff(columns) == 1).all():
            columns = slice(columns[0], columns[-1] + 1)
        pairs = X[:, columns], "ij", by_row, "ia", by_column[:, columns], "bj"
        return da.blockwise(_unit_block, "ij", *pairs, concatenate=True, meta=_MATRIX)

    def _block(self, rows: slice | Indices, columns: slice | Indices) -> Any:
        left, right = (self._unit(side).rechunk({1: _TILE}) for side in (rows, columns))
        return da.tensordot(left, right, axes=(0, 0))

    def columns(self, columns: Indices) -> Floats:
        return self._unit(columns).compute() if columns.size else np.empty((self.n, 0))

    def correlate(self, v: Floats) -> Floats:
        return _products(self._by_rows(v.T), self._unit()).compute().reshape(*v.shape[:-1], -1)

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        if not columns.size:
            return np.zeros(self.n)
        return _combination(self._unit(columns), coef).compute()[:, 0]

    def times(self, columns: Indices, coef: Floats) -> Floats:
        if not columns.size:
            return np.zeros(self.p)
        return _products(_combination(self._unit(columns), coef), self._unit())[0].compute()

    def _residual_scores(
        self, response: Floats, columns: Indices, coef: Floats
    ) -> tuple[Floats, float]:
        if self._response[0] is not response:
            self._response = response, self._by_rows(response)
        left = self._response[1]
        if columns.size:
            left = left - _combination(self._unit(columns), coef)
        scores, rss = dask.compute(_products(left, self._unit())[0], (left**2).sum())
        return scores, float(rss)

    def scan(
        self,
        probes: Indices | None,
        digest: Callable[[NDArray[Any], slice], T],
        progress: bool | None,
    ) -> Iterator[T]:
        unit = self._unit()
        if unit.chunksize[1] > _SCAN_COLUMNS:
            unit = unit.rechunk({1: _SCAN_COLUMNS})
        if probes is None:
            chunks = unit.chunks[0], (BITS,)
            vectors = da.map_blocks(_directions_block, chunks=chunks, dtype=np.float32)
        else:
            vectors = self._unit(probes).rechunk({1: -1})
        stack = _blockwise(_single_product_block, vectors.shape[1], unit, vectors)
        parts = _total(stack).T.to_delayed().ravel()
        ends = np.cumsum([0, *unit.chunks[1]]).tolist()
        work = dask.delayed(digest, pure=False)
        return iter(dask.compute(*map(work, parts, map(slice, ends, ends[1:]))))

    def entries(self, i: Indices, j: Indices) -> Floats:
        columns, places = np.unique(np.concatenate([i, j]), return_inverse=True)
        unit = self._unit(columns).rechunk({0: "auto", 1: -1})
        pairs = _spread(places.reshape(2, -1), -1)
        shape = {"adjust_chunks": {"i": 1}, "concatenate": True, "meta": _MATRIX}
        return _total(da.blockwise(_paired_block, "ik", unit, "ij", pairs, "ak", **shape)).compute()

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        if not rows.size or not columns.size:
            return np.empty((rows.size, columns.size))
        return self._block(rows, columns).compute()

    def gram(self, columns: Indices) -> Floats:
        # The support lies among the survivors, so refitting needs no pass of its own.
        if not self._known.has(columns):
            self._known, known = KnownGram(self.p), np.unique(columns)
            if self.n * known.size <= _HELD_NUMBERS:
                self._held = known, self._unit(known).rechunk({1: -1}).persist()
        return self._known.learn(columns, self.cross)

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


def _spread(array: NDArray[Any], chunks: Any) -> Any:
    """A Dask array of these chunks, sent straight to the workers if there is a cluster."""
    if array.nbytes > _SMALL and "distributed" in sys.modules:
        # There is no client, if this raises.
        with suppress(ValueError):
            client = sys.modules["distributed"].default_client()
            if dask.base.get_scheduler() == client.get:
                sent = client.scatter(array, hash=False)
                return da.from_delayed(sent, array.shape, array.dtype).rechunk(chunks)
    return da.from_array(array, chunks)


def _blockwise(work: Any, height: int, X: Any, by_row: Any, *by_column: Any, **options: Any) -> Any:
    """The (row chunks, height, p) stack of what `work` makes of each chunk of X."""
    pairs = [X, "ij", by_row, "ia", *(part for vector in by_column for part in (vector, "j"))]
    shape = {"new_axes": {"k": height}, "adjust_chunks": {"i": 1}, "meta": np.empty((0, 0, 0))}
    return da.blockwise(work, "ikj", *pairs, concatenate=True, **shape, **options)


def _total(stack: Any) -> Any:
    return da.reduction(stack, _quiet_sum, _quiet_sum, axis=0, dtype=float)


def _products(vectors: Any, X: Any) -> Any:
    return _total(_blockwise(_product_block, vectors.shape[1], X, vectors))


def _combination(X: Any, coef: Floats) -> Any:
    return da.tensordot(X, _spread(coef[:, None], (X.chunks[1], 1)), axes=1)


def _plain(block: Any) -> Floats:
    block = block.toarray() if sparse.issparse(block) else block
    return np.asarray(np.ma.filled(block.astype(float, copy=False), np.nan))


def _compress(block: Floats, used: Mask) -> Floats:
    return block[used[:, 0]]


# Missing values are reported afterwards, by position, so these three keep quiet about them.
def _quiet_sum(stack: Floats, axis: Any, keepdims: bool) -> Floats:
    with np.errstate(all="ignore"):
        return np.sum(stack, axis=axis, keepdims=keepdims)


def _product_block(block: Floats, vectors: Floats) -> Floats:
    with np.errstate(all="ignore"):
        return (vectors.T @ block)[None]


def _sum_block(block: Floats, vectors: Floats, origin: Floats) -> Floats:
    """The lowest values, the squares weighted by the first vector, and the products."""
    with np.errstate(all="ignore"):
        shifted = block - origin
        return np.vstack([block.min(axis=0), vectors[:, 0] @ shifted**2, vectors.T @ shifted])[None]


def _directions_block(block_info: Any = None) -> NDArray[np.float32]:
    return directions(slice(*block_info[None]["array-location"][0]))


def _single_product_block(block: Floats, vectors: Floats) -> NDArray[np.float32]:
    return (vectors.T.astype(np.float32) @ block.astype(np.float32))[None]


def _paired_block(block: Floats, pairs: Indices) -> Floats:
    return paired_products(np.ascontiguousarray(block.T), *pairs)[None]


def _tally_block(block: Floats, weights: Floats, code: float | None) -> Floats:
    return tally(block, weights[:, 0], code)[None]


def _unit_block(block: Floats, by_row: Floats, by_column: Floats) -> Floats:
    unit = block - by_column[1]
    unit *= by_row[:, :1]
    if len(by_column) > 2:
        unit -= by_row[:, 1:] @ by_column[2:]
    unit *= by_column[0]
    return unit


def _strong_entries(
    sieve: EdgeCollector, tile: Floats, rows: slice, columns: slice
) -> tuple[Indices, Indices, Floats]:
    i, j = map(np.concatenate, zip(*sieve.candidates(tile, rows, columns), strict=True))
    return i, j, tile[i - rows.start, j - columns.start]
