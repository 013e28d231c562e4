"""Writing a result as a table, CSV, JSON, an R file or a picture."""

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
from screenclean.results.effect import TreatmentEffect
from screenclean.results.pictures.coefficients import effects_size
from screenclean.results.pictures.kinds import KINDS, figure_size
from screenclean.results.selection import Selection

Result = Selection | TreatmentEffect

_PICTURES = (".png", ".pdf", ".svg")
_NOT_WRITTEN = (".xlsx", ".xls", ".parquet", ".rdata", ".rda", ".gz", ".zip", ".tsv", *_PICTURES)
_IN_JSON = {"covariate_coef": "covariates", "mean_covariate_coef": "mean_covariates"}
_ONLY_FOR_R = (
    *("format", "format_version", "table", "stand_ins", "coef", "scores", "survivors", "support"),
    *("stand_in_positions", "std_error", "rows", "weights", "fitted", "residuals", "summary"),
    *("vcov", "sites", "slabs"),
)


def add_arguments(parser: argparse.ArgumentParser, selection: bool = True) -> None:
    """Declare the options, of which two are only for a `selection`."""
    add = parser.add_argument_group("results").add_argument
    add("--format", choices=["table", "csv", "json"], help="default: as --output ends, or table")
    add("--output", "-o", metavar="FILE", help="write here; a name that ends in .rds is for R")
    add("--plot", metavar="FILE", help="draw the result, as .png, .pdf or .svg")
    parser.set_defaults(all=False, plot_kind=None)
    if selection:
        add("--plot-kind", choices=KINDS, help="what --plot draws (default: scores)")
        add("--all", action="store_true", help="a row for every variable, to show near misses")


def write(result: Result, args: argparse.Namespace) -> None:
    """Write all that `args` ask for."""
    if args.plot:
        _write_plot(result, args.plot, args.plot_kind or "scores")
    _write_result(result, args.format, args.output, {"all": True} if args.all else {})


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
    result: Result, form: str | None, output: str | None, everything: dict[str, Any]
) -> None:
    """Write to the file `output`, by default in the form its name says, or to standard output."""
    form = form or Path(output or "").suffix.lower().removeprefix(".")
    if form == "rds":
        from screenclean.io.r.files import write_rds

        write_rds(str(output), _saved(result))
        return
    if form == "csv":
        text = _as_csv(result, everything)
    elif form == "json":
        text = _as_json(result, everything)
    else:
        text = f"{result.summary(**everything)}\n"
    if output not in (None, "-"):
        with atomic_path(str(output)) as scratch:
            scratch.write_bytes(text.encode())
        return
    if form in ("csv", "json") and isinstance(sys.stdout, io.TextIOWrapper):
        # Programs read these forms, so they must not vary with the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def _write_plot(result: Result, path: str, kind: str) -> None:
    """Draw the result, without the need for a display."""
    figure = require("matplotlib.figure", "plot").Figure(layout="constrained")
    if isinstance(result, Selection):
        figure.set_size_inches(figure_size(result, kind))
        result.plot(figure.subplots(), kind=kind)
    else:
        figure.set_size_inches(effects_size(result.sensitivity))
        result.plot(figure.subplots())
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150)


def _saved(result: Result) -> dict[str, Any]:
    from screenclean.io.r.selection import as_named_list

    return as_named_list(result)


def _frame(result: Result, **everything: Any) -> Any:
    return result.to_frame(**everything).drop(columns="position", errors="ignore")


def _records(frame: Any) -> list[dict[str, Any]]:
    """A frame's rows, each with its name if the index has a title."""
    title, rows = frame.index.name, frame.to_dict("records")
    return [
        ({title: str(name)} if title else {}) | _plain(row)
        for name, row in zip(frame.index, rows, strict=True)
    ]


def _plain(value: Any) -> Any:
    """A value as JSON can hold it: names as text, and null for what is not finite."""
    if is_pandas(value, "DataFrame"):
        if value.index.dtype.kind == "i":
            return _records(value)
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


def _as_csv(result: Result, everything: dict[str, Any]) -> str:
    frame, text = _frame(result, **everything), io.StringIO()
    if isinstance(result, Selection) and not everything:
        frame = frame.drop(columns=["std_error", "pip", "mean_coef"])
    writer = csv.DictWriter(
        text, [frame.index.name, *frame], extrasaction="ignore", lineterminator="\n"
    )
    writer.writeheader()
    for record in _records(frame):
        record["stand_ins"] = "|".join(record.get("stand_ins", ()))
        writer.writerow({k: _as_text(v) if isinstance(v, str) else v for k, v in record.items()})
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _as_json(result: Result, everything: dict[str, Any]) -> str:
    """The elements of the saved list, without those for each row and those that only R needs."""
    saved = _saved(result)
    found = {_IN_JSON.get(key, key): saved[key] for key in saved if key not in _ONLY_FOR_R}
    found["warnings"] = [{"category": k, "message": v} for k, v in saved["warnings"].items()]
    if isinstance(result, Selection):
        found |= {"p": result.coef.size, "selected": _records(_frame(result))}
        found |= {"variables": _records(_frame(result, all=True))} if everything else {}
    else:
        found = {"effects": _records(_frame(result)), **found, "vcov": saved["vcov"]}
    return json.dumps(_plain(found), indent=2, ensure_ascii=False) + "\n"
