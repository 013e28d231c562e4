"""Noise that is not normal, and responses of two classes."""

from itertools import product

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.runner import Outcome, Runner
from benchmarks.accuracy.scenarios import ODD_COLUMNS, ODD_NOISES, TWO_CLASSES
from benchmarks.accuracy.tables import Grid, Section, any_error
from benchmarks.report import Target

_RARELY = "a selection in at most 0.07 of runs"


def _names(noises: tuple[str, ...], signals: int) -> list[str]:
    return [f"{design} {noise}, {signals}" for noise, design in product(noises, ODD_COLUMNS)]


def _unwarned(outcome: Outcome) -> NDArray:
    warned = ["InfluentialRowsWarning" in fit.warned for fit in outcome.fits]
    return any_error(outcome) & ~np.array(warned)


def _seconds(outcome: Outcome) -> NDArray:
    return np.array([fit.seconds for fit in outcome.fits])


def odd_noise(runner: Runner) -> Section:
    """Noise that is not normal"""
    draws, keys = runner.draws or 100, ("gs", "normal")
    ranked, rest, few = ODD_NOISES[:3], ODD_NOISES[3:], min(draws, 40)
    null = Grid(runner, _names(ranked, 0), ("gs",), draws, any_error)
    warned = Grid(runner, _names(rest, 0), ("gs",), draws, _unwarned)
    planted = Grid(runner, _names(("normal", *ranked), 5), keys, few)
    times = Grid(runner, _names(("normal",), 5), keys, few, _seconds)
    targets = [null.bounded(name, 0.07, _RARELY) for name in null.names]
    targets += [warned.bounded(name, 0.07, f"{_RARELY}, or a warning") for name in warned.names]
    targets += [planted.against("normal", 0.5, noise, _names((noise,), 5)) for noise in ranked]
    targets += [
        planted.against("normal", 1.1, "normal noise: errors", times.names),
        times.against("normal", 1.1, "normal noise: time"),
    ]
    return [
        null.table("Share of runs on pure noise with a selection; n = 300, p = 500."),
        warned.table("The same, but for those with an `InfluentialRowsWarning`."),
        planted.table("Errors a draw, with five signals of ±6."),
    ], targets


def two_classes(runner: Runner) -> Section:
    """Logistic regression"""
    draws, names = runner.draws or 30, [f"{design} classes" for design in TWO_CLASSES]
    grid = Grid(runner, names, ("logistic", "abess", "glmnet"), draws)
    times = Grid(runner, names, ("logistic", "glmnet"), draws, _seconds)
    null = Grid(runner, ["rare variants 1% cases"], ("logistic",), runner.draws or 100, any_error)
    targets: list[Target] = [null.bounded(null.names[0], 0.07, _RARELY, "logistic")]
    for name in names:
        targets += [grid.against(key, 1, name, [name], True, "logistic") for key in grid.keys[1:]]
        targets.append(times.against("glmnet", 1, f"{name}: time", [name], True, "logistic"))
    return [grid.table("Errors a draw."), times.table("Seconds a fit.")], targets
