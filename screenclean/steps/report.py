"""From a method's answer to a `Selection`, in the units of the user's columns."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from screenclean._wording import listing
from screenclean.adaptive.decision.answer import Answer
from screenclean.designs.rows import RowDesign
from screenclean.families.family import Goodness
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.options.spelling import option
from screenclean.options.table import Settings
from screenclean.results.selection import Selection
from screenclean.steps.estimates import spread_out
from screenclean.steps.methods import Fitted


def report(
    source: Regression, settings: Settings, fitted: Fitted, warnings: Sequence[Warning] = ()
) -> Selection:
    """The result that the user gets. It keeps no reference to X."""
    answer, estimates, design = fitted.answer, fitted.estimates, source.design
    recipe, outcome = replace(source.recipe, family=estimates.family), source.outcome
    coef, constants = spread_out(source, answer.support, estimates.coef), estimates.constants
    mean_coef, mean_constants = answer.mean_coef * design.weights, answer.mean_constants
    if mean_constants is None:
        mean_constants = source.constants(mean_coef) if mean_coef.any() or coef.any() else constants
    rows = index = None
    if isinstance(design, RowDesign):
        predictor = source.predictor(coef, constants) + estimates.effects
        goodness = recipe.family.goodness(outcome, predictor, recipe.intercept)
        rows = np.arange(design.n) if source.kept is None else source.kept
        index, used = design.cells.labels.rows, design.cells.rows
        index = index if index is None or used is None else index[used]
    else:
        goodness = Goodness(r_squared=_explained_share(fitted.problem, answer))
    total_weight = outcome.weights.sum() or design.n or 1
    favoured = not np.array_equal(settings.prior_weights, design.lengths > 0)
    absorbed = _absorbed(source)
    return Selection(
        coef=coef,
        intercept=float(constants[0]),
        covariate_coef=constants[1:],
        support=answer.support,
        std_error=estimates.std_error,
        z=estimates.z,
        probability=answer.probability,
        stand_ins=answer.stand_ins,
        pip=answer.pip,
        beyond=answer.beyond,
        mean_coef=mean_coef,
        mean_intercept=float(mean_constants[0]),
        mean_covariate_coef=mean_constants[1:],
        survivors=np.isin(np.arange(design.p), answer.survivors),
        scores=answer.scores,
        misfits=answer.misfits,
        rows=rows,
        weights=outcome.weights if recipe.weighted else None,
        **goodness._asdict(),
        sigma=estimates.sigma,
        sp=answer.sp,
        tau=answer.tau,
        method=settings.method,
        nm=settings.nm,
        fdr=settings.fdr,
        size=settings.size,
        prior_weights=settings.prior_weights if favoured else None,
        n=design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        warnings=tuple(warnings),
        cautions=(*answer.cautions, *absorbed * (not design.lengths.any())),
        notes=(
            *recipe.notes,
            *answer.notes,
            *estimates.notes,
            *source.remarks,
            *absorbed * bool(design.lengths.any()),
        ),
        gosd=fitted.gosd,
        _recipe=recipe,
        _dependence=estimates.dependence,
        _vcov=estimates.vcov,
        _index=index,
        _terms=answer.terms,
        _spreads=design.lengths[answer.support] / np.sqrt(total_weight),
    )


def _absorbed(source: Regression) -> tuple[str, ...]:
    """What to say of columns that vary, but only as the covariates do."""
    design, recipe = source.design, source.recipe
    if not isinstance(design, RowDesign):
        return ()
    at = np.flatnonzero((design.lengths == 0) & design.moments.loadings.any(axis=0))
    own = {*recipe.covariate_keys, *recipe.covariate_names}
    pairs = zip(at.tolist(), recipe.labels.named(at), strict=True)
    if not (names := [name for j, name in pairs if j not in own and name not in own]):
        return ()
    if design.lengths.any():
        return (f"Never selected, as the covariates determine them: {listing(names)}.",)
    return (
        "The covariates determine every column, so none could be selected. For columns that are "
        f"constant within the levels of a factor, name that factor in {option('groups')} instead.",
    )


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
