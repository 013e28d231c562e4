"""Where two results of the same function differ."""

from typing import Any, NamedTuple

import numpy as np

from screenclean._wording import counted

# Both sides solve the same small systems in double precision, by different routes.
_TOLERANCE = 1e-8


class Difference(NamedTuple):
    """The size of a difference and its first variable. Without `detail` the results agree."""

    largest: float
    first: int | None = None
    detail: str = ""


def difference(name: str, ours: Any, theirs: Any) -> Difference:
    """Compare the results of the function `name`."""
    match name:
        case "ThresholdGram":
            return _between_numbers(np.hstack(ours), np.hstack(theirs))
        case "FindAllCG":
            return between_subgraphs(ours, theirs)
        case "ScreeningStep":
            return _between_masks(ours, theirs)
        case "IterGS":
            found = _between_numbers(ours[0], theirs[0])
            if ours[1] == theirs[1]:
                return found
            rounds = f"Python ran {counted(ours[1], 'round')} and R {theirs[1]}."
            return found._replace(detail=f"{found.detail} {rounds}".strip())
    return _between_numbers(ours, theirs)


def between_subgraphs(ours: list[np.ndarray], theirs: list[np.ndarray]) -> Difference:
    """Compare two lists of subgraphs level by level, as sets, since the order has no effect."""
    left, right = (
        {(size, tuple(sorted(row))) for size, level in enumerate(cg, 1) for row in level.tolist()}
        for cg in (ours, theirs)
    )
    if left == right:
        return Difference(0)
    size, nodes = min(left ^ right)
    side = "Python" if (size, nodes) in left else "R"
    return Difference(len(left ^ right), nodes[0], f"Only {side} has {nodes} at level {size}.")


def _between_masks(ours: np.ndarray, theirs: np.ndarray) -> Difference:
    changed = np.flatnonzero(ours != theirs).tolist()
    if not changed:
        return Difference(0)
    side = "Python" if ours[changed[0]] else "R"
    return Difference(len(changed), changed[0], f"Variable {changed[0]} survives only in {side}.")


def _between_numbers(ours: np.ndarray, theirs: np.ndarray) -> Difference:
    gaps = np.nan_to_num(np.abs(ours - theirs), nan=np.inf, posinf=np.inf)
    apart = np.argwhere(gaps > _TOLERANCE * np.maximum(1, np.abs(ours)))
    if not len(apart):
        return Difference(float(gaps.max()))
    place = tuple(apart[0].tolist())
    detail = f"At variable {place[0]}, Python has {ours[place]:.10g} and R {theirs[place]:.10g}."
    return Difference(float(gaps.max()), place[0], detail)
