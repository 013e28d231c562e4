import pickle

import formulaic
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from screenclean.inputs.formulas import code_columns, code_formula


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.uniform(1, 2, (24, 3)), columns=["y", "a", "b"])
    frame = frame.assign(g=list("pqr") * 8, h=list("uv") * 12, k=[1, 2, 2, 5] * 6)
    return frame.set_axis([f"row{i}" for i in range(24)])


FORMULAS = [
    "y ~ a + g + b",
    "y ~ a * g + h",
    "y ~ g * h + a",
    "y ~ g:h + b",
    "y ~ (a + b + g)**2",
    "y ~ 0 + g + h + a",
    "y ~ a / g",
    "y ~ C(k) + a",
    "y ~ C(g, contr.sum) + h",
    "y ~ poly(a, 2) + scale(b) + g",
    "y ~ bs(a, df=4) + center(b)",
    "np.log(y) ~ I(a * b) + np.exp(a)",
]


@pytest.mark.parametrize("formula", FORMULAS)
def test_coding_is_that_of_formulaic(data, formula):
    y, X = formulaic.model_matrix(formula, data.astype({"g": "category", "h": "category"}))
    coded = code_formula(formula, data)
    assert coded.has_intercept == ("Intercept" in X)
    X = X.drop(columns="Intercept", errors="ignore")
    assert list(coded.X) == list(X)
    assert_allclose(coded.X, X.astype(float))
    assert_allclose(coded.y, y.iloc[:, 0])
    assert coded.X.index.equals(data.index)


@pytest.mark.parametrize("formula", [*FORMULAS, "y ~ ."])
def test_new_rows_are_coded_alike_after_pickling(data, formula):
    coded = code_formula(formula, data)
    coding = pickle.loads(pickle.dumps(coded.coding))
    new = data.iloc[[7, 4], ::-1]
    pd.testing.assert_frame_equal(coding.transform(new.drop(columns="y")), coded.X.iloc[[7, 4]])
    pd.testing.assert_series_equal(coding.response(new), coded.y.iloc[[7, 4]])


def test_dot_leaves_out_the_response_and_what_is_excluded(data):
    assert list(code_formula("log(y) ~ . - g", data, exclude=["h"]).X) == ["a", "b", "k"]


def test_spellings_from_r(data):
    coded = code_formula("y ~ factor(k) + I(a^2) + sqrt(b)", data)
    assert_allclose(coded.X, np.c_[data.k == 2, data.k == 5, data.a**2, data.b**0.5])
    assert list(code_formula("y ~ (a + b)^2", data).X) == ["a", "b", "a:b"]


@pytest.mark.parametrize("name", ["yield", "Sepal.Length", "log", "C", "class", "größe", "np"])
def test_names_that_python_would_misread_need_no_quotes(data, name):
    coded = code_formula(f"y ~ {name} + log({name}):b", data.rename(columns={"a": name}))
    assert list(coded.X) == [name, f"log({name}):b"]
    assert_allclose(coded.X, np.c_[data.a, np.log(data.a) * data.b])


@given(st.text(st.characters(exclude_characters="`"), min_size=1).filter(lambda s: s != "y"))
def test_any_name_works_under_dot_and_in_backticks(name):
    frame = pd.DataFrame({"y": [1.0, 2, 4], name: [3.0, 1, 2]})
    assert list(code_formula("y ~ .", frame).X) == [name]
    assert_allclose(code_formula(f"y ~ I(2 * `{name}`)", frame).X, [[6], [2], [4]])


def test_names_are_never_evaluated(data):
    coded = code_formula("y ~ .^2", data[["y", "a", "b"]].rename(columns={"a": "{1 / 0}"}))
    assert list(coded.X) == ["{1 / 0}", "b", "{1 / 0}:b"]


def test_labels_that_are_not_text():
    frame = pd.DataFrame([[1.0, 2, 3], [4, 6, 5]])
    assert list(code_formula("`0` ~ .", frame).X) == ["1", "2"]


