"""The covariance of the noise, and the least-squares problem that it makes of a design."""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.designs.rows import RowDesign
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats

# What is left of y after the intercept and the covariates is rounding error below this share.
_CONSTANT = 1e-14


@dataclass(frozen=True)
class Covariance:
    """Independent rows, each with a precision in proportion to its weight."""

    weights: Floats

    def working(self, weights: Floats) -> "Covariance":
        """The covariance with the weights of a likelihood's expansion in place of its own."""
        return replace(self, weights=weights)

    def problem(self, design: RowDesign, y: Floats, sigma: float | None) -> Problem:
        """Least squares of y, in the user's units, on the whitened design."""
        if not np.array_equal(self.weights, design.adjustment.weights):
            design = design.reweighted(self.weights)
        y = y * design.adjustment.roots
        if np.abs(y).max() > 1e140 or 0 < np.abs(y).max() < 1e-120:
            raise ValueError(
                "y is too large or too small to square in double precision. Rescale it."
            )
        left = design.adjustment.residual(y)
        if np.linalg.norm(left) <= _CONSTANT * np.linalg.norm(y):
            left = np.zeros_like(y)
        df = design.n - design.adjustment.rank
        return Problem(design, design.correlate(left), float(left @ left), df, sigma, left)
