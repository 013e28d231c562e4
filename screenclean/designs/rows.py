"""What all designs made of rows share: the columns are adjusted and scaled only implicitly."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from screenclean.numerics.gaps import R_INTEGER_NA, missing_error
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices

# A column is constant, or a combination of the covariates, if what is left of it is rounding error.
_ROUNDING = 1e-14
_SPANNED = 1e-11


@dataclass(frozen=True)
class Adjustment:
    """What is always in the model: an intercept or not, and an orthonormal `basis` besides.

    The basis is the covariates, centred if there is an intercept, times `coefficients`.
    """

    intercept: bool
    basis: Floats
    coefficients: Floats

    @classmethod
    def of(cls, covariates: Floats, intercept: bool) -> "Adjustment":
        """The adjustment for some covariates, which may depend on each other."""
        centred = covariates - covariates.mean(axis=0) * intercept
        lengths = np.linalg.norm(centred, axis=0)
        lengths[lengths <= _ROUNDING * np.linalg.norm(covariates, axis=0)] = np.inf
        left, values, right = np.linalg.svd(centred / lengths, full_matrices=False)
        kept = values**2 > _SPANNED
        return cls(intercept, left[:, kept], right[kept].T / values[kept] / lengths[:, None])

    @property
    def rank(self) -> int:
        """The degrees of freedom that it takes."""
        return self.intercept + self.basis.shape[1]

    def residual(self, values: Floats) -> Floats:
        """What is left of a vector."""
        # Twice, since once leaves an error in proportion to what was taken away.
        for _ in range(2):
            values = values - values.mean() if self.intercept else values
            values = values - self.basis @ (self.basis.T @ values)
        return values

    def same_as(self, other: "Adjustment") -> bool:
        """Whether both take the same away."""
        return self.intercept == other.intercept and np.array_equal(self.basis, other.basis)


class Moments(NamedTuple):
    """Column j, adjusted, is x_j − means[j] − basis @ loadings[:, j], of length lengths[j].

    `checksum` is X' times `probe`, which tells whether a later X is the same.
    """

    adjustment: Adjustment
    means: Floats
    loadings: Floats
    lengths: Floats
    checksum: Floats


def probe(size: int) -> Floats:
    """A fixed vector without a pattern that a change of the data could be orthogonal to."""
    return np.sin(np.arange(1.0, size + 1) ** 2)


class RowDesign(Design):
    """A design from the rows of X. `known` moments are reused if they belong to this X."""

    n: int

    def __init__(self, X: Any, adjustment: Adjustment, known: object, labels: Any) -> None:
        self.X, self.n, self.labels = X, X.shape[0], labels
        with np.errstate(all="ignore"):
            self.reused = (
                isinstance(known, Moments)
                and known.checksum.size == X.shape[1]
                and known.adjustment.same_as(adjustment)
                and np.allclose(self._raw_product(probe(self.n)), known.checksum, 1e-9, 0)
            )
            self.moments: Moments = known if self.reused else self._measure(adjustment)  # type: ignore[assignment]
        self.lengths = self.moments.lengths

    @abstractmethod
    def _raw_product(self, v: Floats) -> Floats:
        """X'v, of the columns as given."""

    @abstractmethod
    def _sums(self, shifted: bool, vectors: Floats) -> tuple[Floats, Floats, Floats]:
        """An origin near each column if `shifted`; with D = X − origin, Σ D² and vectors' D."""

    @abstractmethod
    def _missing(self) -> tuple[int, Indices]:
        """The number of missing values, and the row and column of the first few."""

    @abstractmethod
    def correlate(self, v: Floats) -> Floats:
        """The unit columns' products with an adjusted vector."""

    @abstractmethod
    def combine(self, columns: Indices, coef: Floats) -> Floats:
        """A combination of unit columns."""

    def times(self, columns: Indices, coef: Floats) -> Floats:
        return self.correlate(self.moments.adjustment.residual(self.combine(columns, coef)))

    def _measure(self, adjustment: Adjustment) -> Moments:
        n, check = self.n, probe(self.n)
        vectors = np.column_stack([np.ones(n), check, adjustment.basis])
        origin, squares, products = self._sums(adjustment.intercept, vectors)
        # One pass finds every column that could hold a missing value.
        huge = float(R_INTEGER_NA) ** 2 / 4
        if not ((squares < huge) & (origin**2 < huge)).all():
            total, places = self._missing()
            if total:
                raise missing_error("X", total, [self.labels.place(i, j) for i, j in places[:3]])
        extreme = ~np.isfinite(squares) | ((squares < 1e-280) & (products[1] != 0))
        if extreme.any():
            raise ValueError(
                f"The values of {self.labels.columns(np.flatnonzero(extreme))} in X are too large "
                "or too small to square in double precision. Rescale them."
            )
        offsets = products[0] / n * adjustment.intercept
        means, loadings = origin + offsets, products[2:].copy()
        left = squares - n * offsets**2 - (loadings**2).sum(axis=0)
        alive = (left > _SPANNED * squares) & (left > n * (_ROUNDING * means) ** 2)
        lengths = np.sqrt(np.where(alive, left, 0))
        return Moments(adjustment, means, loadings, lengths, products[1] + origin * check.sum())
