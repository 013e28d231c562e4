"""`screenclean effect`: the effect of named columns, with the controls selected."""

import argparse

from screenclean.cli import fit, flags, output
from screenclean.cli.reading import SEVERAL


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.usage = (
        "%(prog)s FILE --response NAME --treatment NAME [options]\n"
        "       %(prog)s FILE --formula 'y ~ controls' --treatment NAME [options]"
    )
    parser.add_argument("--treatment", **SEVERAL, required=True, help="whose effect to estimate")
    fit.add_rows(parser)
    add = parser.add_argument_group("model").add_argument
    flags.declare(add, ("family", "fit_intercept", "kinship", "background", "terms", "max_iter"))
    output.add_arguments(parser, selection=False)


def run(args: argparse.Namespace) -> int:
    """Read, estimate and write."""
    from screenclean.inference.treatment import treatment_effect

    if args.strata or args.event:
        raise ValueError("--event and --strata are for survival, which this command does not fit.")
    output.check(args, fit.sources(args))
    effect = treatment_effect(**fit.with_options(fit.row_inputs(args, ("treatment",)), args))
    fit.tell_notes(effect)
    output.write(effect, args)
    return 0
