"""Finding the columns that the user names, and checking what they hold."""

from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from screenclean._wording import counted, listing, suggestion
from screenclean.inputs.numerals import is_number
from screenclean.io.tables.cells import tidy
from screenclean.io.tables.grid import Table, default_names


def find_column(table: Table, name: str, option: str) -> str:
    """The column called `name`, in another letter case if only one is."""
    names = table.frame.columns.tolist()
    matches = _named(names, name)
    if len(matches) == 1:
        return matches[0]
    if matches:
        raise ValueError(f"{option} {name} fits the columns {listing(matches)}. Rename one.")
    hint = suggestion(name, names)
    if not hint.startswith("Did") and table.header:
        hint += f" If the names are not on {table.place(table.header)}, give --header NUMBER."
    elif names == default_names(len(names)):
        hint = f"No column names were found, so they are {listing(names, 3)}. See --header."
    raise ValueError(f"There is no column {name!r} for {option}. {hint}")


def find_columns(table: Table, entries: Sequence[str], option: str) -> list[str]:
    """The columns that `entries` name: each is a name, a pattern, or several with commas."""
    names = table.frame.columns.tolist()
    found = (
        _matches(names, part) or [find_column(table, part, option)]
        for part in _parts(names, entries)
    )
    return list(dict.fromkeys(name for matches in found for name in matches))


def matching(names: list[str], entries: Sequence[str]) -> list[str]:
    """Those of `names` that `find_columns` would find; it alone refuses what is not found."""
    return [name for part in _parts(names, entries) for name in _matches(names, part)]


def _parts(names: list[str], entries: Sequence[str]) -> list[str]:
    split = (
        [entry] if "," not in entry or _named(names, entry) else entry.split(",")
        for entry in entries
    )
    return [part for parts in split for part in parts if part]


def _matches(names: list[str], part: str) -> list[str]:
    if len(set(exact := _named(names, part))) == 1:
        return exact
    return [name for name in names if fnmatchcase(name, part)] or [
        name for name in names if not exact and fnmatchcase(name.casefold(), part.casefold())
    ]


def _named(names: list[str], name: str) -> list[str]:
    wanted, spellings = tidy(name).casefold(), (name, tidy(name))
    exact = [other for other in names if other in spellings]
    return exact or [other for other in names if tidy(other).casefold() == wanted]


def check_numbers(table: Table, column: pd.Series, remedy: str) -> None:
    """Raise if the column holds text, and show the first cell that is not a number."""
    if column.dtype.kind in "biuf":
        return
    words = column.dropna().astype(str)
    bad = words[[not is_number(word, table.decimal) for word in words]]
    if bad.empty:
        raise ValueError(f"Column {column.name!r} is stored as text or a factor. {remedy}")
    if is_number(bad.iloc[0]):
        remedy = f"The rest of the file has the decimal mark {table.decimal!r}; use one throughout."
    raise ValueError(
        f"Column {column.name!r} has {counted(len(bad), 'value')} that cannot be read as a number, "
        f"first {bad.iloc[0]!r} on {table.place(bad.index[0])}. {remedy}"
    )


def refuse_cells(table: Table, bad: pd.DataFrame, what: str, remedy: str) -> None:
    """Raise if the mask `bad` marks any cell."""
    marks = bad.to_numpy(dtype=bool)
    if marks.any():
        names, rows = bad.columns[marks.any(axis=0)], bad.index[marks.any(axis=1)]
        raise ValueError(
            f"Found {counted(int(marks.sum()), what)}, in {listing(names)} "
            f"on {table.place(listing(rows))}. {remedy}"
        )
