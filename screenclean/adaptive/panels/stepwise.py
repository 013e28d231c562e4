"""Stepwise selection on a Gram matrix that changes too often to be worth computing whole."""

from collections.abc import Callable
from functools import cache

import numpy as np

from screenclean.numerics.stacks import Floats, Indices

# The least share of a column that the model may leave, and the least χ² worth a swap.
_COLLINEAR, _LEAST_GAIN = 1e-6, 0.1


def stepwise(
    row: Callable[[int], Floats],
    diagonal: Floats,
    scores: Floats,
    support: Indices,
    bar: float,
    most: int,
) -> tuple[Indices, Floats, Floats]:
    """Drop, swap and add variables, up to `most`, at a cost of `bar` in χ² for each.

    Returns the variables, their coefficients and the χ² of each.
    """
    row, members, floor = cache(row), support.tolist(), _COLLINEAR * diagonal
    # Every move lowers the penalised sum of squares, so this ends.
    while True:
        block = np.array([row(j) for j in members]).reshape(len(members), scores.size)
        inverse = np.linalg.inv(block[:, members])
        coef, slopes = inverse @ scores[members], inverse @ block
        strengths = coef**2 / inverse.diagonal()
        left, room = scores - coef @ block, diagonal - np.einsum("ij,ij->j", block, slopes)
        added = left**2 / np.maximum(room, floor) * (room > floor) * (len(members) < most)
        if members:
            if strengths.min() < bar:
                members.pop(strengths.argmin())
                continue
            shift = slopes / inverse.diagonal()[:, None]
            freed = room + slopes * shift
            swapped = (left + coef[:, None] * shift) ** 2 / np.maximum(freed, floor)
            gains = (swapped * (freed > floor) - strengths[:, None]).round(6)
            at, j = np.unravel_index(gains.argmax(), gains.shape)
            if gains[at, j] > max(_LEAST_GAIN, added.max() - bar):
                members[at] = int(j)
                continue
        if added.max() <= bar + _LEAST_GAIN:
            return np.array(members, dtype=np.intp), coef, strengths
        members.append(int(added.round(6).argmax()))
