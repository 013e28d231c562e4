"""A term's Bayes factor and its reduction, against the normal density of the rows."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import multivariate_normal

from screenclean.inputs.regression import Regression
from screenclean.options.table import Study
from screenclean.terms import Terms, prior
from screenclean.terms.reduced import reduced
from screenclean.terms.search import TermSearch
from screenclean.terms.spans import Spans


def test_spread_effects_have_the_factor_of_the_normal_density():
    rng = np.random.default_rng(0)
    values, y = np.array([0.5, 0.3, 0.2]), rng.normal(size=3) * 3
    # With a rank of 1 the sizes are not stretched.
    found = prior.spread_out(values[None], (np.sqrt(values) * y)[None], np.ones(1), lambda g: g)
    densities = [multivariate_normal(cov=np.diag(1 + s**2 * values)).pdf(y) for s in prior._SIZES]
    expected = np.exp(prior._LOG_MASS) @ densities / multivariate_normal(cov=np.eye(3)).pdf(y)
    assert found.log_factor[0] == pytest.approx(np.log(expected))


def test_a_columns_factor_has_mean_one_under_noise():
    z = np.linspace(-3000, 3000, 60_001)
    mean = np.exp(prior.column_factor(z**2) - z**2 / 2).sum() * 0.1 / np.sqrt(2 * np.pi)
    # The rest is the heavy tail of the sizes.
    assert 0.97 < mean < 1


def test_the_reduced_problem_is_least_squares_on_the_directions():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(100, 14)) + rng.normal(size=(100, 1))
    y = X[:, :7].sum(axis=1) + rng.normal(size=100)
    problem = Regression.from_rows(X, y, None, Study()).problem(None)
    terms = Terms(tuple("abcdefg"), np.repeat(range(7), [3, 3, 1, 1, 1, 2, 3]), ((),) * 7)
    search = TermSearch(problem, Spans(problem.design, terms, np.arange(7)), np.ones(7), None, None)
    around = reduced(search, search.fit({0, 1, 2}), np.ones(7))
    design, every = around.problem.design, np.arange(7)
    columns = problem.rows.columns(np.arange(14)) @ around.directions.toarray()
    gram = design.cross(every, every)
    assert_allclose(gram[:5, :5], (columns.T @ columns)[:5, :5])
    assert_allclose(design.times(every[1:], every[1:] * 1.0), gram @ every, atol=1e-12)
    small, whole = around.problem.fit(np.arange(3)), problem.fit(np.arange(7))
    assert (small.rss, small.sigma) == pytest.approx((whole.rss, whole.sigma))
