"""Large fits, which find only the edges that they need. Here small ones are made to."""

import pickle

import dask
import dask.array as da
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from scipy import sparse

from screenclean import GS, UPS, getGOSD, read_plink
from screenclean.designs import dense, distributed
from screenclean.designs import sparse as sparse_designs
from screenclean.inputs.regression import Regression
from screenclean.numerics import explorer, memory, sketches
from screenclean.options.table import Study
from screenclean.steps import graph
from tests.strategies import generators

N, P = 200, 1500
CORRELATIONS = 0.5, -0.7, 0.85, 0.955


@pytest.fixture
def forced(monkeypatch):
    monkeypatch.setattr(graph, "_too_large", lambda design: True)


@pytest.fixture(scope="module")
def hidden():
    """Counts in which the columns k and P − 1 − k cancel in y, for each of the correlations."""
    rng = np.random.default_rng(0)
    X, y = rng.binomial(2, 0.5, (N, P)).astype("i1"), rng.normal(size=N)
    for k, rho in enumerate(CORRELATIONS):
        copied = rng.permutation(N) < abs(rho) * N
        X[copied, -1 - k] = X[copied, k] if rho > 0 else 2 - X[copied, k]
        contrast = X[:, k] - np.sign(rho) * X[:, -1 - k]
        y += contrast / contrast.std()
    return X, y, [0, 1, 2, 3, P - 4, P - 3, P - 2, P - 1]


def as_plink(X, folder):
    pytest.importorskip("bed_reader").to_bed(folder / "study.bed", X)
    return read_plink(folder / "study.bed")


def as_map(X, folder):
    np.save(folder / "X.npy", X)
    return np.load(folder / "X.npy", mmap_mode="r")


FORMS = {
    "by columns": lambda X, folder: np.asfortranarray(X, float),
    "beyond single precision": lambda X, folder: X * np.geomspace(1e-60, 1e60, P),
    "far from zero": lambda X, folder: X + 1e7,
    "map": as_map,
    "sparse": lambda X, folder: sparse.csc_array(X),
    "plink": as_plink,
    "dask": lambda X, folder: da.from_array(X, (120, P)),
}


@pytest.mark.usefixtures("forced")
@pytest.mark.parametrize("form", FORMS)
def test_cancelling_pairs_are_found_in_every_form_of_x(form, hidden, tmp_path, monkeypatch):
    monkeypatch.setattr(sparse_designs, "_SPARSE_COST", 0)
    monkeypatch.setattr(distributed, "_SCAN_COLUMNS", 750)
    X, y, truth = hidden
    with dask.config.set(scheduler="synchronous"):
        result = GS(FORMS[form](X, tmp_path), y)
    assert result.support.tolist() == truth
    assert not result.gosd.complete


@pytest.mark.usefixtures("forced")
def test_strong_singles_do_not_keep_pairs_from_being_sought(hidden):
    X, y, truth = hidden
    y = y + 8 * X[:, 700] + 6 * X[:, 800]
    assert GS(X, y).support.tolist() == sorted([*truth, 700, 800])
    # Here a large score stays in the residual of every round.
    barred = GS(X, hidden[1] + 2 * X[:, 700], prior_weights=np.arange(P) != 700)
    assert barred.survivors[[2, P - 3]].all()


def test_the_whole_graph_finds_near_twins_that_cancel(hidden):
    X, y, truth = hidden
    result = GS(X, y)
    assert result.gosd.complete
    assert result.support.tolist() == truth


@pytest.mark.usefixtures("forced")
def test_the_graph_of_a_result_holds_what_it_says(hidden):
    X, y, _ = hidden
    result = GS(X, y, delta=0.2)
    gram = np.corrcoef(X.T)
    selected = result.coef != 0
    held = np.outer(result.survivors, result.survivors) | selected | selected[:, None]
    expected = gram * ((np.abs(gram) >= 0.2) & held | np.eye(P, dtype=bool))
    np.testing.assert_allclose(result.gosd.gram.toarray(), expected, atol=1e-12)
    assert "around the selection" in repr(result.gosd)
    assert result.gosd.plot(result, Figure().subplots()).collections
    assert len(pickle.dumps(result.gosd)) < X.nbytes


@pytest.mark.usefixtures("forced")
def test_a_further_response_gets_the_answer_of_a_fresh_fit(hidden, monkeypatch):
    X, y, truth = hidden
    other = X[:, 700] + np.random.default_rng(1).normal(size=N)
    fresh, first = GS(X, y), GS(X, other)
    assert GS(X, y, gosd=UPS(X, other).gosd).support.tolist() == truth
    assert GS(X[::-1], y[::-1], gosd=first.gosd).support.tolist() == truth
    monkeypatch.delattr(sketches.Sketch, "of")
    assert np.array_equal(GS(X, y, gosd=first.gosd).pip, fresh.pip)
    # The same signals need no new pass over X for their edges.
    monkeypatch.delattr(explorer.Explorer, "_scan_for")
    assert np.array_equal(GS(X, y, gosd=fresh.gosd).pip, fresh.pip)


