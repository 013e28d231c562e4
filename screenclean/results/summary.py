"""The printed form of a result, as text and as HTML."""

from collections.abc import Sequence
from html import escape
from itertools import zip_longest
from textwrap import TextWrapper
from typing import NamedTuple

import numpy as np

from screenclean._wording import counted
from screenclean.inputs.recipe import Recipe
from screenclean.numerics.stacks import Indices
from screenclean.options.spelling import worded
from screenclean.results import terms
from screenclean.results.findings import Findings

_SITES = {"chromosome": "chr", "base_pair": "bp"}
_HEADER = ("coef", "std. error", "z", "probability", "stand-ins")
_STAND_INS_SHOWN = 4
_NEAR_MISSES_SHOWN = 3
_LEVELS_SHOWN, _COVARIATES_SHOWN = 4, 12
# A variable that is less likely than this is not worth a name in the summary.
_NEAR_MISS = 0.1
_WIDTH = 100


class Report(NamedTuple):
    """Lines above a table, its rows with the header first, and lines below it."""

    heading: list[str]
    cautions: list[str]
    rows: list[tuple[str, ...]]
    notes: list[str]


def report(result: Findings, everything: bool = False) -> Report:
    """What to print of a result: a row for each selected variable, or for `everything`."""
    cautions = dict.fromkeys([*map(str, result.warnings), *result.cautions])
    view = terms.as_variables(result)
    if result._terms is None:
        rows = _table(result, everything)
    else:
        rows = terms.term_rows(result, [_others(view, j) for j in view.support], everything)
    shown = np.arange(view.coef.size) if everything else view.support
    if rows and (ratio := result._recipe.family.ratio):
        ratios = [f"{value:.4g}" for value in np.exp(result.coef[result.support])]
        rows = _inserted(rows, "std. error", [ratio, *_by_row(result, ratios, shown)])
    if rows and result._slabs is not None:
        ends = [span(low, high) for low, high in result._slabs.interval(0.05)]
        rows = _inserted(rows, "stand-ins", ["95% interval", *_by_row(result, ends, shown)])
    return Report(
        _heading(result),
        [f"Warning: {caution}" for caution in cautions],
        rows,
        [
            *terms.notes(result),
            *_constants(result),
            *result._dependence.lines(),
            *_beyond(view),
            *result.notes,
            *_caveat(result),
            *_pointer(result),
        ],
    )


def _heading(result: Findings) -> list[str]:
    noun = "row" if result.weights is None else "weighted row"
    rows = "" if result.n is None else f" from {counted(result.n, noun)}"
    size = f"Selected {terms.count(result)}{rows}"
    if result.fdr is not None:
        size += f", with at most {100 * result.fdr:g}% of them expected to be false"
    elif result.size is not None:
        size += f", as the best {result.size:,} were asked for"
    favoured = " with prior weights" * (result.prior_weights is not None)
    method = f"Method {result.method}{' (UPS)' * result.ups}{favoured}"
    rounds = f"{'not ' * (not result.converged)}settled after {counted(result.n_iter, 'round')}"
    modelled, measures = result._recipe.family.words(result, result._recipe.response_name)
    return [size, *modelled, f"{method}, {measures}" + f", {rounds}" * (result.n_iter > 0)]


def _figures(result: Findings) -> dict[int, tuple[str, ...]]:
    """The cells after the name, for the position of each selected variable."""
    columns = result.support.tolist(), result.std_error, result.z, result.probability
    return {
        j: (f"{result.coef[j]:.4g}", f"{error:.3g}", f"{z:.1f}", f"{held:.3f}", _others(result, j))
        for j, error, z, held in zip(*columns, strict=True)
    }


def _table(result: Findings, everything: bool) -> list[tuple[str, ...]]:
    rows = np.arange(result.coef.size) if everything else result.support
    columns = {"variable": list(map(str, result._recipe.labels.named(rows)))}
    for name, values in result._sites.items():
        if name in _SITES:
            columns[_SITES[name]] = list(map(str, values[rows]))
    if everything:
        columns["pip"] = [f"{pip:.3f}" for pip in result.pip]
        columns["mean coef"] = [f"{mean:z.4g}" for mean in result.mean_coef]
    figures, blank = _figures(result), ("",) * len(_HEADER)
    table = [
        (*cells, *figures.get(j, blank))
        for j, *cells in zip(rows.tolist(), *columns.values(), strict=True)
    ]
    return [(*columns, *_HEADER), *table] if table else []


def span(low: float, high: float) -> str:
    """An interval, to three digits or as many more as tell its ends apart."""
    share = (high - low) / max(abs(low), abs(high), 1e-300)
    digits = int(np.clip(2.5 - np.log10(share), 3, 10)) if share > 0 else 4
    return f"{low:z.{digits}g} to {high:z.{digits}g}"


