"""What the rest of the package asks of a kind of response."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple

import numpy as np

from screenclean.numerics.likelihood import Estimate, Likelihood
from screenclean.numerics.stacks import Floats, Indices

# A family's own parameters are all but orthogonal to the coefficients, so few turns are taken.
_TURNS = 50


class Outcome(NamedTuple):
    """The coded response of the rows in use, and what goes with it.

    Where the user gave none, the weights are 1, the offset is 0, and all rows are in stratum 0.
    `y` may have several columns. `levels` has the labels of the strata, if any were given.
    """

    y: Floats
    weights: Floats
    offset: Floats
    strata: Indices
    levels: Any = None


class Goodness(NamedTuple):
    """As in R, the null model has the intercept alone, or nothing if the fit has none."""

    fitted: Floats | None = None
    residuals: Floats | None = None
    r_squared: float | None = None
    deviance: float | None = None
    null_deviance: float | None = None


@dataclass(frozen=True)
class Family(ABC):
    """A kind of response, with what it has learnt from the data: the `classes`, if it has any.

    It is `quadratic` if its likelihood is least squares everywhere, and not only around a fit.
    `refuses` are the options that it has no use for. With a `baseline`, a constant cancels from
    the likelihood within each stratum. `infinite` tells a user why no maximum exists. `call`
    is the function that makes its response of several columns in a formula.
    """

    name: ClassVar[str]
    quadratic: ClassVar[bool] = False
    baseline: ClassVar[bool] = False
    refuses: ClassVar[tuple[str, ...]] = ("sigma", "noise", "strata")
    infinite: ClassVar[str] = ""
    call: ClassVar[str | None] = None
    classes: tuple[Any, Any] | None = None

    @property
    def parameters(self) -> dict[str, float]:
        """What a fit has estimated besides its coefficients, by name."""
        return {}

    def learn(self, y: Any, used: Any, name: str) -> "Family":
        """The family once it has seen the response `name` in the rows that the mask `used` has."""
        return self

    def code(self, y: Any) -> Any:
        """A response as numbers, with its gaps kept."""
        return y

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        """Raise if the rows in use cannot be fitted; otherwise, what the summary should note."""
        return ()

    def likelihood(self, outcome: Outcome) -> Likelihood:
        """The likelihood whose maximum is reported, unless the family is quadratic."""
        raise NotImplementedError

    def tuned(self, outcome: Outcome, predictor: Floats, rank: int) -> "Family":
        """The family with the `parameters` that go with a fit of so many coefficients."""
        return self

    def lenient(self, outcome: Outcome, predictor: Floats, rank: int) -> Likelihood | None:
        """The likelihood to select by, if it allows for more scatter around a fit than that."""
        return None

    def remarks(self) -> tuple[str, ...]:
        """What the summary should note of the `parameters`."""
        return ()

    def maximum(
        self, outcome: Outcome, columns: Floats
    ) -> tuple["Family", Estimate, tuple[str, ...]]:
        """The maximum over coefficients and `parameters` by turns, with notes for the summary."""
        family, rank = self, columns.shape[1]
        fit = self.likelihood(outcome).fit(columns)
        if firth := not fit.converged:
            fit = self.likelihood(outcome).fit(columns, firth=True)
        for _ in range(_TURNS):
            family, before = family.tuned(outcome, fit.predictor, rank), fit.predictor
            fit = family.likelihood(outcome).fit(columns, start=fit.coef, firth=firth)
            if np.abs(fit.predictor - before).max() < 1e-7:
                break
        note = (
            f"{self.infinite}, so no best coefficients exist. These are Firth's, which are finite."
        )
        return family, fit, (*[note] * firth, *family.remarks())

    @abstractmethod
    def mean(self, predictor: Floats) -> Floats:
        """What `predict` gives for a linear predictor."""

    def goodness(self, outcome: Outcome, predictor: Floats, intercept: bool) -> Goodness:
        """How well a linear predictor, which includes the offset, fits the rows."""
        likelihood, fitted = self.likelihood(outcome), self.mean(predictor)
        null = likelihood.fit(np.ones((predictor.size, int(intercept)))).value
        deviance = -2 * float(likelihood.value(predictor))
        return Goodness(fitted, likelihood.y - fitted, None, deviance, -2 * null)

    def score(self, outcome: Outcome, predictor: Floats) -> float:
        """How well some rows are predicted, which may be new: the share of deviance explained."""
        goodness = self.goodness(outcome, predictor, True)
        return 1 - (goodness.deviance or 0) / (goodness.null_deviance or np.nan)

    @abstractmethod
    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        """For the summary of a result: lines that say what is modelled, and how well it fits."""

    @abstractmethod
    def refit(self, endog: Any, exog: Any, weights: Floats | None) -> Any:
        """The model in statsmodels, not yet fitted."""


def deviances(result: Any) -> str:
    """A result's deviance beside that of the null model."""
    return f"deviance {result.deviance:z,.1f} (null {result.null_deviance:z,.1f})"


def dispersion(likelihood: Likelihood, outcome: Outcome, predictor: Floats, rank: int) -> float:
    """Pearson's χ² over its degrees of freedom, in which only the ratios of the weights matter."""
    scores, variances = likelihood.slopes(predictor)
    rows = variances > 0
    df = np.count_nonzero(rows) - rank
    squares = np.sum(scores[rows] ** 2 / variances[rows])
    return float(squares / df / outcome.weights.mean()) if df > 0 else 1.0


def tempered(likelihood: Likelihood, outcome: Outcome, predictor: Floats, rank: int) -> Likelihood:
    """The quasi-likelihood, if the scores vary more around a fit than the likelihood says.

    That is judged by their sum of squares, on which a column's z-value depends. Pearson's χ² would
    be at the mercy of one row with a tiny mean.
    """
    (scores, variances), n = likelihood.slopes(predictor), predictor.size
    excess = np.sum(scores**2 / outcome.weights) / variances.sum() * n / max(n - rank, 1)
    return replace(likelihood, weights=likelihood.weights / max(excess, 1))
