"""The graph of a large design, explored only where a fit needs it.

An edge can change the answer in two ways. It touches the model: one pass over X finds all of those.
Or its ends say together what neither says alone. A pair with correlation ρ reaches χ² = T only if
|z_i| + |z_j| is at least √(2T(1 − |ρ|)), so it is tight, or else both scores are large. The
sketches suggest pairs of both kinds, and the most promising are confirmed on X. Every edge is thus
exact, and only the search is approximate.
"""

from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.numerics.edges import GUIDE_DEGREE
from screenclean.numerics.graph import pair_chi_square, strongest_in_rows
from screenclean.numerics.sketches import Pairs, Scannable, Sketch, opposed_pairs
from screenclean.numerics.stacks import Floats, Indices, ranks, slices, strongest

_Edges: TypeAlias = tuple[Indices, Indices, NDArray[Any]]

# A variable of the model keeps this many edges, since in some designs it has one to every column.
MOST_NEIGHBOURS = 1000
# A round confirms this many pairs, and one more for so many columns.
_CONFIRMED, _COLUMNS_A_PAIR = 300, 300
# Scores that agree this well with earlier ones need no new search for pairs.
_SAME_SCORES = 0.95
# A scan is right within this margin, and its probes hold at most this many numbers (256 MB).
_MARGIN, _PROBE_NUMBERS = 2e-3, 2**26
# One scattered entry of G costs as much as this many in a block.
_SCATTERED = 30


class Explored(NamedTuple):
    """What fits have paid for: the sketch, and the `edges` of the `scanned` columns, a row each."""

    sketch: Sketch | None
    scanned: Indices
    edges: sparse.csr_array


