"""The Cholesky factor of I + U'U, where the columns of U come in a few large blocks.

The columns of a block are usually orthogonal: the groups of one factor, or the eigenvectors of a
kinship. Its part of the factor is then a diagonal, and so is that of a factor in which it is
nested. Only crossed blocks need a dense triangle.
"""

from typing import Any

import numpy as np
from scipy import sparse

from screenclean.numerics.stacks import Floats, Matrix

# A dense triangle of this order takes a fifth of a second, and a fit needs a hundred or so.
LARGEST_TRIANGLE = 3000


class TooManyCrossedError(ValueError):
    """A dense triangle would be too large."""


def dense(matrix: Matrix) -> Floats:
    """A matrix as an array."""
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def thinned(gram: Matrix) -> Matrix:
    """A square matrix as a sparse one, if it is diagonal but for rounding."""
    diagonal = gram.diagonal()
    if abs(gram).sum() > (1 + 1e-9) * np.abs(diagonal).sum():
        return gram
    return sparse.diags_array(diagonal, format="csr")


class BlockCholesky:
    """C with CC' = I + U'U. `grams[i][j]` is U_i'U_j for j ≤ i, before U has its `scales`."""

    def __init__(self, grams: list[list[Matrix]], scales: Floats) -> None:
        # The rows of C: the blocks left of the diagonal, and on it a vector or a triangle.
        self.left: list[list[Matrix]] = []
        self.diagonal: list[Floats] = []
        for row, scale in zip(grams, scales, strict=True):
            pairs = zip(row[:-1], scales, strict=False)
            left = [part.T for part in self.forward([g.T * (scale * s) for g, s in pairs])]
            rest = row[-1] * scale**2
            for part in left:
                rest = rest - part @ part.T
            self.left.append(left)
            self.diagonal.append(_root(rest))

    @property
    def log_det(self) -> float:
        """That of I + U'U."""
        return 2 * sum(np.log(c if c.ndim == 1 else c.diagonal()).sum() for c in self.diagonal)

    def forward(self, blocks: list[Matrix], shift: float = 0) -> list[Matrix]:
        """The solution x of (C + shift · I) x = b, block by block; b may stop short."""
        solved: list[Matrix] = []
        for block, left, corner in zip(blocks, self.left, self.diagonal, strict=False):
            for part, known in zip(left, solved, strict=True):
                block = block - part @ known
            solved.append(_solve(corner, block, shift, False))
        return solved

    def backward(self, blocks: list[Matrix], shift: float = 0) -> list[Matrix]:
        """The solution of (C + shift · I)' x = b."""
        solved = list(blocks)
        for i in reversed(range(len(blocks))):
            solved[i] = _solve(self.diagonal[i], solved[i], shift, True)
            for j, part in enumerate(self.left[i]):
                solved[j] = solved[j] - part.T @ solved[i]
        return solved


def _root(rest: Matrix) -> Floats:
    """The root of I + `rest`."""
    if sparse.issparse(rest):
        if rest.count_nonzero() == np.count_nonzero(rest.diagonal()):
            return np.sqrt(1 + rest.diagonal())
        if rest.shape[0] > LARGEST_TRIANGLE:
            raise TooManyCrossedError
    return np.asarray(np.linalg.cholesky(dense(rest) + np.eye(rest.shape[0])), dtype=float)


def _solve(corner: Floats, block: Matrix, shift: float, transposed: bool) -> Any:
    if corner.ndim == 1:
        return sparse.diags_array(1 / (corner + shift)) @ block
    from scipy.linalg import solve_triangular

    shifted = corner + shift * np.eye(len(corner)) if shift else corner
    return solve_triangular(shifted, dense(block), int(transposed), True, check_finite=False)
