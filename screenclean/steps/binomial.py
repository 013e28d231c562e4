"""Logistic regression, as a weighted least-squares problem that the default method can solve.

Around a model, the log likelihood is nearly that of least squares with σ = 1, for a working
response and weights. Screening and cleaning move the model, and the expansion follows it. Two of
the expansion's errors matter, and both are put right by the likelihood ratio:

- It understates a variable of the model that nearly separates the classes. So the working response
  gives each of them the z-value of its likelihood ratio.
- It overstates a column that a few rare cases carry. So a column outside the model has its prior
  weight multiplied by the ratio of its true gain to the expansion's.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.answer import Answer
from screenclean.adaptive.conclusion import conclude, nothing_to_find
from screenclean.adaptive.decision import decide
from screenclean.adaptive.guide import Guide
from screenclean.adaptive.posterior import sample
from screenclean.adaptive.prior import TYPICAL_SIZE, penalty
from screenclean.adaptive.settings import Settings
from screenclean.adaptive.start import first_fit
from screenclean.designs.rows import RowDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics.logistic import Classes
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, slices

_ROUNDS, _POSTERIORS = 8, 3
# The expansion's model is kept finite by normal priors: in log odds for one standard deviation of a
# candidate, unless that would shrink a typical signal; and a far wider one for the constant terms.
_SPREAD, _CONSTANT_SPREAD = 2.0, 20.0
# Outside these z-values, the exact one would change nothing.
_SUSPECT, _SURE = 2.5, 8.0
# A pick stands if its likelihood ratio is this share of what the expansion says.
_BORNE_OUT = 2 / 3
_SEPARATED = (
    "The model separates the classes, wholly or in part, so no best coefficients exist. These are "
    "Firth's, which are finite."
)


class _Expansion(NamedTuple):
    """A working problem with the prior weights' `factors`, and what matching added to its y."""

    problem: Problem
    factors: Floats
    added: Floats
    support: Indices


def fit_binomial(source: Regression, guide: Guide, settings: Settings) -> Answer:
    """The default method's answer for two classes."""
    model = _Model(source)
    expansion = null = model.expand(np.empty(0, dtype=np.intp))
    if not settings.weights.any():
        return model.refitted(nothing_to_find(null.problem, settings), null)
    seen = set()
    for _ in range(_ROUNDS):
        seen.add(expansion.support.tobytes())
        start = _first_fit(expansion, guide, settings)
        if start.support.tobytes() in seen:
            break
        expansion = model.expand(start.support)
    for attempt in range(_POSTERIORS):
        corrected = replace(settings, weights=settings.weights * expansion.factors)
        posterior = sample(expansion.problem, guide, corrected, start)
        picks = decide(expansion.problem, posterior, replace(settings, fdr=None, size=None)).fit
        # The expansion is no guide to what is far from its model, such as a pair of rare columns.
        claimed = np.minimum(picks.coef**2 / picks.variances, _SURE**2)
        claimed += 2 * np.log(expansion.factors[picks.support])
        new = ~np.isin(picks.support, expansion.support)
        true = model.likelihood_ratios(picks.support, np.flatnonzero(new))
        if attempt + 1 == _POSTERIORS or (true > _BORNE_OUT * claimed[new]).all():
            break
        expansion = model.expand(picks.support)
        start = _first_fit(expansion, guide, settings)
    answer = conclude(expansion.problem, posterior, settings)
    return model.refitted(answer._replace(scores=null.problem.marginal_z()), expansion)


def _first_fit(expansion: _Expansion, guide: Guide, settings: Settings) -> Fit:
    """One round of the L0 search, which knows no prior weights but 0."""
    problem, support = expansion.problem, expansion.support
    gains = problem.fit(support).scores ** 2 + 2 * np.log(expansion.factors)
    sound = (expansion.factors > 0.5) | (
        gains > penalty(problem.design.p, support.size, settings.sp)
    )
    return first_fit(
        problem, guide, replace(settings, weights=settings.weights * sound, max_iter=1), support
    )


