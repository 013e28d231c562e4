"""The check of a correlation matrix Ω, shared by `simulate` and `theory`."""

from typing import Any

import numpy as np
from scipy import sparse

from screenclean.inputs.numbers import numbers

# Correlation matrices are often stored in single precision or to six decimals.
_ROUNDING = 1e-5


def correlation_matrix(omega: Any) -> sparse.csr_array:
    """Return a sparse copy of `omega`, if it is square and symmetric with a unit diagonal."""
    if not sparse.issparse(omega):
        omega = numbers("omega", omega)
    if omega.ndim != 2 or omega.shape[0] != omega.shape[1] or omega.shape[0] == 0:
        raise ValueError(f"omega must be a square matrix, but has shape {omega.shape}.")
    matrix = sparse.csr_array(omega, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise ValueError("omega has missing or infinite values. Drop those variables first.")
    off_unit = np.flatnonzero(np.abs(matrix.diagonal() - 1) > _ROUNDING)
    if off_unit.size:
        first = off_unit[0]
        raise ValueError(
            f"omega must be a correlation matrix, but its diagonal entry {first} is "
            f"{matrix.diagonal()[first]:g}. Scale its rows and columns to a unit diagonal."
        )
    if abs(matrix - matrix.T).max() > _ROUNDING:
        raise ValueError("omega must be symmetric. Pass the whole matrix, not one triangle.")
    return matrix
