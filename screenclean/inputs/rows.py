"""How the arguments of `GS` become predictors, an outcome, and what stands beside them."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from screenclean.families import family_named
from screenclean.families.family import Outcome
from screenclean.inputs.beside import (
    given_beside,
    keys_of,
    refusal,
    repeated_labels,
    row_table,
    with_formula,
)
from screenclean.inputs.covariates import (
    columns_of,
    covariate_keys,
    covariate_table,
    covariate_values,
    named_columns,
)
from screenclean.inputs.frames import all_as_pandas
from screenclean.inputs.gaps import Gaps, Policy
from screenclean.inputs.genotypes import Genotypes, warn_of_codes
from screenclean.inputs.labels import Labels
from screenclean.inputs.model import Model
from screenclean.inputs.outcomes import learn_response, outcome_of, response_name
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.tables import table
from screenclean.inputs.terms import frame_as_model
from screenclean.inputs.weights import read_weights
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import named, worded
from screenclean.options.table import Study


class Rows(NamedTuple):
    """A user's data after reading.

    X and its `labels` may have rows that do not count, and then `used` are the positions of those
    that do. All else is of those rows alone, whose positions among the ones given are `kept`.
    Both are None where all rows count. If `impute`, the gaps of X are still to be filled.
    `beside` has a frame for each of the options of `inputs.beside` that was given. `row_names`
    label all the rows that were given; they are a range if nothing does.
    """

    X: Any
    labels: Labels
    used: Indices | None
    kept: Indices | None
    impute: bool
    covariates: Floats
    outcome: Outcome
    beside: dict[str, Any]
    recipe: Recipe
    row_names: Any
    identifiers: dict[str, Indices]


class _Fixed(NamedTuple):
    """What is never selected and never filled in, for all the rows that were given.

    `used` marks the rows whose weight is not 0.
    """

    covariates: Any
    weights: Floats | None
    used: Mask
    beside: dict[str, Any]

    @classmethod
    def of(cls, study: Study, source: Any, n: int, labels: Labels) -> "_Fixed":
        weights, used = read_weights(study.weights, source, n, labels)
        given = given_beside(study)
        beside = {name: row_table(name, value, source, n, labels) for name, value in given.items()}
        return cls(covariate_table(study.covariates, n, labels), weights, used, beside)

    def gaps(self, weight_key: str | None) -> Gaps:
        gaps = Gaps.of_columns(self.covariates, _names_of(self.covariates), self.used)
        for frame in self.beside.values():
            gaps = gaps.joined(Gaps.of_columns(frame, list(frame.columns), self.used))
        if self.weights is None:
            return gaps
        names = [weight_key or "weights"]
        return gaps.joined(Gaps.of_columns(self.weights[:, None], names, self.used))

    def of_rows(self, kept: Mask) -> "_Fixed":
        weights = None if self.weights is None else self.weights[kept]
        beside = {name: frame[kept] for name, frame in self.beside.items()}
        return _Fixed(self.covariates[kept], weights, kept[kept], beside)


def read_rows(X: Any, y: Any, data: Any, study: Study, need_y: bool = True) -> Rows:
    """Read a table or a formula, with all that the `study` says of its rows."""
    if not isinstance(study.fit_intercept, bool | np.bool_):
        either = worded("True or False", r="TRUE or FALSE")
        raise TypeError(f"{named('fit_intercept')} must be {either}, not {study.fit_intercept!r}.")
    policy, family = Policy.of(study.missing), family_named(study.family)
    X, y, data, covariates, weights = all_as_pandas(X, y, data, study.covariates, study.weights)
    study = replace(study, covariates=covariates, weights=weights)
    recipe = Recipe(
        0,
        Labels(),
        bool(study.fit_intercept) or family.baseline,
        family,
        weight_key=weights if isinstance(weights, str) else None,
        weighted=weights is not None,
        drops=policy.drop,
    )
    example = worded('GS("y ~ .", data=frame)', r="GS(y ~ ., data=frame)")
    if not isinstance(X, str | Model):
        if data is not None:
            raise TypeError(f"data= goes with a formula, as in {example}.")
        taken = _with_keys(recipe, study, X).taken
        if framed := frame_as_model(X, y, taken, family.call == "Surv"):
            return _read_model(*framed, study, recipe, policy)
        return _read_table(X, y, study, recipe, policy, need_y)
    if data is None and is_pandas(y, "DataFrame"):
        data, y = y, None
    if data is None or y is not None:
        raise TypeError(f"A formula takes data= and no y, as in {example}.")
    return _read_model(X if isinstance(X, Model) else Model(X), data, study, recipe, policy)


def _with_keys(recipe: Recipe, study: Study, source: Any) -> Recipe:
    """The recipe with the columns of `source` that the options name."""
    given = given_beside(study)
    keys = {name: keys_of(value, source) for name, value in given.items()}
    return replace(recipe, covariate_keys=covariate_keys(study.covariates, source), keys=keys)


def _read_table(
    source: Any, y: Any, study: Study, recipe: Recipe, policy: Policy, need_y: bool
) -> Rows:
    own_index = Labels.of(y).rows
    X, recipe = source, _with_keys(recipe, study, source)
    if recipe.covariate_keys:
        study = replace(study, covariates=columns_of(X, recipe.covariate_keys, Labels.of(X)))
    if is_pandas(X, "DataFrame") and recipe.taken:
        # They keep their places, as constant columns, so that no position shifts.
        X = X.copy(deep=False)
        for name in X.columns.intersection(recipe.taken):
            X[name] = 0.0
    values, labels = table("X", X)
    n, p = values.shape
    variants = X.variants if isinstance(X, Genotypes) else None
    if variants is not None:
        warn_of_codes(y, study.covariates)
    recipe = replace(recipe, p=p, labels=Labels(names=labels.names), variants=variants)
    fixed = _Fixed.of(study, source, n, labels)
    gaps, used = fixed.gaps(recipe.weight_key), fixed.used
    if need_y:
        recipe, y = _with_response(recipe, y, labels, used)
        columns = y.reshape(n, -1)
        gaps = Gaps.of_columns(columns, [recipe.response_name] * columns.shape[1], used).joined(
            gaps
        )
    # The design finds the gaps of X in a pass that it makes anyway, unless rows go for them.
    search = not policy.fill and (policy.drop or gaps.rows.any())
    own = Gaps.of_table(values, labels, used) if search else None
    kept, notes = policy.rows(used, gaps, own, labels)
    y, recipe = y[kept] if need_y else None, replace(recipe, notes=notes)
    fixed = fixed.of_rows(kept)
    if is_pandas(source, "DataFrame"):
        from screenclean.inputs import doubts

        doubts.check_totals(source if kept.all() else source[kept], y=y)
        if is_pandas(fixed.covariates, "DataFrame"):
            doubts.check_columns(fixed.covariates)
    parts = _coded(recipe, y, fixed, labels.of_rows(kept))
    at = None if kept.all() else np.flatnonzero(kept)
    index = next(rows for rows in (labels.rows, own_index, range(n)) if rows is not None)
    return Rows(
        values,
        labels,
        at,
        at,
        policy.fill,
        *parts,
        index,
        repeated_labels(source, kept, recipe.taken),
    )


def _read_model(model: Model, data: Any, study: Study, recipe: Recipe, policy: Policy) -> Rows:
    import pandas as pd

    from screenclean.inputs.formulas.columns import as_frame
    from screenclean.inputs.preparation import Preparation, code_model

    data = as_frame(data)
    recipe = _with_keys(recipe, study, data)
    if keys := recipe.covariate_keys:
        study = replace(study, covariates=named_columns(data, keys, "covariate"))
    fixed = _Fixed.of(study, data, len(data), Labels.of(data))
    taken, gaps = [str(key) for key in recipe.taken], fixed.gaps(recipe.weight_key)
    prepare = Preparation(
        model,
        data,
        taken,
        fixed.used,
        fixed.weights,
        gaps,
        policy,
        covariates=[str(key) for key in keys],
    )
    coded = code_model(prepare)
    kept, coding = prepare.rows, coded.coding
    if response_name(coded.y) in keys:
        raise ValueError(f"The response {coded.y.name!r} cannot be a covariate too.")
    index, suspects = data.index, repeated_labels(data, kept, recipe.taken)
    data, fixed = data if kept.all() else data[kept], fixed.of_rows(kept)
    fixed = fixed._replace(beside=with_formula(fixed.beside, coding, data, fitted=True))
    labels = Labels(data.index, pd.Index(coding.names))
    recipe = replace(
        recipe,
        p=len(coding.names),
        labels=Labels(names=labels.names),
        intercept=recipe.intercept and (coded.has_intercept or recipe.family.baseline),
        formula=coding,
        sources=prepare.used,
        fill=prepare.filling,
        notes=tuple(prepare.notes),
    )
    recipe, y = _with_response(recipe, coded.y, labels, fixed.used)
    at = None if kept.all() else np.flatnonzero(kept)
    parts = _coded(recipe, y, fixed, labels)
    return Rows(table("X", coded.X)[0], labels, None, at, False, *parts, index, suspects)


def _with_response(recipe: Recipe, y: Any, labels: Labels, used: Mask) -> tuple[Recipe, Floats]:
    """The response as floats with its gaps, and the recipe with what was learnt from it."""
    family, values = learn_response(recipe.family, y, labels, used, recipe.p)
    return replace(recipe, family=family, response_name=response_name(y)), values


def _coded(
    recipe: Recipe, y: Floats | None, fixed: _Fixed, labels: Labels
) -> tuple[Floats, Outcome, dict[str, Any], Recipe]:
    """The last members of `Rows`, from what is left of each once rows are dropped."""
    covariates, weights, used, beside = fixed
    family = recipe.family
    for name in family.refuses:
        if name in beside:
            raise ValueError(refusal(family, name))
    if is_pandas(covariates, "DataFrame"):
        from screenclean.inputs.formulas import code_columns

        covariates, coding = code_columns(covariates)
        recipe = replace(recipe, covariate_coding=coding)
    recipe = replace(recipe, covariate_names=_names_of(covariates))
    outcome = outcome_of(np.zeros(used.size) if y is None else y, weights, beside, labels)
    return covariate_values(covariates), outcome, beside, recipe


def _names_of(covariates: Any) -> tuple[Hashable, ...]:
    if is_pandas(covariates, "DataFrame"):
        return tuple(covariates.columns)
    return tuple(f"covariate{j}" for j in range(covariates.shape[1]))
