"""The colours, marks and labels that all pictures share."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean._optional import require
from screenclean.results.pictures.subjects import Drawn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct under colour blindness.
RED, BLUE, ORANGE, GREY = "#D55E00", "#0072B2", "#E69F00", "#A6A6A6"
MOST_NAMES = 30


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise TypeError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Make one with "
            "fig, ax = plt.subplots()."
        )
    return ax


def strongest_first(selection: Drawn) -> NDArray[np.intp]:
    return selection.support[np.argsort(-np.abs(selection.z), kind="stable")]


def mark(ax: Axes, points: NDArray, label: str | None, **style: Any) -> None:
    if len(points):
        ax.scatter(points[:, 0], points[:, 1], label=label, zorder=3, **style)


def write_names(ax: Axes, points: NDArray, names: list[Hashable], outward: bool = False) -> None:
    """Write names beside their points, in order, leaving out any that would cover another.

    They go above the points, but with `outward` below those under the axis.
    """
    ax.autoscale_view()
    taken: list[Any] = []
    for point, name in zip(points, names, strict=True):
        below = outward and point[1] < 0
        text = ax.annotate(
            short(name),
            point,
            xytext=(0, -6 if below else 6),
            textcoords="offset points",
            ha="center",
            va="top" if below else "bottom",
            fontsize="small",
            parse_math=False,
            bbox={"facecolor": "white", "alpha": 0.7, "linewidth": 0, "pad": 0.5},
        )
        box = text.get_window_extent()
        if box.count_overlaps(taken):
            text.remove()
        else:
            taken.append(box)


def short(name: object) -> str:
    text = str(name)
    return text if len(text) <= 24 else f"{text[:23]}…"


def legend(ax: Axes, **place: Any) -> None:
    if labels := ax.get_legend_handles_labels()[1]:
        ax.legend(ncols=len(labels), frameon=False, fontsize="small", columnspacing=1, **place)
