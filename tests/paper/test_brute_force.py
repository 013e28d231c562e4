"""The batched algorithms against plain ones."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from screenclean import GS, PMLE, FindAllCG, FindCG, IterGS, ThresholdGram, simulate
from screenclean.paper.omega import omega
from tests import references
from tests.strategies import generators


def correlation(rng, k):
    X = rng.normal(size=(k + rng.integers(1, 8), k))
    X /= np.linalg.norm(X, axis=0)
    return X.T @ X


@given(
    generators, st.integers(1, 11), st.floats(0, 1), st.sampled_from([np.array, sparse.coo_array])
)
def test_all_connected_subgraphs_are_found_in_order(rng, p, density, form):
    upper = np.triu(rng.random((p, p)) < density)
    adjacency = upper | upper.T
    levels = FindAllCG(form(adjacency), 5)
    for size, level in enumerate(levels, start=1):
        assert level.shape[1] == size
        assert level.tolist() == references.connected_sets(adjacency, size)
    assert np.array_equal(FindCG(adjacency, levels[2]), levels[3])


def test_an_image_graph_has_the_known_numbers_of_polyominoes():
    side = 150
    path = sparse.diags_array([np.ones(side - 1)] * 2, offsets=[-1, 1])
    # The fixed polyominoes of each size, by height and width of their bounding box.
    boxes = [
        {(1, 1): 1},
        {(1, 2): 1, (2, 1): 1},
        {(1, 3): 1, (3, 1): 1, (2, 2): 4},
        {(1, 4): 1, (4, 1): 1, (2, 2): 1, (2, 3): 8, (3, 2): 8},
    ]
    counts = [sum(m * (side + 1 - h) * (side + 1 - w) for (h, w), m in b.items()) for b in boxes]
    assert [len(level) for level in FindAllCG(sparse.kronsum(path, path), 4)] == counts


def test_subgraphs_of_far_apart_nodes_that_do_not_pack_into_one_integer():
    nodes = np.array([0, 5, 40_000, 70_000, 99_999])
    i, j = np.meshgrid(nodes, nodes)
    clique = sparse.coo_array((np.ones(25), (i.ravel(), j.ravel())))
    expected = nodes[references.connected_sets(np.ones((5, 5)), 4)]
    assert np.array_equal(FindAllCG(clique, 4)[3], expected)


@given(generators, st.integers(1, 5))
def test_omega_is_the_constrained_minimum(rng, d):
    blocks = np.array([correlation(rng, d) for _ in range(3)])
    assert omega(blocks) == pytest.approx([references.omega(block) for block in blocks], abs=1e-9)


@given(generators, st.integers(1, 5), st.floats(0, 4), st.floats(0.1, 6))
def test_pmle_is_the_global_minimum(rng, k, lambda_, least):
    gram = correlation(rng, k)
    y = gram @ rng.choice([-4, 0, 4], k) + np.linalg.cholesky(gram) @ rng.normal(size=k)
    expected = references.pmle(gram, y, lambda_, least)
    assert PMLE(gram, y, lambda_, least) == pytest.approx(expected, abs=1e-7)


@given(generators, st.integers(1, 3), st.sampled_from([None, 0.7, "conservative"]))
def test_the_paper_method_updates_after_every_test(rng, nm, q):
    p, sp, tau = 24, 4, rng.uniform(3, 6)
    order = rng.permutation(p)
    gram = simulate.banded_correlation(p, 0.45).toarray()[np.ix_(order, order)]
    beta = tau * rng.choice([-1, 0, 1], p, p=[0.1, 0.8, 0.1])
    y = gram @ beta + np.linalg.cholesky(gram) @ rng.normal(size=p)
    options = {"sp": sp, "tau": tau, "nm": nm, "q": q, "delta": 0.1, "max_iter": 1}
    result = GS(gram=gram, y_tilde=y, method="paper", **options)

    vartheta, r = 1 - np.log(sp) / np.log(p), tau**2 / (2 * np.log(p))
    kept = np.array(references.paper_screening(gram, y, nm, vartheta, r, q), dtype=int)
    assert np.flatnonzero(result.survivors).tolist() == kept.tolist()
    count, labels = connected_components(gram[np.ix_(kept, kept)])
    for nodes in (kept[labels == label] for label in range(count)):
        if nodes.size <= 5:
            lambda_ = np.sqrt(2 * vartheta * np.log(p))
            expected = references.pmle(gram[np.ix_(nodes, nodes)], y[nodes], lambda_, tau)
            assert result.coef[nodes] == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_the_cran_method_is_the_mirror_on_normalised_data(seed):
    rng = np.random.default_rng(seed)
    unit = simulate.random_design(simulate.tridiagonal_correlation(200), 900, rng=rng)
    unit -= unit.mean(axis=0)
    unit /= np.linalg.norm(unit, axis=0)
    y = simulate.response(unit, simulate.rare_weak_signal(200, 0.55, 6, rng=rng), rng=rng)
    gram, bias = ThresholdGram(unit.T @ unit)
    expected = IterGS(unit.T @ y, gram, bias, FindAllCG(gram, 3), 11, 6, 3)

    lengths = rng.uniform(0.1, 50, 200)
    result = GS(unit * lengths + 7, 3 * y - 2, method="cran", sp=11, tau=6, sigma=3)
    assert expected.estimate.any()
    assert result.coef * lengths / 3 == pytest.approx(expected.estimate, abs=1e-8)
    assert result.n_iter == expected.n_iter
