"""A SciPy sparse matrix, centred implicitly: its Gram matrix is X'X less a product of low rank."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._progress import track
from screenclean.designs.cells import fill, is_gap
from screenclean.designs.dense import DenseDesign
from screenclean.designs.rows import Sums
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.gaps import missing
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.stacks import Floats, Indices, Matrix, slices

# About how many dense multiplications BLAS does in the time of one sparse one.
_SPARSE_COST = 300
# The same, where the other factor is dense.
_MIXED_COST = 10
_PRODUCT_ENTRIES = 2**21


class SparseDesign(DenseDesign):
    """A design from a canonical CSC array.

    Where sparse products would be slower than dense ones, or less exact, small dense blocks are
    used as for an array.
    """

    _by_columns = True

    @property
    def _plain(self) -> bool:
        return self.cells.untouched

    def _stored(self, columns: slice | Indices, filled: bool = True) -> sparse.csc_array:
        """A copy of some columns, for the rows in use."""
        block, rows, gaps = self.cells.X[:, columns], self.cells.rows, self.cells.gaps
        block = sparse.csc_array(block if rows is None else block[rows]).astype(float)
        if filled and gaps is not None:
            fills = np.repeat(gaps.fills[columns], np.diff(block.indptr))
            block.data = fill(block.data, fills, gaps.code)
        return block

    def _parts(self, filled: bool = True) -> Iterator[tuple[slice, sparse.csc_array]]:
        """All the columns, about a million entries at a time."""
        p = self.cells.shape[1]
        parts = slices(p, self.cells.X.nnz // p + 1, 2**20)
        return ((part, self._stored(part, filled)) for part in parts)

    def _cut(self, rows: slice | Indices, columns: slice | Indices) -> NDArray[Any]:
        block = self.cells.X[:, columns]
        whole = isinstance(rows, slice) and rows == slice(0, block.shape[0])
        return (block if whole else block[rows]).toarray(order="F")

    def _raw_product(self, v: Floats, origin: Floats | None = None) -> Floats:
        if origin is not None or self._plain:
            return super()._raw_product(v, origin)
        return np.concatenate([v @ block for _, block in self._parts()], axis=-1)

    def _sums(self, origin_row: int | None, vectors: Floats) -> Sums:
        p = self.cells.shape[1]
        origin, squares, lowest = np.zeros((3, p))
        products = np.zeros((vectors.shape[1], p))
        for part, block in self._parts():
            stored, starts = np.diff(block.indptr), block.indptr[:-1]
            lowest[part][stored > 0] = np.minimum.reduceat(block.data, starts[stored > 0])
            # A column with a zero in it is near enough to the origin.
            if origin_row is not None:
                full = stored == self.n
                origin[part][full] = block.data[starts[full] + origin_row]
            block.data = block.data - np.repeat(origin[part], stored)
            products[:, part] = vectors.T @ block
            squares[part] = self.adjustment.weights @ block.power(2)
        return Sums(origin, squares, products, lowest)

    def _tally(self, code: float | None) -> Floats:
        totals, weights = np.zeros((3, self.cells.shape[1])), self.adjustment.weights
        for part, block in self._parts(filled=False):
            gaps = block.copy()
            gaps.data = is_gap(block.data, code).astype(float)
            block.data[gaps.data > 0] = 0
            counts = np.ones(self.n) @ gaps
            present = (self.adjustment.total - weights @ gaps) * (counts < self.n)
            totals[:, part] = counts, present, weights @ block
        return totals

    def _missing(self) -> tuple[int, Indices]:
        found = []
        for part, block in self._parts():
            bad = np.flatnonzero(missing(block.data))
            columns = np.searchsorted(block.indptr, bad, side="right") - 1 + part.start
            found.append(np.column_stack([block.indices[bad], columns]))
        places = np.vstack(found)
        return len(places), places[np.argsort(places[:, 0], kind="stable")]

    def raw_combine(self, columns: Indices, coef: Floats) -> Floats:
        parts = slices(columns.size, self.cells.X.nnz // self.p + 1, 2**20)
        return sum((self._stored(columns[part]) @ coef[part] for part in parts), np.zeros(self.n))

    @cached_property
    def _low_rank(self) -> Floats:
        """L, such that G is the Gram matrix of the scaled but unadjusted columns less L'L."""
        means = self.moments.means * np.sqrt(self.adjustment.total)
        return np.vstack([means, self.moments.loadings]) * self._weights

    @cached_property
    def _row_counts(self) -> Indices:
        """The entries in each row of X; none in a row that is dropped."""
        X, rows = self.cells.X, self.cells.rows
        counts = np.bincount(X.indices, minlength=X.shape[0])
        return counts if rows is None else counts * np.bincount(rows, minlength=X.shape[0])

    @cached_property
    def _sparse_work(self) -> float:
        """The work of X'X as a sparse product."""
        return _SPARSE_COST * float((self._row_counts.astype(float) ** 2).sum())

    @cached_property
    def _thin(self) -> bool:
        """Whether sparse products are both quicker and exact enough."""
        return self._sparse_work < self.n * self.p**2 and np.abs(self._low_rank).max() < 10

    def costs(self) -> tuple[float, float]:
        if not self._thin:
            return super().costs()
        return self._sparse_work, _MIXED_COST * self.cells.X.nnz

    def _multiplier(
        self, vectors: NDArray[np.float32]
    ) -> tuple[Callable[[slice], NDArray[Any]], list[slice]]:
        if not self._thin:
            return super()._multiplier(vectors)
        vectors = np.ascontiguousarray(vectors)
        parts = list(slices(self.p, vectors.shape[1], _PRODUCT_ENTRIES))
        return lambda columns: self._scaled(columns).astype(np.float32).T @ vectors, parts

    def entries(self, i: Indices, j: Indices) -> Floats:
        if not self._thin:
            return super().entries(i, j)
        entries = -np.einsum("km,km->m", self._low_rank[:, i], self._low_rank[:, j])
        for part in slices(i.size, self.cells.X.nnz // self.p + 1, _PRODUCT_ENTRIES):
            entries[part] += np.ones(self.n) @ self._scaled(i[part]).multiply(self._scaled(j[part]))
        return entries

    def _scaled(self, columns: slice | Indices) -> sparse.csc_array:
        block = self._stored(columns)
        block.data = block.data * np.repeat(self._weights[columns], np.diff(block.indptr))
        if self.adjustment.weighted:
            block.data *= self.adjustment.roots[block.indices]
        return block

    def stored(self, columns: Indices) -> Matrix:
        """Unit columns up to the constant terms: sparse, where that is quicker and exact enough."""
        return self._scaled(columns) if self._thin else self.columns(columns)

    def gram(self, columns: Indices) -> Floats:
        return self.cross(columns, columns) if self._thin else super().gram(columns)

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        if not self._thin:
            return super().cross(rows, columns)
        block = (self._scaled(rows).T @ self._scaled(columns)).toarray()
        if self.adjustment.rank:
            block -= self._low_rank[:, rows].T @ self._low_rank[:, columns]
        return block

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        if not self._thin:
            return super().combine(columns, coef)
        return self.adjustment.residual(self._scaled(columns) @ coef)

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        if not self._thin:
            return super().find_edges(edges, progress)
        share = min(1.0, (2 * edges.reach + 4096) / self.p)
        X = self.cells.X
        work = np.append(0, np.cumsum(self._row_counts[X.indices]))[X.indptr] * share
        cuts = np.searchsorted(work, np.arange(0, work[-1], _PRODUCT_ENTRIES)).tolist()
        strips = list(pairwise(sorted({*cuts, *range(0, self.p, 4096), self.p})))
        whole = self._scaled(slice(None)).tocsr() if edges.reach >= self.p else None
        low, sizes = self._low_rank, np.linalg.norm(self._low_rank, axis=0)
        for start, stop in track(strips, len(strips), "Graph", progress):
            end = min(stop + edges.reach, self.p)
            first, right = (start, self._scaled(slice(start, end))) if whole is None else (0, whole)
            shared = sparse.csr_array(self._scaled(slice(start, stop)).T @ right)
            i, j = entry_rows(shared) + start, shared.indices + first
            edges.add(i, j, shared.data - np.einsum("km,km->m", low[:, i], low[:, j]))

            # Columns without a row in common can still correlate, through their means.
            near, far = sizes[start:stop], sizes[start:end]
            rows = np.flatnonzero(near * far.max() > edges.delta * 0.999) + start
            columns = np.flatnonzero(far * near.max() > edges.delta * 0.999) + start
            for part in slices(rows.size, columns.size, _PRODUCT_ENTRIES):
                apart = shared[rows[part] - start][:, columns - first].toarray() == 0
                a, b = np.nonzero(apart)
                values = -(low[:, rows[part]].T @ low[:, columns])[a, b]
                edges.add(rows[part][a], columns[b], values)
        return None
