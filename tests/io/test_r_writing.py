"""write_rds, read back by read_r. test_bridge.py has R itself look at the same bytes."""

import datetime as dt
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal
from scipy import sparse

from screenclean.io.r.files import read_r, write_rds


@pytest.fixture(scope="module")
def round_trip(tmp_path_factory):
    path = tmp_path_factory.mktemp("rds") / "value.rds"

    def through_a_file(value, **options):
        write_rds(path, value, **options)
        return read_r(path)

    return through_a_file


@given(
    arrays.arrays(
        st.sampled_from(["?", "i1", "u2", "u4", "f4", "f8", ">f8"]),
        arrays.array_shapes(min_side=0),
    )
)
def test_any_array_comes_back(round_trip, array):
    back = round_trip(array)
    assert back.shape == array.shape
    assert_array_equal(back, array)


@given(st.lists(st.text(st.characters(codec="utf-8", exclude_characters="\0")), min_size=1))
def test_any_text_comes_back(round_trip, texts):
    assert round_trip(texts).tolist() == texts


@pytest.mark.parametrize("layout", ["csr", "csc", "coo", "lil", "dia"])
def test_a_sparse_matrix_comes_back_sparse(round_trip, layout):
    matrix = sparse.csr_array(np.triu(np.arange(12.0).reshape(3, 4))).asformat(layout)
    assert_array_equal(round_trip(matrix).toarray(), matrix.toarray())


def test_frames_read_from_r_come_back(round_trip):
    values = read_r(Path(__file__).parents[1] / "data" / "r" / "values.rds")
    for name in ["frame", "named_sparse", "twin_columns", "no_rows"]:
        pd.testing.assert_frame_equal(round_trip(values[name]), values[name])
    pd.testing.assert_frame_equal(
        round_trip(values["named_matrix"], as_matrix=True), values["named_matrix"]
    )


def test_the_integer_that_is_na_in_r_stays_a_number(round_trip):
    assert round_trip(np.array([-(2**31), 1], np.int32)).tolist() == [-(2**31), 1]


def test_masked_values_become_na(round_trip):
    assert round_trip(np.ma.array([True, True], mask=[0, 1])).tolist() == [True, pd.NA]


@pytest.mark.parametrize(
    ("value", "error", "message"),
    [
        ({"fit": len}, TypeError, "no counterpart"),
        ([2**60], ValueError, "convert them to text"),
        (["a\0b"], ValueError, "NUL"),
        (np.array([b"ab"]), TypeError, "dtype"),
        (pd.DataFrame({"a": [1, 2]}, index=["x", "x"]), ValueError, "repeats 'x'"),
        (sparse.eye(2) * 1j, TypeError, "real"),
    ],
)
def test_a_value_that_r_cannot_hold_leaves_the_old_file(value, error, message, tmp_path):
    write_rds(tmp_path / "kept.rds", [1.5])
    with pytest.raises(error, match=message):
        write_rds(tmp_path / "kept.rds", value)
    assert read_r(tmp_path / "kept.rds").tolist() == [1.5]


def test_a_full_disk_leaves_the_old_file(tmp_path, monkeypatch):
    def write_half(path, content):
        with open(path, "wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError("No space left on device")

    write_rds(tmp_path / "kept.rds", [1.5])
    monkeypatch.setattr(Path, "write_bytes", write_half)
    with pytest.raises(OSError, match="No space"):
        write_rds(tmp_path / "kept.rds", [2.5])
    assert read_r(tmp_path / "kept.rds").tolist() == [1.5]
    assert os.listdir(tmp_path) == ["kept.rds"]


def test_a_workspace_suffix_is_refused(tmp_path):
    with pytest.raises(ValueError, match=r"name it \.rds"):
        write_rds(tmp_path / "all.RData", {"x": 1})


def test_a_matrix_of_mixed_columns_is_refused(round_trip):
    with pytest.raises(TypeError, match="one kind of value"):
        round_trip(pd.DataFrame({"a": [1], "b": ["x"]}), as_matrix=True)


DAYS = [dt.date(1500, 3, 1), None, dt.date(2024, 2, 29)]
MOMENTS = [dt.datetime(2024, 2, 29), None, dt.datetime(2024, 3, 1)]
ZONED = [dt.datetime(2024, 2, 29, 1, tzinfo=dt.timezone(dt.timedelta(hours=1))), None, MOMENTS[2]]


@pytest.mark.parametrize(
    ("values", "dtype", "expected", "zone"),
    [
        (DAYS, object, DAYS, None),
        (DAYS, "date32[pyarrow]", DAYS, None),
        (MOMENTS, "timestamp[us][pyarrow]", MOMENTS, "UTC"),
        (MOMENTS, "timestamp[ms, tz=UTC][pyarrow]", MOMENTS, "UTC"),
        (ZONED, object, MOMENTS, "UTC"),
    ],
)
def test_dates_and_times_in_any_dtype(round_trip, values, dtype, expected, zone):
    back = round_trip(pd.DataFrame({"when": pd.Series(values, dtype=dtype)}))["when"]
    assert str(back.dt.tz) == str(zone)
    assert_array_equal(back.dt.tz_localize(None), np.array(expected, "datetime64[us]"))


def test_other_columns_of_arrow(round_trip):
    columns = {"n": [1, None], "s": ["a", None], "b": [True, None], "d": [dt.timedelta(1), None]}
    back = round_trip(pyarrow.table(columns).to_pandas(types_mapper=pd.ArrowDtype))
    assert back.iloc[0].tolist() == [values[0] for values in columns.values()]
    assert back.iloc[1].isna().all()


@pytest.mark.parametrize(("library", "table"), [("polars", "DataFrame"), ("pyarrow", "table")])
def test_tables_of_polars_and_arrow(round_trip, library, table):
    columns = {"dose": [1.5, 3.0], "site": ["a", "b"]}
    frame = getattr(pytest.importorskip(library), table)(columns)
    assert round_trip({"frame": frame})["frame"].to_dict("list") == columns
