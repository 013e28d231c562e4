"""Cleaning of the default method's small components, each given the estimate of all the others."""

from collections.abc import Iterator

import numpy as np

from screenclean.numerics.graph import components_by_size, gather_blocks
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.paper import pmle

# A search costs mostly by the call, so components of several sizes are padded into one batch.
_SIZES = (range(1, 2), range(2, 4), range(4, 13))
# Components that are larger, or nearer to singular than this, are left tangled.
_WELL_CONDITIONED = 0.1
_SWEEPS = 3


def clean_small(
    gram: Floats, z: Floats, xi: Floats, delta: float, penalty: float
) -> tuple[Floats, Mask]:
    """The exact penalised MLE of all small components at once, and a mask of the tangled rest."""
    batches = list(_batches(gram, delta))
    tangled = np.ones(z.size, dtype=bool)
    for nodes, real, _ in batches:
        tangled[nodes[real]] = False

    residual = z - gram @ xi
    for _ in range(_SWEEPS):
        new, expected = xi.copy(), 0.0
        for nodes, real, blocks in batches:
            old = xi[nodes] * real
            own = residual[nodes] * real + np.einsum("mij,mj->mi", blocks, old)
            solved = pmle.solve(blocks, own, np.sqrt(penalty), 0.0)[0]
            new[nodes[real]] = solved[real]
            expected += np.einsum("mi,mij,mj->", solved - old, blocks, solved - old)
        after = z - gram @ new
        # What the components expected to gain, against what they gained together. Weak
        # correlations that all point one way can add up, and then nothing is separable.
        if (new - xi) @ (residual - after) > 2 * expected + 1:
            return xi, np.ones(z.size, dtype=bool)
        unchanged = np.array_equal(np.sign(new), np.sign(xi))
        xi, residual = new, after
        if unchanged:
            break
    return xi, tangled


def _batches(gram: Floats, delta: float) -> Iterator[tuple[Indices, Mask, Floats]]:
    """Components as rows of nodes, which of those are real, and their blocks.

    The padding is unrelated variables, which stay at 0 since they are given a score of 0.
    """
    edges = np.abs(gram) >= delta
    # A node with many neighbours is tangled, and so are they. What hangs on them can be cleaned.
    tangled = edges[edges.sum(axis=1) > _SIZES[-1][-1]].any(axis=0)
    by_size = components_by_size(edges, np.flatnonzero(~tangled))
    for sizes in _SIZES:
        if present := [k for k in sizes if k in by_size]:
            width = present[-1]
            nodes = np.vstack(
                [np.pad(by_size[k], [(0, 0), (width - k, 0)], constant_values=-1) for k in present]
            )
            real = nodes >= 0
            both = real[:, :, None] & real[:, None]
            blocks = np.where(both, gather_blocks(gram, nodes), np.eye(width))
            easy = np.linalg.eigvalsh(blocks)[:, 0] > _WELL_CONDITIONED
            yield nodes[easy], real[easy], blocks[easy]
