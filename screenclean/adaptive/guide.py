"""The graph as the default method uses it: a bounded number of graphlets on any design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from screenclean.numerics.edges import GUIDE_DEGREE
from screenclean.numerics.graph import (
    adjacency_of,
    gather_stack,
    keep_entries,
    mutual,
    strongest_in_rows,
)
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, slices
from screenclean.paper.graphlets import find_graphlets

# A test of two columns this correlated has no power to tell them apart.
_NEAR_TWIN = 0.95


@dataclass(frozen=True)
class Guide:
    """What the rounds need of a graph: `gram` and `graphlets` to screen, `links` to look nearby."""

    gram: sparse.csr_array
    graphlets: list[Indices]
    links: sparse.csr_array
    delta: float
    bandwidth: int | None
    # All the edges, unless the graph was thinned.
    whole: sparse.csr_array | None

    @classmethod
    def of(
        cls, gram: sparse.csr_array, delta: float, bandwidth: int | None, thinned: bool, nm: int
    ) -> "Guide":
        """The guide for a thresholded Gram matrix."""
        diagonal = sparse.diags_array(gram.diagonal())
        links = mutual(strongest_in_rows(sparse.csr_array(gram - diagonal), GUIDE_DEGREE))
        edges = keep_entries(links, np.abs(links.data) < _NEAR_TWIN)
        graphlets = find_graphlets(adjacency_of(edges), nm, limit=np.inf)
        whole = None if thinned else gram
        return cls(sparse.csr_array(links + diagonal), graphlets, links, delta, bandwidth, whole)

    @cached_property
    def pair_correlations(self) -> Floats:
        """The correlation within each graphlet of two nodes."""
        return gather_stack(self.gram, self.graphlets[1].T)[0, 1]

    def around(self, design: Design, z: Floats, support: Indices) -> "Guide":
        """The guide for a round with these residual z-scores. An exact graph lacks nothing."""
        return self

    def neighbours(self, design: Design, support: Indices) -> tuple[Indices, Floats]:
        """The columns with an edge to `support`, thinned away or not, and their strongest one."""
        closest = np.zeros(design.p)
        if self.whole is not None:
            edges = self.whole[support]
            np.maximum.at(closest, edges.indices, np.abs(edges.data))
        elif support.size:
            reach = design.p if self.bandwidth is None else self.bandwidth
            opened = np.bincount(np.maximum(support - reach, 0), minlength=design.p)
            closed = np.bincount(support + reach + 1, minlength=design.p)[: design.p]
            within = np.flatnonzero(np.cumsum(opened - closed))
            for part in slices(within.size, support.size, 2**21):
                rows = within[part]
                sizes = np.abs(design.cross(rows, support))
                sizes *= (sizes >= self.delta) & (np.abs(rows[:, None] - support) <= reach)
                closest[rows] = sizes.max(axis=1)
        closest[support] = 0
        columns = np.flatnonzero(closest)
        return columns, closest[columns]
