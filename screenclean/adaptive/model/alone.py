"""The posterior of columns that are each weighed by their own score, as if they were orthogonal.

It serves for the columns that screening left out, and for a first guess at the sizes of signals.
"""

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.prior import Prior
from screenclean.numerics.stacks import Floats

# There may be millions of columns, so those with small scores share the rows of a table.
_STEP, _ROWS = 0.01, 600


class Alone:
    """Scores with noise of this `sigma`. `rates` are the prior odds of a signal of each size."""

    def __init__(self, prior: Prior, scores: Floats, sigma: float, weights: Floats) -> None:
        self.prior, self.scores, self.sigma, self.weights = prior, scores, sigma, weights
        z = np.abs(scores) / sigma
        grid = _STEP * np.arange(min(z.size // 4, _ROWS))
        far = z / _STEP + 1 > grid.size
        self._row = np.where(far, grid.size + np.cumsum(far) - 1, z / _STEP + 0.5).astype(np.intp)
        self._z = np.append(grid, z[far])
        self._widths = 1 + (prior.spreads / sigma) ** 2
        # The density of each score: without a signal, and for each sign and size of one.
        self._gaps = np.multiply.outer([1, -1], prior.sizes / sigma)[:, None] - self._z[:, None]
        self._null = np.exp(-np.minimum(self._z**2 / 2, 200))
        self._signed = np.exp(-np.minimum(self._gaps**2 / self._widths / 2, 100))
        self._signed /= 2 * np.sqrt(self._widths)
        self._density = self._signed.sum(axis=0)

    def total(self) -> Floats:
        """The weighted sum of the Bayes factors, for each size."""
        mass = np.bincount(self._row, self.weights, self._z.size)
        # A Bayes factor has mean 1 under noise. More is for the next screening to find.
        return np.minimum(mass / self._null @ self._density, self.weights.sum())

    def chances(self, rates: Floats) -> Floats:
        """Each column's probability of an effect."""
        signal = self.weights * (self._density @ rates)[self._row]
        return signal / (signal + self._null[self._row])

    def updated(self, rates: Floats) -> Floats:
        """The rates after one step of EM."""
        mass = np.bincount(self._row, self.chances(rates), self._z.size)
        counts = rates * (mass / (self._density @ rates) @ self._density)
        counts += tuning.RATE_SHIFT * self.prior.base(np.array([self.sigma]))[0] + 1e-100
        return counts / max(self.prior.p - counts.sum(), 1)

    def moments(self, rates: Floats) -> tuple[Floats, float]:
        """The posterior means of the effects, and the sum of their variances."""
        # They are reckoned from the scores, so that huge effects cost no digits.
        shifts, spread = self._gaps / self._widths, 1 - 1 / self._widths
        first, second = (
            ((self._signed * power).sum(axis=0) @ rates / (self._density @ rates))[self._row]
            for power in (shifts, shifts**2 + spread)
        )
        chances, z = self.chances(rates), np.abs(self.scores) / self.sigma
        variances = chances * (second - first**2 + (1 - chances) * (z + first) ** 2)
        means = np.sign(self.scores) * self.sigma * chances * (z + first)
        return means, self.sigma**2 * float(variances.sum())
