"""Each part of the sampler and of the search, against an exact sum or brute force."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import sparse, stats
from scipy.special import expit, gammaln, softmax

from screenclean import GS
from screenclean.adaptive import tuning
from screenclean.adaptive.model.alone import Alone
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import Prior, draw_from_logs, matched
from screenclean.adaptive.sampler.pairs import Edges, doubtful_pairs, update_pairs
from screenclean.adaptive.sampler.posterior import sample
from screenclean.adaptive.sampler.slots import Batch, sweep
from screenclean.designs.summary import SummaryDesign
from screenclean.numerics.graph import strongest_in_rows
from screenclean.numerics.problem import Problem
from screenclean.numerics.search import stepwise
from screenclean.options.table import Settings
from tests.strategies import generators

GRAM = 0.8 ** np.abs(np.c_[:4] - np.r_[:4])
SCORES = GRAM @ [4.0, -4.5, 0, 3]
ODDS = np.array([0.3, 0.1, 0.5, 0.2])
SIZES, SPREADS, SHARES = np.array([3.0, 6]), np.array([0.6, 2.5]), np.array([0.6, 0.4])
CHAINS = 3000


def enumerated():
    """Each column's probability and first two moments, over all its sizes and signs."""
    logs, figures = [], []
    for states in product([None, *product((-1, 1), (0, 1))], repeat=4):
        on = np.array([state is not None for state in states])
        signs, labels = np.array([state for state in states if state], int).reshape(-1, 2).T
        centre, variance = np.zeros(4), np.zeros(4)
        centre[on], variance[on] = signs * SIZES[labels], SPREADS[labels] ** 2
        covariance = GRAM + GRAM * variance @ GRAM
        prior = np.log(ODDS[on] * SHARES[labels] / 2).sum()
        logs.append(prior + stats.multivariate_normal.logpdf(SCORES, GRAM @ centre, covariance))
        pull = variance[:, None] * GRAM @ np.linalg.inv(covariance)
        mean = centre + pull @ (SCORES - GRAM @ centre)
        figures.append([on, mean, mean**2 + variance - (pull @ GRAM).diagonal() * variance])
    return np.tensordot(softmax(logs), figures, 1)


CHANCE, MEAN, SQUARE = enumerated()
BATCH = Batch(
    np.pad(GRAM, (0, 1))[None],
    np.zeros(CHAINS, dtype=np.intp),
    *(
        np.tile(row, (CHAINS, 1))
        for row in (np.append(SCORES, 0), np.append(np.log(ODDS), -np.inf), SIZES, SPREADS, SHARES)
    ),
)


def labels_of(effects, rng):
    either = [stats.norm.pdf(effects[..., None], sign * SIZES, SPREADS) for sign in (-1, 1)]
    return draw_from_logs(np.log(SHARES * sum(either)), rng)


def test_the_problem_is_one_of_doubt():
    assert ((CHANCE > 0.2) & (CHANCE < 0.8)).sum() >= 2


def test_sweeps_of_the_slots_reach_the_exact_posterior():
    rng, effects, kept = np.random.default_rng(0), np.zeros((CHAINS, 5)), []
    for _ in range(40):
        kept.append(sweep(BATCH, effects, labels_of(effects, rng), 4, rng))
        effects = kept[-1][1]
    chance, effects, means, deviations = np.concatenate(kept[20:], axis=1)[:, :, :4]
    assert chance.mean(axis=0) == pytest.approx(CHANCE, abs=0.02)
    assert (effects != 0).mean(axis=0) == pytest.approx(CHANCE, abs=0.02)
    assert means.mean(axis=0) == pytest.approx(MEAN, abs=0.1)
    for squares in (effects**2, means**2 + deviations**2):
        assert squares.mean(axis=0) == pytest.approx(SQUARE, rel=0.06)


