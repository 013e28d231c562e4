"""Strengths with an upper bound, and the conservative thresholds."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from benchmarks import variants
from screenclean import GS, PMLE, CleaningStep, hamming, simulate
from screenclean.diagnostics import ApproximateCleaningWarning
from screenclean.paper.thresholds import PaperRule
from tests import references
from tests.paper.test_brute_force import correlation
from tests.strategies import generators

ratios = st.sampled_from([1, 1.001, 1.1, 1.5, 3])


def scores(rng, gram, sizes):
    k = len(gram)
    return gram @ rng.choice(sizes, k) + np.linalg.cholesky(gram) @ rng.normal(size=k)


@given(generators, st.integers(1, 4), st.floats(0, 4), st.floats(0.1, 6), ratios)
def test_bounded_pmle_is_the_global_minimum(rng, k, lambda_, least, a):
    gram = correlation(rng, k)
    y = scores(rng, gram, [-9, -4, 0, 0, 4, 9])
    expected = references.pmle(gram, y, lambda_, least, a * least)
    assert PMLE(gram, y, lambda_, least, upper=a * least) == pytest.approx(expected, abs=1e-7)


@given(generators)
def test_one_allowed_size_gives_the_best_of_all_sign_patterns(rng):
    gram = correlation(rng, 9)
    y = scores(rng, gram, [-5, -2, 0, 2, 5])
    points = 3.0 * (np.indices([3] * 9).reshape(9, -1).T - 1)
    values = ((points @ gram / 2 - y) * points).sum(axis=1) + 2 * (points != 0).sum(axis=1)
    assert PMLE(gram, y, 2, 3, upper=3).tolist() == points[values.argmin()].tolist()


@given(generators, st.integers(1, 10), st.sampled_from([1e4, np.inf]))
def test_a_bound_that_is_not_reached_changes_nothing(rng, k, upper):
    gram = correlation(rng, k)
    y = scores(rng, gram, [-4, 0, 4])
    assert PMLE(gram, y, 2, 3, upper=upper) == pytest.approx(PMLE(gram, y, 2, 3))


def test_identical_columns_share_an_effect_above_the_bound():
    twins = np.array([[1, -1], [-1, 1]])
    assert PMLE(twins, twins @ [8, 0], 2, 4, upper=4).tolist() == [4, -4]
    assert np.abs(PMLE(twins, twins @ [4, 0], 2, 4, upper=5)).sum() == pytest.approx(4)


@settings(max_examples=20)
@given(generators, ratios)
def test_dependent_columns_reach_the_least_objective(rng, a):
    X = rng.normal(size=(3, 4))
    X[:, 3] = X[:, 0]
    gram, y = X.T @ X, X.T @ (X @ rng.choice([-7, 0, 3], 4) + rng.normal(size=3))
    best = references.pmle(gram + 1e-9 * np.eye(4), y, 2, 3, 3 * a)
    found = PMLE(gram, y, 2, 3, upper=3 * a)
    assert references.objective(gram, y, 2, found) == pytest.approx(
        references.objective(gram, y, 2, best), abs=1e-4
    )


def test_cleaning_bounds_each_component_and_ignores_the_rest():
    rng = np.random.default_rng(0)
    blocks = [correlation(rng, k) for k in (1, 3, 3, 2)]
    ys = [scores(rng, block, [-8, 3, 8]) for block in blocks]
    expected = [references.pmle(g, y, 2, 3, 4) for g, y in zip(blocks[:3], ys, strict=False)]
    found = CleaningStep(
        np.arange(9) < 7, np.concatenate(ys), sparse.block_diag(blocks), 2, 3, upper=4
    )
    assert found == pytest.approx(np.concatenate([*expected, [0, 0]]))


def test_a_component_too_large_to_search_keeps_the_bound():
    gram = simulate.banded_correlation(140, 0.3)
    beta = np.resize([6.0, 0, 0, -6, 6, 0, 0], 140)
    with pytest.warns(ApproximateCleaningWarning):
        assert PMLE(gram, gram @ beta, 2, 4, upper=5) == pytest.approx(beta * 5 / 6)


@pytest.mark.parametrize(
    ("upper", "message"),
    [(3, "cannot be 3 where uu is 4"), (np.nan, "upper"), ([5, 6], "single"), ("5", "text")],
)
def test_a_bad_upper_bound_is_refused(upper, message):
    with pytest.raises(ValueError, match=message):
        PMLE(np.eye(2), [1, 2], 2, 4, upper=upper)


@settings(max_examples=25)
@given(generators, st.integers(1, 3), ratios, st.sampled_from([1, 0.5]))
def test_screening_by_likelihood_follows_the_paper(rng, nm, a, scale):
    p, sp, tau = 14, 4, rng.uniform(2, 5)
    order = rng.permutation(p)
    gram = simulate.banded_correlation(p, 0.48).toarray()[np.ix_(order, order)]
    X = np.linalg.cholesky(gram).T
    Y = X @ (tau * rng.choice([-1, 0, 1, 2], p, p=[0.2, 0.6, 0.1, 0.1])) + rng.normal(size=p)
    options = {"sp": sp, "tau": tau, "nm": nm, "scale": scale, "delta": 0.1, "max_iter": 1}
    result = GS(gram=gram, y_tilde=X.T @ Y, method="paper", a=a, **options)

    vartheta = 1 - np.log(sp) / np.log(p)
    kept = references.likelihood_screening(X, Y, nm, vartheta, tau, a, scale)
    assert np.flatnonzero(result.survivors).tolist() == kept
    lambda_ = np.sqrt(2 * vartheta * np.log(p))
    cleaned = CleaningStep(result.survivors, X.T @ Y, gram, lambda_, tau, upper=a * tau)
    assert result.coef == pytest.approx(cleaned)


def test_the_bound_is_in_noise_units_on_unit_columns():
    rng = np.random.default_rng(0)
    X = simulate.fixed_design(simulate.block_correlation(200, 0.5)).toarray()
    beta = np.zeros(200)
    beta[[10, 51]] = 12, -12
    y, lengths = simulate.response(X, beta, rng=rng), rng.uniform(0.1, 50, 200)
    options = {"sp": 2, "tau": 7, "sigma": 3, "fit_intercept": False}
    result = GS(X * lengths, 3 * y, method="paper", a=1.2, **options)
    assert result.coef * lengths / 3 == pytest.approx(np.sign(beta) * 8.4)


def test_a_given_q_keeps_the_chi_square_tests_and_the_bound():
    gram = simulate.block_correlation(400, 0.7)
    z = scores(np.random.default_rng(0), gram.toarray(), [-4, 4] + [0] * 18)
    options = {"gram": gram, "y_tilde": z, "method": "paper", "sp": 40, "tau": 4}
    both = GS(**options, a=1, q=0.5)
    assert np.array_equal(both.survivors, GS(**options, q=0.5).survivors)
    assert not np.array_equal(both.survivors, GS(**options, a=1).survivors)
    assert set(np.abs(both.coef)) == {0, 4}


def test_likelihood_screening_takes_twins_and_passes_over_indefinite_graphlets():
    chain = [[1, 0.8, 0], [0.8, 1, 0.8], [0, 0.8, 1]]
    gram = sparse.block_diag([np.ones((2, 2)), chain, np.eye(95)])
    z = np.r_[10, 10, 0, 0, 5, np.zeros(95)]
    result = GS(gram=gram, y_tilde=z, method="paper", sp=3, tau=5, a=1, max_iter=1)
    assert result.coef[:2].tolist() == [5, 5]
    assert not result.survivors[2]


def test_a_true_bound_lessens_the_errors_where_signals_cancel():
    rng = np.random.default_rng(0)
    p, tau, gram = 20_000, 6, simulate.block_correlation(20_000, 0.8)
    X = simulate.fixed_design(gram)
    beta = simulate.rare_weak_signal(p, 0.2, tau, strengths="signed", rng=rng)
    options = {"gram": gram, "y_tilde": X.T @ simulate.response(X, beta, rng=rng), "tau": tau}
    plain, bounded = (GS(**options, method="paper", sp=p**0.8, a=a) for a in (None, 1))
    assert hamming(bounded.coef, beta) < hamming(plain.coef, beta)


@pytest.mark.parametrize(("d", "r"), list(product([1, 2, 3, 4], [0.25, 2, 9])))
def test_conservative_thresholds_are_the_printed_ones_and_never_higher(d, r):
    rng = np.random.default_rng(d)
    blocks = np.array([correlation(rng, d) for _ in range(5)])
    usual, lower = (
        PaperRule(7, 0.3, r, q=q).thresholds(blocks.transpose(1, 2, 0))
        for q in (None, "conservative")
    )
    expected = [references.conservative_q(references.omega(b) * r, d, 0.3, 0.1) for b in blocks]
    assert lower == pytest.approx(14 * np.array(expected))
    assert (lower <= usual * (1 + 1e-12)).all()


def test_the_benchmark_compares_variants_on_the_same_draws(capsys):
    variants.main(["--p", "200", "--draws", "2"])
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if " ± " in line]
    assert len(rows) == 9
    # "True a" and "a=1" are one method where a is 1, and too low a bound does harm where it is 2.
    assert all(row[3] == row[4] for row in rows if row[1] == "1")
    assert all(row[4].startswith("+") and row[3] != row[4] for row in rows if row[1] == "2")
