"""Finding the columns that the user names, and checking what they hold."""

import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import numpy as np
import pandas as pd

from screenclean._wording import counted, listing, suggestion
from screenclean.io.tables.cells import is_number, tidy
from screenclean.io.tables.grid import Table, default_names

_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|iid|fid|eid|uuid)|id[\W_]\D*|index|row.?names?|unnamed: 0"
    r"|(row|obs|record|sample|subject|patient|participant|case).?(id|no|nr|num|number)\.?)"
    r"|.*[a-z]I[dD]"
)
# Below this, measurements and ordinary factors can look like identifiers by chance.
_FEW_ROWS = 6
# Such as $1,200 or (3.5) or 12 kg, but not the date 31.01.2024.
_DECORATED_NUMBER = re.compile(r"(?!\d+\.\d\d?\.)[(<>≤≥~$€£¥]* ?[-+−]?\d[\d.,' ]*\D{0,6}")
_MANY_LEVELS = 10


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
    found: list[str] = []
    for entry in entries:
        for part in [entry] if _named(names, entry) else filter(None, entry.split(",")):
            if len(set(exact := _named(names, part))) == 1:
                found += exact
            else:
                matches = [name for name in names if fnmatchcase(name, part)]
                matches = matches or [
                    n for n in names if not exact and fnmatchcase(n.casefold(), part.casefold())
                ]
                found += matches or [find_column(table, part, option)]
    return list(dict.fromkeys(found))


def _named(names: list[str], name: str) -> list[str]:
    wanted = tidy(name).casefold()
    exact = [other for other in names if other in (name, tidy(name))]
    return exact or [other for other in names if tidy(other).casefold() == wanted]


def identifiers(frame: pd.DataFrame) -> list[str]:
    """The columns that label rows, known by name, as a running number or as unrepeated text."""
    found = []
    for name, column in frame.items():
        values = column.to_numpy()
        values = values[~pd.isna(values)]
        is_text = values.dtype.kind not in "biuf"
        if not len(values) or not (is_text or (np.round(values) == values).all()):
            continue
        distinct = len(values) >= max(_FEW_ROWS, 0.9 * len(frame)) and len(
            pd.unique(values)
        ) == len(values)
        if _IDENTIFIER.fullmatch(str(name)):
            found.append(str(name))
        elif distinct and is_text:
            if not _holds_numbers(pd.Series(values).astype(str)):
                found.append(str(name))
        # A running number keeps its look when some rows have been deleted.
        elif distinct and (np.ptp(values) < 1.25 * len(values) or (values[1:] > values[:-1]).all()):
            found.append(str(name))
    return found


def _holds_numbers(words: pd.Series) -> bool:
    levels = words.unique()
    decorated = sum(bool(_DECORATED_NUMBER.fullmatch(level)) for level in levels)
    return any(map(is_number, levels)) or decorated > max(_MANY_LEVELS, len(levels) / 2)


def check_numbers(table: Table, column: pd.Series, remedy: str) -> None:
    """Raise if the column holds text, and show the first cell that is not a number."""
    if column.dtype.kind in "biuf":
        return
    words = column.dropna().astype(str)
    bad = words[[not is_number(word, table.decimal) for word in words]]
    if bad.empty:
        raise ValueError(f"Column {column.name!r} is stored as a factor, and must be numbers.")
    if is_number(bad.iloc[0]):
        remedy = f"The rest of the file has the decimal mark {table.decimal!r}; use one throughout."
    raise ValueError(
        f"Column {column.name!r} has {counted(len(bad), 'value')} that cannot be read as a number, "
        f"first {bad.iloc[0]!r} on {table.place(bad.index[0])}. {remedy}"
    )


def check_factor(table: Table, column: pd.Series) -> None:
    """Raise if a column of text may be something other than a factor."""
    words = column.dropna()
    choices = "leave the column out with --exclude, or confirm its levels with --factors."
    if _holds_numbers(words):
        check_numbers(table, column, f"Mend the file, declare a code with --missing, {choices}")
    levels = words.unique()
    if len(levels) > max(_MANY_LEVELS, len(words) / 2):
        raise ValueError(
            f"Column {column.name!r} has {len(levels):,} different values in {len(words):,} rows "
            f"({listing(levels, 2)}), too many for a factor. Make it numbers, {choices}"
        )
    spelling: dict[str, str] = {}
    for level in levels:
        if (other := spelling.setdefault(level.casefold(), level)) != level:
            raise ValueError(
                f"Column {column.name!r} has both {other!r} and {level!r} "
                f"({table.place(words.eq(level).idxmax())}). Spell them alike, {choices}"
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
