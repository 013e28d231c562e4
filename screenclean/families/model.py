"""A family's likelihood on some columns of a design."""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.decision.background import spectrum
from screenclean.designs.adjustment import SPANNED, Adjustment
from screenclean.designs.rows import RowDesign
from screenclean.families.family import Family, Outcome
from screenclean.families.strata import within_strata
from screenclean.families.weights import evidence_weights
from screenclean.numerics.likelihood import Estimate, Likelihood
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.terms import Terms
from screenclean.terms.spans import ridge_basis

# To select, fits are kept finite by normal priors: on the predictor for a candidate's standard
# deviation, unless that would shrink a typical signal; and far wider for the constant terms.
_SPREAD, _CONSTANT_SPREAD = 2.0, 20.0
# A change of the predictor that cannot matter to a selection.
ROUGHLY = 0.01
# Up to so many rows are a small table. They say little of the size of an evident excess of scatter,
# which is then left open as an unknown σ is; taken as known, it gave false picks in one of ten.
_FEW_ROWS, _EVIDENT = 100, 2.0
# For a ridge fit: the variances of the predictor that are tried, on so many principal components.
_VARIANCES, _COMPONENTS = np.geomspace(0.01, 100, 9), 150


def constant_terms(family: Family, outcome: Outcome, adjustment: Adjustment) -> Floats:
    """Columns of unit length for the intercept and the covariates, less what a baseline holds."""
    held = adjustment.constant_columns()
    if not family.baseline:
        return held
    values, vectors = np.linalg.eigh(family.likelihood(outcome).information(outcome.offset, held))
    return held @ vectors[:, values > SPANNED]


