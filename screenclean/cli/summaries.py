"""The options of `screenclean fit` for summary statistics."""

import argparse
from typing import Any

from screenclean.cli import reading

# The options that have no meaning with --response.
OPTIONS = ("gram", "gram_object", "names", "n", "yty")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("summary statistics (FILE has a row per variable)").add_argument
    add("--scores", metavar="NAME", help="the column with the z-scores, or with X'y")
    add("--gram", metavar="FILE", help="the correlation matrix, or X'X")
    add("--gram-object", metavar="NAME", help="its sheet, or its object in an R file")
    add("--names", metavar="NAME", help="the column with the variables' names")
    add("--n", type=float, help="number of observations")
    add("--yty", type=float, help="sum of squares of the centred response")


def check(args: argparse.Namespace) -> None:
    """Raise if the options do not go together."""
    if not args.gram:
        raise ValueError("--scores needs the variables' correlation matrix: add --gram FILE.")


def sources(args: argparse.Namespace) -> list[str | None]:
    """The files that are read besides FILE."""
    return [args.gram]


def inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `GS` that hold the data."""
    from screenclean.cli.summary_tables import summary_inputs

    scores = reading.read(args.file, args)
    parts = [args.gram_object] if args.gram_object else []
    gram = reading.read(args.gram, args, sep=None, header=None, parts=parts)
    return summary_inputs(scores, gram, args.scores, args.names) | {"n": args.n, "yty": args.yty}
