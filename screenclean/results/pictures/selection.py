"""The marginal scores, with the selection marked."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from screenclean._wording import counted
from screenclean.results.pictures.canvas import (
    BLUE,
    GREY,
    MOST_NAMES,
    RED,
    axes,
    legend,
    mark,
    short,
    strongest_first,
    write_names,
)
from screenclean.results.pictures.subjects import Drawn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_STEMS = 1500


def plot_selection(selection: Drawn, ax: Axes | None = None) -> Axes:
    """Plot each variable's marginal z-score, marking the selected ones and their stand-ins.

    A selected variable with a small score was hidden by cancellation. A large score that is not
    marked is explained by a correlated variable. Beyond 1,500 variables, one stem spans the
    lowest and highest score of a run of neighbours, so no peak is lost.

    Parameters
    ----------
    selection : Selection
        A result of `GS` or `UPS`.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from screenclean import GS
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 50))
    >>> selection = GS(X, X[:, 7] + rng.normal(size=100))
    >>> plot_selection(selection, Figure().subplots()).get_title(loc="left")
    '1 of 50 variables selected'
    """
    ax = axes(ax, (8, 3.8))
    scores, support, p = selection.scores, selection.support, len(selection.scores)
    starts = np.arange(0, p, -(-p // _MOST_STEMS))
    low, high = np.minimum.reduceat(scores, starts), np.maximum.reduceat(scores, starts)
    width = 2 if p <= 100 else 0.8
    ax.vlines(starts, np.minimum(low, 0), np.maximum(high, 0), color=GREY, linewidth=width)
    ax.axhline(0, color=GREY, linewidth=0.8)

    others = np.setdiff1d(np.concatenate([support, *selection.stand_ins.values()]), support)
    size = 36 if len(support) + len(others) <= 100 else 12
    tips = np.column_stack([np.arange(p), scores])
    mark(ax, tips[others], "stand-in", s=size, facecolor="none", edgecolor=BLUE)
    mark(ax, tips[support], "selected", s=size, color=RED)
    ax.margins(x=0.03, y=0.12)
    if p <= MOST_NAMES:
        names = [short(name) for name in selection.names]
        ax.set_xticks(range(p), names, rotation=45, ha="right", parse_math=False)
        ax.set_xlabel("variable")
    else:
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set_xlabel("position of the variable")
        strongest = strongest_first(selection)[:10]
        write_names(ax, tips[strongest], [selection.names[j] for j in strongest], outward=True)
    ax.set_ylabel("marginal z-score")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(f"{len(support):,} of {counted(p, 'variable')} selected", loc="left")
    legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax
