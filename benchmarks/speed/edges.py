"""What it costs in errors to find only some edges: the same responses, with and without X'X."""

import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any
from unittest.mock import patch

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.scoring import matched_errors, mean_and_error
from benchmarks.report import Target
from benchmarks.speed.measure import Bench
from screenclean import GS, ScreenCleanWarning, getGOSD, simulate

Plant = Callable[[np.random.Generator], NDArray[np.float64]]
# Each design, with its kinds of signal and the number of draws of each.
Problems = Iterator[tuple[NDArray[Any], dict[str, tuple[Plant, int]]]]

_CORRELATIONS = 0.5, 0.6, 0.7, 0.8, 0.9, 0.95
# The χ² of a planted pair, and the size of a single signal. Either is found more often than not.
_PAIR, _SINGLE = 70, 6
_DRAWS, _GREATEST_RATIO = 30, 1.05
# A pick this correlated with a signal counts as that signal.
_TWIN = 0.99
# Develop a change on another seed.
_SEED = 1


def edges(bench: Bench) -> list[Target]:
    """The errors of fits that grow their graph, over those of fits that are given all of it."""
    return _compare(bench, _simulated(bench))


def real_edges(bench: Bench) -> list[Target]:
    """The same on real designs, which are so small that their fits have to be made to."""
    return _compare(bench, _real(bench))


def _compare(bench: Bench, problems: Problems) -> list[Target]:
    targets = []
    for X, plants in problems:
        X = X - X.mean(axis=0)
        X /= np.maximum(np.linalg.norm(X, axis=0), 1e-12)
        with warnings.catch_warnings(), patch("screenclean.steps.graph._too_large", lambda _: True):
            warnings.simplefilter("ignore", ScreenCleanWarning)
            graphs = GS(X, X[:, 0]).gosd, getGOSD(X)
            for name, (plant, draws) in plants.items():
                print(name, file=sys.stderr, flush=True)
                seeds = range(2 if bench.quick else draws)
                targets.append(_target(name, [_errors(X, plant, graphs, seed) for seed in seeds]))
    return targets


def _errors(X: NDArray[Any], plant: Plant, graphs: Any, seed: int) -> list[int]:
    rng = np.random.default_rng([_SEED, seed])
    beta = plant(rng)
    y = X[:, beta != 0] @ beta[beta != 0] + rng.standard_normal(len(X))
    return [matched_errors(X, GS(X, y, gosd=gosd).coef, beta, _TWIN) for gosd in graphs]


def _target(name: str, errors: list[list[int]]) -> Target:
    grown, whole = np.array(errors).T
    difference, error = mean_and_error(grown - whole)
    measured = (
        f"{grown.mean():.2f} against {whole.mean():.2f} in {grown.size} draws "
        f"({difference:+.2f} ± {error:.2f})"
    )
    met = bool(grown.sum() <= _GREATEST_RATIO * whole.sum())
    return Target(f"errors without and with X'X: {name}", "at most 5% more", measured, met)


def _simulated(bench: Bench) -> Problems:
    rng, p = np.random.default_rng(_SEED), bench.size(30_000)
    X = rng.standard_normal((p, 400))
    # Every column has a partner, so the planted pairs are hidden among thousands of their kind.
    pairs = rng.permutation(p).reshape(-1, 2)
    rho = np.resize(_CORRELATIONS, len(pairs))
    X[pairs[:, 1]] = rho[:, None] * X[pairs[:, 0]] + np.sqrt(1 - rho[:, None] ** 2) * X[pairs[:, 1]]
    singles = partial(_singles, p, 10), _DRAWS
    cancelling = partial(_cancelling, p, pairs, rho), 3 * _DRAWS
    size = f"400 × {p:,}"
    yield X.T, {f"{size}, 10 singles": singles, f"{size}, a pair each at 0.5 to 0.95": cancelling}
    p = bench.size(5000)
    X = simulate.random_design(simulate.tridiagonal_correlation(p), int(p**0.975), rng=rng)
    weak = partial(_rare_and_weak, p), _DRAWS // 3
    yield X, {f"Experiment 3's design, {len(X):,} × {p:,}, signals of 4": weak}


def _real(bench: Bench) -> Problems:
    for name, count in (("wheat", 10), ("genotypes", 4)):
        if bench.data is None or not (path := bench.data / f"{name}.npz").is_file():
            print(f"{name}.npz is not in the --data folder, and is not run.", file=sys.stderr)
            continue
        X = np.load(path)["X"].astype(float)
        gram = np.triu(np.nan_to_num(np.corrcoef(X.T)), 1)
        pairs = np.argwhere((np.abs(gram) >= 0.475) & (np.abs(gram) <= 0.955))
        singles = partial(_singles, X.shape[1], count), 4 * _DRAWS
        cancelling = partial(_cancelling, X.shape[1], pairs, gram[tuple(pairs.T)]), _DRAWS
        yield X, {f"{name}, {count} singles": singles, f"{name}, a pair each": cancelling}


def _singles(p: int, count: int, rng: np.random.Generator) -> NDArray[np.float64]:
    beta = np.zeros(p)
    beta[rng.choice(p, count, replace=False)] = rng.choice([-_SINGLE, _SINGLE], count)
    return beta


def _rare_and_weak(p: int, rng: np.random.Generator) -> NDArray[np.float64]:
    return simulate.rare_weak_signal(p, 0.35, 4.0, rng=rng)


def _cancelling(
    p: int, pairs: NDArray[Any], rho: NDArray[Any], rng: np.random.Generator
) -> NDArray[np.float64]:
    """One pair near each of the correlations, with the signs that cancel."""
    beta = np.zeros(p)
    for wanted in _CORRELATIONS:
        k = rng.choice(np.flatnonzero(np.abs(np.abs(rho) - wanted) <= 0.025))
        size = rng.choice([-1, 1]) * np.sqrt(_PAIR / 2 / (1 - abs(rho[k])))
        beta[pairs[k]] = size, -size * np.sign(rho[k])
    return beta
