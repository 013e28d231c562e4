"""What counts as a missing value, and the refusal of it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean._wording import counted

# R stores a missing integer as the smallest 32-bit one.
R_INTEGER_NA = -(2**31)


def missing(array: NDArray[Any]) -> NDArray[np.bool_]:
    """Where an array holds NaN, infinity or R's missing integer."""
    if array.dtype.itemsize < 4:
        return ~np.isfinite(array)
    return ~np.isfinite(array) | (array == float(R_INTEGER_NA))


def absent(array: NDArray[Any]) -> NDArray[np.bool_]:
    """Where an array has a gap that may be filled or dropped. Infinity is a fault, not a gap."""
    if array.dtype.itemsize < 4:
        return np.isnan(array)
    return np.isnan(array) | (array == float(R_INTEGER_NA))


def missing_error(
    name: str, total: int, places: list[str], remedy: str | None = None
) -> ValueError:
    """The error for `total` missing values, the first of which are at `places`."""
    more = "" if total <= len(places) else ", ..."
    remedy = remedy or "Drop or fill them in first."
    return ValueError(
        f"{name} has {counted(total, 'missing or infinite value')} (NaN, NA or inf), at "
        f"{'; '.join(places)}{more}. {remedy}"
    )
