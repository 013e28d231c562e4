"""The models, against the paper's definitions written out entry by entry."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, sparse, stats

from screenclean import simulate

MATRICES = {
    "pairs": lambda p: simulate.block_correlation(p, 0.7),
    "fours": simulate.four_block_correlation,
    "tridiagonal": simulate.tridiagonal_correlation,
    "pentadiagonal": simulate.pentadiagonal_correlation,
    "random": lambda p: simulate.random_correlation(p, rng=p),
}


def assert_frequency(events, chance):
    assert stats.binomtest(int(events.sum()), events.size, chance).pvalue > 1e-4


def test_pairs_alternate_in_sign_and_leave_an_odd_variable_alone():
    plus, minus = [[1, 0.7], [0.7, 1]], [[1, -0.7], [-0.7, 1]]
    expected = linalg.block_diag(plus, minus, plus, 1)
    assert_array_equal(simulate.block_correlation(7, 0.7).toarray(), expected)
    assert_array_equal(simulate.block_correlation(7, 0.7, alternate=False).toarray(), abs(expected))


def test_blocks_of_four_follow_the_formula_of_experiment_2b():
    i, j = np.mgrid[1:5, 1:5]
    block = (
        (i == j)
        + 0.4 * (abs(i - j) == 1) * np.sign(6 - i - j)
        + 0.05 * (abs(i - j) >= 2) * np.sign(5.5 - i - j)
    )
    assert_array_equal(simulate.four_block_correlation(12).toarray(), np.kron(np.eye(3), block))


def test_bands_repeat_their_patterns():
    first = np.diag([0.4, 0.4, -0.4] * 2, 1)
    both = first + np.diag([0.05, -0.05, 0.05, -0.05, 0.05], 2)
    assert_array_equal(simulate.tridiagonal_correlation(7).toarray(), np.eye(7) + first + first.T)
    assert_array_equal(simulate.pentadiagonal_correlation(7).toarray(), np.eye(7) + both + both.T)


@given(st.integers(1, 60), st.integers(1, 6), st.floats(0.05, 0.95), st.integers(0, 99))
def test_random_correlation_is_sparse_and_diagonally_dominant(p, degree, strength, seed):
    omega = simulate.random_correlation(p, degree, strength, rng=seed).toarray()
    off = omega - np.eye(p)
    assert_array_equal(omega, omega.T)
    assert not off.diagonal().any()
    assert np.count_nonzero(off, axis=1).max() <= degree
    if off.any():
        assert abs(off).sum(axis=1).max() == pytest.approx(strength)


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("p", [1, 2, 3, 101])
def test_fixed_design_has_omega_as_its_gram_matrix(name, p):
    omega = MATRICES[name](p)
    X = simulate.fixed_design(omega)
    assert_allclose((X.T @ X).toarray(), omega.toarray(), atol=1e-12)
    assert X.nnz <= 5 * p


def test_random_design_has_gaussian_rows_with_covariance_omega_over_n():
    omega, n = MATRICES["random"](12).toarray(), 20_001
    X = simulate.random_design(omega, n, rng=0)
    assert abs(X.T @ X - omega).max() < 4 * np.sqrt(2 / n)
    assert stats.kstest(np.sqrt(n) * X[:, 5], "norm").pvalue > 1e-4


def test_signals_follow_the_law_of_experiment_1():
    p, tau = 200_000, 6
    beta = simulate.rare_weak_signal(p, 0.2, tau, rng=0)
    signals = beta[beta != 0]
    assert_frequency(beta != 0, p**-0.2)
    assert_frequency(signals > 0, 0.5)
    assert_frequency(abs(signals) == tau, 0.8)
    excess = 6 * (abs(signals[abs(signals) != tau]) / tau - 1)
    assert stats.kstest(excess, stats.chi2(1).cdf).pvalue > 1e-4


@pytest.mark.parametrize(("strengths", "values"), [("equal", {0, 6}), ("signed", {-6, 0, 6})])
def test_signals_of_one_size(strengths, values):
    assert set(simulate.rare_weak_signal(500, 0.3, 6, strengths=strengths, rng=0)) == values


@pytest.mark.parametrize("size", [2, 4])
def test_every_pattern_in_a_block_has_the_chance_of_experiment_2(size):
    p, vartheta, eta = 200_000, 0.2, 0.3
    beta = simulate.clustered_signal(p, vartheta, 6, eta, block_size=size, rng=0)
    codes = (beta != 0).reshape(-1, size) @ 2 ** np.arange(size)
    occupied = size * p**-vartheta
    assert_frequency(codes > 0, occupied)
    for code in range(1, 2**size):
        share = (1 - eta) / size if code.bit_count() == 1 else eta / (2**size - size - 1)
        assert_frequency(codes == code, occupied * share)


def test_only_signals_go_unrecorded():
    beta = np.tile([0, 6.0], 5000)
    lost = ~np.isin(np.arange(beta.size), simulate.observed_columns(beta, 0.2, rng=0))
    assert not lost[::2].any()
    assert_frequency(lost[1::2], 0.2)


@pytest.mark.parametrize(("df", "law"), [(None, stats.norm()), (3, stats.t(3, scale=3**-0.5))])
def test_noise_has_variance_sigma_squared(df, law):
    y = simulate.response(np.ones((20_000, 1)), [5], sigma=2, df=df, rng=0)
    assert law.var() == pytest.approx(1)
    assert stats.kstest((y - 5) / 2, law.cdf).pvalue > 1e-4


@pytest.mark.parametrize("kind", [np.array, np.asfortranarray, sparse.csr_array, sparse.coo_matrix])
def test_responses_follow_their_formulas_and_leave_x_alone(kind):
    n = 50
    values = np.random.default_rng(0).normal(size=(n, 3)) / np.sqrt(n)
    X, beta = kind(values.copy()), np.array([2.0, 0, -3])
    assert_allclose(simulate.response(X, beta, sigma=0), values @ beta)
    assert_allclose(simulate.nonlinear_response(X, beta, 0, sigma=0), values @ beta)
    square = stats.zscore(np.sign(values) * values**2) / np.sqrt(n)
    growth = stats.zscore(np.exp(np.sqrt(n) * values)) / np.sqrt(n)
    splits = [2 * square[:, 0] - 3 * growth[:, 2], 2 * growth[:, 0] - 3 * square[:, 2]]
    y = simulate.nonlinear_response(X, beta, 1, sigma=0, rng=0)
    assert any(np.allclose(y, split) for split in splits)
    assert_array_equal(sparse.csr_array(X).toarray(), values)


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: simulate.random_correlation(30, rng=rng).toarray(),
        lambda rng: simulate.random_design(np.eye(3), 5, rng=rng),
        lambda rng: simulate.rare_weak_signal(100, 0.3, 6, rng=rng),
        lambda rng: simulate.clustered_signal(100, 0.3, 6, 0.5, rng=rng),
        lambda rng: simulate.observed_columns(np.ones(50), 0.5, rng=rng),
        lambda rng: simulate.response(np.eye(3), [1, 0, 0], rng=rng),
        lambda rng: simulate.gene_network(np.eye(3), [1, 0, 0], 4, rng=rng),
        lambda rng: simulate.nonlinear_response(np.eye(3), [1, 0, 1], 0.5, rng=rng),
    ],
)
def test_a_seed_or_its_generator_fixes_the_draw(draw):
    assert_array_equal(draw(1), draw(np.random.default_rng(1)))
    assert not np.array_equal(draw(1), draw(2))


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("form", [np.asarray, sparse.coo_array])
def test_gene_levels_whitened_by_the_precision_matrix_are_standard_normal(name, form):
    rng, n, p = np.random.default_rng(0), 4000, 12
    scales = rng.uniform(0.1, 10, p)
    omega = MATRICES[name](p).toarray() * np.outer(scales, scales)
    beta = rng.choice([-40, 0, 40], p) / scales
    levels = simulate.gene_network(form(omega), beta, n, rng=rng)
    white = (levels - beta / np.sqrt(n)) @ np.linalg.cholesky(omega)
    assert np.abs(white.mean(axis=0)).max() < 4.5 / np.sqrt(n)
    assert_allclose(white.T @ white / n, np.eye(p), atol=6 / np.sqrt(n))
    assert stats.kstest(white.ravel(), "norm").pvalue > 1e-4


def test_a_network_too_large_for_its_covariance_has_independent_patients():
    p = 200_000
    omega = simulate.tridiagonal_correlation(p)
    levels = simulate.gene_network(omega, np.zeros(p), 7, rng=0)
    assert_allclose(levels @ omega @ levels.T / p, np.eye(7), atol=6 / np.sqrt(p))


def test_hamming_counts_each_change_of_sign_once():
    for estimate in (-2, 0, 3):
        for truth in (-1, 0, 1):
            assert simulate.hamming([estimate, 1], [truth, 9]) == (np.sign(estimate) != truth)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: simulate.block_correlation(4, 1), "h0"),
        (lambda: simulate.block_correlation(2.5, 0.5), "whole number"),
        (lambda: simulate.banded_correlation(4, []), "empty"),
        (lambda: simulate.fixed_design(simulate.banded_correlation(9, 0.9)), "positive definite"),
        (lambda: simulate.fixed_design(np.ones((2, 2))), "positive definite"),
        (lambda: simulate.fixed_design([[1, 0.5], [0, 1]]), "symmetric"),
        (lambda: simulate.fixed_design(2 * np.eye(2)), "diagonal entry 0 is 2"),
        (lambda: simulate.fixed_design(np.ones((2, 3))), "square"),
        (lambda: simulate.fixed_design(sparse.csr_array([[1, np.nan], [np.nan, 1]])), "omega"),
        (lambda: simulate.rare_weak_signal(100, 1.5, 6), "vartheta"),
        (lambda: simulate.rare_weak_signal(100, 0.5, 6, strengths="same"), "strengths"),
        (lambda: simulate.clustered_signal(101, 0.5, 6, 0.1), "multiple of block_size"),
        (lambda: simulate.clustered_signal(100, 0.1, 6, 0.1), "Raise vartheta"),
        (lambda: simulate.response(np.eye(3), [1, 0]), "a column for each"),
        (lambda: simulate.response(np.eye(2), [1, 0], df=2), "df"),
        (lambda: simulate.nonlinear_response(np.ones((3, 1)), [1], 1), "constant"),
        (lambda: simulate.gene_network([[1, 2], [2, 1]], [0, 0], 5), "positive definite"),
        (lambda: simulate.gene_network([[1, 0.5], [0, 1]], [0, 0], 5), "symmetric"),
        (lambda: simulate.gene_network(np.eye(2), [0, 0, 0], 5), "beta"),
        (lambda: simulate.gene_network(np.eye(2), [0, 0], 0), "n must"),
        (lambda: simulate.hamming([3], [0, 0, 0, 6]), "not the positions"),
        (lambda: simulate.hamming([np.nan], [0]), "estimate"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