def test_moves_of_pairs_reach_the_exact_posterior():
    rng, effects, kept = np.random.default_rng(0), np.zeros((CHAINS, 5)), []
    pairs = np.array(list(combinations(range(4), 2)))[:, None]
    for _ in range(30):
        update_pairs(BATCH, pairs, effects, labels_of(effects, rng), rng)
        kept.append(effects[:, :4].copy())
    effects = np.concatenate(kept[15:])
    assert (effects != 0).mean(axis=0) == pytest.approx(CHANCE, abs=0.02)
    assert effects.mean(axis=0) == pytest.approx(MEAN, abs=0.1)
    assert (effects**2).mean(axis=0) == pytest.approx(SQUARE, rel=0.06)


@pytest.mark.parametrize("relabelled", [0, 2])
def test_sizes_follow_their_exact_law_given_the_effects(relabelled, monkeypatch):
    monkeypatch.setattr(tuning, "RELABELLED", relabelled)
    sizes, spreads, effects = np.array([4.0, 6, 9]), np.array([1, 1.5, 3]), np.array([4.5, -7, 6])
    prior = Prior(10, sizes, spreads, np.ones(3), np.zeros(1), np.zeros(1), False, 0.0)
    rng, sigma, others = np.random.default_rng(0), np.ones(CHAINS), np.array([1, 0, 0])
    counts = np.zeros((CHAINS, 3))
    for _ in range(30):
        given = np.tile(effects, (CHAINS, 1)), prior.draw_shares(counts, sigma, rng), sigma
        labels, counts = prior.draw_labels(*given, np.tile(others, (CHAINS, 1)), rng)
    states, base = np.array(list(product(range(3), repeat=3))), prior.base(sigma)[0]
    logs = stats.norm.logpdf(np.abs(effects), sizes[states], spreads[states]).sum(axis=1)
    logs += gammaln(base + others + (states[:, :, None] == range(3)).sum(axis=1)).sum(axis=1)
    drawn = np.bincount(labels @ [9, 3, 1], minlength=27) / CHAINS
    assert drawn == pytest.approx(softmax(logs), abs=0.025)


def test_blocks_that_move_together_give_the_probabilities_of_one_block(monkeypatch):
    gram = np.kron(np.eye(6), GRAM) * 0.97 + 0.03
    gram *= np.outer(*[np.resize([1, -1, 1], 24)] * 2)
    z = gram @ np.resize([6.0, 0, 0, -3, 0, 4, 0], 24) + np.random.default_rng(0).normal(size=24)
    whole = GS(gram=gram, y_tilde=z, sp=4, max_iter=100)
    monkeypatch.setattr(tuning, "SIGNALS_TOGETHER", 2)
    monkeypatch.setattr(tuning, "SIGNALS_A_BLOCK", 1)
    apart = GS(gram=gram, y_tilde=z, sp=4, max_iter=100)
    assert 0 < np.abs(apart.pip - whole.pip).max() < 0.05


def test_blocks_that_move_together_do_not_heat_the_chains():
    # In a single turn, these blocks would answer each other and raise σ by a tenth.
    rng = np.random.default_rng(0)
    X = rng.normal(size=(900, 1000)) / 30
    noise = rng.normal(size=900)
    y = X[:, :120] @ rng.choice([-4.0, 4], 120) + noise
    problem = Problem(
        SummaryDesign(X.T @ X, 900), y @ X / np.linalg.norm(X, axis=0), y @ y, 900, None
    )
    settings = Settings(prior_weights=np.ones(1000), scale=1, max_iter=30)
    guide = Guide.of(sparse.csr_array(sparse.identity(1000)), 0.2, None, False, 1)
    posterior = sample(problem, guide, settings, problem.fit(np.arange(120)))
    assert posterior.sigma == pytest.approx(noise.std(), rel=0.05)


