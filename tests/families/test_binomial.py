"""The selection of variables for two classes."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse
from scipy.special import expit
from sklearn.datasets import load_breast_cancer

from screenclean import GS, getGOSD, simulate
from screenclean.numerics.logistic import Classes

rng = np.random.default_rng(0)
X = simulate.random_design(simulate.block_correlation(200, 0.9, alternate=False), 800, rng=rng)
X /= X.std(axis=0)
AGE = rng.normal(50, 10, 800)
Y = rng.random(800) < expit(2 * (X[:, 10] - X[:, 11]) + 0.8 * X[:, 100] + 0.05 * (AGE - 60))


def fit(rows=X, y=Y, **options):
    return GS(rows, y, family="binomial", **options)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_cancelling_signals_are_found_with_the_coefficients_of_a_glm(form):
    weights = np.resize([0.5, 1, 2], 800)
    result = fit(form(X), covariates=AGE, weights=weights)
    assert result.support.tolist() == [10, 11, 100]
    columns = sm.add_constant(np.c_[AGE, X[:, result.support]])
    expected = sm.GLM(Y, columns, sm.families.Binomial(), var_weights=weights).fit(tol=1e-13)
    found = np.r_[result.intercept, result.covariate_coef, result.coef[result.support]]
    assert found == pytest.approx(expected.params, rel=1e-8)
    assert result.mean_coef[result.support] == pytest.approx(expected.params[2:], rel=0.15)


def test_rare_cases_among_rare_variants_give_no_picks():
    rare = rng.binomial(2, 0.01, (600, 300))
    gosd, cases = getGOSD(rare), rng.random((8, 600)) < 0.015
    assert sum(fit(rare, y, gosd=gosd).support.size > 0 for y in cases) <= 1


def test_separation_gives_firths_coefficients_and_a_note():
    # For one binary column, Firth's estimate adds a half to each cell of the table.
    column = np.arange(60) < 20
    result = fit(np.c_[column, X[:60, :5]], column)
    assert result.support.tolist() == [0]
    assert result.coef[0] == pytest.approx(np.log(20.5 / 0.5 * 40.5 / 0.5), rel=1e-6)
    assert "separates the classes" in result.summary()


def test_columns_that_separate_equally_well_stand_in_for_each_other():
    y = np.arange(80) < 40
    either = (3 * (2 * y - 1))[:, None] + np.random.default_rng(1).uniform(-2, 2, (80, 2))
    result = fit(np.c_[either, X[:80, :30]], y)
    assert [members.tolist() for members in result.stand_ins.values()] == [[0, 1]]
    assert result.pip[:2].min() > 0.1


def test_weights_that_balance_the_classes_claim_no_evidence():
    y = np.arange(800) < 60
    balanced, scaled = (fit(X[:, :40], y, weights=np.where(y, 12, 1) * unit) for unit in (1, 1e-3))
    assert not balanced.support.size
    assert balanced.pip == pytest.approx(scaled.pip, abs=0.02)


def test_a_table_of_counts_gives_the_selection_of_its_rows():
    rows = rng.integers(2, size=(3000, 4))
    y = rng.random(3000) < expit(0.6 * rows[:, 2] - 1)
    table, counts = np.unique(np.c_[rows, y], axis=0, return_counts=True)
    long, short = fit(rows, y), fit(table[:, :4], table[:, 4], weights=counts)
    assert long.support.tolist() == short.support.tolist() == [2]
    assert short.coef == pytest.approx(long.coef)


def test_more_picks_than_the_classes_can_bear_stay_finite():
    result = fit(X[:60, :40], X[:60, 1] > 0, size=12)
    assert result.support.size == 12
    assert np.isfinite(result.coef).all()


def test_newtons_method_knows_when_there_is_no_maximum():
    columns = np.c_[np.ones(6), np.arange(6.0)]
    mixed, apart = np.array([0, 0, 1, 0, 1, 1.0]), np.array([0, 0, 0, 1, 1, 1.0])
    assert [Classes(y, np.ones(6), np.zeros(6)).fit(columns).converged for y in (mixed, apart)] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    "options",
    [{"sigma": 1}, {"noise": "normal"}, {"method": "cran", "sp": 2, "tau": 5, "sigma": 1}],
)
def test_what_belongs_to_least_squares_is_refused(options):
    with pytest.raises((TypeError, ValueError), match='family="binomial"'):
        fit(**options)


@pytest.mark.filterwarnings("ignore::screenclean.ScreenCleanWarning")
@pytest.mark.parametrize("seed", [7, 11, 14])
def test_several_picks_that_nearly_separate_the_classes_can_yield_to_rivals(seed):
    rows, y = load_breast_cancer(return_X_y=True)
    half = np.random.default_rng(seed).random(y.size) < 0.5
    chance = fit(rows[half], y[half]).predict(rows[~half])
    assert np.mean((chance > 0.5) == y[~half]) > 0.9