def test_wide_frame_keeps_its_values():
    values = np.random.default_rng(1).normal(size=(5, 10_001))
    coded = code_formula("v0 ~ .", pd.DataFrame(values).add_prefix("v"))
    assert_array_equal(coded.X, values[:, 1:])


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ aa", "'aa', which is not a column.*Did you mean 'a'"),
        ("y ~ lgo(a)", "calls 'lgo'.*Did you mean 'log'"),
        ("~ a", "lacks a response"),
        ("y ~", "lacks a response or predictors"),
        ("y ~ 1", "no predictors"),
        ("y ~ (a", "Cannot use the formula.*y ~ .a"),
        ("y ~ log(g)", r"Cannot use the formula.*log\(g\)"),
        ("y ~ a | b", "parts divided"),
        ("g ~ a", "text or a factor"),
        ("y + a ~ b", "several responses"),
        ("y ~ y + a", "also a predictor"),
        ("y ~ log(k - 1)", r"6 undefined or infinite values, in 'log\(k - 1\)' at row 'row0'"),
    ],
)
def test_faulty_formulas(data, formula, message):
    with pytest.raises(ValueError, match=message):
        code_formula(formula, data)


@pytest.mark.parametrize(
    ("column", "message"),
    [
        ([np.nan] + [1.0] * 23, "1 missing value, in 'new' at row 'row0'"),
        (pd.array([1] * 23 + [None], dtype="Int64"), "1 missing value, in 'new' at row 'row23'"),
        ([None] + ["a"] * 23, "1 missing value"),
        ([np.inf] * 24, "24 infinite values"),
        ([-(2**31)] + [1] * 23, "integer NA"),
        ([f"id{i}" for i in range(24)], "identifies rows"),
        (["n.d."] + [f"{i}.5" for i in range(23)], "numbers as text, with 'n.d.'"),
        (pd.date_range("2020", periods=24), "neither numbers nor text"),
    ],
)
def test_faulty_columns_matter_only_when_used(data, column, message):
    data["new"] = column
    with pytest.raises(ValueError, match=message):
        code_formula("y ~ .", data)
    assert "a" in code_formula("y ~ . - new", data).X


@pytest.mark.parametrize(
    ("formula", "change", "message"),
    [
        ("y ~ g", {"g": "z"}, "level 'z'"),
        ("y ~ g:a", {"g": "z"}, "level 'z'"),
        ("y ~ C(k)", {"k": 3}, "level 3"),
        ("y ~ a", {"a": "z"}, "held numbers"),
        ("y ~ I(a - a.mean())", {}, "depends on all the rows"),
        ("y ~ I(a / a.std())", {}, "depends on all the rows"),
    ],
)
def test_new_rows_that_cannot_be_coded(data, formula, change, message):
    coding = code_formula(formula, data).coding
    with pytest.raises(ValueError, match=message):
        coding.transform(data.assign(**change))


def test_absent_and_repeated_columns(data):
    with pytest.raises(ValueError, match="no column 'a'"):
        code_formula("y ~ a", data).coding.transform(data.drop(columns="a"))
    with pytest.raises(ValueError, match="More than one column is named 'a'"):
        code_formula("y ~ .", data.rename(columns={"b": "a"}))
    with pytest.raises(TypeError, match="DataFrame"):
        code_formula("y ~ .", data.to_numpy())


def test_code_columns_keeps_the_order_of_categories_and_the_input():
    dose = pd.Categorical(["low", "high", "low"], categories=["unused", "low", "high"])
    frame = pd.DataFrame({"dose": dose, "flag": [True, False, True]})
    before = frame.copy()
    coded, coding = code_columns(frame)
    assert coded.to_dict("list") == {"dose[T.high]": [0, 1, 0], "flag": [1, 0, 1]}
    assert_array_equal(coding.transform({"flag": [0], "dose": ["high"]}), [[1, 0]])
    pd.testing.assert_frame_equal(frame, before)
