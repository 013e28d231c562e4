"""The graph of strong correlations, with the selection marked."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._optional import require
from screenclean._wording import counted
from screenclean.results.pictures.canvas import (
    BLUE,
    GREY,
    MOST_NAMES,
    ORANGE,
    RED,
    axes,
    legend,
    mark,
    strongest_first,
    write_names,
)
from screenclean.results.pictures.layout import arrange, neighbourhood
from screenclean.results.pictures.subjects import Drawn, DrawnGraph

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NODES = 150
_MOST_EDGES = 800


def plot_graph(gosd: DrawnGraph, selection: Drawn | None = None, ax: Axes | None = None) -> Axes:
    """Draw the graph of strong correlations, marking any survivors and selected variables.

    At most 150 variables are drawn, each with its strongest neighbours: the selected ones, then
    other survivors; or without a selection, those with the most neighbours. Of the edges among
    them, each one's strongest are drawn, up to 800 in all. The title says what is left out.

    Parameters
    ----------
    gosd : GOSD
        From `getGOSD`, or the ``gosd`` of a selection.
    selection : Selection, optional
        A result on the same variables.
    ax : matplotlib Axes, optional

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from screenclean import getGOSD, simulate
    >>> gosd = getGOSD(gram=simulate.block_correlation(10, 0.7))
    >>> plot_graph(gosd, ax=Figure().subplots()).get_title(loc="left")
    '10 variables, 5 edges'
    """
    gram = sparse.csr_array(gosd.gram)
    p = gram.shape[0]
    if selection is not None and not hasattr(selection, "survivors"):
        raise TypeError(
            f"selection must be a result of GS or UPS, not {type(selection).__name__}. Pass an "
            "Axes by name, as ax=."
        )
    if selection is not None and len(selection.survivors) != p:
        raise ValueError(
            f"The graph has {counted(p, 'variable')} and the selection has "
            f"{len(selection.survivors):,}. Draw selection.gosd instead."
        )
    ax = axes(ax, (8, 5.5))
    nodes = np.arange(p)
    if p > _MOST_NODES:
        nodes = neighbourhood(gram, _seeds(gosd, selection), _MOST_NODES)
    correlation = gram[nodes][:, nodes].toarray()
    np.fill_diagonal(correlation, 0)
    points = arrange(correlation)
    drawn = _draw_edges(ax, points, correlation)

    size = 110 if len(nodes) <= MOST_NAMES else 32
    if selection is None:
        mark(ax, points, None, s=size, color=GREY)
        named = nodes if p <= MOST_NAMES else nodes[:0]
        names = gosd._labels.named(named)
    else:
        selected = np.isin(nodes, selection.support)
        survived = selection.survivors[nodes] & ~selected
        mark(ax, points[~selected & ~survived], "screened out", s=size / 2, color=GREY)
        mark(ax, points[survived], "survivor", s=size, facecolor="white", edgecolor=BLUE)
        mark(ax, points[selected], "selected", s=size, color=RED)
        named = strongest_first(selection)
        if p <= MOST_NAMES:
            named = np.concatenate([named, nodes[~selected]])
        named = named[np.isin(named, nodes)][:MOST_NAMES]
        names = [selection.names[j] for j in named]
    ax.margins(0.08)
    write_names(ax, points[np.searchsorted(nodes, named)], names)
    ax.set_axis_off()
    edges = int(gosd.degrees.sum()) // 2
    title = f"{_part(len(nodes), p, 'variable')}, {_part(drawn, edges, 'edge')}"
    ax.set_title(title, loc="left")
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0))
    return ax


def _seeds(gosd: DrawnGraph, selection: Drawn | None) -> NDArray[np.intp]:
    """The variables most worth drawing, in order."""
    if selection is None or not (selection.survivors.any() or len(selection.support)):
        return np.argsort(-gosd.degrees, kind="stable")
    rest = np.setdiff1d(np.flatnonzero(selection.survivors), selection.support)
    rest = rest[np.argsort(-np.abs(selection.scores[rest]), kind="stable")]
    return np.concatenate([strongest_first(selection), rest])


def _draw_edges(ax: Axes, points: NDArray[np.float64], correlation: NDArray[np.float64]) -> int:
    """Draw every node's strongest edges, so that none looks isolated; return their number."""
    ends = np.argwhere(np.triu(correlation))
    ranks = np.argsort(np.argsort(-np.abs(correlation), kind="stable"))
    ends = ends[np.argsort(np.minimum(ranks, ranks.T)[tuple(ends.T)], kind="stable")[:_MOST_EDGES]]
    values = correlation[tuple(ends.T)]
    lines = require("matplotlib.collections", "plot").LineCollection
    alpha = min(0.9, 10 / np.sqrt(len(ends) + 1))
    for label, sign, colour, style in (
        ("positive", 1, "0.4", "-"),
        ("negative", -1, ORANGE, "--"),
    ):
        if (kind := np.sign(values) == sign).any():
            look = {"color": colour, "linestyle": style, "alpha": alpha, "linewidth": 1}
            ax.add_collection(lines(points[ends[kind]], label=f"{label} correlation", **look))
    return len(ends)


def _part(shown: int, total: int, noun: str) -> str:
    return counted(total, noun) if shown == total else f"{shown:,} of {counted(total, noun)}"
