"""Checks of single numbers, vectors and arrays."""

import sys
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean._wording import listing
from screenclean.numerics.gaps import missing, missing_error


def is_pandas(value: Any, kind: str) -> bool:
    """Whether `value` is a pandas object of this kind, without importing pandas to find out."""
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def count(name: str, value: Any, least: int = 1) -> int:
    """Return `value` as an int, if it is a whole number of at least `least`."""
    if isinstance(value, np.ndarray) and value.size == 1:
        value = value.item()
    whole = isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0
    if not whole or value < least:
        raise ValueError(f"{name} must be a whole number of at least {least}, not {value!r}.")
    return int(value)


def real_array(name: str, value: Any) -> NDArray[Any]:
    """Return `value` as an array of a real dtype, not copied if it is one; missing is NaN."""
    if value is None:
        raise ValueError(f"{name} is missing; it must hold numbers.")
    if sparse.issparse(value):
        value = value.toarray()
    if is_pandas(value, "Series") and value.dtype.name == "category":
        raise ValueError(f"{name} is categorical, but must hold numbers. Convert it first.")
    try:
        array = np.asarray(value)
    except ValueError:
        raise ValueError(f"{name} must be rectangular, but its rows differ in length.") from None
    if array.dtype.kind == "O":
        array = _from_objects(name, array)
    if array.dtype.kind not in "biuf":
        kinds = {"c": "complex numbers", "M": "dates", "m": "durations", "V": "records"}
        held = kinds.get(array.dtype.kind, "text")
        raise ValueError(f"{name} must hold real numbers, but holds {held}. Convert it first.")
    if np.ma.is_masked(value):
        return np.where(np.ma.getmaskarray(value), np.nan, array)
    return array


def _from_objects(name: str, array: NDArray[Any]) -> NDArray[np.float64]:
    if any(issubclass(kind, str | bytes) for kind in set(map(type, array.flat))):
        raise ValueError(f"{name} must hold real numbers, but holds text. Convert it first.")
    if "pandas" in sys.modules:
        array = np.where(sys.modules["pandas"].isna(array), np.nan, array)
    try:
        return array.astype(float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must hold real numbers: {error}.") from None


def numbers(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as an array of finite floats."""
    array = real_array(name, value)
    bad = missing(array)
    if bad.any():
        if not array.ndim:
            raise ValueError(f"{name} must be a finite number, not {value!r}.")
        first = np.argwhere(bad)[:3].tolist()
        places = [f"position {at[0] if len(at) == 1 else tuple(at)}" for at in first]
        raise missing_error(name, int(bad.sum()), places)
    return array.astype(float, copy=False)


def vector(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """Return `value` as a one-dimensional array of finite floats; a single row or column counts."""
    array = real_array(name, value)
    if array.ndim == 2 and 1 in array.shape:
        array = array.ravel()
    if array.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, but has shape {array.shape}.")
    return numbers(name, array)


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
    if array.size != 1:
        raise ValueError(f"{name} must be a single number, but has shape {array.shape}.")
    return array.item()


def mask(name: str, value: ArrayLike, p: int) -> NDArray[np.bool_]:
    """Return `value` as booleans, if it has p entries that are all true, false, 0 or 1."""
    array = vector(name, value)
    others = array[(array != 0) & (array != 1)]
    if array.size != p or others.size:
        fault = f"holds {listing(others.tolist(), 3)}" if others.size else f"has {array.size}"
        raise ValueError(
            f"{name} must be a mask of {p} entries, each True/False or 1/0, but {fault}. "
            f"From positions, make one with np.isin(np.arange({p}), positions)."
        )
    return array != 0


def signal_count(sp: float, p: int, name: str = "sp") -> float:
    """Return the expected number of signals, if p variables can hold that many."""
    sp = within(name, sp, 0)
    if sp > p:
        raise ValueError(
            f"{name} is the expected number of signals, so it cannot be {sp:g} among {p} variables."
        )
    return sp
