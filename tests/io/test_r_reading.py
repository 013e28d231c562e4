"""Files written by R (tests/data/r/make_fixtures.R), read without it."""

import gzip
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from screenclean.io.r.decode import NotData, RFileWarning
from screenclean.io.r.files import read_r

FILES = Path(__file__).parents[1] / "data" / "r"
SYMMETRIC = [[4, 1, 0], [1, 5, 2], [0, 2, 6]]


@pytest.fixture(scope="module")
def values():
    return read_r(FILES / "values.rds")


@pytest.mark.parametrize("case", read_r(FILES / "matrix-classes.rds"), ids=lambda c: c["class"][0])
def test_a_matrix_class_gives_the_whole_matrix(case):
    matrix = case["object"]
    assert sparse.issparse(matrix) == case["sparse"][0]
    assert_array_equal(matrix.toarray() if case["sparse"][0] else matrix, case["dense"])


@pytest.mark.parametrize("name", ["named_matrix", "named_sparse", "one_sided"])
def test_a_matrix_keeps_its_names(values, name):
    frame = values[name]
    assert list(frame.index) == list(frame.columns) == ["a", "b", "c"]
    assert_array_equal(frame.to_numpy(), SYMMETRIC)


def test_a_named_sparse_matrix_stays_sparse(values):
    assert values["named_sparse"].sparse.to_coo().nnz == 7


def test_a_frame_keeps_types_names_and_missing_values(values):
    frame = values["frame"]
    assert list(frame.index) == ["r1", "r2", "r3"]
    assert frame.loc["r2"].isna().all()
    assert frame.loc["r1"].tolist() == [1, True, 0.5, "x", "low", pd.Timestamp("2020-02-29")]
    assert frame.loc["r3"].tolist() == [3, False, 2.0, "NA", "high", pd.Timestamp("1960-01-01")]
    assert frame["group"].dtype == pd.CategoricalDtype(["low", "high"], ordered=True)
    assert frame["flag"].dtype == "boolean"


def test_matrices_and_frames_inside_a_frame_become_columns(values):
    nested = values["nested"]
    assert nested.drop(columns=["items", "scaled"]).to_dict("list") == {
        "y": [1, 2],
        "named.u": [0.5, 1.0],
        "named.v": [1.5, 2.0],
        "plain.1": [5, 6],
        "plain.2": [7, 8],
        "inner.a": ["p", "q"],
        "inner.b": [True, False],
    }
    assert nested["scaled"].tolist() == pytest.approx([-(0.5**0.5), 0.5**0.5])
    assert [list(item) for item in nested["items"]] == [[1, 2, 3], ["z"]]
    assert list(nested.index) == [0, 1]


def test_odd_frames(values):
    assert values["subset"]["x"].to_dict() == {4: 4, 2: 2}
    assert values["no_rows"].shape == (0, 1)
    assert list(values["twin_columns"].columns) == ["a", "a"]
    assert values["twin_columns"].to_numpy().tolist() == [[1, 2]]


def test_na_is_never_true_and_never_a_number(values):
    assert values["logical_na"].tolist() == [True, pd.NA, False]
    assert values["integer_na"].tolist() == [7, pd.NA]
    assert_array_equal(values["logical_matrix"], [[1, 0], [np.nan, 1]])
    assert values["na_level"].isna().tolist() == [False, True]
    assert values["big"].tolist() == [1, pd.NA]
    # R's own bit pattern for NA would make NumPy warn here.
    assert_array_equal(values["frame"]["size"].to_numpy() * 2, [1, np.nan, 4])


def test_vectors_and_arrays(values):
    assert values["named_vector"].to_dict() == {"a": 1.5, "b": 2.5}
    assert values["counts"].to_dict() == {"a": 2, "b": 1}
    assert values["text_matrix"].tolist() == [["a", "c"], ["b", "d"]]
    assert_array_equal(values["cube"], np.arange(1, 13).reshape((2, 3, 2), order="F"))
    assert values["named_cube"]["b", 0, "y"] == 6
    assert values["texts"].tolist() == ["β₁", "café", ""]
    assert values["moment"][0] == pd.Timestamp("2021-06-01 10:00", tz="UTC")
    assert values["wait"][0] == np.timedelta64(90, "m")


