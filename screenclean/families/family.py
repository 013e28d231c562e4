"""What the rest of the package asks of a kind of response."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from screenclean.numerics.likelihood import Estimate, Likelihood
from screenclean.numerics.stacks import Floats, Indices

# A family's own parameters are all but orthogonal to the coefficients, so few turns are taken.
_TURNS = 50
# From this dispersion on, standard errors are a tenth too small, which is worth a note.
_OVERDISPERSED = 1.2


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
    With a `baseline`, a constant cancels from the likelihood within each stratum. `refuses` are the
    options that it has no use for, and `call` makes its response of several columns in a formula.
    For the user, `effect` says what a coefficient is, `ratio` what its exponential is if the
    summary shows that, and `infinite` why no maximum exists. Once `tuned`, it has a fit's outcome
    and predictor as `rows`, and counts its coefficients in `rank`.
    """

    name: ClassVar[str]
    quadratic: ClassVar[bool] = False
    baseline: ClassVar[bool] = False
    refuses: ClassVar[tuple[str, ...]] = ("sigma", "noise", "strata")
    effect: ClassVar[str] = "effect"
    ratio: ClassVar[str | None] = None
    infinite: ClassVar[str] = ""
    call: ClassVar[str | None] = None
    classes: tuple[Any, Any] | None = None
    rows: Any = field(default=None, compare=False, repr=False)
    rank: int = field(default=0, compare=False)

    @cached_property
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
        return replace(self, rows=(outcome, predictor), rank=rank)

    def scatters(self, outcome: Outcome) -> bool:
        """Whether the rows can vary more than the likelihood says."""
        return False

    def remarks(self) -> tuple[str, ...]:
        """What the summary should note of the `parameters`."""
        return ()

    @cached_property
    def dispersion(self) -> float:
        """Pearson's χ² over its degrees of freedom, with weights that average 1."""
        outcome, predictor = self.rows
        scores, variances = self.likelihood(outcome).slopes(predictor)
        squares = scores[variances > 0] ** 2 / variances[variances > 0] / outcome.weights.mean()
        return float(squares.sum() / max(squares.size - self.rank, 1))

    def overdispersion(self, remedy: str = "") -> tuple[str, ...]:
        """A note, if the rows vary more than the likelihood says."""
        note = (
            f"The counts are overdispersed: they vary {self.dispersion:,.1f} times as much as the "
            "model says. The selection allows for that, but the standard errors are glm's, and "
            f"about {self.dispersion**0.5:,.1f} times too small.{remedy}"
        )
        return (note,) * (self.dispersion > _OVERDISPERSED)

    def maximum(
        self, outcome: Outcome, columns: Floats
    ) -> tuple["Family", Estimate, tuple[str, ...]]:
        """The maximum over coefficients and `parameters` by turns, with notes for the summary."""
        family, rank = self, columns.shape[1]
        fit = self.likelihood(outcome).fit(columns)
        if firth := not fit.converged:
            fit = self.likelihood(outcome).fit(columns, firth=True)
        for _ in range(_TURNS):
            before, family = family, family.tuned(outcome, fit.predictor, rank)
            if family == before:
                break
            last, fit = fit, family.likelihood(outcome).fit(columns, start=fit.coef, firth=firth)
            if np.abs(fit.predictor - last.predictor).max() < 1e-6:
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

    def axes(self) -> tuple[str, str, str]:
        """For a plot of mean residuals: what the fitted values and they are, and the scale."""
        return "fitted mean", "observed mean less fitted", "log"

    def in_statsmodels(self, families: Any) -> Any:
        """Its like among statsmodels' `families` of generalised linear models."""
        raise NotImplementedError

    def refit(self, outcome: Outcome, endog: Any, exog: Any, weighted: bool) -> Any:
        """The model in statsmodels, not yet fitted. `endog` is the outcome's y with its labels."""
        from statsmodels.genmod import families, generalized_linear_model

        family = self.maximum(outcome, exog.to_numpy())[0].in_statsmodels(families)
        offset = outcome.offset if outcome.offset.any() else None
        weights = outcome.weights if weighted else None
        return generalized_linear_model.GLM(endog, exog, family, offset, var_weights=weights)


def deviances(result: Any) -> str:
    """A result's deviance beside that of the null model."""
    return f"deviance {result.deviance:z,.1f} (null {result.null_deviance:z,.1f})"
