"""Logistic regression on a few columns, by Newton's method."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screenclean.numerics.stacks import Floats

# Under separation every step adds about 1 to some log odds, so more steps than this never end.
_STEPS, _PRECISION = 30, 1e-9


def logistic(log_odds: Floats) -> Floats:
    """Probabilities, without overflow."""
    return np.exp(-np.logaddexp(0, -log_odds))


class Estimate(NamedTuple):
    """Coefficients, their information matrix without any penalty, and whether the steps ended."""

    coef: Floats
    information: Floats
    converged: bool


@dataclass(frozen=True)
class Classes:
    """A response of 0 and 1, in which a row counts as often as its weight says."""

    y: Floats
    weights: Floats

    def log_likelihood(self, log_odds: Floats) -> Floats:
        """For a vector of log odds, or for each row of a matrix of them."""
        return -np.logaddexp(0, (1 - 2 * self.y) * log_odds) @ self.weights

    def residuals(self, log_odds: Floats) -> tuple[Floats, Floats]:
        """Each row's residual and its variance, without its weight."""
        sign = 2 * self.y - 1
        miss = logistic(-sign * log_odds)
        return sign * miss, miss * logistic(sign * log_odds)

    def evidence(
        self, columns: Floats, ridge: Floats, start: Floats | None, precision: float
    ) -> tuple[float, Floats]:
        """The log marginal likelihood by Laplace's method, and the coefficients."""
        coef, information, _ = self.fit(columns, ridge, start, precision=precision)
        occam = np.linalg.slogdet(information / ridge + np.eye(ridge.size))[1]
        return float(self.log_likelihood(columns @ coef) - (ridge @ coef**2 + occam) / 2), coef

    def fit(
        self,
        columns: Floats,
        ridge: Floats | float = 0.0,
        start: Floats | None = None,
        offset: Floats | float = 0.0,
        *,
        firth: bool = False,
        precision: float = _PRECISION,
    ) -> Estimate:
        """The maximum of the log likelihood less Σ ridge · coef² / 2, or with Firth's penalty."""
        ridge = np.broadcast_to(ridge, columns.shape[1])

        def state(coef: Floats) -> tuple[float, Floats, Floats]:
            log_odds = offset + columns @ coef
            residuals, variances = self.residuals(log_odds)
            weighted = columns.T * (self.weights * variances)
            information, pulls = weighted @ columns, self.weights * residuals
            value = float(self.log_likelihood(log_odds) - ridge @ coef**2 / 2)
            if firth:
                value += np.linalg.slogdet(information)[1] / 2
                leverage = np.einsum("kn,nk->n", np.linalg.pinv(information) @ weighted, columns)
                pulls = pulls + leverage * (0.5 - self.y + residuals)
            return value, columns.T @ pulls - ridge * coef, information

        coef = np.zeros(columns.shape[1]) if start is None else start
        value, gradient, information = state(coef)
        for _ in range(_STEPS * (1 + 3 * firth)):
            try:
                step = np.linalg.solve(information + np.diag(ridge), gradient)
            except np.linalg.LinAlgError:
                break
            if (reach := np.abs(columns @ step).max(initial=0)) < precision:
                return Estimate(coef + step, information, True)
            while (trial := state(coef + step))[0] < value - 1e-10 * abs(value) and reach > 1e-6:
                step, reach = step / 2, reach / 2
            coef, (value, gradient, information) = coef + step, trial
        return Estimate(coef, information, False)
