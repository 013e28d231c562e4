"""Covariances and whitened designs, against the n × n matrix written out."""

import tracemalloc

import dask
import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import linalg, signal, sparse
from statsmodels.tsa.arima_process import arma_acf

from screenclean import GS
from screenclean.designs import sparse as sparse_designs
from screenclean.designs import whitened
from screenclean.inputs.regression import Regression
from screenclean.numerics.edges import EdgeCollector
from screenclean.options.table import Study

N = 48
UNITS, TIMES = np.arange(N) // 8, np.arange(N) % 8


def written_out(covariance):
    noise = np.eye(N)
    for part in covariance.filters:
        correlations = arma_acf(np.append(1, -part.coefficients), [1], 8)
        noise = linalg.block_diag(*[linalg.toeplitz(correlations)] * 6)
    spreads = covariance.weights.precisions**-0.5
    total = noise * np.outer(spreads, spreads)
    for effect in covariance.effects:
        total = (
            total + effect.ratio * sparse.csr_array(effect.loadings @ effect.loadings.T).toarray()
        )
    return total


def source_of(rng, form, sources):
    X = rng.poisson(0.6, (N, 20)).astype(float)
    factors = rng.normal(size=(N, 60))
    options = {
        "weights": rng.uniform(0.3, 3, N),
        "time": TIMES,
        "kinship": factors @ factors.T / 60,
        "background": True,
    }
    options = {name: value for name, value in options.items() if name in sources}
    groups = {"unit": UNITS, "nested": np.arange(N) // 24, "crossed": rng.permutation(N) % 5}
    groups = pd.DataFrame({k: v for k, v in groups.items() if k == "unit" or k in sources})
    study = Study(covariates=rng.normal(size=(N, 2)), groups=groups, **options)
    source = Regression.from_rows(form(X), rng.normal(size=N), None, study)
    covariance = source.covariance.at(rng.uniform(0, 1, source.covariance.values.size))
    for part in covariance.filters:
        covariance = covariance.with_part(1, part.at(rng.uniform(-1, 1, rng.integers(1, 4))))
    return X, source, covariance


SOURCES = ["weights", "time", "kinship", "background", "nested", "crossed"]


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.sets(st.sampled_from(SOURCES)), st.integers(0, 1000))
def test_any_combination_is_whitened_exactly(sources, seed):
    _, _, covariance = source_of(np.random.default_rng(seed), np.asarray, sources)
    whitening, expected = covariance.whitening, written_out(covariance)
    root, precision = whitening.whiten(np.eye(N)), np.linalg.inv(expected)
    assert_allclose(root @ expected @ root.T, np.eye(N), atol=1e-7)
    assert_allclose(whitening.transposed(np.eye(N)), root.T, atol=1e-10)
    assert_allclose(whitening.precision(np.eye(N)), precision, atol=1e-6)
    assert_allclose(whitening.squares(sparse.csc_array(np.eye(N))), precision.diagonal(), 1e-7)
    assert whitening.log_det == pytest.approx(np.linalg.slogdet(expected)[1], abs=1e-6)


@pytest.mark.parametrize("few", [0, 300])
@pytest.mark.parametrize(
    "form", [np.asarray, sparse.csc_array, lambda X: da.from_array(X, (20, 12))]
)
def test_a_whitened_design_is_that_of_the_whitened_rows(form, few, monkeypatch):
    monkeypatch.setattr(whitened, "_FEW_COLUMNS", few)
    monkeypatch.setattr(whitened, "_BLOCK", 0)
    monkeypatch.setattr(sparse_designs, "_SPARSE_COST", 0)
    with dask.config.set(scheduler="synchronous"):
        X, source, covariance = source_of(np.random.default_rng(1), form, {"weights", "time"})
        problem = covariance.problem(source.rows, source.y, None)
        design, root = problem.design, covariance.whitening.whiten(np.eye(N))
        fixed = root @ np.column_stack([np.ones(N), source.rows.adjustment.covariates])
        left = root @ X - fixed @ np.linalg.lstsq(fixed, root @ X, rcond=None)[0]
        unit, some = left / np.linalg.norm(left, axis=0), np.array([2, 7, 19])
        gram = unit.T @ unit
        assert_allclose(design.lengths, np.linalg.norm(left, axis=0))
        assert_allclose(design.columns(some), unit[:, some], atol=1e-10)
        assert_allclose(problem.scores, unit.T @ root @ source.y, atol=1e-10)
        assert_allclose(design.cross(np.arange(20), some), gram[:, some], atol=1e-10)
        assert_allclose(design.times(some, np.ones(3)), gram[:, some].sum(axis=1), atol=1e-10)
        assert_allclose(design.entries(some, some - 1), gram[some, some - 1], atol=1e-10)
        scanned = np.vstack(list(design.scan(some, lambda products, _: products, False)))
        assert_allclose(scanned, gram[:, some], atol=1e-10)
        design.find_edges(edges := EdgeCollector(20, 0.2, None, None, False), False)
        assert_allclose(edges.matrix(np.ones(20)).toarray(), gram * (abs(gram) >= 0.2), atol=1e-10)


@pytest.mark.parametrize("option", ["groups", "time"])
def test_a_sparse_design_is_never_made_dense(option):
    rng, n, p = np.random.default_rng(0), 30_000, 1500
    X = sparse.random_array((n, p), density=0.002, format="csc", rng=rng)
    rows = {"groups": np.arange(n) // 5, "time": np.arange(n)}
    noise = rng.normal(size=n // 5)[rows["groups"]] * (option == "groups")
    noise = noise + signal.lfilter([1], [1, -0.5 * (option == "time")], rng.normal(size=n))
    y = 4 * X[:, [7]].toarray()[:, 0] + noise
    tracemalloc.start()
    result = GS(X, y, **{option: rows[option]})
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.support[result.probability > 0.9].tolist() == [7]
    assert peak < 8 * n * p / 3
