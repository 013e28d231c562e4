"""The comparison with ScreenClean's results in a file, which needs no R."""

import os
from collections.abc import Mapping
from typing import Any

from r_compat.calls import outcome_of
from r_compat.report import Report
from r_compat.stages import run_stages
from screenclean.io.r.files import read_r
from screenclean.numerics.numbers import real_array

_FORMAT = "screenclean-check"
_FORMAT_VERSION = 1
_NUMBERS = "v r nm delta q0 scale lambda_ uu sp tau max_iter std_thresh"
_HOW_TO_WRITE = (
    "Write one in R with save_screenclean_check(), from the package that "
    "'python -m r_compat install' installs."
)


def check(path: str | os.PathLike[str]) -> Report:
    """Recompute the results in a check file, and compare them stage by stage. R is not needed.

    Parameters
    ----------
    path : str or path
        A file from ``save_screenclean_check()`` of the R package screencleanpy.

    Returns
    -------
    Report
        With `agrees` and `to_frame()`.

    Examples
    --------
    >>> import pathlib, tempfile, screenclean
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     screenclean.write_rds(pathlib.Path(folder, "other.rds"), [1, 2])
    ...     check(pathlib.Path(folder, "other.rds"))
    Traceback (most recent call last):
    ValueError: ...other.rds is not a check file. Write one in R with save_screenclean_check()...
    """
    content = read_r(path)
    if not isinstance(content, dict) or _single(content.get("format")) != _FORMAT:
        raise ValueError(f"{path} is not a check file. {_HOW_TO_WRITE}")
    version = _single(content.get("format_version"))
    if version != _FORMAT_VERSION:
        raise ValueError(
            f"{path} has format version {version}, and this screenclean reads version "
            f"{_FORMAT_VERSION}. Upgrade screenclean."
        )
    try:
        inputs = _inputs(content["inputs"])
        results = {name: outcome_of(name, record) for name, record in content["results"].items()}
        versions = content["recorded_with"][0]
        for name, outcome in results.items():
            if outcome.error is None:
                _check_size(name, outcome.value, len(inputs["gram_full"]))
    except (AttributeError, LookupError, TypeError, ValueError) as error:
        raise ValueError(
            f"{path} lacks a part or has a malformed one ({error}). {_HOW_TO_WRITE}"
        ) from error
    absent = "The file has no result, as when an earlier stage failed in R."
    return Report(run_stages(inputs, lambda name, _: results.get(name, absent)), versions)


def _single(vector: Any) -> Any:
    """The entry of an R vector of length 1, and None for anything else."""
    return vector.item() if getattr(vector, "shape", None) == (1,) else None


def _inputs(saved: Mapping[str, Any]) -> dict[str, Any]:
    start = saved["beta_initial"]
    return {key: real_array(key, saved[key]).item() for key in _NUMBERS.split()} | {
        "y_tilde": real_array("y_tilde", saved["y_tilde"]).ravel(),
        "gram_full": real_array("gram_full", saved["gram_full"]),
        "beta_initial": None if start is None else real_array("beta_initial", start).ravel(),
    }


def _check_size(name: str, value: Any, p: int) -> None:
    match name:
        case "ThresholdGram":
            fits = all(matrix.shape == (p, p) for matrix in value)
        case "FindAllCG":
            fits = all((level < p).all() for level in value)
        case "IterGS":
            fits = len(value[0]) == p
        case _:
            fits = len(value) == p
    if not fits:
        raise ValueError(f"the result of {name} is not about {p} variables")
