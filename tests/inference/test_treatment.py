"""`treatment_effect` and its command."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from matplotlib.figure import Figure
from scipy import signal, sparse

from screenclean import GS, FragileEffectWarning, read_r, treatment_effect
from screenclean.cli import main

N = 300


@pytest.fixture
def rng():
    return np.random.default_rng(4)


@pytest.fixture
def table(rng):
    """x1 and x2 cancel, and confound the effect of d, which is 0.5. x5 predicts y alone."""
    frame = pd.DataFrame(rng.normal(size=(N, 30))).add_prefix("x")
    frame["x2"] = 0.9 * frame.x1 + 0.436 * frame.x2
    frame["d"] = 3 * (frame.x1 - frame.x2) + rng.normal(size=N)
    frame["y"] = 0.5 * frame.d + 0.4 * (frame.x1 - frame.x2) + frame.x5 + rng.normal(size=N)
    return frame


def estimate(table, **options):
    return treatment_effect("y ~ .", data=table, **{"treatment": "d"} | options)


@pytest.mark.parametrize("weighted", [False, True])
def test_it_is_least_squares_beside_the_controls_with_hc2_errors(table, rng, weighted):
    weights = rng.uniform(0.5, 2, N) ** weighted
    effect = estimate(table, weights=weights, covariates="x9")
    assert effect.controls == ["x1", "x2", "x5"]
    assert effect.reasons["d"].dropna().index.tolist() == ["x1", "x2"]
    columns = sm.add_constant(table[["d", "x9", *effect.controls]])
    fit = sm.WLS(table.y, columns, weights).fit(cov_type="HC2")
    assert (effect.params["d"], effect.bse["d"]) == pytest.approx((fit.params["d"], fit.bse["d"]))
    assert effect.conf_int(effect.pvalues["d"]).loc["d", 0] == pytest.approx(0, abs=1e-3)
    alone = sm.WLS(table.y, columns[["const", "d", "x9"]], weights).fit()
    assert effect.sensitivity["estimate"][0] == pytest.approx(alone.params["d"])
    explained = sm.WLS(table.d, columns.drop(columns="d"), weights).fit().rsquared
    assert effect.explained["d"] == pytest.approx(explained)


def test_every_form_of_the_input_gives_one_answer(table):
    X, y, named = table.drop(columns="y"), table.y, " + ".join(table.columns[:-1])
    expected = estimate(table).to_frame().to_numpy()
    for effect in (
        treatment_effect(X, y, treatment="d"),
        treatment_effect(X, y, treatment=table.d[::-1]),
        treatment_effect(X.to_numpy() + 1e6, y.to_numpy(), treatment=30),
        treatment_effect(sparse.csr_array(X.to_numpy()[:, :30]), y, treatment=table.d.tolist()),
        treatment_effect(f"y ~ {named}", table, treatment=["d"]),
        pickle.loads(pickle.dumps(estimate(table))),
    ):
        assert effect.to_frame().to_numpy() == pytest.approx(expected, rel=1e-5)


def test_a_larger_effect_changes_nothing_else(table):
    effect, larger = estimate(table), estimate(table.assign(y=table.y + 100 * table.d))
    assert larger.controls == effect.controls
    assert larger.conf_int().to_numpy() == pytest.approx(effect.conf_int().to_numpy() + 100)


def test_a_factor_is_compared_with_its_first_level_and_controlled_for_whole(table, rng):
    table["site"] = rng.choice(list("pqrs"), N)
    table["arm"] = pd.cut(2 * (table.site == "q") + rng.normal(size=N), 3, labels=list("abc"))
    effect = estimate(table, treatment=["arm", "d"])
    fit = sm.OLS.from_formula(f"y ~ arm + d + {' + '.join(effect.controls)}", table).fit(
        cov_type="HC2"
    )
    names = ["arm[T.b]", "arm[T.c]", "d"]
    assert "site" in effect.controls
    assert effect.notes == ("The levels of arm are compared with 'a'.",)
    assert effect.params.to_dict() == pytest.approx(fit.params[names].to_dict())
    robust = fit.cov_params()
    assert effect.cov_params().to_numpy() == pytest.approx(robust.loc[names, names].to_numpy())


@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_a_likelihood_gives_the_ratio_of_its_glm(table, rng, family):
    table["d"] = table.d > 0
    mean = 0.7 * table.d + table.x5
    counts = family == "poisson"
    table["y"] = rng.poisson(np.exp(mean / 2)) if counts else 1 * (mean > rng.logistic(size=N))
    effect = estimate(table, family=family)
    columns = sm.add_constant(table[["d", *effect.controls]].astype(float))
    law = sm.families.Poisson() if counts else sm.families.Binomial()
    fit = sm.GLM(table.y, columns, law).fit(cov_type="HC0")
    assert effect.params.iloc[0] == pytest.approx(fit.params["d"], rel=1e-6)
    assert 1 < effect.bse.iloc[0] / fit.bse["d"] < 1.05
    assert ("log rate ratio" if counts else "log odds ratio") in effect.summary()


def test_rows_with_gaps_are_dropped_from_every_part(table):
    gappy = table.assign(d=table.d.mask(table.index < 5), x3=table.x3.mask(table.index == 9))
    with pytest.raises(ValueError, match="missing"):
        estimate(gappy)
    effect = estimate(gappy, missing="drop")
    assert effect.nobs == N - 6
    assert effect.params["d"] == pytest.approx(estimate(gappy.dropna()).params["d"])
    assert estimate(gappy, missing=("mean", "drop")).nobs == N - 5


def test_a_treatment_of_whole_groups_is_as_sure_as_their_means(rng):
    groups, X = np.arange(N) // 5, rng.normal(size=(N, 20))
    means = X.reshape(60, 5, 20).mean(axis=1)
    d = 4 * means[:, 3] + rng.normal(size=60)
    y = (0.5 * d + rng.normal(size=60))[groups] + rng.normal(size=N)
    effect = treatment_effect(X, y, treatment=d[groups], groups=groups)
    assert effect.controls == ["x3"]
    between = sm.OLS(y.reshape(60, 5).mean(axis=1), sm.add_constant(d)).fit(cov_type="HC2")
    assert effect.bse.iloc[0] == pytest.approx(between.bse[1], rel=0.1)
    assert effect.df.iloc[0] < 60
    assert "60 groups" in effect.summary()


def test_related_rows_are_fitted_as_their_groups_would_be(table, rng):
    groups = np.arange(N) // 5
    table["y"] += 2 * rng.normal(size=60)[groups]
    related = estimate(table, kinship=1.0 * (groups[:, None] == groups))
    assert related.params["d"] == pytest.approx(estimate(table, groups=groups).params["d"], 1e-3)


def test_persistent_series_give_no_spurious_effect_in_any_order(rng):
    walks = signal.lfilter([1], [1, -0.98], rng.normal(size=(N, 12)), axis=0)
    order, found = rng.permutation(N), []
    for k in range(6):
        X, d, y = walks[:, 8:], walks[:, k], walks[:, k + 1]
        found.append(treatment_effect(X, y, treatment=d, time=np.arange(N)).tvalues.iloc[0])
    assert np.abs(found).max() < 3
    shuffled = treatment_effect(X[order], y[order], treatment=d[order], time=order)
    assert shuffled.tvalues.iloc[0] == pytest.approx(found[-1], rel=1e-3)


def test_the_order_of_assignment_is_no_fault(table):
    blocks = np.arange(N) // 30 % 2
    assert not estimate(table.assign(d=table.d + 8 * blocks, y=table.y + 4 * blocks)).warnings


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda t: {"d": t.x7 + t.x8 / 20 + t.d / 20}, {}, "all but determine d"),
        (lambda t: {"d": t.x7 > 0}, {}, "all but determine d"),
        (lambda t: {"d": t.index == 0}, {}, "A few rows"),
        (lambda t: {"d": t.index < 10, "g": t.index // 10}, {"groups": "g"}, "A few groups"),
        (lambda t: {"g": t.index % 3}, {"groups": "g"}, "A few groups"),
        (lambda t: {"y": t.d > 0}, {"family": "binomial"}, "separates the classes"),
        (lambda t: {"x0": 2 * t.d}, {}, "determines 'x0'"),
    ],
)
@pytest.mark.filterwarnings("ignore:In selecting controls")
def test_a_fragile_estimate_is_warned_of(table, change, options, message):
    with pytest.warns(FragileEffectWarning, match=message):
        effect = estimate(table.assign(**change(table)), **options)
    assert message in effect.summary()


@pytest.mark.filterwarnings("ignore:In selecting controls")
def test_what_has_no_answer_is_refused(table):
    for given, options, message in [
        (table.assign(d=1.0), {}, "one value"),
        (table.assign(d=table.x3 - table.x4), {}, "the controls .*'x3', 'x4'.* determine it"),
        (table.assign(x0=-table.d), {"covariates": "x0"}, "the covariates determine it"),
        (table.assign(e=table.d), {"treatment": ["d", "e"]}, "the other treatments"),
        (table, {"treatment": "y"}, "response"),
        (table, {"treatment": "dd"}, "Did you mean 'd'"),
        (table, {"treatment": [0.5, 1.5]}, "each of the 300 rows"),
        (table, {"treatment": []}, "whose effect"),
        (table.assign(y=3.0), {}, "'y' has one value"),
        (table, {"family": "binomial", "background": True}, "does not go with"),
        (table, {"family": "cox"}, "poisson"),
    ]:
        with pytest.raises((ValueError, TypeError), match=message):
            estimate(given, **options)
    with pytest.raises(ValueError, match="makes 'd:x1' from the treatment"):
        treatment_effect("y ~ d * x1", table, treatment="d")


def test_the_summary_and_the_picture(table):
    effect = estimate(table.rename(columns={"x5": "<b>"}))
    assert "<b>      y (1.00)" in str(effect)
    assert "every confounder is among the columns" in str(effect)
    assert "<b>" not in effect._repr_html_()
    bars, _, dot = effect.plot(Figure().subplots()).collections
    assert dot.get_offsets().tolist() == [[effect.params["d"], 2]]
    assert bars.get_segments()[2][:, 0] == pytest.approx(effect.conf_int().loc["d"].to_numpy())
    assert "treatment_effect" in GS("y ~ .", table, covariates="d").summary()


def test_the_command_writes_every_form(table, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    table.to_csv("t.csv", index=False)
    expected, command = estimate(table), ["effect", "t.csv", "--response", "y", "--treatment", "d"]
    for more in ("--plot e.png", "-o e.csv", "-o e.json", "-o e.rds"):
        assert main([*command, *more.split()]) == 0
    assert capsys.readouterr().out == f"{expected}\n"
    assert pd.read_csv("e.csv", index_col=0).loc["d"].to_dict() == pytest.approx(
        expected.to_frame().loc["d"].to_dict()
    )
    found = json.loads((tmp_path / "e.json").read_text())
    assert found["effects"][0]["std_error"] == pytest.approx(expected.bse["d"])
    assert (found["controls"], found["reasons"]["x5"]["d"]) == (expected.controls, None)
    assert read_r("e.rds")["table"]["upper"]["d"] == pytest.approx(expected.conf_int()[1]["d"])
    assert (tmp_path / "e.png").read_bytes().startswith(b"\x89PNG")
