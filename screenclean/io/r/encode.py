"""NumPy, SciPy and pandas values to R's serialisation format.

rdata writes the bytes. The tree is built here, as its own conversion has no names on vectors and
matrices, no sparse matrices and no missing factor levels.
"""

import struct
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any

import numpy as np
import pandas as pd
from rdata.conversion import convert_python_to_r_data
from rdata.parser import CharFlags, RObject, RObjectInfo, RObjectType
from rdata.unparser import unparse_data
from scipy import sparse

from screenclean._wording import listing
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.tables import is_sparse_frame
from screenclean.io.r.selection import as_named_list, as_texts
from screenclean.io.r.streams import R_REAL_NA
from screenclean.numerics.gaps import R_INTEGER_NA
from screenclean.results.selection import Selection

_LARGEST_INTEGER = 2**31 - 1
# rdata writes no S4 object, and takes 40 µs for each string of a vector. So it is given these as
# one string: a mark that no text can hold, their type and their bytes. `_unmarked` does the rest.
_MARK = b"\0written out by screenclean\0"
_IS_S4 = 1 << 4
_ASCII, _UTF_8 = (RObjectType.CHAR.value | f << 12 for f in (CharFlags.ASCII, CharFlags.UTF8))
_INTEGERS = struct.Struct(">ii")
_TIMES = {"date": "M", "datetime": "M", "datetime64": "M", "timedelta": "m", "timedelta64": "m"}


def encode(value: Any, *, as_matrix: bool = False) -> bytes:
    """The bytes that R's `unserialize` turns into `value`; `as_matrix` is for a frame."""
    value = as_pandas(value)
    content = convert_python_to_r_data(None)
    named_matrix = as_matrix and isinstance(value, pd.DataFrame)
    content.object = _named_matrix(value) if named_matrix else _node(value)
    return _unmarked(unparse_data(content))


def _written_out(kind: RObjectType, content: bytes, attributes: Mapping[str, Any]) -> RObject:
    node = _build(RObjectType.CHAR, _MARK + bytes([kind.value]) + content, attributes)
    node.info.gp = _IS_S4 if kind is RObjectType.S4 else 0
    return node


def _unmarked(content: bytes) -> bytes:
    """Before each mark are a string's type (the header's last byte) and length: drop all three."""
    view, pieces, start = memoryview(content), [], 0
    while (mark := content.find(_MARK, start)) >= 0:
        pieces.append(view[start : mark - 5])
        start = mark + len(_MARK)
    return b"".join([*pieces, view[start:]])


def _object(kind: RObjectType, value: Any, *, flags: int = 0, tag: Any = None) -> RObject:
    return RObject(RObjectInfo(kind, False, False, tag is not None, flags, 0), value, None, tag)


def _build(kind: RObjectType, value: Any, attributes: Mapping[str, Any]) -> RObject:
    node, rest = _object(kind, value), _node(None)
    for name, item in reversed(list(attributes.items())):
        if item is not None:
            text = _object(RObjectType.CHAR, name.encode(), flags=int(CharFlags.ASCII))
            symbol = _object(RObjectType.SYM, text)
            node.attributes = rest = _object(RObjectType.LIST, (_node(item), rest), tag=symbol)
    node.info.attributes, node.info.object = node.attributes is not None, "class" in attributes
    return node


def _character(text: str | None) -> bytes:
    """One string as R stores it: a header with its encoding, its length, and its bytes."""
    if text is None:
        return _INTEGERS.pack(RObjectType.CHAR.value, -1)
    if "\0" in text:
        raise ValueError(f"R's text cannot hold the NUL character in {text!r}; remove it.")
    content = text.encode()
    return _INTEGERS.pack(_ASCII if text.isascii() else _UTF_8, len(content)) + content


