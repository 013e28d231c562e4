"""The cells of a sheet of an Excel workbook."""

import warnings
from io import BytesIO
from itertools import islice
from typing import Any

from screenclean._optional import require
from screenclean._wording import listing, suggestion
from screenclean.io.tables.cells import find_decimal, is_number
from screenclean.io.tables.text import Row


def sheet_rows(data: bytes, sheet: str | None, decimal: str | None) -> tuple[list[Row], str]:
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
    decimal = decimal or find_decimal((v for row in values for v in row if isinstance(v, str)), ".")
    width = max(map(len, values), default=0)
    rows = [[_text(v, decimal) for v in row] + [""] * (width - len(row)) for row in values]
    return list(enumerate(rows, start=1)), decimal


class _NoSuchSheet(ValueError):
    pass


def _values(page: Any, limit: int | None) -> list[tuple[Any, ...]]:
    # Some writers record too small a range, which would cut the table short.
    page.reset_dimensions()
    return list(islice(page.iter_rows(values_only=True), limit))


def _choose(starts: dict[str, list[tuple[Any, ...]]], sheet: str | None) -> str:
    if sheet is not None:
        if sheet not in starts:
            raise _NoSuchSheet(f"There is no sheet {sheet!r}. {suggestion(sheet, list(starts))}")
        return sheet
    tables = [
        title
        for title, rows in starts.items()
        if sum(any(is_number(str(value)) for value in row) for row in rows) > 2
    ]
    if len(tables) > 1:
        raise _NoSuchSheet(f"The sheets {listing(tables)} hold tables. Choose one with --sheet.")
    return (tables or list(starts))[0]


def _text(value: object, decimal: str) -> str:
    if isinstance(value, float):
        return repr(value).replace(".", decimal)
    return "" if value is None else str(value)
