"""The result of GS, and its options."""

import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from screenclean import GS, UPS, getGOSD

rng = np.random.default_rng(0)
FRAME = pd.DataFrame(rng.normal(size=(200, 30))).add_prefix("g")
FRAME["g9"] = FRAME["g2"] + 0.01 * rng.normal(size=200)
AGE = pd.Series(50 + 10 * FRAME["g5"] + rng.normal(size=200), name="age")
Y = (1 + 2 * FRAME["g2"] - FRAME["g20"] + rng.normal(size=200)).rename("ldl")
RESULT = GS(FRAME, Y)
EITHER_TWIN = [2, 20], [9, 20]


def test_the_table_and_the_refit_agree_with_statsmodels():
    table, refit = RESULT.to_frame(), RESULT.refit(FRAME, Y)
    assert table.index.tolist() == RESULT.selected == refit.params.index[1:].tolist()
    assert table["coef"].to_numpy() == pytest.approx(refit.params.iloc[1:].to_numpy())
    assert table["z"].to_numpy() == pytest.approx(refit.tvalues.iloc[1:].to_numpy())
    assert RESULT.sigma == pytest.approx(refit.scale**0.5)
    assert RESULT.predict(FRAME) == pytest.approx(refit.fittedvalues.to_numpy())
    assert table["stand_ins"].tolist() == [("g2", "g9"), ("g20",)]


def test_printing_shows_the_summary():
    assert str(RESULT) == RESULT.summary()
    assert RESULT.summary().startswith("Selected 2 of 30 variables from 200 rows")
    assert RESULT.summary().splitlines()[5].split()[::8] == ["g20", "none"]


def test_names_are_escaped_in_html():
    html = GS(FRAME.rename(columns={"g20": "<b>&"}), Y)._repr_html_()
    assert "&lt;b&gt;&amp;" in html
    assert "<b>" not in html


def test_a_result_is_frozen_and_can_be_pickled():
    with pytest.raises(FrozenInstanceError):
        RESULT.sigma = 1
    with pytest.raises(ValueError, match="read-only"):
        RESULT.coef[0] = 1
    assert pickle.loads(pickle.dumps(RESULT)).summary() == RESULT.summary()


@pytest.mark.parametrize("how", ["series", "name", "position", "formula", "sparse"])
def test_a_covariate_takes_the_effect_of_the_column_that_it_resembles(how):
    y, both = Y + 0.3 * AGE, FRAME.assign(age=AGE)
    X, covariates, again = {
        "series": (FRAME, AGE, AGE),
        "name": (both, "age", None),
        "position": (both.to_numpy(), [30], None),
        "formula": (both.assign(ldl=y), ["age"], None),
        "sparse": (sparse.csr_array(FRAME.to_numpy()), AGE.to_numpy(), AGE.to_numpy()),
    }[how]
    if how == "formula":
        result = GS("ldl ~ .", data=X, covariates=covariates)
    else:
        result = GS(X, y, covariates=covariates)
    assert 5 in GS(FRAME, y).support
    assert result.support.tolist() in EITHER_TWIN
    model = np.c_[np.ones(200), AGE, FRAME.iloc[:, result.support]]
    expected = np.linalg.lstsq(model, y, rcond=None)[0]
    found = [result.intercept, *result.covariate_coef, *result.coef[result.support]]
    assert found == pytest.approx(expected)
    assert result.predict(X, again) == pytest.approx(model @ expected)
    assert result.refit(X, y, again).params.to_numpy() == pytest.approx(expected)


def test_a_factor_and_a_repeat_among_the_covariates():
    site = pd.Series(np.resize(["a", "b", "c"], 200))
    covariates = pd.DataFrame({"site": site, "age": AGE, "months": 12 * AGE})
    result = GS(FRAME, Y + 9 * (site == "b"), covariates=covariates)
    assert result.support.tolist() in EITHER_TWIN
    assert result.sigma == pytest.approx(RESULT.sigma, rel=0.02)


def test_without_an_intercept_a_column_of_ones_can_be_selected():
    result = GS(FRAME.assign(one=1), Y, fit_intercept=False)
    assert (result.intercept, result.coef[-1]) == (0, pytest.approx(RESULT.intercept))


