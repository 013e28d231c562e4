"""GS() and UPS() in R. One test starts Python from R; in the rest, R calls back into this one."""

import os
import shlex
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

import r_compat
from r_compat import from_r, to_r
from r_compat.__main__ import main
from r_compat.helper import helper_source
from screenclean import GS, UPS, read_r, write_rds

pytestmark = pytest.mark.r

rng = np.random.default_rng(0)
X = rng.normal(size=(80, 12))
y = 1 + 2 * X[:, 2] - X[:, 7] + rng.normal(size=80) / 2
frame = pd.DataFrame(X[:, :4], columns=["a", "b", "rain mm", "d"]).assign(
    g=rng.choice(["p", "q", "r"], 80), w=rng.uniform(1, 2, 80), z=X[:, 7]
)
frame["y"] = y + 3 * (frame.g == "r")
holes = np.where(rng.random(X.shape) < 0.02, np.nan, X)


@pytest.fixture(scope="module")
def in_r(r):
    """Evaluate R code that sees the helper and the data above, and return its value."""
    from rpy2 import rinterface

    @rinterface.rternalize
    def run_here(words):
        return main(shlex.split(" ".join(words))[3:])

    values = {"X": X, "y": y, "frame": frame, "holes": holes}
    home = r(
        """
        system2 <- function(command, words, ...) { run_here(words); character() }
        eval(parse(text = helper))
        environment()
        """,
        run_here=run_here,
        helper=to_r(helper_source()),
        **{name: to_r(value) for name, value in values.items()},
    )
    attempt = (
        "tryCatch(list(value = eval(parse(text = lines), new.env(parent = home))), "
        "error = function(e) list(error = conditionMessage(e)))"
    )

    def evaluate(code):
        outcome = from_r(r(attempt, lines=code, home=home))
        if "error" in outcome:
            raise RuntimeError(outcome["error"][0])
        return outcome["value"]

    # R does not keep `run_here` alive, so this frame must.
    yield evaluate  # noqa: PT022


def test_a_real_call_with_odd_names_and_folders_leaves_nothing_behind(tmp_path):
    scratch = tmp_path / """it's a "folder" $HOME [1]*"""
    scratch.mkdir()
    names = ["a b", "`", "größe", 'it\'s "so"', "1", "a,b", "-x", "a\nb", "", "y", "y", "NA"]
    write_rds(tmp_path / "data.rds", {"X": X, "y": y, "names": names})
    (tmp_path / "helper.R").write_text(helper_source(), encoding="ascii")
    (tmp_path / "random.py").write_text("raise SystemExit('This is not the module.')")
    (tmp_path / "script.R").write_text(
        """
        source("helper.R")
        data <- readRDS("data.rds")
        fit <- GS(`colnames<-`(data$X, data$names), data$y)
        left <- list.files(tempdir(), all.files = TRUE, no.. = TRUE)
        saveRDS(list(coef = coef(fit), support = fit$support, left = left, at = tempdir()),
                "fit.rds")
        """
    )
    variables = {"TMPDIR": str(scratch), "PYTHONPATH": str(Path(r_compat.__file__).parents[1])}
    subprocess.run(["Rscript", "script.R"], cwd=tmp_path, env=os.environ | variables, check=True)
    theirs, ours = read_r(tmp_path / "fit.rds"), GS(X, y)
    assert_allclose(theirs["coef"], [ours.intercept, *ours.coef], rtol=0, atol=1e-12)
    assert list(theirs["coef"].index) == ["(Intercept)", *names[:8], "V9", "y", "y.1", "NA"]
    assert theirs["support"].tolist() == [3, 8]
    assert Path(theirs["at"][0]).parent == scratch
    # R 4.2 itself fails to remove its own folder, if the path has an apostrophe.
    assert [*theirs["left"], *scratch.glob("*/*")] == []


