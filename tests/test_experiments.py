"""The parts of the experiments: their data, the lasso, the stored progress and the summaries."""

import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from sklearn import linear_model

from screenclean import simulate
from screenclean.experiments import store as store_module
from screenclean.experiments.catalogue import EXPERIMENTS, choose
from screenclean.experiments.draws import Draw
from screenclean.experiments.figures import figure_of
from screenclean.experiments.lasso import PENALTIES, best_lasso, lasso_path
from screenclean.experiments.runner import complete, fits_of
from screenclean.experiments.settings import Cell, Experiment, Fit, Model, Panel, Tuning, key_of
from screenclean.experiments.store import Outcome, Store
from screenclean.experiments.summary import summarize
from screenclean.experiments.tables import report

MODEL = Model("tridiagonal", 0.5, tau=4)
FIT = Fit(MODEL, "lasso", Tuning())


def sample_of(model, p=200, seed=0, number=0):
    draw = Draw(p, seed, number)
    X, gram = draw.design(model.omega, model.fixed)
    return X.toarray() if sparse.issparse(X) else X, draw.sample(model, X, gram)


def test_names_stand_for_their_parts_once_each():
    assert [e.name for e in choose(["4B", "4", "1"])] == ["4b", "4a", "4c", "1"]
    assert choose(["all"]) == list(EXPERIMENTS.values())


def test_different_models_have_different_keys():
    models = {fit.model for fit in fits_of(EXPERIMENTS.values())}
    assert len({key_of(model) for model in models}) == len(models)
    assert key_of(MODEL) == key_of(replace(MODEL, tau=4.0))


@pytest.mark.parametrize("omega", ["pairs 0.5", "fours", "pentadiagonal", "random"])
def test_the_shared_product_gives_the_statistics_of_the_design(omega):
    X, sample = sample_of(replace(MODEL, omega=omega))
    assert X.shape == (175, 200)
    assert_allclose(sample.gram, X.T @ X, atol=1e-12)
    assert_allclose(sample.y_tilde, X.T @ sample.y, atol=1e-12)
    target = Draw(200, 0, 0).design(omega, fixed=True)[1].toarray()
    assert abs(sample.gram - target).max() < 5 / np.sqrt(175)
    assert np.std(sample.y - X @ sample.beta) == pytest.approx(1, abs=0.2)


def test_missing_signals_act_on_the_response_but_leave_the_design():
    X, sample = sample_of(replace(MODEL, missing=1, tau=20))
    kept = np.flatnonzero(np.isin(X.T @ sample.y, sample.y_tilde))
    assert kept.size == sample.beta.size < sample.p
    assert not sample.beta.any()
    assert sample.y.std() > 3
    assert_allclose(sample.gram, X[:, kept].T @ X[:, kept], atol=1e-12)


def test_draws_and_seeds_give_fresh_data():
    samples = [sample_of(MODEL, 200, *key)[1] for key in [(0, 0), (0, 1), (1, 0)]]
    assert len({s.gram[0, 5] for s in samples}) == len({s.beta.tobytes() for s in samples}) == 3


@pytest.mark.parametrize("model", [MODEL, Model("pairs 0.7", 0.3, tau=6, fixed=True)])
def test_the_lasso_equals_the_whole_path_on_the_raw_data(model):
    X, sample = sample_of(model)
    alphas = PENALTIES * abs(sample.y_tilde).max() / len(X)
    expected = linear_model.lasso_path(X, sample.y, alphas=alphas, tol=1e-10, max_iter=10**5)[1].T
    path = lasso_path(sample.gram, sample.y_tilde, sample.y)
    assert_allclose([next(path) for _ in range(60)], expected[:60], atol=1e-4)
    least = min(simulate.hamming(coef, sample.beta) for coef in expected)
    assert simulate.hamming(best_lasso(sample), sample.beta) == least > 0


