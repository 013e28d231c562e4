"""The intervals of a selection's picks."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from screenclean import GS
from screenclean.results.intervals import Slabs


@given(st.floats(0, 1), st.floats(-6, 6), st.floats(0.001, 0.9))
def test_it_spans_the_quantiles_of_the_mixture_and_of_its_normal_part(chance, mean, alpha):
    grid = np.arange(-12_000, 12_001) / 1000
    cdf = chance * stats.norm.cdf(grid, mean) + (1 - chance) * (grid >= 0)
    levels = [alpha / 2, 1 - alpha / 2]
    ends = [*grid[np.searchsorted(cdf, levels)], *stats.norm.ppf(levels, mean)]
    found = Slabs(*np.array([[chance], [mean], [1.0]])).interval(alpha)[0]
    assert found == pytest.approx([min(ends), max(ends)], abs=0.002)


@pytest.mark.parametrize("kind", ["plain", "ranks", "binomial", "groups", "summary"])
def test_a_sure_pick_gets_the_interval_of_its_refit(kind):
    rng = np.random.default_rng(1)
    X, groups = rng.normal(size=(600, 30)) * 50, np.arange(600) // 6
    mean = X[:, 4] / 50 - X[:, 9] / 70
    y, centred = mean + rng.normal(size=600), X - X.mean(axis=0)
    given = {
        "plain": {"X": X, "y": y},
        "ranks": {"X": X, "y": mean + rng.standard_t(3, 600)},
        "binomial": {"X": X, "y": mean > rng.logistic(size=600), "family": "binomial"},
        "groups": {"X": X, "y": y + 2 * rng.normal(size=100)[groups], "groups": groups},
        "summary": {"gram": centred.T @ centred, "y_tilde": centred.T @ y},
    }[kind]
    selection = GS(**given)
    ends = selection.conf_int(0.1)
    assert ends.index.tolist() == ["x4", "x9"]
    found = (ends.to_numpy().T - selection.coef[[4, 9]]) / selection.std_error
    assert pytest.approx(np.tile([-1.645, 1.645], (2, 1)), abs=0.6) == found.T


def test_overdispersed_counts_get_wider_intervals_than_poissons_errors():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 10))
    selection = GS(
        X, rng.poisson(np.exp(2 + X[:, 0] / 2) * rng.gamma(2, 0.5, 400)), family="poisson"
    )
    width = np.ptp(selection.conf_int().loc["x0"])
    assert width > 0.9 * 3.92 * selection.std_error[0] * selection.dispersion**0.5


def test_under_an_interaction_it_is_of_the_slope_at_zero():
    frame = pd.DataFrame(np.random.default_rng(0).normal(size=(300, 5)) + 5, columns=list("abcde"))
    ends = GS("y ~ (a + b + c)^2", frame.eval("y = e + a - b + 2 * a * b")).conf_int(0.01)
    assert ends.index.tolist() == ["a", "b", "a:b"]
    assert ((ends[0] < [1, -1, 2]) & (ends[1] > [1, -1, 2])).all()


def test_an_interval_reaches_zero_if_a_stand_in_may_be_the_signal():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 20))
    X[:, 1] = X[:, 0]
    selection = GS(X, X[:, 0] - X[:, 5] + rng.normal(size=200))
    (low, high), sure = selection.conf_int().to_numpy()
    assert (low, high > 1, sure[1] < -0.7) == (0, True, True)
    assert f"0 to {high:.3g}  x1" in selection.summary()


def test_weak_picks_are_covered_where_the_refit_fails():
    rng, held = np.random.default_rng(0), []
    X, beta = rng.normal(size=(100, 200)), np.repeat([0.33, 0], [6, 194])
    for _ in range(12):
        selection = GS(X, X @ beta + rng.normal(size=100), size=6)
        truth, (low, high) = beta[selection.support], selection.conf_int().to_numpy().T
        near = np.abs(selection.coef[selection.support] - truth) < 1.96 * selection.std_error
        held.append([(low <= truth) & (truth <= high), near])
    ours, refit = np.mean(held, axis=(0, 2))
    assert ours > 0.9 > 0.75 > refit


def test_without_picks_or_a_posterior():
    X = np.random.default_rng(0).normal(size=(50, 8))
    assert GS(X, np.ones(50)).conf_int().shape == (0, 2)
    with pytest.raises(ValueError, match="alpha"):
        GS(X[:, 1:], X[:, 0]).conf_int(95)
    published = GS(X[:, 1:], X[:, 0] + 3 * X[:, 1], method="paper", sp=1, tau=8, sigma=1)
    assert "interval" not in published.summary()
    with pytest.raises(ValueError, match="no posterior"):
        published.conf_int()
