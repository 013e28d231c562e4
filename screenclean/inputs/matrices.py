"""Checks of Gram matrices, adjacency matrices and lists of subgraphs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.diagnostics import NormalizationWarning, warn
from screenclean.inputs.tables import frame_values
from screenclean.numerics.gaps import missing, missing_error
from screenclean.numerics.graph import adjacency_of, entry_rows
from screenclean.numerics.numbers import is_pandas, numbers, real_array, vector
from screenclean.numerics.stacks import Indices, Matrix, slices
from screenclean.options.spelling import named

# Relative to the diagonal: what single precision or rounding to three decimals can leave.
_ASYMMETRY = 1.1e-3
# Correlation matrices are often stored in single precision or to six decimals.
_ROUNDING = 1e-5
# A tile and its mirror image fit the cache together.
_TILE = 256
# The paper's random designs have a diagonal that is 1 only up to sampling noise.
_UNIT_DIAGONAL = (0.4, 2.0)


def unchecked_square(name: str, value: Any) -> Matrix:
    """Return `value` as a square matrix of floats: an array, or canonical CSR if it is sparse."""
    if is_pandas(value, "DataFrame"):
        value = frame_values(name, value)
    if sparse.issparse(value):
        matrix = sparse.csr_array(value)
        real_array(name, matrix.data)
        matrix = matrix.astype(float, copy=not matrix.has_canonical_format)
        matrix.sum_duplicates()
    else:
        matrix = real_array(name, value).astype(float, copy=False)
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise ValueError(f"{name} must be a square matrix, but has shape {matrix.shape}.")
    return matrix


def square(name: str, value: Any) -> Matrix:
    """As `unchecked_square`, for a matrix that must have no missing values."""
    matrix = unchecked_square(name, value)
    if not sparse.issparse(matrix):
        if any(missing(matrix[rows]).any() for rows in slices(len(matrix), len(matrix))):
            numbers(name, matrix)
    elif (bad := np.flatnonzero(missing(matrix.data))).size:
        rows = np.searchsorted(matrix.indptr, bad[:3], side="right") - 1
        places = [f"position ({i}, {matrix.indices[k]})" for i, k in zip(rows, bad, strict=False)]
        raise missing_error(name, bad.size, places)
    return matrix


def symmetric(name: str, value: Any) -> Matrix:
    """As `square`, for a matrix that must be symmetric up to rounding."""
    matrix = square(name, value)
    size = np.sqrt(np.abs(matrix.diagonal()))
    size[size == 0] = size.max() or 1.0
    pair = (_sparse_mismatch if sparse.issparse(matrix) else _dense_mismatch)(matrix, size)
    if pair is None:
        return matrix
    rows, columns = matrix.nonzero()
    for filled, beyond in (("upper", rows > columns), ("lower", rows < columns)):
        if not beyond.any():
            raise ValueError(
                f"{name} is not symmetric: only its {filled} triangle is filled. Pass the whole "
                "matrix: add the transpose, and count the diagonal once."
            )
    i, j = pair
    raise ValueError(
        f"{name} is not symmetric: entry ({i}, {j}) is {matrix[i, j]:g} but entry ({j}, {i}) is "
        f"{matrix[j, i]:g}. Check that its rows and columns are in the same order."
    )


def _sparse_mismatch(matrix: Matrix, size: NDArray[np.float64]) -> tuple[int, int] | None:
    # The columns of a symmetric matrix are stored just as its rows are.
    mirrored, parts = matrix.tocsc(), ("indptr", "indices", "data")
    if all(np.array_equal(getattr(matrix, part), getattr(mirrored, part)) for part in parts):
        return None
    gap = (matrix - mirrored.T).tocoo()
    bad = np.flatnonzero(np.abs(gap.data) > _ASYMMETRY * size[gap.row] * size[gap.col])
    return (gap.row[bad[0]], gap.col[bad[0]]) if bad.size else None


def _dense_mismatch(matrix: Matrix, size: NDArray[np.float64]) -> tuple[int, int] | None:
    for top in range(0, len(matrix), _TILE):
        for left in range(top, len(matrix), _TILE):
            rows, columns = slice(top, top + _TILE), slice(left, left + _TILE)
            gap = matrix[rows, columns] - matrix[columns, rows].T
            if gap.any():
                bad = np.argwhere(np.abs(gap) > _ASYMMETRY * np.outer(size[rows], size[columns]))
                if bad.size:
                    return top + bad[0, 0], left + bad[0, 1]
    return None


def blanked(matrix: Matrix, variables: Indices) -> Matrix:
    """A copy with zeros in some rows and the same columns."""
    matrix = matrix.copy()
    if sparse.issparse(matrix):
        matrix.data[np.isin(entry_rows(matrix), variables) | np.isin(matrix.indices, variables)] = 0
        matrix.eliminate_zeros()
    else:
        matrix[variables] = matrix[:, variables] = 0
    return matrix


def normalised(name: str, value: Any) -> Matrix:
    """As `symmetric`, with a warning if the columns were evidently not of unit length."""
    matrix = symmetric(name, value)
    diagonal = matrix.diagonal()
    lengths = diagonal[diagonal != 0]
    if (
        lengths.size
        and not _UNIT_DIAGONAL[0] <= lengths.min() <= lengths.max() <= _UNIT_DIAGONAL[1]
    ):
        warn(
            f"The diagonal of {name} runs from {lengths.min():.3g} to {lengths.max():.3g}, but "
            "this function assumes columns of unit length, as in R. Scale the columns, or call "
            "GS, which does it for you.",
            NormalizationWarning,
        )
    return matrix


def correlation(name: str, value: Any) -> sparse.csr_array:
    """As `symmetric`, for a matrix that must have a unit diagonal; it returns a sparse copy."""
    matrix = sparse.csr_array(symmetric(name, value), copy=True)
    matrix.eliminate_zeros()
    diagonal = matrix.diagonal()
    if (off := np.flatnonzero(np.abs(diagonal - 1) > _ROUNDING)).size:
        raise ValueError(
            f"{name} must be a correlation matrix, but its diagonal entry {off[0]} is "
            f"{diagonal[off[0]]:g}. Scale its rows and columns to a unit diagonal."
        )
    return matrix


def adjacency(name: str, value: Any) -> sparse.csr_array:
    """Return the graph of the nonzero entries of a symmetric matrix."""
    edges = adjacency_of(symmetric(name, value))
    mirrored = edges.T.tocsr()
    if np.array_equal(edges.indices, mirrored.indices):
        return edges
    # An entry that rounding left on one side only is an edge.
    return edges + mirrored


def entry_per_variable(name: str, value: Any, p: int) -> NDArray[np.float64]:
    """Return `value` as a vector, if it has an entry for each row of the p × p Gram matrix."""
    array = vector(name, np.atleast_1d(real_array(name, value)))
    if array.size != p:
        raise ValueError(
            f"{name} has shape {array.shape} but {named('gram')} has shape {(p, p)}; it needs one "
            "entry for each variable."
        )
    return array


def subgraphs(name: str, value: Any, p: int, size: int) -> Indices:
    """Return one level of subgraphs as an (m, k) array.

    A vector holds subgraphs of `size` nodes: the single nodes, or the one subgraph that R has
    collapsed to a vector.
    """
    array = real_array(name, value)
    if array.dtype.kind not in "iu":
        array = numbers(name, array)
        if (array % 1 != 0).any():
            raise ValueError(f"{name} must hold positions, which are whole numbers.")
    if array.ndim < 2:
        array = array.reshape(-1, size) if size == 1 or not array.size else array.reshape(1, -1)
    if array.ndim != 2:
        raise ValueError(f"{name} must have one subgraph a row, but has shape {array.shape}.")
    if array.size and (array.min() < 0 or array.max() >= p):
        raise ValueError(
            f"{name} holds positions from {array.min():.0f} to {array.max():.0f}, but the {p} "
            f"variables count from 0 to {p - 1}. If it counts from 1, as in R, convert it with "
            "r_compat.cg_from_r."
        )
    return array.astype(np.intp, copy=False)


def subgraph_levels(value: Any, p: int, nm: int) -> list[Indices]:
    """Return the first `nm` levels of a list like that of `FindAllCG`."""
    if not isinstance(value, list | tuple):
        raise TypeError(
            f"cg_all must be the list that FindAllCG returns, not a {type(value).__name__}."
        )
    if len(value) < nm:
        raise ValueError(
            f"nm is {nm}, but cg_all holds subgraphs of up to {len(value)} nodes only. Lower nm, "
            f"or call FindAllCG with lc={nm}."
        )
    return [subgraphs(f"cg_all[{k}]", value[k], p, k + 1) for k in range(nm)]
