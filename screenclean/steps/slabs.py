"""From the posterior's draws to each pick's `Slabs`, in the user's units.

The draws belong to the working problem, whose response may be ranks or a likelihood's expansion.
What carries over is how far they lie from that problem's own refit, in its standard errors.
"""

from contextlib import suppress

import numpy as np

from screenclean.numerics.stacks import Floats
from screenclean.options.table import Settings
from screenclean.results.intervals import Slabs
from screenclean.steps.methods import Fitted

Moments = dict[int, tuple[float, float]]


def moments_of(fitted: Fitted, settings: Settings) -> Moments | None:
    """The mean and standard deviation of each column's effect, in the models that have it."""
    answer, estimates, reduction = fitted.answer, fitted.estimates, fitted.reduction
    if reduction is None or answer.draws is None:
        return None if reduction is None else {}
    means, deviations = answer.draws.means.tocoo(), answer.draws.deviations
    drawn, at, counts = np.unique(means.col, return_inverse=True, return_counts=True)
    mean = np.bincount(at, means.data) / counts
    spread = np.bincount(at, (means.data - mean[at]) ** 2) + deviations.power(2).sum(axis=0)[drawn]
    sd = np.sqrt(spread / counts)
    if answer.terms is not None:
        # The draws of a wider term are along one direction, and say nothing of its columns.
        lone = settings.terms.single[drawn]
        drawn, mean, sd = settings.terms.first[drawn[lone]], mean[lone], sd[lone]
    scale, shift = reduction.units.copy(), np.zeros(answer.pip.size)
    with suppress(np.linalg.LinAlgError):
        if estimates.vcov is not None or reduction.problem.response is None:
            own = reduction.problem.fit(answer.support)
            scale[own.support] = estimates.std_error / (own.sigma * np.sqrt(own.variances))
            shift[own.support] = estimates.coef - scale[own.support] * own.coef
    mean, sd = shift[drawn] + scale[drawn] * mean, scale[drawn] * sd
    return dict(zip(drawn.tolist(), zip(mean.tolist(), sd.tolist(), strict=True), strict=True))


def slabs_of(moments: Moments, fitted: Fitted) -> Slabs:
    """Where the draws do not tell, the refit does; and none is surer than that."""
    answer, estimates = fitted.answer, fitted.estimates
    refit = zip(answer.support.tolist(), estimates.coef, strict=True)
    mean, sd = np.array([moments.get(j, (coef, 0)) for j, coef in refit]).reshape(-1, 2).T
    chance: Floats = answer.pip[answer.support]
    if (table := answer.terms) is not None:
        chance[np.isin(table.owner[answer.support], table.support[table.implied])] = 1
    return Slabs(chance, mean, np.maximum(sd, estimates.std_error))
