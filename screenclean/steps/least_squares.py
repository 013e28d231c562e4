"""The reductions of a measured response, whose noise need not be normal."""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.noise import influence, ranks, tuning
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.diagnostics import InfluentialRowsWarning, warn
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Indices
from screenclean.options.spelling import option
from screenclean.steps.reduction import Reduction


@dataclass(frozen=True, kw_only=True)
class AnyNoise(Reduction):
    """For `noise="auto"`: least squares, unless the residuals of its first fit call for ranks.

    `atom` is the share of the rows that have the commonest response.
    """

    atom: float
    clipped: bool = False

    def refined(self, fit: Fit) -> Reduction | None:
        problem, source = self.problem, self.source
        if source.y.size * fit.support.size > tuning.LARGEST:
            return None
        y = None if self.clipped else influence.without_fill(source.y, problem, fit, self._rows)
        if y is not None:
            problem = source.covariance.problem(source.rows, y, problem.sigma)
            return replace(self, problem=problem, start=None, clipped=True)
        if self.atom >= tuning.TIED or not (shape := ranks.departure(problem, fit)):
            return None
        if not influence.is_thin(problem, self._apart(np.flatnonzero(self.settings.prior_weights))):
            sure = fit.support[ranks.beyond_doubt(problem, fit)]
            return _Ranked(**vars(self), measured=problem, first=fit, shape=shape, sure=sure).on(
                sure
            )
        # Ranks could find nothing here. Without an intercept it is a model of means, as meant.
        if source.recipe.intercept:
            warn(
                f"The noise is {shape}, and most columns of X rest on one row each, so a pick "
                "cannot be told from an outlier. Leave out the rarest columns; or, if that is as "
                f"meant, give {option('noise', 'normal')}.",
                InfluentialRowsWarning,
            )
        return None

    def answer(self, posterior: Posterior) -> Answer:
        return self._checked(self.problem, posterior)

    def _checked(self, measured: Problem, posterior: Posterior) -> Answer:
        """The answer, with a warning if it rests on few rows of the `measured` problem."""
        words, survivors = (self.source.recipe.labels.columns, self._rows), posterior.columns
        wild = influence.check_wild_values(measured, self._apart(survivors), *words)
        answer = self.selector.conclude(self.problem, posterior, self.settings, warn=not wild)
        n, support, tied = measured.rows.n, answer.support, self.atom >= tuning.TIED
        due = not wild and n >= tuning.FEWEST_ROWS and 0 < n * support.size <= 8 * tuning.INSPECTED
        if due and (tied or not influence.is_thin(measured, self._apart(survivors))):
            checked = np.isin(support, self._apart(support))
            influence.check_picks(measured, self.problem, support, checked, tied, *words)
        return answer

    def _apart(self, columns: Indices) -> Indices:
        """Those whose effects do not depend on how a term is coded."""
        terms = self.settings.terms
        return columns if terms is None else columns[terms.apart(columns)]

    def _rows(self, positions: Indices) -> str:
        cells = self.source.rows.cells
        return cells.labels.some_rows(positions if cells.rows is None else cells.rows[positions])


@dataclass(frozen=True, kw_only=True)
class _Ranked(AnyNoise):
    """The `measured` problem with normal scores for noise. Only the selection is robust.

    Its `first` fit may have explained outliers by columns, and so may a rank regression. So a
    variable enters and stays only if the scores of a model without it call for it, or if it is
    `sure`. Once that has settled, the variables that are `reshaping` get their effects on the mean.
    """

    measured: Problem
    first: Fit
    shape: str
    sure: Indices
    reshaping: Indices | None = None

    def first_fit(self) -> Fit:
        # The model grows by degrees, so that the scores keep up with it.
        once = replace(self.settings, max_iter=1)
        return self.selector.first_fit(self.problem, self.guide, once, self.support)

    def around(self, fit: Fit) -> Reduction:
        return self.on(fit.support) if self.reshaping is None else self

    def on(self, support: Indices) -> "_Ranked":
        """The reduction around the rank regression on a support, less what it does not need."""
        measured, atom, apart = self.measured, self.atom, self._apart(support)
        bar = penalty(measured.design.p, apart.size, self.settings.sp)
        fitted, noise = ranks.rank_fit(measured, support, atom)
        weak = support[ranks.unneeded(measured, support, fitted, atom, bar)]
        if (weak := np.intersect1d(weak, np.setdiff1d(apart, self.sure))).size:
            return self.on(np.setdiff1d(support, weak))
        # Ranks do not see a constant, which matters if there is no intercept.
        level = 0 if self.source.recipe.intercept else np.mean(measured.y - fitted)
        return replace(
            self, problem=measured.with_response(fitted + noise + level), support=support
        )

    def refined(self, fit: Fit) -> Reduction | None:
        if self.reshaping is not None:
            return None
        problem, reshaping = self.problem, fit.support[:0]
        for support in (self.first.support, fit.support):
            problem, found = ranks.with_means(self.measured, problem, support)
            reshaping = np.union1d(reshaping, found)
        changed = replace(self, problem=problem, support=fit.support, reshaping=reshaping)
        return changed if reshaping.size else None

    def answer(self, posterior: Posterior) -> Answer:
        answer = self._checked(self.measured, posterior)
        note = (
            f"The noise is {self.shape}, so variables were selected by the ranks of the residuals. "
            "The coefficients and z-values are still those of least squares."
        )
        if self.reshaping is not None:
            named = self.source.recipe.labels.columns(self.reshaping)
            note += f" The shape of the noise changes with {named}, and there the mean decided."
        mean = answer.mean_coef * ranks.mean_slope(self.measured, self.problem, answer.support)
        scores = self.measured.marginal_z()
        return answer._replace(mean_coef=mean, scores=scores, notes=(*answer.notes, note))
