"""The data of one draw, which depend on its seed and number and on nothing else.

A random design is X = ZL, with Gaussian Z and the sparse factor L'L = Ω. One Z serves all the
experiments of a draw, so the only costly product is Z'Z, and X'X = L'(Z'Z)L. The signals and the
noise are fresh for each model.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean import simulate
from screenclean.experiments.settings import Model, key_of

_KAPPA = 0.975
# Experiment 4c takes its draws from five random matrices.
_RANDOM_MATRICES = 5
_CORRELATIONS: dict[str, Callable[[int], sparse.csr_array]] = {
    "pairs 0.7": partial(simulate.block_correlation, h0=0.7),
    "pairs 0.5": partial(simulate.block_correlation, h0=0.5),
    "fours": simulate.four_block_correlation,
    "tridiagonal": simulate.tridiagonal_correlation,
    "pentadiagonal": simulate.pentadiagonal_correlation,
}


@dataclass(frozen=True)
class Sample:
    """What the methods see (X'X, X'y and y), and the truth. `p` counts unrecorded columns too."""

    gram: Any
    y_tilde: NDArray[np.float64]
    y: NDArray[np.float64]
    beta: NDArray[np.float64]
    p: int


@dataclass(frozen=True)
class Draw:
    """One repetition of the experiments with p variables."""

    p: int
    seed: int
    number: int

    def design(self, omega: str, fixed: bool) -> tuple[Any, Any]:
        """X and X'X."""
        if omega == "random":
            rng = self._rng("omega", self.number % _RANDOM_MATRICES)
            matrix = simulate.random_correlation(self.p, rng=rng)
        else:
            matrix = _CORRELATIONS[omega](self.p)
        factor = simulate.fixed_design(matrix)
        if fixed:
            return factor, matrix
        left = sparse.csr_array(factor.T)
        white, white_gram = self._white
        return (left @ white).T, left @ (left @ white_gram).T

    def sample(self, model: Model, X: Any, gram: Any) -> Sample:
        """Signals and a response on the model's `design`."""
        rng = self._rng(key_of(model), self.number)
        law = (self.p, model.vartheta, model.strength(self.p))
        if model.block_size > 1:
            beta = simulate.clustered_signal(
                *law, model.clustered, block_size=model.block_size, rng=rng
            )
        else:
            beta = simulate.rare_weak_signal(*law, strengths=model.strengths, rng=rng)
        if model.nonlinear:
            y = simulate.nonlinear_response(X, beta, model.nonlinear, rng=rng)
        else:
            y = simulate.response(X, beta, df=model.df, rng=rng)
        y_tilde = X.T @ y
        if model.missing:
            kept = simulate.observed_columns(beta, model.missing, rng=rng)
            return Sample(gram[np.ix_(kept, kept)], y_tilde[kept], y, beta[kept], self.p)
        return Sample(gram, y_tilde, y, beta, self.p)

    @cached_property
    def _white(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Z' and Z'Z."""
        n = int(self.p**_KAPPA)
        white = self._rng("design", self.number).normal(scale=n**-0.5, size=(self.p, n))
        return white, white @ white.T

    def _rng(self, purpose: str, number: int) -> np.random.Generator:
        return np.random.default_rng([crc32(purpose.encode()), number, self.seed])
