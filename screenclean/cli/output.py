"""Writing a selection as a table, CSV, JSON or a picture."""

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

from screenclean._optional import require
from screenclean.io.atomic import atomic_path
from screenclean.results.selection import Selection

_NUMBERS = ("coef", "z", "probability")
_PICTURES = (".png", ".pdf", ".svg")
_NOT_TEXT = (
    ".xlsx",
    ".xls",
    ".parquet",
    ".rds",
    ".rdata",
    ".rda",
    ".gz",
    ".zip",
    ".tsv",
    *_PICTURES,
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    add = parser.add_argument_group("results").add_argument
    add("--format", choices=["table", "csv", "json"], help="default: as --output ends, or table")
    add("--output", "-o", metavar="FILE", help="write here, not to standard output")
    add("--plot", metavar="FILE", help="draw the selection, as .png, .pdf or .svg")


def write(selection: Selection, args: argparse.Namespace) -> None:
    """Write all that `args` ask for."""
    if args.plot:
        write_plot(selection, args.plot)
    covariates = [str(name) for name in selection._recipe.covariate_names]
    write_result(selection, covariates, args.format, args.output)


def check(args: argparse.Namespace, sources: Sequence[str]) -> None:
    """Raise before the work starts if a result could not be written, or would replace an input."""
    output, plot = args.output, args.plot
    if output and Path(output).suffix.lower() in _NOT_TEXT:
        raise ValueError(
            f"--output cannot write {Path(output).suffix} files. Use .csv, .json or .txt."
        )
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


def write_result(
    selection: Selection, covariates: Sequence[str], form: str | None, output: str | None
) -> None:
    """Write to the file `output`, by default in the form its name says, or to standard output."""
    form = form or Path(output or "").suffix.lower().removeprefix(".")
    if form == "csv":
        text = _as_csv(selection)
    elif form == "json":
        text = _as_json(selection, covariates)
    else:
        text = f"{selection}\n"
    if output not in (None, "-"):
        with atomic_path(str(output)) as scratch:
            scratch.write_bytes(text.encode())
        return
    if form in ("csv", "json") and isinstance(sys.stdout, io.TextIOWrapper):
        # Programs read these forms, so they must not vary with the locale.
        sys.stdout.reconfigure(encoding="utf-8")
    sys.stdout.write(text)


def write_plot(selection: Selection, path: str) -> None:
    """Draw the selection, without the need for a display."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(9, 4), layout="constrained")
    selection.plot(figure.subplots())
    with atomic_path(path) as scratch:
        figure.savefig(scratch, dpi=150)


def _records(selection: Selection) -> list[dict[str, Any]]:
    return [
        {"variable": str(name)}
        | {key: _finite(row[key]) for key in _NUMBERS}
        | {"stand_ins": [str(other) for other in row["stand_ins"]]}
        for name, row in selection.to_frame().iterrows()
    ]


def _finite(value: float | None) -> float | None:
    return float(value) if value is not None and math.isfinite(value) else None


def _as_csv(selection: Selection) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["variable", *_NUMBERS, "stand_ins"])
    for record in _records(selection):
        name, others = _as_text(record["variable"]), _as_text("|".join(record["stand_ins"]))
        writer.writerow([name, *(record[key] for key in _NUMBERS), others])
    return text.getvalue()


def _as_text(cell: str) -> str:
    """A cell that a spreadsheet will not take for a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell


def _as_json(selection: Selection, covariates: Sequence[str]) -> str:
    result = {
        "method": selection.method,
        "n": selection.n,
        "p": len(selection.coef),
        "selected": _records(selection),
        "covariates": dict(zip(covariates, map(_finite, selection.covariate_coef), strict=True)),
        **{key: _finite(getattr(selection, key)) for key in ("intercept", "sigma", "sp", "tau")},
        "n_iter": int(selection.n_iter),
        "converged": bool(selection.converged),
    }
    return json.dumps(result, indent=2, ensure_ascii=False) + "\n"
