"""Averages with standard errors, laid out by scenario and method."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.methods import METHODS
from benchmarks.accuracy.runner import Outcome, Runner
from benchmarks.accuracy.scoring import mean_and_error, ratio_and_error
from benchmarks.report import Target, table

Measure = Callable[[Outcome], NDArray]
Section = tuple[list[str], list[Target]]


def estimate(value: float, error: float, digits: int = 2) -> str:
    """A figure with its standard error, if it has one."""
    return f"{value:.{digits}f}" + (f" ± {error:.{digits}f}" if np.isfinite(error) else "")


def any_error(outcome: Outcome) -> NDArray:
    """Whether each draw has an error."""
    return outcome.errors > 0


class Grid:
    """Several methods on the same draws of several scenarios, with one figure a draw."""

    def __init__(
        self,
        runner: Runner,
        names: Iterable[str],
        keys: Iterable[str],
        draws: int,
        measure: Measure = lambda outcome: outcome.errors,
    ) -> None:
        self.names, self.draws = list(names), draws
        self.keys = [key for key in keys if key in runner.methods]
        self.values = {
            (name, key): measure(outcome)
            for name in self.names
            for key in self.keys
            if (outcome := runner.outcome(name, key, draws))
        }

    def column(self, key: str, names: Iterable[str] | None = None) -> list[NDArray]:
        """A method's figures in these scenarios, or nothing if it lacks one of them."""
        cells = [(name, key) for name in names or self.names]
        return [self.values[cell] for cell in cells] if set(cells) <= set(self.values) else []

    def table(self, caption: str, digits: int = 2, paper: dict[str, float] | None = None) -> str:
        """Means and standard errors under a caption, beside any published figures."""

        def cell(name: str, key: str) -> str:
            values = self.values.get((name, key))
            return "not run" if values is None else estimate(*mean_and_error(values), digits)

        header = ["Scenario", *(METHODS[key].label for key in self.keys)]
        rows = [[name, *(cell(name, key) for key in self.keys)] for name in self.names]
        if paper:
            header.append("the paper's GS")
            rows = [[*row, f"{paper[row[0]]:.{digits}f}"] for row in rows]
        return f"{caption} Draws: {self.draws}.\n\n{table(header, rows)}"

    def against(
        self,
        key: str,
        limit: float,
        work: str,
        names: list[str] | None = None,
        below: bool = False,
        own: str = "gs",
    ) -> Target:
        """The target that untuned GS makes at most `limit` times the errors of method `key`."""
        goal = f"{'below' if below else 'at most'} {limit:g} × {METHODS[key].label}"
        ours, theirs = self.column(own, names), self.column(key, names)
        if not ours or not theirs:
            return Target(work, goal, "", None)
        ratio, error = ratio_and_error(ours, theirs)
        top, bottom = (sum(values.mean() for values in side) for side in (ours, theirs))
        measured = f"{top:.2f} / {bottom:.2f} = {estimate(ratio, error)}"
        return Target(work, goal, measured, ratio < limit if below else ratio <= limit + 1e-12)

    def bounded(
        self, name: str, limit: float, goal: str, key: str = "gs", digits: int = 3
    ) -> Target:
        """The target that a method's mean in one scenario is at most `limit`."""
        if (name, key) not in self.values:
            return Target(name, goal, "", None)
        mean, error = mean_and_error(self.values[name, key])
        return Target(name, goal, estimate(mean, error, digits), mean <= limit)
