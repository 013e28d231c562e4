"""What the chains have drawn on one set of candidates, and how precise its averages are."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from screenclean.numerics.stacks import Floats

Signs = NDArray[np.int8]

# With fewer sweeps, agreement shows only that the chains began together.
_FEWEST_SWEEPS = 6


class Sweep(NamedTuple):
    """A row for each chain.

    For each candidate: the `chance` of an effect, its mean given the model, and the sign of
    the one drawn. `signals` counts screened-out ones too, and `rates` are the prior odds of each
    size.
    """

    chance: Floats
    means: Floats
    signs: Signs
    signals: Floats
    sigma: Floats
    rates: Floats


class Record:
    """The sweeps so far, of which the first quarter is left out as warm-up."""

    def __init__(self) -> None:
        self.sweeps: list[Sweep] = []

    def all(self, name: str) -> Floats:
        """One member of `Sweep`, with axes for the sweeps and the chains in front."""
        kept = self.sweeps[(len(self.sweeps) + 2) // 4 :]
        return np.array([getattr(sweep, name) for sweep in kept])

    def mean(self, name: str) -> Floats:
        """Its mean over sweeps and chains."""
        return self.all(name).mean(axis=(0, 1))

    def error(self) -> float:
        """The norm of the probabilities' standard errors, over √(1 + their sum).

        It is the scatter of the halves of all chains or, if that is more, their common drift.
        """
        if len(self.sweeps) < _FEWEST_SWEEPS:
            return np.inf
        early, late = (half.mean(axis=0) for half in np.array_split(self.all("chance"), 2))
        halves = np.concatenate([early, late])
        scatter = halves.var(axis=0, ddof=1).sum() / len(halves)
        drift = np.sum((late - early).mean(axis=0) ** 2) / 4
        return float(np.sqrt(max(scatter, drift) / (1 + halves.mean(axis=0).sum())))
