"""The limits on graphlets, and the counts by which work beyond them is refused before it starts.

Work is counted in steps, which take about the same time whatever they are spent on: k² to list a
graphlet of k nodes, and 3^d to find the ω of d nodes.

Graphlets are counted by sequential sampling. One is drawn in proportion to its nodes' degrees and
extended along a random edge. Weighted by one over the number of ways in which they can arise, the
results are a fair sample of the next size, and their weights add up to its count.
"""

from collections.abc import Iterator
from itertools import islice

import numpy as np
from scipy import sparse

from screenclean.numerics.graph import component_labels, gather_blocks
from screenclean.numerics.stacks import Floats, Indices, slices
from screenclean.options.spelling import named, option, worded

# Of one size. At four nodes they take 1.6 GB.
MAX_GRAPHLETS = 50_000_000
# For the listing, and for each round of screening: a few minutes.
MAX_STEPS = 10_000_000_000
# Up to this size, the number of graphlets bounds the work well enough.
SMALL = 4
# Even a size without graphlets takes an array.
_MAX_SIZE = 1_000_000
_SAMPLE = 2000
# A sample costs k⁴, and counts that grow exponentially have passed any limit by this size.
_LARGEST_SAMPLED = 28


def forecast(adjacency: sparse.csr_array, max_size: int) -> Floats:
    """Roughly how many graphlets have 1, 2, ... nodes. It may be low once past `MAX_STEPS`."""
    # A component of n nodes has at least n − k + 1 graphlets of k nodes.
    components = np.bincount(np.bincount(component_labels(adjacency)))[:0:-1]
    counts = components.cumsum().cumsum()[::-1][:max_size].astype(float)
    samples = sampled_counts(adjacency, np.arange(adjacency.shape[0])[:, None])
    for at, count in enumerate(islice(samples, min(counts.size, _LARGEST_SAMPLED) - 1), start=1):
        counts[at] = max(counts[at], count)
        if listing_steps(counts).sum() > MAX_STEPS:
            break
    return counts


def sampled_counts(adjacency: sparse.csr_array, graphlets: Indices) -> Iterator[float]:
    """Estimates for each larger size in turn, from all the `graphlets` of one size."""
    rng, degrees = np.random.default_rng(0), np.diff(adjacency.indptr)
    weights: Floats | float = 1.0
    while len(graphlets):
        work = np.cumsum(weights * sum(degrees[nodes].astype(float) for nodes in graphlets.T))
        if not work[-1]:
            return
        # Most edges of a large graphlet stay within it, so it takes more draws to fill the sample.
        draws = _SAMPLE * min(graphlets.shape[1], _LARGEST_SAMPLED)
        picks = (np.arange(draws) + rng.random()) * (work[-1] / draws)
        rows = graphlets[np.searchsorted(work, picks, side="right")]
        ends = np.cumsum(degrees[rows], axis=1)
        offset = rng.integers(ends[:, -1])
        at = np.arange(draws), (ends <= offset[:, None]).sum(axis=1)
        new = adjacency.indices[adjacency.indptr[rows[at] + 1] - (ends[at] - offset)]
        outward = np.flatnonzero((rows != new[:, None]).all(axis=1))
        stride = max(outward.size // _SAMPLE, 1)
        graphlets = np.column_stack([rows, new])[outward[::stride]]
        weights = stride * work[-1] / draws / np.maximum(_ways(adjacency, graphlets), 1)
        yield float(np.sum(weights))


def _ways(adjacency: sparse.csr_array, sets: Indices) -> Floats:
    """For each set, the degrees within it of the nodes without which it stays connected."""
    m, k = sets.shape
    ways, others = np.zeros(m), 1 - np.eye(k, dtype=np.float32)
    for part in slices(m, k * k):
        edges = gather_blocks(adjacency, sets[part]).astype(np.float32, order="C")
        # Row j spreads from the node after j, and may not enter j.
        reached = np.broadcast_to(np.roll(1 - others, 1, axis=1), edges.shape)
        while not np.array_equal(wider := np.minimum(reached + reached @ edges, others), reached):
            reached = wider
        ways[part] = ((reached == others).all(axis=2) * edges.sum(axis=2)).sum(axis=1)
    return ways


def listing_steps(counts: Floats) -> Floats:
    """The steps that it takes to list so many graphlets of 1, 2, ... nodes."""
    return counts * np.arange(1.0, counts.size + 1) ** 2


def power(base: int, exponent: Indices | int) -> Floats:
    """A number of steps, which stops growing far beyond the limit and short of overflow."""
    return np.power(float(base), np.minimum(exponent, 100))


def check_listing(adjacency: sparse.csr_array, max_size: int, limit: float) -> None:
    """Refuse at once what is bound to pass `limit` graphlets of one size, or `MAX_STEPS`."""
    if max_size > _MAX_SIZE:
        raise ValueError(
            f"Subgraphs of {max_size:,} nodes are beyond the limit of {_MAX_SIZE:,}. Ask for "
            f"smaller subgraphs ({_size_argument()}); 3 nodes are usually enough."
        )
    nodes_by_degree = np.bincount(np.diff(adjacency.indptr))
    degrees = np.flatnonzero(nodes_by_degree)
    # A star is a node with some of its neighbours.
    stars = np.ones(degrees.size)
    for size in range(2, min(max_size, nodes_by_degree.size, _LARGEST_SAMPLED) + 1):
        stars *= np.maximum(degrees - size + 2, 0) / (size - 1)
        # A set can be a star around each of its nodes.
        least = max(float(stars @ nodes_by_degree[degrees]) / size, stars.max())
        check_count(least, size, limit, "at least")
    if max_size > SMALL:
        counts = forecast(adjacency, max_size)
        for size, count in enumerate(counts[SMALL:], start=SMALL + 1):
            check_count(count, size, limit, "about")
        check_steps(listing_steps(counts), "Listing")


def check_count(count: float, size: int, limit: float, qualifier: str) -> None:
    """Refuse more than `limit` graphlets of one size."""
    if count > limit:
        rounded = float(f"{count:.2g}")
        thinner = worded("delta, or max_degree in getGOSD", command=named("delta"))
        default = worded("the default method of GS", command=option("method", "adaptive"))
        raise ValueError(
            f"The graph has {qualifier} {rounded:,.0f} connected subgraphs of {size} nodes, and "
            f"the limit is {limit:,.0f}. Ask for smaller subgraphs ({_size_argument()}), thin the "
            f"graph (a larger {thinner}), or use {default}, which thins it by itself."
        )


def check_steps(steps: Floats, doing: str, argument: str | None = None) -> None:
    """Refuse if the `steps` for the graphlets of 1, 2, ... nodes add up to too many."""
    total = np.cumsum(steps)
    if (fitting := int(np.searchsorted(total, MAX_STEPS, side="right"))) < total.size:
        argument = named(argument) if argument else _size_argument()
        raise ValueError(
            f"{doing} the connected subgraphs of up to {fitting + 1} nodes would already pass the "
            f"limit of {MAX_STEPS:,} steps, which is a few minutes' work. Ask for smaller "
            f"subgraphs ({argument}); 3 or 4 nodes are usually enough."
        )


def _size_argument() -> str:
    return worded("lc or nm", command=named("nm"))
