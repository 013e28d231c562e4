"""The inputs on which ScreenClean is known to stop, err or take long.

A cause is recognised from the arguments of the call and never from R's message, so that a failure
of a new kind stays unexplained.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import screenclean
from r_compat.differences import between_subgraphs
from screenclean.core.denoising import exponents
from screenclean.core.graph import components_by_size
from screenclean.diagnostics import ScreenCleanWarning

_LARGEST_COMPONENT = 20
# ScreenClean's pseudo-inverse drops singular values below this share of the largest.
_SINGULAR = 1.49e-8


def components(name: str, call: Mapping[str, Any]) -> list[np.ndarray]:
    """The components that this call would have ScreenClean clean, over all its rounds."""
    masks = []
    if name == "CleaningStep":
        masks = [call["survivor"]]
    elif name == "IterGS":
        masks = [mask for _, mask in _rounds(call) if mask is not None]
    by_size = (components_by_size(call["gram"], np.flatnonzero(mask)) for mask in masks)
    return [nodes for stacks in by_size for stack in stacks.values() for nodes in stack]


def seconds_to_clean(sizes: list[int]) -> float:
    """A rough time for ScreenClean: 3 s for 10 variables, and three times as long for each more."""
    return sum(3.0 ** (size - 9) for size in sizes if size <= _LARGEST_COMPONENT)


def why_r_errs(name: str, ours: Any, theirs: Any) -> str:
    """The known fault that accounts for all of a difference, or nothing."""
    if name != "FindAllCG":
        return ""
    filled = sum(len(level) > 0 for level in ours)
    if (
        len(ours) != len(theirs)
        or between_subgraphs(ours[:filled], theirs[:filled]).detail
        or any(rows.shape[1] > filled for rows in theirs[filled:])
    ):
        return ""
    return "Where the graph has no subgraph of some size, ScreenClean may list smaller ones."


def why_r_fails(name: str, call: Mapping[str, Any], ours: Any) -> str:
    """The known limit that this call meets, or nothing."""
    if name == "FindAllCG" and ours is not None and not len(ours[-1]):
        return "ScreenClean stops when the graph has no subgraph of some size."
    levels = call.get("cg_all", [])[1:]
    if any(len(level) == 1 for level in levels):
        return "ScreenClean stops on a level that has exactly one subgraph."
    if name == "IterGS" and any(np.count_nonzero(beta) == 1 for beta, _ in _rounds(call)):
        return "ScreenClean stops when a round starts from exactly one nonzero coefficient."
    to_clean = components(name, call)
    if any(len(nodes) > _LARGEST_COMPONENT for nodes in to_clean):
        return f"ScreenClean stops on a component of more than {_LARGEST_COMPONENT} variables."
    stacks = [*levels, *(nodes[None] for nodes in to_clean)]
    if not all(_positive_definite(call["gram"], stack) for stack in stacks):
        return (
            "ScreenClean stops on a subgraph or component that is singular (identical columns) or "
            "that thresholding made indefinite."
        )
    return ""


def _positive_definite(gram: np.ndarray, stack: np.ndarray) -> bool:
    values = np.linalg.eigvalsh(gram[stack[:, :, None], stack[:, None, :]])
    return bool((values[:, 0] > _SINGULAR * values[:, -1]).all())


def _rounds(call: Mapping[str, Any]) -> Iterator[tuple[np.ndarray, np.ndarray | None]]:
    """The β that each round of IterGS starts from, and its survivors if it gets to screening."""
    y, tau, beta = call["y_tilde"], call["tau"], call["beta_initial"]
    if beta is None:
        beta = tau * np.sign(y) * (np.abs(y) > tau)
    settings = {key: call[key] for key in ("gram", "cg_all", "nm", "q0", "scale")}
    _, settings["v"], settings["r"] = exponents(len(y), call["sp"], tau)
    for done in range(int(call["max_iter"])):
        after = _quietly(screenclean.IterGS, {**call, "max_iter": done + 1})
        stopped = after is not None and after.n_iter == done
        denoised = {"y_tilde": y - call["gram_bias"] @ beta, **settings}
        yield beta, None if stopped else _quietly(screenclean.ScreeningStep, denoised)
        if after is None or stopped:
            return
        beta = after.estimate


def _quietly(function: Any, arguments: Mapping[str, Any]) -> Any:
    """A call whose warnings and errors the comparison itself has reported already."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreenCleanWarning)
        try:
            return function(**arguments)
        except ValueError:
            return None
