"""Rows that are copies of others, as after resampling, turned into weights.

A copy is no new evidence. Counted as a row, it lets a few columns of noise fit too well. But in
discrete data equal rows arise by chance and are evidence, so rows count as copies only if a
continuous column tells all the other rows apart.
"""

from typing import Any

import numpy as np
from scipy import sparse

from screenclean.numerics.stacks import Floats

# That column is looked for in y and in this many columns, spread over X.
_TRIED = 32
# Codes and rating scales have up to this many values.
_DISCRETE = 7


def weights_for_copies(X: Any, codes: Any, weights: Any) -> Floats | None:
    """Weights with those of each row's copies moved to that row; None if there are no copies.

    `X` is an array or a compressed sparse matrix, and `codes` the response as numbers.
    """
    if np.unique(codes).size == len(codes):
        return None
    some = X[:, :: -(-X.shape[1] // _TRIED)]
    key = max([codes, *(some.toarray() if sparse.issparse(X) else some).T], key=_distinct)
    _, first, group = np.unique(key, return_index=True, return_inverse=True)
    originals = first[group]
    copies = np.flatnonzero(originals != np.arange(len(key)))
    if first.size <= _DISCRETE or not copies.size or (codes != codes[originals]).any():
        return None
    # The first pair settles most cases, before any large part of X is copied.
    if not all(_equal(X[rows], X[originals[rows]]) for rows in (copies[:1], copies)):
        return None
    return np.bincount(originals, weights, len(key)).astype(float)


def _distinct(column: Any) -> int:
    return np.unique(column).size


def _equal(left: Any, right: Any) -> bool:
    if sparse.issparse(left):
        return not (left != right).nnz
    return np.array_equal(left, right, equal_nan=True)
