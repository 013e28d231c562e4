"""The phase diagram: where in the (ϑ, r) plane recovery fails, is almost full, or is exact."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from screenclean.numerics.numbers import all_within, within
from screenclean.numerics.stacks import Floats
from screenclean.theory.exponents import Method, block_exponent, unwrapped

_HALVINGS = 52


def exact_recovery_boundary(vartheta: ArrayLike, h0: ArrayLike = 0.0, method: Method = "gs") -> Any:
    """The r above which a method recovers all signals, when variables come in correlated pairs.

    With ``h0=0`` it is (1 + √(1 − ϑ))², which no design or method gets below. The other boundary
    of the phase diagram, under which there is no recovery, is r = ϑ for all of them. For any other
    correlation matrix see `required_strength`.

    Parameters
    ----------
    vartheta, h0, method
        As in `block_exponent`. The lasso's boundary can jump at ϑ = 1/2.

    Returns
    -------
    float, or an array of the arguments' common shape

    Examples
    --------
    >>> round(exact_recovery_boundary(0.75), 6)
    2.25
    >>> [round(exact_recovery_boundary(0.3, 0.5, m), 2) for m in ("gs", "ss", "lasso")]
    [3.37, 4.19, 13.17]
    """
    v, h = np.broadcast_arrays(all_within("vartheta", vartheta, 0, 1), all_within("h0", h0, -1, 1))
    return unwrapped(least_sufficient(lambda r: block_exponent(method, v, r, h) > 1, v))


def recovery_region(vartheta: float, r: float, h0: float = 0.0, method: Method = "gs") -> str:
    """The region of the phase diagram in which a point lies; a boundary counts as the lower one.

    Parameters
    ----------
    vartheta, r, h0, method
        As in `block_exponent`, for one point.

    Returns
    -------
    {"no recovery", "almost full recovery", "exact recovery"}

    Examples
    --------
    >>> recovery_region(0.3, 5, h0=0.5), recovery_region(0.3, 5, h0=0.5, method="lasso")
    ('exact recovery', 'almost full recovery')
    """
    vartheta, r = within("vartheta", vartheta, 0, 1), within("r", r, 0)
    if block_exponent(method, vartheta, r, within("h0", h0, -1, 1)) > 1:
        return "exact recovery"
    return "almost full recovery" if r > vartheta else "no recovery"


def least_sufficient(suffices: Callable[[Floats], Any], low: Floats) -> Floats:
    """For each entry, the r above `low` from which on `suffices` is true.

    This bisects on a condition: a root finder could stop anywhere on a flat stretch of an exponent.
    """
    high = 2 * low
    while not np.all(enough := suffices(high)):
        low, high = np.where(enough, low, high), np.where(enough, high, 2 * high)
    for _ in range(_HALVINGS):
        middle = (low + high) / 2
        enough = suffices(middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high
