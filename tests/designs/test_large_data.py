"""The graph from tiles, and designs that are too large to copy."""

import subprocess
import sys
import tracemalloc

import dask
import dask.array as da
import numpy as np
import pytest
from distributed import Client, LocalCluster
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from screenclean import GS, getGOSD
from screenclean.designs import dense, distributed
from tests.strategies import generators


def expected_graph(X, delta, bandwidth=None, max_degree=None):
    gram = np.corrcoef(X.T)
    distance = np.abs(np.subtract.outer(*[np.arange(len(gram))] * 2))
    sizes = np.abs(gram) * (np.abs(gram) >= delta) * (distance > 0)
    if bandwidth is not None:
        sizes *= distance <= bandwidth
    kept = sizes > 0
    if max_degree is not None:
        kept &= np.argsort(np.argsort(-sizes.round(9), kind="stable"), kind="stable") < max_degree
    return gram * (kept & kept.T | (distance == 0))


@given(
    generators,
    st.sampled_from([None, 0, 3, 40]),
    st.sampled_from([None, 1, 4]),
    st.sampled_from(["dense", "sparse", "gram", "sparse gram"]),
)
def test_tiles_give_the_thresholded_correlations(rng, bandwidth, max_degree, form):
    X = rng.normal(size=(50, 90)) + rng.normal(size=(50, 1)) * rng.random(90)
    centred = X - X.mean(axis=0)
    given_as = {
        "dense": {"X": X},
        "sparse": {"X": sparse.csr_array(X)},
        "gram": {"gram": centred.T @ centred},
        "sparse gram": {"gram": sparse.csr_array(centred.T @ centred)},
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(dense, "_PANEL_ROWS", 16)
        patch.setattr(dense, "_PANEL_COLUMNS", 25)
        gosd = getGOSD(**given_as[form], delta=0.3, bandwidth=bandwidth, max_degree=max_degree)
    expected = expected_graph(X, 0.3, bandwidth, max_degree)
    np.testing.assert_allclose(gosd.gram.toarray(), expected, atol=1e-12)
    assert gosd.degrees.tolist() == (np.count_nonzero(expected, axis=1) - 1).tolist()


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("shift", [0, 1e4])
def test_a_chain_with_gaps_and_one_far_edge(order, shift, monkeypatch):
    monkeypatch.setattr(dense, "_PANEL_COLUMNS", 100)
    rng = np.random.default_rng(0)
    X = rng.normal(size=(500, 302))
    X = X[:, 2:] + X[:, 1:-1] + X[:, :-2]
    X[:, 40:45], X[:, 290] = rng.normal(size=(500, 5)), X[:, 150]
    gram = getGOSD(np.asarray(X + shift, order=order), delta=0.25).gram.toarray()
    np.testing.assert_allclose(gram, expected_graph(X, 0.25), atol=1e-10)


def test_an_entry_that_single_precision_cannot_tell_from_delta():
    X = np.random.default_rng(0).normal(size=(3000, 12))
    for rho in np.abs(np.corrcoef(X.T)[0, 1:]):
        edges = [getGOSD(X, delta=rho + shift).degrees.sum() for shift in (-1e-12, 1e-12)]
        assert edges[0] == edges[1] + 2


@pytest.mark.parametrize("bandwidth", [None, 700])
def test_very_sparse_columns_are_centred_implicitly(bandwidth):
    rng = np.random.default_rng(0)
    X = (rng.random((400, 1000)) < 0.02) * rng.uniform(1, 2, (400, 1000))
    # No row in common, and yet strongly correlated.
    X[:, 1] = np.arange(400) % 2
    X[:, 600] = 1 - X[:, 1]
    X[0, ~X.any(axis=0)] = 1
    y = X[:, [1, 50, 900]] @ [2, 3, -3] + rng.normal(size=400)
    result = GS(sparse.csr_array(X), y, bandwidth=bandwidth)
    expected = expected_graph(X, result.gosd.delta, bandwidth)
    np.testing.assert_allclose(result.gosd.gram.toarray(), expected, atol=1e-12)
    assert result.coef == pytest.approx(GS(X, y).coef)
    assert result.stand_ins[1].tolist() == [1, 600]


def test_a_dense_graph_is_thinned_but_loses_no_stand_in():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(150, 2000)) + 2 * rng.normal(size=(150, 1))
    X[:, 1000:1030] = X[:, [5]]
    result = GS(X, X[:, [5, 1500]] @ [2, -2] + rng.normal(size=150))
    assert result.gosd.degrees.max() <= result.gosd.max_degree
    assert result.support.tolist() == [5, 1500]
    assert result.stand_ins[5].tolist() == [5, *range(1000, 1030)]


