"""Conversions, judged by R's own identical()."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse

from r_compat import cg_from_r, cg_to_r, from_r, to_r
from screenclean.io.r.files import read_r, write_rds

PATH_OF_THREE = [np.array([[0], [1], [2]]), np.array([[0, 1], [1, 2]]), np.array([[0, 1, 2]])]
NAMED = pd.DataFrame([[1.0, 0.0], [2.0, 3.0]], index=["a", "b"], columns=["u", "v"])
DIMNAMES = "dimnames = list(c('a', 'b'), c('u', 'v'))"


class Pair(NamedTuple):
    left: int
    right: str


COUNTERPARTS = [
    (None, "NULL"),
    (2.5, "2.5"),
    (np.int64(3), "3L"),
    (3 * 10**9, "3e9"),
    ([True, None], "c(TRUE, NA)"),
    ([1, 2.5], "c(1, 2.5)"),
    (np.array([np.nan, np.inf]), "c(NA, Inf)"),
    (["β", None], "c('\\u03b2', NA)"),
    ([1, "a"], "list(1L, 'a')"),
    ({"a": np.zeros(0), "b": None}, "list(a = numeric(), b = NULL)"),
    (Pair(1, "x"), "list(left = 1L, right = 'x')"),
    (np.arange(6.0).reshape(2, 3), "rbind(c(0, 1, 2), c(3, 4, 5))"),
    (np.array([["a", "b"]]), "rbind(c('a', 'b'))"),
    (pd.Series({"a": 1.0, "b": 2.0}), "c(a = 1, b = 2)"),
    (pd.Series([1, None], dtype="Int64"), "c(1L, NA)"),
    (pd.Categorical(["b", None], ["b", "a"], ordered=True), "ordered(c('b', NA), c('b', 'a'))"),
    (pd.to_datetime(["2020-02-29", None]), "as.Date(c('2020-02-29', NA))"),
    (pd.to_datetime(["2020-01-01 03:00+02:00"]), "as.POSIXct('2020-01-01 01:00', tz = 'UTC')"),
    (pd.to_timedelta([90], "s"), "as.difftime(90, units = 'secs')"),
    (NAMED, "data.frame(u = c(1, 2), v = c(0, 3), row.names = c('a', 'b'))"),
    (pd.DataFrame({"w": ["x", None], "k": [1, 2]}), "data.frame(w = c('x', NA), k = 1:2)"),
    (sparse.csr_array(NAMED.to_numpy()), "Matrix::sparseMatrix(c(1, 2, 2), c(1, 1, 2), x = 1:3)"),
    (sparse.csr_array([[False, True]]), "Matrix::sparseMatrix(1, 2, x = TRUE)"),
    (
        NAMED.astype(pd.SparseDtype(float, 0)),
        f"Matrix::sparseMatrix(c(1, 2, 2), c(1, 1, 2), x = 1:3, {DIMNAMES})",
    ),
]


@pytest.mark.r
@pytest.mark.parametrize(("value", "code"), COUNTERPARTS, ids=[code for _, code in COUNTERPARTS])
def test_a_value_is_identical_in_r_by_every_route(r, value, code, tmp_path):
    write_rds(tmp_path / "value.rds", value)
    from_file = r("readRDS(path)", path=str(tmp_path / "value.rds"))
    for copy in (to_r(value), from_file, to_r(from_r(r(code)))):
        assert r(f"identical(x, {code})", x=copy)[0]


@pytest.mark.r
def test_a_frame_as_a_matrix(r):
    code = f"matrix(c(1, 2, 0, 3), 2, {DIMNAMES})"
    assert r(f"identical(x, {code})", x=to_r(NAMED, as_matrix=True))[0]
    pd.testing.assert_frame_equal(from_r(r(code)), NAMED)


@pytest.mark.r
def test_a_symmetric_sparse_matrix_arrives_whole(r, tmp_path):
    matrix = r("Matrix::Matrix(toeplitz(c(2, 1, 0, 0, 0)), sparse = TRUE)")
    assert matrix.rclass[0] == "dsCMatrix"
    r("save(m, file = path)", m=matrix, path=str(tmp_path / "m.RData"))
    for copy in (from_r(matrix), read_r(tmp_path / "m.RData")["m"]):
        assert_array_equal(copy.toarray(), 2 * np.eye(5) + np.eye(5, k=1) + np.eye(5, k=-1))


@pytest.mark.r
def test_names_and_calls_are_never_evaluated(r):
    name = "`); stop('evaluated'); (`"
    assert list(from_r(to_r(pd.DataFrame({name: [1]}))).columns) == [name]
    assert from_r(r("quote(stop('evaluated'))")).kind == "call"


@pytest.mark.r
def test_a_converter_of_the_user_changes_nothing():
    from rpy2.robjects import default_converter, numpy2ri

    with (default_converter + numpy2ri.converter).context():
        assert from_r(to_r({"a": [1.5]}))["a"].tolist() == [1.5]


@pytest.mark.r
def test_subgraphs_count_from_one_in_r(r):
    listed = cg_to_r(PATH_OF_THREE)
    assert r("identical(x, list(1:3, rbind(1:2, 2:3), rbind(1:3)))", x=listed)[0]
    assert [level.tolist() for level in cg_from_r(listed)] == [x.tolist() for x in PATH_OF_THREE]


def test_a_collapsed_or_empty_level_becomes_a_matrix():
    levels = cg_from_r([[1.0, 2, 3], [[1, 2], [2, 3]], [1, 2, 3], []])
    assert [level.tolist() for level in levels[:3]] == [x.tolist() for x in PATH_OF_THREE]
    assert levels[3].shape == (0, 4)


def test_shifting_twice_is_refused():
    with pytest.raises(ValueError, match="should count from 1"):
        cg_from_r(PATH_OF_THREE)
    with pytest.raises(ValueError, match="should count from 0"):
        cg_to_r(cg_to_r(PATH_OF_THREE, as_arrays=True), as_arrays=True)


def test_what_is_no_subgraph_list_or_no_r_object_is_refused():
    with pytest.raises(ValueError, match=r"Level 2 .* whole numbers"):
        cg_from_r([[1, 2], [[1, 1.5]]])
    with pytest.raises(TypeError, match="must be a list"):
        cg_from_r(np.ones((2, 2)))
    with pytest.raises(TypeError, match="rpy2 object"):
        from_r(np.ones(2))