def test_vectors_that_r_stores_in_a_compact_form(values):
    assert values["falling"].tolist() == [5, 4, 3, 2, 1]
    assert values["sorted"].tolist() == [1, 2, 3]
    assert values["from_integers"].tolist() == ["12", None]
    assert values["from_doubles"].tolist() == ["0.3", "1e+05", None]


def test_lists_lose_no_element(values):
    assert values["unnamed"] == [1, "a", None]
    assert values["empty"] == []
    assert list(values["partly_named"].items()) == [("a", 1), ("", 2), ("a", 3)]


def test_code_beside_data_does_not_stop_the_reading(values):
    model = values["model"]
    assert (model["formula"].kind, model["fit"].kind, model["coef"]) == ("call", "function", 2)


@pytest.mark.parametrize("name", ["gzip.RData", "bzip2.rda", "xz-version-2.rda", "ascii.rda"])
def test_a_workspace_is_a_dict_by_name(name):
    content = {key: value.tolist() for key, value in read_r(FILES / name).items()}
    assert content == {"x": [1.5, 2.5], "label": ["café"]}


def test_an_empty_workspace():
    assert read_r(FILES / "empty.RData") == {}


def test_the_content_decides_and_not_the_suffix(tmp_path):
    (tmp_path / "data.rda").write_bytes((FILES / "uncompressed.rds").read_bytes())
    assert read_r(tmp_path / "data.rda").tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "name", ["uncompressed.rds", "gzip.RData", "bzip2.rda", "xz-version-2.rda", "ascii.rda"]
)
def test_a_file_cut_short_anywhere_is_refused(name, tmp_path):
    content = (FILES / name).read_bytes()
    for length in range(len(content)):
        (tmp_path / name).write_bytes(content[:length])
        with pytest.raises(ValueError, match=r"cut short|not an R data file"):
            read_r(tmp_path / name)


def test_damage_inside_a_file_is_an_error_that_names_it(tmp_path):
    content = gzip.decompress((FILES / "gzip.RData").read_bytes())
    messages = []
    for place in range(len(content)):
        damaged = bytearray(content)
        damaged[place] ^= 0x04
        (tmp_path / "damaged.rda").write_bytes(damaged)
        try:
            with warnings.catch_warnings(action="ignore", category=RFileWarning):
                read_r(tmp_path / "damaged.rda")
        except ValueError as error:
            messages.append(str(error))
    assert len(messages) > 20
    assert all("damaged.rda" in message for message in messages)


def test_other_files_are_refused_by_name(tmp_path):
    (tmp_path / "table.rds").write_text("a,b\n1,2\n")
    with pytest.raises(ValueError, match=r"table\.rds is not an R data file"):
        read_r(tmp_path / "table.rds")


def test_a_raw_vector_is_bytes():
    assert read_r(FILES / "raw.rds").tobytes() == b"\1\2\3"


@pytest.fixture(scope="module")
def mixed():
    with pytest.warns(RFileWarning) as caught:
        content = read_r(FILES / "mixed.rda")
    return content, [str(warning.message) for warning in caught]


def test_what_only_r_can_use_never_costs_the_data(mixed):
    content, (unread, _) = mixed
    assert content["cars"]["dist"].tolist() == [2, 10, 4, 22, 16, 10]
    assert list(content["fit"]["coefficients"].index) == ["(Intercept)", "speed"]
    assert content["wide"].shape == (2, 600)
    assert content["last"].tolist() == [1, 2, 3]
    assert all(isinstance(content[name], NotData) for name in ("average", "package", "account"))
    assert isinstance(content["survey"]["pair"][0], NotData)
    assert "'deep[[1]]" in unread
    assert "'survey$pair'" in unread


def test_attributes_that_change_what_values_mean(mixed):
    content, (_, coded) = mixed
    survey = content["survey"]
    assert_array_equal(survey["income"], [1, 2, 3, 4, 5, 6, 7, np.nan, np.nan])
    assert survey["seen"].tolist() == list(pd.date_range("2021-06-01 10:00", periods=9, tz="UTC"))
    assert "1 for 'woman', are read as numbers in 'survey$sex'." in coded
