"""What the chains have drawn on one set of candidates, and how precise its averages are."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive import tuning
from screenclean.numerics.stacks import Floats


class Draws(NamedTuple):
    """Models from the posterior: a row for each, and p columns.

    `effects` were drawn from normal laws with these `means` and `deviations`, given the model and
    the sizes. Of identical columns, only the first of the likeliest has entries.
    """

    effects: sparse.csr_array
    means: sparse.csr_array
    deviations: sparse.csr_array


class Sweep(NamedTuple):
    """A row for each chain: for each candidate the `chance` of an effect, and its `Draws`.

    `signals` counts screened-out ones too, and `rates` are the prior odds of each size.
    """

    chance: Floats
    effects: Floats
    means: Floats
    deviations: Floats
    signals: Floats
    sigma: Floats
    rates: Floats


class Record(list[Sweep]):
    """The sweeps so far, of which the first quarter is left out as warm-up."""

    def all(self, name: str) -> Floats:
        """One member of `Sweep`, with axes for the sweeps and the chains in front."""
        return np.array([getattr(sweep, name) for sweep in self[(len(self) + 2) // 4 :]])

    def mean(self, name: str) -> Floats:
        """Its mean over sweeps and chains."""
        return self.all(name).mean(axis=(0, 1))

    def error(self) -> float:
        """The norm of the probabilities' standard errors, over √(1 + the sum of p(1 − p)).

        It is the scatter of the halves of all chains or, if that is more, their common drift.
        """
        if len(self) < tuning.FEWEST_SWEEPS:
            return np.inf
        early, late = (half.mean(axis=0) for half in np.array_split(self.all("chance"), 2))
        halves = np.concatenate([early, late])
        scatter = halves.var(axis=0, ddof=1).sum() / len(halves)
        drift = np.sum((late - early).mean(axis=0) ** 2) / 4
        return float(np.sqrt(max(scatter, drift) / (1 + self._doubt())))

    def brief(self) -> bool:
        """Where no variable is sure, chains from one start agree long before they have left it."""
        unsure = self._doubt() / (1 + self.mean("chance").sum())
        return bool(len(self) < tuning.UNSURE_SWEEPS * unsure)

    def _doubt(self) -> float:
        pip = self.mean("chance").clip(0, 1)
        return float(pip @ (1 - pip))

    def draws(self, to_columns: sparse.csr_array) -> Draws:
        """The models, after a map from the candidates to the user's columns and signs."""
        effects, means, deviations = (
            sparse.csr_array(np.vstack(list(self.all(name)))) for name in Draws._fields[:3]
        )
        return Draws(effects @ to_columns, means @ to_columns, deviations @ abs(to_columns))
