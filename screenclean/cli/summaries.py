"""The options of `screenclean fit` for summary statistics."""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Any

from screenclean.cli import reading

# The options that have no meaning with --response.
OPTIONS = ("gram", "gram_object", "panel", "se", "names", "alleles", "n", "yty")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("summary statistics (FILE has a row per variable)").add_argument
    add("--scores", metavar="NAME", help="the column with the z-scores, with X'y, or with effects")
    add("--se", metavar="NAME", help="the column with the standard errors of those effects")
    add("--panel", metavar="FILE.bed", help="PLINK genotypes to compute the correlations from")
    add("--gram", metavar="FILE", help="or the correlation matrix or X'X: a table, .npy or .npz")
    add("--gram-object", metavar="NAME", help="its sheet, or its name in an R or .npz file")
    add("--names", metavar="NAME", help="the column with the variables' names (default: detected)")
    add(
        "--alleles",
        nargs="+",
        metavar="NAME",
        help="the columns with the effect allele and the other one (default: detected)",
    )
    add("--n", type=float, help="number of observations (default: the column N, if any)")
    add("--yty", type=float, help="sum of squares of the centred response")


def check(args: argparse.Namespace) -> None:
    """Raise if the options do not go together."""
    if not args.gram and not args.panel:
        raise ValueError(
            "--scores needs the variables' correlations: add --gram FILE or --panel FILE.bed."
        )
    if args.panel and (args.gram or args.gram_object):
        raise ValueError("Give either --gram or --panel, but not both.")
    if args.yty is not None and (args.se or args.panel):
        raise ValueError("--yty goes with X'y and X'X, not with --se or --panel. Leave it out.")
    if args.gram and args.gram.endswith(".bed"):
        raise ValueError(f"Give PLINK genotypes as --panel {args.gram}.")


def sources(args: argparse.Namespace) -> list[str | None]:
    """The files that are read besides FILE."""
    if not args.panel:
        return [args.gram]
    from screenclean.io.plink import plink_files

    return [*map(str, plink_files(args.panel))]


def inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The arguments of `GS` that hold the data."""
    # Imported here so that --help need not wait for pandas.
    from screenclean.inputs.associations import Associations, as_numbers, spelled_columns
    from screenclean.io.correlations import read_matrix
    from screenclean.io.plink import read_plink
    from screenclean.io.summary_statistics import combine
    from screenclean.io.tables.files import ReadOptions

    table = reading.read(
        args.file, args, text=lambda found: [*spelled_columns(found), args.names or ""]
    )
    if args.panel:
        source: Any = read_plink(args.panel)
    else:
        parts = [args.gram_object] if args.gram_object else []
        options = ReadOptions(None, None, args.encoding, None, args.missing, parts)
        try:
            source = read_matrix(args.gram, options)
        except ValueError:
            if args.decimal is None:
                raise
            # The two files need not come from one country, so the mark is only a last resort.
            source = read_matrix(args.gram, replace(options, decimal=args.decimal))
    study = Associations(table.frame, table.row_names)
    found = combine(study, source, args.scores, args.se, args.names, args.alleles, args.n)
    given = {**found, "yty": args.yty, "missing": "drop" if args.drop_incomplete else "raise"}
    if args.prior_weights is not None and not Path(args.prior_weights).exists():
        column = study.column(args.prior_weights, "prior_weights")
        given["prior_weights"] = as_numbers(found.table[column])
    return given