class _Model:
    """Logistic fits on some columns of a source. Coefficients are those of its unit columns."""

    def __init__(self, source: Regression) -> None:
        assert isinstance(source.design, RowDesign)
        assert source.y is not None
        self.source, self.design = source, source.design
        adjustment = self.design.adjustment
        self.classes, self.roots = Classes(source.y, adjustment.weights), adjustment.roots[:, None]
        ones = np.full((self.design.n, int(adjustment.intercept)), adjustment.total**-0.5)
        self.constant = np.hstack([ones, adjustment.basis / self.roots])
        share = float(np.clip(adjustment.mean(source.y), 1e-9, 1 - 1e-9))
        self.ridge = min(1 / _SPREAD**2 / adjustment.total, share * (1 - share) / TYPICAL_SIZE**2)
        self.constant_ridge = 1 / _CONSTANT_SPREAD**2 / adjustment.total

    def _columns(self, support: Indices) -> tuple[Floats, Floats]:
        """The constant terms and the support, with the precisions of their priors."""
        columns = np.hstack([self.constant, self.design.columns(support) / self.roots])
        counts = [self.constant.shape[1], support.size]
        return columns, np.repeat([self.constant_ridge, self.ridge], counts)

    def likelihood_ratios(self, support: Indices, places: Indices) -> Floats:
        """Twice the log likelihood that is lost without each variable at `places`."""
        if not places.size:
            return np.empty(0)
        columns, ridge = self._columns(support)
        coef = self.classes.fit(columns, ridge, precision=0.01).coef
        ratios = np.full(places.size, 2 * self.classes.log_likelihood(columns @ coef))
        for i, place in enumerate(places + self.constant.shape[1]):
            rest = np.arange(coef.size) != place
            without = self.classes.fit(columns[:, rest], ridge[rest], coef[rest], precision=0.1)
            ratios[i] -= 2 * self.classes.log_likelihood(columns[:, rest] @ without.coef)
        return ratios.clip(0)

    def expand(self, support: Indices) -> _Expansion:
        """The working problem around the model of `support`."""
        columns, ridge = self._columns(support)
        log_odds = columns @ self.classes.fit(columns, ridge, precision=0.01).coef
        residuals, variances = self.classes.residuals(log_odds)
        variances = np.maximum(variances, 1e-8)
        working = self.source.reweighted(self.classes.weights * variances)
        problem = working.problem_from_rows(1.0, log_odds + residuals / variances)
        try:
            fit = problem.fit(support)
        except np.linalg.LinAlgError:
            # The columns differ only on rows that now have no weight.
            return self.expand(support[:-1])
        errors = np.sqrt(fit.variances)
        doubtful = np.flatnonzero(np.abs(fit.coef) < _SURE * errors)
        matched = np.sqrt(self.likelihood_ratios(support, doubtful)) * errors[doubtful]
        change = np.copysign(matched, fit.coef[doubtful]) - fit.coef[doubtful]
        added = problem.rows.combine(support[doubtful], change) if doubtful.size else 0 * log_odds
        factors = self._factors(problem, fit.scores, log_odds)
        assert problem.response is not None
        return _Expansion(problem.with_response(problem.response + added), factors, added, support)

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

    def refitted(self, answer: Answer, expansion: _Expansion) -> Answer:
        """An answer of the working problem, with the coefficients of logistic regression."""
        columns, fixed = self._columns(answer.support)[0], self.constant.shape[1]
        estimate = self.classes.fit(columns)
        notes = () if estimate.converged else (_SEPARATED,)
        if not estimate.converged:
            estimate = self.classes.fit(columns, firth=True)
        coef = estimate.coef[fixed:]
        errors = np.sqrt(np.linalg.pinv(estimate.information).diagonal())[fixed:]
        whole = np.bincount(answer.support, coef, self.design.p)
        mean, mean_log_odds = self._averaged(answer.mean_coef, expansion)
        return answer._replace(
            coef=coef,
            z=coef / errors,
            mean_coef=mean,
            constants=self._constants(whole, columns @ estimate.coef),
            mean_constants=self._constants(mean, mean_log_odds),
            notes=(*answer.notes, *notes),
        )

    def _averaged(self, mean: Floats, expansion: _Expansion) -> tuple[Floats, Floats]:
        """The working problem's averaged coefficients as the source's, with their log odds."""
        working, nonzero = expansion.problem.rows, np.flatnonzero(mean)
        offset = np.zeros(self.design.n)
        if nonzero.size:
            # What matching added was for the tests alone.
            fitted = working.combine(nonzero, mean[nonzero])
            excess = float(np.clip(fitted @ expansion.added / (fitted @ fitted), 0, 1))
            mean = mean * (1 - excess) * working.weights * self.design.lengths
            offset = self.design.combine(nonzero, mean[nonzero]) / self.roots[:, 0]
        held = self.classes.fit(self.constant, self.constant_ridge, offset=offset).coef
        return mean, offset + self.constant @ held

    def _constants(self, coef: Floats, log_odds: Floats) -> Floats:
        return np.append(*self.source.constant_terms(coef * self.design.weights, log_odds))
