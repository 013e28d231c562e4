"""Formulas: formulaic parses them and builds the terms that need building.

A column that appears only as itself, as nearly all do under `.`, bypasses formulaic, whose cost
for each term would otherwise dominate a wide fit.
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from screenclean.inputs.formulas.columns import (
    ColumnCoding,
    as_frame,
    labels,
    refuse_cells,
    refuse_new_levels,
    refuse_repeats,
)
from screenclean.inputs.formulas.syntax import alias, aliased_positions, restore_names, rewrite

_EXAMPLE = 'Write it as "response ~ terms", for example "y ~ ." or "y ~ a + log(b)".'


@dataclass(frozen=True)
class _Terms:
    """Terms that formulaic builds: `spec` is its record, and `names` the aliased columns."""

    inputs: ColumnCoding
    names: dict[int, str]
    spec: Any

    @classmethod
    def learn(cls, terms: Sequence[Any], data: pd.DataFrame, names: Sequence[str]) -> "_Terms":
        from formulaic import Formula, ModelSpec

        used = {index: names[index] for term in terms for index in aliased_positions(str(term))}
        spec = ModelSpec(formula=Formula(list(terms)), na_action="ignore", output="numpy")
        blank = cls(ColumnCoding.learn(data, list(used.values())), used, spec)
        return replace(blank, spec=blank._evaluate(data).model_spec)

    def _evaluate(self, data: pd.DataFrame) -> Any:
        numbers, factors = self.inputs.split(data)
        columns = {
            alias(index): factors[name] if name in factors else numbers[name].to_numpy()
            for index, name in self.names.items()
        }
        frame = pd.DataFrame(columns, index=range(len(data)))
        # Values such as log(0) are reported afterwards, with their rows.
        with _plain_errors(self.names), np.errstate(all="ignore"):
            return self.spec.get_model_matrix(frame, context=_functions())

    def coded_names(self) -> dict[Any, list[str]]:
        return {
            term: [restore_names(name, self.names) for name in columns]
            for term, _, columns in self.spec.structure
        }

    def transform(self, data: pd.DataFrame) -> pd.DataFrame:
        matrix = self._evaluate(data)
        with _plain_errors(self.names):
            values = np.asarray(matrix, dtype=np.float64)
        names = [name for group in self.coded_names().values() for name in group]
        coded = pd.DataFrame(values, index=data.index, columns=names)
        remedy = "Change the transformation, or drop those rows."
        refuse_cells(~np.isfinite(values), coded, "undefined or infinite value", remedy)
        constant = [term.degree == 0 for term, group in self.coded_names().items() for _ in group]
        return coded.loc[:, ~np.array(constant, dtype=bool)]

    def codes_rows_alone(self, data: pd.DataFrame) -> bool:
        """Whether a row's coding is free of the other rows, as that of `a - a.mean()` is not."""
        if all(f.eval_method.value != "python" for term in self.spec.formula for f in term.factors):
            return True
        whole = self.transform(data).to_numpy()
        slack = 1e-8 * np.abs(whole).max(axis=0)
        try:
            return all(
                (np.abs(self.transform(data.iloc[rows]).to_numpy() - whole[rows]) <= slack).all()
                for rows in (slice(1), slice(len(data) // 2, None))
            )
        except ValueError:
            return False


@dataclass(frozen=True)
class FormulaCoding:
    """What a formula learnt from its data (levels, centres, knots), to code new rows alike."""

    names: tuple[str, ...]
    _plain: ColumnCoding
    _built: _Terms | None
    _left: _Terms
    _portable: bool

    def transform(self, new_data: pd.DataFrame) -> pd.DataFrame:
        """The right side for the rows of `new_data`, without the intercept."""
        if not self._portable:
            raise ValueError(
                "A term of the formula depends on all the rows, as x.mean() does, so other rows "
                "cannot be coded alike. Use center(x) or scale(x), or make it a column first."
            )
        return self._right(as_frame(new_data))

    def _right(self, data: pd.DataFrame) -> pd.DataFrame:
        coded = self._plain.transform(data)
        if self._built is None:
            return coded
        return pd.concat([coded, self._built.transform(data)], axis=1)[list(self.names)]

    def response(self, new_data: pd.DataFrame) -> pd.Series:
        """The left side for the rows of `new_data`."""
        return self._left.transform(as_frame(new_data)).iloc[:, 0]


@dataclass(frozen=True)
class CodedFormula:
    """A formula applied to data: predictors `X` without an intercept column, and response `y`."""

    X: pd.DataFrame
    y: pd.Series
    has_intercept: bool
    coding: FormulaCoding


def code_formula(formula: str, data: pd.DataFrame, *, exclude: Sequence[str] = ()) -> CodedFormula:
    """Turn a formula and a data frame into numeric predictors and a response.

    Parameters
    ----------
    formula : str
        "response ~ terms". Its terms are evaluated as Python, so it must come from someone you
        trust; column names are never evaluated.
    data : DataFrame
        Without missing values in the columns that the formula uses.
    exclude : sequence of str
        Columns that `.` leaves out, besides those of the response.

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
    if not len(data):
        raise ValueError("The data has no rows.")
    names = labels(data)
    left, right = _parse(formula, names, exclude)
    response = _Terms.learn(left, data, names)
    _check_response(response, formula)
    has_intercept = any(term.degree == 0 for term in right)

    # A column is plain if leaving its term out cannot change how the other terms are coded.
    uses = Counter(factor.expr for term in right for factor in term.factors)
    lone = {
        term: names[aliased_positions(str(term))[0]]
        for term in right
        if len(term.factors) == 1
        and term.factors[0].eval_method.value == "lookup"
        and uses[term.factors[0].expr] == 1
    }
    plain = ColumnCoding.learn(data, list(lone.values()))
    if not has_intercept:
        lone = {term: name for term, name in lone.items() if name not in plain.levels}
        plain = ColumnCoding(tuple(lone.values()), {})
    rest = [term for term in right if term not in lone]
    built = _Terms.learn(rest, data, names) if any(term.degree for term in rest) else None

    coded_names = built.coded_names() if built else {}
    coded_names |= {term: plain.coded_names(name) for term, name in lone.items()}
    ordered = [name for term in right if term.degree for name in coded_names[term]]
    if not ordered:
        raise ValueError(f"The formula {formula!r} leaves no predictors to select from.")
    refuse_repeats(ordered)
    portable = built is None or built.codes_rows_alone(data)
    coding = FormulaCoding(tuple(ordered), plain, built, response, portable)
    y = coding.response(data)
    if y.name in ordered:
        raise ValueError(
            f"The response {y.name!r} is also a predictor. Take it off the right side."
        )
    return CodedFormula(coding._right(data), y, has_intercept, coding)


def _parse(formula: str, names: list[str], exclude: Sequence[str]) -> tuple[list[Any], list[Any]]:
    """The terms on each side of the formula, over aliases."""
    from formulaic import Formula

    text = rewrite(formula, names, _functions())
    left, tilde, right = text.partition("~")
    if not (tilde and aliased_positions(left) and right.strip()):
        raise ValueError(f"The formula {formula!r} lacks a response or predictors. {_EXAMPLE}")
    taken = {names[index] for index in aliased_positions(left)} | {str(name) for name in exclude}
    free = [alias(index) for index, name in enumerate(names) if name not in taken]
    with _plain_errors(names):
        parsed: Any = Formula(text, _context={"__formulaic_variables_available__": free})
    if isinstance(parsed.lhs, tuple) or isinstance(parsed.rhs, tuple):
        raise ValueError(f"The formula {formula!r} has parts divided by '|'. {_EXAMPLE}")
    return list(parsed.lhs), list(parsed.rhs)


def _check_response(response: _Terms, formula: str) -> None:
    kinds = [kind.value for kind, _ in response.spec.encoder_state.values()]
    if "categorical" in kinds:
        raise ValueError(
            f"The response of {formula!r} is text or a factor, and linear regression needs "
            "numbers. For two classes, write the left side as I(column == 'level')."
        )
    if len(response.spec.column_names) != 1:
        raise ValueError(
            f"The formula {formula!r} has several responses. Fit one at a time; for their sum, "
            "write I(a + b)."
        )


@contextmanager
def _plain_errors(names: Sequence[str] | dict[int, str]) -> Iterator[None]:
    """Report a failure inside formulaic as one line, in the user's column names."""
    from formulaic.errors import FormulaicError

    try:
        yield
    except (FormulaicError, SyntaxError, TypeError, KeyError, ValueError) as error:
        message = re.sub(r"\x1b\[[\d;]*m|[⧛⧚]", "", " ".join(str(error).split()))
        raise ValueError(f"Cannot use the formula: {restore_names(message, names)}") from None


@cache
def _functions() -> dict[str, Any]:
    """Everything a formula may name besides columns."""
    from formulaic.transforms import TRANSFORMS, C, stateful_transform

    @stateful_transform
    def factor(data: Any, *args: Any, levels: Any = None, _state: Any = None, **more: Any) -> Any:
        # formulaic's own C codes an unknown or missing level as the reference level.
        values = pd.Series(data)
        if values.dtype.kind == "f" and (values % 1 == 0).all():
            values = values.astype(np.int64)
        if levels is None:
            levels = _state.setdefault("levels", list(values.astype("category").cat.categories))
        refuse_new_levels(str(values.name), values[~values.isin(levels)].tolist(), levels)
        return C(values, *args, levels=levels, **more)

    from_numpy = ("abs", "sqrt", "log1p", "expm1", "sin", "cos", "tan", "floor", "round", "pi")
    # A lag has no value in the first row, and Q is resolved by `rewrite`.
    kept = {name: value for name, value in TRANSFORMS.items() if name not in ("lag", "Q")}
    return kept | {name: getattr(np, name) for name in from_numpy} | {"C": factor}
