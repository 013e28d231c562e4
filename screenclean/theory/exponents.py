"""Error exponents in closed form (the paper's Sections 2.7 and 2.8)."""

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from screenclean.numerics.numbers import all_within, count, within
from screenclean.numerics.stacks import Floats

Method = Literal["gs", "ss", "lasso"]


def universal_exponent(vartheta: ArrayLike, r: ArrayLike) -> Any:
    """The exponent that no method beats on any design: (ϑ + r)²/(4r), and ϑ if r ≤ ϑ.

    Parameters
    ----------
    vartheta : float or array
        Sparsity ϑ, in (0, 1).
    r : float or array
        Strength, above 0.

    Returns
    -------
    float, or an array of the arguments' common shape

    Examples
    --------
    >>> universal_exponent(0.5, 2)
    0.78125
    """
    v, r = all_within("vartheta", vartheta, 0, 1), all_within("r", r, 0)
    return unwrapped(set_exponent(1, 0, 1.0, v, r))


def universal_bound(p: int, vartheta: float, r: float) -> float:
    """The order p^(1 − ρ) of the errors that no method avoids on any design.

    Powers of log p are left out, so at a given p this is a guide and not a strict bound.

    Parameters
    ----------
    p : int
        Number of variables.
    vartheta, r : float
        As in `universal_exponent`, which is ρ.

    Returns
    -------
    float

    Examples
    --------
    >>> round(universal_bound(10_000, 0.5, 2), 1)
    7.5
    """
    exponent = universal_exponent(within("vartheta", vartheta, 0, 1), within("r", r, 0))
    return float(count("p", p, least=2) ** (1 - exponent))


def block_exponent(method: Method, vartheta: ArrayLike, r: ArrayLike, h0: ArrayLike) -> Any:
    """The exponent of an ideally tuned method when variables come in correlated pairs.

    Parameters
    ----------
    method : {"gs", "ss", "lasso"}
        Graphlet Screening, which is optimal; subset selection; or the lasso.
    vartheta, r : float or array
        As in `universal_exponent`. If r ≤ ϑ, every method has the exponent ϑ.
    h0 : float or array
        Correlation within a pair, in (−1, 1). Its sign does not matter.

    Returns
    -------
    float, or an array of the arguments' common shape

    Examples
    --------
    >>> block_exponent("lasso", 0.5, 4, [0.4, 0.8]).round(3)
    array([1.022, 0.75 ])
    """
    if method not in ("gs", "ss", "lasso"):
        raise ValueError(f'method must be "gs", "ss" or "lasso", not {method!r}.')
    v, r = all_within("vartheta", vartheta, 0, 1), all_within("r", r, 0)
    h = np.abs(all_within("h0", h0, -1, 1))
    if method == "gs":
        terms = [set_exponent(2, 0, 2 * (1 - h), v, r), set_exponent(1, 1, 1 - h**2, v, r)]
    else:
        terms = _subset_terms(v, r, h) if method == "ss" else _lasso_terms(v, r, h)
    return unwrapped(np.minimum(set_exponent(1, 0, 1.0, v, r), np.min(terms, axis=0)))


def set_exponent(d: int, f: int, omega: Any, vartheta: Any, r: Any) -> Floats:
    """ρ(D, F): the exponent of erring on d variables beside f signals, at a given ω(D, F)."""
    energy = omega * r
    if d % 2:
        return ((d + 1) / 2 + f) * vartheta + np.maximum(energy - vartheta, 0) ** 2 / (4 * energy)
    return (d / 2 + f) * vartheta + energy / 4


def unwrapped(values: Floats) -> Any:
    """A float for a single value, else the array."""
    return float(values) if np.ndim(values) == 0 else values


# The paper's two-branch terms are 2ϑ below some r and continuous there, so r is raised to it.


def _subset_terms(v: Floats, r: Floats, h: Floats) -> list[Floats]:
    one, both = np.maximum((1 - h**2) * r, 2 * v), np.maximum((1 - h) * r, 2 * v)
    return [
        set_exponent(2, 0, 2 * (1 - h), v, r),
        (2 * v + one) ** 2 / (4 * one),
        2 * (np.sqrt(2 * both) - np.sqrt(both - v)) ** 2,
    ]


def _lasso_terms(v: Floats, r: Floats, h: Floats) -> list[Floats]:
    # The paper's (a − √b)/h is computed as (a² − b)/(h (a + √b)), where h cancels: safe at h = 0.
    free = 1 - h**2
    r3, r4 = np.maximum(r, 2 * v / (1 - h) ** 2), np.maximum(r, (1 + h) * v / (1 - h) ** 3)
    sum3 = free * np.sqrt(r3) + np.sqrt((1 - h) * ((1 + h) * (1 - h) ** 2 * r3 - 4 * h * v))
    sum4 = (1 + h) * np.sqrt(r4) + np.sqrt(np.maximum((1 - h) ** 2 * r4 - 4 * h * v / free, 0))
    return [
        v + (1 - h) * r / (2 * (1 + np.sqrt(free))),
        ((1 - h) * (free * r3 + 2 * v) / sum3) ** 2,
        v + (1 - h) ** 3 * (1 + h) * ((r4 + v / free) / sum4) ** 2,
    ]
