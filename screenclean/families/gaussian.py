"""A measured response, fitted by least squares."""

from typing import Any

import numpy as np

from screenclean.families.family import Family, Goodness, Outcome
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option


class Gaussian(Family):
    """Linear regression. Its deviance is the weighted sum of squares."""

    name, quadratic, refuses = "gaussian", True, ("strata",)

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        y = outcome.y - outcome.offset
        low, high = y.min(), y.max()
        if low == high or ((y > low) & (y < high)).any():
            return ()
        return (
            "The response has two values, and was fitted by least squares. For logistic "
            f"regression, give {option('family', 'binomial')}.",
        )

    def mean(self, predictor: Floats) -> Floats:
        return predictor

    def goodness(self, outcome: Outcome, predictor: Floats, intercept: bool) -> Goodness:
        y, weights, residuals = outcome.y - outcome.offset, outcome.weights, outcome.y - predictor
        # Measured from one of its values, a constant response has exactly no variation.
        centred = y - y[0] - np.average(y - y[0], weights=weights) if intercept else y
        left, total = float(weights @ residuals**2), float(weights @ centred**2)
        return Goodness(predictor, residuals, 1 - left / total if total else None, left, total)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        share = "" if result.r_squared is None else f", R-squared {result.r_squared:z.3f}"
        return [], f"sigma {result.sigma:.4g}{share}"

    def refit(self, outcome: Outcome, endog: Any, exog: Any, weighted: bool) -> Any:
        from statsmodels.regression.linear_model import OLS, WLS

        endog = endog - outcome.offset
        return WLS(endog, exog, outcome.weights) if weighted else OLS(endog, exog)
