"""A design of rows under a covariance Σ, which is never formed: it is X times a root of Σ⁻¹.

Its scaled space is that of the whitened rows, in which the intercept is one more covariate. All is
computed from a few columns of the design at a time, and those of a sparse one stay sparse.
"""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._progress import track
from screenclean.designs.adjustment import SPANNED, Adjustment
from screenclean.designs.known import KnownGram
from screenclean.designs.rows import RowDesign, Sums, T
from screenclean.designs.sparse import SparseDesign
from screenclean.numerics.blocks import dense
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.sketches import directions
from screenclean.numerics.stacks import Floats, Indices, Matrix, slices

# A block of columns holds this many numbers (16 MB), but is no narrower than a few cache lines.
_BLOCK, _NARROWEST = 2**21, 16
# Screening would leave most of so few columns, so their Gram matrix is found with their lengths.
_FEW_COLUMNS = 300


class WhitenedDesign(RowDesign):
    """The columns of `base` under a `whitening` from `covariances`. What is `raw` is the base's."""

    def __init__(self, base: RowDesign, whitening: Any) -> None:
        self.base, self.whitening, self.n, self.cells = base, whitening, base.n, base.cells
        self._recent, self._known = {}, KnownGram(base.p)
        self._width = max(_BLOCK // self.n, _NARROWEST)
        constant = whitening.whiten(base.adjustment.constant_columns())
        self.adjustment = Adjustment.of(constant, intercept=False)
        self._constant = whitening.transposed(self.adjustment.basis)
        every, few = np.arange(base.p), base.p <= _FEW_COLUMNS
        squares, whole = np.zeros(base.p), np.zeros((base.p * few,) * 2)
        # The whitened columns' products with the basis, which are to be taken out.
        self._loadings = np.zeros((self._constant.shape[1], base.p))
        for part in self._runs(base.p):
            block = self._block(every[part])
            self._loadings[:, part] = loadings = self._constant.T @ block
            if few:
                pulled = whitening.precision(dense(block))
                pulled = pulled - self._constant @ loadings
                whole[part] = base.correlate(pulled.T / base.adjustment.roots)
            else:
                squares[part] = whitening.squares(block)
        taken = np.sum(self._loadings**2, axis=0)
        left = whole.diagonal() if few else squares - taken
        alive = (left > SPANNED * (left + taken)) & (base.lengths > 0)
        self._scales = alive / np.sqrt(np.where(alive, left, 1))
        self.lengths = base.lengths * np.sqrt(left * alive)
        if few:
            whole = (whole + whole.T) / 2
            self._known.learn(every, lambda *_: whole * np.outer(self._scales, self._scales))

    def _runs(self, count: int) -> Iterator[slice]:
        return slices(count, 1, self._width)

    def _block(self, columns: Indices) -> Matrix:
        """The base's unit columns without their weights, up to the constant terms."""
        base = self.base
        block = base.stored(columns) if isinstance(base, SparseDesign) else base.columns(columns)
        return block if self._unweighted is None else self._unweighted @ block

    @cached_property
    def _unweighted(self) -> Matrix | None:
        roots = self.base.adjustment.roots
        return sparse.diags_array(1 / roots, format="csr") if (roots != 1).any() else None

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        if self._known.has(rows) and self._known.has(columns):
            return self._known.block(rows, columns)
        block = -self._loadings[:, rows].T @ self._loadings[:, columns]
        for across in self._runs(columns.size if rows.size else 0):
            pulled = self.whitening.precision(self._block(columns[across]))
            for down in self._runs(rows.size):
                block[down, across] += dense(self._block(rows[down]).T @ pulled)
        return block * np.outer(self._scales[rows], self._scales[columns])

    def gram(self, columns: Indices) -> Floats:
        return self._known.learn(columns, self.cross)

    def entries(self, i: Indices, j: Indices) -> Floats:
        entries = -np.einsum("km,km->m", self._loadings[:, i], self._loadings[:, j])
        for part in self._runs(i.size):
            pulled = self.whitening.precision(self._block(j[part]))
            entries[part] += np.ones(self.n) @ (self._block(i[part]) * pulled)
        return entries * self._scales[i] * self._scales[j]

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        every = np.arange(self.p)
        if self._known.has(every):
            return edges.add_tile(self.cross(every, every), slice(0, self.p), slice(0, self.p))
        strips = [list(tiles) for _, tiles in groupby(edges.tiles(self._width), lambda t: t[0])]
        for tiles in track(strips, len(strips), "Graph", progress):
            rows, reach = tiles[0][0], slice(tiles[0][1].start, tiles[-1][1].stop)
            edges.add_tile(self.cross(every[reach], every[rows]).T, rows, reach)
        return None

    def columns(self, columns: Indices) -> Floats:
        whitened = self.whitening.whiten(dense(self._block(columns)))
        whitened = whitened - self.adjustment.basis @ self._loadings[:, columns]
        return whitened * self._scales[columns]

    def combine(self, columns: Indices, coef: Floats) -> Floats:
        fitted = self.base.combine(columns, coef * self._scales[columns])
        return self.adjustment.residual(self.whitening.whiten(fitted / self.base.adjustment.roots))

    def correlate(self, v: Floats) -> Floats:
        pulled = self.whitening.transposed(v) / self.base.adjustment.roots
        return self.base.correlate(self.base.adjustment.residual(pulled)) * self._scales

    def scan(
        self,
        probes: Indices | None,
        digest: Callable[[NDArray[Any], slice], T],
        progress: bool | None,
    ) -> Iterator[T]:
        vectors = (
            directions(slice(0, self.n)).astype(float) if probes is None else self.columns(probes)
        )
        pulled = self.whitening.transposed(self.adjustment.residual(vectors))
        every, parts = np.arange(self.p), list(self._runs(self.p))
        for part in track(parts, len(parts), "Graph", progress):
            yield digest((self._block(every[part]).T @ pulled) * self._scales[part, None], part)

    def costs(self) -> tuple[float, float]:
        return self.base.costs()

    def raw_columns(self, columns: Indices) -> NDArray[Any]:
        return self.base.raw_columns(columns)

    def raw_combine(self, columns: Indices, coef: Floats) -> Floats:
        return self.base.raw_combine(columns, coef)

    def _raw_product(self, v: Floats) -> Floats:
        return self.base._raw_product(v)

    def _sums(self, origin_row: int | None, vectors: Floats) -> Sums:
        return self.base._sums(origin_row, vectors)

    def _tally(self, code: float | None) -> Floats:
        return self.base._tally(code)

    def _missing(self) -> tuple[int, Indices]:
        return self.base._missing()
