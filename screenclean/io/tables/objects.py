"""From the vectors, matrices, frames and lists of an R or Parquet file to one table."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing, suggestion
from screenclean.inputs.roles import MANY_LEVELS
from screenclean.io.r.decode import NotData
from screenclean.io.tables.cells import Spelling
from screenclean.io.tables.grid import Table, TextColumns, default_names


def table_from_objects(
    contents: Any, paths: Sequence[str], missing: Sequence[str], text: TextColumns
) -> Table:
    """Join the objects at `paths` (such as "list/X"), or all objects, side by side."""
    found = dict(_leaves(contents, ""))
    chosen = {key: found[key] for path in paths for key in _matching(path, list(found))}
    chosen = chosen or _data_among(found) or found
    frames = {path: _as_frame(path, value) for path, value in chosen.items()}
    sizes = {None if frame is None else len(frame) for frame in frames.values()}
    if len(sizes) != 1 or None in sizes:
        shapes = [f"{path or 'its one object'} ({_shape(f)})" for path, f in frames.items()]
        raise ValueError(
            f"The contents do not form one table: {', '.join(shapes[:12]) or 'there are none'}. "
            "Name the objects to use with --object (for a Gram matrix, --gram-object)."
        )
    parts = {path: frame for path, frame in frames.items() if frame is not None}
    labelled = [list(map(str, f.index)) for f in parts.values() if f.index.dtype.kind not in "iu"]
    if any(labels != labelled[0] for labels in labelled):
        raise ValueError(
            f"The row names of {listing(parts)} differ, so their rows cannot be paired. Save "
            "them in one data frame."
        )
    uses = Counter(name for frame in parts.values() for name in set(frame.columns))
    rows = pd.RangeIndex(1, len(next(iter(parts.values()))) + 1, name="row")
    joined = pd.concat([frame.set_axis(rows) for frame in parts.values()], axis=1)
    joined.columns = [
        name if uses[name] == 1 else f"{path.rpartition('/')[2]}.{name}"
        for path, frame in parts.items()
        for name in frame.columns
    ]
    if joined.empty:
        raise ValueError("There is no data.")
    notes = [f"Joined {listing(parts)} by row."] if len(parts) > 1 and not paths else []
    if not paths and (skipped := _outermost(found, chosen)):
        notes.append(f"Skipped {listing(skipped)}, which only R can use.")
    joined = _typed(joined, Spelling(".", frozenset(["", *missing])), text, notes)
    return Table(joined, labelled[0] if labelled else None, notes=tuple(notes))


def _typed(
    frame: pd.DataFrame, spelling: Spelling, text: TextColumns, notes: list[str]
) -> pd.DataFrame:
    """`frame` with its codes as gaps, and with numbers, factors or tidy text in its columns."""
    names = frame.columns.tolist()
    verbatim = set(text(names))
    frame = frame.set_axis(range(len(names)), axis=1)
    numbers = frame.select_dtypes("number", exclude=["timedelta", "complex"])
    if len(spelling.missing) > 1:
        numbers = numbers.mask(spelling.is_code(numbers.to_numpy(dtype=float, na_value=np.nan)))
    others, nested, converted = {}, [], []
    for j in frame.columns.difference(numbers.columns):
        column = others[j] = frame[j]
        if column.dtype == object and not all(map(pd.api.types.is_scalar, column.tolist())):
            nested.append(names[j])
        elif column.dtype.kind != "b":
            is_text = pd.api.types.infer_dtype(column) == "string"
            # As in R, a few numbers that are stored as text are levels.
            stays = is_text and (names[j] in verbatim or column.nunique() <= MANY_LEVELS)
            others[j] = spelling.with_gaps(column, verbatim=stays)
            converted += [names[j]] * (is_text and others[j].dtype != object)
    if len(nested) == len(names):
        raise ValueError(f"Column {listing(nested)} holds lists. Spread them over columns.")
    if converted:
        notes.append(f"Read the text of {listing(converted)} as numbers.")
    joined = pd.concat([numbers, *(column.rename(j) for j, column in others.items())], axis=1)
    return joined.sort_index(axis=1).set_axis(names, axis=1)


def _leaves(value: Any, path: str) -> Iterator[tuple[str, Any]]:
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _leaves(item, f"{path}/{name}" if path else str(name))
    else:
        yield path, value


def _data_among(found: dict[str, Any]) -> dict[str, Any]:
    """The objects that hold no functions or the like, as a fitted model does."""
    foreign = [path for path, value in found.items() if isinstance(value, NotData)]
    models = tuple(f"{path.partition('/')[0]}/" for path in foreign)
    return {path: value for path, value in found.items() if not f"{path}/".startswith(models)}


def _outermost(found: dict[str, Any], chosen: dict[str, Any]) -> list[str]:
    """The names of the objects that have parts which were not chosen."""
    return list(dict.fromkeys(path.partition("/")[0] for path in found if path not in chosen))


def _matching(path: str, paths: list[str]) -> list[str]:
    """The objects at or below `path`, whose outer lists may be left out."""
    wanted = f"/{path.replace('$', '/')}/"
    matches = [key for key in paths if f"/{key}/".startswith(wanted)]
    matches = matches or [key for key in paths if wanted in f"/{key}/"]
    if not matches:
        names = [key.rpartition("/")[2] for key in paths if key]
        raise ValueError(f"There is no object {path!r}. {suggestion(path, names)}")
    return matches


def _as_frame(path: str, value: Any) -> pd.DataFrame | None:
    """A vector or matrix with a name for each column; None for anything else."""
    name = path.rpartition("/")[2]
    if sparse.issparse(value):
        value = value.toarray()
    if getattr(value, "ndim", None) not in (1, 2):
        return None
    frame = pd.DataFrame(value)
    if any(isinstance(dtype, pd.SparseDtype) for dtype in frame.dtypes):
        frame = pd.DataFrame(frame.to_numpy(dtype=float), frame.index, frame.columns)
    width = frame.shape[1]
    if value.ndim == 2 and not frame.columns.equals(pd.RangeIndex(width)):
        return frame.set_axis([str(label) for label in frame.columns], axis=1)
    if not name:
        return frame.set_axis(default_names(width), axis=1)
    return frame.set_axis(
        [name] if width == 1 else [f"{name}.{i + 1}" for i in range(width)], axis=1
    )


def _shape(frame: pd.DataFrame | None) -> str:
    return "not a table" if frame is None else f"{frame.shape[0]:,} x {frame.shape[1]:,}"
