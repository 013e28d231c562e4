"""The variables of a formula: columns and expressions, with what each learnt from the fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from screenclean.inputs.formulas.columns import ColumnCoding, labels, refuse_cells, refuse_repeats
from screenclean.inputs.formulas.evaluation import State, evaluate
from screenclean.inputs.formulas.factors import Contrasted, FactorCoding, known_codes
from screenclean.inputs.formulas.operators import is_factor, is_logical, is_text, number
from screenclean.inputs.formulas.tree import Node

_UNDEFINED = "undefined or infinite value"
_REMEDY = "Change the transformation, or drop those rows."


@dataclass(frozen=True)
class Inputs:
    """The columns that a formula reads, by the kind that each had in the fit."""

    numbers: frozenset[str]
    logicals: frozenset[str]
    factors: dict[str, pd.CategoricalDtype]

    @classmethod
    def learn(cls, data: pd.DataFrame, names: Sequence[str], bare: Iterable[str]) -> "Inputs":
        """Text that is a variable by itself, and so among `bare`, must be fit to be a factor."""
        wanted, whole = set(names), set(bare)
        refuse_repeats([name for name in labels(data) if name in wanted])
        logicals, texts, factors = set(), set(), {}
        for place, (name, dtype) in enumerate(zip(labels(data), data.dtypes, strict=True)):
            if name not in wanted or dtype.kind in "iuf":
                continue
            kind = infer_dtype(data.iloc[:, place])
            if kind == "categorical":
                factors[name] = dtype
            elif kind == "boolean":
                logicals.add(name)
            elif kind == "string":
                texts.add(name)
        others = texts | factors.keys()
        ColumnCoding.learn(data, [name for name in names if name in whole or name not in others])
        return cls(frozenset(wanted - others), frozenset(logicals), factors)

    def plain(self, node: Node) -> bool:
        """Whether a variable is a column of numbers, which needs no evaluating."""
        name = node.value
        return node.kind == "column" and name in self.numbers and name not in self.logicals

    def read(self, data: pd.DataFrame, names: Sequence[str]) -> tuple[pd.DataFrame, "Columns"]:
        """The numbers among the columns `names` in one frame, and each column by its name."""
        numeric = [name for name in names if name in self.numbers]
        numbers, _ = ColumnCoding(tuple(numeric), {}).split(data)
        columns = Columns(numbers.reset_index(drop=True))
        for name in self.logicals.intersection(names):
            remedy = "It held only True and False when the model was fitted."
            other = ~numbers[[name]].isin([0, 1]).to_numpy()
            refuse_cells(other, numbers[[name]], "other number", remedy)
            columns[name] = columns[name].astype("boolean")
        found = dict(zip(labels(data), range(data.shape[1]), strict=True))
        levels = {}
        for name in names:
            if name in self.factors:
                levels[name] = tuple(self.factors[name].categories)
            elif name not in self.numbers:
                values = data.iloc[:, found[name]].dropna().unique() if name in found else ()
                levels[name] = tuple(values)
        _, factors = ColumnCoding(tuple(levels), levels).split(data) if levels else (None, {})
        for name, values in factors.items():
            if name in self.factors:
                values = pd.Categorical.from_codes(values.codes, dtype=self.factors[name])
            columns[name] = pd.Series(values, name=name, dtype=self.factors.get(name, object))
        return numbers, columns


class Columns(dict[str, pd.Series]):
    """Columns by name. Those of numbers are taken from their frame only when asked for."""

    def __init__(self, numbers: pd.DataFrame) -> None:
        self._numbers = numbers

    def __missing__(self, name: str) -> pd.Series:
        return self._numbers[name]


@dataclass(frozen=True)
class Variable:
    """A factor or an expression. It is `portable` if a row's value is free of the other rows."""

    node: Node
    state: State
    factor: FactorCoding | None = None
    fields: tuple[str, ...] = ("",)
    spans_intercept: bool = False
    portable: bool = True

    @classmethod
    def learn(cls, node: Node, columns: Mapping[str, pd.Series]) -> "Variable":
        """Evaluate `node` on the rows of the fit."""
        state: State = {}
        value = evaluate(node, columns, state)
        if isinstance(value, pd.DataFrame):
            fields = tuple(f"[{field}]" for field in value.columns)
            variable = cls(node, state, None, fields, value.attrs.get("spans_intercept", False))
        elif isinstance(value, Contrasted) or is_text(value) or is_logical(value):
            try:
                variable = cls(node, state, FactorCoding.learn(value), spans_intercept=True)
            except (TypeError, ValueError) as error:
                raise ValueError(f"Cannot use the formula: in {node}, {error}") from None
        else:
            variable = cls(node, state)
        if node.kind == "column" or variable._codes_rows_alone(columns):
            return variable
        return replace(variable, portable=False)

    def _codes_rows_alone(self, columns: Mapping[str, pd.Series]) -> bool:
        whole = self._numbers(columns)
        slack = 1e-8 * np.abs(whole).max(axis=0, where=np.isfinite(whole), initial=0)
        if not np.isfinite(whole).all():
            return True  # It is refused for that.
        # A comparison with the mean shows in single rows, and in parts with another mean.
        names, n = self.node.columns(), len(whole)
        order = columns[names[0]].array.argsort(kind="stable")
        for rows in (order[[0, 0]], order[[-1, -1]], order[n // 2 :], np.arange(n // 2, n)):
            part = {name: columns[name].iloc[rows].reset_index(drop=True) for name in names}
            try:
                if not (np.abs(self._numbers(part) - whole[rows]) <= slack).all():
                    return False
            except ValueError:
                return False
        return True

    def suffixes(self, every_level: bool) -> Sequence[str]:
        """What follows the variable's name in those of its columns."""
        if self.factor is None:
            return self.fields[self.spans_intercept and not every_level :]
        if every_level:
            return [f"[{level}]" for level in self.factor.levels]
        return self.factor.suffixes

    def _value(self, columns: Mapping[str, pd.Series]) -> Any:
        value = evaluate(self.node, columns, self.state)
        return value.values if isinstance(value, Contrasted) else value

    def _numbers(self, columns: Mapping[str, pd.Series]) -> np.ndarray:
        """Its columns; for a factor, the positions of its levels. NaN where it is undefined."""
        value = self._value(columns)
        if self.factor is None:
            return np.asarray(number(value), dtype=float).reshape(len(value), len(self.fields))
        codes = known_codes(str(self.node), value, self.factor.levels)
        return np.where(codes < 0, np.nan, codes)[:, None]

    def read(self, columns: Columns, rows: pd.Index) -> np.ndarray:
        """Its values, checked and in the form that `coded` takes."""
        matrix = self._numbers(columns)
        self._refuse(~np.isfinite(matrix).all(axis=1), rows)
        return matrix if self.factor is None else matrix[:, 0].astype(np.intp)

    def coded(self, values: np.ndarray, every_level: bool, place: int) -> np.ndarray:
        """One of its columns of numbers."""
        if self.factor is not None:
            return self.factor.column(values, every_level, place)
        return values[:, place + (self.spans_intercept and not every_level)]

    def response(self, columns: Mapping[str, pd.Series], rows: pd.Index) -> pd.Series:
        """Its values as a response: numbers, or else the labels of classes."""
        value = self._value(columns)
        if is_text(value):
            self._refuse(value.isna().to_numpy(), rows)
            values = value.array if is_factor(value) else value.to_numpy()
        else:
            values = np.asarray(number(value), dtype=float).ravel()
            self._refuse(~np.isfinite(values), rows)
        return pd.Series(values, index=rows, name=str(self.node))

    def _refuse(self, bad: np.ndarray, rows: pd.Index) -> None:
        if bad.any():
            frame = pd.DataFrame(index=rows, columns=[str(self.node)])
            refuse_cells(bad[:, None], frame, _UNDEFINED, _REMEDY)
