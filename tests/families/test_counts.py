"""Selection for counts, and for successes out of trials."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import signal, sparse

from screenclean import GS

rng = np.random.default_rng(0)
X = signal.lfilter([0.7], [1, -0.7], rng.normal(size=(300, 60)))
MEAN = np.exp(1 + 0.7 * (X[:, 10] - X[:, 11]) + 0.5 * X[:, 40])
Y = rng.poisson(MEAN * rng.gamma(3, 1 / 3, 300))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_cancelling_signals_are_found(family, form):
    result = GS(form(X), Y, family=family)
    assert result.support.tolist() == [10, 11, 40]
    assert ("are overdispersed" in result.summary()) == (family == "poisson")


@pytest.mark.parametrize("kind", ["gamma", "zeros", "trials", "survey"])
def test_scatter_beyond_the_family_is_not_taken_for_signals(kind):
    rng, picks = np.random.default_rng(1), 0
    for _ in range(4):
        hits = rng.binomial(30, rng.beta(2, 4, 300))
        options = {
            "gamma": {"y": rng.poisson(8 * rng.gamma(1, 1, 300))},
            "zeros": {"y": rng.poisson(8 * (rng.random(300) < 0.5))},
            "trials": {"y": np.c_[hits, 30 - hits], "family": "binomial"},
            "survey": {"y": rng.poisson(3, 300), "weights": rng.integers(50, 900, 300)},
        }[kind]
        picks += GS(X, **{"family": "poisson"} | options).support.size
    assert picks <= 1


def test_large_effects_in_a_small_table_do_not_pass_for_scatter():
    cells = np.array([*np.ndindex(2, 2, 2, 2)])
    y = np.random.default_rng(2).poisson(np.exp(4 + cells[:, :3] @ [0.6, -0.6, 0.6]))
    assert GS(cells, y, family="poisson").support.tolist() == [0, 1, 2]


def test_one_wild_count_is_not_explained_by_many_columns():
    assert set(GS(X[:, :30], np.r_[10**6, Y[1:]], family="poisson").support) <= {10, 11}


def test_the_unit_of_exposure_moves_only_the_intercept():
    exposure = np.log(np.resize([1, 2.0, 5], 300))
    y = np.random.default_rng(3).poisson(MEAN * np.exp(exposure))
    near, far = (GS(X, y, family="poisson", offset=exposure + shift) for shift in (0, 35))
    assert_allclose(far.coef, near.coef, atol=1e-8)
    assert far.intercept == pytest.approx(near.intercept - 35)
    assert_allclose(far.predict(X, offset=exposure + 35), near.fitted)
    assert_allclose(far.predict(X, offset=exposure + 35, averaged=True).sum(), y.sum(), rtol=1e-3)


def test_counts_without_excess_scatter_have_an_infinite_theta():
    y = np.random.default_rng(4).binomial(6, 1 / (1 + np.exp(-X[:, 5])))
    result = GS(X, y, family="negative_binomial")
    assert result.theta == np.inf
    assert "theta is infinite" in result.summary()
    assert_allclose(result.coef, GS(X, y, family="poisson").coef)
    assert_allclose(result.refit(X, y).params.iloc[1:], result.coef[result.support])


@pytest.mark.parametrize("family", ["poisson", "negative_binomial"])
def test_a_group_with_only_zeros_gets_a_finite_coefficient_and_a_note(family):
    group = np.arange(300) < 40
    y = np.resize([2, 3, 4], 300) * ~group
    result = GS(np.c_[group, X[:, :5]], y, family=family)
    assert "only counts of 0" in result.summary()
    # For one binary column, Firth's estimate adds a half to the total of each group.
    assert result.coef[0] == pytest.approx(np.log(0.5 / 40 / ((y.sum() + 0.5) / 260)), rel=1e-5)


def test_trials_give_the_fit_of_their_rows():
    rng = np.random.default_rng(5)
    trials = rng.integers(0, 6, 300)
    hits = rng.binomial(trials, 1 / (1 + np.exp(-X[:, 7])))
    short = GS(X, (hits, trials - hits), family="binomial")
    rows = np.r_[np.repeat(np.arange(300), hits), np.repeat(np.arange(300), trials - hits)]
    long = GS(X[rows], np.arange(rows.size) < hits.sum(), family="binomial")
    assert short.support.tolist() == long.support.tolist() == [7]
    assert_allclose([short.coef[7], *short.std_error], [long.coef[7], *long.std_error])
    assert f"no trials in {np.sum(trials == 0)} rows" in short.summary()


@pytest.mark.parametrize(
    ("y", "family", "message"),
    [
        (np.r_[-9, Y[1:]], "poisson", "cannot be negative, but y has -9 in 1 row"),
        (Y / 2, "negative_binomial", "whole numbers, but y has 0.5, 1.5, 2.5 and .* offset="),
        (0 * Y, "poisson", "All 300 counts are 0"),
        (np.c_[Y, Y], "poisson", "y has shape"),
        (np.c_[Y, 3 - Y], "binomial", "from 0 on"),
        (np.c_[Y / 2, Y], "binomial", "whole numbers"),
        (np.c_[Y, 0 * Y], "binomial", "no failures"),
        (np.c_[Y, Y, Y], "binomial", "or two columns"),
    ],
)
def test_what_is_no_count_is_refused(y, family, message):
    with pytest.raises(ValueError, match=message):
        GS(X, y, family=family)


def test_cbind_names_its_family():
    with pytest.raises(ValueError, match='needs family="binomial"'):
        GS("cbind(a, b) ~ .", data=pd.DataFrame({"a": Y, "b": Y, "x": X[:, 0]}))


def test_a_refit_passes_options_on_and_its_clusters_follow_the_dropped_rows():
    frame = pd.DataFrame(X[:, 38:42]).add_prefix("x").assign(y=np.r_[np.nan, Y[1:]])
    frame["ward"] = [f"w{i % 30}" for i in range(300)]
    result = GS("y ~ x0 + x2", data=frame, family="poisson", missing="drop")
    model = sm.GLM(Y[1:], sm.add_constant(frame[result.selected][1:]), sm.families.Poisson())
    expected = model.fit(cov_type="cluster", cov_kwds={"groups": np.arange(1, 300) % 30})
    for groups in ("ward", frame.ward):
        refit = result.refit(frame, cov_type="cluster", cov_kwds={"groups": groups})
        assert_allclose(refit.bse, expected.bse)
    assert_allclose(result.refit(frame, groups="ward").bse, expected.bse)


def test_the_residual_plot_shows_which_family_holds():
    outside = []
    for family in ("poisson", "negative_binomial"):
        y = np.random.default_rng(6).poisson(9 * MEAN * np.random.default_rng(7).gamma(2, 0.5, 300))
        ax = GS(X, y, family=family).plot(Figure().subplots(), kind="residuals")
        bars, dots = ax.collections
        reach = np.array(bars.get_segments())[:, 1, 1]
        outside.append(np.mean(np.abs(dots.get_offsets()[:, 1]) > reach))
    assert outside[0] > 0.3 > 0.2 > outside[1]
