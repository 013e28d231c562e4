"""Making rows independent, without an n × n matrix.

With B the product of the filters, and U the filtered loadings of the effects at their standard
deviations, Σ = B⁻¹(I + UU')B⁻ᵀ. If CC' = I + U'U, then Σ⁻¹ = B'(I − UC⁻ᵀC⁻¹U')B, and
(I − U(C + I)⁻ᵀC⁻¹U')B is a root of it (Andrews 1968).
"""

from collections.abc import Sequence
from functools import reduce
from operator import matmul
from typing import Any

import numpy as np
from scipy import sparse

from screenclean.covariances.parts import Effect, Filter
from screenclean.numerics.blocks import BlockCholesky, thinned
from screenclean.numerics.stacks import Floats, Matrix


class Filtered:
    """All that does not depend on the variances of the effects, and takes a pass over the rows."""

    def __init__(self, filters: Sequence[Filter], effects: Sequence[Effect]) -> None:
        roots = [part.root() for part in filters]
        self.log_det = -2 * sum(np.log(root.diagonal()).sum() for root in roots)
        self.root = reduce(matmul, roots[::-1]) if roots else None
        self.loadings = [self.apply(effect.loadings) for effect in effects]
        self.grams = [
            [*(own.T @ other for other in self.loadings[:i]), self._own(own, effects[i].orthogonal)]
            for i, own in enumerate(self.loadings)
        ]

    def _own(self, loadings: Matrix, orthogonal: bool) -> Matrix:
        if orthogonal and self.root is None:
            return sparse.diags_array(_squares(loadings), format="csr")
        return thinned(loadings.T @ loadings)

    def apply(self, rows: Matrix) -> Matrix:
        """B times a vector or a matrix."""
        return rows if self.root is None else self.root @ rows

    def transposed(self, rows: Matrix) -> Matrix:
        """B' times it."""
        return rows if self.root is None else self.root.T @ rows

    def sums(self, filtered: Matrix) -> list[Matrix]:
        """The loadings' products with some filtered columns."""
        return [loadings.T @ filtered for loadings in self.loadings]


class Whitening:
    """Σ at given `ratios` of the effects' variances to the residual one."""

    def __init__(self, filtered: Filtered, ratios: Sequence[float]) -> None:
        self.filtered, self.scales = filtered, np.sqrt(ratios)
        self.factor = BlockCholesky(filtered.grams, self.scales)
        self.log_det = filtered.log_det + self.factor.log_det

    def explained(self, sums: list[Matrix]) -> list[Matrix]:
        """S, in blocks, such that A'Σ⁻¹A = (BA)'(BA) − S'S; from the `sums` of BA."""
        return self.factor.forward(self._scaled(sums))

    def whiten(self, rows: Matrix) -> Any:
        """The root times a vector or a matrix."""
        rows = self.filtered.apply(rows)
        return self._less(rows, self.factor.backward(self.explained(self.filtered.sums(rows)), 1))

    def transposed(self, rows: Matrix) -> Any:
        """The root's transpose times it."""
        solved = self.factor.forward(self._scaled(self.filtered.sums(rows)), 1)
        return self.filtered.transposed(self._less(rows, self.factor.backward(solved)))

    def precision(self, rows: Matrix) -> Any:
        """Σ⁻¹ times it. A sparse matrix stays sparse, as far as the effects allow."""
        rows = self.filtered.apply(rows)
        solved = self.factor.backward(self.explained(self.filtered.sums(rows)))
        return self.filtered.transposed(self._less(rows, solved))

    def squares(self, columns: Matrix) -> Floats:
        """The diagonal of A'Σ⁻¹A."""
        columns = self.filtered.apply(columns)
        taken = self.explained(self.filtered.sums(columns))
        return _squares(columns) - sum(map(_squares, taken))

    def _scaled(self, blocks: list[Matrix]) -> list[Matrix]:
        return [block * scale for block, scale in zip(blocks, self.scales, strict=True)]

    def _less(self, rows: Matrix, solved: list[Matrix]) -> Matrix:
        for loadings, block in zip(self.filtered.loadings, self._scaled(solved), strict=True):
            rows = rows - loadings @ block
        return rows


def _squares(columns: Matrix) -> Floats:
    if sparse.issparse(columns):
        return np.ones(columns.shape[0]) @ columns.multiply(columns)
    return np.einsum("ij,ij->j", columns, columns)
