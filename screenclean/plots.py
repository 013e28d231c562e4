"""Plots of a selection, of the graph, and of the phase space. They need the ``plot`` extra.

Each function draws on the matplotlib Axes it is given, or else on a new figure, and returns it.
"""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean import theory
from screenclean._layout import arrange, neighbourhood
from screenclean._optional import require
from screenclean._wording import counted
from screenclean.inputs.numbers import within

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from screenclean.gosd import GOSD
    from screenclean.results import Selection
    from screenclean.theory.exponents import Method

__all__ = ["plot_graph", "plot_phase_diagram", "plot_selection"]

# Okabe and Ito's colours, which stay distinct under colour blindness.
_RED, _BLUE, _ORANGE, _GREY = "#D55E00", "#0072B2", "#E69F00", "#A6A6A6"
_MOST_STEMS = 1500
_MOST_NODES = 150
_MOST_EDGES = 800
_MOST_NAMES = 30
_METHOD_NAMES = {"gs": "Graphlet Screening", "ss": "Subset selection", "lasso": "Lasso"}


def plot_selection(selection: Selection, ax: Axes | None = None) -> Axes:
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
    ax = _axes(ax, (8, 3.8))
    scores, support, p = selection.scores, selection.support, len(selection.scores)
    starts = np.arange(0, p, -(-p // _MOST_STEMS))
    low, high = np.minimum.reduceat(scores, starts), np.maximum.reduceat(scores, starts)
    width = 2 if p <= 100 else 0.8
    ax.vlines(starts, np.minimum(low, 0), np.maximum(high, 0), color=_GREY, linewidth=width)
    ax.axhline(0, color=_GREY, linewidth=0.8)

    others = np.setdiff1d(np.concatenate([support, *selection.stand_ins.values()]), support)
    size = 36 if len(support) + len(others) <= 100 else 12
    tips = np.column_stack([np.arange(p), scores])
    _mark(ax, tips[others], "stand-in", s=size, facecolor="none", edgecolor=_BLUE)
    _mark(ax, tips[support], "selected", s=size, color=_RED)
    ax.margins(x=0.03, y=0.12)
    if p <= _MOST_NAMES:
        names = [_short(name) for name in selection.names]
        ax.set_xticks(range(p), names, rotation=45, ha="right", parse_math=False)
        ax.set_xlabel("variable")
    else:
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set_xlabel("position of the variable")
        strongest = _strongest_first(selection)[:10]
        _name(ax, tips[strongest], [selection.names[j] for j in strongest], outward=True)
    ax.set_ylabel("marginal z-score")
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_title(f"{len(support):,} of {counted(p, 'variable')} selected", loc="left")
    _legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    return ax


def plot_graph(gosd: GOSD, selection: Selection | None = None, ax: Axes | None = None) -> Axes:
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
    ax = _axes(ax, (8, 5.5))
    nodes = np.arange(p)
    if p > _MOST_NODES:
        nodes = neighbourhood(gram, _seeds(gosd, selection), _MOST_NODES)
    correlation = gram[nodes][:, nodes].toarray()
    np.fill_diagonal(correlation, 0)
    points = arrange(correlation)
    drawn = _draw_edges(ax, points, correlation)

    size = 110 if len(nodes) <= _MOST_NAMES else 32
    if selection is None:
        _mark(ax, points, None, s=size, color=_GREY)
        named = nodes if p <= _MOST_NAMES else nodes[:0]
        names = gosd._labels.named(named)
    else:
        selected = np.isin(nodes, selection.support)
        survived = selection.survivors[nodes] & ~selected
        _mark(ax, points[~selected & ~survived], "screened out", s=size / 2, color=_GREY)
        _mark(ax, points[survived], "survivor", s=size, facecolor="white", edgecolor=_BLUE)
        _mark(ax, points[selected], "selected", s=size, color=_RED)
        named = _strongest_first(selection)
        if p <= _MOST_NAMES:
            named = np.concatenate([named, nodes[~selected]])
        named = named[np.isin(named, nodes)][:_MOST_NAMES]
        names = [selection.names[j] for j in named]
    ax.margins(0.08)
    _name(ax, points[np.searchsorted(nodes, named)], names)
    ax.set_axis_off()
    edges = int(gosd.degrees.sum()) // 2
    title = f"{_part(len(nodes), p, 'variable')}, {_part(drawn, edges, 'edge')}"
    ax.set_title(title, loc="left")
    _legend(ax, loc="upper center", bbox_to_anchor=(0.5, 0))
    return ax


def plot_phase_diagram(
    method: Method = "gs", h0: float = 0.0, ax: Axes | None = None, *, r_max: float | None = None
) -> Axes:
    """Shade the regions of sparsity ϑ and strength r by what a method can recover as p grows.

    There are p^(1 − ϑ) signals of size at least √(2 r log p), and the design consists of pairs
    of correlated variables. A dashed curve shows the boundary of exact recovery without
    correlation, which no method can beat on any design.

    Parameters
    ----------
    method : {"gs", "ss", "lasso"}
        Graphlet Screening, whose regions are the best possible; subset selection; or the lasso.
    h0 : float
        The correlation within a pair.
    ax : matplotlib Axes, optional
    r_max : float, optional
        The top of the plot. By default the whole boundary fits.

    Returns
    -------
    matplotlib Axes

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> plot_phase_diagram("lasso", 0.5, Figure().subplots(), r_max=10).get_title(loc="left")
    'Lasso, correlation 0.5'
    """
    h0 = within("h0", h0, -1, 1)
    vartheta = np.linspace(0, 1, 1001)[1:-1]
    boundary = np.asarray(theory.exact_recovery_boundary(vartheta, h0, method))
    top = 1.15 * boundary.max() if r_max is None else within("r_max", r_max, 0)
    ax = _axes(ax, (5.5, 4.8))
    regions = {
        "exact recovery": (boundary, np.maximum(boundary, top), _BLUE),
        "almost full recovery": (vartheta, boundary, _ORANGE),
        "no recovery": (0 * vartheta, vartheta, "black"),
    }
    for label, (lower, upper, colour) in regions.items():
        ax.fill_between(vartheta, lower, upper, color=colour, alpha=0.3, linewidth=0, label=label)
    ax.plot(vartheta, boundary, color="black", linewidth=1.2)
    if h0:
        ideal = theory.exact_recovery_boundary(vartheta)
        ax.plot(vartheta, ideal, "k--", linewidth=1, label="without correlation")
    ax.set(xlim=(0, 1), ylim=(0, top), xlabel="sparsity ϑ", ylabel="strength r")
    ax.set_title(f"{_METHOD_NAMES[method]}, correlation {h0:g}", loc="left")
    ax.legend(loc="upper right", fontsize="small")
    return ax


def _axes(ax: Axes | None, size: tuple[float, float]) -> Axes:
    if ax is None:
        return require("matplotlib.pyplot", "plot").subplots(figsize=size, layout="constrained")[1]
    if not isinstance(ax, require("matplotlib.axes", "plot").Axes):
        raise TypeError(
            f"ax must be one matplotlib Axes, not {type(ax).__name__}. Make one with "
            "fig, ax = plt.subplots()."
        )
    return ax


def _strongest_first(selection: Selection) -> NDArray[np.intp]:
    return selection.support[np.argsort(-np.abs(selection.z), kind="stable")]


def _seeds(gosd: GOSD, selection: Selection | None) -> NDArray[np.intp]:
    """The variables most worth drawing, in order."""
    if selection is None or not (selection.survivors.any() or len(selection.support)):
        return np.argsort(-gosd.degrees, kind="stable")
    rest = np.setdiff1d(np.flatnonzero(selection.survivors), selection.support)
    rest = rest[np.argsort(-np.abs(selection.scores[rest]), kind="stable")]
    return np.concatenate([_strongest_first(selection), rest])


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
        ("negative", -1, _ORANGE, "--"),
    ):
        if (kind := np.sign(values) == sign).any():
            look = {"color": colour, "linestyle": style, "alpha": alpha, "linewidth": 1}
            ax.add_collection(lines(points[ends[kind]], label=f"{label} correlation", **look))
    return len(ends)


def _mark(ax: Axes, points: NDArray, label: str | None, **style: Any) -> None:
    if len(points):
        ax.scatter(points[:, 0], points[:, 1], label=label, zorder=3, **style)


def _name(ax: Axes, points: NDArray, names: list[Hashable], outward: bool = False) -> None:
    """Write names beside their points, in order, leaving out any that would cover another.

    They go above the points, but with `outward` below those under the axis.
    """
    ax.autoscale_view()
    taken: list[Any] = []
    for point, name in zip(points, names, strict=True):
        below = outward and point[1] < 0
        text = ax.annotate(
            _short(name),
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


def _short(name: object) -> str:
    text = str(name)
    return text if len(text) <= 24 else f"{text[:23]}…"


def _part(shown: int, total: int, noun: str) -> str:
    return counted(total, noun) if shown == total else f"{shown:,} of {counted(total, noun)}"


def _legend(ax: Axes, **place: Any) -> None:
    if labels := ax.get_legend_handles_labels()[1]:
        ax.legend(ncols=len(labels), frameon=False, fontsize="small", columnspacing=1, **place)
