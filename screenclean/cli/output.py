"""Writing a selection as a table, CSV, JSON, an R file or a picture."""

import argparse
import csv
import io
import json
import math
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from screenclean._optional import require
from screenclean.io.atomic import atomic_path
from screenclean.numerics.numbers import is_pandas
from screenclean.results.pictures.kinds import KINDS, figure_size
from screenclean.results.selection import Selection

_COLUMNS = ("variable", "coef", "z", "probability", "stand_ins")
_PICTURES = (".png", ".pdf", ".svg")
_NOT_WRITTEN = (".xlsx", ".xls", ".parquet", ".rdata", ".rda", ".gz", ".zip", ".tsv", *_PICTURES)
_IN_JSON = {"covariate_coef": "covariates", "mean_covariate_coef": "mean_covariates"}
_ONLY_FOR_R = (
    *("format", "format_version", "table", "stand_ins", "coef", "scores", "survivors", "support"),
    *("stand_in_positions", "std_error", "rows", "weights", "fitted", "residuals", "summary"),
    *("vcov", "sites"),
)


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
    if args.plot_kind == "residuals" and (args.scores or args.gram or args.panel):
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
    """A value as JSON can hold it: names as text, and null for what is not finite."""
    if is_pandas(value, "DataFrame"):
        value = dict(zip(value.index, value.to_dict("records"), strict=True))
    if isinstance(value, dict) or is_pandas(value, "Series"):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, tuple):
        return [str(name) for name in value]
    if isinstance(value, list):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _as_csv(selection: Selection, everything: bool) -> str:
    records, text = _records(selection, everything), io.StringIO()
    header = list(records[0] if everything else [*_COLUMNS, *selection._sites])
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
    """The elements of the saved list, without those for each row and those that only R needs."""
    from screenclean.io.r.selection import as_named_list

    saved = as_named_list(selection)
    result = {_IN_JSON.get(key, key): saved[key] for key in saved if key not in _ONLY_FOR_R}
    result |= {
        "p": selection.coef.size,
        "selected": _records(selection, False),
        "warnings": [
            {"category": type(warning).__name__, "message": str(warning)}
            for warning in selection.warnings
        ],
    }
    if everything:
        result["variables"] = _records(selection, True)
    return json.dumps(_plain(result), indent=2, ensure_ascii=False) + "\n"
