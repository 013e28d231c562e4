"""Python has the command's doubts about a table, as warnings, whatever holds the table."""

import warnings

import numpy as np
import pandas as pd
import pytest

from screenclean import GS, DoubtfulTableWarning, ScreenCleanWarning
from screenclean._wording import suggestion


@pytest.fixture
def frame():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(5, 1, size=(60, 5)), columns=list("abcde"))
    frame["site"] = rng.choice(["east", "north", "west"], 60)
    return frame.assign(y=3 * frame.a + 4 * (frame.site == "west") + rng.normal(size=60))


def doubts(*arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ScreenCleanWarning)
        found = GS(*arguments, max_iter=1, **options).warnings
    return [str(warning) for warning in found if isinstance(warning, DoubtfulTableWarning)]


@pytest.mark.parametrize(("how", "label"), [("sum", 60), ("mean", 60), ("median", "Total")])
def test_a_row_of_totals_is_doubted_unless_it_has_no_weight(frame, how, label):
    frame = frame.drop(columns="site")
    assert doubts("y ~ .", data=frame) == []
    frame.loc[label] = frame.agg(how)
    (doubt,) = doubts("y ~ .", data=frame)
    assert doubts(frame.drop(columns="y"), frame.y) == [doubt]
    assert doubt.startswith(f"The last row (row {label!r}) holds totals")
    assert doubts("y ~ .", data=frame, weights=[1] * 60 + [0]) == []


def test_the_centre_point_of_a_wide_experiment_is_an_observation():
    signs = np.random.default_rng(0).choice([-1, 1], (150, 300))
    runs = pd.DataFrame(10 + np.r_[signs, -signs, 0 * signs[:1]]).add_prefix("x")
    runs.insert(1, "y", (runs.x0 - 10) ** 2 + runs.x1)
    assert doubts("y ~ .", data=runs) == doubts(runs.drop(columns="y"), runs.y) == []


@pytest.mark.parametrize("slip", ["East", "east ", "east.", "ｅａｓｔ"])
def test_a_level_that_is_spelled_twice_is_doubted_until_it_is_confirmed(frame, slip):
    frame.loc[59, "site"] = slip
    (doubt,) = doubts("y ~ .", data=frame)
    assert f"both 'east' and {slip!r} (row 59)" in doubt
    assert doubts("y ~ .", data=frame.astype({"site": "category"})) == []
    assert doubts("y ~ a + factor(site)", data=frame) == doubts("y ~ a + b", data=frame) == []


def test_grades_are_not_one_level_spelled_twice(frame):
    assert doubts("y ~ .", data=frame.assign(grade=["A", "A+", "A-"] * 20)) == []


def test_a_code_for_a_gap_among_few_numbers_is_doubted(frame):
    (doubt,) = doubts("y ~ .", data=frame.assign(dose=["1", "2"] * 29 + ["?", "1"]))
    assert "first '?' at row 58" in doubt


def test_serial_numbers_under_the_name_of_a_date_are_dates(frame):
    days, expected = 45_000 + 3 * np.arange(60), GS("y ~ .", data=frame).names
    assert GS("y ~ .", data=frame.assign(visit_date=days)).names == expected
    assert "pay" in GS("y ~ .", data=frame.assign(pay=days)).names
    assert "day" in GS("y ~ .", data=frame.assign(day=days - 45_000)).names
    with pytest.warns(ScreenCleanWarning, match="'date' seems to hold a spreadsheet's dates"):
        GS("y ~ .", data=frame.assign(date=days // 9 * 9))


@pytest.mark.parametrize("ordered", [False, True])
def test_a_category_that_arrow_backs_is_a_category(frame, tmp_path, ordered):
    frame["site"] = pd.Categorical(frame.site, ["north", "west", "east"], ordered)
    frame.loc[7, "site"] = None
    frame.set_axis(range(60, 0, -1)).to_parquet(tmp_path / "table")
    backed = pd.read_parquet(tmp_path / "table", dtype_backend="pyarrow")
    result, expected = (GS("y ~ .", data=data, missing="drop") for data in (backed, frame))
    assert result.names == expected.names
    assert result.predict(backed[:5]).tolist() == pytest.approx(list(expected.predict(frame[:5])))


def test_integers_of_128_bits_are_numbers(frame):
    polars = pytest.importorskip("polars")
    whole = frame.drop(columns="site").mul(100).round().astype(int)
    wide = polars.DataFrame(whole.to_dict("list")).cast(polars.Int128)
    assert GS("y ~ .", data=wide).coef == pytest.approx(GS("y ~ .", data=whole).coef)


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("lag", None),
        ("multinomial", None),
        ("lgo", "log"),
        ("Binomal", "binomial"),
        ("sqr", "sqrt"),
    ],
)
def test_only_a_slip_gets_a_suggestion(typed, meant):
    advice = suggestion(typed, ["log", "sqrt", "binomial"])
    assert advice == f"Did you mean {meant!r}?" if meant else advice.startswith("Choose from")
