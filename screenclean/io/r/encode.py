"""NumPy, SciPy and pandas values to R's serialisation format, as "R Internals" describes it."""

import struct
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.tables import is_sparse_frame
from screenclean.io.r.selection import as_named_list, as_texts
from screenclean.io.r.streams import R_REAL_NA
from screenclean.numerics.gaps import R_INTEGER_NA
from screenclean.results.effect import TreatmentEffect
from screenclean.results.selection import Selection

_LARGEST_INTEGER = 2**31 - 1
_LOGICAL, _INTEGER, _REAL, _COMPLEX, _TEXT, _LIST, _S4 = 10, 13, 14, 15, 16, 19, 25
_SYMBOL, _CHARACTERS, _TAGGED_CELL, _NULL = 1, 9, 2 | 1 << 10, 254
_IS_OBJECT, _HAS_ATTRIBUTES, _IS_S4 = 1 << 8, 1 << 9, 1 << 16
_ASCII, _UTF_8 = _CHARACTERS | 1 << 18, _CHARACTERS | 1 << 15
# Big-endian, in version 3, as R 4.2.1 writes it for R 3.5 and later.
_HEADER = b"X\n" + struct.pack(">4i", 3, 0x040201, 0x030500, 5) + b"UTF-8"
_INTEGERS = struct.Struct(">ii")
_TIMES = {"date": "M", "datetime": "M", "datetime64": "M", "timedelta": "m", "timedelta64": "m"}


class _Node(NamedTuple):
    """An R value of the type `kind`, and its bytes in pieces, so that they are copied only once."""

    kind: int
    pieces: list[Any]


def encode(value: Any, *, as_matrix: bool = False) -> bytes:
    """The bytes that R's `unserialize` turns into `value`; `as_matrix` is for a frame."""
    value = as_pandas(value)
    named_matrix = as_matrix and isinstance(value, pd.DataFrame)
    return b"".join([_HEADER, *(_named_matrix(value) if named_matrix else _node(value)).pieces])


def _build(kind: int, content: list[Any], attributes: Mapping[str, Any]) -> _Node:
    """A value's flags, its content, and then a chain of those attributes that are not None."""
    flags, chain = kind | _IS_S4 * (kind == _S4) | _IS_OBJECT * ("class" in attributes), []
    for name, item in attributes.items():
        if item is not None:
            chain += [_INTEGERS.pack(_TAGGED_CELL, _SYMBOL), _character(name), *_node(item).pieces]
    if chain:
        flags, chain = flags | _HAS_ATTRIBUTES, [*chain, _NULL.to_bytes(4)]
    return _Node(kind, [flags.to_bytes(4), *content, *chain])


def _numbers(kind: int, values: np.ndarray, attributes: Mapping[str, Any]) -> _Node:
    stored = values.astype(values.dtype.newbyteorder(">"))
    return _build(kind, [len(values).to_bytes(4), stored], attributes)


def _character(text: str | None) -> bytes:
    """One string as R stores it: a header with its encoding, its length, and its bytes."""
    if text is None:
        return _INTEGERS.pack(_CHARACTERS, -1)
    if "\0" in text:
        raise ValueError(f"R's text cannot hold the NUL character in {text!r}; remove it.")
    content = text.encode()
    return _INTEGERS.pack(_ASCII if text.isascii() else _UTF_8, len(content)) + content


def _node(value: Any) -> _Node:
    if isinstance(value, _Node):
        return value
    if value is None:
        return _build(_NULL, [], {})
    value = as_pandas(value)
    if sparse.issparse(value):
        return _sparse_matrix(value, [None, None])
    if isinstance(value, pd.DataFrame):
        return _named_matrix(value) if is_sparse_frame(value) else _data_frame(value)
    if isinstance(value, pd.Series):
        return _vector(value.array, {"names": _labels(value.index)})
    if isinstance(value, Selection | TreatmentEffect):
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


