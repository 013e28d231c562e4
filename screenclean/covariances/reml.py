"""Estimating a covariance by restricted maximum likelihood, beside some fixed columns.

With F those r columns, minus twice the restricted log likelihood is

    log |Σ| + log |F'Σ⁻¹F| + RSS / σ²,

where RSS is that of generalised least squares; an unknown σ makes the last term (n − r) log RSS.
All of it follows from the Gram matrix of F and y under Σ⁻¹.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from screenclean.covariances.covariance import Covariance
from screenclean.covariances.parts import Effect, parameter_cost
from screenclean.covariances.whitening import Filtered, Whitening
from screenclean.numerics.stacks import Floats, Indices, Matrix

# A parameter beyond this may have stalled where the likelihood is flat.
_FAR_OUT = 4.0


class Restricted:
    """The restricted likelihood of y beside the columns `fixed`, with `sigma` if it is known.

    It serves covariances that are made from one.
    """

    def __init__(self, fixed: Floats, y: Floats, sigma: float | None) -> None:
        self.fixed, self.y, self.sigma = fixed, y, sigma
        # The last pass over the rows, and the filters and effects that it was made with.
        self._pass: tuple[Filtered, Floats, list[Matrix]] | None = None
        self._passed: object = None

    @cached_property
    def _ordinary(self) -> Floats:
        return np.linalg.lstsq(self.fixed.T @ self.fixed, self.y @ self.fixed, None)[0].astype(
            float
        )

    @cached_property
    def _columns(self) -> Floats:
        """F, and y less its ordinary fit, which changes nothing and saves digits."""
        left = self.y - self.fixed @ self._ordinary
        return np.ascontiguousarray(np.column_stack([self.fixed, left]))

    def gram(self, covariance: Covariance) -> tuple[Floats, float]:
        """The Gram matrix of F and the residual under Σ⁻¹, and log |Σ|."""
        filters = covariance.weights, *covariance.filters
        key = [*(part.values for part in filters), *(effect.name for effect in covariance.effects)]
        if self._pass is None or key != self._passed:
            filtered = covariance.filtered()
            columns = filtered.apply(self._columns)
            self._pass = filtered, columns.T @ columns, filtered.sums(columns)
            self._passed = key
        filtered, gram, sums = self._pass
        whitening = Whitening(filtered, [effect.ratio for effect in covariance.effects])
        # What rounding may have taken from the diagonal is given back, so that it stays definite.
        gram = gram * (1 + 1e-14 * np.eye(len(gram)))
        return gram - sum(part.T @ part for part in whitening.explained(sums)), whitening.log_det

    def deviance(self, covariance: Covariance) -> float:
        """Minus twice the log likelihood, up to a constant."""
        gram, log_det = self.gram(covariance)
        inner, scores = gram[:-1, :-1], gram[:-1, -1]
        rss = max(gram[-1, -1] - scores @ np.linalg.solve(inner, scores), 1e-300)
        misfit = self._misfit(rss, self.y.size - scores.size)
        return float(log_det + np.linalg.slogdet(inner)[1] + misfit)

    def sparsest(self, covariance: Covariance, free: int, bar: float) -> tuple[float, Indices]:
        """Drop those of the last `free` columns that lower the deviance by less than `bar`.

        Returns the places among them of those that stay; and before that the deviance, which here
        is not restricted so that models can be compared, plus `bar` for each.
        """
        gram, log_det = self.gram(covariance)
        inverse = np.linalg.inv(gram[:-1, :-1])
        change = inverse @ gram[:-1, -1]
        rss, coef = max(gram[-1, -1] - change @ gram[:-1, -1], 1e-300), self._ordinary + change
        held, kept = coef.size - free, np.arange(free)
        inverse, coef = inverse[held:, held:], coef[held:]
        while kept.size:
            losses = coef**2 / inverse.diagonal()
            at, rest = losses.argmin(), np.arange(kept.size) != losses.argmin()
            if self._misfit(rss + losses[at], self.y.size) - self._misfit(rss, self.y.size) > bar:
                break
            pull = inverse[rest, at] / inverse[at, at]
            rss, coef, kept = rss + losses[at], coef[rest] - pull * coef[at], kept[rest]
            inverse = inverse[rest][:, rest] - np.outer(pull, inverse[at, rest])
        return log_det + self._misfit(rss, self.y.size) + bar * kept.size, kept

    def _misfit(self, rss: float, df: int) -> float:
        return float(df * np.log(rss) if self.sigma is None else rss / self.sigma**2)

    def solve(self, covariance: Covariance) -> tuple[Floats, Floats, Floats]:
        """Generalised least squares: the coefficients, their covariance over σ², the residual."""
        whitened = covariance.whitening.whiten(np.column_stack([self.fixed, self.y]))
        triangle = np.asarray(np.linalg.qr(whitened, mode="r"))
        inverse = np.linalg.inv(triangle[:-1, :-1])
        coef = inverse @ triangle[:-1, -1]
        return coef, inverse @ inverse.T, self.y - self.fixed @ coef

    def spread(self, covariance: Covariance, residual: Floats) -> float:
        """The estimate of σ from the residual of `solve`."""
        if (least := self.least_sigma(covariance)) is not None:
            return least
        squares = covariance.whitening.squares(residual[:, None])[0]
        return float(np.sqrt(max(squares, 1e-300) / max(self.y.size - self.fixed.shape[1], 1)))

    def least_sigma(self, covariance: Covariance) -> float | None:
        """σ, if the rows have no noise of their own, as where y is constant within groups.

        A variance ratio is then at its bound, and σ is what gives that effect its true variance.
        """
        for at, effect in enumerate(covariance.effects):
            if self.sigma is None and effect.values[0] > effect.bounds[1] - 1:
                values = covariance.predicted(self.solve(covariance)[2])[at]
                df = max(values.size - self.fixed.shape[1], values.size / 2)
                return float(np.sqrt(values @ values / df / effect.ratio)) or None
        return None

    def best(self, covariance: Covariance, precision: float, afresh: bool = True) -> Covariance:
        """The likeliest covariance of the same kind, to a `precision` of the deviance.

        The order of a filter is chosen by BIC, as is a supplement to an effect. Unless `afresh`,
        the covariance that is given is known to be near.
        """
        if not covariance.values.size or not self._columns[:, -1].any():
            return covariance
        for at, part in enumerate(covariance.parts):
            if afresh or max(map(abs, part.values), default=0) > _FAR_OUT:
                starts = [covariance.with_part(at, start) for start in part.starts()]
                covariance = min([covariance, *starts], key=self.deviance)
        covariance = self._ordered(covariance, precision)
        return self._supplemented(covariance, precision) if afresh else covariance

    def _ordered(self, covariance: Covariance, precision: float) -> Covariance:
        covariance = self._descend(covariance, precision)
        for at in range(1, 1 + len(covariance.filters)):
            while (other := self._reordered(covariance, at, precision)) is not None:
                covariance = other
        return covariance

    def _supplemented(self, covariance: Covariance, precision: float) -> Covariance:
        have, cost = (
            [e.name for e in covariance.effects if e.supplementary],
            parameter_cost(self.y.size),
        )
        for more in (part.supplement() for part in covariance.parts):
            if more is None or more.name in have:
                continue
            bar, effects = self.criterion(covariance), covariance.effects
            trials = [replace(covariance, effects=(*effects, start)) for start in more.starts()]
            # It must earn half its cost before the other parameters make room for it.
            if self.criterion(wider := min(trials, key=self.deviance)) < bar + cost / 2:
                wider = self._ordered(wider, precision)
                covariance = wider if self.criterion(wider) < bar else covariance
        return covariance

    def criterion(self, covariance: Covariance) -> float:
        """BIC."""
        return self.deviance(covariance) + covariance.values.size * parameter_cost(self.y.size)

    def _reordered(self, covariance: Covariance, at: int, precision: float) -> Covariance | None:
        gram = self.gram(covariance)[0]
        coef = np.append(-np.linalg.solve(gram[:-1, :-1], gram[:-1, -1]), 1)
        innovations = covariance.whitening.whiten(self._columns @ coef)
        bar = self.criterion(covariance)
        for part in covariance.filters[at - 1].alternatives(innovations):
            other = self._descend(covariance.with_part(at, part), precision)
            if self.criterion(other) < bar:
                return other
        return None

    def _descend(self, covariance: Covariance, precision: float) -> Covariance:
        from scipy.optimize import minimize

        # In standard errors from the start, where a step along the gradient is about right.
        owners = [part for part in covariance.parts for _ in part.values]
        start, units = (
            covariance.values,
            np.array([part.information + 1 for part in owners]) ** -0.5,
        )
        first, bounds = self.deviance(covariance), np.array([part.bounds for part in owners])
        found = minimize(
            lambda step: self.deviance(covariance.at(start + step * units)) - first,
            np.zeros(start.size),
            method="L-BFGS-B",
            bounds=(bounds - start[:, None]) / units[:, None],
            options={"ftol": precision / 1e4, "gtol": precision**0.5, "eps": 1e-5, "maxls": 8},
        )
        covariance = covariance.at(np.clip(start + found.x * units, *bounds.T))
        # A variance whose best value is 0 only creeps towards it.
        for at, part in enumerate(covariance.parts):
            if isinstance(part, Effect) and part.values[0] < -_FAR_OUT:
                none = covariance.with_part(at, part.at(part.bounds[:1]))
                covariance = min(none, covariance, key=self.deviance)
        return covariance
