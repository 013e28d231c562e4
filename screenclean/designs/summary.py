"""A design known only through its Gram matrix, dense or sparse."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean._progress import track
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.graph import component_labels, entry_rows, submatrix
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, Matrix, slices

# Unrelated columns are worked on in dense groups of about this size, once there are more than two.
_GROUP = 600
# The most that an eigenvalue is raised above zero when an indefinite block is mended.
_LARGEST_FLOOR = 0.05


class Suspicion(NamedTuple):
    """A mistake that may have been made with the scores or the matrix as a whole.

    It is `fatal` if scores that contradict their correlations confirm it.
    """

    message: str
    strong: bool
    fatal: bool = True


class Summarised(Design):
    """A design whose scores were computed elsewhere, perhaps from other rows."""

    # The rows behind the correlations, if known.
    panel_rows: int | None = None
    # The sample size of each score over `n`, where they differ.
    shares: Floats | None = None
    suspicion: Suspicion | None = None
    # What a method without a noise model is to say of single scores that cannot both be right.
    contradiction: str = ""

    def local(self) -> "Summarised":
        """The design without the correlations that can only be noise if the rows are others."""
        return self


class SummaryDesign(Summarised):
    """A design from a symmetric matrix with a diagonal that is not negative."""

    def __init__(self, matrix: Matrix, n: int | None) -> None:
        self.matrix, self.n = matrix, n
        self.lengths = np.sqrt(matrix.diagonal())
        self._weights = self.weights

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        weights = self._weights
        if sparse.issparse(self.matrix):
            for rows in slices(self.p, self.matrix.nnz // self.p + 1, 2**20):
                strip = self.matrix[rows]
                i, j = entry_rows(strip) + rows.start, strip.indices
                edges.add(i, j, strip.data * weights[i] * weights[j])
            return
        tiles = edges.tiles(512)
        for rows, columns in track(tiles, len(tiles), "Graph", progress):
            tile = self.matrix[rows, columns] * weights[rows, None]
            tile *= weights[columns]
            edges.add_tile(tile, rows, columns)

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        if sparse.issparse(self.matrix):
            block = self.matrix[rows][:, columns].toarray()
        else:
            block = self.matrix[np.ix_(rows, columns)]
        block *= self._weights[rows, None]
        block *= self._weights[columns]
        return block

    def gram(self, columns: Indices) -> Floats:
        block = self.cross(columns, columns)
        block = (block + block.T) / 2
        try:
            np.linalg.cholesky(block + 1e-10 * np.eye(columns.size))
        except np.linalg.LinAlgError:
            return _mended(block)
        return block

    def times(self, columns: Indices, coef: Floats) -> Floats:
        scaled = coef * self._weights[columns]
        if sparse.issparse(self.matrix):
            product = scaled @ self.matrix[columns]
        else:
            parts = slices(columns.size, self.p)
            product = sum(scaled[part] @ self.matrix[columns[part]] for part in parts)
        return product * self._weights

    def unrelated(self, columns: Indices) -> list[Indices]:
        if columns.size <= 2 * _GROUP or not sparse.issparse(self.matrix):
            return [columns]
        labels = component_labels(submatrix(self.matrix, columns))
        groups = (np.cumsum(np.bincount(labels)) // _GROUP)[labels]
        order = np.argsort(groups, kind="stable")
        return np.split(columns[order], np.flatnonzero(np.diff(groups[order])) + 1)


def _mended(block: Floats) -> Floats:
    """A nearby correlation matrix for an indefinite block.

    The most negative eigenvalue shows how wrong the entries are, so no eigenvalue smaller than
    that is trusted.
    """
    values, vectors = np.linalg.eigh(block)
    mended = (vectors * np.maximum(values, min(abs(values[0]), _LARGEST_FLOOR))) @ vectors.T
    scale = mended.diagonal() ** -0.5
    return mended * np.outer(scale, scale)
