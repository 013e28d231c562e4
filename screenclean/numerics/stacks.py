"""Stacks of small matrices, and the chunks in which they are worked on.

A stack of m matrices of order k has shape (k, k, m). With the long axis last, each entry is a
contiguous vector, which for small k is many times faster than one LAPACK call a matrix.
"""

from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
# A two-dimensional array or a SciPy CSR array.
Matrix: TypeAlias = Any

# Large temporaries cost more than the arithmetic on them, so chunks stay in the cache.
CACHE_NUMBERS = 2**16
# The share of the weight that a set of stand-ins holds.
COVERAGE = 0.95


def slices(total: int, weight: int, budget: int = CACHE_NUMBERS) -> Iterator[slice]:
    """Cut `total` items of `weight` numbers each into runs of at most `budget` numbers."""
    step = max(budget // max(weight, 1), 1)
    return (slice(start, min(start + step, total)) for start in range(0, total, step))


def ranges(starts: NDArray[Any], lengths: NDArray[Any]) -> Indices:
    """The concatenation of ``arange(start, start + length)`` for each pair."""
    ends = np.cumsum(lengths)
    return np.arange(ends[-1] if ends.size else 0) + np.repeat(starts - ends + lengths, lengths)


def ranks(groups: NDArray[Any], keys: NDArray[Any]) -> Indices:
    """The place of each item within its group by ascending key; ties go to the earlier item."""
    order = np.lexsort((keys, groups))
    counts = np.bincount(groups)
    result = np.empty(order.size, dtype=np.intp)
    result[order] = np.arange(order.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return result


def without_repeats(values: Indices) -> Indices:
    """The different values, in the order in which they first occur."""
    return values[np.sort(np.unique(values, return_index=True)[1])]


def strongest(sizes: Floats, most: int) -> Indices:
    """The positions of the `most` largest nonzero sizes, and of any that tie with them."""
    bar = np.partition(sizes, -most)[-most] if sizes.size > most else 0.0
    # Ties beyond reason are identical columns, of which the first will do.
    return np.flatnonzero(sizes > bar * (1 - 1e-9))[: 2 * most]


def covering(weights: Floats) -> Mask:
    """The smallest set with nearly all of the `weights`, and any that tie with its last member."""
    ranked = np.sort(weights)[::-1]
    last = np.searchsorted(np.cumsum(ranked), COVERAGE * ranked.sum())
    return weights >= ranked[last] * (1 - 1e-6)


def paired_products(vectors: Floats, i: Indices, j: Indices) -> Floats:
    """The products of rows i and rows j."""
    products = np.empty(i.size)
    for part in slices(i.size, vectors.shape[1], CACHE_NUMBERS // 2):
        products[part] = np.einsum("ij,ij->i", vectors[i[part]], vectors[j[part]])
    return products


def sweep(stack: Floats, j: int) -> Floats:
    """Regress every coordinate on coordinate j.

    Row j of the result holds the coefficients, and the other rows hold the Schur complement.
    Column j is left at zero. A zero pivot gives NaN or infinity, for the caller to deal with.
    """
    coefficients = stack[j] / stack[j, j]
    result = stack - stack[:, j, None] * coefficients
    result[j] = coefficients
    return result
