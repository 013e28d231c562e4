"""`screenclean fit`: its options, and the steps from a file to a result."""

import argparse

from screenclean import api
from screenclean.cli import output, reading, summaries
from screenclean.cli.reading import SEVERAL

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

    add = parser.add_argument_group(
        "columns (a list takes names and patterns like 'PC*')"
    ).add_argument
    add("--response", metavar="NAME", help="the column to explain; the others are candidates")
    add("--covariates", **SEVERAL, help="always in the model, and never selected")
    add("--exclude", **SEVERAL, help="leave these out")
    add("--factors", **SEVERAL, help="treat their values as levels, even if they are numbers")
    add("--keep", **SEVERAL, help="use these although they look like identifiers")
    add("--drop-incomplete", action="store_true", help="drop rows with missing values")

    summaries.add_arguments(parser)
    reading.add_arguments(parser)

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

    output.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, fit and write."""
    _check_mode(args)
    sources = [name for name in (args.file, *summaries.sources(args)) if name]
    if sources.count("-") > 1:
        raise ValueError("Only one file can come from standard input.")
    output.check(args, sources)
    if args.scores is None:
        # Imported here so that --help need not wait for pandas.
        from screenclean.cli.regression import regression_inputs

        inputs = regression_inputs(reading.read(args.file, args), args)
        inputs["fit_intercept"] = not args.no_intercept
    else:
        inputs = summaries.inputs(args)
    settings = {name: value for name in _TUNING if (value := getattr(args, name)) is not None}
    selection = (api.UPS if args.ups else api.GS)(**inputs, method=args.method, **settings)
    output.write(selection, args)
    return 0


def _check_mode(args: argparse.Namespace) -> None:
    if (args.response is None) == (args.scores is None):
        raise ValueError(
            "Name the column to explain with --response NAME or else, for summary statistics, "
            "the column of z-scores with --scores NAME."
        )
    mode, foreign = (
        ("scores", _TABLE_ONLY) if args.response is None else ("response", summaries.OPTIONS)
    )
    for name in foreign:
        if getattr(args, name):
            other = "--response" if mode == "scores" else "--scores"
            raise ValueError(f"{_flag(name)} goes with {other}, not with --{mode}.")
    if mode == "scores":
        summaries.check(args)


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