def test_results_depend_neither_on_the_workers_nor_on_what_else_is_run(tmp_path):
    fits = fits_of(choose(["6b"]))
    few = {fit for fit in fits if fit.model.missing in (0, 0.1)}
    more = few | {FIT} | {fit for fit in fits if fit.model.missing == 0.02}
    alone = complete(few, Store(tmp_path / "one", 400, 0), 2)
    together = complete(more, Store(tmp_path / "two", 400, 0), 2, jobs=2)
    assert alone == {fit: together[fit] for fit in few}
    assert len({outcome.errors for draws in alone.values() for outcome in draws.values()}) > 3


def test_stored_draws_are_kept_and_only_the_others_run(tmp_path):
    store, marked = Store(tmp_path / "progress", 200, 0), Outcome(999, 7, True)
    store.save(1, {FIT: marked})
    fresh = complete([FIT], replace(store, path=tmp_path / "fresh"), 3)[FIT]
    assert complete([FIT], store, 3)[FIT] == fresh | {1: marked}
    assert list(complete([FIT], store, 2)[FIT]) == [0, 1]


def test_other_sizes_seeds_tunings_and_versions_are_kept_apart(tmp_path, monkeypatch):
    store = Store(tmp_path / "progress", 200, 0)
    store.save(0, {FIT: Outcome(1, 2, False)})
    others = [FIT._replace(method="gs"), FIT._replace(tuning=Tuning(q=0.7))]
    assert not any(store.load(others, 1).values())
    for other in (replace(store, p=400), replace(store, seed=2**70)):
        assert other.load([FIT], 1) == {FIT: {}}
        other.forget([FIT], 1)
    assert store.load([FIT], 1) == {FIT: {0: (1, 2, False)}}
    monkeypatch.setattr(store_module, "__version__", "0.0")
    assert store.load([FIT], 1) == {FIT: {}}


@pytest.mark.parametrize("change", ["PRAGMA user_version = 99", "PRAGMA application_id = 0", None])
def test_a_foreign_file_is_refused_and_left_alone(tmp_path, change):
    store = Store(tmp_path / "progress", 200, 0)
    store.save(0, {FIT: Outcome(1, 2, False)})
    if change:
        with closing(sqlite3.connect(store.path)) as database:
            database.execute(change)
    else:
        store.path.write_text("notes of mine\n" * 50)
    before = store.path.read_bytes()
    with pytest.raises((ValueError, OSError), match="Move it away"):
        store.save(0, {FIT: Outcome(3, 4, False)})
    assert store.path.read_bytes() == before


def summary_of(errors, published, p=5000, ratio=False):
    cell = Cell(4, MODEL, published={"lasso": published})
    experiment = Experiment("0", "trial", ("lasso",), [Panel("", "τ", [cell])], ratio)
    outcomes = {i: Outcome(e, 10 * i, i == 0) for i, e in enumerate(errors)}
    return summarize(experiment, {FIT: outcomes}, p, len(errors))


def test_a_table_flags_only_what_sampling_error_cannot_explain():
    errors = [2, 10] * 20
    (estimate,) = summary_of(errors, 5).panels[0]["lasso"]
    error = 4 / np.sqrt(39)
    assert (estimate.mean, estimate.error) == pytest.approx((6, error))
    assert estimate.distance == pytest.approx(1 / (error * np.sqrt(2)))
    assert "| 6.00 (0.64) |      5.00 |" in report(summary_of(errors, 5))
    assert "* 9.00" in report(summary_of(errors, 9))
    assert "lasso gave a warning in 1 of 40 fits" in report(summary_of(errors, 9))
    assert "9.00" not in report(summary_of(errors, 9, p=400))
    assert "(*): 0 of 1" in report(summary_of([0, 0, 0], 0.125))
    assert "(*): 0 of 1" in report(summary_of([0, 0, 0], 0))


def test_a_ratio_is_averaged_over_draws_even_if_one_has_no_signal():
    (estimate,) = summary_of([1, 5, 6], 0.5, ratio=True).panels[0]["lasso"]
    assert estimate.mean == pytest.approx((1 + 0.5 + 0.3) / 3)


def test_the_plot_shows_our_mean_and_the_published_one():
    (ax,) = figure_of(summary_of([2, 10], 5)).axes
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}
    assert_array_equal(lines["lasso"], [[4, 6]])
    assert_array_equal(lines["lasso, published"], [[4, 5]])
