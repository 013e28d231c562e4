"""A summary as text: aligned for the terminal, and valid Markdown."""

from screenclean.experiments.settings import METHODS, PAPER_P
from screenclean.experiments.summary import Estimate, Summary

# With over a hundred published figures, a limit of 2 would flag several by chance.
_FLAGGED = 3


def report(summary: Summary) -> str:
    """The heading, the tables and notes on them."""
    method = (
        f"{summary.measure}: mean (standard error) of {summary.draws} draws, p = {summary.p:,}."
    )
    return "\n\n".join([f"{summary.heading}\n{method}", table(summary), *_notes(summary)]) + "\n"


def table(summary: Summary) -> str:
    """One row a cell, with each published figure beside ours."""
    experiment = summary.experiment
    digits = 4 if experiment.ratio else 2
    cells = [(panel, cell) for panel in experiment.panels for cell in panel.cells]
    axes = list(dict.fromkeys(panel.axis for panel in experiment.panels))
    columns = []
    if len(experiment.panels) > 1:
        titles = [panel.title if cell is panel.cells[0] else "" for panel, cell in cells]
        columns.append(["setting", *titles])
    for axis in axes:
        columns.append([axis, *(f"{c.x:g}" if panel.axis == axis else "" for panel, c in cells)])
    for method in experiment.methods:
        found = _estimates(summary, method)
        columns.append(
            [METHODS[method], *(f"{e.mean:.{digits}f} ({e.error:.{digits}f})" for e in found)]
        )
        if found[0].published is not None:
            marked = (f"{'* ' if _differs(e) else ''}{e.published:.{digits}f}" for e in found)
            columns.append(["published", *marked])
    for column in columns:
        width = max(3, *map(len, column))
        column[:] = [entry.rjust(width) for entry in column]
        column.insert(1, ":".rjust(width, "-"))
    return "\n".join(f"| {' | '.join(row)} |" for row in zip(*columns, strict=True))


def _notes(summary: Summary) -> list[str]:
    experiment = summary.experiment
    found = {method: _estimates(summary, method) for method in experiment.methods}
    compared = [e for estimates in found.values() for e in estimates if e.published is not None]
    if compared:
        notes = [
            f"Published figures more than {_FLAGGED} standard errors of the difference from ours "
            f"(*): {sum(map(_differs, compared))} of {len(compared)}."
        ]
    elif experiment.panels[0].cells[0].published:
        notes = [f"The published figures are for p = {PAPER_P:,}, and so are not shown."]
    else:
        notes = ["The paper gives this experiment as a plot, without numbers."]
    for method, estimates in found.items():
        if warned := sum(e.warned for e in estimates):
            total = len(estimates) * summary.draws
            notes.append(f"{METHODS[method]} gave a warning in {warned} of {total} fits.")
    return notes


def _estimates(summary: Summary, method: str) -> list[Estimate]:
    return [estimate for panel in summary.panels for estimate in panel[method]]


def _differs(estimate: Estimate) -> bool:
    return estimate.distance is not None and abs(estimate.distance) > _FLAGGED
