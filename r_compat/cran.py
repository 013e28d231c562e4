"""ScreenClean's own functions, run in R, behind the signatures of `screenclean.cran`.

Change ``from screenclean import IterGS`` to ``from r_compat.cran import IterGS`` and that call
runs in R. Positions count from 0 here too. Matrices are made dense on the way, subgraphs come in
R's order, and where ScreenClean stops, `RError` carries its message.

Examples
--------
>>> from r_compat.cran import PMLE
>>> PMLE([[1, 0.4], [0.4, 1]], [5, 1], lambda_=2, uu=3)  # doctest: +SKIP
array([5., 0.])
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from r_compat.bridge import cg_from_r, cg_to_r, to_r
from r_compat.calls import attempt, dense
from screenclean.cran import IterGSResult, ThresholdedGram
from screenclean.inputs.matrices import subgraphs
from screenclean.numerics.numbers import mask, vector

__all__ = [
    "PMLE",
    "CleaningStep",
    "FindAllCG",
    "FindCG",
    "IterGS",
    "RError",
    "ScreeningStep",
    "ThresholdGram",
    "VectorizeBase",
]


class RError(RuntimeError):
    """ScreenClean stopped with an error."""


def ThresholdGram(gram_full: Any, delta: float | None = None) -> ThresholdedGram:
    """`screenclean.ThresholdGram`, computed by ScreenClean."""
    parts = _call(
        "ThresholdGram", dense("gram_full", gram_full), *([] if delta is None else [delta])
    )
    if sparse.issparse(gram_full):
        parts = map(type(gram_full), parts)
    return ThresholdedGram(*parts)


def FindCG(adjacency_matrix: Any, cg_initial: ArrayLike) -> NDArray[np.intp]:
    """`screenclean.FindCG`, computed by ScreenClean."""
    adjacency = dense("adjacency_matrix", adjacency_matrix)
    p = len(adjacency)
    levels = [np.arange(p), subgraphs("cg_initial", cg_initial, p, 1)]
    singles, initial = cg_to_r(levels, as_arrays=True)
    return cg_from_r([singles, _call("FindCG", adjacency, initial)])[1]


def FindAllCG(adjacency_matrix: Any, lc: int) -> list[NDArray[np.intp]]:
    """`screenclean.FindAllCG`, computed by ScreenClean."""
    return _call("FindAllCG", dense("adjacency_matrix", adjacency_matrix), lc)


def ScreeningStep(
    y_tilde: ArrayLike,
    gram: Any,
    cg_all: Sequence[ArrayLike],
    nm: int,
    v: float,
    r: float,
    q0: float = 0.1,
    scale: float = 1,
) -> NDArray[np.bool_]:
    """`screenclean.ScreeningStep`, computed by ScreenClean."""
    problem = vector("y_tilde", y_tilde), dense("gram", gram), cg_to_r(cg_all, as_arrays=True)
    return _call("ScreeningStep", *problem, nm, v, r, q0, scale)


def CleaningStep(
    survivor: ArrayLike,
    y_tilde: ArrayLike,
    gram: Any,
    lambda_: float,
    uu: float,
    *,
    upper: float | None = None,
) -> NDArray[np.float64]:
    """`screenclean.CleaningStep`, computed by ScreenClean."""
    _refuse_upper(upper)
    y = vector("y_tilde", y_tilde)
    survivors = mask("survivor", survivor, len(y))
    return _call("CleaningStep", survivors, y, dense("gram", gram), lambda_, uu)


def IterGS(
    y_tilde: ArrayLike,
    gram: Any,
    gram_bias: Any,
    cg_all: Sequence[ArrayLike],
    sp: float,
    tau: float,
    nm: int,
    q0: float = 0.1,
    scale: float = 1,
    max_iter: int = 3,
    std_thresh: float = 1.05,
    beta_initial: ArrayLike | None = None,
) -> IterGSResult:
    """`screenclean.IterGS`, computed by ScreenClean."""
    problem = vector("y_tilde", y_tilde), dense("gram", gram), dense("gram_bias", gram_bias)
    start = None if beta_initial is None else vector("beta_initial", beta_initial)
    settings = sp, tau, nm, q0, scale, max_iter, std_thresh, start
    return IterGSResult(*_call("IterGS", *problem, cg_to_r(cg_all, as_arrays=True), *settings))


def PMLE(
    gram: Any, y: ArrayLike, lambda_: float, uu: float, *, upper: float | None = None
) -> NDArray[np.float64]:
    """`screenclean.PMLE`, computed by ScreenClean."""
    _refuse_upper(upper)
    return _call("PMLE", dense("gram", gram), vector("y", y), lambda_, uu)


def VectorizeBase(i: int, base: int, length: int) -> NDArray[np.int64]:
    """`screenclean.VectorizeBase`, computed by ScreenClean."""
    return _call("VectorizeBase", i, base, length).astype(np.int64)


def _refuse_upper(upper: float | None) -> None:
    if upper is not None:
        raise ValueError("ScreenClean has no upper bound. Leave out upper=, or call screenclean's.")


def _call(name: str, *arguments: Any) -> Any:
    outcome = attempt(name, [to_r(argument) for argument in arguments])
    if outcome.error is not None:
        raise RError(f"ScreenClean's {name} stopped: {outcome.error}")
    return outcome.value
