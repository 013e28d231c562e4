"""The pictures of a selection, by name."""

from __future__ import annotations

from typing import TYPE_CHECKING

from screenclean._wording import suggestion
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import FEW, axes
from screenclean.results.pictures.coefficients import draw_coefficients
from screenclean.results.pictures.graph import GRAPH_SIZE
from screenclean.results.pictures.naming import MOST_NAMES
from screenclean.results.pictures.residuals import draw_residuals
from screenclean.results.pictures.survival import draw_survival
from screenclean.results.pictures.variables import draw_pip, draw_scores
from screenclean.results.survival import require_cox
from screenclean.results.terms import as_variables

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAW = {
    "scores": draw_scores,
    "pip": draw_pip,
    "coef": draw_coefficients,
    "residuals": draw_residuals,
    "survival": draw_survival,
}
KINDS = (*_DRAW, "graph")


def figure_size(selection: Findings, kind: str) -> tuple[float, float]:
    """The inches that a picture needs."""
    if kind == "coef":
        return 8, 1.8 + 0.22 * min(selection.support.size, MOST_NAMES)
    if kind == "graph":
        return GRAPH_SIZE
    return (8 if kind in ("residuals", "survival") or selection.coef.size <= FEW else 10), 4.8


def draw(selection: Findings, kind: str, ax: Axes | None) -> Axes:
    """Draw any kind but the graph, which `GOSD` draws."""
    if kind not in _DRAW:
        raise ValueError(f"There is no picture of kind {kind!r}. {suggestion(str(kind), KINDS)}")
    if kind == "residuals" and selection.residuals is None:
        raise ValueError("Summary statistics have no residuals to plot. Choose another kind.")
    if kind == "survival":
        require_cox(selection)
    if kind in ("scores", "pip"):
        selection = as_variables(selection)
    ax = axes(ax, figure_size(selection, kind))
    _DRAW[kind](ax, selection)
    return ax
