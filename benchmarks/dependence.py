"""Rows that are related, repeated, ordered in time or weighted: python -m benchmarks.dependence

The designs and the nuisance in the noise are real. None or three signals of ±9 are planted, and
any pick that does not correlate with one at 0.8 is false.
"""

import argparse
import shutil
import subprocess
import tempfile
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from benchmarks.accuracy.scenarios import catalogue
from benchmarks.report import Target, table, target_table
from screenclean import GS, DependentRowsWarning
from screenclean.covariances.reml import Restricted
from screenclean.inputs.regression import Regression
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Study

KINDS = {
    "kin": "mice-a",
    "batch": "chop",
    "repeats": "yeast-g1",
    "levels": "fred-qd",
    "changes": "fred-qd",
}
_STRENGTH, _LIKENESS = 9, 0.8
_INDEPENDENT = ("genotypes", "wheat", "diabetes", "eye", "gasoline", "factor", "chain")


class Draw(NamedTuple):
    """Columns of unit length, a response, its signals, and the options that tell of the rows."""

    X: Floats
    y: Floats
    signals: Indices
    told: dict[str, Any]

    def score(self, picks: Indices) -> tuple[int, int]:
        """The false picks, and the signals found."""
        alike = np.abs(self.X[:, picks].T @ self.X[:, self.signals]) >= _LIKENESS
        return int(np.count_nonzero(~alike.any(axis=1))), int(np.count_nonzero(alike.any(axis=0)))


def _unit(values: Floats) -> Floats:
    centred = values - values.mean(axis=0)
    return centred / np.linalg.norm(centred, axis=0)


def _nuisance(kind: str, data: Any, rng: np.random.Generator) -> tuple[Floats, Floats, dict]:
    """The columns on offer, noise that they partly explain, and what a user would tell."""
    X = data["levels" if kind == "levels" else "X"].astype(float)
    n, p = X.shape
    if kind in ("levels", "changes"):
        # One of the series, played backwards, has nothing to do with the others.
        own = rng.integers(p)
        return np.delete(X, own, axis=1), X[::-1, own], {"time": np.arange(n)}
    if kind == "repeats":
        genes = np.unique(data["groups"], return_inverse=True)[1]
        means = np.bincount(genes, data["y"]) / np.bincount(genes)
        noise = rng.permutation(means)[genes] + 0.7 * means.std() * rng.standard_normal(n)
        return X, noise, {"groups": genes}
    if kind == "kin":
        unseen = np.isin(data["chrom"], rng.choice(np.unique(data["chrom"]), 6, replace=False))
        causes = _unit(X[:, unseen])
    else:
        unseen = rng.permutation(p) < p - 800
        causes = np.linalg.svd(_unit(X[:, unseen]), full_matrices=False)[0][:, :5]
    shared = 1.2 * n**0.5 * _unit(causes @ rng.standard_normal(causes.shape[1]))
    return X[:, ~unseen], shared + rng.standard_normal(n), {"background": True}


def draws(kind: str, folder: Path, signals: int, count: int, seed: int) -> Iterator[Draw]:
    """Problems of one kind, with noise of variance 1."""
    data = dict(np.load(folder / f"{KINDS[kind]}.npz"))
    rng = np.random.default_rng([808, seed, signals, *kind.encode()])
    for _ in range(count):
        X, noise, told = _nuisance(kind, data, rng)
        X, at = _unit(X), rng.choice(X.shape[1], signals, replace=False)
        effects = _STRENGTH * rng.choice([-1, 1], signals)
        yield Draw(X, X[:, at] @ effects + len(X) ** 0.5 * _unit(noise), at, told)


def whitened_lasso(draw: Draw) -> Indices:
    """The lasso at the universal threshold, on rows whitened by the empty model's REML."""
    from sklearn.linear_model import Lasso

    source = Regression.from_rows(draw.X, draw.y, None, Study(**draw.told))
    empty = Restricted(source.rows.adjustment.constant_columns(), draw.y, None)
    problem = empty.best(source.covariance, 0.01).problem(source.rows, draw.y, None)
    n, p = draw.X.shape
    lasso = Lasso(problem.null_sigma * np.sqrt(2 * np.log(p)) / n, fit_intercept=False)
    return np.flatnonzero(lasso.fit(problem.rows.columns(np.arange(p)), problem.y).coef_)


