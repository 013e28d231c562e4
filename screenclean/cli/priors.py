"""The file of `--prior-weights`."""

import argparse
import re
from typing import Any

import pandas as pd

from screenclean._wording import listing
from screenclean.cli import reading
from screenclean.inputs.doubts import require_numbers
from screenclean.inputs.formulas.columns import refuse_cells
from screenclean.io.tables.files import naming

_WEIGHT = re.compile(r"(prior.?)?(weights?|w)|priors?|snpvar", re.IGNORECASE)


def read_prior_weights(source: str, args: argparse.Namespace) -> Any:
    """The weights as a series by name, or as an array if the file has no names."""
    table = reading.read(
        source, args, sep=None, decimal=None, header=None, missing=(), parts=(), text=_name_column
    )
    frame = table.frame
    named = [name for name in frame.columns if _WEIGHT.fullmatch(name)]
    if frame.shape[1] > 2 and len(named) != 1:
        raise ValueError(
            f"{source} has the columns {listing(frame.columns)}. For --prior-weights, put the "
            "variables' names first, and call the weights 'weight'."
        )
    weights = frame[named[0]] if named else frame.iloc[:, -1]
    with naming(source):
        require_numbers(weights, table.decimal)
        gaps = weights.isna().to_frame()
        refuse_cells(gaps.to_numpy(), gaps, "missing weight", "Mend the file.")
    names = frame[_name_column(frame.columns.tolist())].to_numpy().ravel().tolist()
    if not names and table.row_names not in (None, *_row_numbers(len(frame))):
        names = table.row_names
    values = weights.to_numpy(dtype=float)
    return pd.Series(values, [str(name) for name in names]) if names else values


def _name_column(names: list[str]) -> list[str]:
    return [name for name in names if not _WEIGHT.fullmatch(name)][: len(names) > 1]


def _row_numbers(count: int) -> list[list[str]]:
    return [[str(i + start) for i in range(count)] for start in (0, 1)]
