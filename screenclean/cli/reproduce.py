"""``screenclean reproduce``: run the paper's experiments and compare with its tables."""

import argparse
from dataclasses import replace
from pathlib import Path

from screenclean._optional import require
from screenclean.cli.messages import tell
from screenclean.experiments.catalogue import choose
from screenclean.experiments.figures import save_figure
from screenclean.experiments.runner import complete, fits_of
from screenclean.experiments.settings import METHODS, PAPER_DRAWS, PAPER_P, Experiment
from screenclean.experiments.store import Store
from screenclean.experiments.summary import summarize
from screenclean.experiments.tables import report
from screenclean.numerics.numbers import count

_QUICK_DRAWS = 3
# Below this, the noise in X'X exceeds the paper's threshold 1/log p and the graph is not sparse.
_LEAST_P = 400


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options of the command."""
    add = parser.add_argument
    add("experiments", nargs="+", metavar="N", help="1 to 6, a part such as 4b, or all")
    length = parser.add_mutually_exclusive_group()
    length.add_argument(
        "--quick",
        action="store_const",
        const=_QUICK_DRAWS,
        dest="draws",
        help=f"only the first {_QUICK_DRAWS} draws, at the same size",
    )
    length.add_argument("--draws", type=int, help=f"repetitions (default: {PAPER_DRAWS})")
    add(
        "--methods",
        nargs="+",
        choices=METHODS,
        metavar="NAME",
        help=f"some of {', '.join(METHODS)} (default: all that the experiment has)",
    )
    add("--variables", type=int, default=PAPER_P, metavar="P", help="p (default: %(default)s)")
    add("--seed", type=int, default=0, help="default: %(default)s")
    add("--jobs", type=int, default=1, help="worker processes, of about 1.5 GB each (default: 1)")
    add(
        "--output",
        type=Path,
        default=Path("screenclean-experiments"),
        metavar="FOLDER",
        help="for the plots and the saved progress (default: %(default)s)",
    )
    add("--restart", action="store_true", help="compute these results again, even if saved")


def run(args: argparse.Namespace) -> int:
    """Print a table and save a plot for each experiment; return the exit status."""
    experiments = _with_methods(choose(args.experiments), args.methods or list(METHODS))
    draws = count("--draws", PAPER_DRAWS if args.draws is None else args.draws, least=2)
    p, jobs = count("--variables", args.variables, _LEAST_P), count("--jobs", args.jobs)
    if p % 4:
        raise ValueError(f"--variables must be a multiple of 4, the largest block, not {p}.")
    folder = args.output.expanduser()
    store = Store(folder / "progress.sqlite", p, count("--seed", args.seed, least=0))
    # A missing library must show now, and not after a long run.
    for module in ("joblib", "matplotlib", "sklearn"):
        require(module, "reproduce")
    if folder.is_file():
        raise ValueError(f"--output must be a folder, but {folder} is a file.")
    folder.mkdir(parents=True, exist_ok=True)

    fits = fits_of(experiments)
    if args.restart:
        store.forget(fits, draws)
    if saved := sum(map(len, store.load(fits, draws).values())):
        tell("note", f"{saved:,} of {len(fits) * draws:,} fits are already saved in {store.path}.")
    try:
        outcomes = complete(fits, store, draws, jobs=jobs)
    except KeyboardInterrupt:
        tell("note", "Finished draws are saved: to go on, run this again without --restart.")
        raise
    for experiment in experiments:
        summary = summarize(experiment, outcomes, p, draws)
        print(report(summary), flush=True)
        path = folder / f"experiment-{experiment.name}.png"
        save_figure(summary, path)
        tell("note", f"Plot: {path}")
    return 0


def _with_methods(experiments: list[Experiment], methods: list[str]) -> list[Experiment]:
    """Those of the experiments that have any of these methods, narrowed to them."""
    narrowed = []
    for experiment in experiments:
        if kept := tuple(method for method in experiment.methods if method in methods):
            narrowed.append(replace(experiment, methods=kept))
        else:
            tell("note", f"Experiment {experiment.name} has only {', '.join(experiment.methods)}.")
    if not narrowed:
        raise ValueError("Nothing is left to run. Name other --methods, or leave the option out.")
    return narrowed
