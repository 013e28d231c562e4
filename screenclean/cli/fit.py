"""`screenclean fit`: its options, and the steps from a file to a result."""

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from screenclean import api
from screenclean.cli import flags, output, reading, summaries
from screenclean.cli.messages import tell
from screenclean.cli.reading import SEVERAL
from screenclean.families import FAMILIES
from screenclean.inputs.model import LEFT_OUT
from screenclean.options.spelling import flag
from screenclean.results.effect import TreatmentEffect
from screenclean.results.selection import Selection

_ROWS_ONLY = (*flags.COLUMNS, "exclude", "factors", "keep", "impute", "event", "phenotypes", "id")
_PLINK_SUFFIXES = (".bed", ".bim", ".fam")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.usage = (
        "%(prog)s FILE --response NAME [options]\n"
        "       %(prog)s FILE --formula 'y ~ terms' [options]\n"
        "       %(prog)s FILE.bed --phenotypes TABLE --response NAME [options]\n"
        "       %(prog)s FILE --scores NAME [--se NAME] --gram FILE [options]\n"
        "       %(prog)s FILE --scores NAME [--se NAME] --panel FILE.bed [options]"
    )
    add_rows(parser)
    summaries.add_arguments(parser)

    add = parser.add_argument_group("model").add_argument
    flags.declare(add, flags.STUDY.keys() - flags.COLUMNS)

    add = parser.add_argument_group("selection and method (none is needed)").add_argument
    flags.declare(add, flags.TUNING)
    add("--ups", action="store_true", help="screen single variables only")

    output.add_arguments(parser)


def add_rows(parser: argparse.ArgumentParser) -> None:
    """Declare the file, and the options that `row_inputs` reads."""
    parser.add_argument(
        "file",
        metavar="FILE",
        help="CSV or TSV (also compressed), .xlsx, Parquet, .rds, .RData or PLINK's .bed; "
        "- for standard input",
    )

    add = parser.add_argument_group(
        "columns (a list takes names and patterns like 'PC*')"
    ).add_argument
    add("--response", metavar="NAME", help="the column to explain; the others are candidates")
    add("--event", metavar="NAME", help="for survival: whether the time in --response was seen")
    add("--formula", metavar="TEXT", help="the response and the candidates, as in 'log(y) ~ .'")
    flags.declare(add, flags.COLUMNS)
    add("--exclude", **SEVERAL, help="leave these out")
    add("--factors", **SEVERAL, help="treat their values as levels, even if they are numbers")
    add("--keep", **SEVERAL, help="use these although they look like identifiers")

    add = parser.add_argument_group("missing values (refused unless you choose)").add_argument
    add("--impute", choices=["mean"], help="fill the gaps of the candidates")
    add("--drop-incomplete", action="store_true", help="drop rows with gaps that are not filled")

    add = parser.add_argument_group("PLINK genotypes (FILE is a .bed file)").add_argument
    add("--phenotypes", metavar="TABLE", help="the response and covariates of each sample")
    add("--id", **SEVERAL, help="the column of identifiers, or FID and IID; also for --kinship")

    reading.add_arguments(parser)


def run(args: argparse.Namespace) -> int:
    """Read, fit and write."""
    mode = _mode(args)
    output.check(args, sources(args))
    inputs = summaries.inputs(args) if mode == "scores" else row_inputs(args)
    selection = (api.UPS if args.ups else api.GS)(**with_options(inputs, args))
    tell_notes(selection)
    output.write(selection, args)
    return 0


def with_options(inputs: dict[str, Any], args: argparse.Namespace) -> dict[str, Any]:
    """The data, and the keywords for the other flags that were typed, with their files read."""
    from screenclean.cli.variables import READERS

    given = {name: value for name, value in flags.given(args).items() if name not in inputs}
    read = {name: READERS[name](given[name], args) for name in READERS if given.get(name)}
    return given | read | inputs


def row_inputs(args: argparse.Namespace, also: Sequence[str] = ()) -> dict[str, Any]:
    """The keywords of `GS` that hold the rows. `also` are further flags that name columns."""
    # Imported here so that --help need not wait for pandas.
    from screenclean.cli.genotypes import genotype_inputs
    from screenclean.cli.regression import regression_inputs

    _check_rows(args)
    args = argparse.Namespace(**vars(args), also=also)
    inputs = (genotype_inputs if args.phenotypes else regression_inputs)(args)
    if args.event and args.family is None:
        inputs["family"] = next(name for name, one in FAMILIES.items() if one.call == "Surv")
    inputs["missing"] = ["mean"] * bool(args.impute) + ["drop"] * args.drop_incomplete
    return {k: v for k, v in inputs.items() if v is not None and (k != "missing" or v)}


def tell_notes(result: Selection | TreatmentEffect) -> None:
    """Say what was done to the data, which a result in CSV has no place for."""
    recipe = result._recipe
    for note in recipe.notes:
        # The identifiers have been named before the fit, with advice.
        if not note.startswith(LEFT_OUT):
            tell("note", note)
    if recipe.classes not in (None, (0, 1)):
        other, modelled = (
            f"{c:g}" if isinstance(c, float) else repr(c) for c in recipe.classes or ()
        )
        tell(
            "note",
            f"Modelled the probability that {recipe.response_name} is {modelled}, not {other}.",
        )


def sources(args: argparse.Namespace) -> list[str]:
    """The files that are read."""
    names = [args.file, args.phenotypes, *flags.files(args)]
    names += summaries.sources(args) if "panel" in args else []
    if args.phenotypes:
        from screenclean.io.plink import plink_files

        names += map(str, plink_files(args.file))
    if names.count("-") > 1:
        raise ValueError("Only one file can come from standard input.")
    return [name for name in names if name]


def _mode(args: argparse.Namespace) -> str:
    """The option that says what is fitted. Raise if the others do not go with it."""
    modes = [name for name in ("response", "formula", "scores") if getattr(args, name) is not None]
    modes = modes or ["scores"] * bool(args.gram or args.panel)
    if len(modes) != 1:
        raise ValueError(
            "Give just one of these: --response NAME for the column to explain, --formula, or "
            "--scores NAME for the column of z-scores among summary statistics."
        )
    mode = modes[0]
    for name in _ROWS_ONLY if mode == "scores" else summaries.OPTIONS:
        if getattr(args, name):
            other = "response" if mode == "scores" else "scores"
            raise ValueError(f"{flag(name)} goes with --{other}, not with --{mode}.")
    if mode == "scores":
        if args.fit_intercept is False:
            raise ValueError("--no-intercept goes with --response, not with --scores.")
        summaries.check(args)
    return mode


def _check_rows(args: argparse.Namespace) -> None:
    if (args.response is None) == (args.formula is None):
        raise ValueError("Give either --response NAME for the column to explain, or --formula.")
    if args.event and args.formula:
        raise ValueError("--event goes with --response. In a formula, write Surv(time, event).")
    if args.phenotypes and args.formula:
        raise ValueError("The variants are the candidates: give --response, not --formula.")
    if args.id and not (args.phenotypes or getattr(args, "kinship", None)):
        raise ValueError(
            "--id goes with --kinship, or with PLINK genotypes and --phenotypes TABLE."
        )
    if Path(args.file).suffix in _PLINK_SUFFIXES and not args.phenotypes:
        raise ValueError("PLINK genotypes need a table with the response: add --phenotypes TABLE.")
