"""R values to NumPy, SciPy and pandas. A part that cannot be converted leaves a placeholder."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing
from screenclean.diagnostics import ScreenCleanWarning, warn
from screenclean.inputs.labels import labelled
from screenclean.io.r.compact import expanded
from screenclean.io.r.matrices import is_symmetric, whole_matrix, without_na
from screenclean.io.r.parse import Item, parse
from screenclean.io.r.streams import UnknownFormatError
from screenclean.io.r.vectors import Attributes, classes, clock_times, labelled_codes, vector

_VECTORS = ("logical", "integer", "double", "complex", "raw", "character")
_CODE = ("function", "call", "expression", "promise", "arguments", "missing argument")
_ONLY_FOR_R = (*_CODE, "environment", "pointer")
_FAILURES = (ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError)
# Each level takes a few frames of Python's stack, which has room for 1,000.
_DEEPEST = 150


class RFileWarning(ScreenCleanWarning):
    """A part of an R value could not be read, or holds codes that may not be measurements."""


@dataclass(frozen=True)
class NotData:
    """Holds the place of what only R can use, such as a function, formula or environment."""

    kind: str


def decode(data: bytes, source: str, note: Callable[[str], None] | None = None) -> Any:
    """The Python value of a serialised R value, which messages call `source`.

    What the user should know of it is given to `note`, or else as an `RFileWarning`.
    """
    try:
        item = parse(data)
    except Exception as error:  # each kind of compression has errors of its own
        raise ValueError(f"{source} {_fault(error)}. Save it again with R's saveRDS().") from error
    return converted(item, source, note)


def converted(item: Item, source: str, note: Callable[[str], None] | None = None) -> Any:
    """The same for a value that is parsed already."""
    decoder = _Decoder()
    value = decoder.part(item, ())
    if decoder.unread and isinstance(value, NotData):
        raise ValueError(
            f"{source} is damaged, or holds what only R can read ({value.kind}). In R, save it "
            "as a plain vector, matrix or data frame."
        )
    for sentence in decoder.notes(source):
        if note is None:
            warn(sentence, RFileWarning)
        else:
            note(sentence)
    return value


def _fault(error: Exception) -> str:
    if isinstance(error, MemoryError):
        return "is damaged, or too large for the memory of this machine"
    if isinstance(error, UnknownFormatError):
        return "is not an R data file, or is compressed with something other than gzip, bzip2 or xz"
    return "is cut short or damaged"


@dataclass
class _Decoder:
    """Converts items, each known by its path of names, and keeps what there is to tell."""

    unread: list[str] = field(default_factory=list)
    coded: dict[str, dict[Any, str]] = field(default_factory=dict)

    def notes(self, source: str) -> Iterator[str]:
        if self.unread:
            yield (
                f"{source}: only R can read {listing(self.unread)}, so a placeholder stands there. "
                "If you need that, save it as a plain vector, matrix or data frame."
            )
        if self.coded:
            code, label = next(iter(next(iter(self.coded.values())).items()))
            yield (
                f"{source}: labelled codes, such as {code:g} for {label!r}, are read as numbers in "
                f"{listing(self.coded)}. If they stand for groups or for missing values, declare "
                "them so, for example with haven's as_factor()."
            )

    def part(self, item: Item, path: tuple[str, ...]) -> Any:
        try:
            return self.value(expanded(item), path)
        except _FAILURES:
            names = item.attributes.get("class")
            return self.give_up(f"{names.value[0] if names and names.value else item.kind}", path)

    def give_up(self, kind: str, path: tuple[str, ...]) -> NotData:
        self.unread.append(_shown(path))
        return NotData(kind)

    def value(self, item: Item, path: tuple[str, ...]) -> Any:
        if item.kind == "NULL":
            return None
        if item.kind == "symbol":
            return None if item.value == "\x01NULL\x01" else item.value  # R's empty slot
        if item.kind in _ONLY_FOR_R:
            return NotData(item.kind)
        if len(path) > _DEEPEST:
            return self.give_up("list that is nested too deeply", path)
        attributes = _Attributes(item.attributes, self, path)
        if item.kind in _VECTORS:
            values = vector(item.kind, item.value, attributes)
            if codes := labelled_codes(values, attributes):
                self.coded[_shown(path)] = codes
            return _shaped(values, attributes)
        if item.kind == "pairlist":
            names = [name for name, _ in item.value]
            return _collection(self.parts([part for _, part in item.value], names, path), names)
        if item.kind == "S4":
            return NotData("environment") if ".xData" in attributes else _from_slots(attributes)
        if item.kind == "list":
            return self.from_list(item.value, attributes, path)
        return self.give_up(item.kind, path)

    def parts(self, items: list[Item], names: list[str], path: tuple[str, ...]) -> list[Any]:
        steps = [name or f"[[{place}]]" for place, name in enumerate(names or [""] * len(items), 1)]
        return [self.part(item, (*path, step)) for item, step in zip(items, steps, strict=True)]

    def from_list(self, items: list[Item], attributes: Attributes, path: tuple[str, ...]) -> Any:
        names = [name or "" for name in attributes.get("names", ())]
        values = self.parts(items, names, path)
        if "POSIXlt" in classes(attributes):
            fields = dict(zip(names, values, strict=True))
            times = clock_times(fields, attributes)
            named = isinstance(fields["year"], pd.Series)
            return pd.Series(times, index=fields["year"].index) if named else times
        if "data.frame" in classes(attributes):
            return self.frame(items, values, attributes, path)
        if "dim" in attributes:
            return _shaped(_objects(values), attributes)
        return {} if "names" in attributes and not items else _collection(values, names)

    def frame(
        self, items: list[Item], values: list[Any], attributes: Attributes, path: tuple[str, ...]
    ) -> pd.DataFrame:
        rows = _row_names(attributes.get("row.names"))
        if rows is None:
            rows = pd.RangeIndex(len(values[0]) if values else 0)
        columns = []
        for name, item, value in zip(
            attributes.get("names", [""] * len(items)), items, values, strict=True
        ):
            found = [] if isinstance(value, NotData) else list(_columns(name, value))
            # The elements of a record are its fields, even if there are as many as rows.
            record = "vctrs_rcrd" in classes(_Attributes(item.attributes, self, path))
            if record or any(np.shape(column) != (len(rows),) for _, column in found):
                value = self.give_up("column", (*path, name))
            if isinstance(value, NotData):
                found = [(name, _objects([value] * len(rows)))]
            columns += found
        frame = pd.DataFrame({j: column for j, (_, column) in enumerate(columns)}, index=rows)
        return frame.set_axis([name for name, _ in columns], axis=1)


def _shown(path: tuple[str, ...]) -> str:
    return "$".join(path[:6]).replace("$[[", "[[") or "its value"


class _Attributes(Mapping[str, Any]):
    """Attributes are converted when asked for, so one that means nothing here can do no harm."""

    def __init__(self, items: dict[str, Item], decoder: _Decoder, path: tuple[str, ...]) -> None:
        self._items, self._decoder, self._path = items, decoder, path
        self._values: dict[str, Any] = {}

    def __getitem__(self, name: str) -> Any:
        if name not in self._values:
            item = self._items[name]
            value = self._decoder.part(item, (*self._path, name))
            # These may have names of their own, which mean nothing.
            bare = name in ("class", "tzone", "units", "row.names", "Dim")
            self._values[name] = (
                value.to_numpy() if bare and isinstance(value, pd.Series) else value
            )
        return self._values[name]

    def __contains__(self, name: object) -> bool:
        return name in self._items

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)


def _dimension_names(names: Any, count: int) -> list[pd.Index | None]:
    if names is None:
        return [None] * count
    pairs = names.items() if hasattr(names, "items") else (("", item) for item in names)
    return [
        None if item is None else pd.Index(list(item), name=title or None) for title, item in pairs
    ]


def _shaped(values: Any, attributes: Attributes) -> Any:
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


def _from_slots(slots: Attributes) -> Any:
    matrix = whole_matrix(classes(slots)[0], slots) if "Dim" in slots else None
    if matrix is None:
        return dict(slots)
    rows, columns = _dimension_names(slots.get("Dimnames"), 2)
    if is_symmetric(slots):
        rows = columns = rows if columns is None else columns
    return labelled(matrix, rows, columns)


def _row_names(stored: Any) -> pd.Index | None:
    if stored is None:
        return None
    if isinstance(stored, pd.arrays.IntegerArray):  # c(NA, -n): rows that are only counted
        return pd.RangeIndex(abs(stored[1]))
    return pd.Index(stored.tolist()) if len(stored) else pd.RangeIndex(0)


def _columns(name: str, item: Any) -> Iterator[tuple[str, Any]]:
    """One column of a data frame, or those of a matrix in it, named as `write.csv` names them."""
    if sparse.issparse(item):
        item = item.toarray()
    if isinstance(item, pd.Series) and item.index.nlevels > 1:
        item = item.to_numpy().reshape(item.index.levshape)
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
