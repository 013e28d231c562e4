"""From a method's answer to a `Selection`, in the units of the user's columns."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from screenclean._wording import listing
from screenclean.adaptive.decision.answer import Answer
from screenclean.designs.rows import RowDesign
from screenclean.families.family import Goodness
from screenclean.inputs.regression import Regression
from screenclean.inputs.settings import read_tuning
from screenclean.numerics.problem import Problem
from screenclean.options.spelling import option
from screenclean.options.table import Settings, Tuning
from screenclean.results.selection import Selection
from screenclean.steps.estimates import spread_out
from screenclean.steps.kept import Kept
from screenclean.steps.methods import Fitted
from screenclean.steps.slabs import Moments, moments_of, slabs_of


def report(
    source: Regression, settings: Settings, fitted: Fitted, warnings: Sequence[Warning] = ()
) -> Selection:
    """The result that the user gets. It keeps no reference to X."""
    answer, estimates, design = fitted.answer, fitted.estimates, source.design
    mean_coef, mean_constants = answer.mean_coef * design.weights, answer.mean_constants
    if mean_constants is None:
        empty = not (mean_coef.any() or answer.support.size)
        mean_constants = estimates.constants if empty else source.constants(mean_coef)
    rows = index = None
    if isinstance(design, RowDesign):
        rows = np.arange(design.n) if source.kept is None else source.kept
        index, used = design.cells.labels.rows, design.cells.rows
        index = index if index is None or used is None else index[used]
    favoured = not np.array_equal(settings.prior_weights, design.lengths > 0)
    absorbed, some = _absorbed(source), bool(design.lengths.any())
    moments, kept = moments_of(fitted, settings), Kept.of(source, settings, fitted)
    return Selection(
        **_of_picks(source, settings, fitted, moments, absorbed * some),
        pip=answer.pip,
        mean_coef=mean_coef,
        mean_intercept=float(mean_constants[0]),
        mean_covariate_coef=mean_constants[1:],
        survivors=np.isin(np.arange(design.p), answer.survivors),
        scores=answer.scores,
        misfits=answer.misfits,
        rows=rows,
        weights=source.outcome.weights if source.recipe.weighted else None,
        sp=answer.sp,
        method=settings.method,
        nm=settings.nm,
        prior_weights=settings.prior_weights if favoured else None,
        n=design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        warnings=tuple(warnings),
        cautions=(*answer.cautions, *absorbed * (not some)),
        gosd=fitted.gosd,
        _index=index,
        _decide=partial(_decide, kept, moments, absorbed * some) if kept else None,
    )


def _decide(
    kept: Kept, moments: Moments | None, notes: tuple[str, ...], **asked: Any
) -> dict[str, Any]:
    """The members that another `fdr` or `size` changes."""
    tuning = read_tuning(vars(Tuning(**asked)), kept.source.recipe.family, False)
    return _of_picks(*kept.decide(tuning.fdr, tuning.size), moments, notes)


def _of_picks(
    source: Regression,
    settings: Settings,
    fitted: Fitted,
    moments: Moments | None,
    notes: tuple[str, ...],
) -> dict[str, Any]:
    """The members that depend on which variables are selected."""
    answer, estimates, design = fitted.answer, fitted.estimates, source.design
    recipe, outcome = replace(source.recipe, family=estimates.family), source.outcome
    coef, constants = spread_out(source, answer.support, estimates.coef), estimates.constants
    if isinstance(design, RowDesign):
        predictor = source.predictor(coef, constants) + estimates.effects
        goodness = recipe.family.goodness(outcome, predictor, recipe.intercept)
    else:
        goodness = Goodness(r_squared=_explained_share(fitted.problem, answer))
    notes = (*recipe.notes, *answer.notes, *estimates.notes, *source.remarks, *notes)
    if (count := (answer.terms or answer).support.size) < (settings.size or 0):
        notes += (
            f"Of the {settings.size:,} variables asked for, only {count:,} can be "
            "selected: the others are constant, ruled out, or combinations of these.",
        )
    total_weight = outcome.weights.sum() or design.n or 1
    return {
        "coef": coef,
        "intercept": float(constants[0]),
        "covariate_coef": constants[1:],
        **{key: getattr(estimates, key) for key in ("std_error", "z", "sigma")},
        **{key: getattr(answer, key) for key in ("support", "probability", "stand_ins", "beyond")},
        "tau": answer.tau,
        **goodness._asdict(),
        "fdr": settings.fdr,
        "size": settings.size,
        "notes": notes,
        "_recipe": recipe,
        "_dependence": estimates.dependence,
        "_vcov": estimates.vcov,
        "_terms": answer.terms,
        "_spreads": design.lengths[answer.support] / np.sqrt(total_weight),
        "_slabs": None if moments is None else slabs_of(moments, fitted, settings),
    }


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
