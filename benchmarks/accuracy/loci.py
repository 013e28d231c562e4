"""Published loci, each by one command on its files, beside susie_rss.

Run it alone with ``python -m benchmarks.accuracy.loci --data FOLDER``.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np

import screenclean
from benchmarks.accuracy.mismatch import susie_rss
from benchmarks.report import Target, table, target_table
from benchmarks.tools import version
from screenclean.io.summary_statistics import SummaryStatistics

# The table, the panel, and the most picks that a geneticist would believe.
_LOCI = {
    "glgc": ("EUR_1_25268937_26268937.txt", "EUR_1_25268937_26268937.bed", 4),
    "polyfun": ("chr1.finemap_sumstats.txt.gz", "chr1.bed", 10),
}
_SETTING = """\
Times are CPU seconds. A fit starts from aligned scores, and that of susie_rss from a computed
matrix too. A command includes starting Python or R; ours also reads and aligns the files.
"""


def _children() -> float:
    return sum(os.times()[2:4])


def _ours(
    scores: Path, panel: Path, statistics: SummaryStatistics
) -> tuple[list[dict], list[float]]:
    """The command's picks, and the times of the fit and of the command."""
    options = ["--scores", "Z", "--panel", str(panel), "--format", "json"]
    command = [sys.executable, "-m", "screenclean", "fit", str(scores), *options]
    before, start = _children(), time.process_time()
    with warnings.catch_warnings(action="ignore"):
        screenclean.GS(**statistics)
    fit = time.process_time() - start
    output = subprocess.run(command, capture_output=True, check=True).stdout
    return json.loads(output)["selected"], [fit, _children() - before]


def _peer(statistics: SummaryStatistics) -> tuple[float, list[float]]:
    """The number of susie_rss's credible sets, and its two times."""
    if not version("susieR"):
        return np.nan, [np.nan, np.nan]
    calls = statistics.gram[:, :].astype(float)
    calls = np.where(np.isnan(calls), np.nanmean(calls, axis=0), calls)
    locus, before = (
        (statistics.y_tilde.to_numpy(), np.atleast_2d(np.corrcoef(calls.T))),
        _children(),
    )
    (fit,), seconds = susie_rss([locus], int(np.median(statistics.n)))
    return len(fit.sets), [seconds, _children() - before]


def section(data: Path | None) -> tuple[list[str], list[Target]]:
    """Published loci"""
    rows, targets = [], []
    for name, (scores, panel, most) in _LOCI.items():
        if data is None or not (folder := data / "loci" / name).is_dir():
            continue
        statistics = screenclean.read_summary_statistics(folder / scores, panel=folder / panel)
        picks, ours = _ours(folder / scores, folder / panel, statistics)
        covered = any(statistics.y_tilde.abs().idxmax() in pick["stand_ins"] for pick in picks)
        sets, theirs = _peer(statistics)
        rows += [
            [name, method, f"{count:.0f}", *(f"{seconds:.1f}" for seconds in times)]
            for method, count, times in (("GS", len(picks), ours), ("susie_rss", sets, theirs))
        ]
        goal = f"at most {most} picks, the strongest association among their stand-ins"
        found = f"{len(picks)}, {'with' if covered else 'without'} it"
        ratios = np.divide(ours, theirs)
        shares = "fit {:.2f}, command {:.2f}".format(*ratios)
        faster = None if np.isnan(sets) else bool(ratios.max() < 1)
        targets += [
            Target(name, goal, found, len(picks) <= most and covered),
            Target(name, "less time than susie_rss", shares, faster),
        ]
    header = ["Locus", "Method", "Picks or sets", "Fit", "Command"]
    return ([_SETTING, table(header, rows)] if rows else []), targets


def main(argv: list[str] | None = None) -> None:
    """Print this section alone."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy.loci")
    parser.add_argument("--data", type=Path, required=True, help="folder that holds loci/")
    tables, targets = section((options := parser.parse_args(argv)).data)
    if not tables:
        parser.error(f"--data: there is no loci/{' or loci/'.join(_LOCI)} in {options.data}")
    print(*tables, target_table(targets), sep="\n")


if __name__ == "__main__":
    main()
