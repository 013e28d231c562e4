"""What the fit leaves unexplained, against what it predicts."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from screenclean._wording import counted
from screenclean.families.family import Family
from screenclean.inputs.labels import Labels
from screenclean.results.findings import Findings
from screenclean.results.pictures.canvas import DARK, GREY, ORANGE, finish
from screenclean.results.pictures.naming import write_names

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ROWS_NAMED = 3
# More points than this go into a PDF or SVG file as one image.
_MOST_SHAPES = 5000


def draw_residuals(ax: Axes, selection: Findings) -> None:
    """Each residual; or under a likelihood, whose residuals are in bands, their local means."""
    fitted, residuals = selection.fitted, selection.residuals
    assert fitted is not None
    assert residuals is not None
    weights = np.ones(fitted.size) if selection.weights is None else selection.weights
    ax.axhline(0, color=GREY, linewidth=0.8)
    if not selection._recipe.family.quadratic:
        _draw_bins(ax, selection._recipe.family)
        return
    n, heights = fitted.size, residuals * np.sqrt(weights / weights.mean())
    size, alpha = np.clip(400 / np.sqrt(n), 3, 24), np.clip(15 / np.sqrt(n), 0.15, 0.7)
    ax.scatter(fitted, heights, size, DARK, alpha=alpha, linewidth=0, rasterized=n > _MOST_SHAPES)
    groups = bins(fitted, round(n ** (1 / 3)))
    if groups.max() > 1:
        trend = (_means(groups, values, np.ones(n)) for values in (fitted, heights))
        ax.plot(*trend, color=ORANGE, linewidth=2, label="local mean")
    ax.margins(0.06)
    ax.set_xlabel("fitted value")
    ax.set_ylabel("residual" if selection.weights is None else "weighted residual")
    finish(ax, f"Residuals of {counted(n, 'row')}")
    largest = np.argsort(-np.abs(heights), kind="stable")[:_ROWS_NAMED]
    points = np.column_stack([fitted, heights])[largest]
    index = selection.rows if selection._index is None else selection._index
    assert index is not None
    write_names(ax, points, [Labels(index).some_rows([i]) for i in largest], points)


def _draw_bins(ax: Axes, family: Family) -> None:
    outcome, predictor = family.rows
    likelihood, fitted = family.likelihood(outcome), family.mean(predictor)
    (scores, variances), weights = likelihood.slopes(predictor), likelihood.weights
    groups = bins(fitted, min(round(fitted.size**0.5), 40))
    centres = _means(groups, fitted, outcome.weights)
    # A score is a residual times a weight, which for the negative binomial falls with the mean.
    totals = np.bincount(groups, weights / (1 + fitted / family.parameters.get("theta", np.inf)))
    means = np.bincount(groups, scores) / totals.clip(1e-300)
    reach = 2 * np.sqrt(np.bincount(groups, variances)) / totals.clip(1e-300)
    label = "± 2 standard errors, if the model holds"
    ax.vlines(centres, -reach, reach, color="0.82", linewidth=4, label=label)
    ax.scatter(centres, means, 24, DARK, zorder=3)
    across, up, scale = family.axes()
    ax.set(ylabel=up, xscale=scale)
    ax.xaxis.set_major_formatter("{x:g}")
    ax.set_xlabel(across, parse_math=False)
    finish(ax, f"Residuals of {counted(fitted.size, 'row')}, in {counted(centres.size, 'group')}")


def bins(values: NDArray[np.float64], count: int) -> NDArray[np.intp]:
    """The number of each value's group, among up to `count` of like size that split no tie."""
    edges = np.quantile(values, np.linspace(0, 1, count + 1)[1:-1])
    return np.unique(np.searchsorted(edges, values), return_inverse=True)[1]


def _means(
    groups: NDArray[np.intp], values: NDArray[np.float64], weights: NDArray[np.float64]
) -> NDArray[np.float64]:
    return np.bincount(groups, weights * values) / np.bincount(groups, weights)
