"""Estimating a covariance by restricted maximum likelihood, beside some fixed columns.

With F those r columns, minus twice the restricted log likelihood is

    log |Σ| + log |F'Σ⁻¹F| + RSS / σ²,

where RSS is that of generalised least squares; an unknown σ makes the last term (n − r) log RSS.
All of it follows from the Gram matrix of F and y under Σ⁻¹.
"""

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from screenclean.covariances.covariance import Covariance
from screenclean.covariances.parts import Filter
from screenclean.covariances.whitening import Filtered, Whitening
from screenclean.numerics.stacks import Floats, Matrix

# The likelihood is flat where a variance is near 0, so each is first tried at these logarithms.
_TRIED = (-5.0, -2.5, 0.0, 2.5, 5.0)


class Restricted:
    """The restricted likelihood of y beside the columns `fixed`, with `sigma` if it is known."""

    def __init__(self, fixed: Floats, y: Floats, sigma: float | None) -> None:
        self.fixed, self.y, self.sigma = fixed, y, sigma
        self._passes = lru_cache(2)(self._pass)

    @cached_property
    def _columns(self) -> Floats:
        """F, and y less its least-squares fit, which changes nothing and saves digits."""
        coef = np.linalg.lstsq(self.fixed.T @ self.fixed, self.y @ self.fixed, rcond=None)[0]
        return np.ascontiguousarray(np.column_stack([self.fixed, self.y - self.fixed @ coef]))

    def _pass(self, bare: "_Bare") -> tuple[Filtered, Floats, list[Matrix]]:
        filtered = bare.covariance.filtered()
        columns = filtered.apply(self._columns)
        return filtered, columns.T @ columns, filtered.sums(columns)

    def gram(self, covariance: Covariance) -> tuple[Floats, float]:
        """The Gram matrix of F and the residual under Σ⁻¹, and log |Σ|."""
        filtered, gram, sums = self._passes(_Bare(covariance))
        whitening = Whitening(filtered, [effect.ratio for effect in covariance.effects])
        return gram - sum(part.T @ part for part in whitening.explained(sums)), whitening.log_det

    def deviance(self, covariance: Covariance) -> float:
        """Minus twice the log likelihood, up to a constant."""
        gram, log_det = self.gram(covariance)
        inner, scores = gram[:-1, :-1], gram[:-1, -1]
        rss = max(gram[-1, -1] - scores @ np.linalg.solve(inner, scores), 1e-300)
        df = self.y.size - scores.size
        misfit = df * np.log(rss) if self.sigma is None else rss / self.sigma**2
        return float(log_det + np.linalg.slogdet(inner)[1] + misfit)

    def solve(self, covariance: Covariance) -> tuple[Floats, Floats, Floats]:
        """Generalised least squares: the coefficients, their covariance over σ², the residual."""
        whitened = covariance.whitening.whiten(np.column_stack([self.fixed, self.y]))
        triangle = np.linalg.qr(whitened, mode="r")
        inverse = np.linalg.inv(triangle[:-1, :-1])
        coef = inverse @ triangle[:-1, -1]
        return coef, inverse @ inverse.T, self.y - self.fixed @ coef

    def best(self, covariance: Covariance, precision: float) -> Covariance:
        """The likeliest covariance of the same kind, to a `precision` of the deviance.

        The order of a filter is chosen by BIC.
        """
        covariance = self._descend(covariance, precision)
        for at in range(len(covariance.filters)):
            while (other := self._reordered(covariance, at, precision)) is not None:
                covariance = other
        return covariance

    def criterion(self, covariance: Covariance) -> float:
        """BIC."""
        return self.deviance(covariance) + covariance.values.size * np.log(self.y.size)

    def _reordered(self, covariance: Covariance, at: int, precision: float) -> Covariance | None:
        gram = self.gram(covariance)[0]
        coef = np.append(-np.linalg.solve(gram[:-1, :-1], gram[:-1, -1]), 1)
        innovations = covariance.whitening.whiten(self._columns @ coef)
        filters, bar = list(covariance.filters), self.criterion(covariance)
        for filters[at] in covariance.filters[at].alternatives(innovations):
            other = self._descend(replace(covariance, filters=tuple(filters)), precision)
            if self.criterion(other) < bar:
                return other
        return None

    def _descend(self, covariance: Covariance, precision: float) -> Covariance:
        from scipy.optimize import minimize

        values = covariance.values
        if not values.size or not self._columns[:, -1].any():
            return covariance
        for at in range(values.size - len(covariance.effects), values.size):
            trials = [np.where(np.arange(values.size) == at, v, values) for v in _TRIED]
            values = min([values, *trials], key=lambda trial: self.deviance(covariance.at(trial)))
        # Measured from the start, so that the precision is not relative to a large constant.
        first = self.deviance(covariance.at(values))
        found = minimize(
            lambda trial: self.deviance(covariance.at(trial)) - first,
            values,
            method="L-BFGS-B",
            bounds=[part.bounds for part in covariance.parts for _ in part.values],
            options={"ftol": precision / 100, "gtol": precision, "eps": 1e-6, "maxls": 8},
        )
        return covariance.at(found.x)


class _Bare:
    """A covariance as a key, equal to any that differs only in the variances of its effects."""

    def __init__(self, covariance: Covariance) -> None:
        self.covariance = covariance
        filters: list[Filter] = [covariance.weights, *covariance.filters]
        self._key = id(covariance.weights.weights), *(part.values for part in filters)
        self._key += tuple(id(effect.loadings) for effect in covariance.effects)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Bare) and self._key == other._key
