"""statsmodels' fit of the selected variables, which predicts from rows as the user has them."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.duration.hazard_regression import PHReg
from statsmodels.genmod.generalized_linear_model import GLMResultsWrapper
from statsmodels.regression.linear_model import RegressionResultsWrapper
from statsmodels.regression.mixed_linear_model import MixedLM

from screenclean.inputs.beside import codes_of, refusal
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels
from screenclean.inputs.recipe import Recipe, Refitted
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option
from screenclean.results.findings import Findings

_NEEDS_WEIGHTS = "The model has weights: pass those of these rows as weights=."


def refit(
    selection: Findings, X: Any, y: Any, covariates: Any, weights: Any, **options: Any
) -> Any:
    """The fit that `Selection.refit` describes. Options that are not ours go to statsmodels."""
    recipe, support, family = selection._recipe, selection.support, selection._recipe.family
    names = ["const"] * _has_constant(recipe) + [*recipe.covariate_names, *selection.selected]
    if not names:
        raise ValueError("There is nothing to refit: no variable, covariate or intercept.")
    beside = {name: options.pop(name, None) for name in ("offset", "strata", "groups")}
    # Clusters that are given for all rows, or by name, follow those that are dropped.
    clusters = (options.get("cov_kwds") or {}).get("groups", ())
    if follow := isinstance(clusters, str) or np.shape(clusters) == np.shape(X)[:1]:
        beside["groups"] = clusters
    borrowed = _borrowed_weights(selection, X) if weights is None else None
    weights = weights if borrowed is None else borrowed
    rows = recipe.read_fit(X, y, support, covariates, weights, **beside)
    if "strata" in rows.beside and "strata" in family.refuses:
        raise ValueError(refusal(family, "strata"))
    if "strata" in recipe.keys and "strata" not in rows.beside:
        raise ValueError(f"The model has strata: pass those of these rows as {option('strata')}.")
    if follow:
        options["cov_kwds"] = options["cov_kwds"] | {"groups": codes_of(rows.beside["groups"])}
    family.check(outcome := rows.outcome)
    if borrowed is not None:
        _require_own_rows(selection, rows)
    exog = _design(recipe, rows.columns, rows.covariates, rows.labels, list(map(str, names)))
    name = getattr(y, "name", None) or recipe.response_name
    endog = pd.DataFrame(outcome.y, rows.labels.rows)
    endog = endog[0].rename(name) if outcome.y.ndim == 1 else endog
    model = family.refit(outcome, endog, exog, rows.weighted)
    groups = None if "cov_type" in options else _grouping(selection, rows)
    if isinstance(model, PHReg):
        if "cov_type" in options:
            raise TypeError("For robust standard errors of Cox regression, give groups= alone.")
        return model.fit(groups, **options)
    if groups is not None and family.quadratic and not rows.weighted:
        return MixedLM(endog - outcome.offset, exog, groups).fit(**options)
    if groups is not None:
        options |= {"cov_type": "cluster", "cov_kwds": {"groups": groups}}
    plain = model.fit(**options)
    fit = _WRAPPERS[type(plain)](plain._results)
    fit._recipe, fit._support = recipe, support
    return fit


def _has_constant(recipe: Recipe) -> bool:
    return recipe.intercept and not recipe.family.baseline


def _grouping(selection: Findings, rows: Refitted) -> Indices | None:
    """The group of each row, if they have groups. Dependent rows are never refitted as if not."""
    dependence, groups = selection._dependence, rows.beside.get("groups")
    others = set(dependence.variance_components) - {"residual", *dependence.group_effects}
    if others or "time" in selection._recipe.keys or (groups is not None and groups.shape[1] > 1):
        raise ValueError(
            "Of dependent rows, refit takes only those with one grouping. The result's own coef "
            "and std_error already allow for the dependence. To refit all the same, choose "
            "statsmodels' standard errors with cov_type=."
        )
    if groups is None and dependence.group_effects:
        raise ValueError(f"The model has groups: pass those of these rows as {option('groups')}.")
    return None if groups is None else codes_of(groups)


def _borrowed_weights(selection: Findings, X: Any) -> Floats | None:
    """The weights of the fit for all rows of X, unless there were none or X has its own."""
    X, key = as_pandas(X), selection._recipe.weight_key
    if selection.weights is None or (isinstance(X, pd.DataFrame) and key in X.columns):
        return None
    assert selection.rows is not None
    weights = np.zeros(X.shape[0] if hasattr(X, "shape") else len(X))
    if selection.rows[-1] >= weights.size:
        raise ValueError(_NEEDS_WEIGHTS)
    weights[selection.rows] = selection.weights
    return weights


def _require_own_rows(selection: Findings, rows: Refitted) -> None:
    """Raise unless these are the rows of the fit, to which its weights belong."""
    y, n = rows.outcome.y, len(rows.columns)
    fitted = rows.columns @ selection.coef[selection.support] + rows.outcome.offset
    fitted += selection.intercept + rows.covariates @ selection.covariate_coef
    fitted += selection._dependence.effects_of(rows.beside, n)
    residuals = selection._recipe.family.goodness(rows.outcome, fitted, False).residuals
    assert residuals is not None
    assert selection.residuals is not None
    rounding = 1e-9 * np.abs(y).max() + 1e-4 * np.abs(selection.residuals).max()
    if n != selection.n or np.abs(residuals - selection.residuals).max() > rounding:
        raise ValueError(_NEEDS_WEIGHTS)


def _design(
    recipe: Recipe, columns: Floats, held: Floats, labels: Labels, names: list[str]
) -> pd.DataFrame:
    ones = np.ones((len(columns), int(_has_constant(recipe))))
    return pd.DataFrame(np.hstack([ones, held, columns]), labels.rows, names)


class _FromRows:
    """Lets statsmodels' results take rows as `Selection.predict` does, or their own design."""

    _results: Any
    _recipe: Recipe
    _support: Indices

    def predict(self, exog: Any = None, *args: Any, covariates: Any = None, **options: Any) -> Any:
        """The predicted mean of new rows; other arguments are as in statsmodels."""
        exog, shift = self._coded(exog, covariates, options)
        return self._results.predict(exog, *args, **options) + shift

    def get_prediction(
        self, exog: Any = None, *args: Any, covariates: Any = None, **options: Any
    ) -> Any:
        """Predictions of new rows with their intervals; other arguments are as in statsmodels."""
        exog, shift = self._coded(exog, covariates, options)
        prediction = self._results.get_prediction(exog, *args, **options)
        if np.any(shift):
            prediction.predicted = prediction.predicted + shift
        return prediction

    def _coded(self, X: Any, covariates: Any, options: dict[str, Any]) -> tuple[Any, Any]:
        """The design, and the offset for least squares. A GLM finds its own in `options`."""
        names, recipe = self._results.model.exog_names, self._recipe
        if X is not None and (covariates is not None or not self._is_design(X, names)):
            columns, held, labels = recipe.read(X, covariates, self._support)
            design = _design(recipe, columns, held, labels, names)
            options["offset"] = recipe.offset(X, len(design), options.get("offset"))
            X = design.to_numpy() if labels.rows is None else design
        return X, options.pop("offset", 0.0) if recipe.family.quadratic else 0.0

    def _is_design(self, X: Any, names: list[str]) -> bool:
        """Whether X has a column for each parameter already, as statsmodels expects."""
        if not isinstance(X, pd.DataFrame | pd.Series | np.ndarray | list | tuple):
            return False
        shape = np.shape(X)
        if isinstance(X, pd.Series) and len(names) > 1 and X.index.dtype.kind not in "iu":
            return [str(name) for name in X.index] == names
        if len(shape) < 2 or shape[1] != len(names):
            return len(shape) < 2 and (len(names) == 1 or shape == (len(names),))
        by_name = False
        if isinstance(X, pd.DataFrame):
            if [str(name) for name in X.columns] == names:
                return True
            by_name = self._recipe.labels.names is not None
        if not by_name and shape[1] != self._recipe.p:
            return True
        # The width fits both readings, so a leading column of ones decides.
        return self._recipe.intercept and bool((np.asarray(X)[:, 0] == 1).all())


class LinearRefit(_FromRows, RegressionResultsWrapper):
    """The results of ordinary or weighted least squares."""


class LogisticRefit(_FromRows, GLMResultsWrapper):
    """The results of logistic regression, or of another generalised linear model."""


_WRAPPERS = {RegressionResultsWrapper: LinearRefit, GLMResultsWrapper: LogisticRefit}
