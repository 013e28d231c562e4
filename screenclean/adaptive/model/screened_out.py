"""The columns that screening left out: each is weighed by its residual score alone."""

import numpy as np

from screenclean.adaptive.model.prior import Prior, log_factor
from screenclean.numerics.stacks import Floats, Indices

# The Bayes factors are tabulated, since there may be millions of columns.
_STEP = 0.02
_GRID = np.arange(0, 10 + _STEP, _STEP)


class ScreenedOut:
    """All but the columns `inside`. `total` sums their weighted Bayes factors, for each size."""

    def __init__(
        self, prior: Prior, scores: Floats, sigma: float, weights: Floats, inside: Indices
    ) -> None:
        self._weights, self._z = weights.copy(), np.minimum(np.abs(scores) / sigma, _GRID[-1])
        self._weights[inside] = 0
        logs = log_factor(_GRID[:, None], prior.sizes / sigma, prior.spreads / sigma)
        self._factors = np.exp(np.maximum(logs, -100))
        mass = np.bincount(np.rint(self._z / _STEP).astype(np.intp), self._weights, _GRID.size)
        # A Bayes factor has mean 1 under noise. More is for the next screening to find.
        self.total = np.minimum(mass @ self._factors, self._weights.sum())

    def chances(self, rates: Floats) -> Floats:
        """Each column's probability, given the prior odds of a signal of each size."""
        odds = self._weights * np.exp(np.interp(self._z, _GRID, np.log(self._factors @ rates)))
        return odds / (1 + odds)