def _by_row(result: Findings, texts: list[str], shown: Indices) -> list[str]:
    """The texts of the picks, for the variables `shown`; or for the terms, if of one column."""
    owner = np.arange(result.coef.size) if result._terms is None else result._terms.owner
    cells, widths = (
        dict(zip(owner[result.support].tolist(), texts, strict=True)),
        np.bincount(owner),
    )
    return [cells.get(j, "") * int(widths[j] == 1) for j in shown.tolist()]


def _inserted(rows: list[tuple[str, ...]], before: str, column: list[str]) -> list[tuple[str, ...]]:
    at = rows[0].index(before)
    return [(*row[:at], cell, *row[at:]) for row, cell in zip(rows, column, strict=True)]


def _others(result: Findings, j: int) -> str:
    others = result.stand_ins[j][result.stand_ins[j] != j]
    shown = ", ".join(map(str, result._recipe.labels.named(others[:_STAND_INS_SHOWN]))) or "none"
    hidden = others.size - _STAND_INS_SHOWN
    return f"{shown} and {hidden:,} more" if hidden > 0 else shown


def covariate_words(recipe: Recipe, figures: Sequence[str] = ()) -> list[str]:
    """The covariates, each with its `figures` if any. A factor of many levels is one entry."""
    names, coding = list(map(str, recipe.covariate_names)), recipe.covariate_coding
    words = [f"{name} {text}".strip() for name, text in zip_longest(names, figures, fillvalue="")]
    for factor, levels in coding.levels.items() if coding else ():
        if len(levels) > _LEVELS_SHOWN:
            at = names.index(coding.coded_names(factor)[0])
            whole = slice(at, at + len(levels) - 1)
            names[whole] = words[whole] = [f"{factor} ({len(levels):,} levels)"]
    hidden = len(words) - _COVARIATES_SHOWN
    return words[:_COVARIATES_SHOWN] + [f"and {hidden:,} more"] * (hidden > 0)


def _constants(result: Findings) -> list[str]:
    figures = [
        f"{coef:.4g}" + f" (std. error {error:.3g})" * bool(error > 0)
        for coef, error in zip(result.covariate_coef, result.covariate_std_error, strict=True)
    ]
    words = [f"intercept {result.intercept:.4g}"] * bool(result.intercept)
    words += covariate_words(result._recipe, figures)
    return [f"Also in the model: {', '.join(words)}"] if words else []


def _pointer(result: Findings) -> list[str]:
    if not result.covariate_coef.size or result._recipe.family.baseline:
        return []
    return [
        "A covariate's coefficient is not its effect, as the selection can leave out what "
        f"confounds it. For that, use {worded('treatment_effect()', command='screenclean effect')}."
    ]


def _beyond(result: Findings) -> list[str]:
    if result.beyond is None or result.support.size == result.coef.size:
        return []
    pip = result.pip.copy()
    pip[np.concatenate([result.support, *result.stand_ins.values()])] = 0
    likely = np.flatnonzero(pip >= _NEAR_MISS)
    likely = likely[np.argsort(-pip[likely].round(6), kind="stable")[:_NEAR_MISSES_SHOWN]]
    names = result._recipe.labels.named(likely)
    listed = ", ".join(f"{name} ({pip[j]:.2f})" for name, j in zip(names, likely, strict=True))
    line = f"Signals expected beyond those selected: {result.beyond:z,.1f}"
    return [f"{line}; the likeliest {'are' if names[1:] else 'is'} {listed}" if names else line]


def _caveat(result: Findings) -> list[str]:
    if not result.support.size:
        return []
    lines = ["The same data chose the variables, so the standard errors and the fit look too good."]
    return lines + ["The intervals allow for that, and for the stand-ins."] * (
        result._slabs is not None
    )


def as_text(*reports: Report) -> str:
    """Plain text, with a blank line between any two parts."""
    parts = (
        part
        for heading, cautions, rows, notes in reports
        for part in (heading, _wrapped(cautions), _padded(rows), _wrapped(notes))
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def _padded(rows: list[tuple[str, ...]]) -> list[str]:
    """Columns of one width: the first and the last to the left, and the numbers to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([name.ljust(widths[0]), *map(str.rjust, figures, widths[1:]), others]).rstrip()
        for name, *figures, others in rows
    ]


def _wrapped(lines: list[str]) -> list[str]:
    wrapper = TextWrapper(
        _WIDTH, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )
    return [wrapper.fill(line) for line in lines]


def as_html(*reports: Report) -> str:
    """Tables for notebooks, in which no name is taken as markup."""
    return "".join(map(_html, reports))


def _html(report: Report) -> str:
    rows = [
        "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row) + "</tr>"
        for i, row in enumerate(report.rows)
        for tag in ["td" if i else "th"]
    ]
    heading, notes = ("<br>".join(map(escape, lines)) for lines in (report.heading, report.notes))
    cautions = "".join(f"<p><strong>{escape(line)}</strong></p>" for line in report.cautions)
    return f"<p>{heading}</p>{cautions}<table>{''.join(rows)}</table><p>{notes}</p>"
