"""The coefficients that a result reports for its picks, in the user's units."""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.covariances.dependence import Dependence
from screenclean.families.family import Family
from screenclean.inputs.regression import Regression
from screenclean.numerics.stacks import Floats, Indices
from screenclean.terms import Terms
from screenclean.terms.fits import MOST_INVERTED, fit_columns


class Estimates(NamedTuple):
    """`coef`, `std_error` and `z` go with a support. They follow from it and the data alone.

    `constants` are the intercept, or 0, and then the covariates' coefficients. `vcov` is the
    covariance of those and then `coef`, if it is known. The `family` has its own parameters as
    this fit estimates them, and `effects` is what the random effects add to each row.
    """

    coef: Floats
    std_error: Floats
    z: Floats
    sigma: float
    constants: Floats
    vcov: Floats | None
    family: Family
    dependence: Dependence = Dependence()
    effects: Floats | float = 0.0
    notes: tuple[str, ...] = ()


def spread_out(source: Regression, support: Indices, coef: Floats) -> Floats:
    """The coefficients of a support, with zeros for the other columns."""
    return np.bincount(support, coef, source.design.p).astype(float)


def as_answered(source: Regression, answer: Answer) -> Estimates:
    """A method's own estimates, with least squares for the constant terms."""
    lengths = source.design.lengths[answer.support]
    coef, errors = answer.coef / lengths, answer.std_error / lengths
    constants = source.constants(spread_out(source, answer.support, coef))
    return Estimates(coef, errors, answer.z, answer.sigma, constants, None, source.recipe.family)


def of_least_squares(
    source: Regression, support: Indices, sigma: float | None, terms: Terms | None = None
) -> Estimates:
    """Least squares on the rows, with `sigma` if it is known."""
    design = source.rows
    problem, lengths = source.problem(sigma), design.lengths[support]
    huge = terms is not None and support.size > MOST_INVERTED
    fit = fit_columns(problem, terms, support) if huge else problem.fit(support)
    coef, errors = fit.coef / lengths, fit.sigma * np.sqrt(fit.variances) / lengths
    constants = source.constants(spread_out(source, support, coef))
    if huge:
        return Estimates(coef, errors, fit.z, fit.sigma, constants, None, source.recipe.family)
    own = np.linalg.inv(design.gram(support)) / np.outer(lengths, lengths)
    vcov = fit.sigma**2 * _with_constants(source, support, own)
    return Estimates(coef, errors, fit.z, fit.sigma, constants, vcov, source.recipe.family)


def _with_constants(source: Regression, support: Indices, own: Floats) -> Floats:
    """The covariance of all estimates at σ = 1, from that of the support's `own`.

    The constant terms are those of y alone, less those of each column times its coefficient.
    """
    moments, adjustment = source.rows.moments, source.rows.adjustment
    centres = adjustment.mean(adjustment.covariates) * adjustment.intercept
    # From the orthonormal basis to the intercept and the covariates.
    back = np.vstack([-centres @ adjustment.coefficients, adjustment.coefficients])
    slopes = back @ moments.loadings[:, support]
    slopes[0] += moments.means[support]
    fixed = back @ back.T + slopes @ own @ slopes.T
    fixed[0, 0] += adjustment.intercept / adjustment.total
    return np.block([[fixed, -slopes @ own], [-own @ slopes.T, own]])
