"""Plots of a selection, of the graph, and of the phase space. They need the ``plot`` extra.

Each function draws on the matplotlib Axes it is given, or else on a new figure, and returns it.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from screenclean import theory
from screenclean.numerics.numbers import within
from screenclean.results.gosd import GOSD
from screenclean.results.pictures.canvas import BLUE, ORANGE, axes, require_selection
from screenclean.results.selection import Selection

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from screenclean.theory.exponents import Method

__all__ = [
    "plot_coefficients",
    "plot_graph",
    "plot_phase_diagram",
    "plot_pip",
    "plot_residuals",
    "plot_selection",
]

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
    >>> X = np.random.default_rng(0).normal(size=(100, 51))
    >>> selection = GS(X[:, :50], X[:, 7] + X[:, 50])
    >>> plot_selection(selection, Figure().subplots()).get_title(loc="left")
    '1 of 50 variables selected'
    """
    require_selection(selection)
    return selection.plot(ax, kind="scores")


def plot_pip(selection: Selection, ax: Axes | None = None) -> Axes:
    """Plot each variable's posterior probability, with the stand-in sets.

    Variables that could replace each other share their probability, so each may have little.
    Lines gather them at a diamond, at the probability that the set holds a signal.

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
    >>> X = np.random.default_rng(0).normal(size=(100, 51))
    >>> selection = GS(X[:, :50], X[:, 7] + X[:, 50])
    >>> plot_pip(selection, Figure().subplots()).get_title(loc="left")
    '1 of 50 variables selected'
    """
    require_selection(selection)
    return selection.plot(ax, kind="pip")


def plot_coefficients(selection: Selection, ax: Axes | None = None) -> Axes:
    """Plot the coefficients of the selected variables, with the intervals of `conf_int`.

    Each is multiplied by its column's standard deviation, so that they can be compared; the
    coefficient itself stands in the right margin. At most the largest 40 are shown. The published
    methods have no posterior, and get two standard errors on each side.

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
    >>> X = np.random.default_rng(0).normal(size=(100, 51))
    >>> selection = GS(X[:, :50], X[:, 7] + X[:, 50])
    >>> plot_coefficients(selection, Figure().subplots()).get_title(loc="left")
    'Coefficients of the selected variables'
    """
    require_selection(selection)
    return selection.plot(ax, kind="coef")


def plot_residuals(selection: Selection, ax: Axes | None = None) -> Axes:
    """Plot the residuals against the fitted values, naming the three largest.

    For the other families than least squares, the rows are grouped by their fit, and each group's
    mean residual is shown with the range that chance would give it.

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
    >>> X = np.random.default_rng(0).normal(size=(100, 51))
    >>> selection = GS(X[:, :50], X[:, 7] + X[:, 50])
    >>> plot_residuals(selection, Figure().subplots()).get_title(loc="left")
    'Residuals of 100 rows'
    """
    require_selection(selection)
    return selection.plot(ax, kind="residuals")


def plot_graph(gosd: GOSD, selection: Selection | None = None, ax: Axes | None = None) -> Axes:
    """Draw the graph of strong correlations, marking what became of each variable.

    Up to 30 variables are all drawn. Of more, the 40 strongest selected ones are drawn with their
    closest neighbours; or without any, up to 150 of the best connected. Where the edges would
    tangle, only the strongest tree through them is drawn. The title says what is left out.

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
    if not isinstance(gosd, GOSD):
        raise TypeError(
            f"gosd must come from getGOSD or be a selection's .gosd, not a {type(gosd).__name__}."
        )
    return gosd.plot(selection, ax)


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
