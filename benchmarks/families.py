"""Counts and survival times, beside cv.glmnet and abess.

Usage: python -m benchmarks.families [--data FOLDER] [--cache FOLDER] [--only SECTION ...]

An error is a miss or a false pick; a pick may stand for a signal that it correlates with at 0.9.
cv.glmnet gets the better of lambda.min and lambda.1se, knowing the truth, and abess its defaults.
Both fit negative binomial counts as Poisson, having no other way. Times are CPU seconds.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import islice, product
from pathlib import Path
from tempfile import TemporaryDirectory
from time import process_time
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import signal

from benchmarks.accuracy.scoring import matched_errors, mean_and_error
from benchmarks.report import Target, table, target_table
from benchmarks.tools import absence, run_r, version
from screenclean import GS, Selection
from screenclean.numerics.risk_sets import RiskSets

# Each kind of response: the family that fits it, and a signal's size times the root of n.
KINDS = {"poisson": ("poisson", 5), "negbin": ("negative_binomial", 8), "cox": ("cox", 10)}
Section = tuple[str, list[Target]]


def _scaled(X: NDArray) -> NDArray:
    return (X - X.mean(axis=0)) / X.std(axis=0).clip(1e-12)


def _design(name: str, rng: np.random.Generator, data: Path | None) -> NDArray:
    if name == "autoregressive":
        return _scaled(signal.lfilter([1], [1, -0.7], rng.standard_normal((300, 600)), axis=1))
    if name == "rare genotypes":
        return _scaled(rng.binomial(2, rng.uniform(0.002, 0.03, 600), (300, 600)))
    assert data is not None
    return _scaled(np.load(data / f"{name}.npz")["X"].astype(float))


def _response(kind: str, predictor: NDArray, rng: np.random.Generator) -> NDArray:
    n = predictor.size
    if kind.startswith("cox"):
        death = rng.weibull(1.5, n) * np.exp(-predictor / 1.5)
        leaving = rng.exponential(2 if kind == "cox" else 0.39, n)
        return np.c_[np.minimum(death, leaving).round(2) + 0.01, death <= leaving]
    scatter = {
        "poisson": lambda: 1,
        "negbin": lambda: rng.gamma(1.5, 1 / 1.5, n),
        "zero-inflated": lambda: rng.random(n) < 0.6,
        "lognormal": lambda: rng.lognormal(0, 1, n),
    }
    return rng.poisson(np.exp(1 + predictor) * scatter[kind]()).astype(float)


def draws(kind: str, design: str, signals: int, options: Any) -> Iterator[tuple[NDArray, ...]]:
    """X, y and the effects, without end. Two of the signals are neighbours that cancel."""
    rng = np.random.default_rng([707, options.seed, signals, *kind.encode()])
    while True:
        X = _design(design, rng, options.data)
        beta = np.zeros(X.shape[1])
        if signals:
            at = rng.choice(beta.size - 1, signals - 1, replace=False)
            beta[at] = rng.choice([-1, 1], at.size) * KINDS[kind][1] / len(X) ** 0.5
            beta[at[0] + 1] = -beta[at[0]]
        yield X, _response(kind, X @ beta, rng), beta


def _ours(X: NDArray, y: NDArray, family: str) -> tuple[Selection, float]:
    with warnings.catch_warnings(action="ignore"):
        start = process_time()
        return GS(X, y, family=family, progress=False), process_time() - start


def _glmnet(X: NDArray, y: NDArray) -> NDArray:
    """The seconds, then the coefficients at lambda.min and at lambda.1se."""
    with TemporaryDirectory() as folder:
        X.T.tofile(Path(folder, "X"))
        y.T.tofile(Path(folder, "Y"))
        run_r(Path(__file__).with_suffix(".R"), folder, len(X), "cox" if y.ndim == 2 else "poisson")
        return np.fromfile(Path(folder, "fit"))


def _abess(X: NDArray, y: NDArray) -> NDArray:
    from abess import CoxPHSurvivalAnalysis, PoissonRegression

    with warnings.catch_warnings(action="ignore"):
        return (CoxPHSurvivalAnalysis if y.ndim == 2 else PoissonRegression)().fit(X, y).coef_


def _cached(peer: Callable[..., NDArray], X: NDArray, y: NDArray, folder: Path | None) -> NDArray:
    if folder is None:
        return peer(X, y)
    name = peer.__name__.lstrip("_")
    key = sha256(X.astype(np.float32).tobytes() + y.astype(np.float32).tobytes()).hexdigest()
    if not (path := folder / f"{name}-{version(name)}-{key[:16]}.npy").exists():
        folder.mkdir(parents=True, exist_ok=True)
        np.save(path, peer(X, y))
    return np.load(path)


def _designs(options: Any) -> list[str]:
    return ["autoregressive", *["wheat"] * (options.data is not None)]


def _shown(values: Any) -> str:
    return "{:.2f} ± {:.2f}".format(*mean_and_error(values))


def _at_most(work: str, value: float, limit: float, unit: str = "") -> Target:
    return Target(work, f"at most {limit:g}{unit}", f"{value:.3f}", bool(value <= limit))


def errors(options: Any) -> Section:
    """Errors a draw, with four signals; and the stand-in sets' stated and true chance of one"""
    rows, targets = [], []
    for design, (kind, (family, _)) in product(_designs(options), KINDS.items()):
        counts, stated, true = [], [], []
        for X, y, beta in islice(draws(kind, design, 4, options), options.draws or 10):
            result = _ours(X, y, family)[0]
            lasso = _cached(_glmnet, X, y, options.cache)[1:].reshape(2, -1)
            fits = result.coef, _cached(_abess, X, y, options.cache), *lasso
            ours, abess, *both = (matched_errors(X / len(X) ** 0.5, b, beta, 0.9) for b in fits)
            counts.append([ours, abess, min(both)])
            stated += result.probability.tolist()
            true += [beta[members].any() for members in result.stand_ins.values()]
        (ours, abess, lasso), work = np.mean(counts, axis=0), f"{family}, {design}"
        sets = f"{np.mean(stated):.3f}", f"{np.mean(true):.3f}"
        rows.append([family, design, *map(_shown, np.transpose(counts)), *sets])
        targets += [
            _at_most(f"{work}: errors", ours / lasso, 0.5, " × cv.glmnet"),
            Target(f"{work}: errors", "below abess", f"{ours:.2f}, {abess:.2f}", ours < abess),
            _at_most(f"{work}: overclaim", float(np.mean(stated) - np.mean(true)), 0.05),
        ]
    header = ["Family", "Design", "GS", "abess", "cv.glmnet", "Stated", "True"]
    return table(header, rows), targets


