"""The coefficients of the selected variables, or of treatments, with their intervals."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from screenclean.inputs.recipe import Recipe
from screenclean.numerics.stacks import Floats, Indices
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import DARK, GREY, axes, finish, mark
from screenclean.results.pictures.naming import MOST_NAMES, shortened

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def draw_coefficients(ax: Axes, selection: Findings) -> None:
    """A row for each variable, on a scale on which columns in any units can be compared."""
    coef, size = selection.coef[selection.support], selection.support.size
    effects, slabs = coef * selection._spreads, selection._slabs
    if slabs is None:
        ends, words = coef + selection.std_error * [[-2], [2]], "± 2 standard errors"
    else:
        ends, words = slabs.interval(0.05).T, "with its 95% interval"
    shown = np.argsort(-np.abs(effects), kind="stable")[:MOST_NAMES]
    shown = shown[np.argsort(-effects[shown], kind="stable")]
    rows, effects = np.arange(shown.size), effects[shown]
    _bars(ax, rows, *(ends * selection._spreads)[:, shown])
    mark(ax, np.column_stack([effects, rows]), "selected", 36)
    # The one kind of mark needs no legend.
    ax.collections[-1].set_label(None)
    names = selection._recipe.labels.named(selection.support[shown])
    ax.set_yticks(rows, shortened(names, 40), parse_math=False, size="small")
    unit = selection._recipe.family.effect
    ax.set_xlabel(f"{unit} per standard deviation, {words}")
    if size:
        figures = ax.secondary_yaxis("right")
        figures.set_yticks(rows, [f"{value:.4g}" for value in coef[shown]], size="small")
        figures.set_ylabel("coefficient")
        figures.tick_params(length=0)
        figures.spines["right"].set_visible(False)
    part = "the" if shown.size == size else f"the largest {shown.size} of {size:,}"
    finish(ax, f"Coefficients of {part} selected variables" if size else "No variable is selected")


def effects_size(table: Any) -> tuple[float, float]:
    """The inches that `draw_effects` needs."""
    return 8, 1.6 + 0.26 * (len(table) + table["treatment"].nunique())


def draw_effects(ax: Axes | None, table: Any, recipe: Recipe) -> Axes:
    """The `sensitivity` table of a treatment effect, with the selected controls marked."""
    ax, count = axes(ax, effects_size(table)), table["treatment"].nunique()
    rows = np.arange(len(table)) + table["treatment"].factorize()[0]
    chosen = (table["controls"] == "selected").to_numpy()
    _bars(ax, rows, table["lower"], table["upper"])
    for role, part in ((None, ~chosen), ("selected", chosen)):
        mark(ax, np.column_stack([table["estimate"], rows])[part], role, 36)
    ax.collections[-1].set_label(None)
    names = [f"{name}: " * (count > 1) for name in shortened(table["treatment"].tolist(), 30)]
    words = names + table["controls"] + [f" ({size:,})" for size in table["columns"]]
    ax.set_yticks(rows, words, parse_math=False, size="small")
    ax.set_ylabel("controls (columns)")
    ax.set_xlabel(f"{recipe.family.effect}, with its 95% interval")
    subject = "the treatments" if count > 1 else shortened(table["treatment"].tolist())[0]
    finish(ax, f"Effect of {subject} on {recipe.response_name}".replace("$", r"\$"))
    return ax


def _bars(ax: Axes, rows: Indices, low: Floats, high: Floats) -> None:
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.hlines(rows, low, high, color=DARK, linewidth=1.2)
    ax.set_ylim(rows.max(initial=0) + 0.6, -0.6)
    ax.grid(axis="y", color="0.92")
    ax.set_axisbelow(True)
