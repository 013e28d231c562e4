"""The graph whose edges are the nonzero entries of a matrix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.numerics.stacks import Floats, Indices, Mask, Matrix, ranges, ranks, slices


def entry_rows(matrix: sparse.csr_array) -> Indices:
    """The row of each stored entry."""
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


def keep_entries(matrix: sparse.csr_array, keep: Mask) -> sparse.csr_array:
    """A copy of `matrix` with only the stored entries that `keep` marks."""
    before = np.zeros(keep.size + 1, dtype=matrix.indptr.dtype)
    np.cumsum(keep, out=before[1:])
    parts = matrix.data[keep], matrix.indices[keep], before[matrix.indptr]
    return sparse.csr_array(parts, shape=matrix.shape)


def adjacency_of(matrix: Matrix) -> sparse.csr_array:
    """The nonzero entries off the diagonal, as a boolean matrix."""
    matrix = sparse.csr_array(matrix if sparse.issparse(matrix) else matrix != 0)
    edges = keep_entries(matrix, (matrix.data != 0) & (matrix.indices != entry_rows(matrix)))
    edges.data = np.ones(edges.nnz, dtype=bool)
    return edges


def split_at(matrix: Matrix, delta: float) -> tuple[Matrix, Matrix]:
    """The entries of at least `delta` in size, and the others."""
    if sparse.issparse(matrix):
        strong = np.abs(matrix.data) >= delta
        return keep_entries(matrix, strong), keep_entries(matrix, ~strong)
    kept = np.where(np.abs(matrix) >= delta, matrix, 0.0)
    return kept, matrix - kept


def gather_stack(matrix: Matrix, nodes: Indices) -> Floats:
    """The (k, k, m) stack of the blocks of a symmetric matrix on each column of (k, m) `nodes`."""
    k, m = nodes.shape
    stack = np.empty((k, k, m))
    if m:
        i, j = np.nonzero(np.tri(k, dtype=bool).T)
        values = matrix[nodes[i].ravel(), nodes[j].ravel()]
        stack[i, j] = stack[j, i] = np.asarray(values).reshape(-1, m)
    return stack


def gather_blocks(matrix: Matrix, nodes: Indices) -> Floats:
    """The (m, k, k) blocks of a symmetric matrix on each row of (m, k) `nodes`."""
    return gather_stack(matrix, nodes.T).transpose(2, 0, 1)


def submatrix(matrix: Matrix, nodes: Indices) -> Matrix:
    """The rows and columns `nodes`, dense or sparse as given."""
    return matrix[nodes][:, nodes] if sparse.issparse(matrix) else matrix[np.ix_(nodes, nodes)]


def with_short_indices(matrix: Matrix) -> Matrix:
    """A compressed sparse matrix with the 32-bit indices that some SciPy routines insist on."""
    parts = matrix.data, matrix.indices.astype(np.intc), matrix.indptr.astype(np.intc)
    return type(matrix)(parts, shape=matrix.shape)


def component_labels(matrix: Matrix) -> Indices:
    """The connected component of each node, numbered in the order of their first nodes."""
    from scipy.sparse.csgraph import connected_components

    return connected_components(with_short_indices(adjacency_of(matrix)), directed=False)[1]


def components_by_size(matrix: Matrix, nodes: Indices) -> dict[int, Indices]:
    """The connected components among the sorted `nodes`, as an (m, k) array for each size k."""
    if not nodes.size:
        return {}
    labels = component_labels(submatrix(matrix, nodes) if nodes.size < matrix.shape[0] else matrix)
    sizes = np.bincount(labels)[labels]
    order = np.lexsort((labels, sizes))
    found, starts = np.unique(sizes[order], return_index=True)
    groups = np.split(nodes[order], starts[1:])
    return {int(k): group.reshape(-1, k) for k, group in zip(found, groups, strict=True)}


def strongest_in_rows(matrix: sparse.csr_array, most: int) -> sparse.csr_array:
    """The `most` largest entries of each row; ties go to the earlier column."""
    degrees = np.diff(matrix.indptr)
    crowded = np.flatnonzero(degrees > most)
    keep = np.ones(matrix.nnz, dtype=bool)
    for part in slices(crowded.size, matrix.nnz // max(crowded.size, 1)):
        rows = crowded[part]
        entries = ranges(matrix.indptr[rows], degrees[rows])
        # Rounded, so that the ties of a regular design are not broken by rounding error.
        weakness = -np.abs(matrix.data[entries]).round(9)
        owners = np.repeat(np.arange(rows.size), degrees[rows])
        # A row is dealt into `most` hands. What is weaker than the best of each needs no sorting.
        best = np.zeros(rows.size * most)
        np.minimum.at(best, owners * most + entries % most, weakness)
        keep[entries] = near = weakness <= best.reshape(-1, most).max(axis=1)[owners]
        keep[entries[near]] = ranks(owners[near], weakness[near]) < most
    return keep_entries(matrix, keep)


def mutual(matrix: sparse.csr_array) -> sparse.csr_array:
    """The entries whose mirror image is stored too."""
    return sparse.csr_array(matrix.multiply(matrix.T != 0))


def pair_chi_square(first: Floats, second: Floats, rho: NDArray[Any]) -> Floats:
    """The χ² of edges whose ends have these z-scores and correlations."""
    return first**2 + (second - rho * first) ** 2 / (1 - rho**2)