CALLS = {
    "GS(X, y)": lambda: GS(X, y),
    "UPS(x = as.data.frame(X), y = cbind(y), fit.intercept = FALSE)": lambda: UPS(
        X, y, fit_intercept=False
    ),
    "GS(Matrix::Matrix(X, sparse = TRUE), Matrix::Matrix(y))": lambda: GS(sparse.csc_array(X), y),
    "GS(X, y, method = 'cran', sp = 2, tau = 5, sigma = 0.5, max.iter = 2)": lambda: GS(
        X, y, method="cran", sp=2, tau=5, sigma=0.5, max_iter=2
    ),
    "GS(X, y, weights = frame$w, noise = 'normal', fdr = 0.2)": lambda: GS(
        X, y, weights=frame.w.to_numpy(), noise="normal", fdr=0.2
    ),
    "GS(X, y, size = 3, prior_weights = c(V3 = 0))": lambda: GS(
        X, y, size=3, prior_weights=1.0 * (np.arange(12) != 2)
    ),
    "GS(X, factor(y > 1), family = binomial)": lambda: GS(X, y > 1, family="binomial"),
    "GS(X, y, covariates = 3)": lambda: GS(X, y, covariates=[2]),
    "GS(X, y, covariates = 1:12 == 3)": lambda: GS(X, y, covariates=[2]),
    "GS(X, y, prior_weights = list(V3 = 0))": lambda: GS(X, y, prior_weights={2: 0}),
    "GS(holes, y, missing = c('mean', 'drop'))": lambda: GS(holes, y, missing=("mean", "drop")),
}


@pytest.mark.parametrize("call", CALLS)
def test_a_matrix_gives_what_it_does_in_python(in_r, call):
    new = "holes" if "holes" in call else "X"
    support, coef, plain, averaged = in_r(
        f"fit <- {call}; rows <- {new}[1:30, ]\n"
        "list(fit$support, fit$coef, predict(fit, rows), predict(fit, rows, averaged = TRUE))"
    )
    ours, rows = CALLS[call](), globals()[new][:30]
    assert_array_equal(support, ours.support + 1)
    assert_allclose(coef, ours.coef, rtol=0, atol=1e-12)
    assert_allclose(plain, ours.predict(rows), atol=1e-12)
    assert_allclose(averaged, ours.predict(rows, averaged=True), atol=1e-10)


def test_summary_statistics(in_r):
    coef = in_r(
        "coef(GS(gram = crossprod(X), y.tilde = crossprod(X, y), yty = crossprod(y), n = 80))"
    )
    assert_allclose(coef, GS(gram=X.T @ X, y_tilde=X.T @ y, yty=y @ y, n=80).coef, atol=1e-12)
    assert list(coef.index[:2]) == ["V1", "V2"]


def test_a_formula_fits_and_predicts_as_lm_does_on_the_selected_columns(in_r):
    selected, ours, theirs = in_r(
        """
        same <- lm(y + 2 * b ~ g + `rain mm` + z + offset(2 * b), frame, weights = w)
        fit <- GS(y + 2 * b ~ . + offset(2 * b), frame, weights = w, covariates = "g")
        new <- transform(frame[5:1, ], z = z + 1)[c("z", "g", "b")]
        new$`rain mm` <- 1:5
        fit <- unserialize(serialize(fit, NULL))
        list(fit$selected, c(coef(fit)[coef(fit) != 0], predict(fit, new), residuals(fit)),
             c(coef(same), predict(same, new), residuals(same)))
        """
    )
    assert selected.tolist() == ["rain mm", "z"]
    assert_allclose(ours, theirs, atol=1e-10)


def test_a_formula_takes_from_the_workspace_what_the_data_lacks(in_r):
    names = in_r(
        "k <- 2; u <- exp(X[, 9])\n"
        "names(GS(y ~ . + poly(a, k) + log(u), frame[c('y', 'b', 'a')])$coef)"
    )
    assert names.tolist() == ["b", "a", "poly(a, 2)[1]", "poly(a, 2)[2]", "log(u)"]
    assert in_r("u <- X[, 3]; v <- X[, 1]; GS(y ~ u + v)$selected").tolist() == ["u"]


def test_a_negative_constant_keeps_its_sign_under_a_power(in_r):
    ours, theirs = in_r(
        "k <- -2; f <- y ~ I(k^2 * `rain mm`)\n"
        "list(coef(GS(f, frame, noise = 'normal')), coef(lm(f, frame)))"
    )
    assert_allclose(ours, theirs)


