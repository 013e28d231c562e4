"""The printed form of a result, as text and as HTML."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from html import escape
from itertools import starmap, zip_longest
from textwrap import TextWrapper
from typing import Any, NamedTuple

import numpy as np

from screenclean._wording import counted
from screenclean.inputs.recipe import Recipe
from screenclean.options.spelling import worded
from screenclean.results import terms
from screenclean.results.findings import Findings

_SITES = {"chromosome": "chr", "base_pair": "bp"}
_STAND_INS_SHOWN = 4
_NEAR_MISSES_SHOWN = 3
_LEVELS_SHOWN, _COVARIATES_SHOWN = 4, 12
# A variable that is less likely than this is not worth a name in the summary.
_NEAR_MISS = 0.1
_WIDTH = 100

Rows = list[tuple[str, ...]]


class Report(NamedTuple):
    """Lines above a table, its rows with the header first, and lines below it."""

    heading: list[str]
    cautions: list[str]
    rows: Rows
    notes: list[str]


def report(result: Findings, everything: bool = False) -> Report:
    """What to print of a result: a row for each selected variable, or for `everything`."""
    cautions = dict.fromkeys([*map(str, result.warnings), *result.cautions])
    view = terms.as_variables(result)
    return Report(
        _heading(result),
        [f"Warning: {caution}" for caution in cautions],
        _table(result, view, everything),
        [
            *terms.notes(result),
            *_constants(result),
            *result._dependence.lines(),
            *_beyond(view),
            *result.notes,
            *_caveats(result),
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


def _table(result: Findings, view: Findings, everything: bool) -> Rows:
    """A row for each variable of the `view`, which is a term if whole terms were selected."""
    table, picks, coef = result._terms, view.support, view.coef[view.support]
    shown = np.arange(view.coef.size) if everything else picks
    marked = set(table.support[table.implied].tolist()) if table else set()
    names = zip(shown.tolist(), view._recipe.labels.named(shown), strict=True)
    every = {terms.noun(result): [f"{name}{' *' * (j in marked)}" for j, name in names]}
    every |= {_SITES[k]: texts(v[shown], "") for k, v in view._sites.items() if k in _SITES}
    own = {}
    if everything:
        every["pip"] = texts(view.pip, ".3f")
    if table:
        every["df"] = texts(table.df[shown], ",")
        own["chi-square"] = [format(x, ".4g" if x > 1e6 else ",.1f") for x in table.chi_square]
    elif everything:
        every["mean coef"] = texts(view.mean_coef, "z.4g")
    own["coef"] = texts(coef, ".4g")
    if ratio := result._recipe.family.ratio:
        own[ratio] = texts(np.exp(coef), ".4g")
    own["std. error"] = texts(view.std_error, ".3g")
    if not table:
        own["z"] = texts(view.z, ".1f")
    own["probability"] = texts(view.probability, ".3f")
    if result._slabs is not None:
        owners = table.owner[result.support] if table else picks
        ends = dict(zip(owners.tolist(), starmap(span, result._slabs.interval(0.05)), strict=True))
        lone = zip(picks.tolist(), own["coef"], strict=True)
        own["95% interval"] = [text and ends.get(j, "") for j, text in lone]
    own["stand-ins"] = [_others(view, j) for j in picks.tolist()]
    for title, column in own.items():
        cells = dict(zip(picks.tolist(), column, strict=True))
        every[title] = [cells.get(j, "") for j in shown.tolist()]
    return rows_of(every)


def texts(values: Iterable[Any], form: str) -> list[str]:
    """Values in one format, with a blank for NaN."""
    return [format(value, form) * bool(value == value) for value in values]


def rows_of(columns: Mapping[str, Iterable[str]]) -> Rows:
    """The header and the rows of a table; not even the header, if it has no rows."""
    rows = list(zip(*columns.values(), strict=True))
    return [tuple(columns), *rows] if rows else []


def span(low: float, high: float) -> str:
    """An interval, to three digits or as many more as tell its ends apart."""
    share = (high - low) / max(abs(low), abs(high), 1e-300)
    digits = int(np.clip(2.5 - np.log10(share), 3, 10)) if share > 0 else 4
    return f"{low:z.{digits}g} to {high:z.{digits}g}"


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


def _caveats(result: Findings) -> Iterator[str]:
    if result.support.size:
        yield "The same data chose the variables, so the standard errors and the fit look too good."
    if result.support.size and result._slabs is not None:
        yield "The intervals allow for that, and for the stand-ins."
    if result.covariate_coef.size and not result._recipe.family.baseline:
        remedy = worded("treatment_effect()", command="screenclean effect")
        yield (
            "A covariate's coefficient is not its effect, as the selection can leave out what "
            f"confounds it. For that, use {remedy}."
        )


def as_text(*reports: Report) -> str:
    """Plain text, with a blank line between any two parts."""
    parts = (
        part
        for heading, cautions, rows, notes in reports
        for part in (heading, _wrapped(cautions), _padded(rows), _wrapped(notes))
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def _padded(rows: Rows) -> list[str]:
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
