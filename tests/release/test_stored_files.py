"""Files that earlier releases wrote, one of each stored format."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import r_compat
from screenclean import GS, read_r, write_rds
from screenclean.cli import main
from screenclean.experiments import store
from screenclean.experiments.catalogue import choose

DATA = Path(__file__).parents[1] / "data"


def test_a_saved_selection_opens():
    assert read_r(DATA / "r" / "selection-v1.rds")["selected"].tolist() == ["b", "e"]


def test_a_selection_is_saved_with_all_that_version_0_2_0_saved(tmp_path):
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(60, 6)), columns=list("abcdef"))
    y = 2 * X.b - X.e + X.a + rng.normal(size=60) / 2
    write_rds(tmp_path / "fit.rds", GS(X, y, covariates=["a"], weights=rng.uniform(1, 2, 60)))
    then, today = read_r(DATA / "selection-0.2.0.rds"), read_r(tmp_path / "fit.rds")
    assert {key: type(today[key]) for key in then} == {key: type(then[key]) for key in then}
    assert then["selected"].tolist() == today["selected"].tolist() == ["b", "e"]
    for key in ("format_version", "support", "coef", "covariate_coef", "fitted", "weights"):
        assert_allclose(today[key], then[key])


@pytest.mark.r
def test_the_helper_of_version_0_2_0_fits_and_predicts_from_its_saved_fits(tmp_path):
    # The files are from helper_fits.R. Only the helper's path to Python was changed.
    code = """
        paths <- commandArgs(TRUE)
        source(paths[1])
        options(screenclean.python = paths[3])
        saved <- readRDS(paths[2])
        predicted <- lapply(saved$fits, predict, saved$frame[1:6, ])
        stopifnot(all.equal(predicted, saved$predicted))
        frame <- saved$frame
        again <- update(saved$fits$formula, . ~ . - g, covariates = "g")
        stopifnot(length(capture.output(summary(again))) > 10, nrow(coef(summary(again))) >= 2,
                  cor(predict(saved$fits$formula), fitted(again)) > 0.999)
    """
    (tmp_path / "script.R").write_text(code)
    paths = [DATA / "helper-0.2.0.R", DATA / "helper-fits-0.2.0.rds", sys.executable]
    variables = os.environ | {"PYTHONPATH": str(Path(r_compat.__file__).parents[1])}
    subprocess.run(["Rscript", tmp_path / "script.R", *paths], env=variables, check=True)


def test_a_check_file_is_recomputed():
    assert r_compat.check(DATA / "r" / "check-v1.rds").agrees


def test_a_progress_file_takes_new_results_and_keeps_its_own(tmp_path, monkeypatch, capsys):
    # From `screenclean reproduce 1 --draws 2 --variables 400 --methods gs`.
    path = Path(shutil.copy(DATA / "progress-v1.sqlite", tmp_path / "progress.sqlite"))
    line = ["reproduce", "1", "--draws", "2", "--variables", "400", "--output", str(tmp_path)]
    assert main([*line, "--methods", "ups"]) == 0

    monkeypatch.setattr(store, "__version__", "0.1.0")
    fits = [cell.fit("gs") for panel in choose(["1"])[0].panels for cell in panel.cells]
    saved = store.Store(path, 400, 0).load(fits, 2)
    assert [len(draws) for draws in saved.values()] == [2] * 15
    assert saved[fits[0]] == {0: (6, 90, False), 1: (4, 89, False)}
