"""Reading a table for the command line. The contents, not the name, tell the format."""

import bz2
import gzip
import lzma
import re
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from io import BytesIO
from pathlib import Path

import pandas as pd

from screenclean._optional import require
from screenclean._wording import listing, suggestion
from screenclean.inputs.frames import as_pandas
from screenclean.io.r.decode import decode as decode_r
from screenclean.io.tables.cells import MISSING, Spelling, find_decimal
from screenclean.io.tables.grid import Table, TextColumns, table_from_rows
from screenclean.io.tables.objects import table_from_objects
from screenclean.io.tables.text import Row, decode, find_separator, joined, marked_cells, split_rows
from screenclean.io.tables.workbooks import sheet_rows

_COMPRESSED: dict[bytes, Callable[[bytes], bytes]] = {
    rb"\x1f\x8b": gzip.decompress,
    rb"BZh\d(1AY|\x17rE)": bz2.decompress,
    rb"\xfd7zXZ": lzma.decompress,
}
_R_FILE = re.compile(rb"RD[XAB][23]\n|X\n\0\0\0[\2\3]|B\n[\2\3]\0|A\n[23]\n\d{6}\n")
_UNSUPPORTED = {
    b"\x6c\x1b\x01": "PLINK genotypes. Name the .bed file, and add --phenotypes TABLE",
    b"\xd0\xcf\x11\xe0": "an .xls workbook or one with a password. Save it as plain .xlsx or CSV",
    b"\x28\xb5\x2f\xfd": "compressed with Zstandard. Unpack it with zstd -d",
}


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a file; whatever is None is detected.

    `text` picks, from the names of all columns, those whose cells keep their spelling.
    """

    sep: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: int | None = None
    missing: Sequence[str] = ()
    parts: Sequence[str] = ()
    text: TextColumns = lambda names: ()


def read_table(source: str, options: ReadOptions) -> Table:
    """Read the file at `source`, or standard input for "-". Errors name the file."""
    with naming(source):
        return table_from_bytes(contents(source), options)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the name of a file before the refusals of its contents."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"{'standard input' if source == '-' else source}: {error}") from None


def contents(source: str) -> bytes:
    """The bytes of a file or of standard input, unpacked."""
    return _unpack(_stored(source))


def _stored(source: str) -> bytes:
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
            if "xl/workbook.xml" in names or (names and all(n.endswith(".npy") for n in names)):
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


def table_from_bytes(data: bytes, options: ReadOptions) -> Table:
    """Read the `contents` of a file."""
    for mark, what in _UNSUPPORTED.items():
        if data.startswith(mark):
            raise ValueError(f"It is {what}.")
    if is_r_file(data):
        return _objects(decode_r(data, "This file"), options)
    is_workbook = data.startswith(b"PK\3\4")
    if len(options.parts) > is_workbook:
        raise ValueError("--sheet takes one sheet of a workbook, and --object parts of an R file.")
    if data.startswith(b"PAR1\x15"):
        return _objects(_parquet_frame(data), options)
    if is_workbook:
        rows, decimal = sheet_rows(data, next(iter(options.parts), None), options.decimal)
        return _grid(((number, joined(cells)) for number, cells in rows), "row", decimal, options)
    return _text(data, options)


def is_r_file(data: bytes) -> bool:
    """Whether unpacked contents are those of an .rds or .RData file."""
    return bool(_R_FILE.match(data))


def _text(data: bytes, options: ReadOptions) -> Table:
    notes: list[str] = []
    lines = decode(data, options.encoding, notes.append).split("\n")
    sep = options.sep
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        sep, lines[0] = sep or declared[1], ""
    if options.header:
        lines[: options.header - 1] = [""] * min(options.header - 1, len(lines))
    sep = sep or find_separator(lines)
    cells = marked_cells(split_rows(lines, sep))
    # Semicolons come from the countries in which 1.234 is over a thousand.
    decimal = find_decimal(cells, None if sep == ";" else ".", options.decimal)
    table = _grid(split_rows(lines, sep), "line", decimal, options)
    return replace(table, notes=(*notes, *table.notes))


def _grid(rows: Iterable[Row], unit: str, decimal: str, options: ReadOptions) -> Table:
    spelling = Spelling(decimal, MISSING.union(options.missing))
    return table_from_rows(
        rows, unit=unit, spelling=spelling, header=options.header, text=options.text
    )


def _objects(found: object, options: ReadOptions) -> Table:
    return table_from_objects(found, options.parts, options.missing, options.text)


def _parquet_frame(data: bytes) -> pd.DataFrame:
    arrow = require("pyarrow", "parquet")
    try:
        return as_pandas(pd.read_parquet(arrow.BufferReader(data), engine="pyarrow"))
    except (arrow.ArrowException, OSError) as error:
        raise ValueError(
            f"The Parquet file is damaged, or has a type that Arrow lacks ({error}). Save it again."
        ) from None
