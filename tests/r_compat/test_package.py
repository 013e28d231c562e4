"""The R package from outside: its installation, its Python, and its picks against Python's.

Its methods are held to R's own models by its testthat tests, which `R CMD check` runs.
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import r_compat
import screenclean
from r_compat.__main__ import main
from screenclean import GS, read_r, write_rds
from screenclean.options.table import OPTIONS

PACKAGE = Path(r_compat.__file__).with_name("screencleanpy")

rng = np.random.default_rng(0)
X = rng.normal(size=(120, 30))
y = 0.5 * X[:, 2] - 0.3 * X[:, 7] + rng.normal(size=120)
frame = pd.DataFrame(X[:, :4], columns=list("abcd")).assign(
    g=rng.choice(list("pqr"), 120), id=np.arange(120) // 4, w=rng.uniform(1, 2, 120)
)
frame["y"] = y + (frame.g == "r") + rng.normal(size=30)[frame.id] / 2
frame["k"], frame["dead"] = rng.poisson(np.exp(y / 2)), rng.random(120) < 0.8
CALLS = {
    "GS(X, y, fdr = 0.2)": lambda: GS(X, y, fdr=0.2),
    "GS(X, y, method = 'cran', sp = 2, tau = 3, sigma = 1)": lambda: GS(
        X, y, method="cran", sp=2, tau=3, sigma=1
    ),
    "GS(X, y, weights = frame$w, covariates = 1, prior.weights = c(V8 = 9))": lambda: GS(
        X, y, weights=frame.w.to_numpy(), covariates=[0], prior_weights={7: 9}
    ),
    "GS(X, y, terms = rep(1:10, each = 3))": lambda: GS(X, y, terms=np.arange(30) // 3),
    "GS(X, y, background = TRUE)": lambda: GS(X, y, background=True),
    "GS(y ~ a + b + c * g + (1 | id), frame)": lambda: GS("y ~ a + b + c * g + (1 | id)", frame),
    "GS(k ~ a + c + g + offset(log(w)), frame, family = poisson)": lambda: GS(
        "k ~ a + c + g + offset(log(w))", frame, family="poisson"
    ),
    "GS(Surv(k + 1, dead) ~ a + b + c + strata(g), frame)": lambda: GS(
        "Surv(k + 1, dead) ~ a + b + c + strata(g)", frame, family="cox"
    ),
}
# One session does all that needs Python, as R takes seconds to start it.
SESSION = """
    list2env(readRDS("data.rds"), globalenv())
    fits <- lapply(calls, function(call) eval(str2lang(call)))
    formula <- GS(y ~ poly(c, 2) + a + g + (1 | id), frame)
    saveRDS(list(formula, frame, predict(formula, frame, interval = "confidence")), "fit.rds")

    reticulate::py_run_string(
      "import os, signal, threading, screenclean; GS = screenclean.GS
def endless(*_, **__):
    threading.Timer(0.1, os.kill, [os.getpid(), signal.SIGINT]).start()
    while True: pass
screenclean.GS = endless")
    stopped <- tryCatch(GS(X, y), interrupt = function(e) "interrupted")
    reticulate::py_run_string("screenclean.GS = GS")

    saveRDS(list(fits = lapply(fits, `[`, c("support", "pip", "coef")), stopped = stopped,
                 interval = confint(fits[[1]], level = 0.8, type = "posterior"),
                 effect = confint(treatment_effect(y ~ a + c + g + (1 | id), frame, treatment = b)),
                 after = GS(X, y, fdr = 0.2)$pip, python = screenclean_python(),
                 exported = getNamespaceExports("screencleanpy")), "answers.rds")
"""


@pytest.fixture(scope="module")
def in_r(tmp_path_factory):
    """Run R code in a new session, in which nothing but the installed package names a Python."""
    folder = tmp_path_factory.mktemp("an R library")
    assert main(["install", "--library", str(folder), "--no-vignette"]) == 0
    variables = {key: value for key, value in os.environ.items() if not key.endswith("_PYTHON")}
    variables |= {"R_LIBS": str(folder), "PYTHONPATH": str(PACKAGE.parents[1])}

    def run(code):
        (folder / "script.R").write_text(f"library(screencleanpy)\n{code}")
        done = subprocess.run(
            ["Rscript", "script.R"], cwd=folder, env=variables, capture_output=True, timeout=300
        )
        assert done.returncode == 0, done.stderr.decode()
        return done.stdout.decode()

    run.folder = folder
    return run


@pytest.mark.r
def test_a_session_has_the_picks_of_python_and_outlives_an_interrupt(in_r):
    write_rds(in_r.folder / "data.rds", {"X": X, "y": y, "frame": frame, "calls": list(CALLS)})
    in_r(SESSION)
    answers = read_r(in_r.folder / "answers.rds")
    for theirs, (call, fit) in zip(answers["fits"], CALLS.items(), strict=True):
        ours = fit()
        assert theirs["support"].tolist() == (ours.support + 1).tolist(), call
        assert_allclose(theirs["coef"], ours.coef, atol=1e-8, err_msg=call)
        assert_allclose(theirs["pip"], ours.pip, atol=1e-6, err_msg=call)
    assert_allclose(answers["interval"], GS(X, y, fdr=0.2).conf_int(0.2), atol=1e-6)
    effect = screenclean.treatment_effect("y ~ a + c + g + (1 | id)", data=frame, treatment="b")
    assert_allclose(answers["effect"], effect.conf_int())
    assert answers["stopped"][0] == "interrupted"
    assert_allclose(answers["after"], answers["fits"][0]["pip"])
    assert Path(answers["python"][0]).parent == Path(sys.executable).parent.resolve()
    assert not set(answers["exported"]) & set(screenclean.cran.__all__)

    # A saved fit needs no Python.
    in_r(
        """
        options(screenclean.python = "/no/python")
        saved <- readRDS("fit.rds")
        stopifnot(identical(predict(saved[[1]], saved[[2]], interval = "confidence"), saved[[3]]),
                  nrow(coef(summary(saved[[1]]))) > 1, !isNamespaceLoaded("reticulate"))
        """
    )


@pytest.mark.r
def test_a_python_that_will_not_do_is_named_with_the_reason(in_r, tmp_path):
    (tmp_path / "screenclean.py").write_text("__version__ = '0.0.1'")
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "bare"], check=True)
    absent, other, bare = in_r(
        f"""
        attempt <- function(python, path = "") {{
          options(screenclean.python = python)
          Sys.setenv(PYTHONPATH = path)
          cat(tryCatch(GS(diag(3), 1:3), error = conditionMessage), "\\f")
        }}
        attempt("/no/python")
        attempt("{sys.executable}", "{tmp_path}")
        attempt("{tmp_path / "bare"}")
        """
    ).split("\f")[:3]
    assert "/no/python: there is no such file" in absent
    assert (
        f"has screenclean 0.0.1, but this R package is version {screenclean.__version__}" in other
    )
    assert "No module named 'screenclean'" in bare
    assert "install_screenclean()" in bare


def test_installing_without_r_says_so(monkeypatch, capsys):
    monkeypatch.setattr(shutil, "which", lambda *_, **__: None)
    assert main(["install"]) == 2
    assert "Rscript is not on the PATH" in capsys.readouterr().err


def test_the_package_has_the_version_and_the_options_of_python():
    assert f"\nVersion: {screenclean.__version__}\n" in (PACKAGE / "DESCRIPTION").read_text()
    items = " ".join(re.findall(r"\\item\{.*?\}\{", (PACKAGE / "man" / "GS.Rd").read_text()))
    assert OPTIONS.keys() - set(re.findall(r"\w+", items)) == set()