@pytest.mark.parametrize(
    ("change", "same"),
    [
        (". ~ . - z", "y ~ . - g - z, frame, max_iter = 20"),
        ("2 * . ~ z + a, max.iter = 25", "2 * y ~ z + a, frame, max_iter = 25"),
        ("~ . + I(a^2), max_iter = NULL", "y ~ . - g + I(a^2), frame"),
        ("data = frame[1:50, ]", "y ~ . - g, frame[1:50, ], max_iter = 20"),
    ],
)
def test_update(in_r, change, same):
    fit = "GS(y ~ . - g, frame, max_iter = 20)"
    ours, theirs = in_r(f"list(coef(update({fit}, {change})), coef(GS({same})))")
    pd.testing.assert_series_equal(ours, theirs)


@pytest.mark.parametrize("rows", ["NULL", "paste0('r', 1:80)"])
def test_fitted_values_name_the_rows_that_are_left_as_in_lm(in_r, rows):
    ours, theirs, sigmas = in_r(
        f"""
        frame$z[2] <- NA; rownames(frame) <- {rows}
        fit <- GS(y ~ z + g, frame, missing = "drop", noise = "normal", covariates = "g")
        same <- lm(y ~ z + g, frame)
        both <- function(m) c(fitted(m), residuals(m), predict(m, frame[5:3, ]))
        list(both(fit), both(same), c(sigma(fit), fit$sigma))
        """
    )
    pd.testing.assert_series_equal(ours, theirs)
    assert sigmas[0] == sigmas[1]


def test_summary_statistics_go_by_name_in_every_form(in_r):
    plain, *others = in_r(
        """
        colnames(X) <- letters[1:12]; R <- cor(X); r <- cor(X, y)[, 1]
        z <- r * sqrt(78 / (1 - r^2)); n <- setNames(80 - 1:12 / 2, names(z))
        list(coef(GS(gram = R, y_tilde = z, n = n)), coef(GS(gram = R, y_tilde = z, n = rev(n))),
             coef(GS(gram = `colnames<-`(R, NULL), y_tilde = rev(z), n = unname(rev(n)))),
             coef(GS(gram = R, y_tilde = t(rev(z)), n = n)))
        """
    )
    for other in others:
        pd.testing.assert_series_equal(other, plain)


def test_new_rows_in_other_forms(in_r):
    coded, turned, held, none = in_r(
        """
        fit <- GS(X, y); new <- as.data.frame(X[1:4, ]); spss <- new
        spss$V3 <- structure(c(99, -5, new$V3[3:4]), na_values = 99, na_range = c(-9, -4),
                             class = "haven_labelled_spss")
        other <- GS(X, y, covariates = frame["w"])
        list(predict(fit, spss), predict(fit, new[12:1]),
             predict(other, X[1:4, ], covariates = frame$w[1:4]), predict(other, X[0, ]))
        """
    )
    expected = GS(X, y).predict(X[:4])
    assert_allclose(coded, [np.nan, np.nan, *expected[2:]])
    assert_allclose(turned, expected)
    assert_allclose(held, GS(X, y, covariates=frame[["w"]]).fitted[:4])
    assert not none.size


def test_new_columns_go_by_name_and_only_the_selected_are_needed(in_r):
    ours = in_r(
        "colnames(X) <- letters[1:12]; fit <- GS(X, y)\n"
        "cbind(predict(fit), predict(fit, X[, c('h', 'c')]), predict(fit, newx = unname(X)))"
    )
    assert_allclose(ours, np.tile(GS(X, y).predict(X)[:, None], 3))


def test_rows_are_paired_by_position_with_a_warning_if_names_say_otherwise(in_r):
    message, same = in_r(
        "rownames(X) <- paste0('r', 1:80); names(y) <- rev(rownames(X))\n"
        "list(tryCatch(GS(X, y), warning = conditionMessage), suppressWarnings(GS(X, y))$support)"
    )
    assert "paired by position" in message[0]
    assert same.tolist() == [3, 8]


def test_contrasts_that_stay_behind_in_r_are_pointed_out(in_r):
    code = "frame$g <- C(factor(frame$g), sum); tryCatch(GS(y ~ g, frame), warning = toString)"
    assert "C(g, contr.sum)" in in_r(code)[0]


