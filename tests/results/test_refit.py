"""The fit on the rows and its refit, against statsmodels and R."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import sparse

from screenclean import GS

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(150, 12)), index=[f"P{i}" for i in range(150)]).add_prefix("g")
AGE = pd.Series(rng.uniform(20, 70, 150), X.index, name="age")
W = rng.uniform(0.2, 5, 150)
Y = (3 + 2 * X.g2 - X.g7 + AGE / 10 + rng.normal(size=150) / np.sqrt(W)).rename("ldl")
FRAME = X.assign(age=AGE, ldl=Y)
DESIGN = sm.add_constant(FRAME[["age", "g2", "g7"]])


@pytest.mark.parametrize("weights", [None, W, W * (np.arange(150) % 7 > 0)])
@pytest.mark.parametrize("intercept", [True, False])
def test_errors_fit_and_residuals_are_those_of_weighted_least_squares(weights, intercept):
    options = {"weights": weights, "fit_intercept": intercept, "noise": "normal"}
    result = GS(X, Y, covariates=AGE, **options)
    rows = np.arange(150) if weights is None else np.flatnonzero(weights)
    design = DESIGN.iloc[rows, int(not intercept) :]
    expected = sm.WLS(Y.iloc[rows], design, 1 if weights is None else weights[rows]).fit()
    assert (result.selected, result.rows.tolist()) == (["g2", "g7"], rows.tolist())
    assert_allclose(result.std_error, expected.bse[-2:])
    assert_allclose(result.fitted, expected.fittedvalues)
    assert_allclose(result.residuals, expected.resid)
    assert_allclose([result.r_squared, result.deviance], [expected.rsquared, expected.ssr])
    assert f"R-squared {expected.rsquared:.3f}" in result.summary()
    refit = result.refit(X, Y, AGE, weights=weights)
    pd.testing.assert_series_equal(refit.params, expected.params)
    pd.testing.assert_series_equal(refit.bse, expected.bse)


@pytest.mark.r
def test_the_weighted_summary_is_that_of_lm(r):
    from rpy2.robjects import FloatVector

    columns = {"y": Y, "a": X.g2, "b": X.g7, "age": AGE, "w": W}
    code = (
        "s <- summary(lm(y ~ age + a + b, weights = w)); c(s$r.squared, s$sigma, coef(s)[3:4, 1:2])"
    )
    expected = r(code, **{name: FloatVector(values) for name, values in columns.items()})
    result = GS(X, Y, covariates=AGE, weights=W, noise="normal")
    found = [result.r_squared, result.sigma, *result.coef[result.support], *result.std_error]
    assert_allclose(found, list(expected))


def test_a_refit_keeps_the_weights_of_its_own_rows_and_asks_for_those_of_others():
    weights = W * (np.arange(150) % 7 > 0)
    result = GS(X, Y, covariates=AGE, weights=weights)
    assert_allclose(result.refit(X, Y, AGE).params, sm.WLS(Y, DESIGN, weights).fit().params)
    for rows in (slice(None, None, -1), slice(80)):
        with pytest.raises(ValueError, match="weights="):
            result.refit(X[rows], Y[rows], AGE[rows])
    named = GS("ldl ~ .", data=FRAME.assign(w=W), covariates=["age"], weights="w")
    expected = sm.WLS(Y[:80], DESIGN[:80], W[:80]).fit()
    assert_allclose(named.refit(FRAME.assign(w=W)[:80]).params, expected.params)


@pytest.mark.parametrize("form", ["formula", "frame", "array", "sparse"])
def test_a_refit_predicts_from_the_rows_that_it_was_given(form):
    table = FRAME.drop(columns="ldl")
    rows, y, held = {
        "formula": (FRAME, None, ["age"]),
        "frame": (table, Y, ["age"]),
        "array": (table.to_numpy(), Y.to_numpy(), [12]),
        "sparse": (sparse.csr_array(table.to_numpy()), Y.to_numpy(), [12]),
    }[form]
    result = GS(*(("ldl ~ .", rows) if y is None else (rows, y)), covariates=held)
    refit, expected = result.refit(rows, y), sm.OLS(Y, DESIGN).fit()
    assert_allclose(refit.predict(rows), expected.fittedvalues)
    assert_allclose(refit.predict(), expected.fittedvalues)
    assert_allclose(refit.predict(DESIGN.to_numpy()), expected.fittedvalues)
    assert_allclose(refit.get_prediction(rows).conf_int(), expected.get_prediction().conf_int())
    assert "R-squared" in str(refit.summary())
    assert_allclose(pickle.loads(pickle.dumps(refit)).predict(rows), expected.fittedvalues)


def test_after_a_formula_only_the_selected_columns_are_needed():
    frame = FRAME.assign(site=np.resize(["a", "b"], 150))
    result = GS("ldl ~ .", data=frame)
    assert result.selected == ["g2", "g7", "age"]
    for new in (frame[result.selected], frame.assign(g0=np.nan), frame.assign(site="new")):
        assert_allclose(result.predict(new), result.fitted)
        assert_allclose(result.refit(frame).predict(new), result.fitted)


@pytest.mark.parametrize("formula", [True, False])
def test_rows_with_gaps_are_dropped_from_the_residuals_and_the_refit(formula):
    frame = FRAME.copy()
    frame.iloc[[3, 40], [0, 13]] = [[np.nan, 1], [1, np.nan]]
    table, y = (frame, None) if formula else (frame.drop(columns="ldl"), frame.ldl)
    given = ("ldl ~ .", frame) if formula else (table, y)
    result = GS(*given, covariates=["age"], missing="drop")
    kept = np.delete(np.arange(150), [3, 40])
    expected = sm.OLS(Y.iloc[kept], DESIGN.iloc[kept]).fit()
    assert (result.rows.tolist(), result.weights) == (kept.tolist(), None)
    assert result._index.equals(expected.resid.index)
    assert_allclose(result.residuals, expected.resid)
    pd.testing.assert_series_equal(result.refit(table, y).resid, expected.resid)


def test_an_offset_is_part_of_the_fitted_values():
    result = GS("ldl ~ g1 + g2 + g7 + offset(age / 10)", data=FRAME)
    expected = sm.OLS(Y - AGE / 10, DESIGN.drop(columns="age")).fit()
    refit = result.refit(FRAME)
    for fitted in (result.fitted, result.predict(FRAME), refit.predict(FRAME)):
        assert_allclose(fitted, expected.fittedvalues + AGE / 10)
    interval = expected.get_prediction().conf_int() + AGE.to_numpy()[:, None] / 10
    assert_allclose(refit.get_prediction(FRAME).conf_int(), interval)
    assert_allclose(result.residuals, expected.resid)


def test_r_squared_from_summary_statistics_is_that_of_the_rows():
    A, y = X - X.mean(), Y - Y.mean()
    result = GS(gram=A.T @ A, y_tilde=A.T @ y, n=150, yty=y @ y)
    expected = sm.OLS(Y, sm.add_constant(X[result.selected])).fit()
    assert result.r_squared == pytest.approx(expected.rsquared)
    assert_allclose(result.std_error, expected.bse[1:])
    assert result.residuals is None


def test_a_refit_takes_the_offset_off_a_response_that_is_given():
    fit = GS("ldl ~ g2 + g7 + offset(age / 10)", data=FRAME).refit(FRAME, Y)
    assert_allclose(fit.params, sm.OLS(Y - AGE / 10, DESIGN.drop(columns="age")).fit().params)


@pytest.mark.parametrize("names", [["g1", "g2", "g7"], list(X)])
def test_a_single_row_is_not_taken_for_a_row_of_the_design(names):
    result = GS(X[names], Y - AGE / 10)
    fit = result.refit(X, Y - AGE / 10)
    for model in (result, fit):
        with pytest.raises(ValueError, match=r"X.iloc\[\[i\]\]"):
            model.predict(X[names].iloc[0])
    assert_allclose(fit.predict(X[names].iloc[[0]]), result.fitted[:1])
    assert_allclose(fit.predict(DESIGN.drop(columns="age").iloc[0]), result.fitted[:1])
