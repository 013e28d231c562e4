"""How much evidence the rows' weights may claim in a likelihood."""

import numpy as np

from screenclean.designs.rows import RowDesign, probe
from screenclean.families.family import Outcome
from screenclean.numerics.stacks import Floats


def evidence_weights(design: RowDesign, outcome: Outcome, scores: Floats) -> Floats:
    """The weights to select by, from the rows' `scores` in the empty model.

    Weights that count the rows of each pattern of X and y claim no more than is true. Any others,
    as of a survey or to balance the classes, leave each row one observation.
    """
    weights = outcome.weights
    if not (design.adjustment.weighted and scores.any()) or _is_table(design, outcome):
        return weights
    return weights * np.sum(scores**2 / weights) / np.sum(scores**2)


def _is_table(design: RowDesign, outcome: Outcome) -> bool:
    """Whether the weights are whole, no two rows are alike, and most share their X with another."""
    weights, held = outcome.weights, design.adjustment.covariates
    if (weights % 1).any():
        return False
    key = design.raw_combine(np.arange(design.p), probe(design.p) * design.weights)
    key += held @ (probe(held.shape[1]) / np.linalg.norm(held, axis=0).clip(1e-300))
    key = (key / (np.abs(key).max() or 1)).round(12)
    _, pattern, counts = np.unique(key, return_inverse=True, return_counts=True)
    rows = np.column_stack([key, outcome.y, outcome.offset, outcome.strata])
    distinct = len(np.unique(rows, axis=0)) == key.size
    return bool(distinct and weights @ (counts[pattern] > 1) > weights.sum() / 2)
