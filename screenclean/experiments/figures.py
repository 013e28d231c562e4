"""A summary as a picture."""

from pathlib import Path
from typing import Any

from screenclean._optional import require
from screenclean.experiments.settings import METHODS, Panel
from screenclean.experiments.summary import Estimate, Summary
from screenclean.io.atomic import atomic_path

# Colours that stay apart for colour-blind readers, and markers for print.
_STYLES = {
    "gs": ("#0072B2", "o"),
    "gs-paper": ("#000000", "v"),
    "ups": ("#E69F00", "s"),
    "lasso": ("#CC79A7", "^"),
    "untuned": ("#009E73", "D"),
}
_MOST_TICKS = 7


def figure_of(summary: Summary) -> Any:
    """A matplotlib Figure with a plot for each panel. It needs no display."""
    panels = summary.experiment.panels
    rows, columns = (2, 2) if len(panels) == 4 else (1, len(panels))
    figure = require("matplotlib.figure", "reproduce").Figure(
        figsize=(3.2 + 4.2 * columns, 1.0 + 3.5 * rows), layout="constrained"
    )
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for ax, panel, estimates in zip(axes, panels, summary.panels, strict=True):
        _draw_panel(ax, panel, estimates)
    for ax in axes[::columns]:
        ax.set_ylabel(summary.measure)
    figure.suptitle(
        f"{summary.heading}\np = {summary.p:,}, {summary.draws} draws, ± 1 standard error"
    )
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside right center", frameon=False)
    return figure


def save_figure(summary: Summary, path: Path) -> None:
    with atomic_path(path) as scratch:
        figure_of(summary).savefig(scratch, dpi=110)


def _draw_panel(ax: Any, panel: Panel, estimates: dict[str, list[Estimate]]) -> None:
    x = [cell.x for cell in panel.cells]
    for method, row in estimates.items():
        color, marker = _STYLES[method]
        style = {"color": color, "marker": marker, "markersize": 5}
        means, errors = [e.mean for e in row], [e.error for e in row]
        ax.plot(x, means, label=METHODS[method], **style)
        ax.errorbar(x, means, errors, fmt="none", color=color)
        if row[0].published is not None:
            label = f"{METHODS[method]}, published"
            ax.plot(x, [e.published for e in row], ":", label=label, fillstyle="none", **style)
    if panel.axis == "df":
        ax.set_xscale("log")
        ax.minorticks_off()
    if len(x) <= _MOST_TICKS or panel.axis == "df":
        ticks = x[:: 1 if len(x) <= _MOST_TICKS else 3]
        ax.set_xticks(ticks, [f"{value:g}" for value in ticks])
    else:
        ax.locator_params("x", nbins=5, steps=[1, 5, 10])
    ax.set(title=panel.title, xlabel=panel.axis, ylim=(0, 1.05 * ax.get_ylim()[1]))
    ax.spines[["top", "right"]].set_visible(False)
