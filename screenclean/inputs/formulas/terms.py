"""From a formula and a frame to the response and the columns that R's `model.matrix` gives.

Columns of plain numbers, which nearly all are under `.`, are copied in one step.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing
from screenclean.inputs.formulas import lags
from screenclean.inputs.formulas.algebra import RightSide
from screenclean.inputs.formulas.columns import as_frame, labels, refuse_repeats
from screenclean.inputs.formulas.functions import NAMES
from screenclean.inputs.formulas.grouping import Grouping, table_of
from screenclean.inputs.formulas.layout import Column, fill, lay_out
from screenclean.inputs.formulas.syntax import parse
from screenclean.inputs.formulas.tree import Node
from screenclean.inputs.formulas.variables import Inputs, Variable
from screenclean.terms import Terms

_EXAMPLE = 'Write it as "response ~ terms", for example "y ~ ." or "y ~ a + log(b)".'


@dataclass(frozen=True)
class FormulaCoding:
    """What a formula learnt from its data (levels, centres, knots), to code new rows alike.

    Each of the columns `names` is the product of its `_parts`. A variable that is a column of
    plain numbers is held as that column's name. `_call` is "Surv" or "cbind" if that is what
    joins the variables on the `_left`.
    """

    names: tuple[str, ...]
    terms: Terms
    _parts: tuple[Column, ...]
    _variables: dict[int, Variable | str]
    _inputs: Inputs
    _left: tuple[Variable, ...]
    _call: str | None
    _offsets: tuple[Variable, ...]
    _strata: tuple[Grouping, ...]
    _groups: tuple[Grouping, ...]
    _lags: frozenset[str]

    def transform(self, new_data: pd.DataFrame, wanted: Iterable[str] | None = None) -> Any:
        """The right side for the rows of `new_data`, or only the columns `wanted` of it.

        It is a frame, or a sparse matrix if it is large and mostly zeros.
        """
        names, data = list(self.names if wanted is None else wanted), as_frame(new_data)
        _refuse_unportable(behind := self._behind(names))
        if self._lags and (
            lacking := self._lags.intersection(_columns_of(behind)) - {*labels(data)}
        ):
            raise ValueError(
                f"The term {min(lacking)} depends on earlier rows, so other rows cannot be coded "
                f"alike. Give the new rows a column named {min(lacking)!r}."
            )
        return self._right(data, names)

    def left(self, data: pd.DataFrame) -> pd.Series | pd.DataFrame:
        """The left side as it stands. Surv and cbind give a frame, named in its attrs["call"]."""
        data = as_frame(data)
        parts = [self._alone(variable, data) for variable in self._left]
        if self._call is None:
            return parts[0]
        frame = pd.DataFrame(dict(enumerate(part.array for part in parts)), index=data.index)
        frame.columns, frame.attrs["call"] = [part.name for part in parts], self._call
        return frame

    @property
    def has_offset(self) -> bool:
        """Whether the formula has an offset."""
        return bool(self._offsets)

    def offset(self, data: pd.DataFrame, *, fitted: bool = False) -> np.ndarray:
        """The sum of the offsets, or zeros. One such as x - mean(x) needs the `fitted` rows."""
        _refuse_unportable(() if fitted else self._offsets)
        data = as_frame(data)
        return sum((self._alone(o, data).to_numpy() for o in self._offsets), np.zeros(len(data)))

    def strata(self, data: pd.DataFrame) -> pd.DataFrame | None:
        """The rows' labels by each variable in strata(); None without any."""
        return table_of(self._strata, as_frame(data))

    def groups(self, data: pd.DataFrame) -> pd.DataFrame | None:
        """The rows' labels by each random intercept whose columns `data` has; None without any."""
        data = as_frame(data)
        present = set(labels(data))
        known = [g for g in self._groups if present.issuperset(_columns_of(g.variables))]
        return table_of(known, data)

    def columns_using(self, names: Iterable[str]) -> np.ndarray:
        """The positions of the coded columns that are made from any of these columns of data."""
        asked = set(names)
        using = {k for k, v in self._variables.items() if asked.intersection(_columns_of([v]))}
        return np.flatnonzero([any(part.variable in using for part in c) for c in self._parts])

    @cached_property
    def _parts_by_name(self) -> dict[str, Column]:
        return dict(zip(self.names, self._parts, strict=True))

    def _behind(self, names: Iterable[str]) -> list[Variable | str]:
        used = {part.variable for name in names for part in self._parts_by_name[name]}
        return [self._variables[number] for number in sorted(used)]

    def _alone(self, variable: Variable, data: pd.DataFrame) -> pd.Series:
        _, columns = self._inputs.read(data, variable.node.columns())
        return variable.response(columns, data.index)

    def _right(self, data: pd.DataFrame, names: list[str]) -> Any:
        if not names:
            return pd.DataFrame(index=data.index, columns=names, dtype=float)
        numbers, columns = self._inputs.read(data, _columns_of(self._behind(names)))
        if numbers.columns.tolist() == names and all(
            self._variables[self._parts_by_name[name][0].variable] == name for name in names
        ):
            return numbers
        plain = dict(zip(numbers.columns, numbers.to_numpy().T, strict=True))

        @cache
        def read(number: int) -> np.ndarray:
            variable = self._variables[number]
            return (
                plain[variable] if isinstance(variable, str) else variable.read(columns, data.index)
            )

        with np.errstate(all="ignore"):
            matrix = fill(
                [self._parts_by_name[name] for name in names], self._variables, read, len(data)
            )
            sizes = np.ones(len(data)) @ matrix
        if (bad := np.flatnonzero(~np.isfinite(sizes))).size:
            raise ValueError(
                f"The data has an infinite product, in {listing(names[j] for j in bad)}. Rescale "
                "those columns."
            )
        if sparse.issparse(matrix):
            return matrix
        return pd.DataFrame(matrix, index=data.index, columns=names, copy=False)


