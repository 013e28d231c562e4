"""How a user's arguments become predictors and covariates, kept so that new rows are read alike."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from screenclean._wording import listing, suggestion
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.numbers import is_pandas
from screenclean.inputs.tables import dense_table, response, table
from screenclean.numerics.stacks import Floats, Indices


@dataclass(frozen=True)
class Recipe:
    """What is needed to read new rows.

    `formula` and `covariate_coding` are codings from `inputs.formulas`. `covariate_keys` are
    the names or positions of the covariates, if they were columns of the user's table.
    """

    p: int
    labels: Labels
    intercept: bool
    formula: Any = None
    covariate_keys: tuple[Hashable, ...] = ()
    covariate_coding: Any = None
    covariate_names: tuple[Hashable, ...] = ()

    def read(self, X: Any, covariates: Any, support: Indices) -> tuple[Floats, Floats, Labels]:
        """The columns `support` of new rows, their covariates, and their labels."""
        source = X
        if self.formula is not None:
            X = self.formula.transform(X)
        if is_pandas(X, "DataFrame") and self.labels.names is not None:
            X, support = self._by_name(X, support), np.arange(support.size)
            values, labels = table("X", X) if support.size else (np.empty(X.shape), Labels.of(X))
        else:
            values, labels = table("X", X)
            if values.shape[1] != self.p:
                raise ValueError(
                    f"X has shape {values.shape}, but the model was fitted on {self.p} columns. "
                    "Pass all of them, in the same order."
                )
        if self.covariate_keys and covariates is None:
            covariates = _columns_of(source, self.covariate_keys, self.labels)
        held = self._covariates(covariates, values.shape[0], labels)
        return dense_table("X", values, labels, support), held, labels

    def _by_name(self, frame: Any, support: Indices) -> Any:
        if frame.columns.equals(self.labels.names):
            return frame.iloc[:, support]
        wanted = self.labels.names[support]
        absent = wanted[~wanted.isin(frame.columns)].tolist()
        if absent:
            raise ValueError(
                f"X lacks the selected columns {listing(absent)}. Use the names of the fit, or "
                "pass X.to_numpy() to go by position."
            )
        for names in (frame.columns, self.labels.names):
            if repeated := wanted[wanted.isin(names[names.duplicated()])].tolist():
                raise ValueError(f"More than one column is named {listing(repeated)}. Rename them.")
        return frame[wanted]

    def _covariates(self, covariates: Any, n: int, labels: Labels) -> Floats:
        if covariates is None:
            if self.covariate_names:
                raise ValueError(
                    "The model has covariates: pass those of these rows as covariates=."
                )
            return np.empty((n, 0))
        covariates = _as_columns(covariates)
        if self.covariate_coding is not None and is_pandas(covariates, "DataFrame"):
            covariates = self.covariate_coding.transform(covariates)
        held = _covariate_values(covariates, n, labels)
        if held.shape[1] != len(self.covariate_names):
            raise ValueError(
                f"covariates has shape {held.shape}, but the model was fitted with "
                f"{len(self.covariate_names)} of them."
            )
        return held


class Rows(NamedTuple):
    """A user's data after reading: a table, covariates, a response if there is one."""

    X: Any
    labels: Labels
    covariates: Floats
    y: Floats | None
    recipe: Recipe