@dataclass(frozen=True)
class Model:
    """The `likelihood` by which variables are selected. Coefficients are those of unit columns.

    The `design` is centred within strata, and `ridges` are the prior precisions of a
    `constant` term and of a candidate. `start` has the constant terms of the empty model. `sigma`
    is that of the working problem.
    """

    family: Family
    outcome: Outcome
    design: RowDesign
    likelihood: Likelihood
    constant: Floats
    ridges: tuple[float, float]
    start: Floats
    terms: Terms | None
    sigma: float | None = 1.0

    @classmethod
    def of(
        cls, family: Family, outcome: Outcome, design: RowDesign, terms: Terms | None
    ) -> "Model":
        """The model, with weights that claim no more evidence than the rows hold."""
        adjustment, given = design.adjustment, family.likelihood(outcome)
        constant, total = constant_terms(family, outcome, adjustment), adjustment.total
        wide = 1 / _CONSTANT_SPREAD**2 / total
        # In proportion to the weights, whose unit is not yet known.
        null = given.fit(constant, wide * outcome.weights.mean(), precision=ROUGHLY)
        weights = evidence_weights(design, outcome, given.slopes(null.predictor)[0])
        outcome = outcome._replace(weights=weights)
        likelihood = family.likelihood(outcome)
        typical = likelihood.slopes(null.predictor)[1].sum() / total / tuning.TYPICAL_SIZE**2
        design = within_strata(design, outcome.strata)
        ridges = wide, min(1 / _SPREAD**2 / total, max(typical, wide))
        return cls(family, outcome, design, likelihood, constant, ridges, null.coef, terms)

    def columns(self, support: Indices) -> tuple[Floats, Floats, Floats]:
        """The constant terms and the support, their prior precisions, and where to start."""
        own = self.design.columns(support) / self.design.adjustment.roots[:, None]
        if self.terms is not None and support.size:
            own = own @ ridge_basis(self.design, self.terms, support)
        ridge = np.repeat(self.ridges, [self.start.size, support.size])
        return np.hstack([self.constant, own]), ridge, np.pad(self.start, (0, support.size))

    def alone(self, support: Indices) -> Mask:
        """Which columns are terms by themselves. One of a factor depends on its coding."""
        return np.ones(support.size, bool) if self.terms is None else self.terms.apart(support)

    def fit(self, support: Indices, effects: Floats | float = 0.0) -> Estimate:
        """The posterior mode, with `effects` as a further offset."""
        likelihood = self.likelihood
        if np.any(effects):
            likelihood = replace(likelihood, offset=likelihood.offset + effects)
        return likelihood.fit(*self.columns(support), precision=ROUGHLY)

    def around(self, support: Indices, effects: Floats | float = 0.0) -> tuple["Model", Floats]:
        """The model that allows for the scatter around the fit of `support`, and its predictor.

        Effects not yet found pass for scatter, and in a small table would hide themselves so. The
        empty model therefore takes the scatter of the full one, if the rows can bear that.
        """
        if not self.family.scatters(self.outcome):
            return self, self.fit(support, effects).predictor
        model, judged, every = self, support, np.flatnonzero(self.design.lengths)
        small = self.design.n <= _FEW_ROWS
        if small and not support.size and self.start.size + every.size <= 2 / 3 * self.design.n:
            model, judged = replace(self, terms=None), every
        given, rank = self.family.likelihood(self.outcome), self.start.size + judged.size

        def excess(likelihood: Likelihood) -> float:
            # By the scores' sum of squares, on which a column's z-value depends. Pearson's χ² would
            # be at the mercy of one row with a tiny mean.
            (scores, variances), n = likelihood.slopes(predictor), predictor.size
            return np.sum(scores**2 / self.outcome.weights) / variances.sum() * n / max(n - rank, 1)

        for _ in range(2):
            predictor = model.fit(judged, effects).predictor
            wide = given.widened(predictor)
            # What scatter is still left tempers it, as a quasi-likelihood.
            wide = replace(wide, weights=wide.weights / max(excess(wide), 1))
            model = replace(model, likelihood=wide)
        sigma = None if small and excess(given) > _EVIDENT else 1.0
        model = replace(model, terms=self.terms, sigma=sigma)
        return model, model.fit(support, effects).predictor

    def working(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The working response, less the outcome's offset, and its weights."""
        scores, variances = self.likelihood.slopes(predictor)
        weights = np.maximum(variances, 1e-8 * self.likelihood.weights.mean())
        return predictor - self.outcome.offset + scores / weights, weights

    def evidence(self, support: Indices, start: Floats | None = None) -> tuple[float, Floats]:
        """A model's log marginal likelihood by Laplace's method, and its coefficients."""
        columns, ridge, usual = self.columns(support)
        return self.likelihood.evidence(columns, ridge, usual if start is None else start, ROUGHLY)

    def dense(self, weights: Floats) -> tuple[float, Floats] | None:
        """The evidence for a ridge fit of all columns, and its coefficients; None if too much work.

        Least squares on an expansion is no substitute: it predicted real classes far worse.
        """
        if (found := spectrum(self.design, weights)) is None:
            return None
        (values, vectors), adjustment = found, self.design.adjustment
        kept = np.flatnonzero(values > 1e-9 * values[-1])[-_COMPONENTS:]
        lengths, vectors, fixed = np.sqrt(values[kept]), vectors[:, kept], self.start.size
        columns = np.hstack([self.constant, vectors * lengths / adjustment.roots[:, None]])
        best, coef = -np.inf, np.pad(self.start, (0, kept.size))
        for precision in values.sum() / adjustment.total / _VARIANCES:
            ridge = np.repeat([self.ridges[0], precision], [fixed, kept.size])
            if (fit := self.likelihood.evidence(columns, ridge, coef, 5 * ROUGHLY))[0] < best:
                break
            best, coef = fit
        along = adjustment.residual(vectors @ (coef[fixed:] / lengths))
        return best, weights * self.design.correlate(along)

    def likelihood_ratios(self, support: Indices, places: Indices) -> Floats:
        """Twice the log likelihood that is lost without each variable at `places`."""
        if not places.size:
            return np.empty(0)
        columns, ridge, start = self.columns(support)
        full, losses = self.likelihood.fit(columns, ridge, start, precision=ROUGHLY), []
        for place in places + self.start.size:
            rest = np.arange(start.size) != place
            less = self.likelihood.fit(
                columns[:, rest], ridge[rest], full.coef[rest], precision=0.1
            )
            losses.append(full.value - less.value)
        return 2 * np.clip(losses, 0, None)
