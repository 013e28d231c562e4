"""The plot of time against the number of variables."""

from pathlib import Path

from matplotlib.figure import Figure

from benchmarks.speed.measure import Measurement
from benchmarks.speed.rows import CRAN, MAPPED, MIRROR, UNORDERED, UNORDERED_GLMNET

_PANELS = {
    "From a sparse Gram matrix": {MIRROR: "o-C0", CRAN: "s--C1"},
    "From raw data, untuned": {UNORDERED: "o-C0", MAPPED: "^-C2", UNORDERED_GLMNET: "s--C1"},
}


def plot_times(measurements: list[Measurement], path: Path) -> None:
    """Save a log-log plot of each series that was measured."""
    figure = Figure(figsize=(10, 4), layout="constrained")
    for ax, (title, series) in zip(figure.subplots(1, 2), _PANELS.items(), strict=True):
        for label, style in series.items():
            points = sorted(
                (m.p, m["seconds"]) for m in measurements if m.label == label and m.figures
            )
            if points:
                ax.loglog(*zip(*points, strict=True), style, label=label)
        ax.set(title=title, xlabel="variables, p", ylabel="seconds")
        ax.grid(alpha=0.3)
        if ax.lines:
            ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.17), frameon=False)
    figure.savefig(path, dpi=100)
