"""Closed forms and phase boundaries, against the paper's table and its formulas as printed."""

from math import sqrt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from screenclean import theory

METHODS = ("gs", "ss", "lasso")
TABLE = {
    (0.1, 11, 0.8): (1.1406, 0.8409, 0.2000),
    (0.3, 9, 0.8): (1.2000, 0.9047, 0.6000),
    (0.5, 4, 0.8): (0.9000, 0.9000, 0.7500),
    (0.1, 4, 0.4): (0.9907, 0.9093, 0.4342),
    (0.3, 4, 0.4): (1.1556, 1.1003, 0.7121),
    (0.5, 4, 0.4): (1.2656, 1.2655, 1.0218),
    (0.1, 3, 0.2): (0.8008, 0.8007, 0.6021),
    (0.3, 3, 0.2): (0.9075, 0.9075, 0.8919),
}
varthetas, correlations = st.floats(0.02, 0.98), st.floats(-0.95, 0.95)


def as_printed(v, r, h):
    g, shared = 1 - h**2, (v + r) ** 2 / (4 * r)
    ss1 = ss2 = lasso1 = lasso2 = 2 * v
    if r / v > 2 / g:
        ss1 = (2 * v + g * r) ** 2 / (4 * g * r)
    if r / v > 2 / (1 - h):
        ss2 = 2 * (sqrt(2 * (1 - h) * r) - sqrt((1 - h) * r - v)) ** 2
    if r / v > 2 / (1 - h) ** 2:
        lasso1 = ((g * sqrt(r) - sqrt(g * (1 - h) ** 2 * r - 4 * h * (1 - h) * v)) / (2 * h)) ** 2
    if r / v > (1 + h) / (1 - h) ** 3:
        gap = (1 + h) * sqrt(r) - sqrt((1 - h) ** 2 * r - 4 * h * v / g)
        lasso2 = v + (1 - h) ** 3 * (1 + h) / (16 * h**2) * gap**2
    return (
        min(shared, v + (1 - h) * r / 2, 2 * v + max(g * r - v, 0) ** 2 / (4 * g * r)),
        min(shared, v + (1 - h) * r / 2, ss1, ss2),
        min(shared, v + (1 - h) * r / (2 * (1 + sqrt(g))), lasso1, lasso2),
    )


@pytest.mark.parametrize("point", TABLE)
def test_the_papers_table_of_exponents(point):
    assert_allclose([theory.block_exponent(m, *point) for m in METHODS], TABLE[point], 0, 3e-4)


def test_exponents_equal_the_printed_formulas():
    rng = np.random.default_rng(0)
    v, h = rng.uniform(0.01, 0.99, (2, 3000))
    r = v * np.exp(rng.uniform(0, 7, v.size))
    expected = np.transpose([as_printed(*point) for point in zip(v, r, h, strict=True)])
    assert_allclose([theory.block_exponent(m, v, r, -h) for m in METHODS], expected, rtol=1e-9)


@given(varthetas, correlations)
def test_exponents_are_ordered_and_rise_with_strength(v, h0):
    r = np.geomspace(0.01, 1000, 200)
    rows = [theory.universal_exponent(v, r), *(theory.block_exponent(m, v, r, h0) for m in METHODS)]
    assert (np.diff(rows, axis=0) < 1e-9).all()
    assert (np.diff(rows, axis=1) > -1e-9).all()
    assert_allclose(np.array(rows)[:, r <= v], v)


def test_the_universal_bound_is_all_the_signals_when_they_are_too_weak():
    assert theory.universal_bound(10_000, 0.5, 0.3) == pytest.approx(100)
    assert theory.universal_bound(10_000, 0.75, 2.25) == pytest.approx(1)


@pytest.mark.parametrize("method", METHODS)
def test_without_correlation_all_methods_share_the_universal_boundary(method):
    v = np.linspace(0.01, 0.99, 50)
    assert_allclose(theory.exact_recovery_boundary(v, 0, method), (1 + np.sqrt(1 - v)) ** 2)


@given(varthetas, correlations, st.sampled_from(METHODS))
def test_regions_change_at_the_boundaries(v, h0, method):
    edge = theory.exact_recovery_boundary(v, h0, method)
    assert theory.block_exponent(method, v, edge, h0) == pytest.approx(1)
    points = (v, 1.001 * v, 0.999 * edge, 1.001 * edge)
    found = [theory.recovery_region(v, r, h0, method).removesuffix(" recovery") for r in points]
    assert found == ["no", "almost full", "almost full", "exact"]


def test_the_lassos_boundary_jumps_at_one_half():
    left, right = theory.exact_recovery_boundary([0.5 - 1e-9, 0.5 + 1e-9], 0.5, "lasso")
    assert left == pytest.approx(0.5 * 1.5 / 0.5**3, rel=1e-3)
    assert right == pytest.approx(2 + sqrt(3))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: theory.block_exponent("mcp", 0.5, 2, 0.5), "method must be"),
        (lambda: theory.block_exponent("gs", [0.5, 1], 2, 0.5), "vartheta"),
        (lambda: theory.block_exponent("gs", 0.5, 0, 0.5), "r must be"),
        (lambda: theory.exact_recovery_boundary(0.5, -1), "h0"),
        (lambda: theory.exact_recovery_boundary(0.5, 0.5, "GS"), "method must be"),
        (lambda: theory.recovery_region([0.2, 0.5], 2), "vartheta"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call()
