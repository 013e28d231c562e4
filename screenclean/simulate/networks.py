"""The gene-network model of the paper's introduction: a sparse mean and a sparse precision matrix.

If X'X = Ω and z is standard normal, then Ω⁻¹X'z has covariance Ω⁻¹, which is dense and is never
formed.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from screenclean.inputs.matrices import entry_per_variable, symmetric
from screenclean.numerics.numbers import count
from screenclean.numerics.stacks import slices
from screenclean.simulate.designs import cholesky_factor


def gene_network(
    omega: Any, beta: ArrayLike, n: int, *, rng: np.random.Generator | int | None = None
) -> NDArray[np.float64]:
    """Expression levels of p genes in n patients: independent rows from N(β/√n, Ω⁻¹).

    With Y = √n times the mean row, ΩY is N(Ωβ, Ω), as X'y is in a regression with X'X = Ω and
    σ = 1. So ``GS(gram=omega, y_tilde=omega @ Y)`` selects the genes whose mean is not 0.

    Parameters
    ----------
    omega : array or sparse matrix of shape (p, p)
        The precision matrix, positive definite. Its diagonal need not be 1; gene j's strength is
        then β_j √Ω_jj.
    beta : array of shape (p,)
        √n times the mean, as from `rare_weak_signal`. Zeros give controls.
    n : int
        Number of patients.
    rng : Generator or int, optional

    Returns
    -------
    ndarray of shape (n, p)

    Examples
    --------
    >>> W = gene_network([[2, -1], [-1, 1]], [0, 600], n=90_000, rng=0)
    >>> np.abs(W.mean(axis=0)).round(1)
    array([0., 2.])
    >>> np.linalg.inv(np.cov(W.T)).round(1)
    array([[ 2., -1.],
           [-1.,  1.]])
    """
    n, matrix = count("n", n), symmetric("omega", omega)
    p = matrix.shape[0]
    mean = entry_per_variable("beta", beta, p) / np.sqrt(n)
    factor, lu = cholesky_factor(matrix)
    rng = np.random.default_rng(rng)
    levels = np.empty((n, p))
    for part in slices(n, p, 2**20):
        noise = rng.standard_normal(levels[part].shape) @ factor
        levels[part] = mean + lu.solve(noise.T).T
    return levels
