"""How the arguments of `GS` become predictors, covariates, a response and weights."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from screenclean.inputs.covariates import (
    columns_of,
    covariate_keys,
    covariate_table,
    covariate_values,
    named_columns,
)
from screenclean.inputs.frames import all_as_pandas
from screenclean.inputs.gaps import Gaps, Policy
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.model import Model
from screenclean.inputs.outcomes import (
    class_labels,
    code_classes,
    find_classes,
    is_binomial,
    read_weights,
)
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.tables import finite, response, table
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Indices, Mask


class Rows(NamedTuple):
    """A user's data after reading: a table, covariates, a response if there is one.

    A row of weight 0 does not count: X may have gaps there, and y and the covariates are 0. If
    `impute`, the other gaps of X are still to be filled. `kept` are the positions of the rows that
    count among those given, if not all do; after a formula the others are gone.
    """

    X: Any
    labels: Labels
    covariates: Floats
    y: Floats | None
    recipe: Recipe
    weights: Floats | None = None
    impute: bool = False
    kept: Indices | None = None


def read_rows(
    X: Any,
    y: Any,
    data: Any,
    covariates: Any,
    intercept: bool,
    *,
    need_y: bool,
    missing: Any = "raise",
    weights: Any = None,
    family: str = "gaussian",
) -> Rows:
    """Read a table or a formula, with its covariates, its response and the weights of its rows."""
    if not isinstance(intercept, bool | np.bool_):
        raise TypeError(f"fit_intercept must be True or False, not {intercept!r}.")
    policy, binomial = Policy.of(missing), is_binomial(family)
    X, y, data, covariates, weights = all_as_pandas(X, y, data, covariates, weights)
    key = weights if isinstance(weights, str) else None
    recipe = Recipe(0, Labels(), bool(intercept), weight_key=key, drops=policy.drop)
    if isinstance(X, str | Model):
        if data is None and is_pandas(y, "DataFrame"):
            data, y = y, None
        if data is None or y is not None:
            raise TypeError('A formula takes data= and no y, as in GS("y ~ .", data=frame).')
        model = X if isinstance(X, Model) else Model(X)
        return _read_model(model, data, covariates, weights, recipe, policy, binomial)
    if data is not None:
        raise TypeError('data= goes with a formula, as in GS("y ~ .", data=frame).')

    source = X
    if keys := covariate_keys(covariates, X):
        covariates = columns_of(X, keys, Labels.of(X))
    if is_pandas(X, "DataFrame") and (keys or key in X.columns):
        # They keep their places, as constant columns, so that no position shifts.
        X = X.copy(deep=False)
        for name in X.columns.intersection([*keys, key]):
            X[name] = 0.0
    values, labels = table("X", X)
    n, p = values.shape
    variants = X.variants if isinstance(X, Genotypes) else None
    recipe = replace(
        recipe, p=p, labels=Labels(names=labels.names), covariate_keys=keys, variants=variants
    )
    weights, used = read_weights(weights, source, n, labels)
    held = covariate_table(covariates, n, labels)
    fixed = _fixed_gaps(held, weights, key, used)
    if need_y:
        recipe, y = _read_response(recipe, y, binomial, labels, used)
        fixed = Gaps.of_columns(y[:, None], [recipe.response_name], used).joined(fixed)
    # The design finds the gaps of X in a pass that it makes anyway, unless rows go for them.
    search = not policy.fill and (policy.drop or fixed.rows.any())
    kept, notes = policy.rows(
        used, fixed, Gaps.of_table(values, labels, used) if search else None, labels
    )
    recipe, held = _code_covariates(replace(recipe, notes=notes), held[kept])
    y = _checked_response(recipe, y[kept], labels.of_rows(kept)) if need_y else None
    if kept.all():
        return Rows(values, labels, held, y, recipe, weights, policy.fill)
    weights = np.where(kept, 1.0 if weights is None else weights, 0.0)
    y = None if y is None else _spread(y, kept)
    return Rows(
        values, labels, _spread(held, kept), y, recipe, weights, policy.fill, np.flatnonzero(kept)
    )


def _read_model(
    model: Model,
    data: Any,
    covariates: Any,
    weights: Any,
    recipe: Recipe,
    policy: Policy,
    binomial: bool,
) -> Rows:
    from screenclean.inputs.formulas.columns import as_frame
    from screenclean.inputs.preparation import Preparation, code_model

    data = as_frame(data)
    n, labels = len(data), Labels.of(data)
    if keys := covariate_keys(covariates, data):
        covariates = named_columns(data, keys, "covariate")
    weights, used = read_weights(weights, data, n, labels)
    held = covariate_table(covariates, n, labels)
    taken = [str(key) for key in (*keys, recipe.weight_key) if key is not None]
    gaps = _fixed_gaps(held, weights, recipe.weight_key, used)
    prepare = Preparation(model, data, taken, used, weights, gaps, policy)
    coded = code_model(prepare, binomial)
    y, kept = coded.y, prepare.rows
    if y.name in keys:
        raise ValueError(f"The response {y.name!r} cannot be a covariate too.")
    values, labels = table("X", coded.X)
    recipe = replace(
        recipe,
        p=values.shape[1],
        labels=Labels(names=labels.names),
        intercept=recipe.intercept and coded.has_intercept,
        formula=coded.coding,
        offsets=coded.coding._offset(data[kept]) if coded.coding._offsets else None,
        covariate_keys=keys,
        sources=prepare.used,
        fill=prepare.filling,
        notes=tuple(prepare.notes),
    )
    recipe, y = _read_response(recipe, y, binomial, labels, kept[kept])
    recipe, held = _code_covariates(recipe, held[kept])
    y, weights = _checked_response(recipe, y, labels), None if weights is None else weights[kept]
    return Rows(
        values,
        labels,
        held,
        y,
        recipe,
        weights,
        False,
        None if kept.all() else np.flatnonzero(kept),
    )


def _fixed_gaps(covariates: Any, weights: Floats | None, key: str | None, used: Mask) -> Gaps:
    gaps = Gaps.of_columns(covariates, _names_of(covariates), used)
    if weights is None:
        return gaps
    return gaps.joined(Gaps.of_columns(weights[:, None], [key or "weights"], used))


def _read_response(
    recipe: Recipe, y: Any, binomial: bool, labels: Labels, used: Mask
) -> tuple[Recipe, Floats]:
    """The response as floats with its gaps, and the recipe with its name and its classes."""
    name = y.name if is_pandas(y, "Series") and y.name is not None else "y"
    recipe = replace(recipe, response_name=str(name))
    if binomial and y is not None and not isinstance(y, str):
        found = class_labels(aligned("y", y, labels.rows, "X"))
        # A response of another length is refused below, with both shapes.
        y = np.zeros(len(found))
        if len(found) == len(used):
            found = found.where(used) if not used.all() else found
            classes = find_classes(found, repr(recipe.response_name))
            recipe, y = replace(recipe, classes=classes), code_classes(found, classes, "y")
    return recipe, response(y, (len(used), recipe.p), labels, gaps=True)


def _checked_response(recipe: Recipe, y: Floats, labels: Labels) -> Floats:
    if recipe.classes is not None and y.min() == y.max():
        raise ValueError(
            f"Only the class {recipe.classes[int(y[0])]!r} is left once rows are dropped. Fill in "
            'the candidates with missing="mean" instead.'
        )
    return finite("y", y[:, None], Labels(labels.rows), remedy="Mend them.")[:, 0]


def _code_covariates(recipe: Recipe, covariates: Any) -> tuple[Recipe, Floats]:
    if is_pandas(covariates, "DataFrame"):
        from screenclean.inputs.formulas import code_columns

        covariates, coding = code_columns(covariates)
        recipe = replace(recipe, covariate_coding=coding)
    return replace(recipe, covariate_names=_names_of(covariates)), covariate_values(covariates)


def _names_of(covariates: Any) -> tuple[Hashable, ...]:
    if is_pandas(covariates, "DataFrame"):
        return tuple(covariates.columns)
    return tuple(f"covariate{j}" for j in range(covariates.shape[1]))


def _spread(values: Floats, kept: Mask) -> Floats:
    """The values of the rows `kept`, with zeros in the others."""
    whole = np.zeros((kept.size, *values.shape[1:]))
    whole[kept] = values
    return whole
