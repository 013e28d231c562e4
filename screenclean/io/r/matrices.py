"""The classes of R's Matrix package, from their slots to whole matrices.

A class name spells the layout: the kind of entry (double, logical, integer, or n for a pattern),
then the structure (general, symmetric, triangular, diagonal) and the storage. Symmetric classes
store one triangle, and triangular and diagonal ones may leave out a diagonal of ones.
"""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse

_SPARSE = re.compile(r"[dlni](?P<structure>[gst])(?P<storage>[CRT])Matrix")
_DENSE = re.compile(r"([dlni](ge|sy|sp|tr|tp)|dpo|dpp|cor|pcor|cop)Matrix|p?Cholesky")
_DIAGONAL = re.compile(r"[dlni]diMatrix")


def whole_matrix(name: str, slots: Mapping[str, Any]) -> np.ndarray | sparse.csc_array | None:
    """The matrix that an object of class `name` stands for; None if it is no matrix class."""
    if layout := _SPARSE.fullmatch(name):
        return _from_sparse(slots, layout["structure"], layout["storage"])
    if _DENSE.fullmatch(name):
        return _from_dense(slots)
    if _DIAGONAL.fullmatch(name):
        nodes = np.arange(slots["Dim"][0])
        entries = _entries(slots)
        diagonal = np.ones(len(nodes), entries.dtype) if _unit_diagonal(slots) else entries
        return _assemble(diagonal, nodes, nodes, slots)
    if name in ("pMatrix", "indMatrix"):
        ends = np.arange(len(slots["perm"])), slots["perm"] - 1
        rows, columns = ends[::-1] if slots.get("margin", [1])[0] == 2 else ends
        return _assemble(np.ones(len(rows), bool), rows, columns, slots)
    return None


def without_na(values: Any) -> np.ndarray:
    """A NumPy array; logical or integer values with an NA become floats with a NaN."""
    if isinstance(values, np.ndarray):
        return values
    return values.to_numpy(dtype=float, na_value=np.nan)


def is_symmetric(slots: Mapping[str, Any]) -> bool:
    """Whether the slots are those of a symmetric class."""
    return "uplo" in slots and "diag" not in slots


def _entries(slots: Mapping[str, Any]) -> np.ndarray:
    return without_na(slots["x"])


def _unit_diagonal(slots: Mapping[str, Any]) -> bool:
    return "diag" in slots and slots["diag"][0] == "U"


def _assemble(
    entries: np.ndarray, rows: np.ndarray, columns: np.ndarray, slots: Mapping[str, Any]
) -> sparse.csc_array:
    return sparse.csc_array((entries, (rows, columns)), shape=tuple(slots["Dim"].tolist()))


def _from_sparse(slots: Mapping[str, Any], structure: str, storage: str) -> sparse.csc_array:
    if storage == "T":
        rows, columns = slots["i"], slots["j"]
    else:
        lines = np.repeat(np.arange(len(slots["p"]) - 1, dtype=np.int32), np.diff(slots["p"]))
        rows, columns = (slots["i"], lines) if storage == "C" else (lines, slots["j"])
    entries = _entries(slots) if "x" in slots else np.ones(len(rows), bool)
    if storage == "T" and "x" in slots and slots["x"].dtype.kind == "b":
        # Repeated entries are joined by "or": TRUE prevails over NA, and NA over FALSE.
        order = np.argsort(-np.nan_to_num(entries.astype(float), nan=0.5), kind="stable")
        kept = order[np.unique(np.c_[rows, columns][order], axis=0, return_index=True)[1]]
        rows, columns, entries = rows[kept], columns[kept], entries[kept]
    if structure == "s":
        off = rows != columns
        rows, columns = np.r_[rows, columns[off]], np.r_[columns, rows[off]]
        entries = np.r_[entries, entries[off]]
    elif _unit_diagonal(slots):
        nodes = np.arange(slots["Dim"][0])
        rows, columns = np.r_[rows, nodes], np.r_[columns, nodes]
        entries = np.r_[entries, np.ones(len(nodes), entries.dtype)]
    return _assemble(entries, rows, columns, slots)


def _from_dense(slots: Mapping[str, Any]) -> np.ndarray:
    shape, entries = tuple(slots["Dim"].tolist()), _entries(slots)
    if "uplo" not in slots:
        return entries.reshape(shape, order="F")
    # The other triangle of an unpacked matrix holds leftovers, and a packed one has none.
    stored = np.tri(shape[0], dtype=np.bool_)
    if slots["uplo"][0] == "U":
        stored = stored.T
    matrix = np.zeros(shape, entries.dtype)
    matrix.T[stored.T] = entries[stored.ravel("F")] if entries.size == matrix.size else entries
    if is_symmetric(slots):
        return np.where(stored, matrix, matrix.T)
    if _unit_diagonal(slots):
        np.fill_diagonal(matrix, 1)
    return matrix
