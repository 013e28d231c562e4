"""Survival by predicted risk."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from screenclean._wording import counted
from screenclean.families.family import Outcome
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import BLUE, DARK, ORANGE, finish
from screenclean.results.pictures.residuals import bins
from screenclean.results.survival import require_cox

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GROUPS = {
    1: [("all", DARK)],
    2: [("lower risk", BLUE), ("higher risk", ORANGE)],
    3: [("low risk", BLUE), ("middle risk", DARK), ("high risk", ORANGE)],
}


def draw_survival(ax: Axes, selection: Findings) -> None:
    """Kaplan–Meier curves of the fit's rows, in up to three groups of like size."""
    family = require_cox(selection)
    outcome, predictor = family.rows
    groups = bins(predictor, 3)
    for group, (name, colour) in enumerate(_GROUPS[groups.max() + 1]):
        y, weights = outcome.y[groups == group], outcome.weights[groups == group]
        zeros = np.zeros(len(y), dtype=np.intp)
        sets = family.likelihood(Outcome(y, weights, 0 * weights, zeros)).sets
        dying, outlasting = sets.tied @ weights, sets.paths @ (sets.nodes @ weights)
        alive = np.append(1, np.cumprod(outlasting / (outlasting + dying)))
        times = np.concatenate([[y[:, :-2].min(initial=0)], sets.times, [y[:, -2].max()]])
        label = f"{name}: {counted(len(y), 'row')}, {counted(sets.events.size, 'event')}"
        ax.step(times, np.append(alive, alive[-1]), where="post", color=colour, label=label)
    ax.set(ylim=(0, 1.03), xlabel="time", ylabel="share without an event")
    ax.margins(x=0)
    finish(ax, "Survival by predicted risk, in the rows of the fit")
