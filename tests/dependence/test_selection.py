"""What is selected among dependent rows: when the fit is told of them, and when it is not."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal

from screenclean import GS, DependentRowsWarning, TooManySignalsWarning

pytestmark = pytest.mark.filterwarnings(
    "ignore::screenclean.TooManySignalsWarning",
    "ignore::screenclean.ConvergenceWarning",
    "ignore::screenclean.InfluentialRowsWarning",
)


def repeated(rng, units=100, rows=5):
    ids = np.repeat(np.arange(units), rows)
    noise = rng.normal(size=units)[ids] + 0.5 * rng.normal(size=ids.size)
    return rng.normal(size=(units, 50))[ids], noise, {"groups": ids}


def walks(rng):
    steps = rng.normal(size=(200, 51)).cumsum(axis=0)
    return steps[:, 1:], steps[:, 0], {"time": np.arange(200)}


def relatives(rng):
    families = rng.permutation(300) % 20
    X = 0.8 * rng.normal(size=(20, 400))[families] + rng.normal(size=(300, 400))
    return X, 2 * rng.normal(size=20)[families] + rng.normal(size=300), {"background": True}


def kin(rng):
    """Sibs who also share a home, and so are more alike than their kinship could make them."""
    families = rng.permutation(300) % 20
    X = rng.normal(size=(20, 100))[families] + rng.normal(size=(300, 100))
    kinship = (np.eye(300) + (families[:, None] == families)) / 2
    return X, 2 * rng.normal(size=20)[families] + rng.normal(size=300), {"kinship": kinship}


def said(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DependentRowsWarning)
        result = GS(*arguments, **options)
    return " ".join(str(w) for w in result.warnings if isinstance(w, DependentRowsWarning))


@pytest.mark.parametrize("make", [repeated, walks, relatives, kin])
def test_told_of_the_dependence_it_finds_the_signals_alone(make):
    false = found = 0
    for seed in range(3):
        X, noise, told = make(np.random.default_rng(seed))
        false += GS(X, noise, **told).support.size
        picks = set(GS(X, X[:, 3] - X[:, 9] + noise, **told).support)
        false, found = false + len(picks - {3, 9}), found + len(picks & {3, 9})
    assert false <= 2
    assert found == 6


@pytest.mark.parametrize(
    ("make", "option"), [(repeated, "groups="), (walks, "time="), (relatives, "background=True")]
)
def test_told_nothing_it_names_the_option(make, option):
    X, noise, _ = make(np.random.default_rng(5))
    order = np.random.default_rng(0).permutation(len(X)) if make is not walks else slice(None)
    assert option in said(X[order], noise[order])


def test_an_identifier_is_offered_by_its_name():
    X, noise, told = repeated(np.random.default_rng(0))
    frame = pd.DataFrame(X).add_prefix("x").assign(id=told["groups"], y=noise)
    assert 'groups="id"' in said("y ~ .", data=frame)
    assert 'groups="id"' in said("y ~ x1 + x2", data=frame.sample(frac=1, random_state=0))
    assert not said("y ~ .", data=frame, groups="id")


@pytest.mark.parametrize("key", ["y", "x0", "x1", ["x2", "y"]])
@pytest.mark.parametrize("family", ["gaussian", "binomial"])
def test_a_sorted_table_gets_no_warning_and_the_same_answer(key, family):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(400, 30)) + rng.normal(size=(400, 1))).add_prefix("x")
    frame["x2"] = rng.integers(2, size=400)
    y = frame.x0 + 0.5 * frame.x1**2 + rng.normal(size=400)
    frame["y"] = y if family == "gaussian" else y > 1
    first, second = (
        GS("y ~ .", data=rows, family=family) for rows in (frame, frame.sort_values(key))
    )
    assert first.selected == second.selected
    assert not any(isinstance(w, DependentRowsWarning) for w in second.warnings)


def test_copies_of_rows_are_told_from_rows_that_are_equal_by_chance():
    rng = np.random.default_rng(0)
    X, y = rng.binomial(2, 0.3, (300, 60)), rng.random(300) < 0.3
    again = rng.integers(300, size=300)
    assert "copies of others" in said(X[again], y[again], family="binomial")
    assert "copies of others" in said(X[again], rng.normal(size=300)[again])
    assert not said(X[:, :4], y, family="binomial")


@pytest.mark.parametrize("kind", ["survey", "recency"])
def test_weights_that_are_no_precisions_make_no_false_picks(kind):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 500))
    y = X[:, :3] @ [0.5, -0.5, 0.5] + rng.normal(size=300)
    weights = rng.lognormal(size=300) if kind == "survey" else 0.97 ** np.arange(300)
    result, roots = GS(X, y, weights=weights), np.sqrt(weights)
    assert result.support.tolist() == [0, 1, 2]
    expected = np.linalg.lstsq(
        np.c_[np.ones(300), X[:, :3]] * roots[:, None], y * roots, rcond=None
    )
    assert_allclose([result.intercept, *result.coef[:3]], expected[0])
    assert "not precisions" in result.summary()


def test_precision_weights_keep_their_power():
    rng = np.random.default_rng(0)
    X, weights = rng.normal(size=(300, 500)), rng.lognormal(0, 2, 300)
    y = 0.15 * X[:, 4] + rng.normal(size=300) / np.sqrt(weights)
    assert GS(X, y, weights=weights).support.tolist() == [4]
    assert not GS(X, y).support.size


def test_equal_weights_of_any_size_change_nothing():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 20))
    y = X[:, 0] + rng.normal(size=100)
    for weights in (2.0, np.full(100, 1e300), np.full(100, 1e-300)):
        assert_allclose(GS(X, y, weights=weights).coef, GS(X, y).coef)


@pytest.mark.parametrize("family", ["binomial", "poisson", "negative_binomial"])
def test_classes_and_counts_in_groups(family):
    rng = np.random.default_rng(1)
    X, _, told = repeated(rng, 80, 8)
    X[:, 7] = rng.normal(size=640)
    predictor = X[:, 7] + 1.2 * rng.normal(size=80)[told["groups"]]
    y = predictor > rng.logistic(size=640)
    if family != "binomial":
        y = rng.poisson(np.exp(predictor / 1.5) * rng.gamma(3, 1 / 3, 640))
    result = GS(X, y, family=family, **told)
    assert result.support.tolist() == [7]
    assert_allclose(result.predict(X, **told), result.fitted)
    assert "groups=" in said(X, y, family=family)


def test_signals_do_not_pass_for_a_background_of_few_columns():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(120, 20))
    y = 2 * X[:, 0] - 2 * X[:, 3] + rng.normal(size=120)
    assert GS(X, y, background=True).support.tolist() == [0, 3]


def test_a_background_of_a_handful_of_columns_is_warned_of():
    X = np.random.default_rng(0).normal(size=(200, 5))
    with pytest.warns(TooManySignalsWarning, match="only 5 columns, background=True"):
        GS(X, X[:, 0] + X[::-1, 1], background=True)


def test_the_background_is_part_of_the_averaged_fit():
    X, y, _ = relatives(np.random.default_rng(0))
    result = GS(X[:200], y[:200], background=True)
    assert np.mean((y[200:] - result.predict(X[200:], averaged=True)) ** 2) < 0.5 * y.var()


def test_rows_without_noise_of_their_own_count_once():
    rng = np.random.default_rng(0)
    X, ids = rng.normal(size=(40, 200)), np.repeat(np.arange(40), 5)
    y = X[:, :3] @ [2, -2, 2] + rng.normal(size=40)
    once, repeats = GS(X, y), GS(X[ids], y[ids], groups=ids)
    assert_allclose(repeats.coef, once.coef, 1e-5)
    assert_allclose(repeats.std_error, once.std_error, 1e-3)


def test_the_order_is_chosen_from_the_data():
    rng = np.random.default_rng(0)
    X, time = rng.normal(size=(600, 20)), np.arange(600)
    for coefficients in ([0.7], [0.5, 0.3], [0, 0, 0, 0.6], [1.0]):
        noise = signal.lfilter([1], np.append(1, np.negative(coefficients)), rng.normal(size=600))
        assert_allclose(GS(X, X[:, 0] + noise, time=time).autocorrelation, coefficients, atol=0.1)


def test_a_slow_drift_under_white_noise_is_no_signal():
    false = 0
    for seed in range(4):
        rng = np.random.default_rng(seed)
        X, _, told = walks(rng)
        result = GS(X, 0.15 * rng.normal(size=200).cumsum() + 2 * rng.normal(size=200), **told)
        false += result.support.size
    assert false <= 1


def test_a_seen_group_adds_its_effect_and_a_new_one_nothing():
    X, noise, told = repeated(np.random.default_rng(0))
    result = pickle.loads(pickle.dumps(GS(X, X[:, 0] + noise, **told)))
    assert_allclose(result.predict(X, **told), result.fitted)
    assert_allclose(result.predict(X, groups=told["groups"] + 100), result.predict(X))
    assert result.residuals.std() < 0.5
    assert "groups" in result.summary().split("Variances:")[1]


def test_rows_with_gaps_go_from_the_kinship_too_and_labels_match():
    X, noise, told = kin(np.random.default_rng(0))
    names, y = [f"m{i}" for i in range(300)], X[:, 0] + noise
    kinship = pd.DataFrame(told["kinship"], names, names).iloc[::-1, ::-1]
    expected = GS(X[5:], y[5:], kinship=told["kinship"][5:, 5:])
    y[:5] = np.nan
    for given in (kinship, told["kinship"]):
        result = GS(pd.DataFrame(X, names), y, kinship=given, missing="drop")
        assert_allclose(result.coef, expected.coef, 1e-4)


ROWS, EYE = np.arange(40), np.eye(40)
LABELLED = pd.DataFrame(EYE + 0.2, ROWS + 1, ROWS + 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": ROWS}, "has one row"),
        ({"groups": 0 * ROWS}, "in one group"),
        ({"groups": ROWS[1:] // 2}, "each of the 40 rows"),
        ({"groups": [ROWS // 2, ROWS // 2 + 1]}, "are the same"),
        ({"groups": "idd"}, "not a column"),
        ({"groups": np.where(ROWS, ROWS // 4, np.nan)}, "1 missing value"),
        ({"time": ROWS // 2}, "20 repeats.*several series"),
        ({"time": ROWS % 3, "groups": ROWS // 4}, "repeats within a group.*rows 0, 3"),
        ({"time": np.where(ROWS, ROWS, np.inf)}, "infinite"),
        ({"time": ["soon", "late"] * 20}, "numbers, or dates"),
        ({"kinship": np.tri(40)}, "symmetric"),
        ({"kinship": np.abs(ROWS[:, None] - ROWS)}, "not positive"),
        ({"kinship": EYE}, "no two rows are related"),
        ({"kinship": EYE[1:, 1:]}, "40 rows"),
        ({"kinship": LABELLED}, "lacks 1 label.*'0'"),
        ({"background": "yes"}, "True or False"),
        ({"groups": ROWS // 4, "method": "paper", "sp": 1, "tau": 5, "sigma": 1}, "groups=.*paper"),
        ({"groups": ROWS // 4, "family": "cox"}, "groups=.*cox.*strata="),
    ],
)
def test_bad_input_is_named(options, message):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 5))).add_prefix("x")
    with pytest.raises((ValueError, TypeError), match=message):
        GS(X, X.x0 + np.sin(ROWS), **options)


@pytest.mark.parametrize("name", ["kinship", "background"])
def test_too_many_rows_for_a_kinship_are_refused(name, monkeypatch):
    for module in ("kinship", "background"):
        monkeypatch.setattr(f"screenclean.covariances.{module}.MOST_ROWS", 30)
    X = np.random.default_rng(0).normal(size=(40, 50))
    with pytest.raises(ValueError, match=f"{name}= takes at most 30 rows"):
        GS(X, X[:, 0], **{name: True if name == "background" else EYE})
