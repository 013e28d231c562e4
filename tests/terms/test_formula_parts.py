"""What a formula says besides its columns: its left side, strata, groups and terms."""

import numpy as np
import pandas as pd
import pytest

from screenclean.inputs.formulas import code_formula

DATA = pd.DataFrame(
    {
        "t": [1.0, 2, 3, 4, 5, 6],
        "dead": list("ynyyny"),
        "x": [3.0, 1, 4, 1, 5, 9],
        "a": list("ppqqrr"),
        "b": [1, 2, 1, 2, 1, 2],
    },
    index=[5, 5, 4, 3, 2, 1],
)


def coding(formula, **options):
    return code_formula(formula, DATA, **options).coding


@pytest.mark.parametrize(
    ("left", "call", "columns"),
    [
        ("Surv(t, dead)", "Surv", [DATA.t, DATA.dead]),
        ("survival::Surv(event = dead == 'y', t)", "Surv", [DATA.t, DATA.dead == "y"]),
        ("Surv(t - 1, t, b, type='counting')", "Surv", [DATA.t - 1, DATA.t, DATA.b]),
        ("cbind(b, t - b)", "cbind", [DATA.b, DATA.t - DATA.b]),
    ],
)
def test_a_left_side_of_several_columns_is_given_as_it_stands(left, call, columns):
    found = coding(f"{left} ~ a + offset(x)").left(DATA)
    assert found.attrs["call"] == call
    assert found.index.equals(DATA.index)
    assert found.T.to_numpy().tolist() == [column.tolist() for column in columns]


def test_groups_and_strata_are_no_candidates_and_are_never_filled():
    asked = []
    coded = coding(
        "t ~ . + (1 | a/b) + strata(dead)", prepare=lambda *sides: asked.extend(sides) or DATA
    )
    assert coded.names == ("x",)
    assert asked == [["t", "dead", "a", "b"], ["x"]]
    assert coded.strata(DATA).to_dict("list") == {"dead": list(DATA.dead)}
    assert coded.groups(DATA).to_dict("list") == {
        "a": list(DATA.a),
        "a:b": ["p:1", "p:2", "q:1", "q:2", "r:1", "r:2"],
    }


def test_new_rows_may_bring_new_groups_or_lack_them():
    coded = coding("t ~ x + (1 | factor(a)) + (1 | b) + (1 | I(x > 2))")
    new = pd.DataFrame({"a": ["z"], "x": [7.0]})
    assert coded.groups(new).to_dict("list") == {"a": ["z"], "I(x > 2)": [1]}
    assert coded.groups(DATA[["t"]]) is None
    assert coded.strata(DATA) is None


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("t ~ x + (x | a)", "Random slopes"),
        ("t ~ x + (1 + x || a)", "Random slopes"),
        ("t ~ x:(1 | a)", "can only be added"),
        ("t ~ x * strata(a)", "can only be added"),
        ("t ~ x + (1 | .)", "name only the columns"),
        ("t ~ x + strata(a, sep='.')", "name only the columns"),
        ("Surv(t) ~ x", r"Write Surv\(time, event\)"),
        ("Surv(t, b, type='left') ~ x", "on the right"),
        ("t ~ Surv(x, b)", "whole left side"),
        ("cbind(t, x, b) ~ a", "several responses"),
    ],
)
def test_what_is_not_offered_is_refused_by_name(formula, message):
    with pytest.raises(ValueError, match=message):
        coding(formula)


def test_terms_outlive_their_columns():
    terms = coding("t ~ a * x * dead - x:dead + poly(b, 1)").terms
    assert terms.names == ("a", "x", "dead", "poly(b, 1)", "a:x", "a:dead", "a:x:dead")
    assert np.bincount(terms.owner).tolist() == [2, 1, 1, 1, 2, 2, 3]
    assert terms.under == ((), (), (), (), (0, 1), (0, 2), (0, 1, 2, 4, 5))
