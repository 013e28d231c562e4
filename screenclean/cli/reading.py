"""The options that say how files are read."""

import argparse
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from screenclean.cli.messages import tell

if TYPE_CHECKING:
    from screenclean.io.tables.grid import Table

SEVERAL: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("reading (detected unless given)").add_argument
    add("--sep", type=_separator, help="field separator: one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="decimal mark: . or ,")
    add("--encoding", help="for text that is neither Unicode nor Western, such as cp1251")
    add("--header", type=_line, metavar="NUMBER", help="the line with the column names")
    add("--missing", **SEVERAL, help="further codes for a missing value")
    add("--sheet", "--object", **SEVERAL, dest="parts", help="a sheet, or objects in an R file")


def read(source: str, args: argparse.Namespace, **changes: Any) -> "Table":
    """Read a table as `args` say, but for `changes` to the `ReadOptions`, and print its notes."""
    # Imported here so that --help need not wait for pandas.
    from screenclean.io.tables.files import ReadOptions, read_table

    given = ReadOptions(
        args.sep, args.decimal, args.encoding, args.header, args.missing, args.parts
    )
    table = read_table(source, replace(given, **changes))
    for note in table.notes:
        tell("note", note)
    return table


def _separator(text: str) -> str:
    text = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, 'tab' or 'space'")
    return text


def _line(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give the number of a line, counting from 1")
    return int(text)
