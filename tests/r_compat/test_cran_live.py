"""Every mirrored function against ScreenClean itself."""

import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import screenclean
from r_compat import cran
from r_compat.pipelines import KINDS, random_pipeline


def rows(level):
    return sorted(level.tolist())


@pytest.mark.parametrize("name", screenclean.cran.__all__)
def test_the_signatures_are_the_mirrors(name):
    ours, theirs = (inspect.signature(getattr(side, name)) for side in (screenclean, cran))
    assert ours == theirs


@pytest.mark.cran
@pytest.mark.parametrize("layout", [np.asarray, sparse.csr_array])
def test_one_script_gives_the_same_on_either_import(layout):
    full = screenclean.simulate.pentadiagonal_correlation(40).toarray()
    y = full[:, [5, 6, 20, 33]] @ [7, -7, 6, 8] + np.random.default_rng(0).standard_normal(40)

    def script(side):
        gram, bias = side.ThresholdGram(layout(full))
        cg_all = side.FindAllCG(gram, 3.0)
        survivor = side.ScreeningStep(y, gram, cg_all, 3, 0.6, 5)
        cleaned = side.CleaningStep(survivor.astype(int), y, gram, 2, 6)
        return bias, survivor, cleaned, *side.IterGS(y, gram, bias, cg_all, sp=4, tau=6, nm=3)

    for ours, theirs in zip(script(screenclean), script(cran), strict=True):
        assert type(ours) is type(theirs)
        if sparse.issparse(ours):
            ours, theirs = ours.toarray(), theirs.toarray()
        assert_allclose(theirs, ours, atol=1e-8)
        assert np.asarray(theirs).dtype == np.asarray(ours).dtype


@pytest.mark.cran
@pytest.mark.parametrize("number", range(len(KINDS)), ids=[", ".join(kind) for kind in KINDS])
def test_find_cg_extends_alike(number):
    gram = screenclean.ThresholdGram(random_pipeline(number, seed=1)["gram_full"], 0.2).gram
    nodes = np.arange(len(gram))
    singles, pairs, triples = screenclean.FindAllCG(gram, 3)
    starts = [nodes, singles[::3], *([pairs, pairs[::3]] if len(triples) > 20 else [])]
    for start in starts:
        assert rows(cran.FindCG(gram, start)) == screenclean.FindCG(gram, start).tolist()


@pytest.mark.cran
def test_r_mistakes_subgraphs_that_cover_each_node_once_for_single_nodes():
    path, halves = np.eye(4, k=1) + np.eye(4, k=-1), [[0, 1], [2, 3]]
    assert rows(cran.FindCG(path, halves)) == [[0, 1], [1, 2], [2, 3]]
    assert screenclean.FindCG(path, halves).tolist() == [[0, 1, 2], [1, 2, 3]]


@pytest.mark.cran
@pytest.mark.parametrize("seed", range(12))
def test_pmle(seed):
    rng = np.random.default_rng(seed)
    X = rng.standard_normal((12, 1 + seed % 6)) / 12**0.5
    problem = X.T @ X, 5 * rng.standard_normal(X.shape[1]), rng.uniform(1, 3), rng.uniform(2, 5)
    assert_allclose(screenclean.PMLE(*problem), cran.PMLE(*problem), atol=1e-8)


@pytest.mark.cran
def test_vectorize_base():
    for arguments in [(0, 3, 2), (11, 3, 4), (80, 3, 2), (255, 2, 8), (3**19, 3, 20)]:
        assert_array_equal(screenclean.VectorizeBase(*arguments), cran.VectorizeBase(*arguments))


@pytest.mark.cran
@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("VectorizeBase", (-1, 3, 2)),
        ("VectorizeBase", (1.5, 3, 2)),
        ("FindCG", (np.triu(np.ones((3, 3))), [0, 1, 2])),
    ],
)
def test_both_refuse(name, arguments):
    with pytest.raises(cran.RError, match=f"{name} stopped"):
        getattr(cran, name)(*arguments)
    with pytest.raises(ValueError, match=r"whole number|triangle"):
        getattr(screenclean, name)(*arguments)


def test_a_matrix_too_large_to_make_dense_is_refused():
    with pytest.raises(ValueError, match="too large to hand to R"):
        cran.FindAllCG(sparse.eye(100_000), 2)


@pytest.mark.cran
def test_the_recorder_reproduces_the_recorded_answers(tmp_path):
    recorder = runpy.run_path(str(Path(__file__).parents[1] / "data" / "record_cran_cases.py"))
    cases = recorder["load"]()
    finished = [case for case in cases["pipelines"] if case["cleaning"] and case["iter_gs"]][:3]
    blank = {"kept_entries": None, "cg_all": None, "survivors": None}
    blanked = [
        case | blank | {key: case[key] | {"estimate": None} for key in ("cleaning", "iter_gs")}
        for case in finished
    ]
    pmle = cases["pmle"][3]
    inputs = {"pipelines": blanked, "pmle": [pmle | {"estimate": None}]}
    recorder["record"](inputs, tmp_path / "again.json.gz")
    again = recorder["load"](tmp_path / "again.json.gz")
    assert again["recorded_with"].startswith("ScreenClean 1.")
    assert again["pmle"][0]["estimate"] == pytest.approx(pmle["estimate"])
    for new, old in zip(again["pipelines"], finished, strict=True):
        assert [new[key] for key in blank] == [old[key] for key in blank]
        for key in ("cleaning", "iter_gs"):
            assert new[key]["estimate"] == pytest.approx(old[key]["estimate"])


def test_an_upper_bound_is_refused_and_not_ignored():
    with pytest.raises(ValueError, match="no upper bound"):
        cran.PMLE([[1.0]], [5.0], 2, 3, upper=4)
    with pytest.raises(ValueError, match="no upper bound"):
        cran.CleaningStep([True], [5.0], [[1.0]], 2, 3, upper=4)
