"""The coefficients that a result reports for its picks, in the user's units."""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.covariances.covariance import Covariance
from screenclean.families.family import Family
from screenclean.inputs.regression import Regression
from screenclean.numerics.stacks import Floats, Indices


class Estimates(NamedTuple):
    """`coef`, `std_error` and `z` go with a support. They follow from it and the data alone.

    `constants` are the intercept, or 0, and then the covariates' coefficients. The `family` and
    the `covariance` have their own parameters as this fit estimates them.
    """

    coef: Floats
    std_error: Floats
    z: Floats
    sigma: float
    constants: Floats
    family: Family
    covariance: Covariance
    notes: tuple[str, ...] = ()


def spread_out(source: Regression, support: Indices, coef: Floats) -> Floats:
    """The coefficients of a support, with zeros for the other columns."""
    return np.bincount(support, coef, source.design.p).astype(float)


def as_answered(source: Regression, answer: Answer) -> Estimates:
    """A method's own estimates, with least squares for the constant terms."""
    lengths = source.design.lengths[answer.support]
    coef, errors = answer.coef / lengths, answer.std_error / lengths
    constants = source.constants(spread_out(source, answer.support, coef))
    return Estimates(
        coef, errors, answer.z, answer.sigma, constants, source.recipe.family, source.covariance
    )


def of_least_squares(source: Regression, support: Indices, sigma: float | None) -> Estimates:
    """Least squares on the rows, with `sigma` if it is known."""
    fit, lengths = source.problem(sigma).fit(support), source.design.lengths[support]
    coef, errors = fit.coef / lengths, fit.sigma * np.sqrt(fit.variances) / lengths
    constants = source.constants(spread_out(source, support, coef))
    return Estimates(
        coef, errors, fit.z, fit.sigma, constants, source.recipe.family, source.covariance
    )
