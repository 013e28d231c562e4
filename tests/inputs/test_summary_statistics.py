"""GS on a Gram or correlation matrix, also one that is a little wrong."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from screenclean import GS, InconsistentSummaryWarning, getGOSD, simulate

P, N, SIGNALS = 120, 800, [20, 90]


def markers(rng, n):
    """Unit columns in a chain so tight that their correlation matrix is nearly singular."""
    X = rng.normal(size=(n, P))
    for j in range(1, P):
        X[:, j] = 0.97 * X[:, j - 1] + 0.24 * X[:, j]
    X -= X.mean(axis=0)
    return X / np.linalg.norm(X, axis=0)


def study(seed):
    rng = np.random.default_rng(seed)
    X = markers(rng, N)
    y = X[:, SIGNALS] @ [11, -11] + rng.normal(size=N)
    y -= y.mean()
    return X.T @ X, X.T @ y, y @ y


R, Z, YTY = study(0)


def assert_finds_the_signals(result):
    assert result.support == pytest.approx(SIGNALS, abs=3)


def test_z_scores_have_a_sigma_of_one():
    result = GS(gram=R, y_tilde=Z)
    assert_finds_the_signals(result)
    assert (result.sigma, result.n) == (1, None)


def test_a_diagonal_far_from_one_is_rescaled():
    lengths = np.geomspace(0.01, 100, P)
    gram = R * np.outer(lengths, lengths)
    assert GS(gram=gram, y_tilde=Z * lengths).coef * lengths == pytest.approx(
        GS(gram=R, y_tilde=Z).coef
    )
    assert getGOSD(gram=gram).gram.toarray() == pytest.approx(getGOSD(gram=R).gram.toarray())


def test_scores_are_paired_by_name():
    names = [f"rs{j}" for j in range(P)]
    result = GS(
        gram=pd.DataFrame(R, names, names).iloc[::-1], y_tilde=pd.Series(Z, names).iloc[::-1]
    )
    assert result.selected == [names[j] for j in GS(gram=R, y_tilde=Z).support]


def test_rounding_is_accepted_and_real_asymmetry_is_not():
    assert_finds_the_signals(GS(gram=(R + 1e-7 * np.triu(R, 1)).astype("f4"), y_tilde=Z))
    with pytest.raises(ValueError, match="only its upper triangle"):
        GS(gram=np.triu(R), y_tilde=Z)
    with pytest.raises(ValueError, match=r"not symmetric: entry \(0, 1\)"):
        GS(gram=R - 0.1 * np.eye(P, k=1), y_tilde=Z)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("with_yty", [False, True])
@pytest.mark.parametrize("fault", ["rounded", "banded", "panel"])
def test_a_matrix_that_is_a_little_wrong(fault, with_yty, seed):
    gram, z, yty = study(seed)
    panel = markers(np.random.default_rng([seed, 1]), 500)
    wrong = {
        "rounded": gram.round(2),
        "banded": np.triu(np.tril(gram, 80), -80),
        "panel": panel.T @ panel,
    }
    with warnings.catch_warnings(action="ignore", category=InconsistentSummaryWarning):
        result = GS(gram=wrong[fault], y_tilde=z, **({"n": N, "yty": yty} if with_yty else {}))
    assert all(np.abs(result.support - j).min() <= 3 for j in SIGNALS)
    assert result.support.size <= 4


def test_a_small_reference_panel_is_shrunk_with_a_warning():
    panel = markers(np.random.default_rng(1), 40)
    with pytest.warns(InconsistentSummaryWarning, match="shrunk towards the identity"):
        assert GS(gram=panel.T @ panel, y_tilde=Z).support.size <= 4


def test_contradicting_scores_are_named():
    gram, z = np.eye(50), np.zeros(50)
    gram[7, 8] = gram[8, 7] = 0.99
    z[[7, 8]] = 8, -8
    with pytest.warns(InconsistentSummaryWarning, match="columns 7, 8 correlate at 0.99"):
        GS(gram=gram, y_tilde=z)


def test_a_flipped_allele_is_named_first():
    with pytest.warns(InconsistentSummaryWarning) as caught:
        GS(gram=R, y_tilde=Z * np.where(np.arange(P) == 25, -1, 1))
    assert "matrix in columns 25," in str(caught[0].message)


@pytest.mark.parametrize("yty", [1.0, 1.2 * Z.max() ** 2])
def test_too_small_a_yty_is_an_error(yty):
    with pytest.raises(ValueError, match="the fit alone explains"):
        GS(gram=R, y_tilde=Z, n=N, yty=yty)


def test_yty_needs_n():
    with pytest.raises(TypeError, match="yty needs n"):
        GS(gram=R, y_tilde=Z, yty=YTY)


def test_thousands_of_signals_in_a_sparse_matrix():
    rng = np.random.default_rng(0)
    gram = simulate.tridiagonal_correlation(100_000)
    beta = simulate.rare_weak_signal(100_000, 0.35, 9, rng=rng)
    X = simulate.fixed_design(gram)
    result = GS(gram=sparse.csr_matrix(gram), y_tilde=X.T @ simulate.response(X, beta, rng=rng))
    assert simulate.hamming(result.coef, beta) < 0.005 * np.count_nonzero(beta)


@pytest.mark.filterwarnings("ignore::screenclean.TooManySignalsWarning")
@pytest.mark.parametrize("seed", range(3))
def test_a_matrix_of_few_rows_rounded_to_two_places_gives_the_selection_of_the_rows(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(100, 500))
    X = (X - X.mean(axis=0)) / X.std(axis=0) / 10
    y = X[:, :3] @ [9, -9, 9] + rng.normal(size=100)
    y -= y.mean()
    rounded = GS(gram=np.round(X.T @ X, 2), y_tilde=X.T @ y, n=100, yty=y @ y)
    assert rounded.support.tolist() == GS(X, y).support.tolist()
