"""The printed form of a result, as text and as HTML."""

from collections.abc import Hashable
from html import escape
from typing import Any, NamedTuple

from screenclean._wording import counted

_HEADER = ("variable", "coef", "z", "probability", "stand-ins")
_STAND_INS_SHOWN = 4


class Report(NamedTuple):
    """Lines above a table, its rows with the header first, and lines below it."""

    heading: list[str]
    rows: list[tuple[str, ...]]
    notes: list[str]


def report(
    result: Any, stand_ins: list[tuple[Hashable, ...]], constants: list[tuple[str, float]]
) -> Report:
    """What to print of a `Selection`."""
    rows = "" if result.n is None else f" from {counted(result.n, 'row')}"
    settled = "settled after" if result.converged else "not settled after"
    heading = [
        f"Selected {result.support.size:,} of {counted(result.coef.size, 'variable')}{rows}",
        f"Method {result.method}, sigma {result.sigma:.4g}, {settled} "
        f"{counted(result.n_iter, 'round')}",
    ]
    columns = result.selected, result.coef[result.support], result.z, result.probability, stand_ins
    table: list[tuple[str, ...]] = [
        (str(name), f"{coef:.4g}", f"{z:.1f}", f"{probability:.3f}", _others(name, group))
        for name, coef, z, probability, group in zip(*columns, strict=True)
    ]
    notes = []
    if constants:
        notes.append("Also in the model: " + ", ".join(f"{k} {v:.4g}" for k, v in constants))
    return Report(heading, [_HEADER, *table] if table else [], notes)


def _others(name: Hashable, group: tuple[Hashable, ...]) -> str:
    others = list(group)
    others.remove(name)
    shown = ", ".join(map(str, others[:_STAND_INS_SHOWN])) or "none"
    hidden = len(others) - _STAND_INS_SHOWN
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def as_text(report: Report) -> str:
    """Columns padded to one width: names to the left, numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*report.rows, strict=True)]
    table = [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), others])
        for name, *figures, others in report.rows
    ]
    return "\n\n".join("\n".join(part) for part in (report.heading, table, report.notes) if part)


def as_html(report: Report) -> str:
    """A table for notebooks, in which no name is taken as markup."""
    rows = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for i, row in enumerate(report.rows)
        for tag in ["td" if i else "th"]
    ]
    heading, notes = ("<br>".join(map(escape, lines)) for lines in (report.heading, report.notes))
    return f"<p>{heading}</p><table>{''.join(rows)}</table><p>{notes}</p>"
