"""Plots of a selection, of the graph, and of the phase space. They need the ``plot`` extra.

Each function draws on the matplotlib Axes it is given, or else on a new figure, and returns it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from screenclean import theory
from screenclean.inputs.numbers import within
from screenclean.results.pictures.canvas import (
    BLUE,
    ORANGE,
    axes,
)
from screenclean.results.pictures.graph import plot_graph
from screenclean.results.pictures.selection import plot_selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from screenclean.theory.exponents import Method

__all__ = ["plot_graph", "plot_phase_diagram", "plot_selection"]

_METHOD_NAMES = {"gs": "Graphlet Screening", "ss": "Subset selection", "lasso": "Lasso"}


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
    ax = axes(ax, (5.5, 4.8))
    regions = {
        "exact recovery": (boundary, np.maximum(boundary, top), BLUE),
        "almost full recovery": (vartheta, boundary, ORANGE),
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
