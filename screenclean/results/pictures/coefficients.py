"""The coefficients of the selected variables, with their standard errors."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import DARK, GREY, finish, mark
from screenclean.results.pictures.naming import MOST_NAMES, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_coefficients(ax: Axes, selection: Findings) -> None:
    """A row for each variable, on a scale on which columns in any units can be compared."""
    coef, size = selection.coef[selection.support], selection.support.size
    effects, errors = coef * selection._spreads, selection.std_error * selection._spreads
    shown = np.argsort(-np.abs(effects), kind="stable")[:MOST_NAMES]
    shown = shown[np.argsort(-effects[shown], kind="stable")]
    rows, effects, errors = np.arange(shown.size), effects[shown], errors[shown]
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(rows, effects - 2 * errors, effects + 2 * errors, color=DARK, linewidth=1.2)
    mark(ax, np.column_stack([effects, rows]), "selected", 36)
    # The one kind of mark needs no legend.
    ax.collections[-1].set_label(None)
    names = selection._recipe.labels.named(selection.support[shown])
    ax.set_yticks(rows, shortened(names, 40), parse_math=False, size="small")
    ax.set_ylim(max(shown.size, 1) - 0.4, -0.6)
    ax.grid(axis="y", color="0.92")
    ax.set_axisbelow(True)
    unit = "log odds" if selection.family == "binomial" else "effect"
    ax.set_xlabel(f"{unit} per standard deviation, ± 2 standard errors")
    if size:
        figures = ax.secondary_yaxis("right")
        figures.set_yticks(rows, [f"{value:.4g}" for value in coef[shown]], size="small")
        figures.set_ylabel("coefficient")
        figures.tick_params(length=0)
        figures.spines["right"].set_visible(False)
    part = "the" if shown.size == size else f"the largest {shown.size} of {size:,}"
    finish(ax, f"Coefficients of {part} selected variables" if size else "No variable is selected")
