"""One call of a ScreenClean function, with arguments and result in the mirror's terms."""

from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from r_compat.bridge import base, cg_from_r, from_r, to_r
from r_compat.session import r_version, robjects, screenclean_version

# A dense matrix of more variables passes the 2 GB that can cross to R in one piece.
_MOST_VARIABLES = 16_000


class Outcome(NamedTuple):
    """What a function returned or else the message of its error, and the time it took."""

    value: Any = None
    error: str | None = None
    seconds: float = np.nan


def helper_source() -> str:
    """The text of the R helper that writes check files."""
    return files("r_compat").joinpath("screenclean_check.R").read_text(encoding="utf-8")


def versions() -> str:
    """The versions of ScreenClean and R, as recorded beside their answers."""
    return f"ScreenClean {screenclean_version()}, R {r_version()}"


def attempt(name: str, arguments: Sequence[Any]) -> Outcome:
    """Call ScreenClean's function `name` with arguments that are R objects."""
    listed = robjects().rinterface.ListSexpVector(arguments)
    return outcome_of(name, from_r(_attempt_in_r()(name, listed)))


def outcome_of(name: str, record: Mapping[str, Any]) -> Outcome:
    """The outcome that the R helper noted for a call, live or in a check file."""
    seconds = float(record["seconds"][0])
    if "error" in record:
        return Outcome(error=" ".join(record["error"][0].split()), seconds=seconds)
    return Outcome(_in_our_terms(name, record["value"]), seconds=seconds)


def dense(matrix: Any) -> np.ndarray:
    """A matrix as a plain array, the only kind that all of ScreenClean takes."""
    if not sparse.issparse(matrix) and not isinstance(matrix, pd.DataFrame):
        matrix = np.asanyarray(matrix)
    if max(matrix.shape, default=0) > _MOST_VARIABLES:
        raise ValueError(
            f"ScreenClean needs dense matrices, and one of shape {matrix.shape} is too large to "
            f"hand to R. Use a block of at most {_MOST_VARIABLES:,} variables."
        )
    return matrix.toarray().astype(float) if sparse.issparse(matrix) else floats(matrix)


def floats(values: Any) -> np.ndarray:
    """Numbers without their names; whatever is missing becomes NaN."""
    if isinstance(values, pd.Series | pd.DataFrame):
        return values.to_numpy(dtype=float, na_value=np.nan)
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan).view(np.ndarray)


@cache
def _attempt_in_r() -> Any:
    screenclean_version()
    home = base("new.env")()
    base("eval")(base("parse")(text=to_r(helper_source())), home)
    return home[".screenclean_attempt"]


def _in_our_terms(name: str, value: Any) -> Any:
    match name:
        case "ThresholdGram":
            return dense(value["gram"]), dense(value["gram.bias"])
        case "FindAllCG":
            return cg_from_r(value)
        case "FindCG":
            return value
        case "IterGS":
            return floats(value["estimate"]).ravel(), int(value["n.iter"][0])
        case "ScreeningStep":
            return np.asarray(value, dtype=bool).ravel()
    return floats(value).ravel()
