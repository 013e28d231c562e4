"""Writing a selection as a table, CSV, JSON, an R file or a picture."""

import argparse
import csv
import io
import json
import math
import os
import sys
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from screenclean._optional import require
from screenclean.cli.messages import respell
from screenclean.io.atomic import atomic_path
from screenclean.results.pictures.kinds import KINDS, figure_size
from screenclean.results.selection import Selection

_COLUMNS = ("variable", "coef", "z", "probability", "stand_ins")
_PICTURES = (".png", ".pdf", ".svg")
_NOT_WRITTEN = (".xlsx", ".xls", ".parquet", ".rdata", ".rda", ".gz", ".zip", ".tsv", *_PICTURES)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("results").add_argument
    add("--format", choices=["table", "csv", "json"], help="default: as --output ends, or table")
    add("--all", action="store_true", help="a row for every variable, so that near misses show")
    add("--output", "-o", metavar="FILE", help="write here; a name that ends in .rds is for R")
    add("--plot", metavar="FILE", help="draw the selection, as .png, .pdf or .svg")
    add("--plot-kind", choices=KINDS, help="what --plot draws (default: scores)")


def write(selection: Selection, args: argparse.Namespace) -> None:
    """Write all that `args` ask for."""
    selection = replace(
        selection,
        warnings=tuple(type(warning)(respell(warning)) for warning in selection.warnings),
        cautions=tuple(map(respell, selection.cautions)),
        notes=tuple(map(respell, selection.notes)),
    )
    if args.plot:
        _write_plot(selection, args.plot, args.plot_kind or "scores")
    _write_result(selection, args.format, args.output, args.all)


def check(args: argparse.Namespace, sources: Sequence[str]) -> None:
    """Raise before the work starts if a result could not be written, or would replace an input."""
    output, plot, suffix = args.output, args.plot, Path(args.output or "").suffix
    if suffix.lower() in _NOT_WRITTEN:
        raise ValueError(f"--output cannot write {suffix} files. Use .csv, .json, .rds or .txt.")
    if suffix.lower() == ".rds" and args.format:
        raise ValueError(f"R could not read {output} in --format {args.format}. Leave that out.")
    if args.plot_kind and not plot:
        raise ValueError("--plot-kind needs a file to draw in: add --plot FILE.png.")
    if args.plot_kind == "residuals" and args.scores:
        raise ValueError("Summary statistics have no residuals. Choose another --plot-kind.")
    if plot:
        if Path(plot).suffix.lower() not in _PICTURES:
            raise ValueError(f"--plot needs a name that ends in .png, .pdf or .svg, not {plot!r}.")
        require("matplotlib", "plot")
    for option, name in (("--output", output), ("--plot", plot)):
        if name is None or name == "-":
            continue
        path = Path(name).expanduser().resolve()
        if path.is_dir():
            raise ValueError(f"{option} {name} is a folder. Give the name of a file.")
        if not path.parent.is_dir():
            raise ValueError(f"Cannot write {name}: create the folder {path.parent} first.")
        if path.is_file() and any(_is_source(path, source) for source in sources):
            raise ValueError(f"{option} {name} would overwrite the input. Choose another name.")


def _is_source(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.stat(sys.stdin.fileno() if source == "-" else source)
        )
    except OSError:
        return False


def _write_result(
    selection: Selection, form: str | None, output: str | None, everything: bool
) -> None:
    """Write to the file `output`, by default in the form its name says, or to standard output."""
    form = form or Path(output or "").suffix.lower().removeprefix(".")
    if form == "rds":
        from screenclean.io.r.files import write_rds

        write_rds(str(output), selection)
        return
    if form == "csv":
        text = _as_csv(selection, everything)
    elif form == "json":
        text = _as_json(selection, everything)
    else:
        text = f"{selection.summary(everything)}\n"
    if output not in (None, "-"):
        with atomic_path(str(output)) as scratch:
            scratch.write_bytes(text.encode())
        return
    if form in ("csv", "json") and isinstance(sys.stdout, io.TextIOWrapper):
        # Programs read these forms, so they must not vary with the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def _write_plot(selection: Selection, path: str, kind: str) -> None:
    """Draw the selection, without the need for a display."""
    size = figure_size(selection, kind)
    figure = require("matplotlib.figure", "plot").Figure(figsize=size, layout="constrained")
    selection.plot(figure.subplots(), kind=kind)
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150)


def _records(selection: Selection, everything: bool) -> list[dict[str, Any]]:
    frame = selection.to_frame(everything).drop(columns="position")
    return [
        {"variable": str(name)} | {key: _plain(value) for key, value in row.items()}
        for name, row in zip(frame.index, frame.to_dict("records"), strict=True)
    ]


def _plain(value: Any) -> Any:
    """A value as JSON can hold it: a tuple of names as text, and null for what is not finite."""
    if isinstance(value, tuple):
        return [str(name) for name in value]
    if value is None or isinstance(value, bool):
        return value
    return float(value) if math.isfinite(value) else None


def _as_csv(selection: Selection, everything: bool) -> str:
    records, text = _records(selection, everything), io.StringIO()
    header = list(records[0] if everything else _COLUMNS)
    writer = csv.DictWriter(text, header, extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    for record in records:
        name, others = _as_text(record["variable"]), _as_text("|".join(record["stand_ins"]))
        writer.writerow(record | {"variable": name, "stand_ins": others})
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _as_json(selection: Selection, everything: bool) -> str:
    def members(*keys: str) -> dict[str, Any]:
        return {key: _plain(getattr(selection, key)) for key in keys}

    def by_name(names: Sequence[object], values: Iterable[float]) -> dict[str, Any]:
        return dict(zip(map(str, names), map(_plain, values), strict=True))

    names, covariates, favoured = (
        selection.names,
        selection.covariate_names,
        selection.prior_weights,
    )
    result = {
        "method": selection.method,
        "n": selection.n,
        "p": len(selection.coef),
        "selected": _records(selection, False),
        "covariates": by_name(covariates, selection.covariate_coef),
        **members("intercept", "sigma", "sp", "tau"),
        "n_iter": int(selection.n_iter),
        "converged": bool(selection.converged),
        "nm": selection.nm,
        "fdr": selection.fdr,
        "size": selection.size,
        "family": selection.family,
        "classes": None if selection.classes is None else list(map(str, selection.classes)),
        **members("ups", "r_squared", "deviance", "null_deviance", "beyond"),
        "misfits": [str(names[j]) for j in selection.misfits],
        "warnings": [
            {"category": type(warning).__name__, "message": str(warning)}
            for warning in selection.warnings
        ],
        "cautions": selection.cautions,
        "notes": selection.notes,
        "pip": by_name(names, selection.pip),
        "mean_coef": by_name(names, selection.mean_coef),
        **members("mean_intercept"),
        "mean_covariates": by_name(covariates, selection.mean_covariate_coef),
        "prior_weights": None if favoured is None else by_name(names, favoured),
    }
    if everything:
        result["variables"] = _records(selection, True)
    return json.dumps(result, indent=2, ensure_ascii=False) + "\n"