def _node(value: Any) -> RObject:
    if isinstance(value, RObject):
        return value
    if value is None:
        return _object(RObjectType.NILVALUE, None)
    value = as_pandas(value)
    if sparse.issparse(value):
        return _sparse_matrix(value, [None, None])
    if isinstance(value, pd.DataFrame):
        return _named_matrix(value) if is_sparse_frame(value) else _data_frame(value)
    if isinstance(value, pd.Series):
        return _vector(value.array, {"names": _labels(value.index)})
    if isinstance(value, Selection):
        value = as_named_list(value)
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return _list(value.values(), {"names": as_texts(value)})
    if isinstance(value, list | tuple | range):
        return _vector(np.fromiter(value, object, len(value)), {})
    if isinstance(value, np.ndarray):
        array = value if np.ma.isMaskedArray(value) else np.asarray(value)
        return _vector(array.ravel("F"), {"dim": array.shape if array.ndim > 1 else None})
    if isinstance(value, pd.Index | pd.api.extensions.ExtensionArray):
        return _vector(pd.Series(value).array, {})
    if value is pd.NA or isinstance(value, str | int | float | complex | np.number | np.bool_):
        return _node([value])
    if isinstance(value, date | timedelta | np.datetime64):
        return _node([value])
    raise TypeError(
        f"R has no counterpart of a {type(value).__name__}. Pass numbers, text, arrays, sparse "
        "matrices, Series, DataFrames, or lists and dicts of these."
    )


def _list(items: Iterable[Any], attributes: Mapping[str, Any]) -> RObject:
    return _build(RObjectType.VEC, [_node(item) for item in items], attributes)


def _labels(index: pd.Index) -> np.ndarray | None:
    """The names on an axis; pandas' default numbering is none."""
    numbered = index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))
    return None if numbered else as_texts(index)


def _vector(values: Any, attributes: Mapping[str, Any]) -> RObject:
    """An atomic vector if the values are of one kind, and otherwise a list."""
    if isinstance(values, pd.Categorical):
        codes = np.where(
            values.codes < 0, np.int32(R_INTEGER_NA), values.codes.astype(np.int32) + 1
        )
        classes = ["ordered", "factor"] if values.ordered else ["factor"]
        levels = {"levels": as_texts(values.categories), "class": classes}
        return _build(RObjectType.INT, codes, {**attributes, **levels})
    if isinstance(values.dtype, pd.ArrowDtype):
        return _vector(_without_arrow(values), attributes)
    if values.dtype.kind in "mM":
        return _times(pd.Index(values), attributes)
    missing = np.asarray(pd.isna(values)) | np.ma.getmask(values)
    present = np.asarray(values[~missing])
    kind: str = "U" if isinstance(values.dtype, pd.StringDtype) else present.dtype.kind
    if kind == "O":
        kind = _common_kind(present) if len(values) else "O"
    if kind == "O":
        return _list(values, attributes)
    if kind in "mM":
        return _time_objects(np.where(missing, np.array(None), values), kind, attributes)
    if kind in "UT":
        texts = [_character(None if m else str(v)) for v, m in zip(values, missing, strict=True)]
        return _written_out(RObjectType.STR, len(texts).to_bytes(4) + b"".join(texts), attributes)
    if kind not in "biufc":
        raise TypeError(f"R has no vector of dtype {values.dtype}; convert it to numbers or text.")
    if kind in "iu" and present.size:
        largest = max(-int(present.min()), int(present.max()))
        if largest > 2**53:
            raise ValueError(f"R cannot hold integers as large as {largest}; convert them to text.")
        kind = "f" if largest > _LARGEST_INTEGER else kind
    r_type, blank = {
        "b": (RObjectType.LGL, np.int32(R_INTEGER_NA)),
        "f": (RObjectType.REAL, R_REAL_NA),
        "c": (RObjectType.CPLX, np.complex128(np.nan)),
    }.get(kind, (RObjectType.INT, np.int32(R_INTEGER_NA)))
    numbers = np.full(len(values), blank)
    numbers[~missing] = present
    return _build(r_type, numbers, attributes)


