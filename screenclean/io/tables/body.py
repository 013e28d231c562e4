"""The rows below a header, as columns of numbers or of text.

pandas converts numbers many times faster than Python, but pays much for each column. So it gets
the cells of many rows as one long column, less those of the columns that are known to hold text.
"""

import csv
import re
from collections.abc import Collection, Iterable, Iterator
from io import BytesIO
from itertools import islice

import numpy as np
import pandas as pd

from screenclean._wording import counted
from screenclean.io.tables.cells import Spelling
from screenclean.io.tables.text import Row
from screenclean.numerics.stacks import Floats

_CELLS = 2**18
_PLAIN = {
    mark: re.compile(rf" *[+-]?(\d+[{mark}]?\d*|[{mark}]\d+)([eE][+-]?\d\d?)? *", re.ASCII)
    for mark in ".,"
}


def extent(cells: list[str]) -> int:
    """The number of cells up to the last that is filled."""
    return next((i for i in range(len(cells), 0, -1) if cells[i - 1].strip()), 0)


def parse_body(
    rows: Iterable[Row], names: list[str], unit: str, spelling: Spelling, verbatim: Collection[int]
) -> pd.DataFrame:
    """The rows as typed columns, labelled by position. The columns `verbatim` stay text."""
    width, text = len(names), set(verbatim)
    checked = _checked(rows, names, unit)
    numbers, lines, blocks = [], [], []
    # Finding the text in a block is slow, and the first row shows most of it.
    size = 1
    while block := list(islice(checked, size)):
        numbers += [number for number, _ in block]
        lines += [cells for _, cells in block]
        blocks.append(_numbers(lines[-len(block) :], width, text, spelling))
        size = max(1, _CELLS // width)
    values = np.concatenate(blocks)
    values[spelling.is_code(values)] = np.nan

    order = sorted(text)
    words = np.empty((len(lines), len(order)), dtype=object)
    for i, (parts, places) in enumerate(_apart(lines, order, width) if order else ()):
        words[i] = [parts[j] for j in places]
    texts = {}
    for j, column in zip(order, words.T, strict=True):
        column = spelling.interpret(column, verbatim=j in verbatim)
        if column.dtype == object:
            texts[j] = column
        else:
            values[:, j] = column
    is_text = np.isin(np.arange(width), list(texts))
    is_whole = ~is_text & ((np.abs(values) < 2**53) & (np.rint(values) == values)).all(axis=0)
    kinds = [
        pd.DataFrame(values[:, kind].astype(dtype, copy=False), columns=np.flatnonzero(kind))
        for kind, dtype in ((is_whole, np.int64), (~is_whole & ~is_text, np.float64))
    ]
    frame = pd.concat([*kinds, pd.DataFrame(texts, dtype=object)], axis=1)
    return frame.sort_index(axis=1).set_axis(pd.Index(numbers, name=unit))


def _checked(rows: Iterable[Row], names: list[str], unit: str) -> Iterator[Row]:
    """The rows, if each has a cell for every name."""
    width = len(names)
    least = extent(names) or width
    for number, line in rows:
        if line.count("\n") + 1 == width:
            yield number, line
            continue
        cells = line.split("\n")
        if len(cells) < least or extent(cells) > width:
            raise ValueError(
                f"{unit.capitalize()} {number}, which starts with {cells[0][:30]!r}, has "
                f"{counted(len(cells), 'field')} where the table has {least}. Mend or delete it, "
                "or check --sep and --header."
            )
        yield number, "\n".join(cells[:width] + [""] * (width - len(cells)))


def _apart(
    lines: list[str], columns: Collection[int], width: int
) -> Iterator[tuple[list[str], list[int]]]:
    """Each line split from both ends as far as `columns` need, and their places in the parts."""
    places = [j if j < width // 2 else j - width for j in columns]
    front, back = max(0, max(places) + 1), max(0, -min(places))
    for line in lines:
        parts = line.split("\n", front)
        parts[-1:] = parts[-1].rsplit("\n", back)
        yield parts, places


def _numbers(lines: list[str], width: int, text: set[int], spelling: Spelling) -> Floats:
    """The plain numbers of some rows. A column that has anything else is added to `text`."""
    if text:
        split, lines = _apart(lines, text, width), []
        for parts, places in split:
            for j in places:
                parts[j] = ""
            lines.append("\n".join(parts))
    column = pd.read_csv(
        BytesIO("\n".join(["0", *lines, ""]).encode()),
        sep="\x1f",
        header=None,
        quoting=csv.QUOTE_NONE,
        decimal=spelling.decimal,
        na_values=list(spelling.missing),
        keep_default_na=False,
        skip_blank_lines=False,
        low_memory=False,
    )[0]
    if column.dtype.kind in "iuf":
        return column.to_numpy(dtype=float)[1:].reshape(len(lines), width)
    # Whole numbers beyond 64 bits are plain, and yet no numbers to pandas.
    plain, longest = _PLAIN[spelling.decimal].fullmatch, 18
    odd = {
        j
        for line in lines
        for j, cell in enumerate(line.split("\n"))
        if cell not in spelling.missing
        and not (plain(cell) and (len(cell) <= longest or spelling.decimal in cell))
    }
    text |= odd or set(range(width))
    return _numbers(lines, width, text, spelling)
