"""What the rest of the package asks of a kind of response."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple

from screenclean.designs.rows import RowDesign
from screenclean.numerics.stacks import Floats, Indices


class Outcome(NamedTuple):
    """The coded response of the rows in use, and what goes with it.

    Where the user gave none, the weights are 1, the offset is 0, and all rows are in stratum 0.
    """

    y: Floats
    weights: Floats
    offset: Floats
    strata: Indices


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
    `refuses` are the options that it has no use for.
    """

    name: ClassVar[str]
    quadratic: ClassVar[bool] = False
    refuses: ClassVar[tuple[str, ...]] = ("sigma", "noise", "strata")
    classes: tuple[Any, Any] | None = None

    def learn(self, y: Any, used: Any, name: str) -> "Family":
        """The family once it has seen the response `name` in the rows that the mask `used` has."""
        return self

    def code(self, y: Any) -> Any:
        """A response as numbers, with its gaps kept."""
        return y

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        """Raise if the rows in use cannot be fitted; otherwise, what the summary should note."""
        return ()

    def likelihood(self, design: RowDesign, outcome: Outcome) -> Any:
        """The likelihood by which variables are selected, unless the family is quadratic."""
        raise NotImplementedError

    @abstractmethod
    def mean(self, predictor: Floats) -> Floats:
        """What `predict` gives for a linear predictor."""

    @abstractmethod
    def goodness(self, outcome: Outcome, predictor: Floats, intercept: bool) -> Goodness:
        """How well a linear predictor, which includes the offset, fits the rows."""

    @abstractmethod
    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        """For the summary of a result: lines that say what is modelled, and how well it fits."""

    @abstractmethod
    def refit(self, endog: Any, exog: Any, weights: Floats | None) -> Any:
        """The model in statsmodels, not yet fitted."""
