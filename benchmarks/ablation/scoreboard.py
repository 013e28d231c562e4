"""A few seconds of fits that between them need every part of the default method."""

import warnings
from collections.abc import Mapping
from math import ceil
from pathlib import Path
from time import process_time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.scenarios import Draw, catalogue
from screenclean import GS, Selection

# Scenario: draws. Those of real designs are left out if their data is not at hand.
CORE = {
    "genotypes": 5,
    "wheat": 2,
    "diabetes": 4,
    "eye": 4,
    "gasoline": 8,
    "factor": 3,
    "chain": 2,
    "chain normal effects": 2,
    "chain spread": 1,
    "cancelling": 5,
    "independent 200×1000 crowded": 2,
    "independent 200×1000 weak": 3,
    "independent 200×100 weak": 3,
    "independent 200×100 noise": 4,
    "experiment-1 ϑ=0.4 τ=6": 1,
    "long chain weak": 1,
}
ODD_NOISE = {
    f"{columns} {noise}, {signals}": 2
    for columns in ("normal columns", "rare genotypes")
    for noise in ("t₃", "lognormal", "outliers")
    for signals in (0, 5)
}
_RESPONSES = ("eye", "gasoline", "yeast")


class Score(NamedTuple):
    """A figure for each planted draw, but `held_out` has one for each split of a real response.

    `log_loss` is that of all the pips, and `overclaim` the sets' stated probabilities less the
    number that hold a signal. `held_out` is the log of the squared error.
    """

    errors: NDArray
    log_loss: NDArray
    overclaim: NDArray
    sets: NDArray
    held_out: NDArray
    seconds: float


class Scoreboard:
    """The same draws for every run, `scale` times as many as the `cases` say."""

    def __init__(self, cases: Mapping[str, int], data: Path | None, seed: int, scale: float):
        scenarios = catalogue(data, seed)
        self.draws = [
            (scenarios[name].draw(index), scenarios[name].fit_intercept)
            for name, count in cases.items()
            if name in scenarios
            for index in range(ceil(count * scale))
        ]
        self.splits, rng = [], np.random.default_rng(seed)
        for path in [data / f"{name}.npz" for name in _RESPONSES] if data else []:
            if path.is_file():
                with np.load(path) as arrays:
                    X, y = arrays["X"].astype(float), arrays["y"].astype(float)
                self.splits += [
                    (X, y, rng.permutation(y.size) % 3 == 0) for _ in range(ceil(scale))
                ]

    def run(self) -> Score:
        """Fit everything with the constants as they now are."""
        start = process_time()
        with warnings.catch_warnings(action="ignore"):
            planted = [
                _judge(GS(draw.X, draw.y, fit_intercept=intercept, progress=False), draw)
                for draw, intercept in self.draws
            ]
            misses = [
                y[test] - GS(X[~test], y[~test], progress=False).predict(X[test], averaged=True)
                for X, y, test in self.splits
            ]
        errors, log_loss, overclaim, sets = np.transpose(planted)
        held_out = np.log([miss @ miss for miss in misses])
        return Score(errors, log_loss, overclaim, sets, held_out, process_time() - start)


def _judge(result: Selection, draw: Draw) -> tuple[float, float, float, float]:
    true, pip = draw.beta != 0, result.pip.clip(1e-4, 1 - 1e-4)
    held = sum(true[members].any() for members in result.stand_ins.values())
    log_loss = -np.log(np.where(true, pip, 1 - pip)).sum()
    return draw.errors(result.coef), log_loss, result.probability.sum() - held, result.support.size
