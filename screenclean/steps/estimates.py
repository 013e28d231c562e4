"""The coefficients that a result reports for its picks, in the user's units."""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.dependence import Dependence, described
from screenclean.covariances.reml import Restricted
from screenclean.designs.rows import RowDesign
from screenclean.families.family import Family
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.terms import Terms
from screenclean.terms.fits import MOST_INVERTED, fit_columns

# Of the deviance. The variances then agree with other programs to four digits or more.
_PRECISION = 1e-7


class Estimates(NamedTuple):
    """`coef`, `std_error` and `z` go with a support. They follow from it and the data alone.

    `constants` are the intercept, or 0, and then the covariates' coefficients. `vcov` is the
    covariance of those and then `coef`, if it is known. The `family` has its own parameters as
    this fit estimates them, and `effects` is what the random effects add to each row. Dependent
    rows have the `covariance` that goes with the estimates.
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
    covariance: Covariance | None = None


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
    source: Regression,
    support: Indices,
    sigma: float | None,
    terms: Terms | None = None,
    problem: Problem | None = None,
) -> Estimates:
    """Least squares on the rows, with `sigma` if it is known.

    The `problem` that was selected on saves two passes over X, if it is that of the plain rows.
    """
    design, lengths = source.rows, source.rows.lengths[support]
    y = design.adjustment.residual(source.y * design.adjustment.roots)
    if not (problem and problem.design is design and np.array_equal(problem.y, y)):
        problem = source.problem(sigma)
    huge = terms is not None and support.size > MOST_INVERTED
    fit = fit_columns(problem, terms, support) if terms and huge else problem.fit(support)
    coef, errors = fit.coef / lengths, fit.sigma * np.sqrt(fit.variances) / lengths
    constants = source.constants(spread_out(source, support, coef))
    if huge:
        return Estimates(coef, errors, fit.z, fit.sigma, constants, None, source.recipe.family)
    vcov = np.eye(design.adjustment.rank + support.size)
    vcov[design.adjustment.rank :, design.adjustment.rank :] = np.linalg.inv(design.gram(support))
    back = _to_users_units(source, support)
    vcov = fit.sigma**2 * back @ vcov @ back.T
    return Estimates(coef, errors, fit.z, fit.sigma, constants, vcov, source.recipe.family)


def of_dependent_rows(
    source: Regression, support: Indices, y: Floats, covariance: Covariance, sigma: float | None
) -> Estimates:
    """Generalised least squares of y, under the covariance that REML estimates beside it."""
    likelihood = Restricted(fixed_columns(source.rows, support), y, sigma)
    covariance = likelihood.best(covariance, _PRECISION)
    every, vcov, residual = likelihood.solve(covariance)
    sigma = sigma or likelihood.spread(covariance, residual)
    back, predicted = _to_users_units(source, support), covariance.predicted(residual)
    every, vcov = back @ every, sigma**2 * back @ vcov @ back.T
    constants, coef = np.split(every, [every.size - support.size])
    errors = np.sqrt(vcov.diagonal()[constants.size :])
    dependence, effects = described(covariance, predicted, sigma)
    family = source.recipe.family
    return Estimates(
        coef,
        errors,
        coef / errors,
        sigma,
        constants,
        vcov,
        family,
        dependence,
        effects,
        (),
        covariance,
    )


def fixed_columns(design: RowDesign, support: Indices) -> Floats:
    """The constant terms and the unit columns of a support, without the weights of the rows."""
    adjustment = design.adjustment
    units = design.columns(support) / adjustment.roots[:, None]
    return np.hstack([adjustment.constant_columns(), units])


def _to_users_units(source: Regression, support: Indices) -> Floats:
    """The matrix from coefficients of the `fixed_columns` to the `constants` and `coef`."""
    moments, adjustment = source.rows.moments, source.rows.adjustment
    centres = adjustment.mean(adjustment.covariates) * adjustment.intercept
    held = np.vstack([-centres @ adjustment.coefficients, adjustment.coefficients])
    ones = np.eye(len(held), int(adjustment.intercept)) * adjustment.total**-0.5
    # A unit column is a column less its own fit by the constant terms.
    taken, scales = held @ moments.loadings[:, support], source.design.weights[support]
    taken[0] += moments.means[support]
    below = np.zeros((support.size, adjustment.rank))
    return np.block([[ones, held, -taken * scales], [below, np.diag(scales)]])
