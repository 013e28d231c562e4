"""Every design of rows against the explicit matrix: weighted, with rows dropped and gaps filled."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
from scipy import sparse

from screenclean import GS, getGOSD
from screenclean.designs import dense
from screenclean.designs import sparse as sparse_designs
from screenclean.inputs.regression import Regression
from screenclean.options.table import Study
from screenclean.steps.graph import build_gosd

FORMS = {
    "C": np.ascontiguousarray,
    "F": np.asfortranarray,
    "sparse": sparse.csc_array,
    "thin": sparse.csc_array,
    "dask": lambda X: da.from_array(X, ((7, 0, 3, len(X) - 10), 11)),
}


@pytest.fixture(params=FORMS)
def form(request, monkeypatch):
    monkeypatch.setattr(dense.DenseDesign, "_block_numbers", 128)
    monkeypatch.setattr(sparse_designs, "_SPARSE_COST", 0 if request.param == "thin" else np.inf)
    with dask.config.set(scheduler="synchronous"):
        yield FORMS[request.param]


def read(X, y, covariates=None, intercept=True, stamp=None, **options):
    return Regression.from_rows(
        X, y, None, Study(covariates=covariates, fit_intercept=intercept, **options), stamp
    )


def sample():
    rng = np.random.default_rng(0)
    X = rng.poisson(0.8, (40, 20)).astype(float)
    X[:, 3] += 5
    return rng, X, rng.normal(size=40), rng.normal(size=(40, 2))


def unit_columns(X, fixed, weights):
    X, fixed = (np.sqrt(weights)[:, None] * part for part in (X, fixed))
    left = X - fixed @ np.linalg.lstsq(fixed, X, rcond=None)[0]
    return left / np.linalg.norm(left, axis=0)


@pytest.mark.parametrize("intercept", [True, False])
def test_a_design_is_weighted_least_squares_on_the_filled_rows(form, intercept):
    rng, X, y, covariates = sample()
    weights = rng.uniform(0.1, 5, 40)
    weights[[0, 7, 8, 9, 30]] = 0
    X[rng.random(X.shape) < 0.1] = np.nan
    X[30, 2] = np.inf
    source = read(form(X), y, covariates, intercept, weights=weights, missing="mean")

    X, y, covariates, weights = (part[weights > 0] for part in (X, y, covariates, weights))
    gaps = np.isnan(X)
    X = np.where(gaps, np.ma.average(np.ma.masked_invalid(X), 0, weights).data, X)
    fixed = np.column_stack([np.ones((35, int(intercept))), covariates])
    unit, design, some = unit_columns(X, fixed, weights), source.design, np.array([2, 3, 15])
    problem, gram = source.problem(None), unit.T @ unit
    assert (design.n, problem.df) == (35, 33 - intercept)
    assert design.cells.gaps.counts.tolist() == gaps.sum(axis=0).tolist()
    assert problem.scores == pytest.approx(unit.T @ (np.sqrt(weights) * y))
    assert design.cross(np.arange(20), some) == pytest.approx(gram[:, some])
    assert design.columns(some[::-1]) == pytest.approx(unit[:, some[::-1]])
    assert design.times(some, np.ones(3)) == pytest.approx(gram[:, some].sum(axis=1))
    edges = build_gosd(source, 0.25, None, None, False, False).gram.toarray()
    assert edges == pytest.approx(gram * (np.abs(gram) >= 0.25))

    coef = np.bincount(some, problem.fit(some).coef / design.lengths[some], 20)
    whole = np.sqrt(weights)[:, None] * np.column_stack([X[:, some], fixed])
    expected = np.linalg.lstsq(whole, np.sqrt(weights) * y, rcond=None)[0]
    centre, *held = source.constants(coef)
    assert [*coef[some], *[centre] * intercept, *held] == pytest.approx(expected)
    assert source.predictor(coef, np.zeros(3)) == pytest.approx(X @ coef)

    other = rng.uniform(0, 1, 35) * (np.arange(35) > 0)
    assert design.reweighted(other).columns(some) == pytest.approx(
        unit_columns(X, fixed, other)[:, some]
    )


def test_a_gap_counts_only_in_a_row_that_is_used(form):
    _, X, y, _ = sample()
    X[2, 5] = X[20, 6] = np.nan
    with pytest.raises(ValueError, match=r"1 missing.*row 20, column 6"):
        read(form(X), y, weights=np.arange(40) > 2)
    X[25, 6] = np.inf
    with pytest.raises(ValueError, match=r"1 missing.*row 25, column 6"):
        read(form(X), y, missing="mean")


@pytest.mark.parametrize(("dtype", "code"), [("i1", -127), ("i1", -9), ("f8", -9)])
def test_a_code_for_a_missing_genotype_is_named_or_filled(form, dtype, code):
    rng, _, y, _ = sample()
    X = rng.integers(3, size=(40, 20)).astype(dtype)
    X[[4, 11], [2, 17]] = code
    with pytest.raises(ValueError, match=rf"value {code} among.*columns 2.* 17"):
        GS(form(X), y)
    expected = np.nanmean(np.where(code == X, np.nan, X), axis=0)
    assert read(form(X), y, missing="mean").design.moments.means == pytest.approx(expected)


def test_a_value_that_only_looks_like_a_code_is_data():
    _, X, y, _ = sample()
    X[:, 0], X[:, 1] = np.arange(40) - 9, -99 * (X[:, 1] > 0)
    assert read(X, y).design.moments.means == pytest.approx(X.mean(axis=0))


def test_moments_are_reused_only_under_the_same_weights_and_gaps():
    rng, X, y, _ = sample()
    X[3, 3], weights = np.nan, rng.uniform(1, 2, 40)
    stamp = read(X, y, weights=weights, missing="mean").stamp
    assert read(X, y, stamp=stamp, weights=weights, missing="mean").reused
    assert not read(X, y, stamp=stamp, weights=weights[::-1], missing="mean").reused
    with pytest.raises(ValueError, match="1 missing"):
        read(X, y, stamp=stamp, weights=weights)


def test_weights_and_fills_take_no_copy_of_x():
    rng = np.random.default_rng(0)
    X = rng.random((1000, 5000), dtype=np.float32)
    X[X < 0.01] = np.nan
    tracemalloc.start()
    read(X, X[:, 0] > 0.5, weights=np.arange(1000) % 3, missing="mean").problem(None)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < X.nbytes / 4


def test_dask_chunks_may_be_masked_sparse_or_empty():
    _, X, y, _ = sample()
    y, lazy = y + 3 * X[:, 7], FORMS["dask"](X)
    expected = GS(X, y).coef
    with dask.config.set(scheduler="synchronous"):
        for chunks in (lazy.map_blocks(sparse.csr_matrix), da.ma.masked_equal(lazy, 99)):
            assert GS(chunks, y).coef == pytest.approx(expected)
        X[12, 4] = 99
        for chunks in (
            da.ma.masked_equal(FORMS["dask"](X.astype(int)), 99),
            FORMS["dask"](np.where(X == 99, np.nan, X)),
        ):
            with pytest.raises(ValueError, match=r"1 missing.*row 12, column 4"):
                GS(chunks, y)


def test_no_correlation_is_above_one():
    with pytest.raises(ValueError, match="delta must be between 0 and 1"):
        getGOSD(sample()[1], delta=2)
