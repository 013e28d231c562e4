"""Rows that are copies of others, as after resampling.

A copy is no new evidence. Counted as a row, it lets a few columns of noise fit too well. But in
discrete data equal rows arise by chance and are evidence. Many more are then equal in just half of
the columns, so rows count as copies only if one half, or the response, tells all the others apart.
"""

from typing import Any

import numpy as np

from screenclean.designs.adjustment import Adjustment
from screenclean.designs.cells import Cells
from screenclean.designs.rows import RowDesign, probe
from screenclean.inputs.regression import design_for
from screenclean.inputs.tables import table
from screenclean.numerics.stacks import Floats, Indices

# Codes and rating scales have up to this many values.
_DISCRETE = 7
# The share of the distinct rows that count as all.
_NEARLY_ALL = 0.95


def tie_codes(values: Floats) -> Indices:
    """A number for each value, from 0 on, which is the same for those that are but for rounding."""
    order = np.argsort(values)
    codes = np.zeros(values.size, dtype=np.intp)
    codes[order[1:]] = np.cumsum(np.diff(values[order]) > 1e-13 * np.abs(values).max())
    return codes


def row_codes(design: RowDesign, columns: Indices) -> Indices:
    """`tie_codes` for the rows of some columns."""
    return tie_codes(design.raw_combine(columns, probe(columns.size) * design.weights[columns]))


def originals(design: RowDesign, y: Floats) -> Indices | None:
    """For each row, the first that it is a copy of, or itself; None if there are no copies."""
    n, outcome = design.n, y.reshape(design.n, -1)
    parts = [tie_codes(outcome @ probe(outcome.shape[1]))]
    joint = parts[0]
    for half in np.array_split(np.arange(design.p), 2):
        if joint.max() + 1 == n:
            return None
        parts.append(row_codes(design, half))
        joint = np.unique(joint * n + parts[-1], return_inverse=True)[1]
    distinct, first = joint.max() + 1, np.unique(joint, return_index=True)[1]
    telling = max(codes.max() + 1 for codes in parts) >= _NEARLY_ALL * distinct
    return first[joint] if telling and _DISCRETE < distinct < n else None


def weights_for_copies(X: Any, codes: Any, weights: Any) -> Floats | None:
    """Weights with those of each row's copies moved to that row; None if there are no copies.

    `X` is an array or a sparse matrix, and `codes` the response as numbers.
    """
    if np.unique(codes).size == len(codes):
        return None
    cells, none = Cells(*table("X", X)), Adjustment.of(np.empty((len(codes), 0)), True)
    firsts = originals(design_for(cells.X)(cells, none, None, True), np.asarray(codes, dtype=float))
    return None if firsts is None else np.bincount(firsts, weights, len(codes)).astype(float)
