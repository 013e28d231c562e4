"""From a table of observations to the arguments of `GS`."""

import argparse
import re
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import counted, listing
from screenclean.cli import columns
from screenclean.cli.messages import tell
from screenclean.inputs.formulas.columns import code_columns, refuse_repeats
from screenclean.io.tables.grid import Table

_SUMMARY_LABEL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?", re.I)


def regression_inputs(table: Table, args: argparse.Namespace) -> dict[str, Any]:
    """X, y and the covariates, with a note on every row and column that is left out or recoded."""
    response = columns.find_column(table, args.response, "--response")
    covariates, excluded, factors, kept = (
        columns.find_columns(table, getattr(args, option), f"--{option}")
        for option in ("covariates", "exclude", "factors", "keep")
    )
    if args.response in (*args.covariates, *args.exclude, *args.factors):
        raise ValueError(f"{response!r} is the response, so it can have no other role.")
    # A pattern such as 'trait*' may well cover the response.
    covariates, excluded, factors = (
        [name for name in names if name != response] for names in (covariates, excluded, factors)
    )
    chosen = {response, *covariates, *factors, *kept}
    if both := sorted(chosen.intersection(excluded) - set(factors)):
        raise ValueError(f"Column {listing(both)} is both excluded and asked for. Choose one.")
    frame = table.frame.drop(columns=excluded)
    refuse_repeats(frame.columns.tolist())
    _refuse_totals(table)

    if labels := columns.identifiers(frame.drop(columns=list(chosen), errors="ignore")):
        tell("note", f"Left out as identifiers: {listing(labels, 20)}. To use one, give --keep.")
        frame = frame.drop(columns=labels)
    if frame[response].isna().all():
        raise ValueError(f"The response {response!r} has no values.")
    columns.check_numbers(table, frame[response], "The response must be numbers.")
    factors = [name for name in factors if name in frame]
    for name, dtype in frame.dtypes.items():
        if dtype == "object" and name not in factors:
            columns.check_factor(table, frame[name])
    frame = _complete_rows(table, frame, args.drop_incomplete)
    frame = _with_factors(frame, factors)

    X, _ = code_columns(frame.drop(columns=[response, *covariates]))
    if X.empty:
        raise ValueError(f"No column is left to select from, besides {response!r}.")
    fixed = code_columns(frame[covariates])[0] if covariates else None
    return {"X": X, "y": frame[response].astype(np.float64), "covariates": fixed}


def _refuse_totals(table: Table) -> None:
    """Raise if the last row sums up the others: as an observation it would swamp them."""
    frame = table.frame
    values = frame.select_dtypes("number").to_numpy(dtype=np.float64, na_value=np.nan)
    values = np.nan_to_num(values, posinf=0, neginf=0)
    last, above = values[-1], values[:-1]
    telling = (last != 0) & (np.count_nonzero(above, axis=0) > 2)
    sums = np.count_nonzero(telling & np.isclose(last, above.sum(axis=0), rtol=1e-3, atol=0))
    texts = [column.tolist() for _, column in frame.select_dtypes(exclude="number").items()]
    labelled = any(
        _SUMMARY_LABEL.fullmatch(str(words[-1])) and words.count(words[-1]) == 1
        for words in [*texts, table.row_names or [""]]
    )
    if labelled or sums > max(1, telling.sum() / 2):
        raise ValueError(
            f"The last row ({table.place(frame.index[-1])}) holds totals or means, not an "
            "observation. Delete it."
        )


def _complete_rows(table: Table, frame: pd.DataFrame, drop: bool) -> pd.DataFrame:
    absent = frame.isna()
    if empty := frame.columns[absent.all()].tolist():
        raise ValueError(f"Column {listing(empty)} has no values. Leave it out with --exclude.")
    incomplete = absent.any(axis=1)
    share = f"{incomplete.sum():,} of {counted(len(frame), 'row')}"
    if not drop:
        remedy = f"Fill them in, or drop {share} with --drop-incomplete."
        columns.refuse_cells(table, absent, "missing value", remedy)
    elif incomplete.all():
        worst = absent.sum().sort_values(ascending=False, kind="stable")
        raise ValueError(
            f"Every row has a missing value, most often in {listing(worst.index[worst > 0])}. "
            "Fill them in, or leave such columns out with --exclude."
        )
    else:
        tell("note", f"Dropped {share} for missing values.")
        frame = frame[~incomplete]
    numbers = frame.select_dtypes("floating")
    infinite = np.isinf(numbers.astype(np.float64))
    columns.refuse_cells(table, infinite, "infinite value", "Mend them, or give --missing inf.")
    return frame


def _with_factors(frame: pd.DataFrame, declared: list[str]) -> pd.DataFrame:
    """`frame` with its text, and the `declared` columns, as categories."""
    names = [n for n, dtype in frame.dtypes.items() if dtype.kind not in "biuf" or n in declared]
    if not names:
        return frame
    frame = frame.copy()
    for name in names:
        column = frame[name]
        if column.dtype.kind == "f" and (column % 1 == 0).all():
            column = column.astype(np.int64)
        frame[name] = column.astype("category")
    shown = [f"{name} ({listing(frame[name].unique(), 8)})" for name in names[:20]]
    more = f" and {len(names) - 20:,} more" if names[20:] else ""
    tell("note", f"Coded as factors: {', '.join(shown)}{more}.")
    return frame
