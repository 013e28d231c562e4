"""What a result says of every variable and of its own making, in each of its forms."""

import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import linregress

from screenclean import GS, UPS, ScreenCleanWarning, read_r
from screenclean.cli import main

rng = np.random.default_rng(0)
X = pd.DataFrame(rng.normal(size=(100, 50))).add_prefix("g")
X["g9"] = X["g0"]
Y = 10 * X.g0 + X.g20 + rng.normal(size=100)
RESULT = GS(X, Y)


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    X.assign(y=Y).to_csv("data.csv", index=False)

    def run(*options, status=0):
        assert main(["fit", "data.csv", "--response", "y", *options]) == status
        return capsys.readouterr()[bool(status)]

    return run


@pytest.mark.parametrize("options", [{}, {"noise": "normal"}, {"nm": 1}])
def test_a_score_is_the_z_of_the_column_fitted_alone(options):
    alone = [linregress(X[name], Y) for name in X]
    assert_allclose(GS(X, Y, **options).scores, [fit.slope / fit.stderr for fit in alone])


def test_the_whole_table_has_every_variable_and_agrees_with_the_short_one():
    table = RESULT.to_frame(all=True)
    assert table.index.tolist() == X.columns.tolist()
    pd.testing.assert_frame_equal(table.loc[table.selected, :"mean_coef"], RESULT.to_frame())
    assert_allclose(table[["pip", "mean_coef"]], np.c_[RESULT.pip, RESULT.mean_coef])
    assert table.loc[~table.selected, ["z", "probability"]].isna().all(axis=None)


def test_averaged_predictions_use_the_mean_coefficients_and_keep_the_mean():
    predicted = RESULT.predict(X[X.columns[::-1]], averaged=True)
    assert_allclose(predicted, RESULT.mean_intercept + X @ RESULT.mean_coef)
    assert predicted.mean() == pytest.approx(Y.mean())


def test_the_summary_has_the_caveat_on_one_line():
    (line,) = [line for line in RESULT.summary().splitlines() if "chose the variables" in line]
    assert line.endswith(".")


def test_two_values_fitted_by_least_squares_point_to_logistic_regression():
    assert 'family="binomial"' in GS(X, Y > 0).summary()
    assert "binomial" not in GS(X, np.sign(Y) * (Y.abs() > 3)).summary()


def test_a_warning_is_kept_even_if_it_is_hidden():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        result = GS(X, Y, prior_weights={"g0": 2, "<typo>": 3})
    assert [type(warning) for warning in result.warnings] == [ScreenCleanWarning]
    assert "Warning: prior_weights has 1 name" in result.summary()
    assert "&lt;typo&gt;" in result._repr_html_()
    assert RESULT.warnings == ()


@pytest.mark.filterwarnings("always")
def test_a_warning_reaches_every_saved_form(command):
    X.assign(y=Y, g5=X.g5.where(X.index < 10)).to_csv("data.csv", index=False)
    (warning,) = json.loads(command("--impute", "mean", "--format", "json"))["warnings"]
    assert (warning["category"], "g5" in warning["message"]) == ("MissingDataWarning", True)
    assert f"Warning: {warning['message'][:40]}" in command("--impute", "mean")
    command("--impute", "mean", "--output", "fit.rds")
    assert read_r("fit.rds")["warnings"].to_dict() == {"MissingDataWarning": warning["message"]}


def test_ups_is_recorded(command):
    assert "(UPS)" in UPS(X, Y).summary()
    assert "UPS" not in RESULT.summary()
    assert json.loads(command("--ups", "--format", "json"))["ups"] is True
    command("--ups", "--output", "fit.rds")
    assert read_r("fit.rds")["ups"].tolist() == [True]


def test_a_delta_that_is_no_correlation_is_refused(command):
    assert "--delta must" in command("--delta", "2", status=1)


@pytest.mark.parametrize(("name", "value", "words"), [("fdr", 0.1, "10%"), ("size", 4, "best 4")])
def test_the_decision_is_recorded(command, name, value, words):
    option = f"--{name}={value}"
    assert words in command(option).splitlines()[0]
    assert json.loads(command(option, "--format", "json"))[name] == value
    command(option, "--output", "fit.rds")
    assert read_r("fit.rds")[name].tolist() == [value]


def test_prior_weights_are_recorded(command):
    pd.DataFrame({"name": ["g9"], "weight": [51]}).to_csv("prior.csv", index=False)
    expected = dict.fromkeys(X, 0.5) | {"g9": 25.5}
    saved = json.loads(command("--prior-weights", "prior.csv", "--format", "json"))
    assert saved["prior_weights"] == pytest.approx(expected)
    assert "with prior weights" in command("--prior-weights", "prior.csv")
    command("--prior-weights", "prior.csv", "--output", "fit.rds")
    assert read_r("fit.rds")["prior_weights"].to_dict() == pytest.approx(expected)
    assert RESULT.prior_weights is None


def test_every_form_has_the_figures_of_python(command):
    saved = json.loads(command("--format", "json", "--all"))
    table = pd.read_csv(io.StringIO(command("--format", "csv", "--all")), index_col=0)
    command("--output", "fit.rds")
    in_r = read_r("fit.rds")
    for name in ("pip", "mean_coef"):
        rows = [row[name] for row in saved["variables"]]
        for found in (list(saved[name].values()), rows, table[name], in_r[name]):
            assert_allclose(found, getattr(RESULT, name), atol=1e-9)
    assert_allclose(in_r["residuals"], RESULT.residuals)
    assert_allclose([saved["r_squared"], in_r["r_squared"][0]], RESULT.r_squared)
    assert saved["selected"][0]["stand_ins"] == ["g0", "g9"]
    assert table.loc["g0", "stand_ins"] == "g0|g9"
    assert sum(line.startswith("g") for line in command("--all").splitlines()) == 50
