"""A correlation or Gram matrix in a file: text, NumPy's and SciPy's formats, or any table."""

import zipfile
from io import BytesIO
from math import isqrt
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing, suggestion
from screenclean.inputs.associations import as_numbers
from screenclean.io.r.decode import decode as decode_r
from screenclean.io.tables.cells import MISSING, tidy
from screenclean.io.tables.files import ReadOptions, contents, is_r_file, naming, table_from_bytes
from screenclean.io.tables.grid import Table
from screenclean.numerics.numbers import real_array
from screenclean.numerics.stacks import Matrix

_PAIRS = (("SNP_A", "SNP_B"), ("ID_A", "ID_B"), ("#ID_A", "ID_B"))


class NamedMatrix(NamedTuple):
    """A square matrix, the names of its variables if it has any, and notes on the reading.

    If it is `thinned`, weak correlations are left out, and so is a variable that has no others.
    """

    values: Matrix
    names: list[str] | None = None
    notes: tuple[str, ...] = ()
    thinned: bool = False


def read_matrix(source: str, options: ReadOptions) -> NamedMatrix:
    """Read the file at `source`, or standard input for "-". Errors name the file."""
    with naming(source):
        data = contents(source)
        bare = _from_bare_numbers(data) if source.endswith(".bin") else None
        matrix = mirrored(bare or parse_matrix(data, options), unit=True)
        if matrix.names is None and (beside := Path(f"{source}.vars")).is_file():
            # PLINK 2 writes the names into a file of their own.
            return _named(matrix.values, beside.read_text("utf-8").split(), matrix.notes)
        return matrix


def as_matrix(value: Any) -> NamedMatrix:
    """An array, sparse matrix or frame that is in memory already."""
    if isinstance(value, pd.DataFrame):
        rows = None if isinstance(value.index, pd.RangeIndex) else list(map(str, value.index))
        return mirrored(_from_table(Table(value.rename(columns=str), rows, header=1)), unit=True)
    return mirrored(
        _named(value if sparse.issparse(value) else real_array("gram", value), None), unit=True
    )


def parse_matrix(data: bytes, options: ReadOptions) -> NamedMatrix:
    """The matrix as it stands in the `contents` of a file."""
    zipped = data.startswith(b"PK\3\4")
    if data.startswith(b"\x93NUMPY") or (zipped and _holds_arrays(data)):
        return _from_numpy(data, next(iter(options.parts), None))
    # As a table, a sparse matrix would be made dense.
    if is_r_file(data) and not options.parts and sparse.issparse(found := decode_r(data, "It")):
        return _named(found, None)
    special = zipped or options.parts or options.missing or options.decimal == ","
    return (None if special else _from_plain_text(data)) or _from_table(
        table_from_bytes(data, options)
    )


