"""The χ² statistic of a graphlet I, for its nodes D given the others, F.

With y = X'Y, it is T = y_I' G_II⁺ y_I − y_F' G_FF⁺ y_F. Its threshold depends on the information
H = G_DD − G_DF G_FF⁺ G_FD. Gaussian elimination of F and then of D gives H and T together.
"""

import numpy as np

from screenclean.numerics.stacks import Floats

# R's generalised inverse drops singular values below this share of the largest.
_RANK_TOLERANCE = float(np.sqrt(np.finfo(float).eps))
# Above this relative determinant no singular value can be that small.
_SAFE_DETERMINANT = 1e-6


def chi_square(stack: Floats, scores: Floats, d: int) -> tuple[Floats, Floats]:
    """T and H for the last d coordinates of a (k, k, m) stack with (k, m) scores."""
    k, _, m = stack.shape
    statistic, determinant = np.zeros(m), np.ones(m)
    largest = np.abs(stack).max(axis=(0, 1))
    rest, residual = stack, scores
    with np.errstate(all="ignore"):
        for j in range(k):
            pivot = rest[0, 0]
            if j == k - d:
                information = rest
            if j >= k - d:
                statistic += residual[0] ** 2 / pivot
            determinant *= np.minimum(np.abs(pivot) / largest, 1)
            coefficients = rest[0, 1:] / pivot
            residual = residual[1:] - coefficients * residual[0]
            rest = rest[1:, 1:] - coefficients[:, None] * rest[0, 1:]
    singular = np.flatnonzero(~(determinant > _SAFE_DETERMINANT))
    if singular.size:
        blocks, y = stack[:, :, singular].transpose(2, 0, 1), scores[:, singular].T
        statistic[singular], information[:, :, singular] = _by_pseudoinverse(blocks, y, k - d)
    return statistic, information


def _by_pseudoinverse(blocks: Floats, y: Floats, f: int) -> tuple[Floats, Floats]:
    whole = np.linalg.pinv(blocks, _RANK_TOLERANCE, hermitian=True)
    statistic, information = np.einsum("mi,mij,mj->m", y, whole, y), blocks[:, f:, f:]
    if f:
        part = np.linalg.pinv(blocks[:, :f, :f], _RANK_TOLERANCE, hermitian=True)
        statistic -= np.einsum("mi,mij,mj->m", y[:, :f], part, y[:, :f])
        information = information - blocks[:, f:, :f] @ part @ blocks[:, :f, f:]
    return statistic, information.transpose(1, 2, 0)
