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
        """A row for each: its interval if it is a signal, drawn out to 0 if it may be none.

        At most α / 2 of the posterior lies on either side. Its own quantiles would leave exactly
        so much, but give an unlikely pick the point 0, which says nothing of its size.
        """
        from scipy.special import ndtri

        steps = self.sd * np.array([[1], [-1]])
        low, high = self.mean + steps * ndtri(alpha / 2)
        # The share of the normal part that may stay out, if the mass at 0 does.
        rest = (alpha / 2 - 1 + self.chance).clip(0) / self.chance.clip(1e-300)
        above, below = np.where(rest > 0, self.mean + steps * ndtri(rest.clip(1e-300)), 0)
        return np.column_stack([low.clip(max=above.clip(0)), high.clip(below.clip(max=0))])
