"""Missing values, weights and two classes, against the same data mended beforehand."""

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from screenclean import GS
from screenclean.diagnostics import MissingDataWarning
from screenclean.inputs import gaps
from screenclean.inputs.labels import Labels
from screenclean.inputs.rows import read_rows
from screenclean.options.table import Study
from tests.strategies import generators

rng = np.random.default_rng(0)
FULL = rng.normal(2, 1, size=(120, 30))
Y = 3 * FULL[:, 3] - 2 * FULL[:, 17] + rng.normal(size=120)
X = FULL.copy()
X[[4, 9, 9, 50], [3, 3, 20, 7]] = np.nan
FILLED = np.where(np.isnan(X), np.nanmean(X, axis=0), X)
COMPLETE = ~np.isnan(X).any(axis=1)
FORMS = {
    "array": np.array,
    "by columns": np.asfortranarray,
    "masked": lambda values: np.ma.array(np.nan_to_num(values), mask=np.isnan(values)),
    "sparse": sparse.csr_array,
    "frame": lambda values: pd.DataFrame(values).add_prefix("v"),
    "dask": lambda values: da.from_array(values, chunks=(50, 16)),
}


def rows_of(X, y=None, data=None, covariates=None, **options):
    return read_rows(X, y, data, Study(covariates=covariates, **options))


@pytest.fixture
def frame():
    site = np.array(["a", "b", "c"] * 40, dtype=object)
    site[:30] = None
    data = pd.DataFrame(X).add_prefix("v").assign(site=site, age=np.arange(120) % 7)
    return data.assign(y=Y + 6 * data.site.isna())


@pytest.mark.parametrize("form", FORMS)
def test_filling_gives_the_fit_of_the_filled_table(form):
    result, expected = GS(FORMS[form](X), Y, missing="mean"), GS(FILLED, Y)
    assert result.support.tolist() == [3, 17]
    assert_allclose(result.coef, expected.coef)
    assert "Filled 4 missing values in 3 columns" in result.summary()
    # New rows get the means of the fit, and not their own.
    assert_allclose(result.predict(FORMS[form](X[:10])), expected.predict(FILLED[:10]))


@pytest.mark.parametrize("form", FORMS)
def test_dropping_gives_the_fit_of_the_complete_rows(form):
    y, held = Y.copy(), np.cos(np.arange(120.0))
    y[0] = held[1] = np.nan
    kept = COMPLETE & (np.arange(120) > 1)
    result = GS(FORMS[form](X), y, covariates=held, missing="drop")
    expected = GS(X[kept], y[kept], covariates=held[kept])
    assert (result.n, result.intercept) == (115, pytest.approx(expected.intercept))
    assert_allclose(result.coef, expected.coef)
    assert "Dropped 5 of 120 rows" in result.summary()
    refit = result.refit(FORMS[form](X), y, covariates=held)
    assert_allclose(refit.params.iloc[2:], expected.coef[[3, 17]])


@given(generators)
def test_the_search_in_blocks_finds_every_gap(rng):
    values = np.where(rng.random((9, 14)) < 0.1, np.nan, 1)
    used = rng.random(9) < 0.7
    marks = np.isnan(values) & used[:, None]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gaps, "_BLOCK", int(rng.integers(1, 60)))
        for table in (values, np.asfortranarray(values), sparse.csc_array(values)):
            found = gaps.Gaps.of_table(table, Labels(), used)
            assert_array_equal(found.rows, marks.any(axis=1))
            assert_array_equal(found.counts, marks.sum(axis=0))


@pytest.mark.parametrize("options", [{"missing": "mean"}, {"missing": "drop"}])
def test_x_is_not_copied(options):
    assert np.shares_memory(rows_of(X, Y, **options).X, X)


def test_a_gap_in_a_factor_is_a_level(frame):
    before = frame.copy()
    mended = frame.fillna({"site": "z"}).fillna(frame.mean(numeric_only=True))
    result, expected = GS("y ~ .", data=frame, missing="mean"), GS("y ~ .", data=mended)
    assert result.selected == ["v3", "v17", "site[T.b]", "site[T.c]", "site[T.(missing)]"]
    assert_allclose(result.coef, expected.coef)
    assert_allclose(result.predict(frame[:40]), expected.predict(mended[:40]))
    assert "Filled 30 missing values in 1 column with a level" in result.summary()
    pd.testing.assert_frame_equal(frame, before)


def test_a_gap_in_numbers_that_a_formula_makes_a_factor_is_no_mean(frame):
    frame["batch"] = [1, 2, 3, np.nan] * 30
    rows = rows_of("y ~ factor(batch)", data=frame, missing="mean")
    assert_array_equal(rows.X[:4], [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]])


def test_a_first_gap_in_a_factor_is_predicted_as_its_reference(frame):
    frame = frame.dropna().assign(y=lambda data: data.y + 9 * (data.site == "b"))
    result = GS("y ~ .", data=frame, missing="mean")
    assert "site[T.b]" in result.selected
    assert_allclose(result.predict(frame.assign(site=None)), result.predict(frame.assign(site="a")))


