"""The options that say how files are read."""

import argparse
import re
from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from screenclean._wording import listing
from screenclean.cli.messages import tell

if TYPE_CHECKING:
    from screenclean.io.tables.grid import Table

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}
# A code such as <=LOD is none of a column.
_OWN_CODE = re.compile(r"([\w*].*)=(.+)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("reading (detected unless given)").add_argument
    codes: dict[str, Any] = SEVERAL | {"metavar": "CODE"}
    add("--sep", type=_separator, help="field separator: one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="decimal mark: . or ,")
    add("--encoding", help="for text that is neither Unicode nor Western, such as cp1251")
    add("--header", type=_line, metavar="NUMBER", help="the line with the column names; 0 for none")
    add(
        "--missing",
        **codes,
        help="further codes for a gap; NAME=CODE for some columns only",
    )
    add("--sheet", "--object", **SEVERAL, dest="parts", help="a sheet, or objects in an R file")


def read(source: str, args: argparse.Namespace, **changes: Any) -> "Table":
    """Read a table as `args` say, but for `changes` to the `ReadOptions`, and print its notes."""
    # Imported here so that --help need not wait for pandas.
    from screenclean.cli.columns import find_columns
    from screenclean.io.tables.cells import Spelling
    from screenclean.io.tables.files import ReadOptions, read_table

    given = ReadOptions(
        args.sep, args.decimal, args.encoding, args.header, args.missing, args.parts
    )
    options = replace(given, **changes)
    table = read_table(source, options)
    for note in table.notes:
        tell("note", note)
    frame, own = table.frame, defaultdict(set)
    for match in filter(None, map(_OWN_CODE.fullmatch, options.missing)):
        for name in find_columns(table, [match[1]], "--missing"):
            own[name].add(match[2])
    verbatim = options.text(frame.columns.tolist()) if own else ()
    for name, codes in own.items():
        spelling = Spelling(table.decimal, frozenset(codes))
        frame[name] = spelling.with_gaps(frame[name], verbatim=name in verbatim)
    if "0" in options.missing:
        _doubt_zero(table)
    return table


def _doubt_zero(table: "Table") -> None:
    """Zero is an ordinary value of most columns, and one of the two of an indicator."""
    numbers = table.frame.select_dtypes("number")
    if (emptied := numbers.isna().any() & (numbers.min() == 1) & (numbers.max() == 1)).any():
        tell(
            "warning",
            f"--missing 0 leaves only ones in {listing(numbers.columns[emptied])}. To give the "
            "code for one column, write --missing NAME=0.",
        )


def _separator(text: str) -> str:
    text = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, 'tab' or 'space'")
    return text


def _line(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(
            "give the number of a line, counting from 1, or 0 for none"
        )
    return int(text)
