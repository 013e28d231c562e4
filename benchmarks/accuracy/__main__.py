"""The accuracy benchmark's command line. Markdown goes to standard output, progress to error."""

import argparse
from pathlib import Path

from benchmarks.accuracy.methods import METHODS
from benchmarks.accuracy.runner import Runner
from benchmarks.accuracy.scenarios import REAL, catalogue
from benchmarks.accuracy.sections import SECTIONS
from benchmarks.report import table, target_table
from benchmarks.tools import absence, version
from screenclean import __version__

_SCORING = """\
Figures are means ± standard errors, and every method sees the same draws. Outside the paper's
experiments, columns are centred and of unit length and σ = 1. An error is then a miss or a false
pick, and a pick may stand for one signal that it correlates with at 0.9 or more, signs included.
MCP and the lasso have an advantage that no user has: the best penalty for each draw.
"""


def main(argv: list[str] | None = None) -> None:
    """Run the chosen sections and print their tables, then every target."""
    options = _parse(argv)
    scenarios = catalogue(options.data, options.seed)
    runner = Runner(
        scenarios, options.methods, options.draws, options.cache, options.data, options.seed
    )
    print(f"# Accuracy, seed {options.seed}\n\n{_SCORING}")
    print(table(["Method", "Release", "Setting"], map(_describe, options.methods)))
    if absent := [f"{name}.npz" for name in REAL if name not in scenarios]:
        print(f"Not found in the `--data` folder, and so not run: {', '.join(absent)}.\n")
    targets = []
    for name in options.only:
        tables, found = SECTIONS[name](runner)
        if tables:
            print(f"## {SECTIONS[name].__doc__}\n", *tables, sep="\n", flush=True)
        targets += found
    print(f"## Targets\n\n{target_table(targets)}")
    if warned := runner.warnings():
        print(f"## Warnings\n\n{table(['Scenario', 'Method', 'Warning', 'Draws'], warned)}")


def _describe(key: str) -> tuple[str, str, str]:
    method = METHODS[key]
    package = method.package or "screenclean"
    found = version(package) if method.package else __version__
    release = f"{package} {found}" if found else absence(package)
    return method.label, release, method.setting


def _parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.accuracy",
        description="Compare untuned GS with SuSiE, abess, MCP and lassos on the same draws.",
    )
    add = parser.add_argument
    add("--data", type=Path, help="folder of NAME.npz with arrays X and y: see docs/benchmarks.md")
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="sections to run")
    add("--methods", nargs="+", choices=METHODS, default=list(METHODS), help="methods to run")
    add("--draws", type=int, help="draws of every scenario (default: 20 to 400, by section)")
    add("--seed", type=int, default=1, help="default: 1; the method was developed on seed 0")
    add("--cache", type=Path, help="folder that keeps the peers' fits; ours are never kept")
    options = parser.parse_args(argv)
    if options.data and not options.data.is_dir():
        parser.error(f"--data: there is no folder {options.data}")
    if options.draws is not None and options.draws < 1:
        parser.error("--draws must be at least 1")
    if options.seed < 0:
        parser.error("--seed must be at least 0")
    return options


if __name__ == "__main__":
    main()