@pytest.mark.usefixtures("forced")
def test_the_order_and_signs_of_columns_do_not_matter(hidden):
    X, y, _ = hidden
    rng = np.random.default_rng(0)
    order, signs = rng.permutation(P), rng.choice([-1, 1], P)
    one, other = GS(X, y), GS(X[:, order] * signs, y)
    assert np.array_equal(other.survivors, one.survivors[order])
    assert other.coef * signs == pytest.approx(one.coef[order])


@pytest.mark.usefixtures("forced")
def test_what_needs_the_whole_graph_gets_it(hidden):
    X, y = hidden[0][:, :300], hidden[0][:, 9] + np.random.default_rng(0).normal(size=N)
    part = GS(X, y).gosd
    whole = getGOSD(X)
    assert whole.complete
    assert GS(X, y, bandwidth=5).gosd.complete
    for method in ("paper", "cran"):
        result = GS(X, y, method=method, sp=2, tau=6, sigma=1, gosd=part)
        assert (result.gosd.gram != whole.gram).nnz == 0


def test_the_switch_follows_from_cost():
    def too_large(X):
        return graph._too_large(Regression.from_rows(X, None, None, Study(), need_y=False).design)

    rng = np.random.default_rng(0)
    X = rng.integers(3, size=(200, 30_000), dtype="i1")
    assert too_large(X)
    assert not too_large(X[:, :5000])
    assert not too_large(X.reshape(-1, 1500))
    # Its X'X is nearly diagonal, and quickly found.
    assert not too_large(sparse.csc_array(sparse.eye_array(30_000)))


@settings(max_examples=15)
@given(generators, st.sampled_from([np.asarray, sparse.csc_array]), st.booleans())
def test_the_strongest_edges_of_a_model_are_exact(rng, form, intercept):
    X = rng.normal(size=(40, 300)) + rng.normal(size=(40, 1)) * rng.random(300)
    X[:, 7] = 0
    covariates, weights = rng.normal(size=(40, 2)), rng.uniform(0.2, 2, 40)
    fixed = np.column_stack([covariates, *[np.ones(40)] * intercept]) * weights[:, None] ** 0.5
    unit = X * weights[:, None] ** 0.5
    unit -= fixed @ np.linalg.lstsq(fixed, unit, rcond=None)[0]
    unit /= np.maximum(np.linalg.norm(unit, axis=0), 1e-300)
    model = np.array([3, 150, 299])
    expected = unit[:, model].T @ unit
    expected[[0, 1, 2], model] = 0
    expected *= np.abs(expected) >= np.maximum(np.sort(np.abs(expected))[:, [-10]], 0.2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(explorer, "MOST_NEIGHBOURS", 10)
        patch.setattr(dense, "_SCAN_COLUMNS", 64)
        patch.setattr(dense, "_SCAN_NUMBERS", 1024)
        patch.setattr(sparse_designs, "_SPARSE_COST", 0)
        study = Study(covariates=covariates, fit_intercept=intercept, weights=weights)
        design = Regression.from_rows(form(X), None, None, study, need_y=False).design
        edges = explorer.Explorer(design, None, 0.2, False).edges_of(model)
    np.testing.assert_allclose(edges.toarray(), expected, atol=1e-12)


@pytest.mark.parametrize(("rho", "share"), [(0.8, 0.7), (-0.9, 0.99)])
def test_hashing_finds_most_tight_pairs(rho, share, monkeypatch):
    monkeypatch.setattr(sketches, "_PILE", 2000)
    first, noise = np.random.default_rng(0).normal(size=(2, 4000, sketches.BITS))
    products = np.vstack([first, rho * first + np.sqrt(1 - rho**2) * noise])
    i, j, estimates = sketches.tight_pairs(sketches._signs(products, None), np.arange(8000), False)
    true = np.abs(i - j) == 4000
    assert np.count_nonzero(true) >= share * 4000
    assert np.count_nonzero(~true) < 40
    assert estimates[true].mean() == pytest.approx(rho, abs=0.02)


def test_bits_are_counted_without_numpy_2():
    words = np.random.default_rng(0).integers(2**64, size=50, dtype=np.uint64)
    assert sketches._count_bits(words).tolist() == [word.bit_count() for word in words.tolist()]


def test_a_graph_that_cannot_be_held_is_refused_before_it_is_built(monkeypatch):
    for module in (graph, memory):
        monkeypatch.setattr(module, "allowance", lambda: 1e8)
    rng = np.random.default_rng(0)
    unrelated = rng.normal(size=(100, 2500))
    X = unrelated + 3 * rng.normal(size=(100, 1))
    with pytest.raises(ValueError, match=r"some 3 million correlations.*max_degree"):
        getGOSD(X)
    assert getGOSD(unrelated).degrees.sum() < 100
    assert getGOSD(X, bandwidth=2).degrees.max() == 4