def test_a_warning_keeps_its_class(in_r):
    code = "X[1:70, 5] <- NA; tryCatch(GS(X, y, missing = 'mean'), warning = function(w) "
    message, *classes = in_r(code + "c(conditionMessage(w), class(w)))")
    assert "'V5'" in message
    assert classes[:2] == ["MissingDataWarning", "screenclean_warning"]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("X[5, 7] <- NA; GS(X, y)", "row 5, column 'V7'"),
        ("GS(X, y, sigam = 1)", "Did you mean 'sigma'"),
        ("GS(X, y, 3)", "without a name"),
        ("GS(y, X)", "X must be a matrix"),
        ("GS(gram = diag(3))", "y_tilde"),
        ("GS(X, y, fit_intercept = 'no')", "TRUE or FALSE"),
        ("GS(X, y, covariates = 0)", "from 1 to 12"),
        ("GS(X, y > 1, family = binomial('probit'))", "logit link"),
        ("GS(y ~ ., frame, subset = a > 0)", r"subset\(frame"),
        ("GS(y ~ ., frame, na.action = na.omit)", 'missing = "drop"'),
        ("GS(y ~ ., frame, covariates = ~g)", "takes no formula"),
        ("GS(frame, y ~ .)", "formula comes first"),
        ("GS(gram = as.data.frame(diag(2)), y_tilde = c(a = 1, b = 5))", r"unname\(y_tilde\)"),
        ("residuals(GS(X, y), type = 'deviance')", "only type"),
        ("coef(GS(X, y), averged = TRUE)", "Unused argument: averged"),
        ("update(GS(X, y), . ~ . - a)", "no formula"),
        ("GS(y ~ X)", "'X' is a matrix"),
        ("GS(y ~ aa, frame)", "Did you mean 'a'"),
        ("predict(GS(X, y), X[, -1])", "11 columns"),
        ("predict(GS(X, y), new_data = X)", "Unused argument: new_data"),
        ("predict(GS(frame[1:4], y), frame[1:2])", "lacks the columns 'rain mm'"),
        (".screenclean_ask(list(task = 'GS', arguments = list(X = 'y ~ a')))", r"GS\(y ~ \."),
    ],
)
def test_errors_are_in_the_terms_of_r(in_r, code, message):
    with pytest.raises(RuntimeError, match=message):
        in_r(code)
    assert not in_r("list.files(tempdir(), '^request|^reply')").size


def test_an_option_names_another_python(in_r):
    assert in_r(".screenclean_python")[0] == sys.executable
    code = """
        ask <- .screenclean_ask
        environment(ask) <- list2env(list(system2 = base::system2), parent = environment(ask))
        before <- options(screenclean.python = {})
        tryCatch(ask(list()), error = conditionMessage, finally = options(before))
    """
    assert "no Python at /no/python" in in_r(code.format("'/no/python'"))[0]
    assert "false stopped without an answer (status 1)" in in_r(code.format("'false'"))[0]


@pytest.mark.parametrize("response", ["y", "frame$w"], ids=["some selected", "none selected"])
def test_print_summary_and_plot(in_r, response):
    ours = GS(
        pd.DataFrame(X, columns=[f"V{j + 1}" for j in range(12)]), y if response == "y" else frame.w
    )
    printed, summarised, table, everything, drawn = in_r(
        f"""
        fit <- GS(X, {response})
        pdf(NULL); dev.control("enable")
        drawn <- sapply(c("scores", "pip", "residuals"), function(kind) {{
          plot(fit, kind, main = "A title", xlim = c(0, 20))
          length(recordPlot()[[1]])
        }})
        dev.off()
        list(capture.output(print(fit)), capture.output(print(summary(fit))), coef(summary(fit)),
             coef(summary(fit, all = TRUE)), drawn)
        """
    )
    assert "\n".join(printed) == ours.summary()
    assert summarised[0] == printed[0]
    assert summarised[-1] == printed[-1]
    assert_allclose(table["std_error"], ours.std_error)
    assert_allclose(everything["pip"], ours.pip)
    assert (drawn > 5).all()


def test_a_helper_of_another_version_is_told_so(tmp_path):
    write_rds(tmp_path / "request.rds", {"version": 2})
    assert main(["fit", str(tmp_path / "request.rds"), str(tmp_path / "reply.rds")]) == 0
    assert "Write it again" in read_r(tmp_path / "reply.rds")["error"][0]