def noise(options: Any) -> Section:
    """Share of fits without a signal that select anything"""
    cases = [(kind, family) for kind, (family, _) in KINDS.items()]
    cases += [(kind, "poisson") for kind in ("negbin", "zero-inflated", "lognormal")]
    cases += [("cox, 80% censored", "cox")]
    designs, rows, targets = [*_designs(options), "rare genotypes"], [], []
    for kind, family in cases:
        rows.append([kind, family])
        for design in designs:
            problems = islice(draws(kind, design, 0, options), options.draws or 100)
            share = np.mean([_ours(X, y, family)[0].support.size > 0 for X, y, _ in problems])
            rows[-1].append(f"{share:.2f}")
            targets.append(_at_most(f"no signal: {kind} as {family}, {design}", float(share), 0.07))
    return table(["Response", "Fitted as", *designs], rows), targets


def lymphoma(options: Any) -> Section:
    """Held-out concordance on `chop`, in 5-fold cross-validation"""
    if options.data is None:
        return "", [Target("concordance on chop", "at least cv.glmnet's", "", None)]
    data, rng = np.load(options.data / "chop.npz"), np.random.default_rng(options.seed)
    # glmnet refuses a time of 0.
    X, y, found = data["X"].astype(float), np.c_[data["time"] + 0.001, data["event"]], []
    for _ in range(options.draws or 2):
        for test in rng.permutation(len(X)) % 5 == np.arange(5)[:, None]:
            result, n = _ours(X[~test], y[~test], "cox")[0], test.sum()
            lasso = _cached(_glmnet, X[~test], y[~test], options.cache)[1:].reshape(2, -1)
            sets = RiskSets(np.full(n, -np.inf), y[test, 0], y[test, 1], np.zeros(n, dtype=int))
            fits = result.mean_coef, result.coef, *lasso
            found.append([sets.concordance(X[test] @ coef, np.ones(n)) for coef in fits])
    means = np.mean(found, axis=0)
    header = ["GS, averaged", "GS, refit", "cv.glmnet, lambda.min", "cv.glmnet, lambda.1se"]
    measured, met = f"{means[0]:.3f}, {means[2:].max():.3f}", bool(means[0] >= means[2:].max())
    target = Target("concordance on chop", "at least cv.glmnet's", measured, met)
    return table(header, [[f"{mean:.3f}" for mean in means]]), [target]


