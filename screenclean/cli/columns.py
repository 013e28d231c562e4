"""Finding the columns that the user names, and giving them the types that are asked for."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from screenclean._wording import listing, suggestion
from screenclean.inputs.numerals import is_number, to_number
from screenclean.inputs.roles import as_factor
from screenclean.io.tables.cells import tidy
from screenclean.io.tables.grid import Table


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
    elif all(re.fullmatch(r"V\d+", other) for other in names):
        hint = (
            f"No column names were found, so those with values are {listing(names)}. See --header."
        )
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


def spells_numbers(column: pd.Series, decimal: str) -> bool:
    """Whether a column is text, all of which is numbers."""
    return column.dtype == object and all(is_number(str(v), decimal) for v in column.dropna())


def as_numbers(column: pd.Series, decimal: str) -> pd.Series:
    """A column as numbers if it spells some, and otherwise as it is."""
    if not spells_numbers(column, decimal):
        return column
    numbers = column.map(lambda cell: to_number(str(cell), decimal), "ignore").astype(float)
    return numbers.astype(int) if (numbers.abs().lt(2**53) & (numbers % 1 == 0)).all() else numbers


def as_declared(column: pd.Series, decimal: str) -> pd.Series:
    """A column of labels: numbers, as in Python, if no spelling is lost."""
    if column.dtype.kind in "biuf":
        return column
    if spells_numbers(column, decimal):
        numbers = {str(level): to_number(str(level), decimal) for level in column.dropna().unique()}
        plain = (level.replace(",", ".") in (f"{v:.15g}", repr(v)) for level, v in numbers.items())
        if all(plain) and len(set(numbers.values())) == len(numbers):
            return as_numbers(column, decimal)
    return as_factor(column, decimal)
