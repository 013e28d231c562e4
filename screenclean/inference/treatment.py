"""`treatment_effect`: read the rows once, select the controls, and estimate."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from screenclean._wording import counted, listing
from screenclean.covariances.covariance import Covariance
from screenclean.designs.adjustment import Adjustment
from screenclean.diagnostics import FragileEffectWarning, recording, warn
from screenclean.families import family_named
from screenclean.families.binomial import Binomial
from screenclean.families.family import Outcome
from screenclean.inference.controls import Controls, select_controls
from screenclean.inference.sandwich import Adjusted, Clusters, Model
from screenclean.inputs.beside import codes_of
from screenclean.inputs.covariates import columns_of, covariate_keys, named_columns
from screenclean.inputs.formulas import code_columns
from screenclean.inputs.labels import Labels
from screenclean.inputs.rows import Rows, read_rows
from screenclean.inputs.settings import read_tuning, refuse_unused
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import named, option
from screenclean.options.table import Option, Study, Tuning
from screenclean.results.effect import TreatmentEffect

# The controls all but determine a treatment if they leave a twentieth of its variance.
_DETERMINED = 0.95
# With fewer degrees of freedom, intervals are known to miss too often (Tipton, 2015).
_FEWEST_DF = 4


@dataclass(frozen=True, kw_only=True)
class _Trial(Study):
    treatment: Any = field(default=None, metadata={"option": Option("columns", "")})


def treatment_effect(
    X: Any,
    y: Any = None,
    *,
    treatment: Any,
    data: Any = None,
    covariates: Any = None,
    fit_intercept: bool = True,
    weights: Any = None,
    family: str = "gaussian",
    offset: Any = None,
    groups: Any = None,
    time: Any = None,
    kinship: Any = None,
    background: bool = False,
    terms: Any = None,
    max_iter: int | None = None,
    missing: Any = "raise",
    progress: bool | None = None,
) -> TreatmentEffect:
    """Estimate the effect of a treatment, with an interval that allows for selecting the controls.

    `GS` selects what predicts the response and what predicts the treatment, and both are controlled
    for. The effect is causal only if every confounder is among the columns, and if no column is
    itself a consequence of the treatment.

    Parameters
    ----------
    X, y, data
        As in `GS`: the possible controls and the response, or a formula and its data.
    treatment : array, Series, DataFrame, str or list
        One or several: their values, their names in `X` or `data`, or their positions in an array
        `X`. Each level of a factor is compared with the first.
    covariates : optional
        As in `GS`: controls that are always in the model.
    family : {"gaussian", "binomial", "poisson", "negative_binomial"}
        The effect is a difference of means, a log odds ratio, or for counts a log rate ratio.
    groups, time : optional
        As in `GS`. The errors are then robust to any dependence within a group, or else within a
        stretch of time. They are always robust to unequal spread.
    kinship, background : optional
        As in `GS`, for least squares alone. The errors rely on their model of relatedness.
    fit_intercept, weights, offset, terms, max_iter, missing, progress
        As in `GS`.

    Returns
    -------
    TreatmentEffect

    Warns
    -----
    FragileEffectWarning
        If the controls all but determine a treatment, or a few rows or groups decide its effect.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(400, 500))
    >>> dose = 2 * X[:, 7] + rng.normal(size=400)
    >>> y = 0.5 * dose + 0.2 * X[:, 7] + X[:, 9] + rng.normal(size=400)
    >>> effect = treatment_effect(X, y, treatment=dose)
    >>> low, high = effect.conf_int().loc["treatment"]
    >>> effect.controls, low < 0.5 < high
    (['x7', 'x9'], True)
    """
    study, kind = _Trial.among(locals()), family_named(family)
    if kind.baseline:
        raise ValueError(
            f"Treatment effects are not estimated for {option('family', family)}. For a rate "
            f"ratio, give the events with {option('family', 'poisson')}, and the logarithm of the "
            f"times as {option('offset')}."
        )
    if not kind.quadratic:
        refuse_unused(option("family", family), kinship=kinship, background=background)
    tuning = read_tuning(vars(Tuning(terms=terms, max_iter=max_iter)), kind, False)
    with recording() as warnings:
        rows = read_rows(X, y, data, replace(study, treatment=_by_position(treatment, X)))
        treatments, notes = _coded(rows)
        independent = Covariance.independent(rows.outcome.weights ** float(kind.quadratic))
        model = Model(
            treatments.to_numpy(),
            rows.covariates,
            rows.recipe.intercept,
            rows.recipe.family,
            rows.outcome,
            independent.whitening.whiten,
            _clusterings(rows.beside),
        )
        _require(model.adjusted(rows.covariates[:, :0]), treatments, "the covariates")
        controls = select_controls(rows, treatments, study, tuning, progress)
        if kind.quadratic and (covariance := controls.fits[0].estimates.covariance):
            model = model._replace(whiten=covariance.whitening.whiten)
        effect = _estimate(model, controls, treatments)
    return replace(effect, warnings=tuple(warnings), notes=(*notes, *effect.notes))


def _by_position(treatment: Any, X: Any) -> Any:
    """The columns of X, if `treatment` lists their positions; otherwise itself."""
    if treatment is None or (isinstance(treatment, list | tuple) and not treatment):
        raise TypeError(f"Say whose effect is wanted: give {option('treatment')}.")
    keys: Any = covariate_keys([treatment] if isinstance(treatment, Integral) else treatment, X)
    if not keys or type(keys[0]) is bool or not isinstance(keys[0], Integral):
        return treatment
    if (labels := Labels.of(X)).names is not None:
        return named_columns(X, keys, "treatment").rename(columns=str)
    return pd.DataFrame(columns_of(X, keys, labels), columns=labels.named(keys))


def _coded(rows: Rows) -> tuple[pd.DataFrame, list[str]]:
    """The treatments as a frame of numbers, and notes that name the reference levels."""
    given, recipe = rows.beside["treatment"], rows.recipe
    constant = [name for name, values in given.items() if values.nunique() < 2]
    if constant := constant + [recipe.response_name] * (not np.ptp(rows.outcome.y)):
        raise ValueError(f"{listing(constant)} has one value, so there is no effect to estimate.")
    if recipe.response_name in recipe.keys["treatment"]:
        raise ValueError(f"The response {recipe.response_name!r} cannot be a treatment too.")
    coded, coding = code_columns(given)
    return coded, [
        f"The levels of {name} are compared with {listing(levels[:1])}."
        for name, levels in coding.levels.items()
    ]


def _clusterings(beside: dict[str, Any]) -> list[Clusters]:
    """Each grouping; or else stretches of time; or else single rows."""
    if (groups := beside.get("groups")) is not None:
        codes = {name: codes_of(groups[[name]]) for name in groups}
        return [
            Clusters(f"dependence within {name} ({counted(own.max() + 1, 'group')})", own)
            for name, own in codes.items()
        ]
    if (time := beside.get("time")) is None:
        return [Clusters("")]
    ranks = time.iloc[:, 0].rank(method="dense").to_numpy(dtype=int) - 1
    # This many balance a test's size against its power (Lazarus, Lewis, Stock and Watson, 2018).
    count = int(0.4 * (ranks.max() + 1) ** (2 / 3)) + 2
    stretches = ranks * count // (ranks.max() + 1)
    return [Clusters(f"autocorrelation ({count:,} stretches of time)", stretches)]


def _require(fit: Adjusted | None, treatments: pd.DataFrame, others: str) -> Adjusted:
    if fit is None:
        raise ValueError(
            f"The effect of {listing(treatments.columns)} cannot be estimated: {others}"
            f"{' and the other treatments' * (treatments.shape[1] > 1)} determine it, or use up "
            f"all the rows. Leave out any column that only restates the {named('treatment')}."
        )
    return fit


def _estimate(model: Model, controls: Controls, treatments: pd.DataFrame) -> TreatmentEffect:
    design, recipe, names = controls.source.rows, controls.source.recipe, treatments.columns
    reasons = controls.reasons([recipe.response_name, *names])
    sets = dict(controls.alternatives())
    distinct = {columns.tobytes(): columns for columns in sets.values()}
    fits = {key: model.adjusted(design.raw_columns(at)) for key, at in distinct.items()}
    chosen = fits[controls.columns.tobytes()]
    coef, errors, infinite = _require(chosen, treatments, f"the controls {listing(reasons.index)}")
    sensitivity = [
        (name, words, columns.size, fit.coef[k], fit.errors.vcov[k, k] ** 0.5, fit.errors.df[k])
        for k, name in enumerate(names)
        for words, columns in sets.items()
        if (fit := fits[columns.tobytes()])
    ]
    table = pd.DataFrame(
        sensitivity, columns=["treatment", "controls", "columns", "estimate", "std_error", "df"]
    )
    half = table.std_error * stdtrit(table.df, 0.975)
    held = np.hstack([model.covariates, design.raw_columns(controls.columns)])
    explained = [_explained(held, values, model.outcome.weights) for values in model.treatments.T]
    if infinite:
        warn(f"{infinite} The intervals are not to be trusted.", FragileEffectWarning)
    for name, share, df, unseen in zip(names, explained, errors.df, errors.unseen, strict=True):
        if share > _DETERMINED:
            warn(
                f"The controls all but determine {name}: they explain {share:.1%} of it. Its "
                "effect rests on the little that is left, and on the form of the model.",
                FragileEffectWarning,
            )
        if df < _FEWEST_DF or unseen > 0.5:
            warn(
                f"A few {'rows' if errors.clusters.codes is None else 'groups or times'} decide "
                f"the effect of {name}. They cannot show how much it would vary, so its interval "
                "is not to be trusted.",
                FragileEffectWarning,
            )
    return TreatmentEffect(
        params=pd.Series(coef, names),
        df=pd.Series(errors.df, names),
        explained=pd.Series(explained, names),
        reasons=reasons,
        sensitivity=table.assign(lower=table.estimate - half, upper=table.estimate + half),
        nobs=design.n,
        notes=(*_moved(table), *recipe.notes),
        _vcov=errors.vcov,
        _robust_to=errors.clusters.words,
        _candidates=int(controls.usable.sum()),
        _recipe=replace(recipe, covariate_names=recipe.covariate_names[: -len(names)]),
    )


def _moved(sensitivity: pd.DataFrame) -> Iterator[str]:
    """A note for each treatment whose estimate does not stand up to more controls."""
    for name, own in sensitivity.groupby("treatment", sort=False):
        chosen = own.set_index("controls").loc["selected"]
        more, least = own[own["columns"] > chosen["columns"]], chosen.std_error**2
        # Of two nested estimates, the difference has the difference of their variances.
        spread = np.sqrt((more.std_error**2 - least).clip(least))
        if ((more.estimate - chosen.estimate).abs() > 2 * spread).any():
            yield f"More controls move the effect of {name} by more than chance would."


def _explained(controls: Floats, treatment: Floats, weights: Floats) -> float:
    """R² of a treatment; by logistic regression if it has two values, as no line fits a step."""
    others = Adjustment.of(controls, True, weights)
    left = others.residual(treatment * others.roots)
    if np.unique(treatment).size == 2:
        last = (treatment == treatment.max()).astype(float)
        family, zeros = Binomial((0, 1)), np.zeros(last.size)
        outcome = Outcome(last, weights, zeros, zeros.astype(np.intp))
        fit = family.likelihood(outcome).fit(others.constant_columns(), precision=0.01)
        left = (last - family.mean(fit.predictor)) * np.ptp(treatment) * others.roots
    return float(1 - left @ left / (weights @ (treatment - others.mean(treatment)) ** 2))
