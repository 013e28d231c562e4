"""The paper's ω: the minimum of ξ'Hξ over all ξ whose entries are at least 1 in size.

At the minimum each entry is +1, −1 or free. Regressing the fixed entries on the free ones gives
the best free values for every choice of signs. Each choice whose free values are large enough is
feasible, and one of them is the minimum.
"""

from functools import cache
from itertools import product

import numpy as np

from screenclean.numerics.stacks import Floats, sweep


def omega(blocks: Floats) -> Floats:
    """ω of each of the (m, d, d) `blocks`; 0 for a block that is not positive definite."""
    return omega_of_stack(np.ascontiguousarray(blocks.transpose(1, 2, 0)))


def omega_of_stack(stack: Floats) -> Floats:
    """As `omega`, for a (d, d, m) stack."""
    d = len(stack)
    best = np.full(stack.shape[2], np.inf)
    pending: list[tuple[list[int], Floats]] = [([], stack)]
    with np.errstate(all="ignore"):
        while pending:
            free, swept = pending.pop()
            fixed = [j for j in range(d) if j not in free]
            signs = _signs(len(fixed))
            # Free rows now give minus the free values, and fixed rows give Hξ.
            applied = signs @ swept[:, fixed]
            values = (applied[fixed] * signs.T[:, :, None]).sum(axis=0)
            if free:
                values[(np.abs(applied[free]) < 1).any(axis=0)] = np.inf
            best = np.fmin(best, values.min(axis=0))
            best[~(swept[fixed, fixed] > 0).all(axis=0)] = 0
            if len(fixed) > 1:
                later = range(free[-1] + 1 if free else 0, d)
                pending += [([*free, j], sweep(swept, j)) for j in later]
    return np.maximum(best, 0)


@cache
def _signs(count: int) -> Floats:
    """All rows of ±1 that start with +1; the others give the same values."""
    return np.array([(1.0, *rest) for rest in product((1.0, -1.0), repeat=count - 1)])
