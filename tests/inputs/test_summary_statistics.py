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


def test_a_small_reference_panel_gets_a_warning():
    panel = markers(np.random.default_rng(1), 40)
    with pytest.warns(InconsistentSummaryWarning, match="another population or a small panel"):
        assert GS(gram=panel.T @ panel, y_tilde=Z).support.size in (1, 2)


@pytest.mark.parametrize("options", [{}, {"method": "paper", "sp": 1, "tau": 6}])
def test_contradicting_scores_are_named(options):
    gram, z = np.eye(50), np.zeros(50)
    gram[7, 8] = gram[8, 7] = 0.99
    z[[7, 8]] = 8, -8
    with pytest.warns(InconsistentSummaryWarning, match="columns 7, 8"):
        GS(gram=gram, y_tilde=z, **options)


@pytest.mark.parametrize("flipped", [[25], [20], [18, 19, 88]])
def test_flipped_alleles_are_named_and_do_no_harm(flipped):
    with pytest.warns(InconsistentSummaryWarning, match="sign is probably wrong"):
        result = GS(gram=R, y_tilde=Z * np.where(np.isin(np.arange(P), flipped), -1, 1))
    assert sorted(result.misfits) == flipped
    assert result.support.tolist() == GS(gram=R, y_tilde=Z).support.tolist()


@pytest.mark.parametrize(("factor", "cause"), [(0.6, "smaller sample"), (1.8, "mislabelled")])
def test_other_misfits_get_their_cause(factor, cause):
    with pytest.warns(InconsistentSummaryWarning, match=f"column 23, as from a {cause}"):
        result = GS(gram=R, y_tilde=Z * np.where(np.arange(P) == 23, factor, 1))
    assert_finds_the_signals(result)


def test_a_signal_without_neighbours_is_not_explained_away():
    gram = sparse.block_diag([R, [[1]]], format="csr")
    with pytest.warns(InconsistentSummaryWarning):
        result = GS(gram=gram, y_tilde=np.append(Z * np.where(np.arange(P) == 25, -1, 1), 6))
    assert (result.support[-1], result.misfits.tolist()) == (P, [25])


def test_scores_in_another_order_are_not_to_be_trusted():
    with pytest.warns(InconsistentSummaryWarning):
        result = GS(gram=R, y_tilde=np.random.default_rng(0).permutation(Z))
    assert result.support.size <= 3
    assert "Do not trust this selection" in result.summary().partition("variable  ")[0]


def t_statistics(X, y):
    r = np.corrcoef(X.T, y)[-1, :-1]
    return r * np.sqrt((len(y) - 2) / (1 - r**2))


@pytest.mark.parametrize("effects", [[95, -8], [30, 9], [7, -7]])
def test_exact_t_statistics_give_the_fit_of_the_rows(effects):
    rng = np.random.default_rng(effects[0])
    X = markers(rng, N)
    y = X[:, SIGNALS] @ effects + rng.normal(size=N)
    t = t_statistics(X, y)
    result, rows = GS(gram=X.T @ X, y_tilde=t, n=N), GS(X, y, noise="normal")
    assert result.support.tolist() == rows.support.tolist()
    assert (result.z, result.scores) == (pytest.approx(rows.z), pytest.approx(t))


def test_signals_that_cancel_are_not_taken_for_errors():
    rng = np.random.default_rng(0)
    X = markers(rng, N)
    y = X[:, [20, 22]] @ [45, -45] + rng.normal(size=N)
    assert GS(gram=X.T @ X, y_tilde=X.T @ y).support.tolist() == [20, 22]


def test_known_sample_sizes_leave_nothing_to_warn_of():
    rng = np.random.default_rng(0)
    X = markers(rng, N)
    y = X[:, SIGNALS] @ [16, -11] + rng.normal(size=N)
    fewer = np.arange(P) % 7 == 0
    t = np.where(fewer, t_statistics(X[:300], y[:300]), t_statistics(X, y))
    result = GS(gram=X.T @ X, y_tilde=t, n=np.where(fewer, 300, N))
    assert_finds_the_signals(result)
    assert (result.scores, result.n) == (pytest.approx(t), N)


SIGNS = np.random.default_rng(0).choice([-1, 1], P)
MIXED, SIGNED = R * np.outer(SIGNS, SIGNS), Z * SIGNS


@pytest.mark.parametrize(
    ("gram", "scores", "message"),
    [
        (MIXED**2, SIGNED, "held r²"),
        (np.corrcoef(markers(np.random.default_rng(1), 150).T) ** 2, Z, "held r²"),
        (MIXED, SIGNED**2, "No score is negative"),
        (MIXED, np.abs(Z), "No score is negative"),
        (MIXED, SIGNED / N**0.5, "divide them by their standard errors"),
        (MIXED * N, SIGNED, "not on their scale"),
        (MIXED * 0.2, SIGNED, "not on their scale"),
    ],
)
def test_a_mistake_in_the_whole_input_is_named(gram, scores, message):
    with pytest.raises((ValueError, InconsistentSummaryWarning), match=message):
        GS(gram=gram, y_tilde=scores)


@pytest.mark.parametrize("yty", [1.0, 1.2 * Z.max() ** 2])
def test_too_small_a_yty_is_an_error(yty):
    with pytest.raises(ValueError, match="the fit alone explains"):
        GS(gram=R, y_tilde=Z, n=N, yty=yty)


def test_yty_needs_n():
    with pytest.raises(TypeError, match="yty needs the number of rows"):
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
def test_a_matrix_of_few_rows_rounded_to_two_places_gives_the_chances_of_the_rows(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(100, 500))
    X = (X - X.mean(axis=0)) / X.std(axis=0) / 10
    y = X[:, :3] @ [9, -9, 9] + rng.normal(size=100)
    y -= y.mean()
    rounded = GS(gram=np.round(X.T @ X, 2), y_tilde=X.T @ y, n=100, yty=y @ y)
    assert rounded.pip == pytest.approx(GS(X, y, noise="normal").pip, abs=0.25)


def test_large_t_statistics_without_n_get_advice():
    rng = np.random.default_rng(0)
    X = markers(rng, N)
    t = t_statistics(X, 60 * X[:, 20] + rng.normal(size=N))
    with pytest.warns(InconsistentSummaryWarning, match="Give n= too"):
        GS(gram=X.T @ X, y_tilde=t)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [(R * (R > 0.6), "No data have these"), (0.8 * R + 0.2 * np.eye(P), "shrunk towards")],
)
def test_a_matrix_that_was_tampered_with_is_named(wrong, message):
    with pytest.warns(InconsistentSummaryWarning, match=message):
        GS(gram=wrong * np.outer(SIGNS, SIGNS), y_tilde=SIGNED)


@pytest.mark.parametrize("seed", range(2))
def test_a_panel_with_few_rows_for_each_variable_gives_no_flood(seed):
    rng = np.random.default_rng(seed)
    z = rng.normal(size=200)
    z[[10, 150]] += 30, -9
    with warnings.catch_warnings(action="ignore", category=InconsistentSummaryWarning):
        result = GS(gram=np.corrcoef(rng.normal(size=(200, 350))), y_tilde=z)
    assert result.support.tolist() == [10, 150]