def with_peak_megabytes(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()


def test_a_memory_map_is_never_copied_whole(tmp_path):
    rng = np.random.default_rng(0)
    np.save(tmp_path / "X.npy", rng.integers(3, size=(1000, 50_000), dtype="i1"))
    X = np.load(tmp_path / "X.npy", mmap_mode="r")
    y = X[:, [7, 49_000]] @ [1.0, -1] + rng.normal(size=1000)
    result, peak = with_peak_megabytes(lambda: GS(X, y, bandwidth=10))
    assert result.support.tolist() == [7, 49_000]
    assert peak < X.nbytes / 1e6


def test_a_sparse_design_is_never_made_dense():
    rng = np.random.default_rng(0)
    n, p = 20_000, 50_000
    entries = rng.integers(n, size=12 * p), np.repeat(np.arange(p), 12)
    X = sparse.csc_array((np.ones(12 * p), entries), (n, p))
    y = X[:, [7, 49_000]] @ [5.0, -5] + rng.normal(size=n)
    result, peak = with_peak_megabytes(lambda: GS(X, y))
    assert result.support.tolist() == [7, 49_000]
    assert peak < 8 * n * p / 1e6 / 20


@pytest.fixture(scope="module")
def cluster():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as local:
        yield local


@pytest.fixture
def client(cluster):
    with Client(cluster):
        yield


def chained(seed):
    rng = np.random.default_rng(seed)
    X = rng.binomial(1, 0.4, (300, 261)).astype("i1")
    X = X[:, 1:] + X[:, :-1]
    return X, X[:, [3, 4, 200]] @ [1.5, -1.5, 1] + rng.normal(size=300), rng.normal(size=(300, 2))


@pytest.mark.usefixtures("client")
@pytest.mark.parametrize("chunks", [(100, 70), (-1, 50), (64, -1)])
def test_dask_on_a_cluster_gives_the_numpy_result(chunks, monkeypatch):
    monkeypatch.setattr(distributed, "_TILE", 100)
    X, y, covariates = chained(0)
    options = {"covariates": covariates, "bandwidth": 30} if chunks[0] == 100 else {}
    expected, result = GS(X, y, **options), GS(lazy := da.from_array(X, chunks), y, **options)
    assert result.support.tolist() == [3, 4, 200]
    assert result.coef == pytest.approx(expected.coef)
    assert abs(result.gosd.gram - expected.gosd.gram).max() < 1e-12
    held = options.get("covariates")
    assert result.predict(lazy, held) == pytest.approx(expected.predict(X, held))


def test_dask_reads_x_in_few_passes():
    X, y, _ = chained(1)
    reads = []

    def read(block):
        reads.append(block.size)
        return block

    lazy = da.from_array(X, (100, 70)).map_blocks(read, meta=X[:0, :0])
    with dask.config.set(scheduler="synchronous"):
        result = GS(lazy, y)
    # The look for dependent rows and the result read few columns, but here one is in every chunk.
    fit, dependence, report = 4 + 2 * result.n_iter, 3, 2
    assert sum(reads) / X.size <= fit + dependence + report


def test_a_missing_value_in_a_dask_array():
    X, y, _ = chained(2)
    X = X.astype(float)
    X[150, 99] = np.nan
    with pytest.raises(ValueError, match=r"1 missing.*row 150, column 99"):
        GS(da.from_array(X, 100), y)


def test_the_import_and_a_fit_load_no_heavy_library():
    heavy = (
        "{'pandas', 'statsmodels', 'formulaic', 'rdata', 'matplotlib', 'sklearn', 'dask', 'rpy2'}"
    )
    fit = "screenclean.GS([[1], [2], [4], [3]], [1, 2, 4, 3])"
    code = f"import sys, screenclean; {fit}; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


@pytest.mark.usefixtures("client")
def test_long_vectors_stay_out_of_the_task_graph():
    # Dask warns of a graph above this size, and warnings are errors here.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "200kB"}):
        rng = np.random.default_rng(0)
        X = da.random.default_rng(0).normal(size=(40_000, 6), chunks=(20_000, 6)).persist()
        covariates = rng.normal(size=(40_000, 4))
        y = X[:, 2].compute() + covariates[:, 0] + rng.normal(size=40_000)
        assert GS(X, y, covariates=covariates).support.tolist() == [2]
