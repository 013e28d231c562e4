"""The inputs on which ScreenClean is known to stop, err or take long.

A cause is recognised from the arguments of the call and never from R's message, so that a failure
of a new kind stays unexplained.
"""

import warnings
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

import screenclean
from r_compat.differences import between_subgraphs, difference
from screenclean.diagnostics import ScreenCleanWarning
from screenclean.numerics.graph import components_by_size
from screenclean.paper.denoising import exponents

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
    return "ScreenClean fills a level that should be empty with smaller subgraphs."


def why_they_differ(name: str, call: Mapping[str, Any], ours: Any, theirs: Any) -> str:
    """A note if the estimates differ only within singular components, where solutions tie."""
    tied = np.zeros(len(call.get("y_tilde", ())), bool)
    for nodes in components(name, call):
        tied[nodes] |= not _positive_definite(call["gram"], nodes[None])
    if not tied.any():
        return ""
    if name == "IterGS":
        ours, theirs = ours[0], theirs[0]
    if difference("CleaningStep", ours * ~tied, theirs * ~tied).detail:
        return ""
    return "Of columns that are all but identical, the mirror takes the first, and R any."


def why_r_fails(name: str, call: Mapping[str, Any], ours: Any) -> str:
    """The known limits that this call meets, or nothing."""
    levels, to_clean = call.get("cg_all", [])[1:], components(name, call)
    starts = [beta for beta, _ in _rounds(call)] if name == "IterGS" else []
    stacks = [*levels, *(nodes[None] for nodes in to_clean)]
    limits = {
        "a graph with no subgraph of some size": (
            name == "FindAllCG" and ours is not None and not len(ours[-1])
        ),
        "a level with exactly one subgraph": any(len(level) == 1 for level in levels),
        "a round that starts from exactly one nonzero": any(
            np.count_nonzero(beta) == 1 for beta in starts
        ),
        f"a component of more than {_LARGEST_COMPONENT}": any(
            len(nodes) > _LARGEST_COMPONENT for nodes in to_clean
        ),
        "identical columns or an indefinite block": not all(
            _positive_definite(call["gram"], stack) for stack in stacks
        ),
    }
    met = [limit for limit, applies in limits.items() if applies]
    return f"ScreenClean stops on {', and on '.join(met)}." if met else ""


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
