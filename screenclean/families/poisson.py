"""Counts, fitted by Poisson regression."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from screenclean.families.family import Family, Outcome, deviances
from screenclean.families.reading import refuse
from screenclean.numerics.likelihood import Likelihood
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option

# Means stop here, so that a wild trial step overflows nothing.
_HIGHEST = 300.0
# Counts are taken as Poisson if their variance exceeds their mean by less than this share.
_NO_EXCESS = 1e-4


@dataclass(frozen=True)
class Counts(Likelihood):
    """The likelihood of counts of mean μ and variance μ + μ²/θ, with a log link."""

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

    def widened(self, predictor: Floats) -> "Counts":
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


class Poisson(Family):
    """Real counts nearly always vary more than this says, and noise would then pass for signals.

    So variables are selected by the negative binomial likelihood, of which this is the limit, and
    that is tempered if they vary more still. Only the estimates are Poisson's.
    """

    name, effect = "poisson", "log rate ratio"
    infinite = "Some group of rows has only counts of 0"

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {"dispersion": self.dispersion}

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        y, asked = outcome.y, option("family", self.name)
        refuse(y, y < 0, "Counts cannot be negative", "If that is a code for a gap, make it one.")
        refuse(
            y,
            np.abs(y - y.round()) > 1e-7,
            "Counts must be whole numbers",
            f"For a rate, give the count, and the logarithm of the exposure as {option('offset')}; "
            f"for a measurement, leave out {asked}.",
        )
        if not y.any():
            raise ValueError(f"All {y.size:,} counts are 0, so there is nothing to explain.")
        return ()

    def likelihood(self, outcome: Outcome) -> Counts:
        return Counts(outcome.y, outcome.weights, outcome.offset)

    def scatters(self, outcome: Outcome) -> bool:
        return True

    def remarks(self) -> tuple[str, ...]:
        return self.overdispersion(f" {option('family', 'negative_binomial')} estimates that too.")

    def mean(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        what = f"Poisson regression: log mean of {response}, selected allowing for overdispersion"
        return [what], deviances(result)

    def in_statsmodels(self, families: Any) -> Any:
        return families.Poisson()
