"""Reading a table for the command line. The contents, not the name, tell the format."""

import bz2
import gzip
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import pandas as pd

from screenclean._optional import require
from screenclean._wording import listing, suggestion
from screenclean.io.r.decode import decode as decode_r
from screenclean.io.tables.cells import MISSING, find_decimal
from screenclean.io.tables.grid import Table, table_from_rows
from screenclean.io.tables.objects import table_from_objects
from screenclean.io.tables.text import decode, find_separator, split_rows
from screenclean.io.tables.workbooks import sheet_rows

_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d(1AY|\x17rE)": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
_R_FILE = re.compile(rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0|A\n[23]\n\d{6}\n")
_UNSUPPORTED = {
    b"\xd0\xcf\x11\xe0": "an .xls workbook or one with a password. Save it as plain .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it with zstd -d",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file; whatever is None is detected."""

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    missing: Sequence[str] = ()
    parts: Sequence[str] = ()


def read_table(source: str, options: ReadOptions) -> Table:
    """Read the file at `source`, or standard input for "-". Errors name the file."""
    try:
        return _read(_unpack(_contents(source)), options)
    except ValueError as error:
        raise ValueError(f"{'standard input' if source == '-' else source}: {error}") from None


def _contents(source: str) -> bytes:
    if source == "-":
        if sys.stdin is None or sys.stdin.isatty():
            raise ValueError("Nothing is piped in. Give the name of a file.")
        return sys.stdin.buffer.read()
    path = Path(source)
    if not path.exists():
        beside = [item.name for item in path.parent.glob(f"*{path.suffix}")]
        raise ValueError(f"No such file. {suggestion(path.name, beside) if beside else ''}")
    return path.read_bytes()


def _unpack(data: bytes) -> bytes:
    try:
        for mark, decompress in _COMPRESSED.items():
            if re.match(mark, data):
                return decompress(data)
        if not data.startswith(b"PK\3\4"):
            return data
        with zipfile.ZipFile(BytesIO(data)) as archive:
            names = [n for n in archive.namelist() if not re.search(r"/$|^__MACOSX/", n)]
            if "xl/workbook.xml" in names:
                return data
            if len(names) == 1:
                return archive.read(names[0])
    except (
        OSError,
        EOFError,
        ValueError,
        RuntimeError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
    ) as error:
        raise ValueError(f"Cannot unpack it ({error}). Copy or save it again.") from None
    raise ValueError(
        f"It is an archive of {listing(names)}. Save the table by itself, as CSV or .xlsx."
    )


def _read(data: bytes, options: ReadOptions) -> Table:
    for mark, what in _UNSUPPORTED.items():
        if data.startswith(mark):
            raise ValueError(f"It is {what}.")
    if _R_FILE.match(data):
        return table_from_objects(decode_r(data, "This file"), options.parts, options.missing)
    is_workbook = data.startswith(b"PK\3\4")
    if len(options.parts) > is_workbook:
        raise ValueError("--sheet takes one sheet of a workbook, and --object parts of an R file.")
    if data.startswith(b"PAR1\x15"):
        return table_from_objects(_parquet_frame(data), (), options.missing)
    missing = MISSING.union(options.missing)
    if is_workbook:
        rows, decimal = sheet_rows(data, next(iter(options.parts), None), options.decimal)
        return table_from_rows(
            rows, unit="row", decimal=decimal, header=options.header, missing=missing
        )

    lines = decode(data, options.encoding).split("\n")
    sep = options.sep
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        sep, lines[0] = sep or declared[1], ""
    if options.header:
        lines[: options.header - 1] = [""] * min(options.header - 1, len(lines))
    sep = sep or find_separator(lines)
    # Semicolons come from the countries in which 1.234 is over a thousand.
    decimal = options.decimal or find_decimal(
        (cell for _, cells in split_rows(lines, sep) for cell in cells), None if sep == ";" else "."
    )
    return table_from_rows(
        split_rows(lines, sep), unit="line", decimal=decimal, header=options.header, missing=missing
    )


def _parquet_frame(data: bytes) -> pd.DataFrame:
    arrow = require("pyarrow", "parquet")
    try:
        frame = pd.read_parquet(arrow.BufferReader(data), engine="pyarrow")
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(f"The Parquet file is damaged ({error}). Save it again.") from None
    nested = [
        name
        for name, column in frame.select_dtypes(exclude="number").items()
        if not column.map(pd.api.types.is_scalar).all()
    ]
    if nested:
        raise ValueError(f"Column {listing(nested)} holds lists. Spread them over columns.")
    return frame
