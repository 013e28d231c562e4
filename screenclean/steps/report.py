"""From a method's answer to a `Selection`, in the units of the user's columns."""

from collections.abc import Sequence

import numpy as np

from screenclean.adaptive.answer import Answer
from screenclean.adaptive.settings import Settings
from screenclean.designs.rows import RowDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats
from screenclean.results.gosd import GOSD
from screenclean.results.selection import Selection


def report(
    source: Regression,
    problem: Problem,
    gosd: GOSD,
    settings: Settings,
    answer: Answer,
    warnings: Sequence[Warning] = (),
) -> Selection:
    """The result that the user gets. It keeps no reference to X."""
    design, lengths = source.design, source.design.lengths
    coef, survivors = np.zeros(design.p), np.zeros(design.p, dtype=bool)
    coef[answer.support] = answer.coef / lengths[answer.support]
    mean_coef = np.divide(answer.mean_coef, lengths, out=np.zeros(design.p), where=lengths > 0)
    survivors[answer.survivors] = True
    intercept, covariate_coef = source.constant_terms(coef)
    mean_intercept, mean_covariate_coef = source.constant_terms(mean_coef)
    fitted = residuals = None
    if isinstance(design, RowDesign):
        assert source.y is not None
        residuals = design.moments.adjustment.residual(source.y)
        if answer.support.size:
            residuals = residuals - design.combine(answer.support, answer.coef)
        fitted = source.y - residuals
        total = np.sum((source.y - source.y.mean() * source.recipe.intercept) ** 2)
        r_squared = float(1 - residuals @ residuals / total) if problem.yty else None
    else:
        r_squared = _explained_share(problem, answer)
    return Selection(
        coef=coef,
        intercept=intercept,
        covariate_coef=covariate_coef,
        support=answer.support,
        std_error=_standard_errors(problem, settings, answer) / lengths[answer.support],
        z=answer.z,
        probability=answer.probability,
        stand_ins=answer.stand_ins,
        pip=answer.pip,
        beyond=answer.beyond,
        mean_coef=mean_coef,
        mean_intercept=mean_intercept,
        mean_covariate_coef=mean_covariate_coef,
        survivors=survivors,
        scores=answer.scores,
        misfits=answer.misfits,
        fitted=fitted,
        residuals=residuals,
        r_squared=r_squared,
        sigma=answer.sigma,
        sp=answer.sp,
        tau=answer.tau,
        method=settings.method,
        nm=settings.nm,
        n=design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        warnings=tuple(warnings),
        cautions=answer.cautions,
        notes=(*getattr(source.recipe, "notes", ()), *answer.notes),
        gosd=gosd,
        _recipe=source.recipe,
    )


def _standard_errors(problem: Problem, settings: Settings, answer: Answer) -> Floats:
    """Those of the refit on the support, for columns of unit length."""
    if settings.method == "adaptive" or np.isnan(answer.z).any():
        unknown = np.full(answer.z.size, np.nan)
        return np.divide(answer.coef, answer.z, out=unknown, where=answer.z != 0)
    # The published methods report the penalised MLE, which is not the numerator of z.
    return answer.sigma * np.sqrt(problem.fit(answer.support).variances)


def _explained_share(problem: Problem, answer: Answer) -> float | None:
    """R² from summary statistics, if they include y'y."""
    support, coef = answer.support, answer.coef
    if not problem.yty:
        return None
    if not support.size:
        return 0.0
    explained = coef @ (2 * problem.scores - problem.design.times(support, coef))[support]
    # Correlations from other rows can explain more than there is.
    return float(explained / problem.yty) if explained <= problem.yty else None