def _list(items: Iterable[Any], attributes: Mapping[str, Any]) -> _Node:
    nodes = [_node(item) for item in items]
    pieces = (piece for node in nodes for piece in node.pieces)
    return _build(_LIST, [len(nodes).to_bytes(4), *pieces], attributes)


def _labels(index: pd.Index) -> np.ndarray | None:
    """The names on an axis; pandas' default numbering is none."""
    numbered = index.dtype.kind == "i" and index.equals(pd.RangeIndex(len(index)))
    return None if numbered else as_texts(index)


def _vector(values: Any, attributes: Mapping[str, Any]) -> _Node:
    """An atomic vector if the values are of one kind, and otherwise a list."""
    if isinstance(values, pd.Categorical):
        codes = np.where(
            values.codes < 0, np.int32(R_INTEGER_NA), values.codes.astype(np.int32) + 1
        )
        classes = ["ordered", "factor"] if values.ordered else ["factor"]
        levels = {"levels": as_texts(values.categories), "class": classes}
        return _numbers(_INTEGER, codes, {**attributes, **levels})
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
        pairs = zip(np.asarray(values).tolist(), missing.tolist(), strict=True)
        texts = [_character(None if gap else str(text)) for text, gap in pairs]
        return _build(_TEXT, [len(texts).to_bytes(4), b"".join(texts)], attributes)
    if kind not in "biufc":
        raise TypeError(f"R has no vector of dtype {values.dtype}; convert it to numbers or text.")
    if kind in "iu" and present.size:
        largest = max(-int(present.min()), int(present.max()))
        if largest > 2**53:
            raise ValueError(f"R cannot hold integers as large as {largest}; convert them to text.")
        kind = "f" if largest > _LARGEST_INTEGER else kind
    r_type, blank = {
        "b": (_LOGICAL, np.int32(R_INTEGER_NA)),
        "f": (_REAL, R_REAL_NA),
        "c": (_COMPLEX, np.complex128(np.nan)),
    }.get(kind, (_INTEGER, np.int32(R_INTEGER_NA)))
    numbers = np.full(len(values), blank)
    numbers[~missing] = present
    return _numbers(r_type, numbers, attributes)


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


def _time_objects(items: np.ndarray, kind: str, attributes: Mapping[str, Any]) -> _Node:
    """Dates, moments or spans that are held as Python's objects."""
    if kind == "m":
        return _times(pd.to_timedelta(items), attributes)
    if any(getattr(item, "tzinfo", None) for item in items):
        return _times(pd.to_datetime(items, utc=True), attributes)
    # In microseconds, which reach beyond the year 2262.
    return _times(pd.Index(items.astype("datetime64[us]")), attributes)


def _times(times: pd.Index, attributes: Mapping[str, Any]) -> _Node:
    if isinstance(times, pd.TimedeltaIndex):
        spans, unit, extra = times, "s", {"class": ["difftime"], "units": ["secs"]}
    else:
        spans = (times if times.tz is None else times.tz_convert(None)) - np.datetime64(0, "s")
        unit, extra = "s", {"class": ["POSIXct", "POSIXt"], "tzone": ["UTC"]}
        if times.tz is None and times.dropna().is_normalized:
            unit, extra = "D", {"class": ["Date"]}
    return _vector(spans.to_numpy() / np.ones((), f"timedelta64[{unit}]"), {**attributes, **extra})


def _data_frame(frame: pd.DataFrame) -> _Node:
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


def _named_matrix(frame: pd.DataFrame) -> _Node:
    names = [_labels(frame.index), _labels(frame.columns)]
    if is_sparse_frame(frame):
        return _sparse_matrix(frame.sparse.to_coo(), names)
    dimnames = None if names[0] is None and names[1] is None else _list(names, {})
    matrix = _vector(frame.to_numpy().ravel("F"), {"dim": frame.shape, "dimnames": dimnames})
    if matrix.kind == _LIST:
        raise TypeError("A matrix holds one kind of value, and the columns of this frame differ.")
    return matrix


def _sparse_matrix(matrix: Any, names: list[np.ndarray | None]) -> _Node:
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
    return _build(_S4, [], slots)
