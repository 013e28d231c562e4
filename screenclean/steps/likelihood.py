"""The reduction of a likelihood: screening and cleaning on its expansions."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.background import blend
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.families.model import Model, constant_terms
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import COVERAGE, Floats, Indices, covering, strongest
from screenclean.options.table import Settings
from screenclean.steps.estimates import Estimates, spread_out
from screenclean.steps.expansion import SURE, Expansion, expand
from screenclean.steps.reduction import Reduction
from screenclean.steps.terms import TermSelector

# A pick stands if its likelihood ratio is this share of what the expansion says.
_BORNE_OUT = 2 / 3
# With a Wald χ² under this share of its likelihood ratio, a pick is weighed against so many rivals.
_FLAT, _RIVALS = 0.5, 60
# A log risk beyond which the risk is near to overflowing.
_FAR = 100.0


@dataclass(frozen=True, kw_only=True)
class Expanded(Reduction):
    """A likelihood as its `expansion`. `scores` are the columns' z-values in the empty model."""

    expansion: Expansion
    scores: Floats

    @classmethod
    def of(cls, source: Regression, **shared: Any) -> "Expanded":
        """The reduction around the empty model."""
        model = Model.of(
            source.recipe.family, source.outcome, source.rows, shared["settings"].terms
        )
        null = expand(model, source.covariance, np.empty(0, dtype=np.intp))
        scores = null.problem.marginal_z()
        return cls(source=source, problem=null.problem, expansion=null, scores=scores, **shared)

    def _weighted(self) -> Settings:
        weights = self.settings.prior_weights * self.expansion.factors
        return replace(self.settings, prior_weights=weights)

    def first_fit(self) -> Fit:
        """One round of the search, since the expansion must follow it."""
        settings = replace(self._weighted(), max_iter=1)
        return self.selector.first_fit(self.problem, self.guide, settings, self.support)

    def around(self, fit: Fit) -> Reduction:
        moved = expand(self.expansion.model, self.source.covariance, fit.support)
        return replace(self, problem=moved.problem, expansion=moved, support=moved.support)

    def sample(self, start: Fit) -> Posterior:
        selector = self.selector
        if isinstance(selector, TermSelector) and not self.source.covariance.dependent:
            selector = selector.for_likelihood(self.expansion.model, self.problem, self.support)
        return selector.sample(self.problem, self.guide, self._weighted(), start)

    def corrected(self, posterior: Posterior) -> Reduction:
        """The expansion is no guide to what is far from its model, as a pair of rare columns is."""
        picks = self.selector.picks(self.problem, posterior, self.settings)
        claimed = np.minimum(picks.coef**2 / picks.variances, SURE**2)
        claimed += 2 * np.log(self.expansion.factors[picks.support])
        model, new = self.expansion.model, ~np.isin(picks.support, self.support)
        if not model.alone(picks.support)[new].all():
            return self.around(picks)
        true = model.likelihood_ratios(picks.support, np.flatnonzero(new))
        return self if (true > _BORNE_OUT * claimed[new]).all() else self.around(picks)

    def answer(self, posterior: Posterior) -> Answer:
        answer, model = super().answer(posterior), self.expansion.model
        answer = answer._replace(mean_coef=self.expansion.unmatched(answer.mean_coef))
        if model.terms is None:
            answer = self._with_background(self._with_rivals(answer))
        coef = answer.mean_coef * model.design.weights
        fixed = self.source.rows.raw_combine(np.flatnonzero(coef), coef[coef != 0])
        given = model.family.likelihood(self.source.outcome)
        held = replace(given, offset=given.offset + fixed).fit(model.constant, model.ridges[0])
        constants = self.source.constants(coef, held.predictor - given.offset)
        constants = _anchored(self.source, coef, constants)[0]
        mean = coef * self.source.design.lengths
        return answer._replace(scores=self.scores, mean_coef=mean, mean_constants=constants)

    def _with_rivals(self, answer: Answer) -> Answer:
        """Weigh exactly the rivals of each pick whose estimate is nearly infinite.

        The expansion then sees only the few rows near the boundary, and cannot tell that quite
        another column would separate them as well.
        """
        model, weights = self.expansion.model, self.settings.prior_weights
        support, probability = answer.support.copy(), answer.probability.copy()
        sets, pip, mean = dict(answer.stand_ins), answer.pip.copy(), answer.mean_coef.copy()
        fit, changed = model.fit(support), {}
        wald = (fit.coef**2 / np.linalg.inv(fit.curvature).diagonal())[model.start.size :]
        places = np.flatnonzero((wald < SURE**2) & (probability > 0.5))
        for place in places[wald[places] < _FLAT * model.likelihood_ratios(support, places)]:
            others, old = np.sort(np.delete(support, place)), sets.pop(int(support[place]))
            without = expand(model, self.source.covariance, others)
            scores = np.abs(without.problem.fit(without.support).scores) * (weights > 0)
            rivals = np.union1d(strongest(scores, _RIVALS), old)
            rivals = np.setdiff1d(rivals, np.concatenate([others, *sets.values()]))
            start = np.append(model.fit(others).coef, 0)
            fits = [model.evidence(np.append(others, j), start) for j in rivals]
            logs = np.array([evidence for evidence, _ in fits]) + np.log(weights[rivals])
            shares = np.exp(logs - np.logaddexp.reduce(logs))
            inside, mass = covering(shares), min(pip[old].sum() / COVERAGE, 1)
            pip[old] = mean[old] = 0
            pip[rivals] = np.minimum(pip[rivals] + mass * shares, 1)
            mean[rivals] += mass * shares * [coef[-1] for _, coef in fits]
            support[place] = best = int(rivals[shares.round(9).argmax()])
            sets[best], probability[place] = rivals[inside], mass * shares[inside].sum()
            finding = {"lead": best, "members": sets[best], "probability": probability[place]}
            changed[int(answer.support[place])] = finding
        # A rival that has become a pick leads no other finding.
        kept = (
            one for one in answer.findings if one.lead in answer.support or one.lead not in sets
        )
        findings = tuple(one._replace(**changed.get(one.lead, {})) for one in kept)
        answer, order = answer._replace(findings=findings), np.argsort(support)
        answer = answer._replace(support=support[order], probability=probability[order])
        return answer._replace(stand_ins=dict(sorted(sets.items())), pip=pip, mean_coef=mean)

    def _with_background(self, answer: Answer) -> Answer:
        """`mean_coef` averaged with a ridge fit of all columns, as far as the data favours that."""
        model = self.expansion.model
        if (dense := model.dense(self.settings.prior_weights)) is None:
            return answer
        sure = answer.support[answer.probability > 0.5]
        # The evidence for all sparse models is one's own, times its prior, over its posterior.
        prior = np.log((np.arange(sure.size) + 0.5) / model.design.p / answer.pip[sure]).sum()
        mean = blend([model.evidence(sure)[0] + prior, dense[0]], [answer.mean_coef, dense[1]])
        return answer._replace(mean_coef=mean)


