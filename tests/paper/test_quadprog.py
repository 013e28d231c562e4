"""PMLE against R's quadratic programming, which needs no ScreenClean."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import screenclean
from r_compat import from_r, to_r

# For fixed signs the problem is a quadratic programme, so try every pattern of signs.
BEST_OVER_SIGNS = """
patterns <- as.matrix(expand.grid(rep(list(-1:1), length(y))))
best <- numeric(length(y))
lowest <- 0
for (row in seq_len(nrow(patterns))) {
  on <- which(patterns[row, ] != 0)
  if (!length(on)) next
  signs <- diag(patterns[row, on], length(on))
  fit <- quadprog::solve.QP(gram[on, on, drop = FALSE], y[on], signs, rep(uu, length(on)))
  objective <- fit$value + penalty^2 * length(on) / 2
  if (objective < lowest) {
    lowest <- objective
    best <- replace(numeric(length(y)), on, fit$solution)
  }
}
best
"""


@pytest.mark.r
@pytest.mark.parametrize("seed", range(24))
def test_pmle_is_the_best_of_all_quadratic_programmes(r, seed):
    rng = np.random.default_rng(seed)
    size = 1 + seed % 6
    X = rng.standard_normal((size + 3, size))
    X /= np.linalg.norm(X, axis=0)
    gram = X.T @ X
    y = gram @ rng.choice([-5, -3, 0, 3, 5], size) + X.T @ rng.standard_normal(size + 3)
    penalty, uu = rng.uniform(1, 3), rng.uniform(2, 5)
    expected = from_r(r(BEST_OVER_SIGNS, gram=to_r(gram), y=to_r(y), penalty=penalty, uu=uu))
    assert_allclose(screenclean.PMLE(gram, y, penalty, uu), expected, atol=1e-8)