class Explorer:
    """Finds the edges of one design on demand, beyond those that are `known`."""

    def __init__(
        self, design: Scannable, known: Explored | None, delta: float, progress: bool | None
    ) -> None:
        self.design, self.delta, self.progress = design, delta, progress
        self.p = p = design.lengths.size
        self.diagonal = sparse.csr_array(sparse.diags_array((design.lengths > 0).astype(float)))
        self.known = known or Explored(None, np.empty(0, dtype=np.intp), sparse.csr_array((p, p)))
        # The pairs that have been confirmed, as sorted codes, and their correlations.
        self._codes, self._values = np.empty(0, dtype=np.int64), np.empty(0)
        # The direction of the scores in the last search, and the outcome.
        self._searched: tuple[Floats, Pairs] | None = None

    def with_sketch(self) -> "Explorer":
        """Itself, able to look for pairs beside the model too."""
        sketch = self.known.sketch or Sketch.of(self.design, self.progress)
        self.known = self.known._replace(sketch=sketch)
        return self

    def edges_of(self, columns: Indices) -> sparse.csr_array:
        """The edges of some columns, in a row for each."""
        sketch, scanned, edges = self.known
        new = np.setdiff1d(columns, scanned)
        for part in slices(new.size, self.design.n, _PROBE_NUMBERS):
            edges = edges + self._scan_for(new[part])
        self.known = Explored(sketch, np.append(scanned, new), edges)
        return edges[columns]

    def _scan_for(self, probes: Indices) -> sparse.csr_array:
        # The bars rise as the pass goes on, for the probes that have too many neighbours.
        bars = np.full(probes.size, max(self.delta - _MARGIN, np.finfo(np.float32).tiny))
        found, count = [], 0
        for edges in self.design.scan(probes, partial(_above, bars), self.progress):
            found.append(edges)
            count += edges[0].size
            if count > 4 * MOST_NEIGHBOURS * probes.size:
                found, count = [_strongest(found, bars)], 0
        at, j, _ = _strongest(found, bars)
        other = probes[at] != j
        at, j = at[other], j[other]
        columns, places = np.unique(j, return_inverse=True)
        if columns.size * probes.size > _SCATTERED * j.size:
            values = self.design.entries(probes[at], j)
        else:
            values = self.design.cross(columns, probes)[places, at]
        return strongest_in_rows(self._matrix(probes[at], j, values), MOST_NEIGHBOURS)

    def _matrix(self, i: Indices, j: Indices, values: Floats) -> sparse.csr_array:
        edge = (np.abs(values) >= self.delta) & (values != 0)
        ends = i[edge].astype(np.intc), j[edge].astype(np.intc)
        return sparse.csr_array((values[edge], ends), (self.p, self.p))

    def _symmetric(self, *parts: _Edges) -> sparse.csr_array:
        """The Gram matrix with these edges, some of which may come twice."""
        i, j, values = map(np.concatenate, zip(*parts, strict=True))
        once = np.unique(self._code(i, j), return_index=True)[1]
        half = self._matrix(i[once], j[once], values[once])
        return sparse.csr_array(half + half.T + self.diagonal)

    def _code(self, i: NDArray[Any], j: NDArray[Any]) -> NDArray[np.int64]:
        return np.minimum(i, j).astype(np.int64) * self.p + np.maximum(i, j)

    def worth_testing(self, z: Floats, model: Indices) -> sparse.csr_array:
        """The edges worth testing beside a model that leaves these z-scores."""
        near = strongest_in_rows(self.edges_of(model), GUIDE_DEGREE).tocoo()
        edges = [(model[near.row], near.col, near.data)]
        if (sketch := self.known.sketch) is not None:
            # A larger score survives by itself, and would only lend its weight to chance partners.
            alone = np.sqrt(2 * np.log(self.p))
            z = np.clip(z, -alone, alone) * (self.design.lengths > 0)
            z[model] = 0
            edges.append(self._confirmed(self._promising(sketch, z)))
        return self._symmetric(*edges)

    def _promising(self, sketch: Sketch, z: Floats) -> NDArray[np.int64]:
        """The codes of the pairs whose χ² is the largest, by the sketches' estimates."""
        direction = z / (np.linalg.norm(z) or 1)
        if self._searched is None or direction @ self._searched[0] < _SAME_SCORES:
            self._searched = direction, opposed_pairs(sketch.words, z)
        most, codes = _CONFIRMED + self.p // _COLUMNS_A_PAIR, []
        for i, j, rho in (sketch.tight, self._searched[1]):
            first, second = z[i], z[j]
            both = pair_chi_square(first, second, rho)
            # Two columns that say the same are no more promising than the better of them.
            best = strongest(np.minimum(both, 2 * (both - np.maximum(first**2, second**2))), most)
            codes.append(self._code(i[best], j[best]))
        return np.unique(np.concatenate(codes))

    def _confirmed(self, codes: NDArray[np.int64]) -> _Edges:
        new = np.setdiff1d(codes, self._codes, assume_unique=True)
        if new.size:
            at = np.searchsorted(self._codes, new)
            self._values = np.insert(self._values, at, self.design.entries(*np.divmod(new, self.p)))
            self._codes = np.insert(self._codes, at, new)
        return *np.divmod(codes, self.p), self._values[np.searchsorted(self._codes, codes)]

    def graph_of(self, support: Indices, survivors: Indices) -> sparse.csr_array:
        """The edges of the support, and those between the sorted survivors."""
        near = self.edges_of(support).tocoo()
        parts = [(support[near.row], near.col, near.data)]
        if survivors.size:
            among = np.triu(self.design.gram(survivors), 1)
            i, j = np.nonzero(np.abs(among) >= max(self.delta, np.finfo(float).tiny))
            parts.append((survivors[i], survivors[j], among[i, j]))
        return self._symmetric(*parts)


def _above(bars: Floats, products: NDArray[Any], columns: slice) -> _Edges:
    """The probes, columns and sizes of the products that reach their probe's bar."""
    sizes = np.abs(products)
    strong = sizes >= bars.astype(sizes.dtype)
    if np.count_nonzero(strong) > 2 * MOST_NEIGHBOURS * bars.size:
        last = len(sizes) - MOST_NEIGHBOURS - 1
        strong &= sizes >= np.partition(sizes, last, axis=0)[last] - _MARGIN
    j, at = np.divmod(np.flatnonzero(strong), bars.size)
    return at, j + columns.start, sizes[j, at]


def _strongest(found: list[_Edges], bars: Floats) -> _Edges:
    """The edges that may be among the strongest of their probe; raises the bars to them."""
    at, j, sizes = map(np.concatenate, zip(*found, strict=True))
    places = ranks(at, -sizes)
    # One more than are kept, since a probe finds itself.
    last = places == MOST_NEIGHBOURS
    bars[at[last]] = np.maximum(bars[at[last]], sizes[last] - _MARGIN)
    keep = (sizes >= bars[at]) & (places <= 2 * MOST_NEIGHBOURS)
    return at[keep], j[keep], sizes[keep]
