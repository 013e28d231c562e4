"""Python's side of GS() and predict() in R: a request in one .rds file, the reply in another.

A request has `task` and the `arguments` of `GS`; for "predict", also `new` rows and coefficients.
A reply has `value` or `error`, and `warnings`. Users keep the helpers that earlier releases wrote,
so a request states its `version`.
"""

import inspect
import re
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
from screenclean.io.r.decode import decode
from screenclean.io.r.encode import encode

_VERSION = 1
# A graph does not cross to R, and R shows no progress bar.
_KEYWORDS = [name for name in inspect.signature(GS).parameters if name not in ("gosd", "progress")]
_ONE_FOR_EACH = ("y", "y_tilde", "n", "weights", "prior_weights")
_IN_R = {
    'missing=("mean", "drop")': 'missing=c("mean", "drop")',
    "y_tilde.to_numpy()": "unname(y_tilde)",
    "pass n.to_numpy()": "pass unname(n)",
    "pandas.to_numeric": "as.numeric()",
    'astype("category")': "factor()",
    "make it the index": "make it the row names",
    " NumPy's are there as np.NAME; compute anything else as": " Compute it as",
    "'arguments$data$": "'",
    "'arguments$X$": "'",
    "'arguments$": "'",
    "=True": "=TRUE",
    "=False": "=FALSE",
    "True or False": "TRUE or FALSE",
    'GS("y ~ .", data=frame)': "GS(y ~ ., data=frame)",
}


def answer(request: Path, reply: Path) -> None:
    """Do what the file `request` asks, and write the outcome to `reply`."""
    content = request.read_bytes()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ScreenCleanWarning)
        try:
            outcome = {"value": _perform(decode(content, "The data"))}
        except (MemoryError, TypeError, ValueError) as error:
            outcome = {"error": _respelt(str(error) or "There is not enough memory.")}
    given = {_respelt(str(warning.message)): warning.category.__name__ for warning in caught}
    outcome["warnings"] = pd.Series(list(given), list(given.values()), dtype="string")
    reply.write_bytes(encode(outcome))


def _respelt(message: str) -> str:
    return re.sub("|".join(map(re.escape, _IN_R)), lambda match: _IN_R[match[0]], message)


def _perform(request: Any) -> Any:
    if not isinstance(request, dict) or _plain(request.get("version")) != _VERSION:
        raise ValueError(
            "This helper is not for the installed screenclean. Write it again with "
            "'python -m r_compat helper'."
        )
    task, arguments = _plain(request["task"]), _arguments(request["arguments"])
    if task == "predict":
        return _linear_predictor(arguments, _arguments(request["new"]), request["fit"])
    select: Callable[..., Any] = UPS if task == "UPS" else GS
    return select(**arguments, progress=False)


def _arguments(given: Any) -> dict[str, Any]:
    """R's values as `GS` takes them."""
    arguments = {}
    for name, value in dict(given).items():
        if name not in _KEYWORDS:
            raise TypeError(f"There is no argument {name!r}. {suggestion(name, _KEYWORDS)}")
        plain = _plain(value)
        single = (
            isinstance(plain, str) if name == "weights" else name == "n" and np.size(value) == 1
        )
        arguments[name] = value if name in _ONE_FOR_EACH and not single else plain
    key = "data" if "data" in arguments else "X"
    if isinstance(table := arguments.get(key), pd.DataFrame):
        # Messages name rows by their labels, and R counts from 1.
        if isinstance(table.index, pd.RangeIndex):
            table.index += 1
        # R pairs rows by position.
        covariates = arguments.get("covariates")
        if isinstance(covariates, pd.DataFrame) and len(covariates) == len(table):
            covariates.index = table.index
    return arguments


def _plain(value: Any) -> Any:
    """R has only vectors: one of length 1 is a single value, and a longer one a list."""
    if getattr(value, "ndim", None) != 1:
        return value
    items = value.tolist()
    return items[0] if len(items) == 1 else items


def _linear_predictor(
    arguments: dict[str, Any], new: dict[str, Any], fit: dict[str, Any]
) -> np.ndarray:
    """The rows of the fit are read again for their levels, knots and means.

    R keeps those rows, as its own models do. Unlike a pickle, they outlast a change of version.
    """
    X, y, data, covariates = (arguments.pop(key, None) for key in ("X", "y", "data", "covariates"))
    intercept = arguments.pop("fit_intercept", True)
    recipe = Regression.from_rows(X, y, data, covariates, intercept, None, True, **arguments).recipe
    if recipe.labels.named(range(recipe.p)) != fit["coef"].index.tolist():
        raise ValueError("The data of this fit no longer gives its variables. Fit it again.")
    product, held = recipe.combine(new["X"], new.get("covariates"), fit["coef"].to_numpy())
    constant = fit["intercept"] + held @ np.asarray(fit["covariate_coef"], dtype=float)
    return constant + product + recipe.offset(new["X"])
