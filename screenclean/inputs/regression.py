"""From the arguments of `GS` to the core's `Problem`, and from its answer back to users' units."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.covariances.covariance import Covariance
from screenclean.designs.adjustment import Adjustment
from screenclean.designs.cells import Cells
from screenclean.designs.dense import DenseDesign
from screenclean.designs.on_disk import ReaderDesign
from screenclean.designs.rows import RowDesign
from screenclean.designs.sparse import SparseDesign
from screenclean.families.family import Outcome
from screenclean.inputs.dependence import read_covariance
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.rows import Rows, read_rows
from screenclean.inputs.tables import is_dask
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Study

_NONE = np.empty(0)


@dataclass(frozen=True)
class Regression:
    """A checked design with what the user gave besides.

    `stamp` lets a later call on the same design skip its checks and moments, and `reused` says
    that this call did. The rest belongs to a design of rows, and is only for those in use, whose
    positions among the ones given are `kept` (None for all). `remarks` are the family's, and
    `identifiers` number the rows by each column that may name their groups.
    """

    design: Design
    recipe: Recipe
    stamp: object
    reused: bool
    outcome: Outcome = field(
        default_factory=lambda: Outcome(_NONE, _NONE, _NONE, _NONE.astype(int))
    )
    covariance: Covariance = field(default_factory=lambda: Covariance.independent(_NONE))
    kept: Indices | None = None
    remarks: tuple[str, ...] = ()
    identifiers: dict[str, Indices] = field(default_factory=dict)

    @classmethod
    def from_rows(
        cls, X: Any, y: Any, data: Any, study: Study, stamp: object = None, need_y: bool = True
    ) -> "Regression":
        """Read a table or a formula."""
        return cls.of(read_rows(X, y, data, study, need_y), study, stamp, need_y)

    @classmethod
    def of(
        cls, given: Rows, study: Study, stamp: object = None, need_y: bool = True
    ) -> "Regression":
        """The design and the covariance of rows that have been read."""
        outcome, recipe, n = given.outcome, given.recipe, len(given.covariates)
        remarks = recipe.family.check(outcome) if need_y else ()
        require_rows(n, recipe.intercept)
        adjustment = Adjustment.of(given.covariates, recipe.intercept, outcome.weights)
        require_rows(n, adjustment.rank)
        cells = Cells(given.X, given.labels, given.used)
        design = design_for(given.X)(cells, adjustment, stamp, given.impute)
        if (gaps := design.cells.gaps) is not None:
            recipe = recipe.filled(gaps.fills, gaps.counts, design.n, gaps.code)
        stamp, covariance = design.moments, read_covariance(study, given, design)
        return cls(
            design,
            recipe,
            stamp,
            design.reused,
            outcome,
            covariance,
            given.kept,
            remarks,
            given.identifiers,
        )

    @property
    def rows(self) -> RowDesign:
        """The design, where it must be one of rows."""
        assert isinstance(self.design, RowDesign)
        return self.design

    @property
    def y(self) -> Floats:
        """A measured response less its offset, as least squares fits it."""
        return self.outcome.y - self.outcome.offset

    def problem(self, sigma: float | None) -> Problem:
        """Least squares on the rows, as if they were independent and their weights precisions."""
        return Covariance.independent(self.outcome.weights).problem(self.rows, self.y, sigma)

    def constants(self, coef: Floats, y: Floats | None = None) -> Floats:
        """The intercept and the covariates' coefficients that go with `coef`, in users' units.

        They are those of least squares, for the response or for `y`.
        """
        if not isinstance(self.design, RowDesign):
            return np.zeros(1)
        y = self.y if y is None else y
        moments, adjustment = self.design.moments, self.design.adjustment
        mean = adjustment.mean(y) * adjustment.intercept
        left = adjustment.basis.T @ ((y - mean) * adjustment.roots) - moments.loadings @ coef
        held = adjustment.coefficients @ left
        centre = mean - moments.means @ coef - adjustment.mean(adjustment.covariates) @ held
        return np.append(centre if adjustment.intercept else 0.0, held)

    def predictor(self, coef: Floats, constants: Floats) -> Floats:
        """The linear predictor of the rows in use, with their offset and with the gaps filled."""
        columns, held = np.flatnonzero(coef), self.rows.adjustment.covariates
        product = self.rows.raw_combine(columns, coef[columns])
        return constants[0] + product + held @ constants[1:] + self.outcome.offset


def design_for(X: Any) -> type[RowDesign]:
    """The kind of design for a checked table."""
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