@pytest.mark.parametrize("p", [8, 2000])
def test_columns_alone_have_the_posterior_of_quadrature(p):
    prior = Prior(p, 2 * SIZES, 2 * SPREADS, np.ones(2), np.zeros(1), np.zeros(1), False, 0.0)
    z, weights = np.resize([0, 0.5, -2.2, 3.1, -4, 7.5, 1, -12], p), np.resize([1, 0.2, 3, 0], p)
    rates, effects = np.array([0.02, 0.01]), np.linspace(-30, 30, 6001)
    laws = [stats.norm.pdf(effects[:, None], sign * SIZES, SPREADS) / 2 for sign in (-1, 1)]
    ratios = stats.norm.pdf(z[:8, None], effects) / stats.norm.pdf(z[:8, None]) * 0.01
    odds = weights[:8, None] * ratios * (sum(laws) @ rates)
    chance, mean, square = (odds @ effects**k / (1 + odds.sum(axis=1)) for k in range(3))
    alone = Alone(prior, 2 * z, 2, weights)
    means, variance = alone.moments(rates)
    assert alone.chances(rates)[:8] == pytest.approx(chance)
    assert means[:8] == pytest.approx(2 * mean)
    assert variance == pytest.approx(4 * np.sum(square - mean**2) * p / 8)
    faint = weights * (np.abs(z) <= 1)
    total = Alone(prior, 2 * z, 2, faint).total()
    assert total == pytest.approx(faint[:8] @ ratios @ sum(laws) * p / 8)


@settings(max_examples=20)
@given(generators)
def test_weights_leave_the_expected_number_of_signals_as_it_is(rng):
    weights = np.exp(rng.normal(size=200) * rng.choice([0.5, 3, 30]))
    weights /= weights.mean()
    plain, log_odds = Settings(prior_weights=weights, scale=1, max_iter=1), np.log([0.002, 0.1, 1])
    moved = matched(log_odds, replace(plain, given_weights=weights))
    expected = expit(moved[:, None] + np.log(weights)).mean(axis=1)
    assert expected == pytest.approx(expit(log_odds), rel=0.06)


@settings(max_examples=20)
@given(generators)
def test_no_single_move_improves_on_the_search(rng):
    X = (rng.normal(size=(30, 8)) + rng.normal(size=(30, 1))) * rng.uniform(0.2, 5, 8)
    y = X[:, :3] @ rng.normal(size=3) + rng.normal(size=30)
    gram, start = X.T @ X, np.flatnonzero(rng.random(8) < 0.3)
    members, coef, _ = stepwise(gram.__getitem__, gram.diagonal(), y @ X, start, 4.0, 8)

    def loss(columns):
        part = X[:, sorted(columns)]
        return np.sum((y - part @ np.linalg.pinv(part) @ y) ** 2) + 4 * len(columns)

    found = set(members.tolist())
    moves = [found - {i} | {j} for i in found for j in range(8)] + [found ^ {j} for j in range(8)]
    assert loss(found) <= min(map(loss, moves)) + 2e-3
    assert coef == pytest.approx(np.linalg.pinv(X[:, members]) @ y)


@settings(max_examples=20)
@given(generators)
def test_the_strongest_of_a_row_are_those_of_a_full_sort(rng):
    matrix, most = (
        rng.integers(-4, 5, size=(6, 30)) * (rng.random((6, 30)) < 0.6),
        rng.integers(1, 8),
    )
    places = np.argsort(np.argsort(-np.abs(matrix), kind="stable"))
    kept = strongest_in_rows(sparse.csr_array(matrix.astype(float)), most)
    np.testing.assert_array_equal(kept.toarray(), matrix * (places < most))


def test_a_sure_pair_is_moved_only_until_it_has_been_found():
    grams, effects = np.pad([[1, 0.8], [0.8, 1]], (0, 1))[None], np.array([[20.0, -20, 0]])
    edges, log_odds = Edges.of(grams), np.full((1, 3), -4.0)
    missed = doubtful_pairs(edges, effects @ grams[0], 0 * effects, log_odds)
    assert missed.tolist() == [[[0, 1]]]
    assert not doubtful_pairs(edges, 0 * effects, effects, log_odds).size
