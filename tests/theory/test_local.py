"""The theory of a given correlation matrix, against brute force and the closed forms."""

from itertools import combinations, product
from math import log, sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.optimize import lsq_linear
from scipy.sparse.csgraph import connected_components

from screenclean import simulate, theory


def eta_by_definition(block, vartheta, r):
    """The least η(V0, V1) of Section 2.5 over the pairs of sets whose union is the whole block.

    A variable in one set only differs between the hypotheses by at least 1, and one in both freely.
    """
    root, least = np.linalg.cholesky(block).T, np.inf
    for kinds in product("+-=", repeat=len(block)):
        shared = kinds.count("=")
        if shared == len(block):
            continue
        low = [1 if kind == "+" else -np.inf for kind in kinds]
        high = [-1 if kind == "-" else np.inf for kind in kinds]
        energy = 2 * r * lsq_linear(root, np.zeros(len(block)), (low, high), "bvls").cost
        for only_first in range(len(block) - shared + 1):
            sizes = shared + only_first, len(block) - only_first
            gap = max(sqrt(energy) - abs(sizes[0] - sizes[1]) * vartheta / sqrt(energy), 0)
            least = min(least, max(sizes) * vartheta + gap**2 / 4)
    return least


@pytest.mark.parametrize("seed", range(6))
def test_exponents_graph_and_bound_equal_brute_force(seed):
    p, vartheta, r = 7, 0.05 * (1 + seed), 6
    omega = simulate.random_correlation(p, 3, 0.99, rng=seed).toarray()
    if seed % 2:
        omega = simulate.banded_correlation(p, np.random.default_rng(seed).uniform(0.45, 0.55, p))
        omega = omega.toarray()
    etas = {
        nodes: round(eta_by_definition(omega[np.ix_(nodes, nodes)], vartheta, r), 11)
        for size in range(1, 5)
        for nodes in combinations(range(p), size)
        if connected_components(omega[np.ix_(nodes, nodes)])[0] == 1
    }
    hardest = [min((nodes for nodes in etas if j in nodes), key=etas.get) for j in range(p)]
    rho = np.array([etas[nodes] for nodes in hardest])
    graph = np.array([[bool({*a} & {*b}) for a in hardest] for b in hardest]) ^ np.eye(
        p, dtype=bool
    )
    assert graph.any()
    assert_allclose(theory.local_exponents(omega, vartheta, r), rho, rtol=1e-8)
    assert_array_equal(theory.least_favorable_graph(omega, vartheta, r).toarray(), graph)
    bound = (p**-rho).sum() / graph.sum(axis=1).max()
    assert theory.hamming_lower_bound(omega, vartheta, r) == pytest.approx(bound)


@given(st.floats(0.02, 0.98), st.floats(0.01, 30), st.floats(-0.99, 0.99))
def test_pairs_give_the_closed_form(vartheta, r, h0):
    found = theory.local_exponents(simulate.block_correlation(6, h0), vartheta, r)
    assert_allclose(found, theory.block_exponent("gs", vartheta, r, h0), rtol=1e-12)


def test_ties_go_to_the_first_set():
    # The middle variable of a chain is as easily confused with either neighbour.
    graph = theory.least_favorable_graph(simulate.banded_correlation(5, 0.55), 0.3, 4, max_size=2)
    edges = np.transpose(np.nonzero(np.triu(graph.toarray())))
    assert edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 3], [3, 4]]


def test_independent_variables_attain_the_universal_bound():
    bound = theory.hamming_lower_bound(sparse.eye_array(1000), 0.4, 2)
    assert bound == pytest.approx(theory.universal_bound(1000, 0.4, 2))


@pytest.mark.parametrize("h0", [0, 0.5, 0.95])
def test_required_strength_on_pairs_is_the_phase_boundary(h0):
    p, vartheta = 1000, 1 / 3
    plan = theory.required_strength(simulate.block_correlation(p, h0), n_signals=100)
    r = theory.exact_recovery_boundary(vartheta, h0)
    assert (plan.vartheta, plan.r_exact) == pytest.approx((vartheta, r))
    assert (plan.almost_full, plan.exact) == pytest.approx(
        (sqrt(2 * log(10)), sqrt(2 * r * log(p)))
    )
    assert "asymptotic" in str(plan)


@pytest.mark.parametrize(
    ("h0", "ratio", "holds"),
    [
        (0.656, 5.82, (True, False, True)),
        (0.658, 5.82, (False, False, False)),
        (0.595, 5.83, (False, True, True)),
        (0.595, 9.89, (False, True, False)),
        (0.597, 9.89, (False, False, False)),
        (0.3, 9.9, (False, False, True)),
        (0.1, 1, (False, False, False)),
        (0, 5000, (False, False, True)),
    ],
)
def test_corollaries_switch_at_the_papers_constants(h0, ratio, holds):
    found = theory.corollary_conditions(simulate.block_correlation(8, h0), 0.25, 0.25 * ratio)
    assert found.holds == holds
    assert bool(found) == any(holds)


def test_a_failed_eigenvalue_condition_is_reported_with_its_value():
    found = theory.corollary_conditions(simulate.banded_correlation(9, 0.56), 0.1, 0.9)
    least = 1 - 2 * 0.56 * np.cos(np.pi / 5)
    assert found.reasons[1] == f"λ*_4 = {least:.4g} is below 0.101"


def test_where_a_corollary_holds_the_exponents_are_universal():
    rng, verdicts = np.random.default_rng(0), []
    for _ in range(60):
        omega = simulate.banded_correlation(6, rng.uniform(0.2, 0.55) * rng.choice([-1, 1], 5))
        r = 0.1 * rng.uniform(1, 25)
        verdicts.append(bool(theory.corollary_conditions(omega, 0.1, r)))
        if verdicts[-1]:
            rho = theory.local_exponents(omega, 0.1, r, max_size=6)
            assert_allclose(rho, theory.universal_exponent(0.1, r))
    assert 10 < sum(verdicts) < 50


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: theory.local_exponents([[1, 0, 1], [0, 1, 0], [1, 0, 1]], 0.5, 2),
            "variables 0, 2",
        ),
        (lambda: theory.local_exponents(simulate.banded_correlation(3, 0.9), 0.5, 2), "definite"),
        (lambda: theory.local_exponents(np.ones((5, 3)), 0.5, 2), "square"),
        (lambda: theory.local_exponents(np.eye(3), 0.5, 2, max_size=0), "max_size"),
        (lambda: theory.required_strength(np.eye(3), 3), "n_signals"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
