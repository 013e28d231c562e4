"""A likelihood, as a weighted least-squares problem that the default method can solve.

Around a model, the log likelihood is nearly that of least squares with σ = 1, for a working
response and weights. Two errors of this expansion matter, and the likelihood ratio mends both:

- It understates a variable of the model whose estimate is nearly infinite. So the working response
  gives each of them the z-value of its likelihood ratio.
- It overstates a column that a few rare events carry. So a column outside the model has its prior
  weight multiplied by the ratio of its true gain to the expansion's.
"""

from typing import NamedTuple

import numpy as np

from screenclean.covariances.covariance import Covariance
from screenclean.families.model import Model
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, slices

# Outside these z-values, the exact one would change nothing.
_SUSPECT, SURE = 2.5, 8.0


class Expansion(NamedTuple):
    """A working problem with the prior weights' `factors`, and what matching added to its y."""

    model: Model
    support: Indices
    problem: Problem
    factors: Floats
    added: Floats

    def unmatched(self, mean: Floats) -> Floats:
        """Coefficients of the problem as the model's, less what matching added."""
        working, nonzero = self.problem.rows, np.flatnonzero(mean)
        if not nonzero.size:
            return mean
        fitted = working.combine(nonzero, mean[nonzero])
        excess = float(np.clip(fitted @ self.added / (fitted @ fitted), 0, 1))
        return mean * (1 - excess) * working.weights * self.model.design.lengths


def expand(model: Model, covariance: Covariance, support: Indices) -> Expansion:
    """The working problem around the fit of `support`."""
    model, predictor = model.around(support)
    response, weights = model.working(predictor)
    problem = covariance.working(weights).problem(model.design, response, model.sigma)
    try:
        fit = problem.fit(support)
    except np.linalg.LinAlgError:
        # The columns differ only on rows that now have no weight.
        return expand(model, covariance, support[:-1])
    errors = np.sqrt(fit.variances)
    doubtful = np.flatnonzero((np.abs(fit.coef) < SURE * errors) & model.alone(support))
    matched = np.sqrt(model.likelihood_ratios(support, doubtful)) * errors[doubtful]
    change = np.copysign(matched, fit.coef[doubtful]) - fit.coef[doubtful]
    added = problem.rows.combine(support[doubtful], change) if doubtful.size else 0 * predictor
    factors = _factors(model, problem, fit.scores, predictor)
    return Expansion(model, support, problem.with_response(problem.y + added), factors, added)


def _factors(model: Model, problem: Problem, scores: Floats, predictor: Floats) -> Floats:
    """For each column, its likelihood ratio over the expansion's, where that is below 1."""
    logs, suspects = np.zeros(scores.size), np.flatnonzero(np.abs(scores) > _SUSPECT)
    roots, value = problem.rows.adjustment.roots, model.likelihood.value
    before, pulls = value(predictor), model.likelihood.slopes(predictor)[0]
    for part in slices(suspects.size, roots.size, 2**19):
        directions = problem.rows.columns(suspects[part]).T / roots
        slopes = directions @ pulls
        best, live, steps = np.full(slopes.size, -np.inf), np.arange(slopes.size), slopes.copy()
        # The likelihood is concave, so the step is shortened for as long as that pays.
        while live.size:
            gain = value(predictor + steps[live, None] * directions[live]) - before
            better = gain > best[live] + 1e-6
            live = live[better]
            best[live], steps[live] = gain[better], 0.7 * steps[live]
        logs[suspects[part]] = np.clip(best - slopes**2 / 2, -600, 0)
    return np.exp(logs)
