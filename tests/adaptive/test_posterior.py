"""The sampler against a sum over all models, and what follows from its probabilities."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.special import logsumexp

import screenclean as sc
from screenclean import GS, simulate
from screenclean.adaptive.model.prior import Prior


def unit(X):
    X = X - X.mean(axis=0)
    return X / np.linalg.norm(X, axis=0)


def sum_over_models(X, y, prior, sigmas, weights, rng, draws=2500):
    """Each pip, with the sizes integrated by simulation from their prior, and σ on a grid."""
    (n, p), gram, scores = X.shape, X.T @ X, X.T @ (y - y.mean())
    total, logs = np.sum((y - y.mean()) ** 2), []
    models = np.array(list(product([False, True], repeat=p)))
    which = np.arange(draws) % sigmas.size
    variance = sigmas[which] ** 2
    shares = rng.standard_gamma(prior.base(sigmas)[which]) + 1e-300
    cuts = np.cumsum(shares / shares.sum(axis=1, keepdims=True), axis=1)
    labels = (rng.random((draws, p, 1)) > cuts[:, None, :-1]).sum(axis=2)
    means = prior.sizes[labels] * rng.choice([-1, 1], (draws, p))
    precisions = prior.spreads[labels] ** -2
    null = -(n - 1) / 2 * np.log(variance) - total / variance / 2
    for model in models:
        k, own, prior_own = model.sum(), scores[model], precisions[:, model]
        block = gram[np.ix_(model, model)]
        odds = logsumexp(prior.log_odds_mass + k * prior.log_odds) + np.log(weights[model]).sum()
        # The signs are drawn towards those of a ridge fit, and weighted back.
        guess = np.linalg.solve(block + 0.1 * np.eye(k), own)
        plus = np.clip(1 / (1 + np.exp(-2 * guess.clip(-20, 20))), 0.04, 0.96)
        up = rng.random((draws, k)) < plus
        mean = np.abs(means[:, model]) * np.where(up, 1, -1)
        back = np.log(0.5 / np.where(up, plus, 1 - plus)).sum(axis=1)
        matrix = block / variance[:, None, None] + prior_own[:, None] * np.eye(k)
        pull = own / variance[:, None] + prior_own * mean
        fit = np.sum(pull * np.linalg.solve(matrix, pull[..., None])[..., 0], axis=1)
        fit -= np.sum(prior_own * mean**2 - np.log(prior_own), axis=1)
        logs.append(odds + logsumexp(null + back + (fit - np.linalg.slogdet(matrix)[1]) / 2))
    return np.exp(logs - logsumexp(logs)) @ models


@pytest.mark.parametrize(("seed", "p", "known"), [(0, 12, True), (1, 9, False), (2, 9, True)])
def test_pip_is_that_of_a_sum_over_all_models(seed, p, known, monkeypatch):
    rng, priors, build = np.random.default_rng(seed), [], Prior.of
    monkeypatch.setattr(Prior, "of", lambda *a: priors.append(build(*a)) or priors[-1])
    X = unit(simulate.random_design(0.8 ** np.abs(np.c_[:p] - np.r_[:p]), 150, rng=rng))
    y = X[:, [1, 4, 7]] @ [6, -4, 3] + rng.normal(size=150)
    weights = np.resize([2.0, 1, 0.3], p) if seed == 2 else np.ones(p)
    # More rounds than usual, so that a bias cannot hide behind the sampling error.
    options = {"prior_weights": weights, "max_iter": 200}
    result = GS(X, y, sigma=1 if known else None, noise="normal", **options)
    sigmas = np.ones(1) if known else result.sigma * np.geomspace(0.85, 1.2, 10)
    exact = sum_over_models(X, y, priors[-1], sigmas, weights / weights.mean(), rng)
    assert ((exact > 0.15) & (exact < 0.85)).any()
    assert result.pip == pytest.approx(exact, abs=0.03)


rng = np.random.default_rng(0)
X = unit(rng.normal(size=(200, 300)))
EFFECTS = np.array([12, -9, 7, -5, 4, 3.5, -3])
Y = X[:, :7] @ EFFECTS + rng.normal(size=200)
RESULT = GS(X, Y)


def test_the_selection_and_its_probabilities_come_from_the_pips():
    assert RESULT.support.tolist() == np.flatnonzero(RESULT.pip > 0.5).tolist()
    assert RESULT.probability == pytest.approx(RESULT.pip[RESULT.support])
    assert RESULT.beyond == pytest.approx(RESULT.pip.sum() - RESULT.probability.sum())
    np.testing.assert_array_equal(GS(X, Y).pip, RESULT.pip)


@pytest.mark.parametrize("fdr", [0.01, 0.1, 0.4])
def test_fdr_selects_as_much_as_its_expected_share_allows(fdr):
    result, false = GS(X, Y, fdr=fdr), 1 - np.sort(RESULT.pip)[::-1]
    expected = np.count_nonzero(np.cumsum(false) <= fdr * np.arange(1, 301))
    assert np.mean(1 - result.probability) <= fdr
    assert result.support.size in (expected - 1, expected)
    np.testing.assert_array_equal(result.pip, RESULT.pip)


@pytest.mark.parametrize("size", [0, 2, 12])
def test_size_selects_the_best_so_many(size):
    result = GS(X, Y, size=size)
    assert result.support.size == size
    if size:
        assert RESULT.pip[result.support].min() >= 0.8 * np.sort(RESULT.pip)[-size]


def test_size_never_takes_a_column_twice_over():
    few = np.c_[X[:, :3], X[:, 0], X[:, 1] + X[:, 2]]
    result = GS(few, Y, size=5)
    assert np.linalg.matrix_rank(few[:, result.support]) == result.support.size == 3
    assert "only 3" in result.summary()


def test_twins_share_their_probability_by_their_prior_weights():
    frame = pd.DataFrame(np.c_[X[:, :20], X[:, 0]]).add_prefix("v")
    result = GS(frame, Y, prior_weights={"v20": 3, "v1": 0})
    assert result.pip[[0, 20]] == pytest.approx([0.25, 0.75], abs=1e-3)
    assert (result.pip[1], result.mean_coef[1]) == (0, 0)
    assert "v20" in result.selected
    assert result.stand_ins[20].tolist() == [0, 20]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fdr": 0.1, "size": 3}, "only one"),
        ({"fdr": 1.5}, "fdr must"),
        ({"size": 301}, "at most 99"),
        ({"prior_weights": np.ones(3)}, "each of the 300"),
        ({"prior_weights": -np.ones(300)}, "at least 0"),
        ({"prior_weights": np.zeros(300)}, "not all be 0"),
        ({"prior_weights": {"gene": 2}}, "'gene'"),
        ({"noise": "robust"}, "Unknown noise"),
    ],
)
def test_bad_choices_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        GS(X, Y, **options)


def test_the_published_methods_have_no_such_choices():
    with pytest.raises(TypeError, match="fdr= does not go with"):
        GS(X, Y, method="paper", sp=5, tau=5, sigma=1, fdr=0.1)


def test_a_misspelt_prior_weight_is_reported():
    with pytest.warns(sc.ScreenCleanWarning, match="'x999'"):
        GS(X[:, :20], Y, prior_weights={"x1": 2, "x999": 2})


def test_a_given_sp_sets_the_odds():
    few, many = (GS(X, Y, sp=sp).pip[7:].sum() for sp in (0.5, 30))
    assert few < RESULT.pip[7:].sum() < many


@pytest.mark.filterwarnings("ignore::screenclean.TooManySignalsWarning")
def test_averaging_predicts_a_little_of_everything_better_than_the_refit():
    rng = np.random.default_rng(1)
    rows, beta = rng.normal(size=(1200, 150)), rng.normal(size=150) / 8
    result = GS(rows[:200], rows[:200] @ beta + rng.normal(size=200))
    averaged, refit = (result.predict(rows[200:], averaged=a) - rows[200:] @ beta for a in (1, 0))
    assert np.mean(averaged**2) < 0.7 * np.mean(refit**2)


def test_many_signals_in_a_sparse_matrix_are_sampled_block_by_block():
    rng, p = np.random.default_rng(0), 6000
    root = sparse.diags_array([np.full(p, 0.9), np.full(p - 1, 0.19**0.5)], offsets=[0, 1]).tocsr()
    beta = simulate.rare_weak_signal(p, 0.35, 7, rng=rng)
    result = GS(gram=root.T @ root, y_tilde=root.T @ (root @ beta + rng.normal(size=p)))
    assert sc.hamming(result.coef, beta) <= 0.03 * np.count_nonzero(beta)
    assert result.pip.sum() == pytest.approx(np.count_nonzero(beta), rel=0.03)


@settings(max_examples=4)
@given(st.integers(0, 10_000))
def test_probabilities_depend_on_no_order_sign_or_unit(seed):
    rng = np.random.default_rng(seed)
    rows = rng.normal(size=(60, 25)) + rng.normal(size=(60, 1))
    y = rows[:, :3] @ [1, 0.5, -0.4] + rng.normal(size=60)
    order, units = rng.permutation(25), rng.choice([-30, 0.1], 25)
    first, second = GS(rows, y), GS((rows * units)[::-1, order], -7 * y[::-1])
    assert second.pip == pytest.approx(first.pip[order], abs=1e-6)
    assert second.mean_coef == pytest.approx(-7 * (first.mean_coef / units)[order], abs=1e-5)


# Without noise, all that is left is a smooth lack of fit, which looks like dependent rows.
@pytest.mark.filterwarnings("ignore::screenclean.DependentRowsWarning")
@pytest.mark.parametrize(("degree", "sigma"), [(15, 0.01), (15, 0), (30, 0.1)])
def test_huge_effects_on_nearly_dependent_columns_still_fit(degree, sigma):
    x = np.linspace(0, 1, 200)
    powers = np.vander(x, degree)[:, :-1]
    result = GS(powers, np.sin(6 * x) + sigma * np.random.default_rng(0).normal(size=200))
    assert np.std(result.predict(powers, averaged=True) - np.sin(6 * x)) < sigma + 0.003


def test_a_fit_that_any_few_columns_give_is_not_passed_off_as_noise():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 4)) @ rng.normal(size=(4, 50))
    result = GS(rows, 1e3 * rows[:, :9].sum(axis=1) + rng.normal(size=200))
    assert result.r_squared > 0.99
    assert result.pip.sum() > 3.5


def test_columns_screened_beforehand_get_the_odds_that_they_had_among_all():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(100, 5000))
    y = 0.7 * rows[:, 0] + rng.normal(size=100)
    best = np.sort(np.argsort(-np.abs(y @ rows))[:50])
    assert GS(rows[:, best], y, sp=1 * 50 / 5000).support.tolist() == [0]


def test_an_effect_ten_million_times_larger_hides_no_other():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(200, 50))
    y = rows[:, 1:4] @ [1e7, 2.1, 1.06] + rng.normal(size=200)
    assert GS(rows, y).support.tolist() == [1, 2, 3]


@pytest.mark.parametrize("heavy", [[20], [20, 21, 22, 23]])
def test_huge_prior_weights_on_noise_hide_no_signal(heavy):
    weights = np.ones(300)
    weights[heavy] = 1e50
    result = GS(X, Y, prior_weights=weights)
    assert {0, 1, 2} <= set(result.support.tolist())
    assert result.pip[heavy] == pytest.approx(1)


def test_weights_that_favour_a_few_columns_do_not_force_them_all_in():
    result = GS(X, Y, prior_weights=np.where(np.arange(300) < 40, 1e6, 1))
    assert {0, 1, 2, 3} <= set(result.support.tolist())
    assert np.count_nonzero(result.support > 6) <= 2


def test_a_crowd_of_near_twins_is_not_lost_to_one_likelier_column_beside_it():
    loadings = np.append(np.full(100, 0.9999), 0.8)
    gram = np.outer(loadings, loadings) + np.diag(1 - loadings**2)
    gram = np.kron(np.eye(2), gram) * np.outer(*[np.resize([1, -1], 202)] * 2)
    # The last of the first block has the largest pip, though the others together have far more.
    z = np.append(np.append(np.full(100, 7.0), 7.3), np.zeros(101)) * np.resize([1, -1], 202)
    result = GS(gram=gram, y_tilde=z, sp=0.01)
    assert result.pip.argmax() == 100
    assert result.pip[100] < 0.5
    assert result.support[0] < 100
    best = result.pip[result.stand_ins[result.support[0]]].max()
    assert result.pip[result.support[0]] == pytest.approx(best, rel=1e-9)
