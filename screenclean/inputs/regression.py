"""From the arguments of `GS` to the core's `Problem`, and from its answer back to users' units."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.designs.adjustment import Adjustment
from screenclean.designs.cells import Cells
from screenclean.designs.dense import DenseDesign
from screenclean.designs.on_disk import ReaderDesign
from screenclean.designs.rows import RowDesign
from screenclean.designs.sparse import SparseDesign
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.rows import read_rows
from screenclean.inputs.tables import is_dask
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Floats, Indices

# What is left of y after the intercept and the covariates is rounding error below this share.
_CONSTANT = 1e-14


@dataclass(frozen=True)
class Regression:
    """A checked design with what the user gave besides.

    `stamp` lets a later call on the same design skip its checks and moments, and `reused` says
    that this call did. `y`, `covariates` and `weights` are as the user gave them, but only for the
    rows in use, whose positions among those given are `kept` (None for all).
    """

    design: Design
    recipe: Recipe
    stamp: object
    reused: bool
    y: Floats | None = None
    covariates: Floats | None = None
    weights: Floats | None = None
    kept: Indices | None = None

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
        *,
        missing: Any = "raise",
        weights: Any = None,
        family: str = "gaussian",
    ) -> "Regression":
        """Read a table or a formula."""
        options = {"missing": missing, "weights": weights, "family": family}
        given = read_rows(X, y, data, covariates, intercept, need_y=need_y, **options)
        y, covariates, weights, recipe = given.y, given.covariates, given.weights, given.recipe
        rows = None if weights is None or weights.all() else np.flatnonzero(weights)
        if rows is not None:
            y, covariates, weights = None if y is None else y[rows], covariates[rows], weights[rows]
            require_rows(rows.size, recipe.intercept)
        adjustment = Adjustment.of(covariates, recipe.intercept, weights)
        require_rows(len(covariates), adjustment.rank)
        cells = Cells(given.X, given.labels, rows)
        design = _design_for(given.X)(cells, adjustment, stamp, given.impute)
        if (gaps := design.cells.gaps) is not None:
            recipe = recipe.filled(gaps.fills, gaps.counts, design.n, gaps.code)
        stamp, reused = design.moments, design.reused
        return cls(design, recipe, stamp, reused, y, covariates, weights, given.kept)

    def reweighted(self, weights: Floats) -> "Regression":
        """The same rows under these weights in place of the user's."""
        assert isinstance(self.design, RowDesign)
        design = self.design.reweighted(weights)
        return replace(self, design=design, stamp=design.moments, weights=weights)

    def problem_from_rows(self, sigma: float | None, y: Floats | None = None) -> Problem:
        """The problem for the response that came with the rows, or for `y` in the same units."""
        design, y = self.design, self.y if y is None else y
        assert isinstance(design, RowDesign)
        assert y is not None
        adjustment = design.adjustment
        y = y * adjustment.roots
        if np.abs(y).max() > 1e140 or 0 < np.abs(y).max() < 1e-120:
            raise ValueError(
                "y is too large or too small to square in double precision. Rescale it."
            )
        left = adjustment.residual(y)
        if np.linalg.norm(left) <= _CONSTANT * np.linalg.norm(y):
            left = np.zeros_like(y)
        df = design.n - adjustment.rank
        return Problem(design, design.correlate(left), float(left @ left), df, sigma, left)

    def constant_terms(self, coef: Floats, y: Floats | None = None) -> tuple[float, Floats]:
        """The intercept and the covariates' coefficients that go with `coef`, in users' units."""
        if not isinstance(self.design, RowDesign):
            return 0.0, np.empty(0)
        y = self.y if y is None else y
        assert y is not None
        moments, adjustment = self.design.moments, self.design.adjustment
        mean = adjustment.mean(y) * adjustment.intercept
        left = adjustment.basis.T @ ((y - mean) * adjustment.roots) - moments.loadings @ coef
        held = adjustment.coefficients @ left
        centre = mean - moments.means @ coef - adjustment.mean(adjustment.covariates) @ held
        return float(centre) if adjustment.intercept else 0.0, held

    def product(self, coef: Floats) -> Floats:
        """X @ coef in users' units, for the rows in use and with the gaps filled."""
        assert isinstance(self.design, RowDesign)
        columns = np.flatnonzero(coef)
        return self.design.raw_combine(columns, coef[columns])


def _design_for(X: Any) -> type[RowDesign]:
    if isinstance(X, np.ndarray):
        return DenseDesign
    if sparse.issparse(X):
        return SparseDesign
    if is_dask(X):
        from screenclean.designs.distributed import DaskDesign

        return DaskDesign
    return ReaderDesign


def require_rows(n: int, fixed: int) -> None:
    """Raise unless two rows are left once `fixed` degrees of freedom are taken."""
    if n < fixed + 2:
        raise ValueError(
            f"There is too little data: {counted(n, 'row')} (samples), of which the intercept and "
            f"the covariates take {int(fixed)}. At least {fixed + 2} are needed."
        )
