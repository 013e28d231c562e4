"""`screenclean fit`: its options, and the steps from a file to a result."""

import argparse
from dataclasses import replace
from typing import Any

from screenclean.cli.messages import tell

_TUNING = {
    "sp": "expected number of signals",
    "tau": "their least strength, in noise standard deviations",
    "sigma": "standard deviation of the noise",
    "nm": "size of the largest graphlet",
    "delta": "least correlation that makes an edge",
    "q": "a single screening threshold, 2 sigma^2 q log p",
    "q0": "least screening threshold",
    "scale": "factor on the screening thresholds",
    "max_iter": "most rounds",
    "bandwidth": "look for edges only among columns this close",
}
_TABLE_ONLY = ("covariates", "exclude", "factors", "keep", "drop_incomplete", "no_intercept")
_SUMMARY_ONLY = ("gram", "gram_object", "names", "n", "yty")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.usage = (
        "%(prog)s FILE --response NAME [options]\n"
        "       %(prog)s FILE --scores NAME --gram FILE [options]"
    )
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or TSV (also compressed), .xlsx, Parquet, .rds or .RData; - for standard input",
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": [], "metavar": "NAME"}

    add = parser.add_argument_group(
        "columns (a list takes names and patterns like 'PC*')"
    ).add_argument
    add("--response", metavar="NAME", help="the column to explain; the others are candidates")
    add("--covariates", **several, help="always in the model, and never selected")
    add("--exclude", **several, help="leave these out")
    add("--factors", **several, help="treat their values as levels, even if they are numbers")
    add("--keep", **several, help="use these although they look like identifiers")
    add("--drop-incomplete", action="store_true", help="drop rows with missing values")

    add = parser.add_argument_group("summary statistics (FILE has a row per variable)").add_argument
    add("--scores", metavar="NAME", help="the column with the z-scores, or with X'y")
    add("--gram", metavar="FILE", help="the correlation matrix, or X'X")
    add("--gram-object", metavar="NAME", help="its sheet, or its object in an R file")
    add("--names", metavar="NAME", help="the column with the variables' names")
    add("--n", type=float, help="number of observations")
    add("--yty", type=float, help="sum of squares of the centred response")

    add = parser.add_argument_group("reading (detected unless given)").add_argument
    add("--sep", type=_separator, help="field separator: one character, 'tab' or 'space'")
    add("--decimal", choices=[".", ","], metavar="MARK", help="decimal mark: . or ,")
    add("--encoding", help="for text that is not Unicode, such as cp1252")
    add("--header", type=_line, metavar="NUMBER", help="the line with the column names")
    add("--missing", **several, help="further codes for a missing value")
    add("--sheet", "--object", **several, dest="parts", help="a sheet, or objects in an R file")

    add = parser.add_argument_group("method (the default needs no tuning)").add_argument
    add(
        "--method",
        choices=["adaptive", "paper", "cran"],
        default="adaptive",
        help="paper and cran need --sp, --tau and --sigma",
    )
    add("--ups", action="store_true", help="screen single variables only")
    add("--no-intercept", action="store_true", help="fit through the origin")
    for name, meaning in _TUNING.items():
        add(_flag(name), type=float, metavar="X", help=meaning)

    add = parser.add_argument_group("results").add_argument
    add("--format", choices=["table", "csv", "json"], help="default: as --output ends, or table")
    add("--output", "-o", metavar="FILE", help="write here, not to standard output")
    add("--plot", metavar="FILE", help="draw the selection, as .png, .pdf or .svg")


def run(args: argparse.Namespace) -> int:
    """Read, fit and write."""
    _check_mode(args)
    # Imported here so that --help need not wait for pandas.
    from screenclean.api import GS, UPS
    from screenclean.cli import output
    from screenclean.cli.regression import regression_inputs
    from screenclean.cli.summaries import summary_inputs
    from screenclean.io.tables.files import ReadOptions, read_table
    from screenclean.io.tables.grid import Table

    def read(source: str, options: ReadOptions) -> Table:
        table = read_table(source, options)
        for note in table.notes:
            tell("note", note)
        return table

    output.check_targets(args.output, args.plot, [name for name in (args.file, args.gram) if name])
    options = ReadOptions(
        args.sep, args.decimal, args.encoding, args.header, args.missing, args.parts
    )
    table = read(args.file, options)
    inputs: dict[str, Any]
    if args.scores is None:
        inputs = regression_inputs(table, args) | {"fit_intercept": not args.no_intercept}
    else:
        parts = [args.gram_object] if args.gram_object else []
        gram = read(args.gram, replace(options, sep=None, header=None, parts=parts))
        inputs = summary_inputs(table, gram, args.scores, args.names)
    given = {name: getattr(args, name) for name in (*_TUNING, "n", "yty")}
    settings = {name: value for name, value in given.items() if value is not None}
    selection = (UPS if args.ups else GS)(**inputs, method=args.method, **settings)
    if args.plot:
        output.write_plot(selection, args.plot)
    covariates = inputs.get("covariates")
    output.write_result(
        selection, [] if covariates is None else list(covariates), args.format, args.output
    )
    return 0


def _check_mode(args: argparse.Namespace) -> None:
    if (args.response is None) == (args.scores is None):
        raise ValueError(
            "Name the column to explain with --response NAME or else, for summary statistics, "
            "the column of z-scores with --scores NAME."
        )
    mode, foreign = (
        ("scores", _TABLE_ONLY) if args.response is None else ("response", _SUMMARY_ONLY)
    )
    for name in foreign:
        if getattr(args, name):
            other = "--response" if mode == "scores" else "--scores"
            raise ValueError(f"{_flag(name)} goes with {other}, not with --{mode}.")
    if mode == "scores" and not args.gram:
        raise ValueError("--scores needs the variables' correlation matrix: add --gram FILE.")
    if args.file == args.gram == "-":
        raise ValueError("Only one of FILE and --gram can come from standard input.")


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _separator(text: str) -> str:
    text = {"tab": "\t", r"\t": "\t", "space": " "}.get(text, text)
    if len(text) != 1 or text in '"\r\n':
        raise argparse.ArgumentTypeError("give one character, 'tab' or 'space'")
    return text


def _line(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError("give the number of a line, counting from 1")
    return int(text)