# Without the site, which comes round every four rows, the noise is periodic.
@pytest.mark.filterwarnings("ignore::screenclean.DependentRowsWarning")
def test_only_the_columns_of_a_formula_cost_rows(frame):
    assert GS("y ~ v3 + v17", data=frame, missing="drop").n == 118
    assert GS("y ~ . - site", data=frame, missing="drop").n == 117
    frame.loc[9, "site"] = "only in a dropped row"
    result = GS("y ~ .", data=frame, missing="drop")
    assert result.names == GS("y ~ .", data=frame.dropna()).names


def test_the_response_and_the_covariates_are_never_filled(frame):
    frame.loc[60, "y"] = frame.loc[61, "age"] = np.nan
    with pytest.raises(ValueError, match=r"'y', 'age' at rows 60, 61.*\(\"mean\", \"drop\"\)"):
        GS("y ~ .", data=frame, covariates=["age"], missing="mean")
    result = GS("y ~ .", data=frame, covariates=["age"], missing=("mean", "drop"))
    expected = GS("y ~ .", data=frame.drop([60, 61]), covariates=["age"], missing="mean")
    assert_allclose(result.coef, expected.coef)
    assert result.refit(frame).nobs == result.n == 118


def test_a_mostly_empty_column_gets_a_warning(frame):
    frame.loc[40:, "v5"] = np.nan
    with pytest.warns(MissingDataWarning, match="'v5'"):
        GS("y ~ .", data=frame, missing="mean")
    with pytest.warns(MissingDataWarning, match="'v5'"):
        GS(frame.filter(like="v"), Y, missing="mean")


def test_a_wide_table_is_advised_to_impute():
    wide = np.where(np.eye(120, dtype=bool), np.nan, np.tile(FULL, 4))
    data = pd.DataFrame(wide).add_prefix("v").assign(y=Y)
    for missing in ("raise", "drop"):
        with pytest.raises(ValueError, match=r'missing="mean"\.$'):
            GS("y ~ .", data=data, missing=missing)


@pytest.mark.parametrize("missing", ["mean", "drop"])
def test_infinity_is_no_gap(frame, missing):
    frame.loc[70, "v1"] = np.inf
    with pytest.raises(ValueError, match="infinite"):
        GS("y ~ .", data=frame, missing=missing)
    with pytest.raises(ValueError, match="infinite"):
        GS(frame.filter(like="v"), Y, missing=missing)


def test_a_code_for_a_missing_genotype_is_filled_in_new_rows_too():
    counts = np.random.default_rng(1).integers(3, size=(120, 30), dtype=np.int8)
    y = 4 * counts[:, 3] + Y / 4
    counts[[4, 9], 3] = -9
    result = GS(counts, y, missing="mean")
    assert "the code -9" in result.summary()
    assert_allclose(result.predict(counts), result.predict(np.where(counts < 0, np.nan, counts)))


def test_predict_asks_only_for_the_selected_columns(frame):
    data = frame.dropna()
    result = GS("y ~ . + log(age + 1)", data=data)
    assert result.selected == ["v3", "v17"]
    expected = result.intercept + data[["v3", "v17"]] @ result.coef[result.support]
    for new in (data[["v3", "v17"]], data.assign(site="new", v5=np.nan, age=-1)):
        assert_allclose(result.predict(new), expected)
    with pytest.raises(ValueError, match="1 missing"):
        result.predict(frame[:5])


def test_weights_by_value_label_or_name():
    data, weights = FORMS["frame"](FULL), np.arange(120) % 3 + 0.5
    root = np.sqrt(weights)
    exact = np.linalg.lstsq(np.c_[root, FULL[:, [3, 17]] * root[:, None]], Y * root, rcond=None)[0]
    named = GS("y ~ .", data=data.assign(y=Y, w=weights), weights="w")
    assert "w" not in named.names
    for result in (
        named,
        GS(FULL, Y, weights=weights),
        GS(data, Y, weights=pd.Series(weights)[::-1]),
        GS(data.assign(w=weights), Y, weights="w"),
    ):
        assert_allclose([result.intercept, *result.coef[result.support]], exact)


def test_a_row_without_its_weight_is_incomplete():
    weights = np.r_[np.nan, np.arange(119) % 3 + 0.5]
    data = FORMS["frame"](FULL).assign(y=Y, w=weights)
    expected = GS(FULL[1:], Y[1:], weights=weights[1:]).coef
    assert_allclose(GS(FULL, Y, weights=weights, missing="drop").coef, expected)
    result = GS("y ~ .", data=data, weights="w", missing=("mean", "drop"))
    assert_allclose(result.coef, expected)
    assert result.refit(data).nobs == 119


