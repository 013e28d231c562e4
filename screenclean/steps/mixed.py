"""Linear mixed models: that of a measured response, and the working one of a likelihood.

Around the fixed and the random effects, a likelihood is least squares on a working response. REML
of that gives the variances and new effects, and so on until they stand: penalised quasi-likelihood
(Breslow and Clayton 1993). The scores of the last step are well calibrated under no effect, though
with few rows in a group the variances and coefficients of two classes come out too small.
"""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.covariances.covariance import Covariance
from screenclean.covariances.reml import Restricted
from screenclean.designs.rows import RowDesign
from screenclean.families.model import Model
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings
from screenclean.steps.estimates import Estimates, of_dependent_rows
from screenclean.steps.expansion import expand

# A covariance stands unless another has a deviance that is lower by this much: about what chance
# allows a parameter. It is found far more precisely than that.
SETTLED, PRECISION = 2.0, 0.01
# The effects move by at most so much in a step, since an expansion holds no further.
_STEPS, _REACH = 50, 1.5
# The changes of the predictor that end the steps: to select, and to report.
_ROUGHLY, _CLOSELY = 0.02, 1e-4
_QUASI = "Fitted by penalised quasi-likelihood. The deviance is that given any groups' effects."


@dataclass(frozen=True, kw_only=True)
class MixedModel:
    """y with noise of a `covariance`, and `sigma` if that is taken as known.

    `given` is the user's σ, and `factors` correct the prior weights of the columns.
    """

    y: Floats
    covariance: Covariance
    sigma: float | None
    given: float | None = None
    factors: Floats | float = 1.0

    @classmethod
    def of(cls, source: Regression, settings: Settings) -> "MixedModel":
        """The model before anything is estimated."""
        covariance = source.covariance
        if settings.noise == "normal" or settings.sigma is not None:
            # Both say what the noise is, and so that the weights are its precisions.
            covariance = covariance.working(source.outcome.weights)
        return cls(y=source.y, covariance=covariance, sigma=settings.sigma, given=settings.sigma)

    def problem(self, design: RowDesign) -> Problem:
        """Least squares on the whitened rows."""
        return self.covariance.problem(design, self.y, self.sigma)

    def beside(self, support: Indices, fixed: Floats) -> "MixedModel":
        """The model beside the `fixed` columns of a support; itself, if the data allows."""
        if not (old := self.covariance).values.size:
            return self
        likelihood = Restricted(fixed, self.y, self.given)
        new = likelihood.best(old, PRECISION)
        if new.weights.power < 1:
            # Weights are taken for precisions, exactly, unless the data is against that.
            exact = new.with_part(0, new.weights.at([1]))
            new = exact if likelihood.deviance(exact) < likelihood.deviance(new) + SETTLED else new
        sigma = self.given or likelihood.least_sigma(new)
        # Beside the empty model, dependent rows have only their starting values.
        may_stand = sigma == self.sigma and (support.size or not old.dependent)
        if may_stand and likelihood.criterion(old) < likelihood.criterion(new) + SETTLED:
            return self
        return replace(self, covariance=new, sigma=sigma)

    def estimates(self, source: Regression, support: Indices) -> Estimates:
        """Those to report. As in R, they take the weights for precisions."""
        covariance = self.covariance.working(source.outcome.weights)
        return of_dependent_rows(source, support, self.y, covariance, self.given)


@dataclass(frozen=True, kw_only=True)
class Working(MixedModel):
    """The working model of a likelihood, around a `predictor` that has these random `effects`.

    `sigma` is above 1 where the residuals show more scatter than the likelihood allows for.
    """

    model: Model
    effects: Floats
    predictor: Floats

    @classmethod
    def of(cls, source: Regression, settings: Settings) -> "Working":
        model, zeros = (
            Model.of(source.recipe.family, source.outcome, source.rows, settings.terms),
            np.zeros(source.rows.n),
        )
        return cls(
            y=zeros,
            covariance=source.covariance,
            sigma=1,
            model=model,
            effects=zeros,
            predictor=zeros,
        )

    def beside(self, support: Indices, fixed: Floats) -> "Working":
        settled, model = self._settled(support, _ROUGHLY), self.model
        # A column that a few rare events carry is overstated as much as it is given the effects.
        offset = model.outcome.offset + settled.effects
        outcome, likelihood = (
            model.outcome._replace(offset=offset),
            replace(model.likelihood, offset=offset),
        )
        model = replace(model, outcome=outcome, likelihood=likelihood)
        plain = expand(model, Covariance.independent(outcome.weights), support)
        return replace(settled, factors=plain.factors)

    def _settled(self, support: Indices, tolerance: float) -> "Working":
        model, covariance, effects, sigma = (
            self.model,
            self.covariance,
            self.effects,
            self.sigma or 1,
        )
        fixed = model.columns(support)[0]
        for turn in range(_STEPS):
            lenient, predictor = model.around(support, effects)
            y, weights = lenient.working(predictor)
            likelihood = Restricted(fixed, y, sigma)
            covariance = likelihood.best(
                covariance.working(weights), PRECISION * tolerance, not turn
            )
            residual, before = likelihood.solve(covariance)[2], sigma
            if lenient is not model:
                # The effects take up some scatter, so the likelihood's own estimate is too low.
                sigma = max(likelihood.spread(covariance, residual), 1)
            step = covariance.random_part(residual) - effects
            if (reach := max(np.abs(step).max(), abs(sigma - before))) < tolerance:
                break
            effects = effects + step * min(_REACH / reach, 1)
        return replace(
            self, y=y, covariance=covariance, sigma=sigma, effects=effects, predictor=predictor
        )

    def estimates(self, source: Regression, support: Indices) -> Estimates:
        last, outcome, notes = self._settled(support, _CLOSELY), source.outcome, [_QUASI]
        found = of_dependent_rows(source, support, last.y, last.covariance, last.sigma)
        family = found.family.tuned(outcome, last.predictor, self.model.start.size + support.size)
        if not family.likelihood(outcome).fit(self.model.columns(support)[0]).converged:
            notes.append(
                f"{family.infinite}, so no best coefficients exist. These are kept finite."
            )
        # The noise of a row is the family's, and on another scale than the effects.
        variances = dict(list(found.dependence.variance_components.items())[:-1])
        dependence = replace(found.dependence, variance_components=variances)
        return found._replace(family=family, dependence=dependence, sigma=1.0, notes=tuple(notes))


def mixed_model(source: Regression, settings: Settings) -> MixedModel:
    """The model of some rows, before anything is estimated."""
    return (MixedModel if source.recipe.family.quadratic else Working).of(source, settings)
