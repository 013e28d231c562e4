"""Files that have a value for each variable: those of `--prior-weights` and `--terms`."""

import argparse
import re
from pathlib import Path
from typing import Any

import pandas as pd

from screenclean._wording import listing
from screenclean.cli import reading
from screenclean.inputs.doubts import require_numbers
from screenclean.inputs.formulas.columns import refuse_cells
from screenclean.io.tables.files import naming
from screenclean.io.tables.grid import Table, TextColumns

_WEIGHT = re.compile(r"(prior.?)?(weights?|w)|priors?|snpvar", re.IGNORECASE)
_LABEL = re.compile(r"terms?|labels?|groups?", re.IGNORECASE)
_NAME = re.compile(r"variables?|names?|columns?|features?|snp|variant|(rs)?id", re.IGNORECASE)
_OFF = ("none", "false", "off", "no")


def read_prior_weights(source: str, args: argparse.Namespace) -> Any:
    """The weights as a series by name, or as an array if the file has no names."""
    table = _read(source, args, lambda names: _name_column(names, _WEIGHT))
    with naming(source):
        weights = _value_column(table.frame, _WEIGHT, "weight")
        require_numbers(weights, table.decimal)
        gaps = weights.isna().to_frame()
        refuse_cells(gaps.to_numpy(), gaps, "missing weight", "Mend the file.")
    return _by_name(table, weights.to_numpy(dtype=float), _WEIGHT)


def read_terms(source: str, args: argparse.Namespace) -> Any:
    """The labels as a series by name or an array in order; False for a word such as "none"."""
    if source.casefold() in _OFF and not Path(source).is_file():
        return False
    table = _read(source, args, lambda names: names)
    frame = table.frame
    titled = any(_LABEL.fullmatch(name) or _NAME.fullmatch(name) for name in frame.columns)
    if not titled and table.header and table.row_names is None:
        # Where all is text, only its words tell a header from the first row.
        table = _read(source, args, lambda names: names, header=0)
    with naming(source):
        labels = _value_column(table.frame, _LABEL, "term")
    return _by_name(table, labels.to_numpy(dtype=object), _LABEL)


READERS = {"prior_weights": read_prior_weights, "terms": read_terms}


def _read(
    source: str, args: argparse.Namespace, text: TextColumns, header: int | None = None
) -> Table:
    detected = {"sep": None, "decimal": None, "header": header, "missing": (), "parts": ()}
    return reading.read(source, args, **detected, text=text)


def _value_column(frame: pd.DataFrame, pattern: re.Pattern[str], title: str) -> pd.Series:
    named = [name for name in frame.columns if pattern.fullmatch(name)]
    if frame.shape[1] > 2 and len(named) != 1:
        raise ValueError(
            f"It has the columns {listing(frame.columns)}. Put the variables' names first, and "
            f"call the {title}s {title!r}."
        )
    return frame[named[0]] if named else frame.iloc[:, -1]


def _name_column(names: list[str], pattern: re.Pattern[str]) -> list[str]:
    return [name for name in names if not pattern.fullmatch(name)][: len(names) > 1]


def _by_name(table: Table, values: Any, pattern: re.Pattern[str]) -> Any:
    frame = table.frame
    names = frame[_name_column(frame.columns.tolist(), pattern)].to_numpy().ravel().tolist()
    numbers = ([str(i + start) for i in range(len(frame))] for start in (0, 1))
    if not names and table.row_names not in (None, *numbers):
        names = table.row_names
    return pd.Series(values, [str(name) for name in names]) if names else values
