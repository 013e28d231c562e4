"""The reduction of a measured response, whose noise need not be normal."""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.noise.influence import (
    check_picks,
    check_wild_values,
    is_thin,
    warn_of_thin_columns,
)
from screenclean.adaptive.noise.ranks import departure, largest_atom, with_normal_noise
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Indices
from screenclean.steps.reduction import Reduction

# Ranks can say nothing of a response of which this share is one value.
_TIED = 0.5


@dataclass(frozen=True, kw_only=True)
class AnyNoise(Reduction):
    """For `noise="auto"`. Once the noise has an odd `shape`, `measured` is the problem as it was.

    Only the selection is robust: `coef` stays least squares.
    """

    shape: str | None = None
    measured: Problem | None = None

    def refined(self, fit: Fit) -> Reduction | None:
        problem, atom = self.problem, largest_atom(self.source.y)
        if self.shape or atom >= _TIED or not (shape := departure(problem, fit)):
            return None
        if is_thin(problem, np.flatnonzero(self.settings.prior_weights)):
            # Ranks could find nothing here. Without an intercept it is a model of means, as meant.
            if self.source.recipe.intercept:
                warn_of_thin_columns(shape)
            return None
        working, start = with_normal_noise(problem, self.guide, self.settings, fit, atom)
        return replace(self, problem=working, start=start, shape=shape, measured=problem)

    def answer(self, posterior: Posterior) -> Answer:
        problem, cells = self.measured or self.problem, self.source.rows.cells

        def rows(positions: Indices) -> str:
            return cells.labels.some_rows(
                positions if cells.rows is None else cells.rows[positions]
            )

        wild = check_wild_values(problem, posterior.columns, cells.labels.columns, rows)
        answer = self.selector.conclude(self.problem, posterior, self.settings, warn=not wild)
        if not wild:
            tied = largest_atom(self.source.y) >= _TIED
            check_picks(problem, self.problem, answer, tied, cells.labels.columns, rows)
        if not self.shape:
            return answer
        note = (
            f"The noise is {self.shape}, so variables were selected by the ranks of the residuals. "
            "The coefficients and z-values are still those of least squares."
        )
        return answer._replace(scores=problem.marginal_z(), notes=(*answer.notes, note))