def _from_bare_numbers(data: bytes) -> NamedMatrix | None:
    """PLINK's bin and bin4, which state neither their size nor their precision."""
    for kind in map(np.dtype, ("<f8", "<f4")):
        p = isqrt(len(data) // kind.itemsize)
        if p and p * p * kind.itemsize == len(data):
            values = np.frombuffer(data, kind).reshape(p, p)
            if np.isclose(values.diagonal(), 1).any():
                return NamedMatrix(values.astype(float))
    return None


def _holds_arrays(data: bytes) -> bool:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        return all(name.endswith(".npy") for name in archive.namelist())


def _from_numpy(data: bytes, part: str | None) -> NamedMatrix:
    try:
        stored = np.load(BytesIO(data))
        if isinstance(stored, np.ndarray):
            arrays = {"": stored}
        elif {"format", "shape", "data"} <= set(stored):
            arrays = {"": sparse.load_npz(BytesIO(data))}
        else:
            arrays = {key: _unless_pickled(stored, key) for key in stored}
    except (ValueError, OSError, EOFError, KeyError, zipfile.BadZipFile) as error:
        raise ValueError(f"Cannot read it ({error}). Save plain numbers with numpy.save.") from None
    if part is not None and part not in arrays:
        raise ValueError(f"There is no array {part!r}. {suggestion(part, [*filter(None, arrays)])}")
    squares = [key for key, a in arrays.items() if a.ndim == 2 and a.shape[0] == a.shape[1]]
    keys = [part] if part else list(arrays) if len(arrays) == 1 else squares
    if len(keys) != 1:
        raise ValueError(f"It holds {listing(arrays)}. Name the matrix with --gram-object.")
    values = arrays[keys[0]]
    texts = [a for a in arrays.values() if a.dtype.kind in "SU" and a.shape == values.shape[:1]]
    names = max(
        (text.astype(str).tolist() for text in texts), key=lambda t: len(set(t)), default=None
    )
    return _named(values if sparse.issparse(values) else real_array("The matrix", values), names)


def _unless_pickled(stored: Any, key: str) -> Any:
    try:
        return stored[key]
    except ValueError:
        # Passing over it could lose the names, and loading it could run code.
        raise ValueError(f"{key!r} holds Python objects; store names with astype(str)") from None


def _from_plain_text(data: bytes) -> NamedMatrix | None:
    """Numbers alone, as a square or a triangle, perhaps under a header; None for other text.

    The general reader is many times slower on a wide table, and takes no triangle.
    """
    try:
        lines = [line for line in data.decode("utf-8-sig").splitlines() if line.strip()]
        comma = "," in lines[-1] + lines[0] and not set(lines[-1] + lines[0]) & set("\t;")
        names, rows = None, []
        for line in lines:
            cells = line.rstrip(", ").split(",") if comma else line.split()
            try:
                rows.append(_floats(cells))
            except ValueError:
                if rows or names:
                    raise
                names = [tidy(cell.strip().strip('"')) for cell in cells]
    except (ValueError, IndexError):
        return None
    widths = [row.size for row in rows]
    # A header may be of numbers, such as those of genes.
    taller = names is None and len(rows) > 1 and widths[0] == len(rows) - 1 == max(widths)
    if taller and (rows[0] % 1 == 0).all() and np.unique(rows[0]).size == widths[0]:
        names, rows, widths = lines[0].replace(",", " ").split(), rows[1:], widths[1:]
    p = len(rows)
    if not p or (names is not None and len(names) != p):
        return None
    values = np.zeros((p, p))
    if widths == [p] * p:
        values[:] = rows
    elif widths in (list(range(1, p + 1)), list(range(p, 0, -1))):
        for i, row in enumerate(rows):
            values[i, slice(i + 1) if widths[0] == 1 else slice(i, None)] = row
    else:
        return None
    return NamedMatrix(values, names)


def _floats(cells: list[str]) -> Any:
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([c if c.strip() not in MISSING or not c else "nan" for c in cells], float)


def _from_table(table: Table) -> NamedMatrix:
    """The matrix with its rows in the order of its columns."""
    frame, rows = table.frame, table.row_names
    for first, second in _PAIRS:
        if {first, second} <= set(frame.columns):
            return _from_pairs(table, first, second)
    header = frame.columns.tolist() if table.header or frame.index.name != "line" else None
    if header is None and frame.shape[0] == frame.shape[1] + 1 and (frame.iloc[0] % 1 == 0).all():
        frame, header = frame.iloc[1:], [f"{name:.0f}" for name in frame.iloc[0]]
    if rows is None and frame.shape[1] == len(frame) + 1 and frame.dtypes.iloc[0].kind != "f":
        frame, rows = frame.iloc[:, 1:], [str(name) for name in frame.iloc[:, 0]]
        header = header and header[1:]
        # Read as numbers, the rows' names have lost their leading zeros.
        spelt = {key: name for name in header or () for key in (name.lstrip("0"), name)}
        rows = [spelt.get(name, name) for name in rows]
    _require_square(frame.shape)
    if all(kind.kind in "biuf" for kind in frame.dtypes):
        values = frame.to_numpy(dtype=float, na_value=np.nan)
    else:
        cells = frame.set_axis(range(1, len(frame) + 1), axis=1)
        values = np.column_stack([as_numbers(column) for _, column in cells.items()])
    if rows and header and sorted(rows) == sorted(header) and len(set(rows)) == len(rows):
        return NamedMatrix(values[pd.Index(rows).get_indexer(header)], header, table.notes)
    # R alters column names that are not syntactic, and leaves row names alone.
    numbered = rows and sorted(rows) in (sorted(map(str, range(k, len(rows) + k))) for k in (0, 1))
    return NamedMatrix(values, header if numbered or not rows else rows, table.notes)


def _from_pairs(table: Table, first: str, second: str) -> NamedMatrix:
    """PLINK's list of pairs; those that it leaves out count as uncorrelated."""
    frame = table.frame
    column = next((c for c in ("R", "UNPHASED_R", "PHASED_R") if c in frame.columns), None)
    if column is None:
        raise ValueError(
            "It lists pairs of variants without their signed correlation R; r² will not do. Write "
            "it with plink --r square, or give the genotypes with --panel."
        )
    codes, names = pd.factorize(frame[[first, second]].astype(str).to_numpy().ravel())
    i, j = np.sort(codes.reshape(-1, 2), axis=1).T
    once = (i < j) & ~pd.MultiIndex.from_arrays([i, j]).duplicated()
    r, p = as_numbers(frame[column]), len(names)
    upper = sparse.csr_array((r[once], (i[once], j[once])), (p, p))
    absent = p * (p - 1) // 2 - int(once.sum())
    notes = [f"Took the {absent:,} pairs that the matrix omits as uncorrelated."] * (absent > 0)
    values = sparse.csr_array(upper + upper.T + sparse.eye_array(p))
    return NamedMatrix(values, list(names), (*table.notes, *notes), absent > 0 or p == 2)


def _named(values: Matrix, names: list[str] | None, notes: tuple[str, ...] = ()) -> NamedMatrix:
    _require_square(values.shape)
    if names is not None and len(names) != values.shape[0]:
        raise ValueError(f"There are {len(names):,} names for {values.shape[0]:,} variables.")
    return NamedMatrix(
        sparse.csr_array(values) if sparse.issparse(values) else values, names, notes
    )


def _require_square(shape: tuple[int, ...]) -> None:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        found = (
            f"{shape[0]:,} rows and {shape[1]:,} columns" if len(shape) == 2 else f"shape {shape}"
        )
        raise ValueError(f"The matrix must be square, and has {found}.")


def mirrored(matrix: NamedMatrix, unit: bool = False) -> NamedMatrix:
    """Both triangles, if one of them holds only zeros or gaps; `unit` if of correlations."""
    values = matrix.values
    tools: Any = sparse if sparse.issparse(values) else np

    def is_filled(part: Matrix) -> bool:
        return bool((np.abs(part.data if sparse.issparse(part) else part) > 0).any())

    corner = values[:50][:, :50]
    if is_filled(tools.tril(corner, -1)) and is_filled(tools.triu(corner, 1)):
        return matrix
    halves = [half for half in (tools.tril(values, -1), tools.triu(values, 1)) if is_filled(half)]
    if len(halves) != 1:
        return matrix
    diagonal = values.diagonal().astype(float)
    # PolyFun stores half of the diagonal, and other tools none of it.
    partial = np.allclose(diagonal, 0.5) or not np.nansum(diagonal)
    if unit and partial and abs(halves[0]).max() <= 1.001:
        diagonal[:] = 1
    middle = sparse.diags_array(diagonal) if tools is sparse else np.diag(diagonal)
    whole = halves[0] + halves[0].T + middle
    return _named(whole, matrix.names, (*matrix.notes, "Mirrored the one triangle of the matrix."))
