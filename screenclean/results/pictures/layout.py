"""Which part of a large graph to draw, and where its nodes go."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree, shortest_path

_ITERATIONS = 150


def neighbourhood(
    gram: sparse.csr_array, seeds: NDArray[np.intp], each: int, limit: int
) -> NDArray[np.intp]:
    """Up to `limit` sorted nodes: the seeds in turn, with the `each` strongest neighbours."""
    chosen: set[int] = set()
    for seed in seeds[:limit].tolist():
        row = slice(gram.indptr[seed], gram.indptr[seed + 1])
        others = gram.indices[row][np.argsort(-np.abs(gram.data[row]), kind="stable")]
        group = {seed, *others[others != seed][:each].tolist()}
        if len(chosen | group) <= limit:
            chosen |= group
    return np.array(sorted(chosen), dtype=np.intp)


def skeleton(correlation: NDArray[np.float64], picked: NDArray[np.bool_]) -> NDArray[np.float64]:
    """The edges that can be drawn without a tangle: all, if they are hardly more than the nodes.

    Otherwise the strongest tree through each component, which keeps what is connected connected
    and can always be drawn without a crossing. Of equal edges it prefers those of `picked` nodes.
    """
    if np.count_nonzero(correlation) // 2 <= max(1.3 * len(correlation), 25):
        return correlation
    lengths = 2 - np.abs(correlation) - 1e-6 * (picked | picked[:, None])
    tree = minimum_spanning_tree(sparse.csr_array(lengths * (correlation != 0))).toarray()
    return np.where(tree + tree.T > 0, correlation, 0)


def arrange(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    """Positions of shape (m, 2): each component drawn on its own, and these packed in rows."""
    count, labels = connected_components(sparse.csr_array(correlation), directed=False)
    groups = sorted((np.flatnonzero(labels == c) for c in range(count)), key=len, reverse=True)
    shapes = [_unfold(correlation[np.ix_(group, group)]) for group in groups]
    boxes = np.array([shape.max(axis=0) + 1.2 for shape in shapes])
    width = max(boxes[:, 0].max(), np.sqrt(1.6 * boxes.prod(axis=1).sum()))
    positions = np.empty((len(labels), 2))
    left = top = bottom = 0.0
    for group, shape, (wide, tall) in zip(groups, shapes, boxes, strict=True):
        if left + wide > width:
            left, top = 0.0, bottom
        positions[group] = shape + np.array([left, top])
        left, bottom = left + wide, max(bottom, top + tall)
    return positions * [1, -1]


def _unfold(correlation: NDArray[np.float64]) -> NDArray[np.float64]:
    """Place one component so that distances match path lengths, by stress majorisation."""
    m = len(correlation)
    if m < 3:
        return np.column_stack([np.arange(m), np.zeros(m)])
    # Strong edges are shorter, which brings out the clusters of a dense graph.
    lengths = sparse.csr_array(np.where(correlation != 0, 1.6 - np.abs(correlation), 0))
    # Long distances are damped, or a chain would be one thin line.
    target = shortest_path(lengths, directed=False) ** 0.8
    weights = np.where(np.eye(m), 0, 1 / (target + np.eye(m)) ** 2)
    solve = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights, hermitian=True)
    # Classical scaling gives an untangled start; the jitter parts nodes that it puts together.
    centring = np.eye(m) - 1 / m
    values, vectors = np.linalg.eigh(-centring @ target**2 @ centring / 2)
    points = vectors[:, [-1, -2]] * np.sqrt(np.abs(values[[-1, -2]]))
    points += np.random.default_rng(0).normal(scale=0.05, size=points.shape)
    for _ in range(_ITERATIONS):
        gaps = np.hypot(*(points.T[:, :, None] - points.T[:, None, :]))
        pull = weights * target / np.maximum(gaps, 1e-9)
        points = solve @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    points -= points.min(axis=0)
    # A dense component gets room in proportion to its nodes.
    return points * max(1, 0.7 * np.sqrt(m) / points.max())
