"""From the arguments of `GS` to the core's `Problem`, and from its answer back to users' units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.designs.dense import DenseDesign
from screenclean.designs.rows import Adjustment, RowDesign
from screenclean.designs.sparse import SparseDesign
from screenclean.inputs.recipe import Recipe, read_rows
from screenclean.inputs.tables import is_dask
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Floats

# What is left of y after the intercept and the covariates is rounding error below this share.
_CONSTANT = 1e-14


@dataclass(frozen=True)
class Regression:
    """A checked design with what the user gave besides.

    `stamp` lets a later call on the same design skip its checks and moments, and `reused` says
    that this call did.
    """

    design: Design
    recipe: Recipe
    stamp: object
    reused: bool
    y: Floats | None = None
    covariates: Floats | None = None

    @classmethod
    def from_rows(
        cls,
        X: Any,
        y: Any,
        data: Any,
        covariates: Any,
        intercept: bool,
        stamp: object,
        need_y: bool,
    ) -> "Regression":
        """Read a table or a formula."""
        rows = read_rows(X, y, data, covariates, intercept, need_y=need_y)
        adjustment = Adjustment.of(rows.covariates, rows.recipe.intercept)
        require_rows(rows.X.shape[0], adjustment.rank)
        kind: type[RowDesign] = SparseDesign if sparse.issparse(rows.X) else DenseDesign
        if is_dask(rows.X):
            from screenclean.designs.distributed import DaskDesign

            kind = DaskDesign
        design = kind(rows.X, adjustment, stamp, rows.labels)
        return cls(design, rows.recipe, design.moments, design.reused, rows.y, rows.covariates)

    def problem_from_rows(self, sigma: float | None) -> Problem:
        """The problem for the response that came with the rows."""
        design, y = self.design, self.y
        assert isinstance(design, RowDesign)
        assert y is not None
        if np.abs(y).max() > 1e140 or 0 < np.abs(y).max() < 1e-120:
            raise ValueError(
                "y is too large or too small to square in double precision. Rescale it."
            )
        adjustment = design.moments.adjustment
        left = adjustment.residual(y)
        if np.linalg.norm(left) <= _CONSTANT * np.linalg.norm(y):
            left = np.zeros_like(y)
        df = design.n - adjustment.rank
        return Problem(design, design.correlate(left), float(left @ left), df, sigma)

    def constant_terms(self, coef: Floats) -> tuple[float, Floats]:
        """The intercept and the covariates' coefficients that go with `coef`."""
        if not isinstance(self.design, RowDesign):
            return 0.0, np.empty(0)
        assert self.y is not None
        assert self.covariates is not None
        moments, intercept = self.design.moments, self.recipe.intercept
        mean = self.y.mean() * intercept
        left = moments.adjustment.basis.T @ (self.y - mean) - moments.loadings @ coef
        held = moments.adjustment.coefficients @ left
        centre = mean - moments.means @ coef - self.covariates.mean(axis=0) @ held
        return float(centre) if intercept else 0.0, held


def require_rows(n: int, fixed: int) -> None:
    """Raise unless two rows are left once `fixed` degrees of freedom are taken."""
    if n < fixed + 2:
        raise ValueError(
            f"There is too little data: {counted(n, 'row')} (samples), of which the intercept and "
            f"the covariates take {int(fixed)}. At least {fixed + 2} are needed."
        )
