"""A figure for each variable, in their order, with the selection marked."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean._optional import require
from screenclean._wording import counted
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import (
    BLUE,
    FEW,
    GREY,
    finish,
    mark,
    stand_ins_only,
    strongest_first,
)
from screenclean.results.pictures.genome import along_genome
from screenclean.results.pictures.naming import MOST_NAMES, shortened, write_above, write_names
from screenclean.results.terms import noun

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEMS = 1500


def draw_scores(ax: Axes, selection: Findings) -> None:
    """The marginal z-scores."""
    tips = _stems(ax, selection, selection.scores)
    ax.margins(x=0.03, y=0.15)
    ax.set_ylabel("marginal z-score")
    marks = tips[np.append(selection.support, stand_ins_only(selection))]
    _name_variables(ax, selection, tips, partial(write_names, marks=marks))


def draw_pip(ax: Axes, selection: Findings) -> None:
    """The posterior probabilities, with each stand-in set gathered at its own probability."""
    tips = _stems(ax, selection, np.nan_to_num(selection.pip))
    tops, spokes = tips.copy(), []
    shared = []
    for j, probability in zip(selection.support.tolist(), selection.probability, strict=True):
        if selection.stand_ins[j].size > 1:
            shared.append(j)
            tops[j, 1] = probability
            spokes += [(tips[member], tops[j]) for member in selection.stand_ins[j]]
    if shared:
        lines = require("matplotlib.collections", "plot").LineCollection
        ax.add_collection(lines(spokes, color=BLUE, linewidth=0.6, alpha=0.35))
        # It is large enough to show around the mark of a pick that has all its set's probability.
        ax.scatter(
            tops[shared, 0], tops[shared, 1], 48, BLUE, marker="D", label="stand-in set", zorder=3
        )
    ax.margins(x=0.03)
    ax.set_ylim(-0.03, 1.05)
    ax.set_yticks(np.linspace(0, 1, 5))
    ax.spines["left"].set_bounds(0, 1)
    ax.set_ylabel("posterior probability")
    _name_variables(ax, selection, tops, write_above)


def _is_genome(selection: Findings) -> bool:
    """A few variants are better named one by one."""
    return selection.coef.size > FEW and "base_pair" in selection._sites


def _stems(ax: Axes, selection: Findings, heights: NDArray[np.float64]) -> NDArray[np.float64]:
    """Draw a stem for each variable or run of variables, mark their tips, and return those."""
    p, support, others = heights.size, selection.support, stand_ins_only(selection)
    places = along_genome(ax, selection._sites) if _is_genome(selection) else np.arange(p)
    order = np.argsort(places, kind="stable")
    runs = (places[order] - places.min()) * (_MOST_STEMS - 1) // (np.ptp(places) or 1)
    starts = np.unique(runs, return_index=True)[1] if p > _MOST_STEMS else np.arange(p)
    low, high = (end.reduceat(heights[order], starts) for end in (np.minimum, np.maximum))
    width = 2 if p <= 100 else 0.8
    ax.vlines(
        places[order[starts]], np.minimum(low, 0), np.maximum(high, 0), color=GREY, linewidth=width
    )
    ax.axhline(0, color=GREY, linewidth=0.8)
    size = 36 if support.size + others.size <= 100 else 14
    tips = np.column_stack([places, heights]).astype(float)
    mark(ax, tips[support], "selected", size)
    mark(ax, tips[others], "stand-in", size)
    return tips


def _name_variables(
    ax: Axes, selection: Findings, points: NDArray[Any], write: Callable[..., int]
) -> None:
    """Name a few variables along the axis; of many, the selected ones at their `points`."""
    p, size = len(points), selection.support.size
    title = f"{size:,} of {counted(p, noun(selection))} selected"
    finish(ax, title)
    if p <= FEW:
        look: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        ax.set_xticks(range(p), shortened(selection.names), parse_math=False, size="small", **look)
        return
    if not _is_genome(selection):
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set_xlabel(f"position of the {noun(selection)}")
    strongest = strongest_first(selection)[: MOST_NAMES if size <= MOST_NAMES else 10]
    named = write(ax, points[strongest], selection._recipe.labels.named(strongest))
    if named < size:
        finish(ax, f"{title}, {named} of the strongest named")
