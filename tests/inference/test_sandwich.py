"""The errors, against the n × n formulas that define them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from screenclean.inference.sandwich import Clusters, sandwich


def by_definition(X, y, codes):
    """The variance of the first coefficient, and its degrees of freedom."""
    influence = np.linalg.pinv(X)[0]
    rest, columns = np.eye(len(X)) - X @ np.linalg.pinv(X), []
    for code in np.unique(codes):
        own = codes == code
        values, vectors = np.linalg.eigh(rest[np.ix_(own, own)])
        root = vectors / np.sqrt(np.where(values > 1e-8, values, np.inf)) @ vectors.T
        columns.append(rest[:, own] @ root @ influence[own])
    G = np.column_stack(columns)
    values = np.linalg.eigvalsh(G.T @ G)
    return np.sum((y @ G) ** 2), values.sum() ** 2 / np.sum(values**2)


def errors(X, y, codes):
    basis = np.linalg.qr(X)[0]
    influence = np.linalg.pinv(X)[:1].T
    return sandwich(basis, influence, y - basis @ (basis.T @ y), Clusters("", codes))


@given(st.integers(0, 999), st.lists(st.integers(1, 7), min_size=8, max_size=15), st.booleans())
def test_clusters_of_any_sizes_with_or_without_an_intercept_of_their_own(seed, sizes, fixed):
    rng = np.random.default_rng(seed)
    codes = rng.permutation(np.repeat(np.arange(len(sizes) + 2), [4, 5, *sizes]))
    X, y = rng.lognormal(size=(codes.size, 3)), rng.normal(size=codes.size)
    X = np.column_stack([X, codes[:, None] == [0, 2]]) if fixed else X
    found = errors(X, y, codes)
    assert (found.vcov[0, 0], found.df[0]) == pytest.approx(by_definition(X, y, codes))


def test_equal_clusters_and_a_mean_give_students_test():
    y = np.random.default_rng(0).normal(size=(6, 4))
    found = errors(np.ones((24, 1)), y.ravel(), np.arange(24) // 4)
    assert found.vcov[0, 0] == pytest.approx(y.mean(axis=1).var(ddof=1) / 6)
    assert found.df[0] == pytest.approx(5)
