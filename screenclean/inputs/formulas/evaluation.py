"""The value of one expression of a formula on some rows."""

import inspect
import keyword
from ast import literal_eval
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from screenclean.inputs.formulas import operators
from screenclean.inputs.formulas.bases import afford, as_columns
from screenclean.inputs.formulas.factors import Contrasted
from screenclean.inputs.formulas.functions import named
from screenclean.inputs.formulas.tree import Node

State = dict[Node, dict[str, Any]]
_FAILURES = (ArithmeticError, AttributeError, LookupError, MemoryError, TypeError, ValueError)


def evaluate(node: Node, columns: Mapping[str, pd.Series], state: State) -> Any:
    """A Series, DataFrame or `Contrasted`. `state` keeps what calls such as scale(a) learn."""
    n = len(columns[node.columns()[0]])
    try:
        # Values such as log(0) are reported afterwards, with their rows.
        with np.errstate(all="ignore"):
            value = _Evaluator(columns, state, n).value(node)
    except _FAILURES as error:
        reason = " ".join(str(error).split()).rstrip(".")
        raise ValueError(f"Cannot use the formula: in {node}, {reason}.") from None
    if not isinstance(value, pd.Series | pd.DataFrame | Contrasted):
        raise ValueError(f"Cannot use the formula: {node} does not have a value for each row.")
    return value


@dataclass(frozen=True)
class _Evaluator:
    columns: Mapping[str, pd.Series]
    state: State
    n: int

    def value(self, node: Node) -> Any:
        match node.kind:
            case "column":
                return self.columns[node.value]
            case "constant":
                return np.inf if node.value == "inf" else literal_eval(node.value)
            case "name":
                return named(node.value)
            case "call":
                return self.call(node)
            case "dot":
                raise ValueError("'.' stands for terms, and cannot be computed with")
        parts = [self.value(part) for part in node.parts]
        match node.kind:
            case "attribute":
                return getattr(_for_python(parts[0]), node.value)
            case "index":
                return self.from_python(parts[0][parts[1] if len(parts) == 2 else (*parts[1:],)])
            case "list":
                return parts
            case "tuple":
                return tuple(parts)
            case "dict":
                return dict(zip(parts[::2], parts[1::2], strict=True))
            case "braces":
                return parts[0]
        return (operators.unary if len(parts) == 1 else operators.binary)(node.kind, *parts)

    def call(self, node: Node) -> Any:
        head, *given = node.parts
        function = self.value(head)
        if str(head) == "C" and len(given) > 1:
            self.refuse_count_of_levels(*given[:2])
        values = [self.value(part) for part in given if part.kind != "keyword"]
        options = {
            _python_name(part.value): self.value(part.parts[0])
            for part in given
            if part.kind == "keyword"
        }
        if head.kind == "name" and _has_state(head.value):
            options["_state"] = self.state.setdefault(node, {})
        if getattr(function, "__module__", "").startswith("screenclean."):
            try:
                inspect.signature(function).bind(*values, **options)
            except TypeError as error:
                raise TypeError(f"{head} is not called so ({error}). {_usage(head)}") from None
            return function(*values, **options)
        if isinstance(function, np.ufunc):
            if len(values) > function.nin:
                raise TypeError(f"{head} takes {function.nin}. For a base, write log(x, base)")
            if "d" in "".join(function.types):
                values = [operators.number(value) for value in values]
        if getattr(function, "__is_stateful_transform__", False):
            count = options.get("df") or next((v for v in values if isinstance(v, int)), 0)
            afford(count, self.n + count, "columns")
        result = function(
            *map(_for_python, values), **{key: _for_python(v) for key, v in options.items()}
        )
        return self.from_python(result) if node.columns() else result

    def refuse_count_of_levels(self, factor: Node, contrasts: Node) -> None:
        """contr.treatment(3) is for three levels in R, and names the base level in formulaic."""
        for node in contrasts.walk():
            if node.kind == "call" and len(node.parts) > 1 and str(node.parts[0])[:6] == "contr.":
                count = str(node.parts[1])
                if count.isdigit() and int(count) == self.value(factor).nunique():
                    raise TypeError(
                        f"leave out the count of levels: write {node.parts[0]} alone, or choose "
                        "the base level with C(g, base=2) or contr.treatment(base='b')"
                    )

    def from_python(self, value: Any) -> Any:
        """What NumPy, pandas or formulaic returned, in the forms that the operators take."""
        if hasattr(value, "__formulaic_metadata__") or np.shape(value)[:-1] == (self.n,):
            return as_columns(value)
        if np.shape(value) != (self.n,):
            return value
        series = pd.Series(value).reset_index(drop=True)
        if operators.is_factor(series):
            return series
        kind = infer_dtype(series)
        if kind == "string":
            return series.astype(object)
        return series.astype("boolean") if kind == "boolean" else operators.number(series)


def _for_python(value: Any) -> Any:
    if isinstance(value, pd.Series) and operators.is_logical(value):
        if value.isna().any():
            raise ValueError("a condition is undefined in some rows")
        return value.astype(bool)
    return value


def _python_name(name: str) -> str:
    return f"{name}_" if keyword.iskeyword(name) else name.replace(".", "_")


@cache
def _has_state(name: str) -> bool:
    function = named(name)
    return getattr(function, "__is_stateful_transform__", False) or (
        "_state" in inspect.signature(function).parameters
    )


def _usage(head: Node) -> str:
    names = [name for name in inspect.signature(named(head.value)).parameters if name[0] != "_"]
    return f"It takes {', '.join(name.rstrip('_').replace('_', '.') for name in names)}"