def _common_kind(items: np.ndarray) -> str:
    """NumPy's letter for the kind that some Python objects share; "O" if there is none."""
    kinds = {
        "string": "U",
        "boolean": "b",
        "empty": "b",
        "integer": "i",
        "floating": "f",
        "mixed-integer-float": "f",
        "complex": "c",
    }
    return (kinds | _TIMES).get(pd.api.types.infer_dtype(items, skipna=False), "O")


def _without_arrow(values: Any) -> Any:
    """A column of Arrow's in the type that pandas has for it."""
    column = pd.Series(values)
    converted = values.__arrow_array__().to_pandas(integer_object_nulls=True)
    # Unlike NumPy's, Arrow's types tell a moment at midnight from a date.
    if converted.dtype.kind == "M" and column.dt.tz is None:
        return converted.dt.tz_localize("UTC").array
    return converted.array


def _time_objects(items: np.ndarray, kind: str, attributes: Mapping[str, Any]) -> RObject:
    """Dates, moments or spans that are held as Python's objects."""
    if kind == "m":
        return _times(pd.to_timedelta(items), attributes)
    if any(getattr(item, "tzinfo", None) for item in items):
        return _times(pd.to_datetime(items, utc=True), attributes)
    # In microseconds, which reach beyond the year 2262.
    return _times(pd.Index(items.astype("datetime64[us]")), attributes)


def _times(times: pd.Index, attributes: Mapping[str, Any]) -> RObject:
    if isinstance(times, pd.TimedeltaIndex):
        spans, unit, extra = times, "s", {"class": ["difftime"], "units": ["secs"]}
    else:
        spans = (times if times.tz is None else times.tz_convert(None)) - np.datetime64(0, "s")
        unit, extra = "s", {"class": ["POSIXct", "POSIXt"], "tzone": ["UTC"]}
        if times.tz is None and times.dropna().is_normalized:
            unit, extra = "D", {"class": ["Date"]}
    return _vector(spans.to_numpy() / np.ones((), f"timedelta64[{unit}]"), {**attributes, **extra})


def _data_frame(frame: pd.DataFrame) -> RObject:
    if not frame.index.is_unique:
        raise ValueError(
            "R's data frames need distinct row names, and the index repeats "
            f"{listing(frame.index[frame.index.duplicated()].unique())}. Use reset_index()."
        )
    rows = _labels(frame.index)
    attributes = {
        "names": as_texts(frame.columns),
        "class": "data.frame",
        "row.names": [None, -len(frame)] if rows is None else rows,
    }
    return _list((_vector(column.array, {}) for _, column in frame.items()), attributes)


def _named_matrix(frame: pd.DataFrame) -> RObject:
    names = [_labels(frame.index), _labels(frame.columns)]
    if is_sparse_frame(frame):
        return _sparse_matrix(frame.sparse.to_coo(), names)
    dimnames = None if names[0] is None and names[1] is None else _list(names, {})
    matrix = _vector(frame.to_numpy().ravel("F"), {"dim": frame.shape, "dimnames": dimnames})
    if matrix.info.type is RObjectType.VEC:
        raise TypeError("A matrix holds one kind of value, and the columns of this frame differ.")
    return matrix


def _sparse_matrix(matrix: Any, names: list[np.ndarray | None]) -> RObject:
    if matrix.ndim != 2 or matrix.dtype.kind == "c":
        raise TypeError("R's sparse matrices are real and two-dimensional; pass a dense array.")
    columns = sparse.csc_array(matrix, copy=True)
    columns.sum_duplicates()
    logical = columns.dtype == bool
    name = np.array(["lgCMatrix" if logical else "dgCMatrix"])
    slots = {
        "i": columns.indices,
        "p": columns.indptr,
        "Dim": columns.shape,
        "Dimnames": _list(names, {}),
        "x": columns.data if logical else columns.data.astype(float),
        "factors": [],
        "class": _vector(name, {"package": "Matrix"}),
    }
    return _written_out(RObjectType.S4, b"", slots)
