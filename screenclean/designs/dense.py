"""An array of any real dtype and order, perhaps memory-mapped, which is read in small blocks."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean._progress import track
from screenclean.designs.cells import tally
from screenclean.designs.known import KnownGram
from screenclean.designs.rows import RowDesign, Sums, T
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.gaps import missing
from screenclean.numerics.sketches import directions
from screenclean.numerics.stacks import CACHE_NUMBERS, Floats, Indices, paired_products, slices

# A panel of single-precision columns takes at most 42 MB, and a tile 26 MB.
_PANEL_ROWS, _PANEL_COLUMNS = 4096, 2560
# A Gram matrix of so few multiplications is computed once in double precision, and kept.
_CHEAP = 5e8
# Columns that are confirmed in double precision together.
_STRIP = 64
# Edges between columns at most this far apart, as in a chain, are confirmed along the diagonals.
_NEAR = 3
# Unit columns are kept between rounds up to these limits (128 MB each, with their Gram matrix).
_HELD_NUMBERS, _HELD_COLUMNS = 2**24, 4000
# A scan reads panels of this many columns and numbers, which stay in the cache.
_SCAN_COLUMNS, _SCAN_NUMBERS = 2048, 2**19
_FEW_VECTORS = 24
# A mean this many times the spread would cost digits in X'v unless it is subtracted first.
FAR_FROM_ZERO = 100


class DenseDesign(RowDesign):
    """A design from a NumPy array."""

    # The numbers that are read at once.
    _block_numbers = CACHE_NUMBERS

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._weights = self.weights
        self._release()

    def _cut(self, rows: slice | Indices, columns: slice | Indices) -> NDArray[Any]:
        """A block of X itself."""
        X = self.cells.X
        if isinstance(columns, slice):
            return X[rows, columns]
        if not isinstance(rows, slice):
            return X[np.ix_(rows, columns)]
        return X[rows].take(columns, axis=1) if X.flags.c_contiguous else X[rows, columns]

    def _unfilled(self, rows: slice, columns: slice | Indices) -> NDArray[Any]:
        return self._cut(rows if self.cells.rows is None else self.cells.rows[rows], columns)

    def _read(self, rows: slice, columns: slice | Indices) -> NDArray[Any]:
        """A block of the rows in use, with its gaps filled."""
        return self.cells.filled(self._unfilled(rows, columns), columns)

    def _blocks(self, n: int, p: int) -> Iterator[tuple[slice, slice]]:
        """Blocks of an n × p part of X that fit the cache, long in the direction of the memory."""
        most = self._block_numbers
        if self._by_columns:
            height = min(n, most // 8)
            return ((r, c) for c in slices(p, height, most) for r in slices(n, 1, height))
        width = min(p, most // 8)
        return ((r, c) for c in slices(p, 1, width) for r in slices(n, width, most))

    @cached_property
    def _by_columns(self) -> bool:
        return abs(self.cells.X.strides[0]) < abs(self.cells.X.strides[1])

    @property
    def _plain(self) -> bool:
        """Whether BLAS can read X as it is."""
        X = self.cells.X
        return self.cells.untouched and X.dtype == np.float64 and X.flags.forc and X.flags.aligned

    def _raw_product(self, v: Floats, origin: Floats | None = None) -> Floats:
        if origin is None and self._plain:
            return v @ self.cells.X
        product = np.zeros((*v.shape[:-1], self.cells.shape[1]))
        for rows, columns in self._blocks(*self.cells.shape):
            block = self._read(rows, columns).astype(float)
            if origin is not None:
                block -= origin[columns]
            product[..., columns] += v[..., rows] @ block
        return product

    def _sums(self, origin_row: int | None, vectors: Floats) -> Sums:
        p, adjustment = self.cells.shape[1], self.adjustment
        origin, squares, products = np.zeros(p), np.zeros(p), np.zeros((vectors.shape[1], p))
        if origin_row is not None:
            origin += self._read(slice(origin_row, origin_row + 1), slice(0, p))[0]
        lowest = np.full(p, np.inf)
        for rows, columns in self._blocks(self.n, p):
            raw = self._read(rows, columns)
            np.minimum(lowest[columns], raw.min(axis=0), out=lowest[columns])
            block = raw.astype(float)
            block -= origin[columns]
            products[:, columns] += vectors[rows].T @ block
            squares[columns] += adjustment.weights[rows] @ np.square(block, out=block)
        return Sums(origin, squares, products, lowest)

    def _tally(self, code: float | None) -> Floats:
        totals = np.zeros((3, self.cells.shape[1]))
        for rows, columns in self._blocks(*self.cells.shape):
            block = self._unfilled(rows, columns)
            totals[:, columns] += tally(block, self.adjustment.weights[rows], code)
        return totals

    def _missing(self) -> tuple[int, Indices]:
        total, first = 0, []
        for rows, columns in self._blocks(*self.cells.shape):
            bad = missing(self._read(rows, columns))
            if bad.any():
                total += int(np.count_nonzero(bad))
                first += (np.argwhere(bad)[:3] + np.array([rows.start, columns.start])).tolist()
        return total, np.array(sorted(first))

    def raw_columns(self, columns: Indices) -> NDArray[Any]:
        return self._read(slice(0, self.n), columns)

    def raw_combine(self, columns: Indices, coef: Floats) -> Floats:
        if self._plain and 8 * columns.size > self.p:
            # To gather so many columns would cost more than to read them all.
            return self.cells.X @ np.bincount(columns, coef, self.p)
        total = np.zeros(self.n)
        for rows, part in self._blocks(self.n, columns.size) if columns.size else ():
            total[rows] += self._read(rows, _as_slice(columns[part])) @ coef[part]
        return total

    @cached_property
    def _far(self) -> bool:
        offsets = np.abs(self.moments.means) * self._weights
        return bool(offsets.max() * self.adjustment.total**0.5 > FAR_FROM_ZERO)

    def correlate(self, v: Floats) -> Floats:
        origin = self.moments.means if self._far else None
        return self._raw_product(v * self.adjustment.roots, origin) * self._weights

    def _unit(self, rows: slice, columns: slice | Indices, dtype: type = float) -> NDArray[Any]:
        """A block of the adjusted columns of unit length."""
        columns = _as_slice(columns)
        means, weights = self.moments.means[columns], self._weights[columns]
        loadings, basis = self.moments.loadings[:, columns], self.adjustment.basis[rows]
        shape = len(basis), means.size
        unit: NDArray[Any] = np.empty(shape, dtype, order="F" if self._by_columns else "C")
        for r, c in self._blocks(*unit.shape) if unit.size else ():
            inside = slice(rows.start + r.start, rows.start + r.stop)
            if isinstance(columns, slice):
                raw = self._read(inside, slice(columns.start + c.start, columns.start + c.stop))
            else:
                raw = self._read(inside, columns[c])
            block = np.subtract(raw, means[c], dtype=float)
            if self.adjustment.weighted:
                block *= self.adjustment.roots[inside, None]
            if basis.size:
                block -= basis[r] @ loadings[:, c]
            np.multiply(block, weights[c], out=unit[r, c], casting="same_kind")
        return unit

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        if self.costs()[0] < _CHEAP:
            for every in track([slice(0, self.p)], 1, "Graph", progress):
                edges.add_tile(self.gram(np.arange(self.p)), every, every)
            return
        chunks = list(slices(self.n, 1, _PANEL_ROWS))
        # The worst rounding error of a product of unit vectors in single precision.
        margin = (min(self.n, _PANEL_ROWS) + len(chunks) + 4) * 2.0**-24 * 1.01
        panels: dict[tuple[int, int, int], NDArray[Any]] = {}

        def product(rows: slice, left: slice, right: slice) -> NDArray[Any]:
            keys = [(rows.start, side.start, side.stop) for side in (left, right)]
            for stale in panels.keys() - keys:
                del panels[stale]
            for key, side in zip(keys, (left, right), strict=True):
                if key not in panels:
                    panels[key] = self._unit(rows, side, np.float32)
            return panels[keys[0]].T @ panels[keys[1]]

        tiles = edges.tiles(_PANEL_COLUMNS)
        for left, right in track(tiles, len(tiles), "Graph", progress):
            tile = product(chunks[0], left, right)
            for rows in chunks[1:]:
                tile += product(rows, left, right)
            for i, j in _in_batches(edges.candidates(tile, left, right, margin)):
                edges.add(i, j, self._batch_of_entries(i, j))

    def _batch_of_entries(self, i: Indices, j: Indices) -> Floats:
        """Entries of G in double precision, for one batch of places."""
        columns = np.union1d(i, j)
        down, across = np.searchsorted(columns, i), np.searchsorted(columns, j)
        near = (j - i).max() <= _NEAR
        # Adjusting the products is quicker than adjusting the columns, where it costs few digits.
        afterwards = not (self._far or self.moments.loadings.size or self.adjustment.weighted)
        entries = np.zeros(i.size)
        for rows in slices(self.n, columns.size // 16 if near else min(columns.size, 256)):
            if afterwards:
                part = self._read(rows, _as_slice(columns)).astype(float, copy=False)
            else:
                part = self._unit(rows, columns)
            entries += (_by_diagonals if near else _by_block)(part, down, across)
        if afterwards:
            means, weights = self.moments.means, self._weights
            return (entries - self.n * means[i] * means[j]) * weights[i] * weights[j]
        return entries

    def scan(
        self,
        probes: Indices | None,
        digest: Callable[[NDArray[Any], slice], T],
        progress: bool | None,
    ) -> Iterator[T]:
        rows = slice(0, self.n)
        vectors = directions(rows) if probes is None else self._unit(rows, probes, np.float32)
        if probes is None:
            self.adjustment.remove_from(vectors)
        multiply, parts = self._multiplier(vectors)
        for part in track(parts, len(parts), "Graph", progress):
            yield digest(multiply(part), part)

    def _multiplier(
        self, vectors: NDArray[np.float32]
    ) -> tuple[Callable[[slice], NDArray[Any]], list[slice]]:
        """What multiplies a run of unit columns by adjusted vectors, and the runs that suit it."""
        lengths = self.lengths[self.lengths > 0]
        # The vectors are adjusted, so X need not be, unless single precision cannot hold it.
        as_given = not self._far and bool(((lengths > 1e-12) & (lengths < 1e12)).all())
        if as_given and self.adjustment.weighted:
            vectors = vectors * self.adjustment.roots[:, None].astype(np.float32)
        width = max(_SCAN_NUMBERS // self.n, 128) if self._by_columns else _SCAN_COLUMNS

        # For a few vectors, converting X would cost more than multiplying it as it is.
        direct = as_given and self._plain and vectors.shape[1] <= _FEW_VECTORS

        def product(rows: slice, columns: slice) -> NDArray[Any]:
            if direct:
                return (vectors[rows].T.astype(float) @ self._read(rows, columns)).T
            if as_given:
                return self._read(rows, columns).astype(np.float32, copy=False).T @ vectors[rows]
            return self._unit(rows, columns, np.float32).T @ vectors[rows]

        def multiply(columns: slice) -> NDArray[Any]:
            first, *others = slices(self.n, width, _SCAN_NUMBERS)
            # A constant column may be of any size.
            with np.errstate(over="ignore", invalid="ignore"):
                total = product(first, columns)
                for rows in others:
                    total += product(rows, columns)
                if as_given:
                    total *= self._weights[columns, None].astype(np.float32)
            total[self.lengths[columns] == 0] = 0
            return total

        return multiply, list(slices(self.p, 1, min(width, 4 * _SCAN_COLUMNS)))

    def entries(self, i: Indices, j: Indices) -> Floats:
        columns, places = np.unique(np.concatenate([i, j]), return_inverse=True)
        entries = np.zeros(i.size)
        # A reader pays for each column that it visits, so it takes more rows at a time.
        for rows in slices(self.n, columns.size, 8 * self._block_numbers):
            unit = np.ascontiguousarray(self._unit(rows, columns).T)
            entries += paired_products(unit, places[: i.size], places[i.size :])
        return entries

    def _release(self) -> None:
        """Keep no unit columns. Those that are kept come in blocks, in the order of `_known`."""
        self._known = KnownGram(self.p)
        self._held: list[Floats] = []

    def _hold(self, every: Indices, new: Indices) -> Floats:
        """Keep some `new` columns, and give their products with `every` one that is kept."""
        self._held.append(unit := self._unit(slice(0, self.n), new))
        return np.vstack([held.T @ unit for held in self._held])

    def gram(self, columns: Indices) -> Floats:
        room = min(_HELD_COLUMNS, _HELD_NUMBERS // self.n)
        if columns.size > room:
            units = (self._unit(rows, columns) for rows in slices(self.n, columns.size, 2**22))
            return np.asarray(sum(unit.T @ unit for unit in units))
        if np.union1d(self._known.columns, columns).size > room:
            self._release()
        return self._known.learn(columns, self._hold)

    def columns(self, columns: Indices) -> Floats:
        slots = self._known.places[columns]
        if (slots < 0).any():
            return self._unit(slice(0, self.n), columns)
        block = np.empty((self.n, columns.size), order="F")
        for held in self._held:
            here = (slots >= 0) & (slots < held.shape[1])
            block[:, here] = held[:, slots[here]]
            slots -= held.shape[1]
        return block

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        block = np.zeros((rows.size, columns.size))
        known = (self._known.places[rows] >= 0) & self._known.has(columns)
        if known.all() and rows.size:
            return self._known.block(rows, columns)
        if known.any():
            block[known] = self._known.block(rows[known], columns)
        rest = np.flatnonzero(~known)
        for chunk in slices(self.n, columns.size, 2**22):
            right = self._unit(chunk, columns)
            for part in slices(rest.size, len(right), 16 * CACHE_NUMBERS):
                block[rest[part]] += self._unit(chunk, rows[rest[part]]).T @ right
        return block

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        slots = self._known.places[columns]
        if (slots < 0).any() and not self._far:
            # Adjusting the sum is quicker than adjusting the columns, where it costs few digits.
            total = self.raw_combine(columns, coef * self._weights[columns])
            return self.adjustment.residual(total * self.adjustment.roots)
        if (slots < 0).any() or not slots.size:
            chunks = slices(self.n, columns.size, 16 * CACHE_NUMBERS)
            return np.concatenate([self._unit(rows, columns) @ coef for rows in chunks])
        spread = np.bincount(slots, coef, self._known.columns.size)
        parts = np.split(spread, np.cumsum([held.shape[1] for held in self._held[:-1]], dtype=int))
        return np.asarray(sum(held @ part for held, part in zip(self._held, parts, strict=True)))


def _in_batches(places: Iterable[tuple[Indices, Indices]]) -> Iterator[tuple[Indices, Indices]]:
    """Places sorted by row, in strips of few rows; but runs that hug the diagonal, all in one."""
    near = []
    for i, j in places:
        if not i.size:
            continue
        if (j - i).max() <= _NEAR:
            near.append((i, j))
            continue
        for start in range(i[0], i[-1] + 1, _STRIP):
            first, last = np.searchsorted(i, [start, start + _STRIP])
            if first < last:
                yield i[first:last], j[first:last]
    if near:
        i, j = np.hstack(near)
        yield i, j


def _by_diagonals(part: Floats, i: Indices, j: Indices) -> Floats:
    """The products of columns i and j, with one pass for each distance between them."""
    products = np.empty(i.size)
    for gap in np.unique(j - i):
        at = j - i == gap
        products[at] = np.einsum("ij,ij->j", part[:, :-gap], part[:, gap:])[i[at]]
    return products


def _by_block(part: Floats, i: Indices, j: Indices) -> Floats:
    """The products of columns i and j, where the i are among the first few."""
    few = int(i.max()) + 1
    # BLAS computes only half of a symmetric product.
    left = part if 2 * few > part.shape[1] else part[:, :few]
    return (left.T @ part)[i, j]


def _as_slice(columns: slice | Indices) -> slice | Indices:
    """A run of consecutive columns as a slice, which is read without a copy."""
    if not isinstance(columns, slice) and columns.size and (np.diff(columns) == 1).all():
        return slice(columns[0], columns[-1] + 1)
    return columns
