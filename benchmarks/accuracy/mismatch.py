"""Summary statistics with correlations from other rows, beside susie_rss.

Run it alone with ``python -m benchmarks.accuracy.mismatch --data FOLDER``.
"""

import argparse
import json
import sys
import warnings
from dataclasses import asdict, dataclass
from hashlib import sha256
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

import screenclean
from benchmarks.accuracy.methods import Fit
from benchmarks.accuracy.scoring import matched_errors, mean_and_error
from benchmarks.report import Target, table, target_table
from benchmarks.tools import run_r, version
from screenclean.io.atomic import atomic_path

KINDS = {
    "panel": "The panel alone",
    "strong": "The first signal is 30",
    "flipped": "One of the ten largest other scores is flipped",
    "half": "A tenth of the variants have half the sample",
}
_VARIANTS, _PANEL_ROWS, _REDRAWN, _LIKENESS, _DRAWS = 300, 500, 0.005, 0.8, 100
_SETTING = f"""\
Two signals, of 10 and 8, among {_VARIANTS} adjacent columns of `genotypes`. The scores are t
statistics, and both methods are given n. The panel is {_PANEL_ROWS} rows drawn with replacement,
with {_REDRAWN:.1%} of calls redrawn. A pick may stand for one signal that it correlates with at
{_LIKENESS} or more. susie_rss has its defaults, and picks the top variant of each credible set.
"""


@dataclass(frozen=True)
class Locus:
    """The study's unit columns and effects, and what is published of them."""

    X: NDArray[np.float64]
    beta: NDArray[np.float64]
    z: NDArray[np.float64]
    panel: NDArray[np.float64]

    @property
    def correlations(self) -> NDArray[np.float64]:
        """The panel's correlation matrix."""
        return np.atleast_2d(np.corrcoef(self.panel.T))


