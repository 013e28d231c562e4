"""Means with standard errors, and their distance from the published ones."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from screenclean.experiments.settings import PAPER_DRAWS, PAPER_P, Experiment, Fit
from screenclean.experiments.store import Outcome


@dataclass(frozen=True)
class Estimate:
    """One method in one cell. `distance` is ours less `published`, in standard errors."""

    mean: float
    error: float
    warned: int
    published: float | None
    distance: float | None


@dataclass(frozen=True)
class Summary:
    """An experiment's estimates: for each panel and method, one a cell."""

    experiment: Experiment
    p: int
    draws: int
    panels: list[dict[str, list[Estimate]]]

    @property
    def heading(self) -> str:
        return f"Experiment {self.experiment.name}: {self.experiment.title}"

    @property
    def measure(self) -> str:
        return "Hamming ratio" if self.experiment.ratio else "Hamming distance"


def summarize(
    experiment: Experiment, outcomes: Mapping[Fit, Mapping[int, Outcome]], p: int, draws: int
) -> Summary:
    """Average over the draws. The paper's figures are left out unless p is the paper's."""
    panels = [
        {
            method: [
                _estimate(
                    list(outcomes[cell.fit(method)].values()),
                    experiment.ratio,
                    cell.published.get(method) if p == PAPER_P else None,
                )
                for cell in panel.cells
            ]
            for method in experiment.methods
        }
        for panel in experiment.panels
    ]
    return Summary(experiment, p, draws, panels)


def _estimate(outcomes: list[Outcome], ratio: bool, published: float | None) -> Estimate:
    errors, signals, warned = np.array(outcomes).T
    draws = len(outcomes)
    one_error = 1 / np.maximum(signals, 1) if ratio else np.ones(draws)
    values = errors * one_error
    mean, variance = float(values.mean()), float(values.var(ddof=1))
    distance = None
    if published is not None:
        # The paper's mean is taken to be as noisy as ours. Where errors are rare, a few draws can
        # show no spread at all, so the variance is at least that of a Poisson count.
        pooled = (draws * mean + PAPER_DRAWS * published) / (draws + PAPER_DRAWS)
        spread = np.sqrt(max(variance, pooled * one_error.mean()) * (1 / draws + 1 / PAPER_DRAWS))
        distance = float((mean - published) / spread) if spread else 0.0
    return Estimate(mean, (variance / draws) ** 0.5, int(warned.sum()), published, distance)