def speed(options: Any) -> Section:
    """Seconds a fit, and for Cox on 50 columns as the rows grow"""
    rows, targets = [], []
    for design, (kind, (family, _)) in product(_designs(options), KINDS.items()):
        problems = [*islice(draws(kind, design, 4, options), options.draws or 1)]
        _ours(problems[0][0][:, :5], problems[0][1], family)
        both = [[_ours(X, y, family)[1], _glmnet(X, y)[0]] for X, y, _ in problems]
        ours, theirs = np.mean(both, axis=0)
        rows.append([family, design, f"{ours:.2f}", f"{theirs:.2f}"])
        targets.append(_at_most(f"{family}, {design}: time", ours / theirs, 1, " × cv.glmnet"))
    rng, seconds, sizes = np.random.default_rng(options.seed), [], (10_000, 100_000)
    for n in sizes:
        X = rng.standard_normal((n, 50))
        death, leaving = rng.exponential(np.exp(-X[:, :4].sum(axis=1) / 3)), rng.exponential(2, n)
        seconds.append(_ours(X, np.c_[np.minimum(death, leaving), death <= leaving], "cox")[1])
        rows.append(["cox", f"{n:,} rows", f"{seconds[-1]:.2f}", ""])
    growth = seconds[1] / seconds[0] / np.divide(*(n * np.log(n) for n in sizes[::-1]))
    targets.append(_at_most("cox: growth of time", growth, 1.25, " × that of n log n"))
    return table(["Family", "Design", "GS", "cv.glmnet"], rows), targets


SECTIONS = {section.__name__: section for section in (errors, noise, lymphoma, speed)}


def main(argv: list[str] | None = None) -> None:
    """Run the chosen sections and print their tables, then every target."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.families", description=__doc__)
    add = parser.add_argument
    add("--data", type=Path, help="folder with wheat.npz and chop.npz: see docs/benchmarks.md")
    add("--cache", type=Path, help="folder that keeps the peers' fits; never used for times")
    add("--only", nargs="+", choices=SECTIONS, default=list(SECTIONS), help="sections to run")
    add("--draws", type=int, help="draws of every problem (default: 1 to 100, by section)")
    add("--seed", type=int, default=1, help="default: 1")
    options, targets = parser.parse_args(argv), []
    absent = [peer for peer in ("glmnet", "abess") if not version(peer)]
    if absent and options.only != ["noise"]:
        parser.error(absence(absent[0]))
    for name in options.only:
        text, found = SECTIONS[name](options)
        print(f"## {SECTIONS[name].__doc__}\n\n{text}", flush=True)
        targets += found
    print(f"## Targets\n\n{target_table(targets)}")


if __name__ == "__main__":
    main()
