"""Which part of a large graph to draw, and where its nodes go."""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components, shortest_path

_NEIGHBOURS = 6
_ITERATIONS = 150


def neighbourhood(gram: sparse.csr_array, seeds: NDArray[np.intp], limit: int) -> NDArray[np.intp]:
    """Up to `limit` sorted nodes: the seeds in turn, each with its strongest neighbours."""
    chosen: dict[int, None] = {}
    for seed in seeds[:limit]:
        row = slice(gram.indptr[seed], gram.indptr[seed + 1])
        # One more, because the diagonal is among the entries.
        strongest = np.argsort(-np.abs(gram.data[row]), kind="stable")[: _NEIGHBOURS + 1]
        chosen.update(dict.fromkeys([int(seed), *gram.indices[row][strongest].tolist()]))
    return np.sort(list(chosen)[:limit])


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
