"""Design matrices with a given correlation matrix, through its sparse Cholesky factor."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import SuperLU, splu

from screenclean.inputs.matrices import correlation
from screenclean.numerics.graph import with_short_indices
from screenclean.numerics.numbers import count
from screenclean.numerics.stacks import Matrix

# Rows drawn at a time, so that the only large array is the result.
_ROWS = 64


def fixed_design(omega: Any) -> sparse.csr_array:
    """Sparse square X with X'X = Ω exactly.

    The paper takes the symmetric root of Ω, which is dense. This factor differs from it by a
    rotation of the rows, so under Gaussian noise X'y has the same law, N(Ωβ, σ²Ω). Its columns
    are not centred: fit it with ``fit_intercept=False``.

    Parameters
    ----------
    omega : array or sparse matrix of shape (p, p)
        A positive definite correlation matrix.

    Returns
    -------
    csr_array of shape (p, p)

    Examples
    --------
    >>> X = fixed_design([[1, 0.6], [0.6, 1]])
    >>> (X.T @ X).toarray()
    array([[1. , 0.6],
           [0.6, 1. ]])
    """
    return cholesky_factor(correlation("omega", omega))[0]


def cholesky_factor(omega: Matrix) -> tuple[sparse.csr_array, SuperLU]:
    """A sparse X with X'X = Ω, and the factorisation that solves systems in Ω."""
    matrix = with_short_indices(sparse.csc_array(omega))
    refusal = ValueError(
        "omega is not positive definite. Weaken its correlations, or shrink it towards the "
        "identity."
    )
    try:
        # With pivots kept on the diagonal, the LU factors of a symmetric matrix have U = DL'.
        lu = splu(matrix, "MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    except RuntimeError:
        raise refusal from None
    pivots = lu.U.diagonal()
    if (pivots <= 0).any() or (lu.perm_r != lu.perm_c).any():
        raise refusal
    factor = sparse.csc_array(sparse.diags_array(pivots**-0.5) @ lu.U)
    return sparse.csr_array(factor[:, lu.perm_c]), lu


def random_design(
    omega: Any, n: int, *, rng: np.random.Generator | int | None = None
) -> NDArray[np.float64]:
    """Gaussian design: n independent rows from N(0, Ω/n), so columns have about unit length.

    Parameters
    ----------
    omega : array or sparse matrix of shape (p, p)
        A positive definite correlation matrix.
    n : int
        Number of rows. The paper's experiments use ``int(p ** 0.975)``.
    rng : Generator or int, optional

    Returns
    -------
    ndarray of shape (n, p)

    Examples
    --------
    >>> X = random_design([[1, 0.6], [0.6, 1]], n=20_000, rng=0)
    >>> (X.T @ X).round(1)
    array([[1. , 0.6],
           [0.6, 1. ]])
    """
    n = count("n", n)
    factor = fixed_design(omega) / np.sqrt(n)
    rng = np.random.default_rng(rng)
    X = np.empty((n, factor.shape[1]))
    for start in range(0, n, _ROWS):
        rows = X[start : start + _ROWS]
        rows[:] = rng.standard_normal(rows.shape) @ factor
    return X
