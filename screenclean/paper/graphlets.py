"""Enumeration of graphlets: the connected subgraphs of a few nodes.

A connected set of k + 1 nodes has a spanning tree with two leaves, so it has a connected subset of
k nodes with the same first node. It is therefore enough to extend each graphlet by neighbours
beyond its first node. Graphlets with different first nodes then never meet, and repeats can be
dropped in small chunks that come out in lexicographic order.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from screenclean.numerics.graph import gather_blocks
from screenclean.numerics.stacks import CACHE_NUMBERS, Indices, ranges, slices

# Of one size. At four nodes they take 1.6 GB.
MAX_GRAPHLETS = 50_000_000
_SAMPLE = 2000


def find_graphlets(
    adjacency: sparse.csr_array, max_size: int, limit: float = MAX_GRAPHLETS
) -> list[Indices]:
    """The graphlets of 1, ..., `max_size` nodes, one a row, in lexicographic order."""
    _refuse_stars(adjacency, max_size, limit)
    levels = [np.arange(adjacency.shape[0])[:, None]]
    while len(levels) < max_size:
        levels.append(_grow(adjacency, levels[-1], rooted=True, limit=limit))
    return levels


def extend_graphlets(adjacency: sparse.csr_array, graphlets: Indices) -> Indices:
    """Every distinct set made of one of the `graphlets` and a neighbour of it."""
    grown = _grow(adjacency, np.sort(graphlets, axis=1), rooted=False, limit=MAX_GRAPHLETS)
    return _distinct(grown.T)


def _grow(adjacency: sparse.csr_array, graphlets: Indices, rooted: bool, limit: float) -> Indices:
    m, k = graphlets.shape
    degrees = np.diff(adjacency.indptr)
    work = np.zeros(m, dtype=np.intp)
    for nodes in graphlets.T:
        work += degrees[nodes]
    np.cumsum(work, out=work)
    if not m or not work[-1]:
        return np.empty((0, k + 1), dtype=np.intp)
    if work[-1] > limit:
        _refuse(_estimate(adjacency, graphlets, work), k + 1, limit, "about")
    cuts = np.searchsorted(work, np.arange(CACHE_NUMBERS, work[-1], CACHE_NUMBERS))
    if rooted:
        roots = np.ascontiguousarray(graphlets[:, 0])
        cuts = np.searchsorted(roots, roots[cuts])
    parts = [
        _distinct(_candidates(adjacency, degrees, graphlets[start:stop], rooted))
        for start, stop in pairwise(sorted({0, *cuts.tolist(), m}))
    ]
    return np.concatenate(parts)


def _candidates(
    adjacency: sparse.csr_array, degrees: Indices, graphlets: Indices, rooted: bool
) -> Indices:
    """Each graphlet with each new neighbour, as sorted columns; there are repeats."""
    k = graphlets.shape[1]
    columns = np.ascontiguousarray(graphlets.T)
    counts = degrees[columns].ravel()
    new = adjacency.indices[ranges(adjacency.indptr[columns].ravel(), counts)].astype(np.intp)
    old = np.repeat(np.tile(columns, k), counts, axis=1)
    keep = (old != new).all(axis=0)
    if rooted:
        keep &= new > old[0]
    return _inserted(old.compress(keep, axis=1), new[keep])


def _inserted(columns: Indices, new: Indices) -> Indices:
    """Sorted columns with one more node each, in its place."""
    result = np.empty((len(columns) + 1, new.size), dtype=np.intp)
    result[0] = new
    np.maximum(columns, new, out=result[1:])
    np.minimum(result[:-1], columns, out=result[:-1])
    return result


def _distinct(columns: Indices) -> Indices:
    """The distinct columns as rows, in lexicographic order."""
    k, m = columns.shape
    if not m:
        return np.empty((0, k), dtype=np.intp)
    low = columns[0].min()
    bits = int(columns[-1].max() - low).bit_length()
    first = np.ones(m, dtype=bool)
    if bits * k > 63:
        columns = columns[:, np.lexsort(columns[::-1])]
        first[1:] = (columns[:, 1:] != columns[:, :-1]).any(axis=0)
        return np.ascontiguousarray(columns.T[first])
    # Sorting one packed integer a set is several times faster than a lexicographic sort.
    shifts = bits * np.arange(k - 1, -1, -1)[:, None]
    keys = np.sort(((columns - low) << shifts).sum(axis=0))
    first[1:] = keys[1:] != keys[:-1]
    return np.ascontiguousarray((((keys[first] >> shifts) & (2**bits - 1)) + low).T)


def _refuse_stars(adjacency: sparse.csr_array, max_size: int, limit: float) -> None:
    """Refuse at once if the stars alone, each a node with some of its neighbours, are too many."""
    nodes_by_degree = np.bincount(np.diff(adjacency.indptr))
    degrees = np.flatnonzero(nodes_by_degree)
    stars = np.ones(degrees.size)
    for size in range(2, max_size + 1):
        stars *= np.maximum(degrees - size + 2, 0) / (size - 1)
        # A set can be a star around each of its nodes.
        least = max(float(stars @ nodes_by_degree[degrees]) / size, stars.max())
        _refuse(least, size, limit, "at least")


def _estimate(adjacency: sparse.csr_array, graphlets: Indices, work: Indices) -> float:
    """The size of the next level: sampled extensions, each weighted by how often it arises."""
    rng = np.random.default_rng(0)
    picks = rng.integers(work[-1], size=_SAMPLE)
    rows = graphlets[np.searchsorted(work, picks, side="right")]
    k = rows.shape[1]
    degrees = np.diff(adjacency.indptr)[rows]
    ends = np.cumsum(degrees, axis=1)
    offset = rng.integers(ends[:, -1])
    at = np.arange(_SAMPLE), (ends <= offset[:, None]).sum(axis=1)
    new = adjacency.indices[adjacency.indptr[rows[at] + 1] - (ends[at] - offset)]
    sets = np.column_stack([rows, new])[(rows != new[:, None]).all(axis=1)]
    total = 0.0
    for part in slices(len(sets), (k + 1) ** 2):
        edges = gather_blocks(adjacency, sets[part])
        ways = np.zeros(len(edges))
        for node in range(k + 1):
            rest = np.delete(np.delete(edges, node, axis=1), node, axis=2) + np.eye(k)
            connected = np.linalg.matrix_power(rest, k)[:, 0].all(axis=1)
            ways += connected * edges[:, node].sum(axis=1)
        total += (1 / np.maximum(ways, 1)).sum()
    return total * int(work[-1]) / _SAMPLE


def _refuse(count: float, size: int, limit: float, qualifier: str) -> None:
    if count > limit:
        raise ValueError(
            f"The graph has {qualifier} {float(f'{count:.2g}'):,.0f} connected subgraphs of {size} "
            f"nodes, and the limit is {limit:,.0f}. Ask for smaller subgraphs (lc or nm), thin "
            "the graph (a larger delta, or max_degree in getGOSD), or use the default method of "
            "GS, which has no such limit."
        )