def test_what_is_given_is_held():
    result = GS(FRAME, Y, sp=3, tau=6, sigma=1.5)
    assert (result.sp, result.tau, result.sigma) == (3, 6, 1.5)
    assert result.support.tolist() in EITHER_TWIN
    # The two effects are about 28σ and 14σ.
    assert GS(FRAME, Y, tau=35, sigma=1).support.tolist() in ([2], [9])
    assert GS(FRAME, Y, sigma=30).selected == []


def test_ups_screens_single_variables_only():
    assert UPS(FRAME, Y).coef == pytest.approx(GS(FRAME, Y, nm=1).coef)
    with pytest.raises(ValueError, match="nm is 1"):
        UPS(FRAME, Y, nm=2)


def test_a_graph_is_reused_without_changing_the_answer():
    other = Y + 3 * FRAME["g11"]
    again = GS(FRAME, other, gosd=RESULT.gosd)
    assert again.gosd is RESULT.gosd
    assert again.summary() == GS(FRAME, other).summary()


def test_a_reused_graph_does_not_hide_a_change_of_the_data():
    X = FRAME.to_numpy().copy()
    gosd = getGOSD(X)
    X[:, 20] *= 10
    assert GS(X, Y, gosd=gosd).coef[20] == pytest.approx(RESULT.coef[20] / 10)
    X[0, 0] = np.nan
    with pytest.raises(ValueError, match="1 missing"):
        GS(X, Y, gosd=gosd)


@pytest.mark.parametrize(
    ("X", "options", "message"),
    [
        (FRAME.iloc[:, :20], {}, "gosd has 30 variables"),
        (FRAME.iloc[:, ::-1], {}, "other columns"),
        (FRAME.to_numpy()[:, ::-1], {}, "correlations that this data does not have"),
        (FRAME, {"delta": 0.123}, "gosd was built with delta"),
    ],
)
def test_the_graph_of_another_design_is_refused(X, options, message):
    with pytest.raises(ValueError, match=message):
        GS(X, Y, gosd=RESULT.gosd, **options)


def test_a_bar_shows_only_on_request_away_from_a_terminal(capsys):
    GS(FRAME, Y)
    assert capsys.readouterr() == ("", "")
    GS(FRAME, Y, progress=True)
    out, err = capsys.readouterr()
    assert (out, "Graph" in err, "Rounds" in err) == ("", True, True)


def test_an_interruption_leaves_the_graph_usable(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    gosd = getGOSD(FRAME)
    with monkeypatch.context() as patch:
        patch.setattr("screenclean.adaptive.sampler.chains.sweep", interrupt)
        with pytest.raises(KeyboardInterrupt):
            GS(FRAME, Y, gosd=gosd, progress=True)
    assert GS(FRAME, Y, gosd=gosd).summary() == RESULT.summary()


def test_covariates_have_errors_and_many_levels_take_one_entry():
    rng = np.random.default_rng(0)
    held = pd.DataFrame({"site": [f"s{i % 40}" for i in range(200)], "age": rng.normal(size=200)})
    result = GS(FRAME, Y, covariates=held)
    refit = result.refit(FRAME, Y, held)
    assert result.covariate_std_error == pytest.approx(refit.bse.iloc[1:41].to_numpy())
    line = f"site (40 levels), age {refit.params['age']:.4g} (std. error {refit.bse['age']:.3g})"
    assert line in result.summary()
    assert "and 18 more" in GS(FRAME, Y, covariates=rng.normal(size=(200, 30))).summary()


def test_columns_that_the_covariates_determine_are_named():
    site = pd.Series(pd.Categorical(np.arange(200) % 40), name="site")
    alike = FRAME.iloc[site.cat.codes].reset_index(drop=True)
    assert "determine every column" in GS(alike, Y, covariates=site).cautions[0]
    some = GS(FRAME.assign(g0=alike.g0, g1=7.0), Y, covariates=site)
    assert some.notes == ("Never selected, as the covariates determine them: 'g0'.",)
    assert not GS(FRAME.to_numpy(), Y, covariates=[3]).notes
