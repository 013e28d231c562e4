"""The likelihood of logistic regression."""

from functools import cached_property

import numpy as np

from screenclean.numerics.likelihood import Likelihood
from screenclean.numerics.stacks import Floats


def logistic(log_odds: Floats) -> Floats:
    """Probabilities, without overflow."""
    return np.exp(-np.logaddexp(0, -log_odds))


class Classes(Likelihood):
    """`y` is the share of successes in each row, and the weights count its trials."""

    @cached_property
    def _entropy(self) -> Floats:
        shares = np.array([self.y, 1 - self.y])
        return -np.sum(shares * np.log(shares.clip(1e-300)), axis=0)

    def value(self, predictor: Floats) -> Floats:
        linear = np.maximum(predictor, 0) - self.y * predictor
        return (self._entropy - linear - np.log1p(np.exp(-np.abs(predictor)))) @ self.weights

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        # Both chances are computed, as 1 less the larger would lose the smaller.
        hit, miss = logistic(predictor), logistic(-predictor)
        return self.weights * (self.y * miss - (1 - self.y) * hit), self.weights * hit * miss
