"""Whole terms, through `GS`."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from statsmodels.stats.anova import anova_lm

from screenclean import GS

N = 400


def table(seed=0, n=N, **levels):
    """Noise in y and six numbers, some factors, and each factor's codes."""
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(rng.normal(size=(n, 6))).add_prefix("x").assign(y=rng.normal(size=n))
    codes = {name: rng.integers(count, size=n) for name, count in levels.items()}
    return frame.assign(**{k: pd.Categorical(v) for k, v in codes.items()}), codes, rng


def response(kind, signal, rng):
    """A response of some kind, with the options that fit it."""
    if kind == "binomial":
        return rng.logistic(size=N) < 1.5 * signal, {"family": kind}
    if kind == "poisson":
        return rng.poisson(np.exp(signal / 2)), {"family": kind}
    if kind == "groups":
        groups = np.arange(N) // 5
        return signal + rng.normal(size=N)[groups] + rng.normal(size=N), {"groups": groups}
    return signal + (rng.standard_t(2, N) if kind == "heavy" else rng.normal(size=N)), {}


@pytest.mark.parametrize("kind", ["normal", "heavy", "binomial", "poisson", "groups"])
@settings(max_examples=2, deadline=None, derandomize=True, phases=[Phase.generate])
@given(st.integers(0, 1000), st.permutations(range(6)), st.sampled_from(["sum", "helmert"]))
def test_neither_the_labels_nor_the_contrasts_change_the_fit(kind, seed, order, contrasts):
    frame, codes, rng = table(seed, f=6, g=3)
    signal = (codes["f"] == 0) * 1.5 + frame.x0 * (codes["g"] - 1.0) + 0.15 * frame.x1
    frame["y"], options = response(kind, signal, rng)
    other = frame.assign(f=pd.Categorical(np.take(order, codes["f"])))
    one = GS("y ~ (x0 + f + g)^2 + x1 + x2", data=frame, **options)
    two = GS(f"y ~ (x0 + f + C(g, contr.{contrasts}))^2 + x1 + x2", data=other, **options)
    assert "x0:g" in one.selected_terms
    assert_allclose(one.fitted, two.fitted, atol=1e-4)
    assert_allclose(one.term_frame(all=True).pip, two.term_frame(all=True).pip, atol=0.01)
    assert_allclose(one.predict(frame, averaged=True), two.predict(other, averaged=True), atol=0.01)


@pytest.mark.parametrize("level", [0, 7])
def test_one_level_of_many_is_found_whether_or_not_it_is_the_reference(level):
    frame, codes, _ = table(site=20)
    frame["y"] += 1.5 * (codes["site"] == level)
    result = GS("y ~ .", data=frame)
    assert result.selected_terms == ["site"]
    assert result.support.tolist() == list(range(6, 25))
    assert np.ptp(result.pip[6:]) == 0


def test_an_interaction_brings_the_terms_under_it_and_the_figures_are_the_anovas():
    frame, codes, _ = table(f=3, g=4)
    frame["y"] += frame.x0 * (codes["f"] - 1.0) + frame.x1
    result = GS("y ~ .^2", data=frame)
    terms, fit = result.term_frame(), smf.ols("y ~ x0 * f + x1", frame).fit()
    assert terms.implied.to_dict() == {"x0": True, "x1": False, "f": True, "x0:f": False}
    anova = anova_lm(fit, typ=2).loc[terms.index]
    assert_allclose(terms.df, anova.df)
    assert_allclose(terms.chi_square, anova.F * anova.df)
    assert_allclose(result.fitted, fit.fittedvalues)
    assert "\nf * " in result.summary()
    assert "Selected 4 of 36 terms" in result.summary()


def test_size_and_prior_weights_count_terms():
    frame, codes, _ = table(f=8, g=3)
    frame["y"] += codes["f"] % 2 + frame.x0 * (codes["g"] - 1.0)
    formula = "y ~ . + x0:g"
    for size in range(1, 6):
        picks = GS(formula, data=frame, size=size).selected_terms
        assert len(picks) == size
        assert "x0:g" not in picks or {"x0", "g"} <= set(picks)
    assert GS(formula, data=frame, prior_weights={"g": 0}).selected_terms == ["f"]
    assert GS(formula, data=frame, prior_weights=[1] * 8 + [0]).selected_terms == ["f"]
    single = GS("y ~ .", data=frame, prior_weights={"f": 0}, terms=False)
    assert not single.pip[6:13].any()
    with pytest.raises(ValueError, match="counts terms, so it must be at most 9"):
        GS(formula, data=frame, size=10)


def test_terms_that_cancel_are_found_and_copies_stand_in():
    frame, codes, rng = table(f=8)
    effects = 1.3 * (-1.0) ** np.arange(8)
    later = np.where(rng.random(N) < 0.1, rng.integers(8, size=N), codes["f"])
    moved = frame.assign(g=pd.Categorical(later), y=frame.y + effects[codes["f"]] - effects[later])
    assert GS("y ~ .", data=moved).selected_terms == ["f", "g"]
    assert GS("y ~ .", data=moved, nm=1).selected_terms == []
    copied = frame.assign(g=pd.Categorical(7 - codes["f"]), y=frame.y + effects[codes["f"]])
    terms = GS("y ~ .", data=copied).term_frame()
    assert terms.stand_ins.tolist() == [("f", "g")]
    assert terms.probability.item() > 0.99
    assert terms.pip.item() == pytest.approx(0.5, abs=0.1)


