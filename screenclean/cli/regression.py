"""From a table of observations and the flags that name its columns to the arguments of `GS`."""

import argparse
import re
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.cli import columns, flags, reading
from screenclean.cli.messages import tell
from screenclean.inputs import doubts
from screenclean.inputs.formulas.columns import refuse_repeats
from screenclean.inputs.model import (
    LEFT_OUT,
    Model,
    all_against,
    declared_factors,
    formula_parts,
    groupings,
)
from screenclean.inputs.roles import as_factor, places_among
from screenclean.io.kinship import read_kinship
from screenclean.io.tables.grid import Table
from screenclean.options.spelling import flag

# The options whose columns hold nothing but numbers, and those that sort rows by labels.
_NUMBERS = ("weights", "offset")
_LABELS = ("groups", "strata")
# The columns that each flag names.
Roles = dict[str, list[str]]


def _roles(table: Table, args: argparse.Namespace, *others: str) -> Roles:
    """Find the columns of the options and of some `others`, and raise if one has two roles."""
    roles: Roles = {}
    for name in ("response", "event", *flags.COLUMNS, *args.also, "factors", "keep", *others):
        given, response = getattr(args, name) or [], roles.get("response", [])
        if single := isinstance(given, str):
            found = [columns.find_column(table, given, flag(name))]
        else:
            found = columns.find_columns(table, given, flag(name))
        clash = found == response if single else args.response in given
        if clash and name != "factors":
            raise ValueError(f"{response[0]!r} is the response, so it can have no other role.")
        # A pattern such as 'trait*' may well cover the response.
        roles[name] = [column for column in found if clash or column not in response]
    asked = {c for k, found in roles.items() if k not in ("factors", *others) for c in found}
    if both := sorted(asked.intersection(roles.get("exclude", ()))):
        raise ValueError(f"Column {listing(both)} is both excluded and asked for. Choose one.")
    return roles


def _typed(table: Table, roles: Roles) -> pd.DataFrame:
    """The table's columns, each with the type that its role calls for."""
    frame, decimal, excluded = table.frame.copy(deep=False), table.decimal, roles.get("exclude", [])
    refuse_repeats(frame.columns.drop(excluded).tolist())
    numbers = [column for name in _NUMBERS for column in roles[name]]
    for name in set(roles["factors"]).difference(excluded, numbers):
        frame[name] = as_factor(frame[name], decimal)
    for name in (*roles["response"], *numbers):
        frame[name] = columns.as_numbers(frame[name], decimal)
        doubts.require_numbers(frame[name], decimal, classes=name not in numbers)
    return frame


def _keys(roles: Roles, args: argparse.Namespace) -> dict[str, str | list[str]]:
    """The options of `GS`, each with the name of its column or a list of them."""
    given = [name for name in (*flags.COLUMNS, *args.also) if roles[name]]
    return {k: roles[k][0] if isinstance(getattr(args, k), str) else roles[k] for k in given}


def regression_inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The model and its data."""

    def labels(names: list[str]) -> list[str]:
        """Columns in which 1.1 and 1.10, or two numbers of twenty digits, must stay apart."""
        sorting = [entry for name in _LABELS for entry in getattr(args, name, ())]
        parts = formula_parts(args.formula or "", names)
        return [*columns.matching(names, sorting), *declared_factors(parts), *groupings(parts)]

    def spelled(names: list[str]) -> list[str]:
        return [*columns.matching(names, [*args.factors, *args.id]), *labels(names)]

    table = reading.read(args.file, args, text=spelled)
    roles = _roles(table, args, "exclude", "id")
    parts = formula_parts(args.formula or "", table.frame.columns.tolist())
    if both := set(roles["exclude"]) & {node.value for node in parts if node.kind == "column"}:
        raise ValueError(f"Column {listing(sorted(both))} is both excluded and in the formula.")
    frame = _typed(table, roles)
    for name in frame.columns.intersection(labels(frame.columns.tolist())):
        frame[name] = columns.as_declared(frame[name], table.decimal)
    kinship = getattr(args, "kinship", None) and _kinship(args.kinship, table, roles["id"])
    model = Model(
        args.formula or all_against(*roles["response"], *roles["event"]),
        keep=roles["keep"] + roles["factors"],
        exclude=roles["exclude"] + roles["id"],
        row_names=table.row_names,
        decimal=table.decimal,
        show=_tell_roles,
    )
    return {"X": model, "data": frame, "kinship": kinship, **_keys(roles, args)}


def row_values(table: Table, args: argparse.Namespace, index: pd.Index) -> dict[str, Any]:
    """The response and the other named columns, labelled by `index`, for an X from elsewhere."""
    roles = _roles(table, args)
    frame = _typed(table, roles)
    covariates = frame[roles["covariates"]]
    # GS has the same doubts, but would not know the lines.
    doubts.check_columns(covariates, table.decimal)
    _tell_factors(covariates)
    frame = frame.set_axis(index)
    y = frame[roles["response"] + roles["event"]].squeeze(axis=1)
    return {"y": y, **{name: frame[key] for name, key in _keys(roles, args).items()}}


def _kinship(path: str, table: Table, given: list[str]) -> Any:
    """The matrix in the order of the table, whose own labels are only the numbers of its lines."""
    if not isinstance(kinship := read_kinship(path), pd.DataFrame):
        return kinship
    key, places = places_among(kinship.index, table.frame, table.row_names, given)
    tell("note", f"Paired the rows with the samples of {path} by {key}.")
    return kinship.to_numpy()[np.ix_(places, places)]


def _tell_roles(identifiers: pd.DataFrame, predictors: pd.DataFrame) -> None:
    """Name the identifiers, with advice for those that could be used, and the factors."""
    numbers = [name for name, dtype in identifiers.dtypes.items() if dtype.kind in "biuf"]
    groups = [name for name, column in identifiers.items() if not column.dropna().is_unique]
    advice = f" To use {listing(numbers)} as numbers, give --keep." * bool(numbers)
    advice += f" To use {listing(groups)} as a factor, give --factors." * bool(groups)
    if identifiers.shape[1]:
        tell("note", f"{LEFT_OUT}: {listing(identifiers.columns, 20)}.{advice}")
    _tell_factors(predictors)


def _tell_factors(predictors: pd.DataFrame) -> None:
    factors = predictors.select_dtypes(exclude=["number", "bool"])
    shown = ", ".join(
        f"{name} ({listing(column.dropna().astype(str).unique(), 8)})"
        for name, column in factors.iloc[:, :20].items()
    )
    more = f" and {factors.shape[1] - 20:,} more" * (factors.shape[1] > 20)
    if shown:
        tell("note", re.sub(r"'(-?[\d.]+)'", r"\1", f"Coded as factors: {shown}{more}."))
