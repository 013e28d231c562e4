"""The cells of a sheet of an Excel workbook."""

import warnings
from io import BytesIO
from itertools import islice
from typing import Any

from screenclean._optional import require
from screenclean._wording import listing, suggestion
from screenclean.inputs.numerals import is_number
from screenclean.io.tables.cells import find_decimal


def sheet_rows(
    data: bytes, sheet: str | None, decimal: str | None
) -> tuple[list[tuple[int, list[str]]], str]:
    """The rows of `sheet`, or of the only sheet with a table, and their decimal mark."""
    openpyxl = require("openpyxl", "excel")
    try:
        with warnings.catch_warnings():
            # These concern styles and extensions, which have no bearing on the values.
            warnings.simplefilter("ignore")
            book = openpyxl.load_workbook(BytesIO(data), read_only=True, data_only=True)
            starts = {page.title: _values(page, 60) for page in book.worksheets}
            chosen = _choose(starts, sheet)
            values = _values(book[chosen], None)
    except _NoSuchSheet:
        raise
    except Exception as error:
        # openpyxl passes on whatever its zip and XML readers raise.
        raise ValueError(f"The workbook is damaged ({error}). Save it again.") from None

    # Only numbers that were typed as text have a decimal mark of their own.
    typed = (value for row in values.values() for value in row if isinstance(value, str))
    decimal = decimal or find_decimal(typed, ".")
    width = max(map(len, values.values()), default=0)
    rows = [
        (number, [_text(value, decimal) for value in row] + [""] * (width - len(row)))
        for number, row in values.items()
    ]
    return rows, decimal


class _NoSuchSheet(ValueError):
    pass


def _values(page: Any, limit: int | None) -> dict[int, tuple[Any, ...]]:
    """The rows that have values, by number, without the cells that only have a format."""
    # Some writers record too small a range, which would cut the table short.
    page.reset_dimensions()
    rows = {}
    for number, row in enumerate(islice(page.iter_rows(values_only=True), limit), start=1):
        if end := next((j for j in range(len(row), 0, -1) if row[j - 1] is not None), 0):
            rows[number] = tuple(row[:end])
    return rows


def _choose(starts: dict[str, dict[int, tuple[Any, ...]]], sheet: str | None) -> str:
    if sheet is not None:
        if sheet not in starts:
            raise _NoSuchSheet(f"There is no sheet {sheet!r}. {suggestion(sheet, list(starts))}")
        return sheet
    tables = [
        title
        for title, rows in starts.items()
        if sum(any(is_number(str(value)) for value in row) for row in rows.values()) > 2
    ]
    if len(tables) > 1:
        raise _NoSuchSheet(f"The sheets {listing(tables)} hold tables. Choose one with --sheet.")
    return (tables or list(starts))[0]


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    return "" if value is None else str(value)
