"""statsmodels' fit of the selected variables, which predicts from rows as the user has them."""

from typing import Any

import numpy as np
import pandas as pd
from statsmodels.genmod.generalized_linear_model import GLMResultsWrapper
from statsmodels.regression.linear_model import RegressionResultsWrapper

from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels
from screenclean.inputs.recipe import Recipe, Refitted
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
    rows = recipe.read_fit(X, y, support, covariates, weights if borrowed is None else borrowed)
    if borrowed is not None:
        _require_own_rows(selection, rows)
    exog = _design(recipe, rows.columns, rows.covariates, rows.labels, list(map(str, names)))
    name, outcome = getattr(y, "name", None) or recipe.response_name, rows.outcome
    endog = pd.Series(outcome.y - outcome.offset, rows.labels.rows, name=name)
    plain = recipe.family.refit(endog, exog, outcome.weights if rows.weighted else None).fit()
    fit = _WRAPPERS[type(plain)](plain._results)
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


def _require_own_rows(selection: Findings, rows: Refitted) -> None:
    """Raise unless these are the rows of the fit, to which its weights belong."""
    y, fitted = rows.outcome.y, selection.intercept + rows.outcome.offset
    fitted += rows.columns @ selection.coef[selection.support]
    residuals = y - selection._recipe.family.mean(
        fitted + rows.covariates @ selection.covariate_coef
    )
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
        return design.to_numpy() if labels.rows is None else design, self._recipe.offset(
            X, len(design)
        )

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


_WRAPPERS = {RegressionResultsWrapper: LinearRefit, GLMResultsWrapper: LogisticRefit}
