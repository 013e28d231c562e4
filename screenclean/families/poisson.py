"""Counts, fitted by Poisson regression."""

from functools import cached_property
from typing import Any

import numpy as np

from screenclean.families.family import Family, Outcome, deviances, refuse, tempered
from screenclean.numerics.counts import Counts
from screenclean.numerics.likelihood import Likelihood
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option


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

    def lenient(self, outcome: Outcome, predictor: Floats, rank: int) -> Likelihood:
        scattered = self.likelihood(outcome).with_best_theta(predictor)
        return tempered(scattered, outcome, predictor, rank)

    def remarks(self) -> tuple[str, ...]:
        return self.overdispersion(f" {option('family', 'negative_binomial')} estimates that too.")

    def mean(self, predictor: Floats) -> Floats:
        return np.exp(predictor)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        what = f"Poisson regression: log mean of {response}, selected allowing for overdispersion"
        return [what], deviances(result)

    def in_statsmodels(self, families: Any) -> Any:
        return families.Poisson()
