"""statsmodels' fit of the selected variables, which predicts from rows as the user has them."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.families import Binomial
from statsmodels.genmod.generalized_linear_model import GLM, GLMResultsWrapper
from statsmodels.regression.linear_model import OLS, WLS, RegressionResultsWrapper

from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels
from screenclean.inputs.recipe import Recipe
from screenclean.numerics.logistic import logistic
from screenclean.numerics.stacks import Floats, Indices
from screenclean.results.findings import Findings

_NEEDS_WEIGHTS = "The model has weights: pass those of these rows as weights=."


def refit(selection: Findings, X: Any, y: Any, covariates: Any, weights: Any) -> Any:
    """The fit that `Selection.refit` describes."""
    recipe, support = selection._recipe, selection.support
    names = ["const"] * recipe.intercept + [*recipe.covariate_names, *selection.selected]
    if not names:
        raise ValueError("There is nothing to refit: no variable, covariate or intercept.")
    borrowed = _borrowed_weights(selection, X) if weights is None else None
    columns, held, target, weights, labels = recipe.read_fit(
        X, y, covariates, weights if borrowed is None else borrowed, support
    )
    if borrowed is not None:
        _require_own_rows(selection, columns, held, target)
    exog = _design(recipe, columns, held, labels, [str(name) for name in names])
    endog = pd.Series(target, labels.rows, name=getattr(y, "name", None) or recipe.response_name)
    if recipe.classes is not None:
        fit = LogisticRefit(GLM(endog, exog, Binomial(), var_weights=weights).fit()._results)
    else:
        model = OLS(endog, exog) if weights is None else WLS(endog, exog, weights)
        fit = LinearRefit(model.fit()._results)
    fit._recipe, fit._support = recipe, support
    return fit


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


def _require_own_rows(selection: Findings, columns: Floats, held: Floats, y: Floats) -> None:
    """Raise unless these are the rows of the fit, to which its weights belong."""
    fitted = columns @ selection.coef[selection.support] + held @ selection.covariate_coef
    fitted += selection.intercept
    residuals = y - (fitted if selection.classes is None else logistic(fitted))
    assert selection.residuals is not None
    rounding = 1e-9 * np.abs(y).max() + 1e-4 * np.abs(selection.residuals).max()
    if y.size != selection.n or np.abs(residuals - selection.residuals).max() > rounding:
        raise ValueError(_NEEDS_WEIGHTS)


def _design(
    recipe: Recipe, columns: Floats, held: Floats, labels: Labels, names: list[str]
) -> pd.DataFrame:
    ones = np.ones((len(columns), int(recipe.intercept)))
    return pd.DataFrame(np.hstack([ones, held, columns]), labels.rows, names)


class _FromRows:
    """Lets statsmodels' results take rows as `Selection.predict` does, or their own design."""

    _results: Any
    _recipe: Recipe
    _support: Indices

    def predict(self, exog: Any = None, *args: Any, covariates: Any = None, **options: Any) -> Any:
        """The predicted mean of new rows; other arguments are as in statsmodels."""
        exog, offset = self._coded(exog, covariates)
        return self._results.predict(exog, *args, **options) + offset

    def get_prediction(
        self, exog: Any = None, *args: Any, covariates: Any = None, **options: Any
    ) -> Any:
        """Predictions of new rows with their intervals; other arguments are as in statsmodels."""
        exog, offset = self._coded(exog, covariates)
        prediction = self._results.get_prediction(exog, *args, **options)
        if np.any(offset):
            prediction.predicted = prediction.predicted + offset
        return prediction

    def _coded(self, X: Any, covariates: Any) -> tuple[Any, Floats | float]:
        names = self._results.model.exog_names
        if X is None or (covariates is None and self._is_design(X, names)):
            return X, 0.0
        columns, held, labels = self._recipe.read(X, covariates, self._support)
        design = _design(self._recipe, columns, held, labels, names)
        return design.to_numpy() if labels.rows is None else design, self._recipe.offset(X)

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
    """The results of logistic regression."""
