"""The timed work in Python: ``python -m benchmarks.speed.cases CASE [FOLDER] [NUMBER]``.

Each case loads its input, times only the work, and prints its figures as one line of JSON.
"""

import json
import os
import sys
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse

import screenclean
from benchmarks.speed.inputs import MIRROR_R, MIRROR_VARTHETA, WEAK_TAU
from screenclean import simulate

Figures = dict[str, float]
_clock = time.process_time if os.environ.get("BENCHMARK_CPU_TIME") else time.perf_counter


def _timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The median time and the last result."""
    times = []
    for _ in range(repeats):
        result = None  # or the previous one would count towards the peak
        start = _clock()
        result = work()
        times.append(_clock() - start)
    return median(times), result


def _errors(folder: Path, estimate: Any) -> int:
    return simulate.hamming(estimate, np.load(folder / "beta.npy"))


def gram_product(folder: Path) -> Figures:
    """X'X alone, on a copy that is in single precision already."""
    X = np.load(folder / "X.npy").astype(np.float32)
    return {"seconds": _timed(lambda: X.T @ X, 5)[0]}


def untuned(folder: Path, repeats: int = 1) -> Figures:
    """GS on the first response and, with its graph, on any others."""
    X, (y, *others) = np.load(folder / "X.npy"), np.load(folder / "y.npy")
    seconds, result = _timed(lambda: screenclean.GS(X, y), repeats)
    figures = {"seconds": seconds, "errors": _errors(folder, result.coef)}
    if others:
        remaining = iter(others)
        figures["further"], _ = _timed(
            lambda: screenclean.GS(X, next(remaining), gosd=result.gosd), len(others)
        )
    return figures


def weak_signals(count: int) -> Figures:
    """GS on so many weak signals in a chain of twenty times as many columns, from X'X and X'y."""
    rng, gram = np.random.default_rng(0), simulate.tridiagonal_correlation(20 * count)
    X, beta = simulate.fixed_design(gram), np.zeros(20 * count)
    beta[rng.choice(beta.size, count, replace=False)] = WEAK_TAU * rng.choice([-1, 1], count)
    y_tilde = X.T @ simulate.response(X, beta, rng=rng)
    seconds, result = _timed(lambda: screenclean.GS(gram=gram, y_tilde=y_tilde), 3)
    return {"seconds": seconds, "errors": simulate.hamming(result.coef, beta)}


def mapped(folder: Path) -> Figures:
    """GS on a memory map, with edges sought among near columns only."""
    X, y = np.load(folder / "X.npy", mmap_mode="r"), np.load(folder / "y.npy")[0]
    seconds, result = _timed(lambda: screenclean.GS(X, y, bandwidth=50), 3)
    return {"seconds": seconds, "errors": _errors(folder, result.coef)}


def lasso_path(folder: Path) -> Figures:
    """The same 30 penalties as glmnet's short path."""
    from sklearn import linear_model

    X, y = np.asfortranarray(np.load(folder / "X.npy", mmap_mode="r")), np.load(folder / "y.npy")[0]
    alphas = np.abs(X.T @ y).max() / len(y) * np.geomspace(1, 0.1, 30)
    seconds, _ = _timed(lambda: linear_model.lasso_path(X, y, alphas=alphas, copy_X=False))
    return {"seconds": seconds}


def abess_path(folder: Path) -> Figures:
    """abess's default path, on every core."""
    from abess import LinearRegression

    X, y = np.load(folder / "X.npy"), np.load(folder / "y.npy")[0]
    seconds, model = _timed(lambda: LinearRegression(thread=0).fit(X, y))
    return {"seconds": seconds, "errors": _errors(folder, model.coef_)}


def three_steps(folder: Path, repeats: int) -> Figures:
    """FindAllCG, ScreeningStep and CleaningStep on a sparse Gram matrix."""
    gram, y_tilde = sparse.load_npz(folder / "gram.npz"), np.load(folder / "y_tilde.npy")
    lambda_, uu = np.sqrt(2 * np.log(len(y_tilde)) * np.array([MIRROR_VARTHETA, MIRROR_R]))

    def steps() -> Any:
        graphlets = screenclean.FindAllCG(gram, 3)
        kept = screenclean.ScreeningStep(y_tilde, gram, graphlets, 3, MIRROR_VARTHETA, MIRROR_R)
        return screenclean.CleaningStep(kept, y_tilde, gram, lambda_, uu)

    seconds, estimate = _timed(steps, repeats)
    return {"seconds": seconds, "errors": _errors(folder, estimate)}


def chain(size: int) -> Figures:
    """PMLE on 15 chains in which each variable is a weak signal, ±4, with chance one half."""
    rng = np.random.default_rng(0)
    gram = simulate.banded_correlation(size, 0.4).toarray()
    X = simulate.fixed_design(gram)

    def clean() -> float:
        y_tilde = X.T @ simulate.response(X, rng.choice([-4, 0, 0, 4], size), rng=rng)
        return _timed(lambda: screenclean.PMLE(gram, y_tilde, 2.5, 4))[0]

    # PMLE warns when it gives up on exactness.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        times = [clean() for _ in range(15)]
    return {"seconds": median(times), "slowest": max(times), "inexact": len(caught)}


_ALL: list[Callable[..., Figures]] = [
    gram_product,
    untuned,
    weak_signals,
    mapped,
    lasso_path,
    abess_path,
    three_steps,
    chain,
]

if __name__ == "__main__":
    name, *words = sys.argv[1:]
    case = next(case for case in _ALL if case.__name__ == name)
    print(json.dumps(case(*(int(word) if word.isdigit() else Path(word) for word in words))))