def gemma(draw: Draw) -> Indices:
    """GEMMA's mixed model at Bonferroni's 5%, keeping the best of those that correlate at 0.5."""
    (n, p), groups = draw.X.shape, draw.told.get("groups")
    kinship = draw.X @ draw.X.T * n / p if groups is None else groups[:, None] == groups
    with tempfile.TemporaryDirectory() as folder:
        lines = (
            f"x{j},A,C,{','.join(f'{v:.4f}' for v in x * n**0.5)}" for j, x in enumerate(draw.X.T)
        )
        Path(folder, "x").write_text("\n".join(lines) + "\n")
        np.savetxt(Path(folder, "y"), draw.y)
        np.savetxt(Path(folder, "k"), kinship, "%.6g")
        command = ["gemma", "-g", "x", "-p", "y", "-k", "k", "-lmm", "1", "-notsnp", "-o", "fit"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        found = np.genfromtxt(Path(folder, "output", "fit.assoc.txt"), dtype=None, names=True)
    picks: list[int] = []
    for row in np.sort(found[found["p_wald"] < 0.05 / p], order="p_wald"):
        j = int(row["rs"][1:])
        picks += [j] * bool((np.abs(draw.X[:, j] @ draw.X[:, picks]) < 0.5).all())
    return np.array(picks, dtype=np.intp)


def _warned(selection: Any) -> bool:
    return any(isinstance(warning, DependentRowsWarning) for warning in selection.warnings)


def told(args: argparse.Namespace) -> tuple[str, list[Target]]:
    """Told of the dependence: false picks with no signal and with three, and signals found"""
    methods: dict[str, Callable[[Draw], Indices]] = {
        "GS": lambda draw: GS(draw.X, draw.y, **draw.told).support,
        "whitened lasso": whitened_lasso,
    }
    if shutil.which("gemma"):
        methods["GEMMA"] = gemma
    rows, targets = [], []
    for kind in args.kinds:
        used = [name for name in methods if name != "GEMMA" or KINDS[kind] != "fred-qd"]
        none, three = (
            np.mean([[one.score(methods[name](one)) for name in used] for one in problems], axis=0)
            for signals in (0, 3)
            for problems in [draws(kind, args.data, signals, args.draws, args.seed)]
        )
        cells = [f"{a[0]:.2f}, {b[0]:.2f}; {b[1]:.2f}" for a, b in zip(none, three, strict=True)]
        rows.append([kind, *cells, *[""] * (len(methods) - len(used))])
        most = 0.7 if kind == "levels" else 0.3
        met = max(none[0, 0], three[0, 0]) <= most and three[0, 1] >= 2.5
        targets.append(Target(kind, f"at most {most} false; 2.5 found", cells[0], met))
    return table(["Kind", *methods], rows), targets


def untold(args: argparse.Namespace) -> tuple[str, list[Target]]:
    """Told nothing"""
    rows, silent, alarms = [], [], []
    for kind in args.kinds:
        fits = [GS(one.X, one.y) for one in draws(kind, args.data, 0, args.draws, args.seed)]
        silent.append(np.mean([fit.support.size > 1 and not _warned(fit) for fit in fits]))
        picks = np.mean([fit.support.size for fit in fits])
        rows.append(
            [
                f"{kind}, no signal",
                f"{picks:.1f}",
                f"{np.mean([*map(_warned, fits)]):.2f}",
                f"{silent[-1]:.2f}",
            ]
        )
    scenarios = catalogue(args.data, args.seed)
    for name in _INDEPENDENT:
        fits = [
            GS(*(getattr(scenarios[name].draw(i), key) for key in "Xy")) for i in range(args.draws)
        ]
        alarms.append(np.mean([*map(_warned, fits)]))
        picks = np.mean([fit.support.size for fit in fits])
        rows.append([f"{name}, independent", f"{picks:.1f}", f"{alarms[-1]:.2f}", ""])
    return table(["Design", "Picks", "Warned", "Several picks and no warning"], rows), [
        Target(
            "Several picks and no warning",
            "at most 0.1",
            f"{np.mean(silent):.3f}",
            bool(np.mean(silent) <= 0.1),
        ),
        Target(
            "Warnings on independent rows",
            "at most 0.05",
            f"{np.mean(alarms):.3f}",
            bool(np.mean(alarms) <= 0.05),
        ),
    ]


def weighted(args: argparse.Namespace) -> tuple[str, list[Target]]:
    """Weights that are no precisions: 300 × 500, with three signals of ±9"""
    rng, rows, targets = np.random.default_rng([809, args.seed]), [], []
    for kind in ("lognormal", "recency"):
        scores = []
        for _ in range(2 * args.draws):
            X, at = _unit(rng.standard_normal((300, 500))), np.arange(3)
            one = Draw(X, _STRENGTH * X[:, at].sum(axis=1) + rng.standard_normal(300), at, {})
            weights = rng.lognormal(size=300) if kind == "lognormal" else 0.97 ** np.arange(300)
            scores.append(one.score(GS(X, one.y, weights=weights).support))
        false, found = np.mean(scores, axis=0)
        rows.append([kind, f"{false:.2f}", f"{found:.2f}"])
        targets.append(
            Target(f"Weights: {kind}", "at most 0.3 false", f"{false:.2f}", false <= 0.3)
        )
    return table(["Weights", "False picks", "Found"], rows), targets


def _seconds(work: Callable[[], Any], times: int) -> float:
    spent = []
    for _ in range(times):
        start = time.perf_counter()
        work()
        spent.append(time.perf_counter() - start)
    return min(spent)


def speed(args: argparse.Namespace) -> tuple[str, list[Target]]:
    """Seconds, with three signals; groups of five, or autoregression of 0.7"""
    rng, rows, ratios = np.random.default_rng(args.seed), [], []
    for n, p in ((1000, 5000), (10_000, 50), (100_000, 50), (1_000_000, 50)):
        X, noise, units = rng.standard_normal((n, p)), rng.standard_normal(n), np.arange(n) // 5
        y = X[:, :3] @ [1, -1, 0.5] + noise
        cases: list[tuple[Floats, dict[str, Any]]] = [
            (y, {}),
            (y + rng.standard_normal(n // 5)[units], {"groups": units}),
            (y - noise + signal.lfilter([1], [1, -0.7], noise), {"time": np.arange(n)}),
        ]
        spent = [_seconds(partial(GS, X, y, **told), 1 + 2 * (n < 1e6)) for y, told in cases]
        ratios += [seconds / spent[0] for seconds in spent[1:]]
        rows.append([f"{n:,} × {p:,}", *(f"{seconds:.2g}" for seconds in spent)])
    X, others = rng.standard_normal((2, 2000, 5000))
    kinship, y = others @ others.T / 5000, X[:, :3] @ [1, -1, 0.5] + others.mean(axis=1) * 70
    y += rng.standard_normal(2000)
    plain, related, eigen = (
        _seconds(work, 2)
        for work in (
            partial(GS, X, y),
            partial(GS, X, y, kinship=kinship),
            partial(np.linalg.eigh, kinship),
        )
    )
    measured = f"{related:.2g} s; plain {plain:.2g} s, eigendecomposition {eigen:.2g} s"
    return table(["n × p", "Plain", "groups=", "time="], rows), [
        Target(
            "groups= and time=",
            "at most 3 plain fits",
            f"{min(ratios):.1f} to {max(ratios):.1f}",
            max(ratios) <= 3,
        ),
        Target(
            "A kinship, 2,000 × 5,000",
            "3 plain fits and one of that",
            measured,
            related <= 3 * plain + eigen,
        ),
    ]


SECTIONS = {section.__name__: section for section in (told, untold, weighted, speed)}


def main() -> None:
    """Run the sections, and print their tables and the targets."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder with the real data")
    parser.add_argument("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS))
    parser.add_argument("--kinds", nargs="+", choices=KINDS, default=list(KINDS))
    parser.add_argument("--draws", type=int, default=20)
    parser.add_argument("--seed", type=int, default=1)
    args, targets = parser.parse_args(), []
    if args.data is None and {"told", "untold"} & set(args.only):
        parser.error("told and untold need --data.")
    warnings.simplefilter("ignore")
    for name in args.only:
        text, more = SECTIONS[name](args)
        print(f"## {SECTIONS[name].__doc__}\n\n{text}", flush=True)
        targets += more
    print(target_table(targets))


if __name__ == "__main__":
    main()