def estimates(source: Regression, support: Indices) -> Estimates:
    """The maximum of the likelihood on some columns, under the weights as they were given."""
    family, design, outcome = source.recipe.family, source.rows, source.outcome
    own = design.columns(support) / design.adjustment.roots[:, None]
    columns = np.hstack([constant_terms(family, outcome, design.adjustment), own])
    family, fit, notes = family.maximum(outcome, columns)
    # A row for each of these columns, with what it is in the user's terms.
    count, fixed = columns.shape[1], 1 + design.adjustment.covariates.shape[1]
    back = np.zeros((count, fixed + support.size))
    back[count - support.size :, fixed:] = np.diag(design.weights[support])
    for row, column in zip(back, columns.T, strict=True):
        row[:fixed] = source.constants(spread_out(source, support, row[fixed:]), column)
    back[:, 0] *= not family.baseline
    information = family.likelihood(outcome).information(fit.predictor, columns)
    vcov = back.T @ np.linalg.pinv(information, hermitian=True) @ back
    constants, coef = np.split(fit.coef @ back, [fixed])
    constants, predictor = _anchored(source, spread_out(source, support, coef), constants)
    family, errors = family.tuned(outcome, predictor, count), np.sqrt(vcov.diagonal()[fixed:])
    return Estimates(coef, errors, coef / errors, 1.0, constants, vcov, family, notes=notes)


def _anchored(source: Regression, coef: Floats, constants: Floats) -> tuple[Floats, Floats]:
    """The constant terms and the predictor. Beside a baseline the intercept is 0, if it can be."""
    predictor = source.predictor(coef, constants)
    if source.recipe.family.baseline:
        # Risks are then relative to a row of zeros; or if they would overflow, to the mean row.
        shift = predictor.mean() if abs(predictor.mean() - constants[0]) > _FAR else constants[0]
        constants[0], predictor = constants[0] - shift, predictor - shift
    return constants, predictor