def _columns_of(variables: Iterable[Variable | str]) -> list[str]:
    groups = ([v] if isinstance(v, str) else v.node.columns() for v in variables)
    return list(dict.fromkeys(name for group in groups for name in group))


def _refuse_unportable(variables: Iterable[Variable | str]) -> None:
    for variable in variables:
        if isinstance(variable, Variable) and not variable.portable:
            raise ValueError(
                f"The term {variable.node} depends on all the rows, as a mean does, so other rows "
                "cannot be coded alike. Use center(x) or scale(x), or make it a column first."
            )


@dataclass(frozen=True)
class CodedFormula:
    """A formula applied to data: predictors `X` without an intercept, and the left side `y`."""

    X: Any
    y: pd.Series | pd.DataFrame
    has_intercept: bool
    coding: FormulaCoding


def code_formula(
    formula: str,
    data: pd.DataFrame,
    *,
    exclude: Sequence[str] = (),
    prepare: Callable[..., pd.DataFrame] | None = None,
) -> CodedFormula:
    """Turn a formula and a data frame into numeric predictors and a response.

    Parameters
    ----------
    formula : str
        "response ~ terms". It can call NumPy and pandas, so it must come from someone you trust;
        column names are never evaluated.
    data : DataFrame
        Without missing values in the columns that the formula uses.
    exclude : sequence of str
        Columns that `.` leaves out, besides those of the response.
    prepare : callable, optional
        Gets the names of the columns behind the response, offsets, strata and groups, and of those
        behind the terms, and returns the frame to use: `data` with its gaps dealt with.
        If the formula has lags, it also gets their columns, to add to `data`.

    Returns
    -------
    CodedFormula

    Examples
    --------
    >>> data = pd.DataFrame({"yield": [3, 4, 8], "dose": [1, 2, 3], "site": ["a", "b", "a"]})
    >>> code_formula("log(yield) ~ . + I(dose^2)", data).X
       dose  site[T.b]  I(dose ** 2)
    0   1.0        0.0           1.0
    1   2.0        1.0           4.0
    2   3.0        0.0           9.0
    """
    data = as_frame(data)
    try:
        left, right = _sides(formula, data, exclude)
        coding, data = _learn(left, right, data, prepare)
    except RecursionError:
        raise ValueError("A term is too long to evaluate. Compute it as a column first.") from None
    if not coding.names:
        raise ValueError(f"The formula {formula!r} leaves no predictors to select from.")
    if any(len(part.fields) > 1 for part in coding._left):
        raise ValueError(f"The formula {formula!r} has several responses. Fit one at a time.")
    y = coding.left(data)
    return CodedFormula(coding._right(data, list(coding.names)), y, right.intercept, coding)


