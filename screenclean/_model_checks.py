"""Checks of the model's parameters, shared by `simulate` and `theory`."""

from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

# Correlation matrices are often stored in single precision or to six decimals.
_ROUNDING = 1e-5


def count(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if not whole or isinstance(value, bool) or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def numbers(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as an array of finite floats."""
    if value is None or np.iscomplexobj(value):
        raise ValueError(f"{name} must hold real numbers.")
    try:
        array = np.asarray(value, dtype=float)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must hold numbers; got a {type(value).__name__}.") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has missing or infinite values; it must be finite.")
    return array


def vector(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as a one-dimensional array of finite floats."""
    array = numbers(name, value)
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}.")
    return array


def all_within(
    name: str, value: ArrayLike, low: float, high: float = np.inf, *, closed: bool = False
) -> NDArray[np.float64]:
    """Return `value` as floats, if all lie between `low` and `high` (ends count if `closed`)."""
    array = numbers(name, value)
    inside = (low <= array) & (array <= high) if closed else (low < array) & (array < high)
    if not inside.all():
        if high == np.inf:
            wanted = f"at least {low:g}" if closed else f"above {low:g}"
        else:
            wanted = f"{'' if closed else 'strictly '}between {low:g} and {high:g}"
        raise ValueError(f"{name} must be {wanted}, not {array[~inside][0]:g}.")
    return array


def within(
    name: str, value: float, low: float, high: float = np.inf, *, closed: bool = False
) -> float:
    """As `all_within`, for a single number."""
    array = all_within(name, value, low, high, closed=closed)
    if array.ndim:
        raise ValueError(f"{name} must be a single number, but has shape {array.shape}.")
    return float(array)


def correlation_matrix(omega: Any) -> sparse.csr_array:
    """Return a sparse copy of `omega`, if it is square and symmetric with a unit diagonal."""
    if not sparse.issparse(omega):
        omega = numbers("omega", omega)
    if omega.ndim != 2 or omega.shape[0] != omega.shape[1] or omega.shape[0] == 0:
        raise ValueError(f"omega must be a square matrix, but has shape {omega.shape}.")
    matrix = sparse.csr_array(omega, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    numbers("omega", matrix.data)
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
