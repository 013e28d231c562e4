"""Counts that vary more than Poisson's, fitted by negative binomial regression."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from screenclean.families.family import Family, Outcome, deviances
from screenclean.families.poisson import Counts, Poisson
from screenclean.numerics.stacks import Floats


@dataclass(frozen=True)
class NegativeBinomial(Poisson):
    """As in R's glm.nb, a count of mean μ has the variance μ + μ²/θ."""

    name = "negative_binomial"
    theta: float = np.inf

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {"theta": self.theta}

    def likelihood(self, outcome: Outcome) -> Counts:
        return Counts(outcome.y, outcome.weights, outcome.offset, self.theta)

    def tuned(self, outcome: Outcome, predictor: Floats, rank: int) -> Family:
        theta = self.likelihood(outcome).widened(predictor).theta
        return Family.tuned(replace(self, theta=theta), outcome, predictor, rank)

    def remarks(self) -> tuple[str, ...]:
        note = "The counts vary no more than Poisson's, so theta is infinite and the fit is that."
        return (note,) * (self.theta == np.inf)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        what = f"Negative binomial regression: log mean of {response}, with theta {self.theta:.4g}"
        return [what], deviances(result)

    def in_statsmodels(self, families: Any) -> Any:
        if self.theta == np.inf:
            return families.Poisson()
        return families.NegativeBinomial(alpha=1 / self.theta)
