"""The ablation's command line. It prints a Markdown table, a row at a time."""

import argparse
from importlib import import_module
from pathlib import Path

import numpy as np

from benchmarks.ablation.moves import PARTS, changed, moves
from benchmarks.ablation.panels import MISMATCHES, PanelBoard
from benchmarks.ablation.scoreboard import CORE, ODD_NOISE, Score, Scoreboard
from benchmarks.report import table

# Section: the module of its constants, and the cases that they bear on.
_SECTIONS = {
    "parts": ("screenclean.adaptive.tuning", CORE),
    "constants": ("screenclean.adaptive.tuning", CORE),
    "noise": ("screenclean.adaptive.noise.tuning", ODD_NOISE),
    "panels": ("screenclean.adaptive.panels.tuning", MISMATCHES),
}
_HEADER = ["Change", "Errors", "Log loss", "Overclaim a set", "Held-out error", "Time"]


def main(argv: list[str] | None = None) -> None:
    """Run the scoreboard as it is, and then with each change."""
    options = _parse(argv)
    for section in options.only:
        if section == "panels" and not options.data:
            print("The section on panels needs --data, and is left out.")
            continue
        path, cases = _SECTIONS[section]
        module = import_module(path)
        parts = {f"without {name}": values for name, values in PARTS.items()}
        changes = parts if section == "parts" else moves(module)
        kind = PanelBoard if section == "panels" else Scoreboard
        board = kind(cases, options.data, options.seed, options.scale)
        # The first run also pays for the imports.
        base = [board.run() for _ in range(2)][-1]
        print(
            f"## {section.capitalize()}, seed {options.seed}\n\nAs it is, {base.errors.size} fits "
            f"make {base.errors.sum():.0f} errors with a log loss of {base.log_loss.sum():.0f}, "
            f"in {base.seconds:.1f} s. Below are the changes, ± their standard errors.\n"
        )
        print(table(_HEADER, []), end="")
        for name, values in changes.items():
            if not options.match or any(word in name for word in options.match):
                with changed(module, values):
                    print(f"| {' | '.join([name, *compare(board.run(), base)])} |", flush=True)
        print()


def compare(new: Score, old: Score) -> list[str]:
    """The cells of a row. The draws are paired, so only their differences are noisy."""
    cells = [
        f"{change.sum():+.0f} ± {change.std() * change.size**0.5:.0f}"
        for change in (new.errors - old.errors, new.log_loss - old.log_loss)
    ]
    after, before = (score.overclaim.sum() / max(score.sets.sum(), 1) for score in (new, old))
    ratios = new.held_out - old.held_out
    held_out = f"× {np.exp(ratios.mean()):.2f}" if ratios.size else ""
    return [*cells, f"{after - before:+.3f}", held_out, f"× {new.seconds / old.seconds:.2f}"]


def _parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.ablation",
        description="Switch off each part of the default method, and move each tuning constant.",
    )
    add = parser.add_argument
    add("--data", type=Path, help="folder of NAME.npz with arrays X and y: see docs/benchmarks.md")
    add("--only", nargs="+", choices=_SECTIONS, default=list(_SECTIONS), help="sections to run")
    add("--match", nargs="+", metavar="WORD", help="only the changes whose names hold a word")
    add("--scale", type=float, default=1, help="factor on the number of draws (default: 1)")
    add("--seed", type=int, default=0, help="default: 0, the seed for development")
    options = parser.parse_args(argv)
    if options.data and not options.data.is_dir():
        parser.error(f"--data: there is no folder {options.data}")
    if not options.scale > 0 or options.seed < 0:
        parser.error("--scale must be above 0, and --seed at least 0")
    return options


if __name__ == "__main__":
    main()