def read_rows(X: Any, y: Any, data: Any, covariates: Any, intercept: bool, *, need_y: bool) -> Rows:
    """Read a table or a formula, with its covariates and its response."""
    if not isinstance(intercept, bool | np.bool_):
        raise TypeError(f"fit_intercept must be True or False, not {intercept!r}.")
    formula = None
    if isinstance(X, str):
        from screenclean.inputs.formulas import code_formula

        if data is None and is_pandas(y, "DataFrame"):
            data, y = y, None
        if data is None or y is not None:
            raise TypeError('A formula takes data= and no y, as in GS("y ~ .", data=frame).')
        keys = _keys(covariates, data)
        covariates = _columns_of(data, keys, Labels.of(data)) if keys else covariates
        coded = code_formula(X, data, exclude=[str(key) for key in keys])
        if coded.y.name in keys:
            raise ValueError(f"The response {coded.y.name!r} cannot be a covariate too.")
        X, y, formula, intercept = coded.X, coded.y, coded.coding, intercept and coded.has_intercept
    elif data is not None:
        raise TypeError('data= goes with a formula, as in GS("y ~ .", data=frame).')
    elif keys := _keys(covariates, X):
        covariates = _columns_of(X, keys, Labels.of(X))
        if is_pandas(X, "DataFrame"):
            # They keep their places, as constant columns, so that no position shifts.
            X = X.copy(deep=False)
            for name in covariates.columns:
                X[name] = 0.0
    values, labels = table("X", X)
    n, p = values.shape
    y = response(y, (n, p), labels) if need_y else None
    recipe = Recipe(p, Labels(names=labels.names), bool(intercept), formula, keys)
    if covariates is None or 0 in np.shape(covariates):
        return Rows(values, labels, np.empty((n, 0)), y, recipe)
    covariates = _as_columns(covariates)
    if is_pandas(covariates, "DataFrame"):
        from screenclean.inputs.formulas import code_columns

        covariates, coding = code_columns(covariates)
        recipe = replace(recipe, covariate_coding=coding, covariate_names=tuple(covariates.columns))
    held = _covariate_values(covariates, n, labels)
    names = recipe.covariate_names or tuple(f"covariate{j}" for j in range(held.shape[1]))
    return Rows(values, labels, held, y, replace(recipe, covariate_names=names))


def _keys(covariates: Any, source: Any) -> tuple[Hashable, ...]:
    """The names or positions that `covariates` lists; none if it holds the values themselves."""
    if isinstance(covariates, str):
        return (covariates,)
    if is_pandas(covariates, "Index"):
        return tuple(covariates.tolist())
    if not isinstance(covariates, list | tuple | range):
        return ()
    names = all(isinstance(key, str) for key in covariates)
    positions = all(isinstance(key, Integral) for key in covariates)
    if (names or positions) and len(set(covariates)) == len(covariates):
        one_a_row = np.shape(source)[:1] == (len(covariates),)
        return tuple(covariates) if names or not one_a_row else ()
    return ()


def _columns_of(source: Any, keys: tuple[Hashable, ...], known: Labels) -> Any:
    """The columns of a table that `keys` name. `known` are the labels that it had in the fit."""
    if is_pandas(source, "DataFrame") and known.names is not None:
        for key in keys:
            if key not in source.columns:
                advice = suggestion(str(key), [str(name) for name in source.columns])
                raise ValueError(f"The covariate {key!r} is not a column of the data. {advice}")
        return source[list(keys)]
    values, labels = table("X", source)
    positions = list(keys) if known.names is None else known.names.get_indexer(keys).tolist()
    if not all(isinstance(j, Integral) and 0 <= int(j) < values.shape[1] for j in positions):
        raise ValueError(
            f"covariates lists {listing(keys)}, but X has shape {values.shape} and no column "
            "names. Pass positions of its columns, or an array with a row for each of its rows."
        )
    return dense_table("X", values, labels, positions)


def _as_columns(covariates: Any) -> Any:
    if is_pandas(covariates, "Series"):
        return covariates.to_frame()
    return np.asanyarray(covariates)[:, None] if np.ndim(covariates) == 1 else covariates


def _covariate_values(covariates: Any, n: int, labels: Labels) -> Floats:
    if np.shape(covariates) == (n, 0):
        return np.empty((n, 0))
    values, own = table("covariates", aligned("covariates", covariates, labels.rows, "X"))
    if values.shape[0] != n:
        raise ValueError(
            f"covariates has shape {values.shape}, but X has {n} rows. It needs one row for each."
        )
    return dense_table("covariates", values, own)
