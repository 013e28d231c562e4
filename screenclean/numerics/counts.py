"""The likelihood of counts with a log link: negative binomial, and in the limit Poisson."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from screenclean.numerics.likelihood import Likelihood
from screenclean.numerics.stacks import Floats

# Means stop here, so that a wild trial step overflows nothing.
_HIGHEST = 300.0
# Counts are taken as Poisson if their variance exceeds their mean by less than this share.
_NO_EXCESS = 1e-4


@dataclass(frozen=True)
class Counts(Likelihood):
    """A count of mean μ has the variance μ + μ²/θ."""

    theta: float = np.inf

    @cached_property
    def _logs(self) -> Floats:
        return np.log(self.y.clip(1))

    def level(self) -> float:
        top = self.offset.max()
        exposure = self.weights @ np.exp(self.offset - top)
        return float(np.log(self.weights @ self.y / exposure or 1) - top)

    def value(self, predictor: Floats) -> Floats:
        y, excess = self.y, _mean(predictor) - self.y
        if self.theta < np.inf:
            excess = (y + self.theta) * np.log1p(excess / (y + self.theta))
        return (y * (predictor.clip(max=_HIGHEST) - self._logs) - excess) @ self.weights

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        mean = _mean(predictor)
        weights = self.weights / (1 + mean / self.theta)
        return weights * (self.y - mean), weights * mean

    def curvature(self, predictor: Floats, columns: Floats) -> Floats:
        observed = (1 + self.y / self.theta) / (1 + _mean(predictor) / self.theta)
        return (columns.T * (self.slopes(predictor)[1] * observed)) @ columns

    def with_best_theta(self, predictor: Floats) -> "Counts":
        """With the θ of most likelihood for these means."""
        from scipy.optimize import brentq
        from scipy.special import digamma

        y, mean = self.y, _mean(predictor)

        def score(log_theta: float) -> float:
            theta = np.exp(log_theta)
            gain = digamma(y + theta) - digamma(theta) - np.log1p(mean / theta)
            return float(self.weights @ (gain + (mean - y) / (mean + theta)))

        low, high = np.log([1e-12, max(mean.mean(), 1) / _NO_EXCESS])
        if score(high) >= 0 or score(low) <= 0:
            return replace(self, theta=np.inf)
        return replace(self, theta=float(np.exp(brentq(score, low, high, xtol=1e-10))))


def _mean(predictor: Floats) -> Floats:
    return np.exp(predictor.clip(max=_HIGHEST))
