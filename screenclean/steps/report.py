"""From a method's answer to a `Selection`, in the units of the user's columns."""

from collections.abc import Sequence

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.designs.rows import RowDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats
from screenclean.options.table import Settings
from screenclean.results.goodness import Goodness, of_least_squares, of_logistic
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
    intercept, covariate_coef = _constant_terms(source, coef, answer.constants)
    mean_intercept, mean_covariate_coef = _constant_terms(source, mean_coef, answer.mean_constants)
    rows = index = None
    if isinstance(design, RowDesign):
        goodness = _goodness(source, coef, intercept, covariate_coef)
        rows = np.arange(design.n) if source.kept is None else source.kept
        index, used = design.cells.labels.rows, design.cells.rows
        index = index if index is None or used is None else index[used]
    else:
        goodness = Goodness(r_squared=_explained_share(problem, answer))
    total_weight = (design.n or 1) if source.weights is None else source.weights.sum()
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
        rows=rows,
        weights=_given_weights(source),
        **goodness._asdict(),
        sigma=answer.sigma,
        sp=answer.sp,
        tau=answer.tau,
        method=settings.method,
        nm=settings.nm,
        fdr=settings.fdr,
        size=settings.size,
        prior_weights=None
        if np.array_equal(settings.prior_weights, lengths > 0)
        else settings.prior_weights,
        n=design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        warnings=tuple(warnings),
        cautions=answer.cautions,
        notes=(*source.recipe.notes, *answer.notes, *_two_values(source)),
        gosd=gosd,
        _recipe=source.recipe,
        _index=index,
        _spreads=lengths[answer.support] / np.sqrt(total_weight),
    )


def _given_weights(source: Regression) -> Floats | None:
    """The user's weights, and not the ones that remain when rows with gaps get the weight 0."""
    weights = source.weights
    return None if weights is None or (source.recipe.drops and (weights == 1).all()) else weights


def _constant_terms(source: Regression, coef: Floats, given: Floats | None) -> tuple[float, Floats]:
    """The intercept and the covariates' coefficients: the method's own, or else least squares."""
    return source.constant_terms(coef) if given is None else (float(given[0]), given[1:])


def _goodness(source: Regression, coef: Floats, intercept: float, held: Floats) -> Goodness:
    y, recipe = source.y, source.recipe
    assert y is not None
    assert source.covariates is not None
    weights = np.ones(y.size) if source.weights is None else source.weights
    predictor = intercept + source.product(coef) + source.covariates @ held
    if recipe.classes is not None:
        return of_logistic(y, predictor, weights, recipe.intercept)
    goodness = of_least_squares(y, predictor, weights, recipe.intercept)
    offsets = recipe.offsets
    return goodness if offsets is None else goodness._replace(fitted=predictor + offsets)


def _two_values(source: Regression) -> list[str]:
    """A note if least squares was fitted to what looks like two classes."""
    y = source.y
    if y is None or source.recipe.classes is not None:
        return []
    low, high = y.min(), y.max()
    if low == high or ((y > low) & (y < high)).any():
        return []
    return [
        "The response has two values, and was fitted by least squares. For logistic regression, "
        'give family="binomial".'
    ]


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
