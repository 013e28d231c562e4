"""What `screenclean fit` spends on a wide CSV file before the fit starts."""

import json
import sys
from contextlib import suppress
from pathlib import Path
from statistics import median
from time import perf_counter
from unittest.mock import patch

import numpy as np

from benchmarks.report import Target
from benchmarks.speed.measure import Bench, scratch, watch

_ROWS, _COLUMNS = 500, 20_000
_GREATEST_RATIO = 2


class _FitStarts(BaseException):
    """Stops the command once its input is read and checked."""


def reading(bench: Bench) -> list[Target]:
    """The command against `pandas.read_csv`, on measurements and on genotypes."""
    rng, p = np.random.default_rng(0), bench.size(_COLUMNS)
    tables = {
        "decimals": (rng.normal(size=(_ROWS, p)), "%.6f"),
        "counts": (rng.integers(3, size=(_ROWS, p)), "%d"),
    }
    targets = []
    for kind, (values, form) in tables.items():
        with scratch() as folder:
            header = ",".join(f"v{j}" for j in range(p))
            np.savetxt(folder / "wide.csv", values, form, ",", header=header, comments="")
            command = [sys.executable, "-m", "benchmarks.speed.reading", str(folder / "wide.csv")]
            pairs = [json.loads(watch(command)[0]) for _ in range(1 if bench.quick else 3)]
        ours, theirs = map(median, zip(*pairs, strict=True))
        targets.append(
            Target(
                f"fit of a CSV of {_ROWS} × {p:,} {kind}: before the fit, over pandas.read_csv",
                f"≤ {_GREATEST_RATIO}",
                f"{ours / theirs:.2f} ({ours:.3g} s / {theirs:.3g} s)",
                ours <= _GREATEST_RATIO * theirs,
            )
        )
    return targets


def _seconds(path: Path) -> tuple[float, float]:
    """The times of the command, with its own imports, and of pandas alone."""
    import pandas as pd

    start = perf_counter()
    from screenclean.cli import main

    with patch("screenclean.api.find_graph", side_effect=_FitStarts), suppress(_FitStarts):
        main(["fit", str(path), "--response", "v0"])
        raise RuntimeError("The command ended before the fit started.")
    middle = perf_counter()
    pd.read_csv(path)
    return middle - start, perf_counter() - middle


if __name__ == "__main__":
    print(json.dumps(_seconds(Path(sys.argv[1]))))
