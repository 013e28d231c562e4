"""The refit of dependent rows, against what lme4 and nlme answered on the same table."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from screenclean import GS, read_r

R = read_r(Path(__file__).parents[1] / "data" / "r" / "mixed_models.rds")
DATA = R["data"]
X = DATA.filter(like="X")


def fit(response="y", rows=slice(None), **options):
    table = DATA[rows]
    values = {name: table[columns] for name, columns in options.items()}
    return GS(X[rows], table[response], covariates=table[["age"]], **values)


def agree(result, expected, rtol=2e-4):
    assert result.selected == ["X2", "X5"]
    every = [result.intercept, *result.covariate_coef, *result.coef[result.support]]
    errors = np.sqrt(np.diag(expected["vcov"]))
    assert_allclose(every, expected["coef"], atol=rtol * errors.max())
    assert_allclose([*result.covariate_std_error, *result.std_error], errors[1:], rtol)
    assert_allclose(list(result.variance_components.values()), expected["variances"], 10 * rtol)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("one", {"groups": "id"}),
        ("nested", {"groups": ["site", "id"]}),
        ("crossed", {"groups": ["id", "rater"], "weights": "w"}),
    ],
)
def test_groups_give_lmers_fit(name, options):
    result = fit(**options)
    agree(result, R[name])
    assert list(result.variance_components)[:-1] == R[name]["sources"].tolist()[:-1]
    assert_allclose(result.fitted, R[name]["fitted"], atol=1e-3)


def test_a_formula_names_the_same_groups():
    result = GS("y ~ X1 + X2 + X5 + (1 | site/id)", data=DATA, covariates="age")
    agree(result, R["nested"])
    assert_allclose(result.predict(DATA), R["nested"]["fitted"], atol=1e-3)


def test_a_kinship_of_blocks_is_a_random_intercept():
    same = (DATA.id.to_numpy()[:, None] == DATA.id.to_numpy()).astype(float)
    agree(GS(X, DATA.y, covariates=DATA[["age"]], kinship=3 * same), R["one"])


def test_a_series_gives_the_fit_of_gls():
    result = fit("series", time="day")
    agree(result, R["series"])
    assert_allclose(result.autocorrelation, R["series"]["ar"], atol=1e-4)


def test_gaps_in_a_series_are_all_but_exact():
    result = fit("series", (DATA.day % 7 != 0) & (DATA.day % 31 != 5), time="day")
    agree(result, R["gaps"], 2e-3)
    assert_allclose(result.autocorrelation, R["gaps"]["ar"], atol=1e-3)


def test_a_panel_gives_the_fit_of_lme():
    result = fit(groups="id", time="visit")
    agree(result, R["panel"])
    assert_allclose(result.autocorrelation, R["panel"]["ar"], atol=1e-4)


def test_irregular_times_give_continuous_autoregression():
    result = fit(groups="id", time="hour")
    agree(result, R["irregular"])
    step = DATA.groupby("id").hour.diff().median()
    assert_allclose(result.autocorrelation, R["irregular"]["ar"] ** step, atol=1e-3)


@pytest.mark.parametrize(
    "dates",
    [
        pd.date_range("1990-01-31", periods=360, freq="ME"),
        pd.date_range("2020-03-01", periods=360, freq="D", tz="Europe/Paris"),
        pd.period_range("1930Q1", periods=360, freq="Q"),
        pd.date_range("1990-01-01", periods=360, freq="MS").strftime("%Y-%m-%d"),
        pd.date_range("1990-01-01", periods=360, freq="W").date,
    ],
    ids=["months", "days", "periods", "text", "objects"],
)
def test_dates_are_steps_in_any_order_of_the_rows(dates):
    order = np.random.default_rng(0).permutation(360)
    rows = DATA.iloc[order]
    result = GS(X.iloc[order], rows.series, covariates=rows[["age"]], time=dates[order])
    agree(result, R["series"])


def test_two_classes_are_near_glmer():
    result, expected = GS(X, DATA.ill, family="binomial", groups=DATA.id), R["classes"]
    assert result.selected == ["X2", "X5"]
    # Penalised quasi-likelihood shrinks a little.
    assert_allclose(result.coef[result.support], expected["coef"][1:], 0.12)
    assert_allclose(result.std_error, np.sqrt(np.diag(expected["vcov"]))[1:], 0.2)
    assert result.variance_components == {"id": pytest.approx(expected["variances"][0], 0.3)}
