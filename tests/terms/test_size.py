"""Formulas that are large, and those that depend on the order of the rows."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse

from screenclean import GS
from screenclean.inputs.formulas import code_formula, layout
from screenclean.numerics import memory


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(2000, 2)), columns=["x", "y"])
    return frame.assign(a=rng.integers(120, size=2000), b=rng.integers(3, size=2000))


def test_the_sparse_columns_are_the_dense_ones(data, monkeypatch):
    formula = "y ~ factor(a) * C(b, contr.sum) + factor(a):poly(x, 2) + x"
    dense = code_formula(formula, data).X
    monkeypatch.setattr(layout, "_LARGE", 0)
    coded = code_formula(formula, data)
    assert sparse.issparse(coded.X)
    assert_array_equal(coded.X.toarray(), dense)


@pytest.mark.parametrize(
    ("right", "named"),
    [
        ("bs(x, df=1000000)", r"bs\(x, df=1000000\)"),
        ("cut(x, 10000000)", "10,000,000 intervals"),
        ("poly(x, 1000000, raw=TRUE)", "1,000,000 columns"),
        ("bs(x, 100):ns(x, 100):bs(a, 100)", r"1,000,000 of them for bs\(x, 100\):ns"),
    ],
)
def test_what_needs_too_much_memory_is_refused_by_name(data, monkeypatch, right, named):
    monkeypatch.setattr(memory, "allowance", lambda: 2e9)
    with pytest.raises(ValueError, match=f"{named}.* the limit is 2.0 GB"):
        code_formula(f"y ~ {right}", data)


@pytest.mark.parametrize("levels", [90, 120])
def test_an_ordered_factor_of_many_levels_fits_the_mean_of_each(data, levels):
    level = data.a % levels
    data = data.assign(a=pd.Categorical(level, ordered=True), y=data.y + np.sin(level))
    assert_allclose(GS("y ~ .", data=data).fitted, data.y.groupby(level).transform("mean"))


def test_a_lag_is_taken_before_rows_are_dropped(data):
    data["y"] += data.x.shift(1).fillna(0)
    data.loc[5, "y"] = np.nan
    result = GS("y ~ x + x.shift(1) + I(2 * x.diff(3))", data=data, missing="drop")
    by_hand = data.assign(lag=data.x.shift(1), change=2 * data.x.diff(3))
    assert result.selected == ["x.shift(1)"]
    assert_allclose(result.coef, GS("y ~ x + lag + change", data=by_hand, missing="drop").coef)
    with pytest.raises(ValueError, match="depends on earlier rows"):
        result.predict(data)
    with pytest.raises(ValueError, match=r"missing value, in 'x.shift\(1\)' at row 0"):
        GS("x ~ x.shift(1)", data=data)
