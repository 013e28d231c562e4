"""What is always in the model, and the weights of the rows."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from screenclean.numerics.stacks import Floats, slices

# A column is constant, or a combination of the covariates, if what is left of it is rounding error.
ROUNDING = 1e-14
SPANNED = 1e-11


@dataclass(frozen=True)
class Adjustment:
    """An intercept or not, and an orthonormal `basis` besides, under the rows' `weights`.

    The basis is the `covariates`, centred if there is an intercept and scaled by `roots`, times
    `coefficients`. Without weights of the user's, `weights` is all ones.
    """

    intercept: bool
    covariates: Floats
    weights: Floats
    basis: Floats
    coefficients: Floats

    @classmethod
    def of(cls, covariates: Floats, intercept: bool, weights: Floats | None = None) -> "Adjustment":
        """The adjustment for some covariates, which may depend on each other."""
        weights = np.ones(len(covariates)) if weights is None else weights
        roots = np.sqrt(weights)[:, None]
        centred = (covariates - weights @ covariates / weights.sum() * intercept) * roots
        lengths = np.linalg.norm(centred, axis=0)
        lengths[lengths <= ROUNDING * np.linalg.norm(covariates * roots, axis=0)] = np.inf
        left, values, right = np.linalg.svd(centred / lengths, full_matrices=False)
        kept = values**2 > SPANNED
        coefficients = right[kept].T / values[kept] / lengths[:, None]
        return cls(intercept, covariates, weights, left[:, kept], coefficients)

    @property
    def rank(self) -> int:
        """The degrees of freedom that it takes."""
        return self.intercept + self.basis.shape[1]

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight is other than 1."""
        return bool((self.weights != 1).any())

    @cached_property
    def roots(self) -> Floats:
        """√w, which takes a vector from the user's units to the scaled space."""
        return np.sqrt(self.weights)

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return float(self.weights.sum())

    def mean(self, values: Floats) -> Floats:
        """The weighted mean of a vector, or of each column, in the user's units."""
        return self.weights @ values / self.total

    def constant_columns(self) -> Floats:
        """The intercept and the basis in the user's units: orthonormal under the weights."""
        ones = np.full((len(self.basis), int(self.intercept)), self.total**-0.5)
        return np.hstack([ones, self.basis / self.roots[:, None]])

    def residual(self, values: Floats) -> Floats:
        """What is left of a vector of the scaled space."""
        # Twice, since once leaves an error in proportion to what was taken away.
        for _ in range(2):
            if self.intercept:
                values = values - self.roots * ((self.roots * values).sum() / self.total)
            values = values - self.basis @ (self.basis.T @ values)
        return values

    def remove_from(self, vectors: NDArray[np.float32]) -> None:
        """Leave the residual of each column in its place, to single precision."""
        constant = [self.roots / np.sqrt(self.total)] * self.intercept
        basis = np.column_stack([*constant, self.basis]).astype(np.float32)
        loadings = basis.T @ vectors
        for rows in slices(*vectors.shape):
            vectors[rows] -= basis[rows] @ loadings

    def same_as(self, other: "Adjustment") -> bool:
        """Whether both take the same away."""
        return (
            self.intercept == other.intercept
            and np.array_equal(self.weights, other.weights)
            and np.array_equal(self.basis, other.basis)
        )
