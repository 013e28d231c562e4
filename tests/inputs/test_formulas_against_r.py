"""Random formulas give R's response and R's columns, or are refused.

SCREENCLEAN_CASES=500 makes the live run longer.
"""

import os
import re
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import linear_sum_assignment

from r_compat import from_r
from screenclean import read_r
from screenclean.inputs.formulas import code_formula

FILES = Path(__file__).parents[1] / "data" / "r"
# The only reasons to refuse a formula that R accepts.
REASONS = "leaves no predictors|has no terms|knots must lie|is also a predictor"


def check(drawn):
    """Compare every case, and return the number that both sides accept."""
    data, new, weights = drawn["data"], drawn["new"], drawn["weights"]
    compared = 0
    for case in drawn["cases"]:
        formula = case["formula"][0]
        try:
            coded = code_formula(formula, data)
        except ValueError as error:
            assert "X" not in case or re.search(REASONS, str(error)), formula  # noqa: PT017
            continue
        if "X" not in case:
            continue
        compared += 1
        assert coded.has_intercept == case["intercept"][0], formula
        y = coded.y - coded.coding.offset(data, fitted=True)
        assert_allclose(weights @ y, case["y"].ravel(), 1e-9, 1e-9, err_msg=formula)
        ours = weights @ coded.X.to_numpy()
        assert ours.shape == case["X"].shape, formula
        # R orders the variables of a product by their first mention, and we as they are written.
        distance = np.abs(np.arcsinh(case["X"][:, :, None]) - np.arcsinh(ours[:, None])).sum(axis=0)
        order = linear_sum_assignment(distance + 1e-12 * (1 - np.eye(len(distance))))[1]
        assert_allclose(ours[:, order], case["X"], 1e-8, 1e-8, err_msg=formula)
        # R's predict forgets the breaks of cut(), and takes means of the new rows.
        if case["new"] is not None and not re.search(r"cut|rank|mean|median|sd|\bmin", formula):
            rows = np.c_[coded.coding.transform(new).iloc[:, order], coded.coding.offset(new)]
            assert_allclose(weights[:, : len(new)] @ rows, case["new"], 1e-8, 1e-8, err_msg=formula)
    return compared


def test_recorded_formulas():
    drawn = read_r(FILES / "formulas.rds")
    assert check(drawn) > 0.9 * len(drawn["cases"])


@pytest.mark.r
def test_other_formulas_in_a_live_r(r):
    count = int(os.environ.get("SCREENCLEAN_CASES", 25))
    code = "source(file, local = TRUE); formula_cases(count, seed = 2)"
    drawn = from_r(r(code, file=str(FILES / "formula_cases.R"), count=count))
    assert check(drawn) > 0.8 * count
