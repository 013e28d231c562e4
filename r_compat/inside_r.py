"""Python's side of GS() and predict() in R: a request in one .rds file, the reply in another.

A request has `task` and the `arguments` of `GS`; for "predict", also `new` rows and coefficients.
A reply has `value` or `error`, and `warnings`. Users keep the helpers that earlier releases wrote,
so a request states its `version`.
"""

import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from screenclean import GS, UPS
from screenclean._wording import suggestion
from screenclean.diagnostics import ScreenCleanWarning
from screenclean.inputs.regression import Regression
from screenclean.io.r.decode import converted
from screenclean.io.r.encode import encode
from screenclean.io.r.parse import Item, parse
from screenclean.options.spelling import speaking
from screenclean.options.table import OPTIONS, Study

_VERSION = 1
_KEYWORDS = ("X", "y", "data", *OPTIONS)
# These have a value for each row or variable, so their names and their classes matter.
_VECTORS = ("y", "y_tilde", "n", "prior_weights")


def answer(request: Path, reply: Path) -> None:
    """Do what the file `request` asks, and write the outcome to `reply`."""
    content = request.read_bytes()
    reply.write_bytes(outcome_of(lambda: _perform(elements(parse(content)))))


def outcome_of(task: Callable[[], Any]) -> bytes:
    """The reply to R: the value of `task` or its error, and its warnings, all in R's terms."""
    with warnings.catch_warnings(record=True) as caught, speaking("r"):
        warnings.simplefilter("always", ScreenCleanWarning)
        try:
            outcome = {"value": task()}
        except (MemoryError, TypeError, ValueError) as error:
            outcome = {"error": str(error) or "There is not enough memory."}
        given = {str(warning.message): warning.category.__name__ for warning in caught}
        outcome["warnings"] = pd.Series(list(given), list(given.values()), dtype="string")
        return encode(outcome)


def elements(item: Item) -> dict[str, Item]:
    """The elements of a named list."""
    names = item.attributes.get("names")
    return dict(zip(names.value, item.value, strict=True)) if names and item.kind == "list" else {}


def values_of(item: Item) -> dict[str, Any]:
    """Each is converted by itself, so that a message about it calls it by its own name."""
    return {name: converted(part, name) for name, part in elements(item).items()}


def _perform(request: dict[str, Item]) -> Any:
    if "version" not in request or plain(converted(request["version"], "version")) != _VERSION:
        raise ValueError(
            "This helper is not for the installed screenclean. Write it again with "
            "'python -m r_compat helper'."
        )
    (task,), given = request["task"].value, arguments(values_of(request["arguments"]))
    if task == "predict":
        new = arguments(values_of(request["new"]))
        return _linear_predictor(given, new, values_of(request["fit"]))
    select: Callable[..., Any] = UPS if task == "UPS" else GS
    result = select(**given, progress=False)
    # The helper's predict() knows no other link, and no effects of groups.
    if result.family not in ("gaussian", "binomial") or result.variance_components:
        raise ValueError(
            "This file of R code fits only independent rows, by least squares or as two classes. "
            "Use the R package: python -m r_compat install"
        )
    return result


def arguments(given: dict[str, Any]) -> dict[str, Any]:
    """R's values as `GS` takes them."""
    read = {}
    for name, value in given.items():
        if name not in _KEYWORDS:
            raise TypeError(f"There is no argument {name!r}. {suggestion(name, _KEYWORDS)}")
        by_row = name in OPTIONS and OPTIONS[name].takes == "column"
        single = (by_row or name == "n") and np.size(value) == 1
        read[name] = value if (by_row or name in _VECTORS) and not single else plain(value)
    if isinstance(table := read.get("data", read.get("X")), pd.DataFrame):
        # Messages name rows by their labels, and R counts from 1.
        if isinstance(table.index, pd.RangeIndex):
            table.index += 1
        # R pairs rows by position.
        for name, option in OPTIONS.items():
            value = read.get(name) if option.takes == "columns" else None
            if isinstance(value, pd.DataFrame) and len(value) == len(table):
                value.index = table.index
    return read


def plain(value: Any) -> Any:
    """R has only vectors: one of length 1 is a single value, and a longer one a list."""
    if getattr(value, "ndim", None) != 1:
        return value
    items = value.tolist()
    return items[0] if len(items) == 1 else items


def _linear_predictor(
    given: dict[str, Any], new: dict[str, Any], fit: dict[str, Any]
) -> np.ndarray:
    """The rows of the fit are read again for their levels, knots and means.

    R keeps those rows, as its own models do. Unlike a pickle, they outlast a change of version.
    """
    X, y, data = (given.pop(key, None) for key in ("X", "y", "data"))
    recipe = Regression.from_rows(X, y, data, Study(**given)).recipe
    if recipe.labels.named(range(recipe.p)) != fit["coef"].index.tolist():
        raise ValueError("The data of this fit no longer gives its variables. Fit it again.")
    product, held = recipe.combine(new["X"], new.get("covariates"), fit["coef"].to_numpy())
    constant = fit["intercept"] + held @ np.asarray(fit["covariate_coef"], dtype=float)
    return constant + product + recipe.offset(new["X"], len(held))
