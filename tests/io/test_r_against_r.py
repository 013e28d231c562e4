"""Random R values are read as R itself describes them (tests/data/r/object_cases.R).

SCREENCLEAN_CASES=500 makes the live run longer.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from r_compat import from_r
from screenclean import read_r
from screenclean.io.r.decode import NotData, decode

FILES = Path(__file__).parents[1] / "data" / "r"


def cell(value):
    if pd.isna(value):
        return "NA"
    if isinstance(value, str):
        return f"'{value}"
    if isinstance(value, pd.Timestamp | np.datetime64):
        return f"@{pd.Timestamp(value).timestamp():.13g}"
    if isinstance(value, pd.Timedelta | np.timedelta64):
        return f"+{pd.Timedelta(value).total_seconds():.13g}"
    return f"#{float(value) + 0:.13g}"


def same_cells(values, expected):
    values = list(values)
    if isinstance(expected, list):
        for value, description in zip(values, expected, strict=True):
            same(value, description)
    else:
        assert [cell(value) for value in values] == list(expected)


def names_on(axis):
    return [] if isinstance(axis, pd.RangeIndex) else [str(name) for name in axis]


def same(value, description):
    match description["kind"][0]:
        case "NULL":
            assert value is None
        case "code":
            assert isinstance(value, NotData)
        case "frame":
            assert names_on(value.index) == list(description["rows"])
            for (_, column), expected in zip(value.items(), description["columns"], strict=True):
                same_cells(column, expected["cells"])
                assert list(getattr(column.dtype, "categories", [])) == list(expected["levels"])
        case "array":
            named = isinstance(value, pd.DataFrame)
            assert (names_on(value.index) if named else []) == list(description["rows"])
            assert (names_on(value.columns) if named else []) == list(description["names"])
            array = value.toarray() if sparse.issparse(value) else np.asarray(value)
            assert list(map(str, array.shape)) == list(description["shape"])
            same_cells(array.ravel("F"), description["cells"])
        case _:
            names = list(value.keys()) if hasattr(value, "keys") else []
            assert (names if any(names) else []) == list(description["names"])
            same_cells(value.values() if isinstance(value, dict) else value, description["cells"])


def check(cases):
    for case in cases:
        notes = []
        same(decode(case["bytes"].tobytes(), "The case", notes.append), case["description"])
        assert all("labelled codes" in note for note in notes)


def test_recorded_values():
    cases = read_r(FILES / "objects.rds")
    assert len(cases) == 200
    check(cases)


@pytest.mark.r
def test_other_values_in_a_live_r(r):
    count = int(os.environ.get("SCREENCLEAN_CASES", 50))
    code = "source(file, local = TRUE); object_cases(count, seed = 2)"
    cases = from_r(r(code, file=str(FILES / "object_cases.R"), count=count))
    assert len(cases) == count
    check(cases)