def draw_locus(genotypes: NDArray[np.float64], kind: str, seed: int, index: int) -> Locus:
    """One locus of a kind in `KINDS`."""
    rng = np.random.default_rng([seed, list(KINDS).index(kind), index])
    n, start = len(genotypes), rng.integers(genotypes.shape[1] - _VARIANTS + 1)
    calls = genotypes[:, start : start + _VARIANTS]
    X = calls - calls.mean(axis=0)
    X /= np.linalg.norm(X, axis=0)
    first = rng.integers(_VARIANTS)
    # Two signals that resemble each other could not be counted apart.
    second = rng.choice(np.flatnonzero(np.abs(X[:, first] @ X) < 0.5))
    beta = np.zeros(_VARIANTS)
    beta[[first, second]] = rng.choice([-1, 1], 2) * [30 if kind == "strong" else 10, 8]
    y = X @ beta + rng.normal(size=n)
    z = _t_statistics(X, y)
    if kind == "flipped":
        z[rng.choice(np.argsort(-np.abs(z) * (beta == 0))[:10])] *= -1
    if kind == "half":
        some, rows = rng.choice(_VARIANTS, _VARIANTS // 10, False), rng.permutation(n)[: n // 2]
        z[some] = _t_statistics(X[rows][:, some], y[rows])
    while True:
        panel = calls[rng.integers(n, size=_PANEL_ROWS)]
        i, j = np.nonzero(rng.random(panel.shape) < _REDRAWN)
        panel[i, j] = calls[rng.integers(n, size=i.size), j]
        if np.ptp(panel, axis=0).all():
            return Locus(X, beta, z, panel)


def _t_statistics(X: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    X, y = X - X.mean(axis=0), y - y.mean()
    r = y @ X / np.maximum(np.linalg.norm(X, axis=0) * np.linalg.norm(y), 1e-9)
    return r * np.sqrt((y.size - 2) / (1 - r**2))


def graphlet_screening(locus: Locus) -> Fit:
    """The untuned fit."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = screenclean.GS(gram=locus.correlations, y_tilde=locus.z, n=len(locus.X))
    sets = [members.tolist() for members in result.stand_ins.values()]
    return Fit.of(result.coef, sets=sets, warned=sorted({w.category.__name__ for w in caught}))


def susie_rss(loci: list[tuple[NDArray, NDArray]], n: int) -> tuple[list[Fit], float]:
    """Its fits to pairs of z-scores and correlations of one size, and their CPU time in all."""
    p = loci[0][0].size
    with TemporaryDirectory() as folder:
        with Path(folder, "loci").open("wb") as file:
            for z, correlations in loci:
                np.append(z, correlations).tofile(file)
        output = run_r(Path(__file__).with_name("susie_rss.R"), folder, p, len(loci), n)
    *lines, seconds = output.splitlines()
    coefs = np.zeros((len(loci), p))
    sets: list[list[list[int]]] = [[] for _ in loci]
    for line in lines:
        index, top, sign, *members = map(int, line.split())
        coefs[index, top] = sign
        sets[index].append(members)
    return [Fit.of(c, sets=found) for c, found in zip(coefs, sets, strict=True)], float(seconds)


def peer_fits(loci: list[Locus], cache: Path | None) -> list[Fit]:
    """susie_rss's fits; one in `cache` is reused only for the same data and release."""
    path = cache and cache / f"susie_rss-{version('susieR')}.json"
    stored = json.loads(path.read_text()) if path and path.exists() else {}
    # Single precision hides the last bits, which vary with the number of BLAS threads.
    contents = (np.append(locus.z, locus.panel).astype(np.float32) for locus in loci)
    keys = [sha256(content.tobytes()).hexdigest()[:16] for content in contents]
    if new := {key: locus for key, locus in zip(keys, loci, strict=True) if key not in stored}:
        pairs = [(locus.z, locus.correlations) for locus in new.values()]
        stored.update(zip(new, map(asdict, susie_rss(pairs, len(loci[0].X))[0]), strict=True))
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            with atomic_path(path) as temporary:
                temporary.write_text(json.dumps(stored))
    return [Fit(**stored[key]) for key in keys]


def tally(locus: Locus, fit: Fit) -> tuple[int, int, int, int]:
    """False picks, signals found, sets that hold a signal, and sets."""
    picks, signals = len(fit.support), int(np.count_nonzero(locus.beta))
    errors = matched_errors(locus.X, fit.estimate(locus.beta.size), locus.beta, _LIKENESS)
    found = (picks + signals - errors) // 2
    return picks - found, found, sum(bool(locus.beta[s].any()) for s in fit.sets), len(fit.sets)


def section(
    data: Path | None, seed: int, draws: int | None, cache: Path | None
) -> tuple[list[str], list[Target]]:
    """Correlations from other rows"""
    if data is None or not (data / "genotypes.npz").exists():
        return [], []
    genotypes = np.load(data / "genotypes.npz")["X"]
    tallies: dict[str, list[NDArray]] = {"GS": []} | (
        {"susie_rss": []} if version("susieR") else {}
    )
    for kind, label in KINDS.items():
        print(f"mismatch: {label}", file=sys.stderr, flush=True)
        loci = [draw_locus(genotypes, kind, seed, index) for index in range(draws or _DRAWS)]
        for name, counts in tallies.items():
            fits = map(graphlet_screening, loci) if name == "GS" else peer_fits(loci, cache)
            counts.append(np.array([tally(*pair) for pair in zip(loci, fits, strict=True)]))
    header = [f"{name}: {what}" for name in tallies for what in ("false", "found", "true sets")]
    rows = [
        [label, *(cell for counts in tallies.values() for cell in _cells(counts[at]))]
        for at, label in enumerate(KINDS.values())
    ]
    return [_SETTING, table(["Mismatch", *header], rows)], _targets(tallies)


def _cells(counts: NDArray) -> list[str]:
    means = ("{:.2f} ± {:.2f}".format(*mean_and_error(counts[:, i])) for i in (0, 1))
    return [*means, f"{counts[:, 2].sum() / max(counts[:, 3].sum(), 1):.0%}"]


def _targets(tallies: dict[str, list[NDArray]]) -> list[Target]:
    sums = {name: np.mean(counts, axis=1).sum(axis=0) for name, counts in tallies.items()}
    false, found, true_sets, sets = sums["GS"]
    alone, share = tallies["GS"][0][:, 0].mean(), true_sets / max(sets, 1e-9)
    peer, work = sums.get("susie_rss", np.full(4, np.nan)), "Four kinds of mismatch"
    judged = "susie_rss" in sums
    return [
        Target(
            f"{work}, false picks",
            "at most a third of susie_rss's",
            f"{false:.2f} against {peer[0]:.2f}",
            bool(3 * false <= peer[0]) if judged else None,
        ),
        Target(
            f"{work}, signals found",
            "at least susie_rss's",
            f"{found:.2f} against {peer[1]:.2f}",
            bool(found >= peer[1]) if judged else None,
        ),
        Target(f"{work}, sets with a signal", "at least 90%", f"{share:.1%}", bool(share >= 0.9)),
        Target("The panel alone, false picks", "at most 0.15", f"{alone:.2f}", bool(alone <= 0.15)),
    ]


def main(argv: list[str] | None = None) -> None:
    """Print this section alone."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.accuracy.mismatch")
    add = parser.add_argument
    add("--data", type=Path, required=True, help="folder with genotypes.npz")
    add("--seed", type=int, default=1, help="default: 1; the method was developed on seed 0")
    add("--draws", type=int, help=f"loci of each kind (default: {_DRAWS})")
    add("--cache", type=Path, help="folder that keeps susie_rss's fits")
    options = parser.parse_args(argv)
    tables, targets = section(options.data, options.seed, options.draws, options.cache)
    if not tables:
        parser.error(f"--data: there is no genotypes.npz in {options.data}")
    print(*tables, target_table(targets), sep="\n")


if __name__ == "__main__":
    main()
