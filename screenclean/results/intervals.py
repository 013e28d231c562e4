"""The posterior of one coefficient: 0 if the column is no signal, and otherwise about normal."""

from typing import NamedTuple

import numpy as np

from screenclean.numerics.stacks import Floats


class Slabs(NamedTuple):
    """For each pick, the `chance` that its coefficient is not 0, and then its `mean` and `sd`."""

    chance: Floats
    mean: Floats
    sd: Floats

    def interval(self, alpha: float) -> Floats:
        """A row for each, with α / 2 of the posterior below it and as much above."""
        from scipy.special import ndtri

        with np.errstate(divide="ignore", invalid="ignore"):
            tail = alpha / 2 / self.chance
            ends = self.mean + self.sd * ndtri(tail.clip(max=1)) * [[1], [-1]]
            # An end that would lie beyond 0 meets the mass at 0 first, and may go on past it.
            rest = (alpha / 2 - 1 + self.chance) / self.chance
            past = self.mean + self.sd * ndtri(rest.clip(0)) * [[1], [-1]]
        low = np.where(ends[0] < 0, ends[0], past[0].clip(0))
        high = np.where(ends[1] > 0, ends[1], past[1].clip(max=0))
        return np.column_stack([low, high])
