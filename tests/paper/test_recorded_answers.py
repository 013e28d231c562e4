"""The mirror against the answers that ScreenClean gave to the same inputs."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse

import screenclean as sc

CASES = json.loads(
    gzip.decompress((Path(__file__).parents[1] / "data/cran-cases.json.gz").read_bytes())
)


def gram_of(case):
    entries = case["gram_full"]
    shape = (entries["p"],) * 2
    upper = sparse.csr_array((entries["value"], (entries["row"], entries["col"])), shape=shape)
    return sparse.csr_array(upper + sparse.triu(upper, 1).T)


@pytest.mark.parametrize("form", ["dense", "sparse"])
@pytest.mark.parametrize("case", CASES["pipelines"], ids=lambda case: str(case["id"]))
def test_pipeline(case, form):
    full = gram_of(case).toarray() if form == "dense" else gram_of(case)
    y, nm, q0, scale = case["y_tilde"], case["nm"], case["q0"], case["scale"]
    gram, bias = sc.ThresholdGram(full, case["delta"])
    assert sparse.issparse(gram) == sparse.issparse(bias) == (form == "sparse")
    assert (gram != 0).sum() == case["kept_entries"]
    assert abs(gram + bias - full).max() == 0

    levels = sc.FindAllCG(gram, nm)
    for size, (ours, theirs) in enumerate(zip(levels, case["cg_all"], strict=True), start=1):
        assert ours.tolist() == sorted(np.reshape(theirs, (-1, size)).tolist())

    survivors = sc.ScreeningStep(y, gram, levels, nm, case["v"], case["r"], q0, scale)
    assert np.flatnonzero(survivors).tolist() == case["survivors"]

    if cleaning := case["cleaning"]:
        estimate = sc.CleaningStep(survivors, y, gram, cleaning["lambda_"], cleaning["uu"])
        assert_allclose(estimate, cleaning["estimate"], rtol=0, atol=1e-8)

    if case["iter_gs"]:
        settings = dict(case["iter_gs"])
        estimate, n_iter = settings.pop("estimate"), settings.pop("n_iter")
        result = sc.IterGS(y, gram, bias, levels, nm=nm, q0=q0, scale=scale, **settings)
        assert result.n_iter == n_iter
        assert_allclose(result.estimate, estimate, rtol=0, atol=1e-8)


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
@pytest.mark.parametrize("case", CASES["pmle"])
def test_pmle(case, form):
    estimate = sc.PMLE(form(np.array(case["gram"])), case["y"], case["lambda_"], case["uu"])
    assert_allclose(estimate, case["estimate"], rtol=0, atol=1e-8)
