"""Weights of the rows, which may or may not be their precisions.

The noise of a row has the variance w^−γ. Precision weights have γ = 1. Those of a survey, or for
recency, say how much a row matters and nothing about its noise: they have γ = 0, and taken for
precisions they would turn the noise of the heavy rows into evidence. So γ is estimated.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from screenclean.covariances.parts import Filter
from screenclean.numerics.stacks import Floats, Matrix


@dataclass(frozen=True, eq=False)
class Weights(Filter):
    """The `values` are γ, or none if the weights are known to be precisions."""

    weights: Floats

    @property
    def bounds(self) -> tuple[float, float]:
        return 0.0, 1.0

    @property
    def information(self) -> float:
        return self.weights.size * float(np.log(self.weights).var())

    @property
    def power(self) -> float:
        """γ."""
        return self.values[0] if self.values else 1.0

    @property
    def precisions(self) -> Floats:
        """One over each row's variance."""
        return self.weights if self.power == 1 else self.weights**self.power

    def root(self) -> Matrix:
        return sparse.diags_array(self.precisions**0.5, format="csr")
