"""From a method's answer to a `Selection`, in the units of the user's columns."""

import numpy as np

from screenclean.adaptive.answer import Answer
from screenclean.adaptive.settings import Settings
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.results.gosd import GOSD
from screenclean.results.selection import Selection


def report(
    source: Regression, problem: Problem, gosd: GOSD, settings: Settings, answer: Answer
) -> Selection:
    """The result that the user gets."""
    p = source.design.p
    coef, survivors = np.zeros(p), np.zeros(p, dtype=bool)
    coef[answer.support] = answer.coef / source.design.lengths[answer.support]
    survivors[answer.survivors] = True
    intercept, covariate_coef = source.constant_terms(coef)
    return Selection(
        coef=coef,
        intercept=intercept,
        covariate_coef=covariate_coef,
        support=answer.support,
        z=answer.z,
        probability=answer.probability,
        stand_ins=answer.stand_ins,
        survivors=survivors,
        scores=answer.scores,
        sigma=answer.sigma,
        sp=answer.sp,
        tau=answer.tau,
        method=settings.method,
        n=source.design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        gosd=gosd,
        _recipe=source.recipe,
    )
