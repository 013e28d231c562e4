"""From the posterior's draws to each pick's `Slabs`, in the user's units.

The draws belong to the working problem, whose response may be ranks or a likelihood's expansion.
Its own refit is near the reported one, but not the same. So the draws of a pick are moved by the
difference, and get any variance that the reported fit has in excess.
"""

from contextlib import suppress

import numpy as np

from screenclean.options.table import Settings
from screenclean.results.intervals import Slabs
from screenclean.steps.methods import Fitted

# A 95% interval need not allow for the absence of a term as likely as this.
_SURE = 0.975

Moments = dict[int, tuple[float, float]]


def moments_of(fitted: Fitted, settings: Settings) -> Moments | None:
    """The mean and variance of each column's effect, in the models that have it."""
    answer, estimates, reduction = fitted.answer, fitted.estimates, fitted.reduction
    if reduction is None or answer.draws is None:
        return None if reduction is None else {}
    means, deviations, units = answer.draws.means.tocoo(), answer.draws.deviations, reduction.units
    drawn, at, counts = np.unique(means.col, return_inverse=True, return_counts=True)
    mean = np.bincount(at, means.data) / counts
    spread = np.bincount(at, (means.data - mean[at]) ** 2) + deviations.power(2).sum(axis=0)[drawn]
    variance = spread / counts
    if answer.terms is not None:
        # The draws of a wider term are along one direction, and say nothing of its columns.
        lone = settings.terms.single[drawn]
        drawn, mean, variance = settings.terms.first[drawn[lone]], mean[lone], variance[lone]
    pairs = zip(mean * units[drawn], variance * units[drawn] ** 2, strict=True)
    moments: Moments = dict(zip(drawn.tolist(), pairs, strict=True))
    recipe = reduction.source.recipe
    if np.isnan(estimates.std_error).any():
        return moments
    with suppress(np.linalg.LinAlgError):
        own, units = reduction.problem.fit(answer.support), units[answer.support]
        coef, variances = own.coef * units, own.variances * (own.sigma * units) ** 2
        # Weights that are no precisions make the reported fit far noisier than its errors say.
        shifts = (estimates.coef - coef) * (not (recipe.weighted and recipe.family.quadratic))
        excess = (estimates.std_error**2 - variances).clip(0)
        for k, j in enumerate(answer.support.tolist()):
            centre, width = moments.get(j, (coef[k], variances[k]))
            moments[j] = centre + shifts[k], width + excess[k]
    return moments


def slabs_of(moments: Moments, fitted: Fitted, settings: Settings) -> Slabs:
    """Where the draws do not tell, the refit does; and none is surer than that."""
    answer, estimates = fitted.answer, fitted.estimates
    refit = zip(answer.support.tolist(), estimates.coef, strict=True)
    mean, variance = np.array([moments.get(j, (coef, 0)) for j, coef in refit]).reshape(-1, 2).T
    chance = answer.pip[answer.support]
    if (table := answer.terms) is not None:
        # Under an interaction a coefficient is the slope at 0, and the draws are of the mean slope.
        # If the interaction is in doubt, it may be either.
        under, doubt = np.zeros((2, table.pip.size), bool)
        for term in table.support:
            lower = list(settings.terms.under[term])
            under[lower], doubt[lower] = True, doubt[lower] | (table.pip[term] < _SURE)
        owners = table.owner[answer.support]
        at, half = under[owners], (chance * mean - estimates.coef) / 2 * doubt[owners]
        sd = estimates.std_error + np.abs(half) / 2
        chance[at], mean[at], variance[at] = 1, (estimates.coef + half)[at], sd[at] ** 2
    # As in R, the errors of independent counts leave out their dispersion.
    excess = 1 if estimates.covariance else estimates.family.parameters.get("dispersion", 1)
    return Slabs(chance, mean, np.maximum(variance, estimates.std_error**2 * max(excess, 1)) ** 0.5)
