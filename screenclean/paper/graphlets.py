"""Enumeration of graphlets: the connected subgraphs of a few nodes.

A connected set of k + 1 nodes has a spanning tree with two leaves, so it has a connected subset of
k nodes with the same first node. It is therefore enough to extend each graphlet by neighbours
beyond its first node. Graphlets with different first nodes then never meet, and repeats can be
dropped in small chunks that come out in lexicographic order.
"""

from itertools import pairwise

import numpy as np
from scipy import sparse

from screenclean.numerics.stacks import CACHE_NUMBERS, Indices, ranges
from screenclean.paper import workload
from screenclean.paper.workload import MAX_GRAPHLETS


def find_graphlets(
    adjacency: sparse.csr_array, max_size: int, limit: float = MAX_GRAPHLETS
) -> list[Indices]:
    """The graphlets of 1, ..., `max_size` nodes, one a row, in lexicographic order.

    `limit` is on the graphlets of one size. The limit on steps holds whatever it is.
    """
    workload.check_listing(adjacency, max_size, limit)
    levels = [np.arange(adjacency.shape[0])[:, None]]
    while len(levels) < max_size and len(levels[-1]):
        if len(levels) >= workload.SMALL:
            # A sample can miss a small dense part of a large graph.
            counts = np.array([len(level) for level in levels], dtype=float)
            workload.check_steps(workload.listing_steps(counts), "Listing")
        levels.append(_grow(adjacency, levels[-1], rooted=True, limit=limit))
    return levels + [np.empty((0, k + 1), dtype=np.intp) for k in range(len(levels), max_size)]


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
        count = next(workload.sampled_counts(adjacency, graphlets))
        workload.check_count(count, k + 1, limit, "about")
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
