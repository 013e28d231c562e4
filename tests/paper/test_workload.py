"""Work without end is refused before it starts, and large graphlets that are few still work."""

from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from screenclean import GS, FindAllCG, ScreeningStep, simulate, theory
from screenclean.numerics.graph import adjacency_of
from screenclean.paper import graphlets, workload
from screenclean.steps import graph
from tests import references
from tests.strategies import generators

CHAIN = simulate.tridiagonal_correlation(60)
BAND = simulate.banded_correlation(300, 0.25, 0.25, 0.2)
KNOWN = {"sp": 3, "tau": 8}


def scores(gram):
    return gram @ np.r_[12, np.zeros(gram.shape[0] - 1)]


@settings(max_examples=15)
@given(generators, st.floats(0.05, 0.9))
def test_the_forecast_is_near_the_count_by_brute_force(rng, density):
    edges = np.triu(rng.random((9, 9)) < density, 1)
    edges |= edges.T
    counts = [len(references.connected_sets(edges, k)) for k in range(1, 10)]
    found = workload.forecast(adjacency_of(sparse.csr_array(edges)), 9)
    assert found == pytest.approx(np.trim_zeros(counts), rel=0.25)


def test_the_forecast_holds_for_large_graphlets():
    clique = adjacency_of(sparse.csr_array(np.ones((20, 20))))
    assert workload.forecast(clique, 30) == pytest.approx([comb(20, k + 1) for k in range(20)], 0.2)
    assert workload.forecast(adjacency_of(CHAIN), 20) == pytest.approx(np.arange(60, 40, -1), 0.2)


@pytest.fixture
def no_large_graphlets(monkeypatch):
    grow = graphlets._grow

    def small_only(adjacency, level, **options):
        assert level.shape[1] < 3, "the refusal came after the listing had begun"
        return grow(adjacency, level, **options)

    monkeypatch.setattr(graphlets, "_grow", small_only)


@pytest.mark.usefixtures("no_large_graphlets")
@pytest.mark.parametrize("nm", [20, 10**12])
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"q": 1},
        {"method": "cran", **KNOWN},
        {"method": "paper", **KNOWN},
        {"method": "paper", "a": 1, **KNOWN},
    ],
)
def test_too_many_graphlets_are_refused_without_listing_them(options, nm):
    with pytest.raises(ValueError, match=r"limit .*0,000.*smaller subgraphs \(.*nm\)"):
        GS(gram=BAND, y_tilde=scores(BAND), nm=nm, **options)


@pytest.mark.usefixtures("no_large_graphlets")
def test_long_graphlets_and_the_theory_have_the_limit_too():
    with pytest.raises(ValueError, match=r"Listing .* 10,000,000,000 steps"):
        FindAllCG(simulate.tridiagonal_correlation(5000), 5000)
    with pytest.raises(ValueError, match=r"10,000,000,000 steps.*\(max_size\)"):
        theory.local_exponents(CHAIN, 0.3, 3, max_size=20)


def test_a_listing_that_the_forecast_missed_is_stopped(monkeypatch):
    monkeypatch.setattr(workload, "forecast", lambda *_: np.ones(1))
    monkeypatch.setattr(workload, "MAX_STEPS", 10_000)
    with pytest.raises(ValueError, match="up to 8 nodes"):
        FindAllCG(CHAIN, 20)


def test_few_graphlets_with_endless_tests_are_refused():
    with pytest.raises(ValueError, match=r"Screening .* up to 18 nodes"):
        GS(gram=CHAIN, y_tilde=scores(CHAIN), nm=20, method="paper", **KNOWN)
    with pytest.raises(ValueError, match="Screening"):
        ScreeningStep(scores(CHAIN), CHAIN, FindAllCG(CHAIN, 30), 30, v=0.01, r=9)


@pytest.mark.parametrize("options", [{"method": "cran"}, {"method": "paper", "q": 1}, {"q": 1}])
def test_few_graphlets_with_cheap_tests_are_screened(options):
    result = GS(gram=CHAIN, y_tilde=scores(CHAIN), nm=20, **KNOWN, **options)
    assert result.support.tolist() == [0]


def test_survivors_make_the_tests_cheap():
    gram = simulate.banded_correlation(22, 0.4)
    result = GS(gram=gram, y_tilde=gram @ np.full(22, 9), nm=22, method="paper", sp=11, tau=8)
    assert result.coef == pytest.approx(9)


def test_sizes_beyond_the_largest_component_cost_nothing():
    pairs = simulate.block_correlation(60, 0.5)
    assert [level.shape for level in FindAllCG(pairs, 500)[2:]] == [(0, k) for k in range(3, 501)]
    assert GS(gram=pairs, y_tilde=scores(pairs), nm=500).support.tolist() == [0]


def test_a_graph_that_grows_with_the_fit_takes_large_graphlets(monkeypatch):
    monkeypatch.setattr(graph, "_too_large", lambda design: True)
    X = simulate.random_design(CHAIN, 300, rng=0)
    result = GS(X, simulate.response(X, 20 * np.eye(60)[7], rng=1), nm=5)
    assert not result.gosd.complete
    assert result.support.tolist() == [7]
