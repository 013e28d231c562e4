"""The partial likelihood and the concordance, against their definitions."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from screenclean.numerics.risk_sets import Partial, RiskSets


def spells(seed):
    rng = np.random.default_rng(seed)
    n = rng.integers(2, 25)
    stop = rng.integers(1, rng.integers(2, 12), n).astype(float)
    start = np.floor(rng.random(n) * stop) * rng.integers(2, size=n)
    event = np.append(1.0, rng.integers(2, size=n - 1))
    weights, predictor = rng.choice([0.5, 1, 3], n), rng.normal(size=n).round(1)
    return start, stop, event, rng.integers(rng.integers(1, 4), size=n), weights, predictor


def efron(start, stop, event, strata, weights, predictor):
    total, risks = 0.0, weights * np.exp(predictor)
    for time, stratum in set(zip(stop[event > 0], strata[event > 0], strict=True)):
        at_risk = (strata == stratum) & (start < time) & (stop >= time)
        tied = at_risk & (stop == time) & (event > 0)
        sums = risks[at_risk].sum() - np.arange(tied.sum()) / tied.sum() * risks[tied].sum()
        total += weights[tied] @ predictor[tied] - weights[tied].mean() * np.log(sums).sum()
    return total


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**31))
def test_the_value_is_efrons_and_the_slopes_are_its_derivatives(seed):
    *rows, weights, predictor = spells(seed)
    likelihood = Partial(rows[2], weights, 0 * weights, RiskSets(*rows))
    assert likelihood.value(predictor) == pytest.approx(efron(*rows, weights, predictor), abs=1e-9)
    steps = 1e-5 * np.eye(predictor.size)
    scores, variances = likelihood.slopes(predictor)
    rise = likelihood.value(predictor + steps) - likelihood.value(predictor - steps)
    assert_allclose(scores, rise / 2e-5, atol=1e-6)
    bends = np.array([scores - likelihood.slopes(predictor + step)[0] for step in steps]) / 1e-5
    assert_allclose(likelihood.information(predictor, steps * 1e5), bends, atol=1e-3)
    assert_allclose(variances, bends.diagonal(), atol=1e-3)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 2**31))
def test_the_concordance_counts_every_comparable_pair(seed):
    start, stop, event, strata, weights, predictor = spells(seed)
    time = stop[:, None]
    outlasts = (start < time) & ((stop > time) | ((stop == time) & (event == 0)))
    pairs = outlasts * (strata == strata[:, None]) * np.outer(event * weights, weights)
    right = (np.sign(predictor[:, None] - predictor) + 1) / 2
    expected = (pairs * right).sum() / pairs.sum() if pairs.any() else np.nan
    assert_allclose(RiskSets(start, stop, event, strata).concordance(predictor, weights), expected)


def test_small_risks_survive_beside_large_ones_in_another_stratum():
    *rows, weights, predictor = spells(3)
    rows[3] = np.arange(weights.size) % 2
    likelihood = Partial(rows[2], weights, 0 * weights, RiskSets(*rows))
    assert likelihood.value(predictor + 90 * rows[3]) == pytest.approx(likelihood.value(predictor))


def test_times_that_differ_by_rounding_are_tied():
    stop = np.array([0.3, 0.1 + 0.2, 0.30001, 1e12])
    assert RiskSets(0 * stop, stop, np.ones(4), np.zeros(4, dtype=int)).ties.tolist() == [2, 1, 1]
