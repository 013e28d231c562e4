"""A log likelihood of a linear predictor, and its maximum on a few columns by Newton's method."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screenclean.numerics.stacks import Floats

# Without a maximum every step adds about 1 to some predictor, so more steps than this never end.
_STEPS, _PRECISION = 30, 1e-7


class Estimate(NamedTuple):
    """Coefficients, with their `predictor`, its log likelihood, and whether the steps ended.

    `curvature` is the negative Hessian, with the ridge.
    """

    coef: Floats
    predictor: Floats
    value: float
    curvature: Floats
    converged: bool


@dataclass(frozen=True)
class Likelihood(ABC):
    """Of a response in which a row counts as often as its weight says. It must be concave.

    A `predictor` always includes the `offset`.
    """

    y: Floats
    weights: Floats
    offset: Floats

    @abstractmethod
    def value(self, predictor: Floats) -> Floats:
        """Less half the deviance, for a predictor or for each row of a matrix of them."""

    @abstractmethod
    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        """Each row's score, which is the derivative of `value`, and that score's variance."""

    def level(self) -> float:
        """A constant that brings the offset near enough to the response for Newton's method."""
        return -float(np.average(self.offset, weights=self.weights))

    def information(self, predictor: Floats, columns: Floats) -> Floats:
        """The covariance of the scores of some columns."""
        return (columns.T * self.slopes(predictor)[1]) @ columns

    def curvature(self, predictor: Floats, columns: Floats) -> Floats:
        """The negative Hessian, which for a canonical link is the information."""
        return self.information(predictor, columns)

    def widened(self, predictor: Floats) -> "Likelihood":
        """With the scatter that suits a predictor best, if it has a parameter for that."""
        return self

    def evidence(
        self, columns: Floats, ridge: Floats, start: Floats | None, precision: float
    ) -> tuple[float, Floats]:
        """The log marginal likelihood by Laplace's method, and the coefficients."""
        fit = self.fit(columns, ridge, start, precision=precision)
        occam = np.linalg.slogdet(fit.curvature / ridge)[1]
        return float(fit.value - (ridge @ fit.coef**2 + occam) / 2), fit.coef

    def fit(
        self,
        columns: Floats,
        ridge: Floats | float = 0.0,
        start: Floats | None = None,
        *,
        firth: bool = False,
        precision: float = _PRECISION,
    ) -> Estimate:
        """The maximum of the log likelihood less Σ ridge · coef² / 2, or with Firth's penalty."""
        ridge = np.broadcast_to(ridge, columns.shape[1])

        def objective(coef: Floats) -> float:
            predictor = self.offset + columns @ coef
            value = self.value(predictor) - ridge @ coef**2 / 2
            if firth:
                value += np.linalg.slogdet(self.curvature(predictor, columns))[1] / 2
            return float(value)

        if start is None:
            start = np.linalg.lstsq(columns, np.full(len(columns), self.level()), rcond=None)[0]
        coef, best, converged = start, objective(start), False
        for _ in range(_STEPS * (1 + 3 * firth)):
            predictor = self.offset + columns @ coef
            scores = self.slopes(predictor)[0]
            curvature = self.curvature(predictor, columns) + np.diag(ridge)
            try:
                if firth:
                    scores = scores + self._firth_scores(predictor, columns, curvature)
                step = np.linalg.solve(curvature, columns.T @ scores - ridge * coef)
            except np.linalg.LinAlgError:
                break
            if converged := (reach := np.abs(columns @ step).max(initial=0)) < precision:
                coef = coef + step
                break
            # Firth's penalty can double the curvature, and whole steps would then swing to and fro.
            step = step * (2 / 3 if firth else 1)
            while (trial := objective(coef + step)) < best - 1e-10 * abs(best) and reach > 1e-6:
                step, reach = step / 2, reach / 2
            coef, best = coef + step, trial
        predictor = self.offset + columns @ coef
        return Estimate(coef, predictor, float(self.value(predictor)), curvature, bool(converged))

    def _firth_scores(self, predictor: Floats, columns: Floats, curvature: Floats) -> Floats:
        """What half the log determinant of the curvature adds to the scores.

        Third derivatives are symmetric, so that is less half the sum of the scores' second
        derivatives along the columns of X·C^(−½). Differences give those for any likelihood.
        """
        total, middle = np.zeros(predictor.size), self.slopes(predictor)[0]
        for direction in self._pooled(np.linalg.solve(np.linalg.cholesky(curvature), columns.T)):
            step = 1e-3 / np.abs(direction).max()
            up, down = (self.slopes(predictor + way * direction)[0] for way in (step, -step))
            total -= (up + down - 2 * middle) / step**2 / 2
        return total

    def _pooled(self, directions: Floats) -> Floats:
        """Where a row's score depends on its own predictor alone, one direction does for all."""
        return np.linalg.norm(directions, axis=0, keepdims=True)