def test_a_factor_does_not_pass_for_what_lies_within_it():
    frame, codes, rng = table(school=40)
    school = codes["school"]
    frame["district"] = pd.Categorical(school // 8)
    for j in range(6):
        frame[f"x{j}"] = rng.normal(size=40)[school]
    for signal, names in [
        (0.5 * (frame.x0 + frame.x1 + frame.x2), ["x0", "x1", "x2"]),
        (school // 8 % 2, ["district"]),
        (rng.normal(size=40)[school], ["school"]),
    ]:
        assert GS("y ~ .", data=frame.assign(y=frame.y + signal)).selected_terms == names


def test_empty_cells_and_levels_of_one_row_are_fitted_as_lm_fits_them():
    frame, codes, _ = table(f=4, g=3)
    frame["y"] += 2 * (codes["f"] * codes["g"] % 3)
    frame = frame[(codes["f"] > 0) | (codes["g"] > 0)].astype({"f": str, "g": str})
    frame["f"] = "f" + frame.f.mask(frame.index == frame.index[0], "lone")
    frame["g"] = "g" + frame.g
    result = GS("y ~ f * g + x0", data=frame)
    assert result.term_frame().df.to_dict() == {"f": 4, "g": 2, "f:g": 5}
    assert_allclose(result.fitted, frame.groupby(["f", "g"]).y.transform("mean"))
    with pytest.raises(ValueError, match="'f' has the level 'new'"):
        result.predict(frame.assign(f="new"))


def test_thousands_of_levels_are_fitted_from_a_sparse_matrix():
    frame, codes, rng = table(n=12_000, shop=3000)
    assert GS("y ~ shop + .", data=frame.assign(y=frame.y + frame.x0)).selected_terms == ["x0"]
    frame["y"] += rng.normal(size=3000)[codes["shop"]] + frame.x0
    result = GS("y ~ shop + .", data=frame)
    assert result.selected_terms == ["shop", "x0"]
    x, y = (frame[k] - frame.groupby(codes["shop"])[k].transform("mean") for k in ("x0", "y"))
    slope = x @ y / (x @ x)
    assert_allclose(result.residuals, y - slope * x, atol=1e-6)
    assert result.std_error[-1] == pytest.approx(result.sigma / np.sqrt(x @ x))
    assert_allclose(result.predict(frame), result.fitted)


def test_a_frame_with_factors_needs_no_formula():
    frame, codes, _ = table(f=5)
    frame["y"] += codes["f"] % 2
    result = GS(frame.drop(columns="y"), frame.y.iloc[::-1])
    assert_allclose(result.coef, GS("y ~ .", data=frame).coef)
    assert result.selected_terms == ["f"]
    times = np.exp(-frame.y), np.ones(N)
    assert GS(frame.drop(columns="y"), times, family="cox").selected_terms == ["f"]
    assert GS("y ~ .", data=frame, terms=False).selected_terms == ["f[T.1]", "f[T.3]"]


@pytest.fixture(scope="module")
def genes():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(N, 60))).add_prefix("v")
    return X, 0.13 * X.iloc[:, 10:20].sum(axis=1) + X.v59 + rng.normal(size=N)


def test_columns_are_labelled_in_their_order_or_by_name(genes):
    X, y = genes
    assert GS(X, y, terms=np.arange(60) // 10).selected_terms == [1, 5]
    by_name = {f"v{j}": "gene" for j in range(10, 20)}
    assert GS(X, y, terms=by_name).selected_terms == ["gene", "v59"]
    assert GS(X, y, terms=pd.Series(by_name)[::-1]).selected_terms == ["gene", "v59"]
    stated = {"labels": [*X.columns[:-1], "v0:v1"], "variables": {"v0:v1": ["v0", "v1"]}}
    assert GS(X, y, terms=stated, size=3).selected_terms == ["v0", "v1", "v0:v1"]


def test_summary_statistics_give_the_terms_of_their_rows(genes):
    X, y = (part - part.mean() for part in genes)
    labels = np.arange(60) // 10
    summary = GS(gram=X.T @ X, y_tilde=X.T @ y, yty=y @ y, n=N, terms=labels)
    assert_allclose(summary.coef, GS(X, y, terms=labels).coef)


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ([1, 2], "each of the 60 columns, in their order, but has 2"),
        ("gene", "but is 'gene'"),
        ({"gene": ["v1", "v2"]}, "names 'gene', but must name columns"),
        ([[1]] * 60, "holds lists"),
        ({"v1": "v2"}, "also the name of a column"),
    ],
)
def test_labels_that_do_not_fit_the_columns_are_refused(genes, terms, message):
    with pytest.raises(ValueError, match=message):
        GS(*genes, terms=terms)