def _sides(formula: str, data: pd.DataFrame, exclude: Sequence[str]) -> tuple[Node, RightSide]:
    names = labels(data)
    left, right, *_ = *parse(formula, names, NAMES), None
    if left is None or right is None or not left.columns():
        raise ValueError(f"The formula {formula!r} lacks a response or predictors. {_EXAMPLE}")
    taken = {*left.columns(), *map(str, exclude)}
    side = RightSide(right, [name for name in names if name not in taken], len(data))
    if left in side.variables and any(side.variables.index(left) in term for term in side.terms):
        raise ValueError(
            f"The response {str(left)!r} is also a predictor. Take it off the right side."
        )
    return left, side


def _responses(left: Node) -> tuple[str | None, tuple[Node, ...]]:
    """The call that joins several columns on the left, and those columns."""
    given = left.parts[1:]
    keywords = {part.value: part.parts[0] for part in given if part.kind == "keyword"}
    if left.calls("cbind"):
        if len(given) != 2:
            raise ValueError(
                f"{left} has several responses, or one. Fit one at a time, or write "
                "cbind(successes, failures)."
            )
        return "cbind", tuple(part.parts[0] if part.kind == "keyword" else part for part in given)
    if not left.calls("Surv"):
        return None, (left,)
    # As in R, arguments without a name take the places that are still free.
    slots = ("time", "time2", "event")
    unnamed = [part for part in given if part.kind != "keyword"]
    kind = str(keywords.pop("type", "right")).strip("'")
    keywords |= zip([slot for slot in slots if slot not in keywords], unnamed, strict=False)
    parts = tuple(keywords.pop(slot) for slot in slots if slot in keywords)
    usable = len(parts) >= max(2, len(unnamed)) and all(part.columns() for part in parts)
    if keywords or kind not in ("right", "counting") or not usable:
        raise ValueError(
            f"Cannot use {left}. Write Surv(time, event) or Surv(start, stop, event), each with a "
            "column; only censoring on the right is offered."
        )
    return "Surv", parts


def _learn(
    left: Node,
    right: RightSide,
    data: pd.DataFrame,
    prepare: Callable[..., pd.DataFrame] | None,
) -> tuple[FormulaCoding, pd.DataFrame]:
    (left, *right.variables), lagged = lags.as_columns([left, *right.variables], data)
    nodes = {number: right.variables[number] for term in right.terms for number in term}
    call, responses = _responses(left)
    fixed, sorting, free = (
        list(dict.fromkeys(name for node in group for name in node.columns()))
        for group in ([left, *right.offsets], chain(*right.strata, *right.groups), nodes.values())
    )
    added = [lagged] if lagged.shape[1] else []
    if prepare is not None:
        data = prepare(list(dict.fromkeys(fixed + sorting)), free, *added)
    elif added:
        data = pd.concat([data, lagged], axis=1)
    if not len(data):
        raise ValueError("The data has no rows.")
    bare = [node.value for node in (*responses, *nodes.values()) if node.kind == "column"]
    inputs = Inputs.learn(data, list(dict.fromkeys(fixed + free)), bare)
    built = [name for node in nodes.values() if not inputs.plain(node) for name in node.columns()]
    _, columns = inputs.read(data, list(dict.fromkeys(fixed + built)))
    variables: dict[int, Variable | str] = {
        number: node.value if inputs.plain(node) else Variable.learn(node, columns)
        for number, node in nodes.items()
    }
    names, parts, terms = lay_out(right, variables, len(data))
    refuse_repeats(names)
    response, offsets = (
        tuple(Variable.learn(node, columns) for node in side) for side in (responses, right.offsets)
    )
    strata, groups = (
        tuple(Grouping.learn(product, data) for product in kind)
        for kind in (right.strata, right.groups)
    )
    if any(len(offset.fields) > 1 for offset in offsets):
        raise ValueError("An offset must be one column of numbers.")
    coding = FormulaCoding(
        tuple(names),
        terms,
        tuple(parts),
        variables,
        inputs,
        response,
        call,
        offsets,
        strata,
        groups,
        frozenset(lagged),
    )
    return coding, data
