"""The functions with R's names, on input where ScreenClean stops, and on bad input."""

import numpy as np
import pytest
from scipy import sparse

import screenclean as sc
from screenclean import simulate
from tests import references

PAIRS = np.kron(np.eye(3), [[1, 0.6], [0.6, 1]])
Y = PAIRS @ [6, 0, 0, 0, 7, -7]
INDEFINITE = np.array([[1, 0.8, 0], [0.8, 1, 0.8], [0, 0.8, 1]])


def test_a_level_without_subgraphs_is_empty():
    assert [level.shape for level in sc.FindAllCG(np.eye(4), 3)] == [(4, 1), (0, 2), (0, 3)]
    assert [level.shape for level in sc.FindAllCG(PAIRS, 3)] == [(6, 1), (3, 2), (0, 3)]


def test_a_single_subgraph_stays_a_row_and_may_come_collapsed():
    gram = np.array([[1, -0.8, 0], [-0.8, 1, 0], [0, 0, 1]])
    levels = sc.FindAllCG(gram, 2)
    assert levels[1].tolist() == [[0, 1]]
    for cg_all in (levels, [np.arange(3), np.array([0.0, 1.0])]):
        kept = sc.ScreeningStep(gram @ [7, 7, 0], gram, cg_all, 2.0, 0.5, 20)
        assert kept.tolist() == [True, True, False]


def test_rs_repeated_pairs_are_accepted_as_a_third_level():
    singles, pairs, _ = sc.FindAllCG(PAIRS, 3)
    kept = sc.ScreeningStep(Y, PAIRS, [singles, pairs, pairs], 3, 0.5, 10)
    assert kept[[0, 4, 5]].all()
    assert not kept[[2, 3]].any()


def test_iter_gs_with_one_nonzero():
    gram, bias = sc.ThresholdGram(PAIRS, 0.3)
    fit = sc.IterGS(PAIRS[0] * 8, gram, bias, sc.FindAllCG(gram, 2), 1, 6, 2)
    assert fit.estimate == pytest.approx([8, 0, 0, 0, 0, 0])


def test_survivors_as_numbers_are_a_mask():
    assert sc.CleaningStep([0, 0, 0, 0, 1, 1], Y, PAIRS, 2, 5) == pytest.approx([0, 0, 0, 0, 7, -7])
    for positions in ([0, 4, 5], [0, 1], [0, 1, 2, 3, 4, 5]):
        with pytest.raises(ValueError, match="survivor must be a mask"):
            sc.CleaningStep(positions, Y, PAIRS, 2, 5)


def test_the_first_twin_takes_the_effect():
    gram = np.array([[1, 0.3, 0.3], [0.3, 1, 1], [0.3, 1, 1]])
    y = gram @ [0, 0, 8]
    kept = sc.ScreeningStep(y, gram, sc.FindAllCG(gram, 3), 3, 0.5, 15)
    assert sc.CleaningStep(kept, y, gram, 2, 5) == pytest.approx([0, 8, 0])


def test_an_indefinite_component_is_screened_but_not_cleaned():
    y = np.array([0.3, -0.3, 0.3])
    levels = sc.FindAllCG(INDEFINITE, 3)
    assert not sc.ScreeningStep(y, INDEFINITE, levels, 3, 0.3, 9, q0=50).any()
    with pytest.raises(ValueError, match=r"variables 0, 1, 2.*smaller delta.*GS"):
        sc.CleaningStep([1, 1, 1], y, INDEFINITE, 2, 5)


def test_zero_wins_a_tie():
    assert sc.PMLE([[1.0]], [2.0], 2, 1).tolist() == [0]


def chain(k, seed):
    rng = np.random.default_rng(seed)
    gram = simulate.banded_correlation(k, 0.4)
    X = simulate.fixed_design(gram)
    beta = rng.choice([-4.0, 0, 0, 4], k)
    return gram.toarray(), X.T @ simulate.response(X, beta, rng=rng), beta


