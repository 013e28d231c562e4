"""Selection for survival times."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose
from scipy import optimize, signal, sparse
from statsmodels.duration.survfunc import SurvfuncRight

from screenclean import GS

rng = np.random.default_rng(0)
X = signal.lfilter([0.7], [1, -0.7], rng.normal(size=(300, 20)))
DEATH, LEAVING = (
    rng.exponential(np.exp(X[:, 4] - X[:, 3] - 0.6 * X[:, 15])),
    rng.exponential(2, 300),
)
TIME, EVENT = np.minimum(DEATH, LEAVING).round(2), DEATH <= LEAVING
Y = np.c_[TIME, EVENT]
FRAME = pd.DataFrame(X).add_prefix("x").assign(time=TIME, event=EVENT)


def fit(rows=X, y=Y, **options):
    return GS(rows, y, family="cox", **options)


@pytest.fixture(scope="module")
def result():
    return fit()


def test_cancelling_signals_are_found(result):
    assert result.support.tolist() == [3, 4, 15]
    assert_allclose(result.predict(X), np.exp(X @ result.coef))
    for words in ("hazard ratio", f"concordance {result.concordance:.3f}", "The time is 0 in"):
        assert words in result.summary()


@pytest.mark.parametrize(
    "y",
    [
        np.c_[TIME, EVENT + 1],
        (TIME, EVENT),
        np.array([*zip(EVENT, TIME, strict=True)], [("dead", bool), ("days", float)]),
        pd.DataFrame({"t": TIME, "e": pd.Categorical.from_codes(1 * EVENT, ["living", "dead"])}),
        np.c_[0 * TIME - 1, TIME, EVENT],
    ],
)
def test_every_form_of_the_response_gives_one_fit(y, result):
    assert_allclose(fit(y=y).coef, result.coef)


def test_other_forms_of_the_design_give_that_fit_too(result):
    assert_allclose(fit(sparse.csr_array(X)).coef, result.coef)
    assert_allclose(fit(pd.DataFrame(X)[::-1], FRAME[["time", "event"]]).coef, result.coef)
    assert_allclose(GS("Surv(time, event) ~ . - 1", data=FRAME, family="cox").coef, result.coef)
    assert_allclose(
        fit(pytest.importorskip("dask.array").from_array(X, (300, 8))).coef, result.coef
    )


def test_rows_with_gaps_are_dropped_on_request():
    y = Y.copy()
    y[0, 0] = y[1, 1] = np.nan
    with pytest.raises(ValueError, match="missing"):
        fit(y=y)
    assert_allclose(fit(y=y, missing="drop").coef, fit(X[2:], Y[2:]).coef)


def test_new_rows_keep_the_coding_of_events():
    result, censored = fit(y=np.c_[TIME, EVENT + 1]), np.c_[TIME, np.ones(300)]
    with pytest.raises(ValueError, match="no events"):
        result.refit(X, censored)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (Y[:, ::-1], "seem swapped"),
        (np.c_[TIME - 0.5, EVENT], "cannot be negative"),
        (np.c_[TIME, 0 * TIME], "no events"),
        (np.c_[TIME, np.arange(300) % 3], "status == 2"),
        (pd.DataFrame({"t": TIME, "e": np.where(EVENT, "dead", "alive")}), "has 'alive', 'dead'"),
        (np.c_[TIME, TIME, EVENT], "after its start"),
        (TIME, "a time and an event"),
        (Y[1:], "shape"),
    ],
)
def test_a_response_that_makes_no_sense_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        fit(y=y)


def test_what_does_not_go_together_is_refused():
    with pytest.raises(ValueError, match='needs family="cox"'):
        GS("Surv(time, event) ~ .", data=FRAME)
    with pytest.raises(ValueError, match="no rows can be compared"):
        fit(strata=np.arange(300))
    with pytest.raises(ValueError, match='need a fit with family="cox"'):
        GS(X, TIME).predict_survival(X)


def test_a_group_without_events_gets_firths_coefficient_and_a_note():
    group, time = np.arange(80) % 2, np.arange(1.0, 81)
    result = fit(np.c_[group, X[:80, :3]], np.c_[time, 1 - group])
    assert result.support.tolist() == [0]
    assert "no events" in result.summary()
    zeros, ones = (np.cumsum(rows[::-1])[::-1][group == 0] for rows in (1 - group, group))

    def loss(coef):
        shares = ones * np.exp(coef) / (totals := zeros + ones * np.exp(coef))
        return np.log(totals).sum() - np.log(shares @ (1 - shares)) / 2

    assert result.coef[0] == pytest.approx(optimize.minimize_scalar(loss).x, rel=1e-5)


def test_strata_take_up_what_differs_between_them(result):
    site = np.arange(300) % 3
    y = np.c_[TIME * 10.0**site, EVENT]
    plain = fit(y=y, strata=site)
    rows = np.c_[X + 30 * site[:, None], site]
    shifted = fit(rows, y, strata=site, covariates=site == 1)
    assert shifted.support.tolist() == result.support.tolist()
    assert_allclose(shifted.coef[:-1], plain.coef)
    assert_allclose(shifted.pip[:-1], plain.pip, atol=0.05)
    curves = shifted.predict_survival(rows, [1, 10], site == 1, strata=site)
    assert_allclose(curves, plain.predict_survival(X, [1, 10], strata=site), atol=1e-9)
    with pytest.raises(ValueError, match="has strata"):
        plain.predict_survival(X)
    with pytest.raises(ValueError, match="saw no row of the strata '3'"):
        plain.predict_survival(X, strata=site + 1)


def test_a_stratum_without_events_is_noted():
    site = np.where(EVENT | (np.arange(300) > 20), "main", "annex")
    assert "no events add nothing to the fit: 'annex'" in fit(strata=site).summary()


def test_columns_far_from_zero_overflow_nothing(result):
    far = fit(X + 2000)
    assert_allclose(far.predict(X + 2000) / far.fitted[0], result.fitted / result.fitted[0])
    assert_allclose(far.predict_survival(X[:3] + 2000), result.predict_survival(X[:3]), atol=1e-8)


def test_the_plot_has_kaplan_meier_curves_by_risk(result):
    low, _, high = result.plot(Figure().subplots(), kind="survival").lines
    for line, rows in zip((low, high), np.split(np.argsort(result.fitted), 3)[::2], strict=True):
        expected = SurvfuncRight(TIME[rows], EVENT[rows])
        assert_allclose(
            line.get_xydata()[1:-1].T, [expected.surv_times, expected.surv_prob], atol=1e-12
        )


def test_matched_sets_are_compared_within_themselves():
    rng, sets = np.random.default_rng(1), np.arange(450) // 3
    own, shared = rng.normal(size=(450, 10)), 20 * rng.normal(size=(150, 11))[sets]
    keenest = (own[:, 2] + rng.gumbel(size=450)).reshape(-1, 3).argmax(axis=1)
    y = np.c_[np.ones(450), np.arange(450) % 3 == keenest[sets]]
    result = fit(np.c_[own, 0 * sets] + shared, y, strata=sets)
    assert result.support.tolist() == [2]
    assert result.mean_coef[2] == pytest.approx(result.coef[2], rel=0.25)
