"""Polars and Arrow tables give what the same pandas frame gives."""

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose

from screenclean import GS, getGOSD

rng = np.random.default_rng(0)
NUMBERS = {f"v{j}": rng.normal(size=90) for j in range(8)} | {"count": rng.poisson(3, 90)}
SITE = np.random.default_rng(1).permutation(["q", "p", "r"] * 30).tolist()
Y = 3 * NUMBERS["v2"] + NUMBERS["count"] + 4 * (np.array(SITE) == "r") + rng.normal(size=90)
COLUMNS = NUMBERS | {"site": SITE, "flag": (rng.random(90) < 0.5).tolist(), "y": Y}

pytestmark = pytest.mark.parametrize("make", [pl.DataFrame, pa.table, pa.RecordBatch.from_pydict])


def test_as_x_y_covariates_and_new_rows(make):
    held, table = {"site": SITE}, make(COLUMNS)
    expected = GS(pd.DataFrame(NUMBERS), Y, covariates=pd.DataFrame(held))
    result = GS(make(NUMBERS), table["y"], covariates=make(held))
    assert result.selected == ["v2", "count"]
    assert_allclose(result.coef, expected.coef)
    assert_allclose(result.predict(table, make(held)), expected.fitted)
    assert getGOSD(make(NUMBERS)).delta == getGOSD(pd.DataFrame(NUMBERS)).delta


def test_rows_are_paired_with_pandas_by_position(make):
    index, expected = np.arange(90)[::-1], GS(pd.DataFrame(NUMBERS), Y).coef
    assert_allclose(GS(make(NUMBERS), pd.Series(Y, index)).coef, expected)
    assert_allclose(GS(pd.DataFrame(NUMBERS, index), make(COLUMNS)["y"]).coef, expected)


def test_a_formula_with_nulls(make):
    gappy = COLUMNS | {name: [None, *list(COLUMNS[name])[1:]] for name in ("count", "flag")}
    gappy["site"] = [None if i % 9 == 0 else site for i, site in enumerate(SITE)]
    result, expected = (GS("y ~ .", data=m(gappy), missing="mean") for m in (make, pd.DataFrame))
    assert result.names == expected.names
    assert "site[T.r]" in result.selected
    assert_allclose(result.predict(make(gappy)), expected.fitted)
    assert result.refit(make(gappy)).nobs == 90


def test_declared_levels_keep_their_order(make):
    levels = ["r", "q", "p"]
    site = pa.array(pd.Categorical(SITE, levels))
    site = pl.Series(SITE, dtype=pl.Enum(levels)) if make is pl.DataFrame else site
    result = GS("y ~ site", data=make(COLUMNS | {"site": site}))
    assert result.names == ["site[T.q]", "site[T.p]"]


@pytest.mark.parametrize("order", [np.s_[::-1], np.s_[5:], rng.permutation(90)])
def test_the_index_that_arrow_keeps_from_pandas_mispairs_no_rows(make, order):
    frame = pd.DataFrame(NUMBERS).iloc[order]
    result = GS(pa.Table.from_pandas(frame), make({"y": Y[order]})["y"])
    assert result.selected == ["v2", "count"]
    assert_allclose(result.coef, GS(frame, Y[order]).coef)
