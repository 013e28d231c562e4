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

    def chances(self) -> Floats:
        """As `all("chance")`; but the more often a candidate is drawn, the better a count does."""
        chance, drawn = self.all("chance"), self.all("effects") != 0
        return chance + drawn.mean(axis=(0, 1)) * (drawn - chance)

    def pip(self) -> Floats:
        """Each candidate's probability. Of one that was always drawn, a count knows too little."""
        pip = self.chances().mean(axis=(0, 1))
        return np.where(pip < 1 - 1e-9, pip, self.mean("chance")).clip(0, 1)

    def precise(self, tolerance: float) -> bool:
        """Whether the norm of the probabilities' standard errors is this share of their doubt.

        It is the scatter of the halves of all chains or, if that is more, their common drift.
        """
        if len(self) < tuning.FEWEST_SWEEPS:
            return False
        early, late = (half.mean(axis=0) for half in np.array_split(self.chances(), 2))
        halves, pip = np.concatenate([early, late]), self.pip()
        scatter = halves.var(axis=0, ddof=1).sum() / len(halves)
        drift = np.sum((late - early).mean(axis=0) ** 2) / 4
        return bool(max(scatter, drift) < tolerance**2 * (1 + pip @ (1 - pip)))

    def brief(self) -> bool:
        """Where no variable is sure, chains from one start agree long before they have left it."""
        pip = self.pip()
        return bool(len(self) < tuning.UNSURE_SWEEPS * pip @ (1 - pip) / (1 + pip.sum()))

    def draws(self, to_columns: sparse.csr_array) -> Draws:
        """The models, after a map from the candidates to the user's columns and signs."""
        effects, means, deviations = (
            sparse.csr_array(np.vstack(list(self.all(name)))) for name in Draws._fields[:3]
        )
        return Draws(effects @ to_columns, means @ to_columns, deviations @ abs(to_columns))
