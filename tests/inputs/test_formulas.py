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
    "y ~ g + g:h + b",
    "y ~ (a + b + g)**2",
    "y ~ 0 + g + h + a",
    "y ~ a / g",
    "y ~ C(k) + a",
    "y ~ C(g, contr.sum) + h",
    "y ~ poly(a, 2) + scale(b) + g",
    "y ~ bs(a, df=4) + center(b)",
    "np.log(y) ~ I(a * b) + np.exp(a)",
    "y ~ C(g, contr.treatment(base='q')) + C(k, Treatment(2)) + {a + b}",
    "y ~ C(g, {'x': [1, 0, -1]}) + hashed(h, levels=3) + I(k % 2)",
    "y ~ cr(a, df=3) + bs(b, df=5, include_intercept=True) + I(a ** (-1))",
    "y ~ np.where((a > 1.5) & (b > 1.5), a, 0) + a.clip(1.2, 1.8)",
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
    pd.testing.assert_series_equal(coding.left(new), coded.y.iloc[[7, 4]])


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
        ("cbind(y, a, k) ~ b", "several responses"),
        ("poly(y, 2) ~ b", "several responses"),
        ("y ~ 2 * a", r"inside I\(\)"),
        ("y ~ a^0.5", r"write I\(a \*\* 0.5\)"),
        ("y ~ 1 / a", r"write I\(1 / a\)"),
        ("y ~ I(a - a[1])", "R counts from 1"),
        ("y ~ I(a > 1 && b > 1)", "Write &"),
        ("y ~ frame$a", "name alone"),
        ("y ~ np.log(a, b)", r"log\(x, base\)"),
        ("y ~ I(g == c('p', 'q'))", "%in%"),
        ("y ~ ifelse(a > 1, factor(k), 0)", "codes"),
        ("y ~ C(factor(k), contr.treatment(3))", "count of levels"),
        ("y ~ relevel(factor(k), ref=5)", "'5', in quotes"),
        ("y ~ cut(k, c(1, 2, 5))", "leave out 1.0.*include.lowest"),
        ("y ~ poly(a, b, degree=2)", "It takes x, degree, raw"),
        ("y ~ b + a:offset(k)", "can only be added"),
        ("y ~ b + stats::offset(k)", "write offset"),
        ("y ~ b + offset(g)", "not numbers"),
        ("y ~ b - offset(k)", "can only be added"),
        ("y ~ ifelse(log(a - 1.5) > 0, 1, 0)", "undefined"),
        ("y ~ y + a", "also a predictor"),
        ("y ~ log(k - 1)", r"6 undefined or infinite values, in 'log\(k - 1\)' at rows 'row0'"),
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


@pytest.mark.parametrize(
    ("formula", "response", "columns"),
    [
        ("y - a ~ b", "y - a", ["b"]),
        ("y^2 ~ a", "y ** 2", ["a"]),
        ("y / a ~ . - g - h - k - t", "y / a", ["b"]),
        ("y ~ I((a > 1.5) + (b > 1.5))", "y", ["1 * (a > 1.5) + 1 * (b > 1.5)"]),
        ("y ~ log(a, b) + log(a, 2)", "y", ["log(a) / log(b)", "log(a) / log(2)"]),
        ("y ~ a %in% h", "y", ["a * (h == 'u')", "a * (h == 'v')"]),
        ("y ~ t:a", "y", ["a * ~t", "a * t"]),
        ("y ~ I(a > 1.5 & b > 1.5)", "y", ["(a > 1.5) & (b > 1.5)"]),
        ("y ~ ifelse(t, a, -b) + offset(k) + offset(2 * b)", "y - k - 2 * b", ["a * t - b * ~t"]),
        ("y ~ relevel(factor(g), 'q')", "y", ["g == 'p'", "g == 'r'"]),
        ("y ~ as.ordered(h)", "y", ["((h == 'v') - 0.5) * 2 ** 0.5"]),
        ("y ~ as.numeric(droplevels(factor(h, c('x', 'u', 'v'))))", "y", ["1 + (h == 'v')"]),
        ("y ~ exp10(a)", "y", ["10 ** a"]),
    ],
)
def test_terms_mean_what_they_do_in_r(data, formula, response, columns):
    data["t"] = data.k > 2
    coded = code_formula(formula, data)
    assert_allclose(coded.y - coded.coding.offset(data), data.eval(response))
    assert_allclose(coded.X, np.column_stack([data.eval(column) for column in columns]))


def test_cut_keeps_the_breaks_of_the_fit(data):
    coded = code_formula("y ~ cut(k, 2)", data)
    assert list(coded.X) == ["cut(k, 2)[T.(3,5]]"]
    assert_array_equal(coded.coding.transform({"k": [1, 2, 3.5]}), [[0], [0], [1]])


def test_some_columns_need_only_the_data_behind_them(data):
    coded = code_formula("y ~ . + log(a):g + I(b - mean(b)) + offset(k)", data)
    wanted = ["log(a):g[r]", "a"]
    new = data[["a", "g"]].assign(b=np.nan, h="new")
    pd.testing.assert_frame_equal(coded.coding.transform(new, wanted), coded.X[wanted])
    assert coded.coding.transform(new, []).shape == (24, 0)
    assert_array_equal(coded.coding.offset(data), data.k)


def test_classes_as_a_response(data):
    assert code_formula("h ~ a", data).y.tolist() == data.h.tolist()
    y = code_formula("factor(h, c('v', 'u')) ~ a", data).y
    assert y.cat.categories.tolist() == ["v", "u"]
    assert code_formula("h ~ a + offset(b)", data).coding.has_offset


def test_a_sum_of_thousands_is_read_and_all_their_pairs_are_refused():
    frame = pd.DataFrame(np.random.default_rng(1).normal(size=(5, 3001))).add_prefix("v")
    assert code_formula("v0 ~ " + " + ".join(frame.columns[1:]), frame).X.shape == (5, 3000)
    with pytest.raises(ValueError, match=r"products of \. \*\* 2 .* limit"):
        code_formula("v0 ~ .^2", frame)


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


def test_a_term_of_a_factor_whose_levels_mix_numbers_and_text(data):
    data["batch"] = pd.Categorical([1, 2, "other"] * 8, [1, 2, "other"])
    assert_array_equal(code_formula("y ~ factor(batch)", data).X.sum(), [8, 8])
