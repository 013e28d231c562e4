"""The result of a logistic fit, against statsmodels and R."""

import json

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy.special import expit

from screenclean import GS, read_r
from screenclean.cli import main

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(500, 12))).add_prefix("g").assign(age=rng.uniform(20, 70, 500))
ILL = (1.5 * X.g2 - X.g7 + X.age / 20 - 3 > rng.logistic(size=500)).astype(float)
FRAME = X.assign(status=np.where(ILL, "ill", "healthy"))
DESIGN = sm.add_constant(X[["age", "g2", "g7"]])


def fit(**options):
    return GS("status ~ .", data=FRAME, covariates=["age"], family="binomial", **options)


@pytest.fixture(scope="module")
def result():
    return fit()


@pytest.mark.parametrize("weights", [None, np.arange(500) % 4 / 3])
def test_the_fit_and_the_refit_are_those_of_a_binomial_glm(weights):
    result = fit(weights=weights)
    expected = sm.GLM(ILL, DESIGN, sm.families.Binomial(), freq_weights=weights).fit(tol=1e-12)
    assert result.selected == ["g2", "g7"]
    assert_allclose(result.std_error, expected.bse[2:], rtol=1e-5)
    assert_allclose(result.predict(X), expected.fittedvalues, rtol=1e-6)
    assert_allclose(result.residuals, expected.resid_response[result.rows], rtol=1e-6)
    assert_allclose(result.deviance, expected.deviance)
    assert_allclose(result.null_deviance, expected.null_deviance)
    refit = result.refit(FRAME)
    pd.testing.assert_series_equal(refit.params, expected.params)
    assert_allclose(refit.predict(X), expected.fittedvalues, rtol=1e-6)


@pytest.mark.r
@pytest.mark.parametrize("weights", [np.ones(500), np.arange(500) % 3])
def test_the_deviances_and_coefficients_are_those_of_glm(weights, r):
    from rpy2.robjects import FloatVector

    columns = {"y": ILL, "a": X.g2, "b": X.g7, "age": X.age, "w": weights}
    code = (
        "f <- glm(y ~ age + a + b, binomial, weights = w); c(f$deviance, f$null.deviance, coef(f))"
    )
    expected = r(code, **{name: FloatVector(values) for name, values in columns.items()})
    result = fit(weights=weights)
    coef = [result.intercept, *result.covariate_coef, *result.coef[result.support]]
    assert_allclose([result.deviance, result.null_deviance, *coef], list(expected))


def test_averaged_predictions_are_probabilities(result):
    held = result.mean_intercept + X.age * result.mean_covariate_coef[0]
    expected = expit(held + X[result.names] @ result.mean_coef)
    assert_allclose(result.predict(X, averaged=True), expected)
    assert expected.mean() == pytest.approx(ILL.mean(), abs=0.02)


def test_the_summary_names_the_modelled_class(result):
    assert "status is 'ill' rather than 'healthy'" in result.summary()
    assert "least squares" not in result.summary()
    assert "y is 1 rather than 0" in GS(X, ILL.to_numpy(), family="binomial").summary()


def test_a_refit_refuses_another_class(result):
    with pytest.raises(ValueError, match="'dead'"):
        result.refit(FRAME.replace({"status": {"healthy": "dead"}}))


def test_the_saved_forms_name_the_classes(result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    FRAME.to_csv("data.csv", index=False)
    line = ["fit", "data.csv", "--response", "status", "--covariates", "age", "--family=binomial"]
    assert [main([*line, "--output", name]) for name in ("fit.json", "fit.rds")] == [0, 0]
    saved, in_r = json.loads((tmp_path / "fit.json").read_text()), read_r("fit.rds")
    assert saved["classes"] == in_r["classes"].tolist() == ["healthy", "ill"]
    assert saved["family"] == in_r["family"][0] == "binomial"
    assert_allclose(in_r["fitted"], result.fitted, rtol=1e-6)


def test_residuals_are_drawn_in_groups_with_their_range(result):
    bars, dots = result.plot(Figure().subplots(), kind="residuals").collections
    means, reach = dots.get_offsets()[:, 1], np.array(bars.get_segments())[:, 1, 1]
    # The model is true, so about one group in twenty falls outside.
    assert means.size == 22
    assert np.mean(np.abs(means) < reach) > 0.8
    assert np.mean(np.abs(means) > reach / 2) > 0.1