def test_a_row_of_weight_zero_may_have_gaps(frame):
    y = np.where(COMPLETE, Y, np.nan)
    expected = GS(X[COMPLETE], Y[COMPLETE]).coef
    assert_allclose(GS(X, y, weights=COMPLETE).coef, expected)
    data = frame.filter(like="v").assign(y=y)
    assert_allclose(GS("y ~ .", data=data, weights=COMPLETE).coef, expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": np.r_[-1, np.ones(119)]}, "1 of them is negative, at row 0"),
        ({"weights": np.r_[np.ones(119), np.nan]}, "'weights' at row 119.*\"drop\""),
        ({"weights": np.r_[np.ones(119), np.inf], "missing": "drop"}, "infinite, at row 119"),
        ({"weights": np.zeros(120)}, "not all be 0"),
        ({"weights": np.ones(119)}, "each of the 120 rows"),
        ({"weights": "w"}, "X is no frame"),
        ({"missing": "median"}, 'missing must be "raise"'),
        ({"family": "binomal"}, "Did you mean 'binomial'"),
        ({"family": "binomial"}, "two classes, but 'y' has 120 values"),
        ({"family": "binomial", "y": np.ones(120)}, "1 value"),
        ({"family": "binomial", "y": np.ones((120, 3))}, "successes"),
        ({"family": "binomial", "y": [0, 1]}, r"y has shape \(2,\)"),
        ({"y": ["a", "b"] * 60}, 'family="binomial"'),
    ],
)
def test_mistakes_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        rows_of(**{"X": FULL, "y": Y} | options)


# The second of each pair is the second of R's levels(factor(y)), which glm models.
@pytest.mark.parametrize(
    ("classes", "form"),
    [
        ((0, 1), np.array),
        ((False, True), np.array),
        ((2, 10), list),
        (("case", "control"), np.array),
        (("no", "Yes"), pd.Series),
        (("low", "high"), lambda y: pd.Categorical(y, ["unused", "low", "high"])),
    ],
)
def test_two_classes(classes, form):
    coded = (np.median(Y) > Y).astype(int)
    y = form([classes[i] for i in coded])
    data = FORMS["frame"](FULL).assign(y=y)
    for rows in (rows_of(FULL, y, family="binomial"), rows_of("y ~ .", data, family="binomial")):
        assert rows.recipe.classes == classes
        assert_array_equal(rows.outcome.y, coded)


def test_a_missing_class_costs_its_row():
    rows = rows_of(FULL, [None, "b", *["a", "b"] * 59], family="binomial", missing="drop")
    assert_array_equal(rows.kept[:3], [1, 2, 3])
    assert_array_equal(rows.outcome.y[:3], [1, 0, 1])


def test_a_formula_fills_a_code_for_a_missing_genotype_too():
    draw = np.random.default_rng(1)
    calls = pd.DataFrame(draw.integers(3, size=(120, 9))).add_prefix("snp")
    rest = {"y": 2 * calls.snp3 + draw.normal(size=120), "site": ["a", "b"] * 60}
    holed = calls.mask(draw.random(calls.shape) < 0.05)
    expected = GS("y ~ .", data=holed.fillna(holed.mean()).assign(**rest))
    # The code stands beside ordinary gaps, and must not count in their mean.
    coded = holed.mask(holed.isna() & (draw.random(calls.shape) < 0.7), -9).assign(**rest)
    result = GS("y ~ .", data=coded, missing="mean")
    assert result.selected == ["snp3"]
    assert f"Filled {holed.isna().sum().sum()} missing" in result.notes[0]
    assert "the code -9" in result.notes[0]
    assert_allclose(result.coef, expected.coef)
    assert_allclose(result.predict(coded.fillna(-9).convert_dtypes()), expected.fitted)


# Some of the interaction's cells have three rows.
@pytest.mark.filterwarnings("ignore::screenclean.InfluentialRowsWarning")
@pytest.mark.parametrize("term", ["interaction(k, site)", "factor(x = k)", "as.character(k)"])
def test_no_way_to_make_a_factor_gets_the_mean_for_a_level(frame, term):
    frame["k"] = frame.age.mask(frame.index % 10 == 0)
    mended = frame.assign(k=frame.age.astype(str).mask(frame.k.isna(), "(missing)"))
    result, expected = (
        GS(f"y ~ 0 + {term}", data=data, missing="mean") for data in (frame, mended)
    )
    assert "with the mean" not in result.summary()
    assert len(result.names) == len(expected.names)
    assert any("(missing)" in name for name in result.names)
    assert_allclose(result.fitted, expected.fitted)


@pytest.mark.parametrize("term", ["ordered(v3)", "grade"])
def test_a_gap_has_no_place_in_the_order_of_a_factor(frame, term):
    frame = frame.round().assign(grade=pd.Categorical(frame.site, ordered=True))
    with pytest.raises(ValueError, match=r"ordered factor '(v3|grade)' has gaps"):
        GS(f"y ~ {term}", data=frame, missing="mean")
