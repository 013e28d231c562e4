"""From a table of observations to the arguments of `GS`."""

import argparse
from dataclasses import dataclass
from typing import Any

import pandas as pd

from screenclean._wording import listing
from screenclean.cli import checks, columns, reading
from screenclean.cli.messages import tell
from screenclean.inputs.formulas.columns import refuse_repeats
from screenclean.inputs.model import Model, all_against, declared_factors, formula_parts
from screenclean.inputs.numerals import is_number, to_number
from screenclean.io.tables.grid import Table


@dataclass(frozen=True)
class Roles:
    """The columns that the options name."""

    response: str | None
    weights: str | None
    covariates: list[str]
    excluded: list[str]
    factors: list[str]
    kept: list[str]

    @classmethod
    def of(cls, table: Table, args: argparse.Namespace, excluded: list[str]) -> "Roles":
        """Find the columns, and raise if one has two roles. `excluded` are names or patterns."""
        response, weights = (
            None if name is None else columns.find_column(table, name, option)
            for name, option in ((args.response, "--response"), (args.weights, "--weights"))
        )
        if args.response in (*args.covariates, *excluded) or (response and response == weights):
            raise ValueError(f"{response!r} is the response, so it can have no other role.")
        if args.response in args.factors and args.family != "binomial":
            raise ValueError(
                f"{response!r} is the response, so it can be no factor. For two classes, give "
                "--family binomial."
            )
        entries = {"covariates": args.covariates, "exclude": excluded, "factors": args.factors}
        # A pattern such as 'trait*' may well cover the response.
        covariates, excluded, factors = (
            [name for name in columns.find_columns(table, names, f"--{option}") if name != response]
            for option, names in entries.items()
        )
        kept = columns.find_columns(table, args.keep, "--keep")
        if both := sorted({weights, *covariates, *kept}.intersection(excluded), key=str):
            raise ValueError(f"Column {listing(both)} is both excluded and asked for. Choose one.")
        factors = [name for name in factors if name not in (*excluded, weights)]
        return cls(response, weights, covariates, excluded, factors, kept)

    def typed(self, table: Table, binomial: bool) -> pd.DataFrame:
        """The columns that are not excluded, each with the type that its role calls for."""
        frame = table.frame.drop(columns=self.excluded)
        refuse_repeats(frame.columns.tolist())
        if self.response is not None and frame[self.response].isna().all():
            raise ValueError(f"The response {self.response!r} has no values.")
        changed = {name: _as_factor(frame[name], table.decimal) for name in self.factors}
        if self.weights is not None:
            changed[self.weights] = as_numbers(table, self.weights, "Weights must be numbers.")
        if self.response is not None and not binomial:
            remedy = _response_remedy(frame[self.response])
            changed[self.response] = as_numbers(table, self.response, remedy)
        for name, column in changed.items():
            if column.dtype != frame[name].dtype:
                frame[name] = column
        return frame


def regression_inputs(args: argparse.Namespace) -> dict[str, Any]:
    """The model and its data, with a note on every column that is left out or recoded."""

    def spelled(names: list[str]) -> list[str]:
        declared = declared_factors(formula_parts(args.formula or "", names))
        return [*columns.matching(names, args.factors), *declared]

    table = reading.read(args.file, args, text=spelled)
    roles = Roles.of(table, args, args.exclude)
    parts = formula_parts(args.formula or "", table.frame.columns.tolist())
    if both := {node.value for node in parts if node.kind == "column"}.intersection(roles.excluded):
        raise ValueError(f"Column {listing(sorted(both))} is both excluded and in the formula.")
    checks.refuse_totals(table)
    frame = roles.typed(table, args.family == "binomial")
    for name in frame.columns.intersection(declared_factors(parts)):
        frame[name] = _as_declared(frame[name], table.decimal)

    def inspect(left: list[str], right: list[str]) -> None:
        fixed = [name for name in left if frame[name].dtype.kind in "biuf"]
        # Classes are checked when they are coded, and text may be there to be compared.
        for name in () if args.family == "binomial" else set(left).difference(fixed):
            if frame[name].dtype == object and any(map(is_number, map(str, frame[name].dropna()))):
                columns.check_numbers(table, frame[name], _response_remedy(frame[name]))
        used = frame.columns.isin([*fixed, *right, *roles.covariates])
        checks.check_columns(table, frame.loc[:, used], right if args.impute else ())

    def left_out(names: list[str]) -> None:
        tell("note", f"Left out as identifiers: {listing(names, 20)}.{_how_to_use(frame, names)}")

    keep = [*roles.kept, *roles.factors]
    formula = args.formula if roles.response is None else all_against(roles.response)
    model = Model(formula, roles.response, keep, inspect, left_out)
    return {
        "X": model,
        "data": frame,
        "covariates": roles.covariates or None,
        "weights": roles.weights,
    }


def _how_to_use(frame: pd.DataFrame, labels: list[str]) -> str:
    """Advice for the identifiers that could be predictors; text that never repeats cannot."""
    numbers = [name for name in labels if frame[name].dtype.kind in "biuf"]
    groups = [name for name in labels if not frame[name].dropna().is_unique]
    advice = f" To use {listing(numbers)} as numbers, give --keep." * bool(numbers)
    return advice + f" To use {listing(groups)} as a factor, give --factors." * bool(groups)


def _response_remedy(column: pd.Series) -> str:
    levels = column.dropna().astype(str).unique()
    if len(levels) == 2:
        return "The response must be numbers. For two classes, give --family binomial."
    if any(map(is_number, levels)):
        return "The response must be numbers. Mend the file, or declare a code with --missing."
    return "The response must be numbers, or two classes."


def spells_numbers(column: pd.Series, table: Table) -> bool:
    """Whether a column is text, all of which is numbers."""
    return column.dtype == object and all(is_number(str(v), table.decimal) for v in column.dropna())


def as_numbers(table: Table, name: str, remedy: str) -> pd.Series:
    """A column that must hold numbers, or an error that ends in `remedy`."""
    column = table.frame[name]
    if spells_numbers(column, table):
        return column.map(lambda cell: to_number(cell, table.decimal), "ignore").astype(float)
    columns.check_numbers(table, column, remedy)
    return column


def _as_declared(column: pd.Series, decimal: str) -> pd.Series:
    """A column that a formula makes a factor of: numbers, as in Python, if no spelling is lost."""
    if column.dtype.kind in "biuf":
        return column
    levels = column.dropna().unique().tolist()
    if column.dtype == object and all(isinstance(v, str) and is_number(v, decimal) for v in levels):
        numbers = {level: to_number(level, decimal) for level in levels}
        plain = (level.replace(",", ".") in (f"{v:.15g}", repr(v)) for level, v in numbers.items())
        if all(plain) and len(set(numbers.values())) == len(levels):
            return column.map(numbers).astype(float)
    return _as_factor(column, decimal)


def _as_factor(column: pd.Series, decimal: str) -> pd.Series:
    """A column as categories. Levels that are all numbers keep their spelling and go by size."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
        column = column.astype("Int64")
    levels = sorted(column.dropna().unique().tolist())
    if all(isinstance(level, str) and is_number(level, decimal) for level in levels):
        levels.sort(key=lambda level: to_number(level, decimal))
    return column.astype(pd.CategoricalDtype(levels))
