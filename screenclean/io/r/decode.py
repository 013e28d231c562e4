"""R values to NumPy, SciPy and pandas.

rdata parses the bytes. Its own conversion is not used, as it fails on a matrix inside a data
frame, drops repeated names, and leaves a logical NA true beneath a mask.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags, RObject, RObjectType
from scipy import sparse

from screenclean.inputs.labels import labelled
from screenclean.io.r.matrices import is_symmetric, whole_matrix, without_na
from screenclean.io.r.parse import parse

_NUMBERS = (RObjectType.LGL, RObjectType.INT, RObjectType.REAL, RObjectType.CPLX)
_NOT_DATA = {"CLO": "function", "BUILTIN": "function", "SPECIAL": "function", "LANG": "call"}
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}


@dataclass(frozen=True)
class NotData:
    """Holds the place of an R function, formula or environment, which only R can use."""

    kind: str


def decode(data: bytes, source: str) -> Any:
    """The Python value of a serialised R value; `source` names it in messages."""
    try:
        parsed = parse(data)
        return _Decoder(parsed.extra.encoding).value(parsed.object)
    except Exception as error:  # rdata has no error class of its own
        raise ValueError(
            f"{source} {_fault(error)}. In R, save only the data you need with saveRDS()."
        ) from error


def _fault(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "holds too many objects to read at once"
    if isinstance(error, MemoryError):
        return "is damaged, or too large for the memory of this machine"
    if not isinstance(error, NotImplementedError):
        return "is cut short or damaged, or holds what only R can read"
    if "Unknown file format" in str(error):
        return "is not an R data file, or is compressed with something other than gzip, bzip2 or xz"
    return f"holds what only R can read ({error})"


@dataclass(frozen=True)
class _Decoder:
    native_encoding: str | None

    def value(self, node: RObject) -> Any:
        node = node.referenced_object or node
        kind = node.info.type
        if kind in (RObjectType.NILVALUE, RObjectType.NIL):
            return None
        if kind is RObjectType.SYM:
            name = self.text(node.value)
            return None if name == "\x01NULL\x01" else name  # how R stores an empty slot
        if kind is RObjectType.LIST:
            pairs = list(self.pairs(node))
            return _collection([self.value(item) for _, item in pairs], [n for n, _ in pairs])
        if kind not in (*_NUMBERS, RObjectType.STR, RObjectType.VEC, RObjectType.S4):
            return NotData(_NOT_DATA.get(kind.name, "environment or other language object"))
        attributes = {name: self.value(item) for name, item in self.pairs(node.attributes)}
        if kind is RObjectType.S4:
            return _from_slots(attributes)
        if kind is RObjectType.VEC:
            return _from_list([self.value(item) for item in node.value], attributes)
        if kind is RObjectType.STR:
            return _shaped(np.array([self.text(item) for item in node.value], object), attributes)
        return _shaped(_classed(node.value, attributes), attributes)

    def pairs(self, node: RObject | None) -> Iterator[tuple[str, RObject]]:
        while node is not None and node.info.type is RObjectType.LIST:
            yield self.value(node.tag) if node.tag else "", node.value[0]
            node = node.value[1]

    def text(self, node: RObject) -> str | None:
        if node.value is None:
            return None
        declared = self.native_encoding or "utf-8"
        if node.info.gp & CharFlags.UTF8:
            declared = "utf-8"
        elif node.info.gp & CharFlags.LATIN1:
            declared = "cp1252"  # as R itself reads its "latin1"
        # Old files name no encoding, and R in the C locale calls any bytes ASCII.
        for encoding in (declared, "utf-8"):
            with suppress(UnicodeDecodeError, LookupError):
                return node.value.decode(encoding)
        return node.value.decode("latin-1")


def _classes(attributes: dict[str, Any]) -> list[str]:
    return list(attributes.get("class", ()))


def _classed(numbers: np.ndarray, attributes: dict[str, Any]) -> Any:
    """A flat vector in the type that its R class and its missing values call for."""
    classes = _classes(attributes)
    if "factor" in classes:
        # Levels may repeat or be NA, and categories may not.
        places, categories = pd.factorize(np.asarray(attributes["levels"], object))
        codes = np.r_[-1, places][np.ma.filled(numbers, 0)]
        return pd.Categorical.from_codes(codes, list(categories), ordered="ordered" in classes)
    if "integer64" in classes:
        numbers = np.ma.masked_equal(numbers.view(np.int64), np.iinfo(np.int64).min)
    values, missing = np.ma.getdata(numbers), np.ma.getmaskarray(numbers)
    if values.dtype.kind == "f":
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        values = np.where(np.isnan(values), np.nan, values)
    if {"Date", "POSIXct", "difftime"}.intersection(classes):
        return _times(np.where(missing, np.nan, values), attributes)
    if not missing.any():
        return values
    if values.dtype == bool:
        return pd.arrays.BooleanArray(values & ~missing, missing)
    return pd.arrays.IntegerArray(values, missing)


def _times(numbers: np.ndarray, attributes: dict[str, Any]) -> Any:
    classes = _classes(attributes)
    unit = "days" if "Date" in classes else attributes.get("units", ["secs"])[0]
    known = np.isfinite(numbers)
    spans = np.full(len(numbers), "NaT", "timedelta64[us]")
    spans[known] = np.round(numbers[known] * (_SECONDS[unit] * 1e6)).astype(np.int64)
    if "difftime" in classes:
        return spans
    moments = np.datetime64(0, "us") + spans
    return moments if "Date" in classes else pd.DatetimeIndex(moments, tz="UTC").array


def _dimension_names(names: Any, count: int) -> list[pd.Index | None]:
    if names is None:
        return [None] * count
    pairs = names.items() if hasattr(names, "items") else (("", item) for item in names)
    return [
        None if item is None else pd.Index(list(item), name=title or None) for title, item in pairs
    ]


def _shaped(values: Any, attributes: dict[str, Any]) -> Any:
    """A flat vector with its dimensions and names."""
    shape = tuple(int(size) for size in attributes.get("dim", [len(values)]))
    names = _dimension_names(attributes.get("dimnames"), len(shape))
    if len(shape) == 1:
        index = list(attributes["names"]) if "names" in attributes else names[0]
        return values if index is None else pd.Series(values, index=index)
    nullable = isinstance(values, pd.arrays.BooleanArray | pd.arrays.IntegerArray)
    array = (without_na(values) if nullable else np.asarray(values)).reshape(shape, order="F")
    if len(shape) == 2:
        return labelled(array, *names)
    if all(index is None for index in names):
        return array
    levels = [range(size) if i is None else i for size, i in zip(shape, names, strict=True)]
    return pd.Series(array.ravel(), index=pd.MultiIndex.from_product(levels))


def _objects(items: list[Any]) -> np.ndarray:
    return np.fromiter(items, object, len(items))


def _collection(items: list[Any], names: list[str]) -> Any:
    if not any(names):
        return items
    if all(names) and len(set(names)) == len(names):
        return dict(zip(names, items, strict=True))
    return pd.Series(_objects(items), index=names, dtype=object)


def _from_list(items: list[Any], attributes: dict[str, Any]) -> Any:
    if "data.frame" in _classes(attributes):
        return _frame(items, attributes)
    if "dim" in attributes:
        return _shaped(_objects(items), attributes)
    if "names" in attributes and not items:
        return {}
    return _collection(items, list(attributes.get("names", ())))


def _from_slots(slots: dict[str, Any]) -> Any:
    matrix = whole_matrix(_classes(slots)[0], slots) if "Dim" in slots else None
    if matrix is None:
        return slots
    rows, columns = _dimension_names(slots.get("Dimnames"), 2)
    if is_symmetric(slots):
        rows = columns = rows if columns is None else columns
    return labelled(matrix, rows, columns)


def _frame(items: list[Any], attributes: dict[str, Any]) -> pd.DataFrame:
    names = attributes.get("names", [""] * len(items))
    columns = [pair for n, item in zip(names, items, strict=True) for pair in _columns(n, item)]
    frame = pd.DataFrame(
        {place: values for place, (_, values) in enumerate(columns)},
        index=_row_names(attributes.get("row.names")),
    )
    return frame.set_axis([name for name, _ in columns], axis=1)


def _row_names(stored: Any) -> pd.Index | None:
    if stored is None:
        return None
    if isinstance(stored, pd.arrays.IntegerArray):  # c(NA, -n): rows that are only counted
        return pd.RangeIndex(abs(stored[1]))
    return pd.Index(stored.tolist())


def _columns(name: str, item: Any) -> Iterator[tuple[str, Any]]:
    """One column of a data frame, or those of a matrix in it, named as `write.csv` names them."""
    if sparse.issparse(item):
        item = item.toarray()
    if isinstance(item, np.ndarray) and item.ndim > 1:
        item = pd.DataFrame(item.reshape(len(item), np.prod(item.shape[1:]), order="F"))
    if isinstance(item, pd.DataFrame):
        numbered = isinstance(item.columns, pd.RangeIndex)
        for place, (label, values) in enumerate(item.items(), start=1):
            suffix = "" if item.shape[1] == 1 else f".{place if numbered else label}"
            yield f"{name}{suffix}", values.array
    elif isinstance(item, list | dict):
        yield name, _objects(list(item.values()) if isinstance(item, dict) else item)
    else:
        yield name, item.array if isinstance(item, pd.Series) else item
