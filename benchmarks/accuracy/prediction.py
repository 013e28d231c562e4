"""Held-out error on real responses, beside cv.glmnet."""

import sys

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.methods import cv_glmnet, timed_gs
from benchmarks.accuracy.runner import Runner
from benchmarks.accuracy.tables import Section
from benchmarks.report import Target, table
from benchmarks.tools import version
from screenclean.numerics.logistic import logistic

_RESPONSES = ("wheat", "eye", "gasoline", "diabetes", "yeast", "crime")
_CLASSES = ("colon", "leukemia")
_FOLDS, _REPEATS = 5, 3
_HEADER = ["Data", "GS, averaged", "GS, refit", "cv.glmnet", "Ratio", "GS, s", "cv.glmnet, s"]


def real_responses(runner: Runner) -> Section:
    """Prediction of real responses"""
    text, figures = _compare(runner, _RESPONSES, "gaussian")
    if len(figures) < len(_RESPONSES):
        return text, [Target("prediction", "see docs/benchmarks.md", "", None)]
    ours, _, theirs, our_time, their_time = np.array([*figures.values()]).T
    found = {
        "error, geometric mean": (np.exp(np.log(ours / theirs).mean()), 1),
        "error, the worst": ((ours / theirs).max(), 1.15),
        "time, summed": (our_time.sum() / their_time.sum(), 0.6),
        "time, the worst": ((our_time / their_time).max(), 2),
    }
    return text, [_target(f"prediction: {work}", *pair) for work, pair in found.items()]


def real_classes(runner: Runner) -> Section:
    """Prediction of real classes"""
    text, figures = _compare(runner, _CLASSES, "binomial")
    return text, [_target(f"Brier score: {name}", f[0] / f[2], 1.15) for name, f in figures.items()]


def _target(work: str, ratio: float, limit: float) -> Target:
    return Target(work, f"at most {limit} × cv.glmnet", f"{ratio:.3f}", bool(ratio <= limit))


def _compare(
    runner: Runner, names: tuple[str, ...], family: str
) -> tuple[list[str], dict[str, NDArray]]:
    if runner.data is None or not version("glmnet"):
        return [], {}
    paths = (runner.data / f"{name}.npz" for name in names)
    figures = {}
    for path in filter(lambda path: path.is_file(), paths):
        print(f"{path.stem}: held-out error", file=sys.stderr, flush=True)
        with np.load(path) as arrays:
            X, y = arrays["X"].astype(float), arrays["y"].astype(float)
        y = y if family == "gaussian" else (y == y.max()).astype(float)
        figures[path.stem] = _held_out(X, y, family, runner.seed)
    rows = [
        [name, *(f"{error:.3f}" for error in (*f[:3], f[0] / f[2])), *(f"{t:.2f}" for t in f[3:])]
        for name, f in figures.items()
    ]
    caption = (
        f"Squared error over that of the mean, in {_REPEATS} runs of {_FOLDS}-fold "
        "cross-validation; and CPU seconds a fit."
    )
    return [f"{caption}\n\n{table(_HEADER, rows)}"], figures


def _held_out(X: NDArray, y: NDArray, family: str, seed: int) -> NDArray:
    """Our two errors and theirs, then our time and theirs."""
    rng = np.random.default_rng(seed)
    folds = [rng.permutation(y.size) % _FOLDS for _ in range(_REPEATS)]
    tests = np.array([fold == k for fold in folds for k in range(_FOLDS)])
    their_times, coefs = cv_glmnet(X, np.where(tests, np.nan, y), family)
    errors, our_times = np.zeros(4), []
    for test, (coef, _) in zip(tests, coefs, strict=True):
        result, seconds = timed_gs(X=X[~test], y=y[~test], family=family)
        theirs = coef[0] + X[test] @ coef[1:]
        guesses = [result.predict(X[test], averaged=averaged) for averaged in (True, False)]
        guesses += [theirs if family == "gaussian" else logistic(theirs), y[~test].mean()]
        errors += [np.sum((y[test] - guess) ** 2) for guess in guesses]
        our_times.append(seconds)
    return np.append(errors[:3] / errors[3], [np.mean(our_times), their_times.mean()])
