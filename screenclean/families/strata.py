"""A design without what differs between strata, which their baselines take up."""

import numpy as np
from scipy import sparse

from screenclean.designs.adjustment import Adjustment
from screenclean.designs.cells import Cells
from screenclean.designs.dense import DenseDesign
from screenclean.designs.rows import RowDesign
from screenclean.numerics.stacks import Floats, Indices

# So many strata become covariates. More are centred in a copy of X, of at most so many numbers.
_MOST_STRATA, _LARGEST_COPY = 100, 2**25


def within_strata(design: RowDesign, strata: Indices) -> RowDesign:
    """Beyond both limits it is the design itself, which understates what differs between strata."""
    held, weights, count = design.adjustment.covariates, design.adjustment.weights, strata.max() + 1
    if 1 < count <= _MOST_STRATA:
        both = np.hstack([held, np.eye(count)[strata]])
        return type(design)(design.cells, Adjustment.of(both, True, weights))
    if count == 1 or design.n * design.p > _LARGEST_COPY:
        return design
    firsts = np.unique(strata, return_index=True)[1]
    means = sparse.csr_array(
        (weights / np.bincount(strata, weights)[strata], (strata, range(design.n)))
    )

    def centred(columns: Floats) -> Floats:
        # From a row of the stratum, so that a column that is constant in each becomes exactly 0.
        columns = columns - columns[firsts][strata]
        return columns - (means @ columns)[strata]

    cells = Cells(
        centred(design.raw_columns(np.arange(design.p)).astype(float)), design.cells.labels, None
    )
    return DenseDesign(cells, Adjustment.of(centred(held), True, weights))
