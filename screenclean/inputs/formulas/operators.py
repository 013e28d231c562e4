"""R's operators, and its conversions between numbers, truth values and text.

A value for each row is a Series: floats, nullable booleans, text, or a categorical for a factor.
Several columns are a DataFrame, a vector such as c(1, 2) is an array, and the rest are scalars.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from screenclean.inputs.formulas.tree import COMPARISONS

_ARITHMETIC: dict[str, Callable[[Any, Any], Any]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "%%": np.mod,
    "%": np.mod,
    "%/%": np.floor_divide,
    "//": np.floor_divide,
}
_ORDER = (operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge)
_COMPARE = dict(zip(COMPARISONS, _ORDER, strict=True))


def is_factor(value: Any) -> bool:
    """Whether `value` has levels."""
    return isinstance(getattr(value, "dtype", None), pd.CategoricalDtype)


def is_text(value: Any) -> bool:
    """Whether `value` is text or a factor."""
    if isinstance(value, pd.Series | np.ndarray | list | tuple):
        return is_factor(value) or infer_dtype(value) == "string"
    return isinstance(value, str)


def is_logical(value: Any) -> bool:
    """Whether `value` holds truth values."""
    return isinstance(value, bool) or (hasattr(value, "dtype") and value.dtype.kind == "b")


def number(value: Any) -> Any:
    """`value` as floats; TRUE is 1."""
    if is_text(value):
        raise TypeError("text and factors are not numbers. Compare them, as in I(g == 'a')")
    if isinstance(value, pd.Series):
        return pd.Series(value.to_numpy(dtype=float, na_value=np.nan))
    if isinstance(value, pd.DataFrame):
        return value
    return np.asarray(value, dtype=float)[()]


def logical(value: Any) -> Any:
    """`value` as truth values: any number but 0 is TRUE, and NaN is neither."""
    values = number(value)
    return _truth(values != 0, np.isnan(values))


def _truth(values: Any, unknown: Any) -> Any:
    if isinstance(values, pd.DataFrame):
        raise TypeError("a term of several columns cannot be compared")
    if isinstance(values, pd.Series):
        return values.astype("boolean").mask(np.asarray(unknown))
    if np.any(unknown):
        raise ValueError("a condition is undefined")
    return values


def text_of(value: Any) -> Any:
    """One value as R's as.character writes it."""
    if pd.isna(value):
        return None
    if isinstance(value, bool | np.bool_):
        return str(value).upper()
    return f"{value + 0:.15g}" if isinstance(value, float) else str(value)


def text(value: Any) -> Any:
    """`value` as text."""
    if np.ndim(value) == 0:
        return text_of(value)
    texts = np.array([text_of(item) for item in value], dtype=object)
    return pd.Series(texts, dtype=object) if isinstance(value, pd.Series) else texts


def paired(*values: Any) -> None:
    """Raise if a short vector meets a column, where R would repeat it down the rows."""
    vectors = any(isinstance(value, np.ndarray | list | tuple) for value in values)
    if vectors and any(isinstance(value, pd.Series | pd.DataFrame) for value in values):
        raise ValueError("a column meets a vector. To test for several values, write x %in% c(...)")


def unary(sign: str, value: Any) -> Any:
    """Apply a sign to one value."""
    if sign in ("!", "~"):
        return logical(value) ^ True
    if type(value) in (int, float):
        return -value if sign == "-" else value
    return -number(value) if sign == "-" else number(value)


def binary(sign: str, left: Any, right: Any) -> Any:
    """Apply an operator to two values."""
    if sign == "%in%":
        convert = text if is_text(left) or is_text(right) else number
        return convert(left).isin(np.atleast_1d(convert(right))).astype("boolean")
    if sign == ":":
        step = 1 if right >= left else -1
        return left + step * np.arange(np.floor(abs(right - left) + 1e-10) + 1)
    paired(left, right)
    if sign in _COMPARE:
        return _compare(sign, left, right)
    if sign in ("&", "|"):
        return (operator.and_ if sign == "&" else operator.or_)(logical(left), logical(right))
    operands = number(left), number(right)
    if tables := [value for value in operands if isinstance(value, pd.DataFrame)]:
        matrices = (np.asarray(v).reshape(len(v), -1) if np.ndim(v) else v for v in operands)
        return pd.DataFrame(_ARITHMETIC[sign](*matrices), columns=tables[0].columns)
    return _ARITHMETIC[sign](*operands)


def _compare(sign: str, left: Any, right: Any) -> Any:
    if not (is_text(left) or is_text(right)):
        left, right = number(left), number(right)
    elif sign in ("==", "!="):
        left, right = text(left), text(right)
    else:
        left, right = _ranks(left, right)
    return _truth(_COMPARE[sign](left, right), pd.isna(left) | pd.isna(right))


def _ranks(*values: Any) -> list[Any]:
    """Values as positions among the levels of the ordered factor that one of them is."""
    ordered = [value for value in values if is_factor(value) and value.cat.ordered]
    if ordered:
        rank = {text_of(level): place for place, level in enumerate(ordered[0].cat.categories)}
    elif any(is_factor(value) for value in values):
        raise TypeError("the levels of this factor have no order. Use == or %in% c(...)")
    else:
        return [text(value) for value in values]
    return [
        text(value).map(rank).astype(float) if np.ndim(value) else rank.get(text_of(value), np.nan)
        for value in values
    ]
