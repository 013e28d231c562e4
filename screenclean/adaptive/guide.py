"""The graph as the default method uses it: a bounded number of graphlets on any design."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.numerics.edges import GUIDE_DEGREE
from screenclean.numerics.graph import (
    adjacency_of,
    entry_rows,
    keep_entries,
    mutual,
    strongest_in_rows,
)
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, slices
from screenclean.paper.graphlets import find_graphlets

# The paper's threshold for two columns this correlated is so low that it passes noise. They are
# tested only in a round where they plainly cancel, and not at all where a small error in their
# correlation would look the same.
_NEAR_TWIN, _INSEPARABLE = 0.95, 0.99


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

    def around(self, design: Design, z: Floats, support: Indices) -> "Guide":
        """The guide for a round with these residual z-scores."""
        i, j, rho = self._near_twins
        gain = pair_chi_square(z[i], z[j], rho) - np.maximum(z[i] ** 2, z[j] ** 2)
        cancelling = np.column_stack([i, j])[gain > 2 * np.log(z.size)]
        if len(self.graphlets) < 2 or not cancelling.size:
            return self
        singles, pairs, *larger = self.graphlets
        return replace(self, graphlets=[singles, np.vstack([pairs, cancelling]), *larger])

    @cached_property
    def _near_twins(self) -> tuple[Indices, Indices, Floats]:
        i, j, rho = entry_rows(self.links), self.links.indices, self.links.data
        near = (i < j) & (np.abs(rho) >= _NEAR_TWIN) & (np.abs(rho) < _INSEPARABLE)
        return i[near], j[near], rho[near]

    def edges_of(self, support: Indices) -> sparse.csr_array | None:
        """The edges of some columns, in a row for each; None if they were thinned away."""
        return None if self.whole is None else self.whole[support]

    def neighbours(self, design: Design, support: Indices) -> tuple[Indices, Floats]:
        """The columns with an edge to `support`, thinned away or not, and their strongest one."""
        closest = np.zeros(design.p)
        if (edges := self.edges_of(support)) is not None:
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


def pair_chi_square(first: Floats, second: Floats, rho: NDArray[Any]) -> Floats:
    """The χ² of pairs with these z-scores and correlations."""
    return first**2 + (second - rho * first) ** 2 / (1 - rho**2)
