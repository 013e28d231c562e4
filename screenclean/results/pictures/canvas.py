"""The colours and marks that all pictures share, so that a mark means one thing everywhere."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean._optional import require
from screenclean.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's colours, which stay distinct under colour blindness.
RED, BLUE, ORANGE, GREY, DARK = "#D55E00", "#0072B2", "#E69F00", "#A6A6A6", "#404040"
# Up to this many variables, each one is shown and named.
FEW = 30

_PLAIN: dict[str, Any] = {"color": GREY, "linewidth": 0}
_MARKS: dict[str, dict[str, Any]] = {
    "selected": {"color": RED, "zorder": 4},
    "stand-in": {"facecolor": "white", "edgecolor": BLUE},
    "survivor": {"color": DARK, "marker": "s", "linewidth": 0},
}


def axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    """The Axes that the user gave, or those of a new figure of `size` inches."""
    if ax is None:
        return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        remedy = "Make one with fig, ax = plt.subplots()."
        raise TypeError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. "
            + (f"To choose a picture, pass kind={ax!r}." if isinstance(ax, str) else remedy)
        )
    return ax


def require_selection(selection: object) -> None:
    """Raise unless `selection` is one."""
    if not isinstance(selection, Findings):
        raise TypeError(
            f"selection must be a result of GS or UPS, not {type(selection).__name__}. Pass an "
            "Axes by name, as ax=."
        )


def strongest_first(selection: Findings) -> NDArray[np.intp]:
    """The support, in falling order of |z|."""
    return selection.support[np.argsort(-np.abs(selection.z), kind="stable")]


def stand_ins_only(selection: Findings) -> NDArray[np.intp]:
    """The variables that could replace a selected one, and are not selected themselves."""
    members = np.concatenate([selection.support, *selection.stand_ins.values()])
    return np.setdiff1d(members, selection.support)


def mark(ax: Axes, points: NDArray[Any], role: str | None, size: float) -> None:
    """Draw points with the mark of their role; other roles are grey dots."""
    if len(points):
        style: dict[str, Any] = {"zorder": 3, **_MARKS.get(role or "", _PLAIN)}
        ax.scatter(points[:, 0], points[:, 1], s=size, label=role, **style)


def finish(ax: Axes, title: str) -> None:
    """Give a plot its title, with the legend on a line between that and the plot."""
    ax.spines[["top", "right"]].set_visible(False)
    keyed = legend(ax, loc="lower left", bbox_to_anchor=(0, 1), borderaxespad=0, borderpad=0.3)
    ax.set_title(title, loc="left", pad=20 if keyed else None)


def legend(ax: Axes, **place: Any) -> bool:
    """Add a legend if anything has a label, and say whether it has."""
    if labels := ax.get_legend_handles_labels()[1]:
        place |= {"frameon": False, "fontsize": "small", "columnspacing": 1.2, "handletextpad": 0.4}
        ax.legend(ncols=len(labels), **place)
    return bool(labels)
