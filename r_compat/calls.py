"""One call of a ScreenClean function, with arguments and result in the mirror's terms."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from r_compat.bridge import cg_from_r, from_r, to_r
from r_compat.helper import r_source
from r_compat.session import libraries, r_version, running_r, screenclean_version
from screenclean.numerics.numbers import numbers, real_array

# A dense matrix of more variables passes the 2 GB that can cross to R in one piece.
_MOST_VARIABLES = 16_000


class Outcome(NamedTuple):
    """What a function returned or else the message of its error, and the time it took."""

    value: Any = None
    error: str | None = None
    seconds: float = np.nan
    in_r: Any = None  # the value as R holds it, after a live call


def versions() -> str:
    """The versions of ScreenClean and R, as recorded beside their answers."""
    return f"ScreenClean {screenclean_version()}, R {r_version()}"


def attempt(name: str, arguments: Sequence[Any]) -> Outcome:
    """Call ScreenClean's function `name` with arguments that are R objects."""
    folders = libraries()
    with running_r() as r:
        record = _attempt_in_r(*folders)(name, r.rinterface.ListSexpVector(arguments))
        value = record[0]
    return outcome_of(name, from_r(record))._replace(in_r=value)


def outcome_of(name: str, record: Mapping[str, Any]) -> Outcome:
    """The outcome that the R helper noted for a call, live or in a check file."""
    seconds = float(record["seconds"][0])
    if "error" in record:
        return Outcome(error=" ".join(record["error"][0].split()), seconds=seconds)
    return Outcome(_in_our_terms(name, record["value"]), seconds=seconds)


def dense(name: str, matrix: Any) -> np.ndarray:
    """A matrix as a plain array, the only kind that all of ScreenClean takes."""
    if max(getattr(matrix, "shape", ()), default=0) > _MOST_VARIABLES:
        raise ValueError(
            f"ScreenClean needs dense matrices, and {name}, of shape {matrix.shape}, is too large "
            f"to hand to R. Use a block of at most {_MOST_VARIABLES:,} variables."
        )
    return numbers(name, matrix)


@cache
def _attempt_in_r(*folders: str) -> Any:
    with running_r() as r:
        base = r.rinterface.baseenv
        base["loadNamespace"]("ScreenClean", **{"lib.loc": to_r(folders)})
        home = base["new.env"]()
        base["eval"](base["parse"](text=to_r(r_source("screencleanpy/R/check.R"))), home)
        return home[".screenclean_attempt"]


def _in_our_terms(name: str, value: Any) -> Any:
    match name:
        case "ThresholdGram":
            return real_array(name, value["gram"]), real_array(name, value["gram.bias"])
        case "FindAllCG":
            return cg_from_r(value)
        case "FindCG":
            return real_array(name, value)
        case "IterGS":
            return real_array(name, value["estimate"]).ravel(), int(value["n.iter"][0])
    return real_array(name, value).ravel()