def assert_no_window_improves(gram, y, xi):
    for start in range(0, len(y) - 3, max(len(y) // 12, 1)):
        at = slice(start, start + 4)
        own = y[at] - gram[at] @ xi + gram[at, at] @ xi[at]
        assert references.pmle(gram[at, at], own, 2.5, 4) == pytest.approx(xi[at], abs=1e-3)


def test_a_component_of_thirty_is_cleaned_without_a_warning():
    gram, y, _ = chain(30, 0)
    xi = sc.PMLE(gram, y, 2.5, 4)
    assert_no_window_improves(gram, y, xi)
    order = np.random.default_rng(0).permutation(30)
    assert sc.PMLE(gram[np.ix_(order, order)], y[order], 2.5, 4) == pytest.approx(xi[order])


@pytest.mark.parametrize("k", [90, 400])
def test_past_the_budget_there_is_a_good_vector_and_a_warning(k):
    gram, y, beta = chain(k, 1)
    with pytest.warns(sc.ApproximateCleaningWarning, match=f"{k} variables"):
        xi = sc.PMLE(sparse.csr_array(gram), y, 2.5, 4)
    assert references.objective(gram, y, 2.5, xi) < references.objective(gram, y, 2.5, beta)
    assert_no_window_improves(gram, y, xi)


def test_a_sparse_matrix_too_large_to_be_made_dense():
    p = 200_000
    full = simulate.tridiagonal_correlation(p)
    beta = np.zeros(p)
    beta[[5, 6, 150_000]] = 12, -12, 12
    gram, bias = sc.ThresholdGram(full)
    assert type(gram) is type(bias) is type(full)
    fit = sc.IterGS(full @ beta, gram, bias, sc.FindAllCG(gram, 2), 3, 9, 2)
    assert fit.estimate == pytest.approx(beta)


def test_too_many_subgraphs_are_refused_with_their_count():
    with pytest.raises(ValueError, match=r"at least [\d,]+ connected subgraphs.*larger delta"):
        sc.FindAllCG(np.ones((2000, 2000), dtype=bool), 4)
    hub = sparse.coo_array(
        (np.ones(10**5), (np.zeros(10**5, int), np.arange(1, 10**5 + 1))), (10**5 + 1,) * 2
    )
    with pytest.raises(ValueError, match="5,000,000,000 connected subgraphs of 3 nodes"):
        sc.FindAllCG(hub + hub.T, 3)


def test_the_estimate_of_a_refused_level_is_near_its_size():
    from screenclean.numerics.graph import adjacency_of
    from screenclean.paper.graphlets import find_graphlets

    graph = adjacency_of(simulate.pentadiagonal_correlation(5000))
    assert len(find_graphlets(graph, 4)[3]) == pytest.approx(40_000, rel=0.01)
    with pytest.raises(ValueError, match=r"about (3[7-9]|4[0-3]),000 connected subgraphs of 4"):
        find_graphlets(graph, 4, limit=30_000)


def test_a_diagonal_far_from_one_is_used_with_a_warning():
    with pytest.warns(sc.NormalizationWarning, match="unit length"):
        assert sc.CleaningStep([1], [40], [[10]], 1, 1).tolist() == [4]


def test_digits():
    assert sc.VectorizeBase(11.0, 2, 3).tolist() == [0, 1, 1]


LEVELS = sc.FindAllCG(PAIRS, 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sc.VectorizeBase(-1, 2, 3), "i must be a whole number"),
        (lambda: sc.VectorizeBase(1.5, 2, 3), "i must be a whole number"),
        (lambda: sc.FindAllCG(PAIRS, 2.5), "lc must be a whole number"),
        (lambda: sc.FindAllCG(np.triu(PAIRS), 2), "only its upper triangle"),
        (lambda: sc.FindAllCG(sparse.csr_array(np.tril(PAIRS)), 2), "only its lower triangle"),
        (lambda: sc.FindAllCG([[0, 1], [2, 0]], 2), r"entry \(0, 1\) is 1 but"),
        (lambda: sc.ThresholdGram(np.ones((2, 3))), r"square matrix.*\(2, 3\)"),
        (lambda: sc.ThresholdGram([[1, np.nan], [np.nan, 1]]), r"gram_full has 2 .* \(0, 1\)"),
        (lambda: sc.PMLE(np.eye(2), [1, np.nan], 1, 1), "y has 1 missing.*position 1"),
        (lambda: sc.ScreeningStep(Y[:5], PAIRS, LEVELS, 2, 0.5, 3), r"\(5,\).*\(6, 6\)"),
        (lambda: sc.ScreeningStep(Y, PAIRS, LEVELS, 3, 0.5, 3), "lc=3"),
        (lambda: sc.ScreeningStep(Y, PAIRS, [x + 1 for x in LEVELS], 2, 0.5, 3), "cg_from_r"),
        (lambda: sc.IterGS(Y, PAIRS, np.eye(2), LEVELS, 1, 6, 2), "gram_bias has shape"),
        (lambda: sc.IterGS(Y, PAIRS, 0 * PAIRS, LEVELS, 7, 6, 2), "among 6 variables"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
