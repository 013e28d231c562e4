"""Logistic regression, as a weighted least-squares problem that the default method can solve.

Around a model, the log likelihood is nearly that of least squares with σ = 1, for a working
response and weights. Screening and cleaning move the model, and the expansion follows it. Two of
the expansion's errors matter, and both are put right by the likelihood ratio:

- It understates a variable of the model that nearly separates the classes. So the working response
  gives each of them the z-value of its likelihood ratio.
- It overstates a column that a few rare cases carry. So a column outside the model has its prior
  weight multiplied by the ratio of its true gain to the expansion's.
"""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.model.prior import TYPICAL_SIZE
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, slices

# The expansion's model is kept finite by normal priors: in log odds for one standard deviation of a
# candidate, unless that would shrink a typical signal; and a far wider one for the constant terms.
_SPREAD, _CONSTANT_SPREAD = 2.0, 20.0
# Outside these z-values, the exact one would change nothing.
_SUSPECT, SURE = 2.5, 8.0


class Expansion(NamedTuple):
    """A working problem with the prior weights' `factors`, and what matching added to its y."""

    problem: Problem
    factors: Floats
    added: Floats
    support: Indices


class LogisticModel:
    """Logistic fits on some columns of a source. Coefficients are those of its unit columns."""

    def __init__(self, source: Regression) -> None:
        self.source, self.design = source, source.rows
        adjustment = self.design.adjustment
        self.classes = source.recipe.family.likelihood(self.design, source.outcome)
        self.roots = adjustment.roots[:, None]
        dispersion = adjustment.total / self.classes.weights.sum()
        ones = np.full((self.design.n, int(adjustment.intercept)), adjustment.total**-0.5)
        self.constant = np.hstack([ones, adjustment.basis / self.roots])
        share = float(np.clip(adjustment.mean(source.outcome.y), 1e-9, 1 - 1e-9))
        typical = share * (1 - share) / dispersion / TYPICAL_SIZE**2
        self.ridge = min(1 / _SPREAD**2 / adjustment.total, typical)
        self.constant_ridge = 1 / _CONSTANT_SPREAD**2 / adjustment.total

    def columns(self, support: Indices) -> tuple[Floats, Floats]:
        """The constant terms and the support, with the precisions of their priors."""
        columns = np.hstack([self.constant, self.design.columns(support) / self.roots])
        counts = [self.constant.shape[1], support.size]
        return columns, np.repeat([self.constant_ridge, self.ridge], counts)

    def evidence(self, support: Indices, start: Floats | None = None) -> tuple[float, Floats]:
        """A model's log marginal likelihood by Laplace's method, and its coefficients."""
        return self.classes.evidence(*self.columns(support), start, precision=0.01)

    def likelihood_ratios(self, support: Indices, places: Indices) -> Floats:
        """Twice the log likelihood that is lost without each variable at `places`."""
        if not places.size:
            return np.empty(0)
        columns, ridge = self.columns(support)
        coef = self.classes.fit(columns, ridge, precision=0.01).coef
        ratios = np.full(places.size, 2 * self.classes.log_likelihood(columns @ coef))
        for i, place in enumerate(places + self.constant.shape[1]):
            rest = np.arange(coef.size) != place
            without = self.classes.fit(columns[:, rest], ridge[rest], coef[rest], precision=0.1)
            ratios[i] -= 2 * self.classes.log_likelihood(columns[:, rest] @ without.coef)
        return ratios.clip(0)

    def expand(self, support: Indices) -> Expansion:
        """The working problem around the model of `support`."""
        columns, ridge = self.columns(support)
        log_odds = columns @ self.classes.fit(columns, ridge, precision=0.01).coef
        residuals, variances = self.classes.residuals(log_odds)
        variances = np.maximum(variances, 1e-8)
        covariance = self.source.covariance.working(self.classes.weights * variances)
        problem = covariance.problem(self.design, log_odds + residuals / variances, 1.0)
        try:
            fit = problem.fit(support)
        except np.linalg.LinAlgError:
            # The columns differ only on rows that now have no weight.
            return self.expand(support[:-1])
        errors = np.sqrt(fit.variances)
        doubtful = np.flatnonzero(np.abs(fit.coef) < SURE * errors)
        matched = np.sqrt(self.likelihood_ratios(support, doubtful)) * errors[doubtful]
        change = np.copysign(matched, fit.coef[doubtful]) - fit.coef[doubtful]
        added = problem.rows.combine(support[doubtful], change) if doubtful.size else 0 * log_odds
        factors = self._factors(problem, fit.scores, log_odds)
        return Expansion(problem.with_response(problem.y + added), factors, added, support)

    def _factors(self, problem: Problem, scores: Floats, log_odds: Floats) -> Floats:
        """For each column, its likelihood ratio over the expansion's, where that is below 1."""
        logs, suspects = np.zeros(scores.size), np.flatnonzero(np.abs(scores) > _SUSPECT)
        roots, before = problem.rows.adjustment.roots, self.classes.log_likelihood(log_odds)
        pulls = self.classes.weights * self.classes.residuals(log_odds)[0]
        for part in slices(suspects.size, roots.size, 2**19):
            directions = problem.rows.columns(suspects[part]).T / roots
            slopes = directions @ pulls
            best, live, steps = np.full(slopes.size, -np.inf), np.arange(slopes.size), slopes.copy()
            # The likelihood is concave, so the step is shortened for as long as that pays.
            while live.size:
                gain = self.classes.log_likelihood(log_odds + steps[live, None] * directions[live])
                better = gain - before > best[live] + 1e-6
                live = live[better]
                best[live], steps[live] = gain[better] - before, 0.7 * steps[live]
            logs[suspects[part]] = np.clip(best - slopes**2 / 2, -600, 0)
        return np.exp(logs)
