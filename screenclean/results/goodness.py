"""How well a model fits the rows that it was selected from."""

from typing import NamedTuple

import numpy as np

from screenclean.numerics.logistic import logistic
from screenclean.numerics.stacks import Floats


class Goodness(NamedTuple):
    """As in R, the null model has the intercept alone, or nothing if the fit has none."""

    fitted: Floats | None = None
    residuals: Floats | None = None
    r_squared: float | None = None
    deviance: float | None = None
    null_deviance: float | None = None


def of_least_squares(y: Floats, fitted: Floats, weights: Floats, intercept: bool) -> Goodness:
    """The deviance is the weighted sum of squares."""
    residuals = y - fitted
    # Measured from one of its values, a constant response has exactly no variation.
    centred = y - y[0] - np.average(y - y[0], weights=weights) if intercept else y
    left, total = float(weights @ residuals**2), float(weights @ centred**2)
    return Goodness(fitted, residuals, 1 - left / total if total else None, left, total)


def of_logistic(y: Floats, log_odds: Floats, weights: Floats, intercept: bool) -> Goodness:
    """The fitted values are probabilities, and the residuals are 0 or 1 less those."""

    def deviance(predictor: Floats | float) -> float:
        return float(2 * weights @ np.logaddexp(0, (1 - 2 * y) * predictor))

    null = float(np.log((weights @ y) / (weights @ (1 - y)))) if intercept else 0.0
    fitted = logistic(log_odds)
    return Goodness(fitted, y - fitted, None, deviance(log_odds), deviance(null))
