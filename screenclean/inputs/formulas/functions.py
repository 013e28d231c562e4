"""Everything that a formula may name besides columns, with the meaning that it has in R."""

from collections.abc import Callable
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from screenclean.inputs.formulas import bases, factors
from screenclean.inputs.formulas.operators import (
    is_factor,
    is_logical,
    is_text,
    logical,
    number,
    paired,
    text,
)


def _identity(x: Any) -> Any:
    return x


def _of_numbers(function: Callable[[Any], Any]) -> Callable[[Any], Any]:
    return lambda x: function(number(x))


def _summary(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    def summarise(x: Any, *, na_rm: bool = False) -> Any:
        values = np.asarray(number(x))
        return function(values[~np.isnan(values)] if na_rm else values, **options)

    return summarise


def _row_by_row(function: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    def combine(*values: Any) -> Any:
        paired(*values)
        return reduce(function, map(number, values))

    return combine


def _log(x: Any, base: Any = None) -> Any:
    paired(x, base)
    if base is None:
        return np.log(number(x))
    # As in R, so that floor(log(1000, 10)) is 3.
    if np.ndim(base) == 0 and base in (2, 10):
        return (np.log2 if base == 2 else np.log10)(number(x))
    return np.log(number(x)) / np.log(number(base))


def _round(x: Any, digits: int = 0, *, decimals: int = 0) -> Any:
    """The nearer of the two candidates as floats, so 0.15 gives 0.1; in a tie, the even one."""
    values, unit = number(x), 10.0 ** (digits or decimals)
    size = np.abs(values)
    count = np.floor(size * unit)
    down, up = count / unit, np.ceil(size * unit) / unit
    lower = (size - down < up - size) | ((size - down == up - size) & (count % 2 == 0))
    return np.sign(values) * np.where(lower, down, up)


def _ifelse(test: Any, yes: Any, no: Any) -> pd.Series:
    paired(test, yes, no)
    if is_factor(yes) or is_factor(no):
        raise TypeError("R would take a factor's codes. Write as.character(g) or as.numeric(g)")
    if not isinstance(test, pd.Series):
        raise TypeError("its test must hold a column")
    convert = text if is_text(yes) or is_text(no) else number
    test = logical(test)
    chosen = np.where(test.to_numpy(dtype=bool, na_value=False), convert(yes), convert(no))
    result = pd.Series(chosen, dtype=object if convert is text else float).mask(test.isna())
    taken = [value for value, used in ((yes, test.any()), (no, not test.all())) if used]
    return logical(result) if convert is number and all(map(is_logical, taken)) else result


def _as_numeric(x: Any) -> Any:
    if is_factor(x):
        return (x.cat.codes + 1.0).where(x.notna()).astype(float)
    return number(pd.to_numeric(x, errors="coerce") if is_text(x) else x)


def _combine(*values: Any) -> np.ndarray:
    if any(isinstance(value, pd.Series) for value in values):
        raise TypeError("c() takes constants. Add columns with +")
    items = [item for value in values for item in np.atleast_1d(value).tolist()]
    return text(items) if any(isinstance(item, str) for item in items) else np.array(items)


def _seq(from_: Any, to: Any, by: Any = None, length_out: Any = None) -> np.ndarray:
    bases.afford(length_out or abs((to - from_) / (by or 1)), 0, "values")
    if length_out is not None:
        return np.linspace(from_, to, int(length_out))
    step = (1 if to >= from_ else -1) if by is None else by
    steps = from_ + step * np.arange(np.floor((to - from_) / step + 1e-10) + 1)
    return np.minimum(steps, to) if step > 0 else np.maximum(steps, to)


def _quantile(x: Any, probs: Any = (0, 0.25, 0.5, 0.75, 1), na_rm: bool = False) -> Any:
    """Rounded as R's are, since a value that falls on a quantile must fall on the same side."""
    values = np.sort(number(x).dropna() if na_rm else number(x))
    if np.isnan(values[-1]) or np.min(probs) < 0 or np.max(probs) > 1:
        raise ValueError("it needs defined values, and probabilities from 0 to 1")
    place = 1 + (len(values) - 1) * np.asarray(probs, dtype=float)
    low, high = values[np.floor(place).astype(int) - 1], values[np.ceil(place).astype(int) - 1]
    return np.where(low == high, low, (1 - place % 1) * low + place % 1 * high)[()]


def _several_responses(*_: Any) -> None:
    raise ValueError("fit several responses one at a time, and add predictors with +")


def _survival(*_: Any) -> None:
    raise ValueError("Surv() can only be the whole left side")


def _strata(*_: Any) -> None:
    raise ValueError("strata() can only be added to the right side")


_ELEMENTWISE = {
    **{name: getattr(np, name) for name in ("abs", "sqrt", "sign", "floor", "trunc")},
    **{name: getattr(np, name) for name in ("exp", "exp2", "expm1", "log2", "log10", "log1p")},
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    "ceiling": np.ceil,
    "exp10": special.exp10,
    "plogis": special.expit,
    "qlogis": special.logit,
    "pnorm": special.ndtr,
    "qnorm": special.ndtri,
    "rank": lambda values: values.rank(),
    "offset": _identity,
}
_OF_FORMULAIC = ("contr", "cc", "cr", "cs", "standardize")
_CONTRASTS = ("Treatment", "Poly", "Sum", "Helmert", "Diff")
_OURS: dict[str, Any] = {
    "np": np,
    **{name: _of_numbers(function) for name, function in _ELEMENTWISE.items()},
    **{name: _summary(getattr(np, name)) for name in ("mean", "median", "min", "max", "sum")},
    **{name: getattr(bases, name) for name in ("scale", "center", "poly", "bs", "ns")},
    **{name: getattr(factors, name) for name in ("factor", "ordered", "relevel", "cut")},
    "sd": _summary(np.std, ddof=1),
    "var": _summary(np.var, ddof=1),
    "quantile": _quantile,
    "pmin": _row_by_row(np.minimum),
    "pmax": _row_by_row(np.maximum),
    "I": _identity,
    "log": _log,
    "round": _round,
    "ifelse": _ifelse,
    "as.numeric": _as_numeric,
    "as.double": _as_numeric,
    "as.integer": lambda x: np.trunc(_as_numeric(x)),
    "as.logical": logical,
    "as.character": text,
    "as.factor": factors.as_factor,
    "as.ordered": factors.ordered,
    "droplevels": factors.droplevels,
    "interaction": factors.interaction,
    "hashed": factors.hashed,
    "C": factors.with_contrasts,
    "c": _combine,
    "seq": _seq,
    "cbind": _several_responses,
    "Surv": _survival,
    "strata": _strata,
    "pi": np.pi,
    "Inf": np.inf,
    "NA": np.nan,
}
NAMES = frozenset([*_OURS, *_OF_FORMULAIC, *_CONTRASTS])


def named(name: str) -> Any:
    """The function or constant that one of `NAMES` stands for."""
    return _OURS[name] if name in _OURS else bases.from_formulaic(name)
