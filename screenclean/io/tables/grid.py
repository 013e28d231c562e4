"""From rows of cells to a table: which row names the columns, and what each column holds."""

import csv
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from io import BytesIO
from itertools import chain, islice

import pandas as pd

from screenclean._wording import counted
from screenclean.io.tables.cells import interpret, is_number, tidy
from screenclean.io.tables.text import Row

_SAMPLE_ROWS = 60
_OUTER_COLUMNS = 100


@dataclass(frozen=True)
class Table:
    """The contents of a file.

    The index of `frame` holds the numbers by which a user finds the rows, and is named "line" or
    "row". Columns without a name are called V1, V2, and so on. `header` is the number of the row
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
    rows: Iterable[Row], *, unit: str, decimal: str, header: int | None, missing: Collection[str]
) -> Table:
    """Build a table from numbered rows; `header` is the number of the one with the names."""
    filled = (row for row in rows if row[0] >= (header or 0) and any(map(str.strip, row[1])))
    sample = list(islice(filled, _SAMPLE_ROWS))
    if not sample:
        raise ValueError(f"There is no data{f' from {unit} {header} on' if header else ''}.")
    at = 0 if header else _find_header([cells for _, cells in sample], missing)
    body = sample if at is None else sample[at + 1 :]
    if not body:
        raise ValueError("There are no rows of data below the column names.")
    if at is None:
        names = [""] * len(body[0][1])
    else:
        names = [tidy(cell) for cell in sample[at][1]]
        # R's write.table gives the row names no field in the header.
        if names[-1] and all(_extent(cells) > len(names) for _, cells in _fullest(body)):
            names.insert(0, "")
    frame = _parse(chain(body, filled), names, unit, decimal, missing)

    blank = frame.isna().all().to_numpy()
    used = [i for i, name in enumerate(names) if name or not blank[i]]
    if at is None:
        frame = frame.iloc[:, used].set_axis(default_names(len(used)), axis=1)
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
    frame = frame.iloc[:, used].set_axis([names[i] for i in used], axis=1)
    return Table(frame, row_names, sample[at][0], decimal, (note,) if at else ())


def _extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def _fullest(rows: list[Row]) -> list[Row]:
    """The half of the rows that reach furthest to the right."""
    return sorted(rows, key=lambda row: _extent(row[1]))[len(rows) // 2 :]


def _find_header(rows: list[list[str]], missing: Collection[str]) -> int | None:
    """The first row that has a name for every column, or None if the data starts at once."""
    below = rows[len(rows) // 2 :]
    width = sorted(map(len, below))[len(below) // 2]
    seen = [i for i in range(width) if min(i, width - i) < _OUTER_COLUMNS]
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
        short = len(rows[at]) == width - 1 and all(cell.strip() for cell in rows[at])
        if short or (gaps == used[:1] and len(used) > 1):
            # Names above row names, unless it is a title and the true header follows.
            if at + 1 == len(cut) or not all(is_word(cut[at + 1][i]) for i in numeric[-3:]):
                return at
        elif not gaps:
            return at if has_words else partial
        elif has_words and len(gaps) < len(used) / 2:
            partial = at
    return partial


def _parse(
    rows: Iterator[Row], names: list[str], unit: str, decimal: str, missing: Collection[str]
) -> pd.DataFrame:
    """The rows as typed columns, after checking that each has a cell for every name."""
    width = len(names)
    least = _extent(names) or width
    numbers = []
    # pandas converts numbers many times faster than Python, but pads short rows in silence.
    checked = BytesIO()
    for number, cells in rows:
        if len(cells) < least or _extent(cells) > width:
            raise ValueError(
                f"{unit.capitalize()} {number}, which starts with {cells[0][:30]!r}, has "
                f"{counted(len(cells), 'field')} where the table has {least}. Mend or delete it, "
                "or check --sep and --header."
            )
        numbers.append(number)
        line = "\x1f".join(cells[:width] + [""] * (width - len(cells)))
        if line.count("\x1f") >= width:
            raise ValueError(f"{unit.capitalize()} {number} has a control character. Remove it.")
        checked.write(line.replace("\n", " ").replace("\r", " ").encode() + b"\n")
    checked.seek(0)
    frame = pd.read_csv(
        checked,
        sep="\x1f",
        header=None,
        quoting=csv.QUOTE_NONE,
        decimal=decimal,
        na_values=list(missing),
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=False,
    )
    return interpret_text(frame.set_axis(pd.Index(numbers, name=unit)), decimal, missing)


def interpret_text(frame: pd.DataFrame, decimal: str, missing: Collection[str]) -> pd.DataFrame:
    """`frame` with numbers or tidy text in every column that is not declared a factor."""
    text = [
        position
        for position, dtype in enumerate(frame.dtypes)
        if dtype.kind not in "biuf" and not isinstance(dtype, pd.CategoricalDtype)
    ]
    if not text:
        return frame
    by_position = frame.set_axis(range(frame.shape[1]), axis=1)
    converted = {i: interpret(by_position[i], decimal, missing) for i in text}
    joined = pd.concat([by_position.drop(columns=text), pd.DataFrame(converted)], axis=1)
    return joined.sort_index(axis=1).set_axis(frame.columns, axis=1)
