"""Noise that is not normal, and picks that rest on a few rows."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import sparse

import screenclean as sc
from benchmarks.accuracy.methods import METHODS
from benchmarks.accuracy.scenarios import catalogue
from screenclean import GS
from screenclean.adaptive.noise.ranks import normal_scores

SCENARIOS = catalogue(None, seed=2)


def run(name, draws, method="gs"):
    scenario = SCENARIOS[name]
    data = [scenario.draw(i) for i in range(draws)]
    fits = list(METHODS[method].run(scenario, data))
    return [d.errors(f.estimate(d.beta.size)) for d, f in zip(data, fits, strict=True)], fits


def test_odd_noise_causes_no_picks_where_least_squares_has_many():
    names = ["rare genotypes lognormal, 0", "lognormal columns outliers, 0", "rare genotypes t₃, 0"]
    auto, normal = (
        np.count_nonzero([run(name, draws, key)[0] for name in names])
        for key, draws in (("gs", 8), ("normal", 3))
    )
    assert auto <= 2
    assert normal >= 5


def test_skew_hides_no_signals():
    auto, normal = (sum(run("rare genotypes lognormal, 5", 5, key)[0]) for key in ("gs", "normal"))
    assert auto <= normal / 3


@pytest.mark.parametrize("noise", ["3% cases", "unequal spread"])
def test_what_ranks_cannot_mend_is_warned_of(noise):
    errors, fits = run(f"rare genotypes {noise}, 0", 6)
    assert any(errors)
    assert all("InfluentialRowsWarning" in f.warned for e, f in zip(errors, fits, strict=True) if e)


@pytest.mark.parametrize("noise", [lambda r, n: r.normal(size=n), lambda r, n: r.standard_t(2, n)])
def test_a_small_effect_shifts_the_scores_as_it_shifts_the_response(noise):
    rng = np.random.default_rng(0)
    x, e = rng.choice([-1, 1], 100_000), noise(rng, 100_000)
    shift = x @ (normal_scores(e + 0.1 * x, 0) - normal_scores(e, 0)) / x.size
    assert shift == pytest.approx(0.1, rel=0.05)


rng = np.random.default_rng(0)
X = rng.normal(size=(300, 60))
MEAN, NOISE = 0.5 * X[:, 3] - 0.4 * X[:, 9], rng.normal(size=300)
SPOILED = MEAN + NOISE + 500 * (np.arange(300) < 3)


def test_normal_noise_is_left_alone():
    auto, normal = GS(X, MEAN + NOISE), GS(X, MEAN + NOISE, noise="normal")
    np.testing.assert_array_equal(auto.pip, normal.pip)
    assert not auto.notes


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_gross_outliers_hide_nothing_and_the_refit_stays_least_squares(form):
    result = GS(form(X), SPOILED)
    assert not GS(X, SPOILED, noise="normal").support.size
    assert result.support.tolist() == [3, 9]
    assert "selected by the ranks" in result.summary()
    expected = sm.OLS(SPOILED, sm.add_constant(X[:, [3, 9]])).fit()
    assert np.r_[result.intercept, result.coef[[3, 9]]] == pytest.approx(expected.params)
    assert result.mean_coef[[3, 9]] == pytest.approx([0.5, -0.4], abs=0.15)


def test_ranks_go_with_covariates_weights_and_huge_effects():
    weights = np.resize([1, 4], 300)
    y = 1e4 * X[:, 0] + 50 * X[:, 1] + MEAN + rng.standard_t(2, 300) / np.sqrt(weights)
    result = GS(X, y, covariates=[1], weights=weights)
    assert result.support.tolist() == [0, 3, 9]
    assert result.notes


def test_a_pick_that_one_row_carries_names_that_row():
    lone = np.c_[X, np.arange(300) == 41]
    with pytest.warns(sc.InfluentialRowsWarning, match="One row alone.*column 60.*row 41"):
        GS(lone, MEAN + NOISE + 12 * lone[:, 60], weights=np.arange(300) != 7)


def test_wild_values_in_x_are_named_with_their_rows():
    wild = X.copy()
    wild[17, 3] = 40
    with pytest.warns(sc.InfluentialRowsWarning, match="wild values.*column 3, at row 17"):
        GS(wild, 3 * MEAN + NOISE)


def test_a_model_of_means_keeps_its_signals_whatever_the_noise():
    y = np.r_[np.full(10, 9.0), np.zeros(290)] + NOISE.clip(-2, 2) ** 3 / 3
    assert GS(np.eye(300), y, fit_intercept=False).support[:10].tolist() == list(range(10))
    with pytest.warns(sc.InfluentialRowsWarning, match="one row each"):
        GS(np.eye(300)[:, :100], y)


def test_hundreds_of_strong_signals_bring_no_false_picks():
    assert sum(run("experiment-1 ϑ=0.4 τ=10", 8)[0]) <= 1


def reshaped(seed, n):
    """Column 0 shifts y. Column 1 changes the skew of noise whose mean is always 1."""
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(n, 20))
    X[:, 1] = X[:, 1] > 0
    spread = np.where(X[:, 1], 1.2, 0.4)
    return X, X[:, 0] + rng.lognormal(-(spread**2) / 2, spread)


@pytest.mark.parametrize("seed", range(3))
def test_a_variable_that_changes_only_the_shape_of_the_noise_is_not_picked(seed):
    result = GS(*reshaped(seed, 1000))
    assert result.support.tolist() == [0]
    assert result.mean_coef[1] == pytest.approx(0, abs=0.1)
    assert "The shape of the noise changes with column 1" in result.summary().replace("\n ", "")


@pytest.mark.filterwarnings("ignore::screenclean.InfluentialRowsWarning")
def test_where_the_rows_are_too_few_to_overrule_the_ranks_the_pick_gets_a_warning():
    picked = [fit for seed in range(8) if 1 in (fit := GS(*reshaped(seed, 200))).support]
    assert picked
    assert all("changes with column 1, and the mean" in str(fit.warnings[0]) for fit in picked)


def test_an_effect_on_the_mean_that_lies_in_the_tail_is_found():
    rng = np.random.default_rng(0)
    X = rng.binomial(1, 0.5, (1000, 20))
    result = GS(X, rng.normal(size=1000) + 15 * X[:, 4] * (rng.random(1000) < 0.08))
    assert result.pip[4] > 0.99
    assert result.mean_coef[4] == pytest.approx(15 * 0.08, rel=0.25)


# The table has several years of each person.
@pytest.mark.filterwarnings("ignore::screenclean.DependentRowsWarning")
def test_the_averaged_fit_predicts_the_mean_of_real_counts():
    visits = sm.datasets.randhie.load_pandas()
    result = GS(visits.exog, visits.endog)
    assert "selected by the ranks" in result.summary()
    fitted = result.predict(visits.exog, averaged=True)
    assert np.polyfit(fitted, visits.endog, 1)[0] == pytest.approx(1, abs=0.05)


def test_the_averaged_fit_predicts_the_mean_of_noise_that_grows_with_it():
    y = np.random.default_rng(0).gamma(1, np.exp(MEAN))
    assert np.polyfit(GS(X, y).predict(X, averaged=True), y, 1)[0] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("weights", [None, np.resize([1, 2], 300)])
@pytest.mark.parametrize(("value", "rows"), [(1e18, [7]), (1e20, [7, 50, 99]), (-9999, [7])])
def test_a_fill_value_is_named_and_hides_nothing(value, rows, weights):
    y = np.where(np.isin(np.arange(300), rows), value, MEAN + NOISE)
    with pytest.warns(sc.InfluentialRowsWarning, match="far beyond its other values at rows? 7"):
        result = GS(X, y, weights=weights)
    assert result.support.tolist() == [3, 9]
    assert result.mean_coef[[3, 9]] == pytest.approx([0.5, -0.4], abs=0.15)


def test_a_huge_value_that_a_column_explains_is_no_fill_value():
    rare = np.c_[X, np.arange(300) < 20]
    assert GS(rare, MEAN + NOISE + 1e6 * rare[:, 60]).support.tolist() == [3, 9, 60]


def test_ranks_serve_rows_in_groups():
    groups = np.arange(300) // 5
    y = MEAN + NOISE[:60][groups] + np.random.default_rng(0).standard_t(2, 300)
    result = GS(X, y, groups=groups)
    assert result.support.tolist() == [3, 9]
    assert "selected by the ranks" in result.summary()
