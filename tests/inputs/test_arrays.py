"""What users pass to GS as X and y, and the right outcome of each."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from screenclean import GS
from tests.strategies import generators

rng = np.random.default_rng(0)
X = rng.binomial(2, 0.3, (150, 40)).astype(float)
Y = 5 + 2 * X[:, 3] - 3 * X[:, 17] + rng.normal(size=150)
X.flags.writeable = Y.flags.writeable = False
FRAME = pd.DataFrame(X, index=np.arange(150) + 1000).add_prefix("v")
SERIES = pd.Series(Y, FRAME.index)
LEAST_SQUARES = np.linalg.lstsq(np.c_[np.ones(150), X[:, [3, 17]]], Y, rcond=None)[0]


def assert_is_the_fit(result):
    assert result.support.tolist() == [3, 17]
    assert [result.intercept, *result.coef[[3, 17]]] == pytest.approx(LEAST_SQUARES)
    assert np.count_nonzero(result.coef) == 2


def with_duplicate_entries(dense):
    half = sparse.coo_array(dense / 2)
    return sparse.coo_array((np.tile(half.data, 2), (np.tile(half.row, 2), np.tile(half.col, 2))))


FORMS = {
    **{kind: X.astype(kind) for kind in ("i1", "u1", "i4", "u8", "f2", "f4", ">f8", "g", "O")},
    **{kind: sparse.coo_array(X).asformat(kind) for kind in ("csr", "csc", "lil", "dok", "bsr")},
    "sparse matrix of int8": sparse.csr_matrix(X.astype("i1")),
    "repeated sparse entries": with_duplicate_entries(X),
    "Fortran order": np.asfortranarray(X),
    "strided": np.repeat(X, 2, axis=1)[:, ::2],
    "reversed": X[::-1].copy()[::-1],
    "lists": X.tolist(),
    "unmasked": np.ma.array(X),
    "np.matrix": X.view(np.matrix),
    "frame": FRAME,
    "nullable": FRAME.astype("Int64"),
    "mixed frame": FRAME.astype({"v3": "int8", "v4": "Float32", "v17": object}),
    "sparse frame": FRAME.astype(pd.SparseDtype(float, 0)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_fit_of_float64_and_is_left_alone(form):
    def contents(value):
        return value.toarray() if sparse.issparse(value) else np.array(value, dtype=float)

    assert_is_the_fit(GS(FORMS[form], Y))
    assert np.array_equal(contents(FORMS[form]), X)


def test_booleans():
    assert GS(X > 0, 4.0 * (X[:, 3] > 0) + Y / 9).support[0] == 3


@pytest.mark.parametrize("y", [Y[:, None], Y.tolist(), SERIES.to_frame(), SERIES.astype("Float64")])
def test_forms_of_y(y):
    assert_is_the_fit(GS(FRAME, y))


def correlated_problem(rng):
    X = rng.normal(size=(120, 60))
    X[:, 1:] += 0.8 * X[:, :-1]
    X *= rng.random(X.shape) < 0.7
    return X, X[:, rng.choice(60, 4, replace=False)] @ [1, -0.6, 0.4, 0.3] + rng.normal(size=120)


@settings(max_examples=8)
@given(generators)
def test_units_origins_and_order_change_nothing(rng):
    X, y = correlated_problem(rng)
    units = 10 ** rng.uniform(-8, 8, 60) * rng.choice([-1, 1], 60)
    order, y_unit = rng.permutation(60), 10 ** rng.uniform(-8, 8)
    moved = ((X + rng.normal(scale=1e6, size=60)) * units)[:, order]
    plain, result = GS(X, y), GS(moved, (y + 1e5) * y_unit)
    assert result.coef * units[order] / y_unit == pytest.approx(plain.coef[order], rel=1e-6)
    assert result.predict(moved) / y_unit - 1e5 == pytest.approx(plain.predict(X), abs=1e-4)


@settings(max_examples=6)
@given(generators, st.booleans())
def test_dense_sparse_and_summary_input_agree(rng, intercept):
    X, y = correlated_problem(rng)
    Xc, yc = X - intercept * X.mean(axis=0), y - intercept * y.mean()
    summary = {"y_tilde": Xc.T @ yc, "n": 120, "yty": yc @ yc, "fit_intercept": intercept}
    dense = GS(X, y, fit_intercept=intercept)
    for other in (
        GS(sparse.csr_array(X), y, fit_intercept=intercept),
        GS(gram=Xc.T @ Xc, **summary),
        GS(gram=sparse.csr_array(Xc.T @ Xc), **summary),
    ):
        assert other.coef == pytest.approx(dense.coef)
        assert other.sigma == pytest.approx(dense.sigma)


def test_labels_pair_rows_and_columns():
    result = GS(FRAME, SERIES.iloc[::-1])
    assert_is_the_fit(result)
    assert result.predict(FRAME.iloc[:, ::-1]) == pytest.approx(result.predict(X))
    with pytest.raises(ValueError, match="cannot be paired by label"):
        GS(FRAME, SERIES.reset_index(drop=True))
    with pytest.raises(ValueError, match="lacks the selected columns 'v3'"):
        result.predict(FRAME.drop(columns="v3"))


@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_constant_columns_keep_their_places(form):
    padded = X.copy()
    padded[:, [0, 1, 2, 30]] = 0, 1, 0.1, 1e9 / 3
    assert_is_the_fit(GS(form(padded), Y))


def test_twins_stand_in_for_the_first():
    twins = np.c_[
        X, -2 * X[:, [3]], X[:, [17]] + 1e-5 * np.random.default_rng(1).normal(size=(150, 40))
    ]
    result = GS(twins, Y)
    assert result.support.size == 2
    assert result.stand_ins[3].tolist() == [3, 40]
    assert result.stand_ins[result.support[1]].size >= 39


@pytest.mark.parametrize("bad", [np.nan, np.inf, -(2.0**31)])
@pytest.mark.parametrize("form", [np.array, np.asfortranarray, sparse.csr_array])
def test_missing_values_are_counted_and_placed(bad, form):
    spoiled = X.copy()
    spoiled[[4, 9], [7, 2]] = bad
    with pytest.raises(ValueError, match=r"X has 2 missing.*row 4, column 7; row 9, column 2"):
        GS(form(spoiled), Y)
    with pytest.raises(ValueError, match=r"y has 1 missing.*row 4"):
        GS(X, spoiled[:, 7])


def test_missing_values_of_pandas_masks_and_r():
    frame, integers = FRAME.astype("Int64"), X.astype("i4")
    frame.loc[1004, "v7"], integers[4, 7] = pd.NA, -(2**31)
    with pytest.raises(ValueError, match="row 1004, column 'v7'"):
        GS(frame, Y)
    for value in (integers, np.ma.masked_less(integers, 0)):
        with pytest.raises(ValueError, match=r"1 missing.*row 4, column 7"):
            GS(value, Y)


def test_text_and_categories_are_coded_as_in_a_formula():
    frame = FRAME.assign(site=np.where(X[:, 1] > 0, "a", "b"), level=pd.Categorical(X[:, 0]))
    direct, coded = GS(frame, Y), GS("y ~ .", data=frame.assign(y=Y))
    assert list(direct.names) == list(coded.names)
    assert direct.coef == pytest.approx(coded.coef)


@pytest.mark.parametrize("p", [1, 2])
@pytest.mark.parametrize("tuning", [{}, {"method": "paper", "sp": 1, "tau": 5, "sigma": 2}])
def test_one_or_two_columns(p, tuning):
    assert GS(X[:, [17, 0][:p]], Y, **tuning).support.tolist() == [0]


def test_three_rows_work_and_two_do_not():
    assert np.isfinite(GS(X[:3], Y[:3]).predict(X)).all()
    with pytest.raises(ValueError, match="too little data: 2 rows"):
        GS(X[:2], Y[:2])


def test_a_constant_response_selects_nothing():
    result = GS(X, np.full(150, 0.1))
    assert (result.selected, result.intercept) == ([], pytest.approx(0.1))
    assert result.to_frame().empty


def test_an_exact_fit():
    result = GS(X, 1 + X[:, [3, 17]] @ [2, -3])
    assert result.coef[result.support] == pytest.approx([2, -3])
    assert np.isfinite(result.z).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"X": X.T}, r"\(40, 150\) but y has shape \(150,\).*X\.T"),
        ({"y": Y[1:]}, r"\(150, 40\) but y has shape \(149,\)"),
        ({"y": np.c_[Y, Y]}, "one response at a time"),
        ({"X": X + 0j}, "complex numbers"),
        ({"X": X[:, 0]}, "reshape"),
        ({"X": X * 1e200}, "too large or too small"),
        ({"y": None}, "y is missing"),
        ({"nm": 2.5}, "nm must be a whole number"),
        ({"sigma": 0}, "sigma must be above 0"),
        ({"sp": 41}, "among 40 variables"),
        ({"method": "CRAN"}, "Did you mean 'cran'"),
        ({"method": "cran", "sp": 2}, "needs tau and sigma"),
        ({"n": 150}, "n= does not go with X and y"),
        ({"gram": np.eye(40)}, "X= does not go with summary statistics"),
    ],
)
def test_mistakes_are_named(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        GS(**{"X": X, "y": Y} | arguments)
