"""The speed benchmark's command line. Markdown goes to standard output, progress to error."""

import argparse
import os
import platform
from pathlib import Path

from benchmarks.report import target_table
from benchmarks.speed.measure import Bench
from benchmarks.speed.plot import plot_times
from benchmarks.speed.rows import ROWS
from benchmarks.tools import version

_PACKAGES = ("screenclean", "numpy", "scipy", "scikit-learn", "abess", "glmnet", "ScreenClean")
_METHOD = """\
Each line is a fresh process. Times leave out loading the input; the shorter ones are medians of
several calls. Memory is the peak of the whole process, interpreter included, less X (for
ScreenClean, less the dense X'X it is given) and without the pages of mapped files; it is measured
on Linux only. A short path has 30 penalties, down to a tenth of the largest.
"""


def main(argv: list[str] | None = None) -> None:
    """Measure the chosen rows, print the figures and the targets, and save the plot."""
    options = _parse(argv)
    if options.cpu_time:
        os.environ["BENCHMARK_CPU_TIME"] = "1"
    bench = Bench(options.quick, options.data, options.adelie)
    targets = [target for name in options.only for target in ROWS[name](bench)]
    releases = ", ".join(f"{name} {version(name)}" for name in _PACKAGES if version(name))
    machine = f"{platform.system()} on {platform.machine()} with {os.cpu_count()} cores"
    print(f"# Speed\n\n{machine}; Python {platform.python_version()}, {releases}.\n\n{_METHOD}")
    if options.cpu_time:
        print("The fits are timed in CPU seconds, summed over threads.\n")
    if options.quick:
        print("A quick run, with a tenth of the variables: the targets do not apply.\n")
        targets = [target._replace(met=None) for target in targets]
    print(f"{bench.table()}\n## Targets\n\n{target_table(targets)}")
    if options.plot:
        plot_times(bench.measurements, options.plot)


def _parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="python -m benchmarks.speed",
        description="Time screenclean beside glmnet, adelie, scikit-learn, abess and ScreenClean. "
        "Needs an idle machine and 2 GB of temporary disk space.",
    )
    add = parser.add_argument
    add("--only", nargs="+", choices=ROWS, default=list(ROWS), help="rows to measure")
    add("--quick", action="store_true", help="a tenth of the variables, to see that all runs")
    add("--cpu-time", action="store_true", help="time the fits by CPU, as on a busy machine")
    add("--data", type=Path, help="folder of wheat.npz and genotypes.npz, for real-edges")
    add("--adelie", type=Path, metavar="PYTHON", help="a Python with adelie, which needs NumPy 1")
    add("--plot", type=Path, metavar="FILE", help="save the plot of time against p")
    options = parser.parse_args(argv)
    if options.plot and not options.plot.parent.is_dir():
        parser.error(f"--plot: there is no folder {options.plot.parent}")
    return options


if __name__ == "__main__":
    main()
