"""The graph as the default method uses it: a bounded number of graphlets on any design."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from screenclean.adaptive import tuning
from screenclean.numerics.edges import GUIDE_DEGREE
from screenclean.numerics.explorer import Explorer
from screenclean.numerics.graph import (
    adjacency_of,
    entry_rows,
    keep_entries,
    mutual,
    pair_chi_square,
    strongest_in_rows,
)
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, slices, strongest
from screenclean.paper.graphlets import find_graphlets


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
        edges = keep_entries(links, np.abs(links.data) < tuning.NEAR_TWIN)
        graphlets = find_graphlets(adjacency_of(edges), nm, limit=np.inf)
        whole = None if thinned else gram
        return cls(sparse.csr_array(links + diagonal), graphlets, links, delta, bandwidth, whole)

    def for_start(self, z: Floats) -> "Guide":
        """The guide for a round of the first fit, which may leave costly edges for a later one."""
        return self

    def around(self, z: Floats, support: Indices) -> "Guide":
        """The guide for a round with these residual z-scores, with the pairs that cancel there."""
        if len(self.graphlets) < 2:
            return self
        i, j, rho = self._untested
        first, second = z[i], z[j]
        gain = pair_chi_square(first, second, rho) - np.maximum(first**2, second**2)
        best = strongest(gain * (gain > 2 * np.log(z.size)), tuning.MOST_CANCELLING)
        if not best.size:
            return self
        half = sparse.csr_array((rho[best], (i[best], j[best])), self.gram.shape)
        added = half + half.T
        gram = sparse.csr_array(self.gram + added - added.multiply(self.gram != 0))
        singles, pairs, *larger = self.graphlets
        pairs = np.vstack([pairs, np.column_stack([i[best], j[best]])])
        return replace(self, gram=gram, graphlets=[singles, pairs, *larger])

    @cached_property
    def _untested(self) -> tuple[Indices, Indices, Floats]:
        """The edges that are no graphlets: those of near twins, and the weaker of a node."""
        edges = self.links if self.whole is None else self.whole
        tested = keep_entries(self.links, np.abs(self.links.data) < tuning.NEAR_TWIN)
        edges = sparse.csr_array(edges - edges.multiply(tested != 0))
        i, j, rho = entry_rows(edges), edges.indices.astype(np.intp), edges.data
        keep = (i < j) & (rho != 0) & (np.abs(rho) < tuning.INSEPARABLE)
        return i[keep], j[keep], rho[keep]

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


@dataclass(frozen=True)
class GrowingGuide(Guide):
    """The guide of a large design, which has only the edges that one round needs.

    They are those of the explorer's design, whatever weights the rows have in the round.
    """

    explorer: Explorer

    @classmethod
    def over(cls, explorer: Explorer, nm: int) -> "GrowingGuide":
        """The guide before any round, which has no edges."""
        graphlets = [np.empty((0, size), dtype=np.intp) for size in range(1, nm + 1)]
        links = sparse.csr_array((explorer.p, explorer.p))
        return cls(explorer.diagonal, graphlets, links, explorer.delta, None, None, explorer)

    def for_start(self, z: Floats) -> Guide:
        # While single variables still pour in, another round is sure to come, with a smaller σ.
        alone = 2 * np.log(z.size)
        if np.maximum(z**2 - alone, 0).sum() <= 2 * alone:
            return self
        return Guide(self.gram, self.graphlets[:1], self.links, self.delta, None, self.links)

    def around(self, z: Floats, support: Indices) -> Guide:
        gram = self.explorer.worth_testing(z, support)
        plain = Guide.of(gram, self.delta, None, False, len(self.graphlets)).around(z, support)
        return replace(self, gram=plain.gram, graphlets=plain.graphlets)

    def edges_of(self, support: Indices) -> sparse.csr_array:
        return self.explorer.edges_of(support)
