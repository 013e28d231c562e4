"""A SciPy sparse matrix, centred implicitly: its Gram matrix is X'X less a product of low rank."""

from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._progress import track
from screenclean.designs.dense import DenseDesign
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.gaps import missing
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.stacks import Floats, Indices, slices

# About how many dense multiplications BLAS does in the time of one sparse one.
_SPARSE_COST = 300
_PRODUCT_ENTRIES = 2**21


class SparseDesign(DenseDesign):
    """A design from a canonical CSC array.

    Where sparse products would be slower than dense ones, or less exact, small dense blocks are
    used as for an array.
    """

    _by_columns, _plain = True, True

    def _read(self, rows: slice, columns: slice | Indices) -> NDArray[Any]:
        block = self.X[:, columns]
        return (block if rows == slice(0, self.n) else block[rows]).toarray(order="F")

    def _sums(self, shifted: bool, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        X, p = self.X, self.X.shape[1]
        stored = np.diff(X.indptr)
        # A column with a zero in it is near enough to the origin.
        origin, full = np.zeros(p), (stored == self.n) & shifted
        origin[full] = X.data[X.indptr[:-1][full]]
        squares, products = np.zeros(p), np.zeros((vectors.shape[1], p))
        for part in slices(p, X.nnz // p + 1, 2**20):
            block = X[:, part].astype(float)
            block.data = block.data - np.repeat(origin[part], stored[part])
            squares[part], products[:, part] = block.power(2).sum(axis=0), vectors.T @ block
        return origin, squares, products

    def _missing(self) -> tuple[int, Indices]:
        bad = np.flatnonzero(missing(self.X.data))
        rows, columns = self.X.indices[bad], np.searchsorted(self.X.indptr, bad, side="right") - 1
        return bad.size, np.column_stack([rows, columns])[np.argsort(rows, kind="stable")]

    @cached_property
    def _low_rank(self) -> Floats:
        """L, such that G is the Gram matrix of the scaled but unadjusted columns less L'L."""
        means = self.moments.means * np.sqrt(self.n)
        return np.vstack([means, self.moments.loadings]) * self._weights

    @cached_property
    def _row_counts(self) -> Indices:
        return np.bincount(self.X.indices, minlength=self.n)

    @cached_property
    def _thin(self) -> bool:
        """Whether sparse products are both quicker and exact enough."""
        products = (self._row_counts.astype(float) ** 2).sum()
        return _SPARSE_COST * products < self.n * self.p**2 and np.abs(self._low_rank).max() < 10

    def _scaled(self, columns: slice | Indices) -> sparse.csc_array:
        block = self.X[:, columns].astype(float)
        block.data = block.data * np.repeat(self._weights[columns], np.diff(block.indptr))
        return block

    def gram(self, columns: Indices) -> Floats:
        return self.cross(columns, columns) if self._thin else super().gram(columns)

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        if not self._thin:
            return super().cross(rows, columns)
        block = (self._scaled(rows).T @ self._scaled(columns)).toarray()
        if self.moments.adjustment.rank:
            block -= self._low_rank[:, rows].T @ self._low_rank[:, columns]
        return block

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        if not self._thin:
            return super().combine(columns, coef)
        return self.moments.adjustment.residual(self._scaled(columns) @ coef)

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        if not self._thin:
            return super().find_edges(edges, progress)
        share = min(1.0, (2 * edges.reach + 4096) / self.p)
        work = np.append(0, np.cumsum(self._row_counts[self.X.indices]))[self.X.indptr] * share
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
