"""From a table of observations and the flags that name its columns to the arguments of `GS`."""

import argparse
import re
from dataclasses import dataclass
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
from screenclean.inputs.roles import places_among
from screenclean.io.kinship import read_kinship
from screenclean.io.tables.grid import Table
from screenclean.options.spelling import flag

# The options whose columns hold nothing but numbers, and those that sort rows by labels.
_NUMBERS = ("weights", "offset")
_LABELS = ("groups", "strata")


@dataclass(frozen=True)
class Roles:
    """The columns that the flags name. `named` has them for each option of `GS` that was given."""

    response: str | None
    event: str | None
    named: dict[str, list[str]]
    excluded: list[str]
    factors: list[str]
    kept: list[str]

    @classmethod
    def of(cls, table: Table, args: argparse.Namespace, excluded: list[str]) -> "Roles":
        """Find the columns, and raise if one has two roles. `excluded` are names or patterns."""
        response = args.response
        response = None if response is None else columns.find_column(table, response, "--response")

        def find(entries: str | list[str], name: str) -> list[str]:
            if isinstance(entries, str):
                found = [columns.find_column(table, entries, flag(name))]
            else:
                found = columns.find_columns(table, entries, flag(name))
            if args.response in entries if isinstance(entries, list) else found == [response]:
                raise ValueError(f"{response!r} is the response, so it can have no other role.")
            # A pattern such as 'trait*' may well cover the response.
            return [column for column in found if column != response]

        options = (*flags.COLUMNS, *args.also)
        named = {k: find(given, k) for k in options if (given := getattr(args, k, None))}
        event = find(args.event, "event")[0] if args.event else None
        excluded, kept = find(excluded, "exclude"), find(args.keep, "keep")
        if both := sorted({event, *kept}.union(*named.values()).intersection(excluded), key=str):
            raise ValueError(f"Column {listing(both)} is both excluded and asked for. Choose one.")
        factors = find([name for name in args.factors if name != args.response], "factors")
        factors += [response] if response and args.response in args.factors else []
        numbers = [column for name in _NUMBERS for column in named.get(name, ())]
        factors = [name for name in factors if name not in (*excluded, *numbers)]
        return cls(response, event, named, excluded, factors, kept)

    def typed(self, table: Table) -> pd.DataFrame:
        """The table's columns, each with the type that its role calls for."""
        frame, decimal = table.frame.copy(deep=False), table.decimal
        refuse_repeats(frame.columns.drop(self.excluded).tolist())
        for name in self.factors:
            frame[name] = columns.as_factor(frame[name], decimal)
        if self.response is not None:
            frame[self.response] = columns.as_numbers(frame[self.response], decimal)
        for name in (column for option in _NUMBERS for column in self.named.get(option, ())):
            frame[name] = columns.as_numbers(frame[name], decimal)
            doubts.require_numbers(frame[name], decimal)
        return frame

    def keys(self) -> dict[str, str | list[str]]:
        """The options, each with the name of its column or a list of them."""
        single = {name for name, one in flags.COLUMNS.items() if one.takes == "column"}
        return {k: found[0] if k in single else found for k, found in self.named.items() if found}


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
    roles = Roles.of(table, args, args.exclude)
    parts = formula_parts(args.formula or "", table.frame.columns.tolist())
    if both := {node.value for node in parts if node.kind == "column"}.intersection(roles.excluded):
        raise ValueError(f"Column {listing(sorted(both))} is both excluded and in the formula.")
    frame = roles.typed(table)
    for name in frame.columns.intersection(labels(frame.columns.tolist())):
        frame[name] = columns.as_declared(frame[name], table.decimal)
    given = columns.find_columns(table, args.id, "--id")
    kinship = getattr(args, "kinship", None) and _kinship(args.kinship, table, given)
    model = Model(
        args.formula if roles.response is None else all_against(roles.response, roles.event),
        roles.response,
        keep=[*roles.kept, *roles.factors],
        exclude=[*roles.excluded, *given],
        row_names=table.row_names,
        decimal=table.decimal,
        show=_tell_roles,
    )
    return {"X": model, "data": frame, "kinship": kinship, **roles.keys()}


def row_values(table: Table, args: argparse.Namespace, index: pd.Index) -> dict[str, Any]:
    """The response and the other named columns, labelled by `index`, for an X from elsewhere."""
    roles = Roles.of(table, args, [])
    frame = roles.typed(table)
    covariates = frame[roles.named.get("covariates", [])]
    # GS has the same doubts, but would not know the lines.
    doubts.require_numbers(frame[roles.response], table.decimal, classes=True)
    doubts.check_columns(covariates, table.decimal)
    _tell_factors(covariates)
    frame = frame.set_axis(index)
    y = frame[[roles.response, roles.event] if roles.event else roles.response]
    return {"y": y, **{k: frame[key] for k, key in roles.keys().items()}}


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
