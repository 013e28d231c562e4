"""From rows of cells to a table: which row names the columns, and what each column holds."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from itertools import chain, islice

import pandas as pd

from screenclean._wording import counted
from screenclean.inputs.numerals import is_number
from screenclean.io.tables.body import extent, parse_body
from screenclean.io.tables.cells import Spelling, tidy
from screenclean.io.tables.text import Row

# From the names of all columns to those whose cells are to keep their spelling.
TextColumns = Callable[[list[str]], Collection[str]]

_SAMPLE_ROWS = 60
# Of a wide table, the header is judged by its outer columns and by the words of its first rows.
_OUTER_COLUMNS = 100
_FIRST_ROWS = 6
_NO_NUMBER = re.compile(r"[^-+.,\s\deE]|^\s*[eE]")


@dataclass(frozen=True)
class Table:
    """The contents of a file.

    The index of `frame` holds the numbers by which a user finds the rows, and is named "line" or
    "row". Columns without a name are V1, V2 and so on, by their place. `header` is the row
    that named the columns, if one did, and `notes` are for the user to read.
    """

    frame: pd.DataFrame
    row_names: list[str] | None = None
    header: int | None = None
    decimal: str = "."
    notes: tuple[str, ...] = ()

    def place(self, number: object) -> str:
        """Where the user finds a row."""
        return f"{self.frame.index.name} {number}"


def default_names(count: int) -> list[str]:
    """R's names for columns that have none."""
    return [f"V{i + 1}" for i in range(count)]


def table_from_rows(
    rows: Iterable[Row], *, unit: str, spelling: Spelling, header: int | None, text: TextColumns
) -> Table:
    """Build a table from numbered rows; `header` is that of the names, or 0 if none has any."""
    decimal, missing = spelling.decimal, spelling.missing
    filled = (row for row in rows if row[0] >= (header or 0) and row[1].strip())
    first = list(islice(filled, _SAMPLE_ROWS))
    sample = [(number, cells.split("\n")) for number, cells in first]
    if not sample:
        raise ValueError(f"There is no data{f' from {unit} {header} on' if header else ''}.")
    at = 0 if header else None
    if header is None:
        at = _find_header([cells for _, cells in sample], missing)
    body = sample if at is None else sample[at + 1 :]
    if not body:
        raise ValueError("There are no rows of data below the column names.")
    if at is None:
        names = [""] * len(body[0][1])
    else:
        names = [tidy(cell) for cell in sample[at][1]]
        # R's write.table gives the row names no field in the header.
        if names[-1] and all(extent(cells) > len(names) for cells in _fullest(body)):
            names.insert(0, "")
    known = default_names(len(names)) if at is None else names
    verbatim = {"", *text([name for name in known if name])}
    spelled = {i for i, name in enumerate(known) if name in verbatim}
    frame = parse_body(chain(first[-len(body) :], filled), names, unit, spelling, spelled)

    blank = frame.isna().to_numpy().all(axis=0)
    used = [i for i, name in enumerate(names) if name or not blank[i]]
    if at is None:
        frame = frame.set_axis(known, axis=1).iloc[:, used]
        return Table(frame, decimal=decimal)
    row_names = None
    if not names[used[0]]:
        row_names = [str(name) for name in frame.iloc[:, used.pop(0)].tolist()]
    nameless = [i + 1 for i in used if not names[i]]
    if nameless:
        raise ValueError(
            f"Column {nameless[0]} has values but no name on {unit} {sample[at][0]}. Name it, or "
            f"give the {unit} with the column names as --header NUMBER."
        )
    note = f"Skipped {counted(at, unit)} above the column names on {unit} {sample[at][0]}."
    frame = frame.iloc[:, used].set_axis(pd.Index([names[i] for i in used], dtype=object), axis=1)
    return Table(frame, row_names, sample[at][0], decimal, (note,) if at else ())


def _fullest(rows: list[tuple[int, list[str]]]) -> list[list[str]]:
    """The half of the rows that reach furthest to the right."""
    return sorted((cells for _, cells in rows), key=extent)[len(rows) // 2 :]


def _find_header(rows: list[list[str]], missing: Collection[str]) -> int | None:
    """The first row that has a name for every column, or None if the data starts at once."""
    below = rows[len(rows) // 2 :]
    width = sorted(map(len, below))[len(below) // 2]
    outer = {i for i in range(width) if min(i, width - i) < _OUTER_COLUMNS}
    for row in rows[:_FIRST_ROWS] if len(outer) < width else ():
        words = (i for i, c in enumerate(row[:width]) if c not in missing and _NO_NUMBER.search(c))
        outer.update(islice(words, _OUTER_COLUMNS))
    seen = sorted(outer)
    cut = [[row[i].strip() if i < len(row) else "" for i in seen] for row in rows]
    columns = [
        [c for c in cells if c not in missing] for cells in zip(*cut[-len(below) :], strict=True)
    ]
    used = [i for i, cells in enumerate(columns) if len(cells) > len(below) / 2]
    numeric = [i for i in used if sum(map(is_number, columns[i])) > len(columns[i]) / 2]

    def is_word(cell: str) -> bool:
        return cell not in missing and not is_number(cell)

    if not numeric:
        return 0
    partial = None
    for at, cells in enumerate(cut):
        gaps = [i for i in used if not cells[i]]
        has_words = any(is_word(cells[i]) for i in numeric)
        # Names below, where the data has numbers, show that this row does not end the heading.
        names_follow = at + 1 < len(cut) and all(is_word(cut[at + 1][i]) for i in numeric[-3:])
        if names_follow and rows[at][0].startswith("#"):
            continue
        short = len(rows[at]) == width - 1 and all(cell.strip() for cell in rows[at])
        if short or (gaps == used[:1] and len(used) > 1):
            # Names above row names, unless it is a title and the true header follows.
            if not names_follow:
                return at
        elif not gaps:
            return at if has_words else partial
        elif has_words and len(gaps) < len(used) / 2:
            partial = at
    return partial
