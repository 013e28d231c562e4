"""Exact statistics are told from a panel's, and a panel's errors do not oust a lead."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from screenclean import GS
from screenclean.adaptive.panels.mismatch import Evidence, fit_noise

unwarned = pytest.mark.filterwarnings("ignore::screenclean.InconsistentSummaryWarning")


def unit(X):
    X = X - X.mean(axis=0)
    return X / np.linalg.norm(X, axis=0)


def chain(rng, n, p, r):
    X = rng.normal(size=(n, p))
    for j in range(1, p):
        X[:, j] = r * X[:, j - 1] + np.sqrt(1 - r**2) * X[:, j]
    return unit(X)


def is_widened(result):
    return any("correlations from other rows" in note for note in result.notes)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("effect", [40, 80])
def test_a_pair_that_cancels_in_exact_statistics_is_selected_without_a_word(effect, seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(2000, 50))
    X[:, 4] = 0.97 * X[:, 3] + np.sqrt(1 - 0.97**2) * X[:, 4]
    X = unit(X)
    result = GS(gram=X.T @ X, y_tilde=X.T @ (effect * (X[:, 3] - X[:, 4]) + rng.normal(size=2000)))
    assert {3, 4} <= set(result.support)
    assert not is_widened(result)


def test_a_crowd_of_signals_in_exact_statistics_is_no_mismatch():
    rng = np.random.default_rng(0)
    X = chain(rng, 1000, 150, 0.5)
    y = X[:, ::5] @ rng.choice([-7, 7], 30) + rng.normal(size=1000)
    assert not is_widened(GS(gram=X.T @ X, y_tilde=X.T @ y))


@pytest.mark.parametrize("seed", range(3))
def test_a_panels_errors_do_not_pass_for_a_crowd_of_weak_signals(seed):
    rng = np.random.default_rng(seed)
    X, panel = chain(rng, 2000, 150, 0.6), chain(rng, 400, 150, 0.6)
    z = X.T @ (X[:, [30, 100]] @ [25, -10] + rng.normal(size=2000))
    result = GS(gram=panel.T @ panel, y_tilde=z)
    assert {30, 100} <= set(result.support)
    assert result.pip.sum() < 4


@unwarned
@pytest.mark.parametrize("seed", range(4))
def test_a_lead_that_the_panel_makes_a_combination_of_loose_neighbours_is_kept(seed):
    rng = np.random.default_rng(seed)

    def locus(n, own):
        """Column 0 is a contrast of four others, each with ten near twins, and noise of its own."""
        roots = rng.normal(size=(n, 4))
        lead = roots @ [0.6, 0.6, -0.37, -0.37] + own * rng.normal(size=n)
        return unit(np.c_[lead, roots, np.tile(roots, 10) + 0.1 * rng.normal(size=(n, 40))])

    X, panel = locus(5000, 0.9), locus(500, 0.01)
    noise = rng.normal(size=5000)
    z = X.T @ (noise + X[:, 0] * (6.6 - X[:, 0] @ noise))
    result = GS(gram=panel.T @ panel, y_tilde=z, n=50_000)
    assert result.support.tolist() == [0]
    assert result.z == pytest.approx([6.6], abs=0.2)
    assert result.pip.sum() < 2


@settings(max_examples=10, derandomize=True, deadline=None)
@given(st.integers(0, 1000))
def test_the_noise_does_not_depend_on_which_allele_is_counted(seed):
    rng = np.random.default_rng(seed)
    X, panel = chain(rng, 500, 30, 0.9), chain(rng, 200, 30, 0.9)
    R, z = panel.T @ panel, X.T @ (12 * X[:, 9] + rng.normal(size=500))
    signs = rng.choice([-1, 1], 30)
    gram, scores = fit_noise(Evidence(R, z, np.inf), 12).regression()
    turned = fit_noise(Evidence(R * np.outer(signs, signs), z * signs, np.inf), 12).regression()
    assert turned[0] == pytest.approx(gram * np.outer(signs, signs), abs=1e-6)
    assert turned[1] == pytest.approx(scores * signs, abs=1e-6)


def test_a_matrix_that_no_data_have_is_not_trusted_though_the_scores_fit_it():
    R = 0.98 ** np.abs(np.c_[:120] - np.r_[:120])
    cut = R * (R > 0.6)
    whole, banded = (fit_noise(Evidence(one, 12 * one[60], np.inf), 15) for one in (R, cut))
    assert whole.v < 0.5
    assert banded.v >= 12**2 * np.mean((R - cut) ** 2) / 4
