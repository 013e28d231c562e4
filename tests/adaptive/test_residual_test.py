"""The test for many small effects in the residual, against simulated noise."""

import numpy as np
import pytest

from screenclean import GS, TooManySignalsWarning
from screenclean.adaptive.residual_test import leftover_chance
from screenclean.designs.summary import SummaryDesign
from screenclean.numerics.problem import Problem


@pytest.mark.parametrize(("p", "rho"), [(40, 0.0), (150, 0.0), (150, 0.9)])
def test_the_chance_is_that_of_simulated_noise(p, rho):
    rng, n, support = np.random.default_rng(0), 80, np.array([3, 20])
    X = rng.normal(size=(n, p))
    for j in range(1, p):
        X[:, j] = rho * X[:, j - 1] + np.sqrt(1 - rho**2) * X[:, j]
    X /= np.linalg.norm(X, axis=0)
    design = SummaryDesign(X.T @ X, n)
    chances = []
    for y in X[:, support] @ [9, -9] + rng.normal(size=(4000, n)):
        problem = Problem(design, X.T @ y, y @ y, n, None)
        chances.append(leftover_chance(problem, problem.fit(support), delta=0.45))
    assert np.mean(np.array(chances) < 0.02) == pytest.approx(0.02, abs=0.01)


@pytest.mark.parametrize("seed", range(3))
def test_an_empty_selection_from_a_crowd_of_signals_comes_with_a_warning(seed):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(200, 400))
    y = X @ rng.choice([-1, 1], 400) + rng.normal(size=200)
    with pytest.warns(TooManySignalsWarning, match="none can be singled out"):
        assert GS(X, y).support.size < 3
