"""From the arguments of `GS` to the core's `Problem`, and from its answer back to users' units."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.core.problem import Design, Problem
from screenclean.core.stacks import Floats
from screenclean.designs.dense import DenseDesign
from screenclean.designs.rows import Adjustment, RowDesign, probe
from screenclean.designs.sparse import SparseDesign
from screenclean.designs.summary import SummaryDesign
from screenclean.inputs import matrices
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.numbers import count, is_pandas, within
from screenclean.inputs.recipe import Recipe, read_rows
from screenclean.inputs.tables import is_dask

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
        _require_rows(rows.X.shape[0], adjustment.rank)
        kind: type[RowDesign] = SparseDesign if sparse.issparse(rows.X) else DenseDesign
        if is_dask(rows.X):
            from screenclean.designs.distributed import DaskDesign

            kind = DaskDesign
        design = kind(rows.X, adjustment, stamp, rows.labels)
        return cls(design, rows.recipe, design.moments, design.reused, rows.y, rows.covariates)

    @classmethod
    def from_gram(cls, gram: Any, n: int | None, intercept: bool, stamp: object) -> "Regression":
        """Read a Gram or correlation matrix."""
        labels = Labels.of(gram)
        if labels.names is not None and labels.rows.isin(labels.names).all():
            gram = aligned("gram", gram, labels.names, "its columns")
        if n is not None:
            _require_rows(n := count("n", n), intercept)
        matrix = matrices.unchecked_square("gram", gram)
        with np.errstate(all="ignore"):
            checksum = matrix @ probe(matrix.shape[0])
        reused = isinstance(stamp, np.ndarray) and np.array_equal(stamp, checksum)
        if not reused:
            negative = np.flatnonzero(matrices.symmetric("gram", matrix).diagonal() < 0)
            if negative.size:
                raise ValueError(
                    f"gram has a negative diagonal in {labels.columns(negative)}. It must be X'X "
                    "or a correlation matrix."
                )
        recipe = Recipe(matrix.shape[0], Labels(names=labels.names), bool(intercept))
        return cls(SummaryDesign(matrix, n), recipe, checksum, reused)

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

    def problem_from_summary(self, y_tilde: Any, yty: float | None, sigma: float | None) -> Problem:
        """The problem for X'y and y'y, or for z-scores."""
        design, labels = self.design, self.recipe.labels
        y_tilde = aligned("y_tilde", y_tilde, labels.names, "gram")
        scores = matrices.entry_per_variable("y_tilde", y_tilde, design.p) * design.weights
        df = None if design.n is None else design.n - self.recipe.intercept
        if yty is None:
            return Problem(design, scores, None, df, sigma or 1.0)
        if df is None:
            raise TypeError("yty needs n, the number of rows, for σ to be estimated. Pass n= too.")
        problem = Problem(design, scores, within("yty", yty, 0, closed=True), df, sigma)
        problem.require_within_yty(float(np.max(scores**2)))
        return problem

    def named_after(self, y_tilde: Any) -> "Regression":
        """With the names of a series of scores, if the matrix had none."""
        if self.recipe.labels.names is not None or not is_pandas(y_tilde, "Series"):
            return self
        recipe = Recipe(self.recipe.p, Labels(names=y_tilde.index), self.recipe.intercept)
        return Regression(self.design, recipe, self.stamp, self.reused)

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


def _require_rows(n: int, fixed: int) -> None:
    if n < fixed + 2:
        raise ValueError(
            f"There is too little data: {counted(n, 'row')} (samples), of which the intercept and "
            f"the covariates take {int(fixed)}. At least {fixed + 2} are needed."
        )
