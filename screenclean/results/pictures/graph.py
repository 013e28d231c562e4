"""The graph of strong correlations, with the selection marked."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._optional import require
from screenclean._wording import counted
from screenclean.inputs.labels import Labels
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import (
    FEW,
    ORANGE,
    axes,
    legend,
    mark,
    require_selection,
    stand_ins_only,
    strongest_first,
)
from screenclean.results.pictures.layout import arrange, neighbourhood, skeleton
from screenclean.results.pictures.naming import MOST_NAMES, shortened, write_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GRAPH_SIZE = (9, 6.5)
_MOST_NODES, _MOST_LETTERS = 150, 500
# The selected variables share this many neighbours, but each gets from 2 to 12.
_NEIGHBOURS = 40


def draw_graph(
    gram: sparse.csr_array,
    degrees: NDArray[np.intp],
    labels: Labels,
    selection: Findings | None,
    ax: Axes | None,
) -> Axes:
    """Draw as much of a graph as can be read; `plots.plot_graph` says which part that is."""
    gram, p = sparse.csr_array(gram), gram.shape[0]
    if selection is not None:
        require_selection(selection)
        if selection.coef.size != p:
            raise ValueError(
                f"The graph has {counted(p, 'variable')} and the selection has "
                f"{selection.coef.size:,}. Draw selection.gosd instead."
            )
        labels = selection._recipe.labels
    ax = axes(ax, GRAPH_SIZE)
    ax.set_axis_off()
    picks = np.empty(0, dtype=np.intp) if selection is None else strongest_first(selection)
    nodes = _worth_drawing(gram, degrees, picks)
    if not nodes.size:
        ax.set_title(f"{counted(p, 'variable')}, and no edges to draw", loc="left")
        return ax
    correlation = gram[nodes][:, nodes].toarray()
    np.fill_diagonal(correlation, 0)
    correlation = skeleton(correlation, np.isin(nodes, picks))
    points = arrange(correlation)
    _draw_edges(ax, points, correlation)
    _draw_nodes(ax, points, nodes, selection)
    ax.margins(0.1)
    edges = _part(int(np.count_nonzero(correlation)) // 2, int(degrees.sum()) // 2, "edge")
    ax.set_title(f"{_part(nodes.size, p, 'variable')}, {edges}", loc="left")
    legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0))
    named = picks[np.isin(picks, nodes)][:MOST_NAMES]
    # The stand-ins are named too, and then the rest, as long as there is room for all of them.
    for group in (nodes if selection is None else stand_ins_only(selection), nodes):
        more = np.concatenate([named, np.setdiff1d(np.intersect1d(group, nodes), named)])
        if more.size <= FEW and sum(map(len, shortened(labels.named(more)))) <= _MOST_LETTERS:
            named = more
    write_names(ax, points[np.searchsorted(nodes, named)], labels.named(named), points)
    return ax


def _worth_drawing(
    gram: sparse.csr_array, degrees: NDArray[Any], picks: NDArray[np.intp]
) -> NDArray[np.intp]:
    """All of a small graph; else what surrounds the picks; else the best connected nodes."""
    if degrees.size <= FEW:
        return np.arange(degrees.size)
    if picks.size:
        picks = picks[:MOST_NAMES]
        each = int(np.clip(_NEIGHBOURS // picks.size, 2, 12))
        return neighbourhood(gram, picks, each, _MOST_NODES)
    hubs = np.argsort(-degrees, kind="stable")[: np.count_nonzero(degrees)]
    return neighbourhood(gram, hubs, 6, _MOST_NODES)


def _draw_nodes(
    ax: Axes, points: NDArray[np.float64], nodes: NDArray[np.intp], selection: Findings | None
) -> None:
    size = 90 if nodes.size <= FEW else 50
    if selection is None:
        mark(ax, points, None, size)
        return
    selected, stand_in = (
        np.isin(nodes, selection.support),
        np.isin(nodes, stand_ins_only(selection)),
    )
    survived, rest = selection.survivors[nodes], ~selected & ~stand_in
    mark(ax, points[selected], "selected", 1.3 * size)
    mark(ax, points[stand_in], "stand-in", size)
    mark(ax, points[rest & survived], "survivor", size / 2)
    mark(ax, points[rest & ~survived], "screened out", size / 2)


def _draw_edges(ax: Axes, points: NDArray[np.float64], correlation: NDArray[np.float64]) -> None:
    ends = np.argwhere(np.triu(correlation))
    values = correlation[tuple(ends.T)]
    lines = require("matplotlib.collections", "plot").LineCollection
    for label, kind, look in (
        ("positive correlation", values > 0, {"color": "0.55"}),
        ("negative correlation", values < 0, {"color": ORANGE, "linestyle": "--"}),
    ):
        if kind.any():
            widths = 0.5 + 1.5 * values[kind] ** 2
            ax.add_collection(lines(points[ends[kind]], label=label, linewidth=widths, **look))


def _part(shown: int, total: int, noun: str) -> str:
    return counted(total, noun) if shown == total else f"{shown:,} of {counted(total, noun)}"
