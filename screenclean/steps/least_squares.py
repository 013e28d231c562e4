"""The default method for a measured response, whose noise need not be normal."""

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.conclusion import conclude
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.noise.influence import (
    check_picks,
    check_wild_values,
    is_thin,
    warn_of_thin_columns,
)
from screenclean.adaptive.noise.ranks import departure, largest_atom, with_normal_noise
from screenclean.adaptive.sampler.posterior import sample
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Indices
from screenclean.options.table import Settings


def fit_any_noise(source: Regression, problem: Problem, guide: Guide, settings: Settings) -> Answer:
    """The answer for `noise="auto"`. Only the selection is robust: `coef` stays least squares."""
    assert source.y is not None
    cells = problem.rows.cells

    def rows(positions: Indices) -> str:
        return cells.labels.some_rows(positions if cells.rows is None else cells.rows[positions])

    working, start, atom = problem, first_fit(problem, guide, settings), largest_atom(source.y)
    # Ranks can say nothing of a response that is mostly one value.
    tied = atom >= 0.5
    shape = None if tied else departure(problem, start)
    if shape and is_thin(problem, np.flatnonzero(settings.prior_weights)):
        # Ranks could find nothing here. Without an intercept it is a model of means, as intended.
        if source.recipe.intercept:
            warn_of_thin_columns(shape)
        shape = None
    if shape:
        working, start = with_normal_noise(problem, guide, settings, start, atom)
    posterior = sample(working, guide, settings, start)
    wild = check_wild_values(problem, posterior.columns, cells.labels.columns, rows)
    answer = conclude(working, posterior, settings, warn=not wild)
    if not wild:
        check_picks(problem, working, answer, tied, cells.labels.columns, rows)
    if not shape:
        return answer
    fit = problem.fit(answer.support)
    note = (
        f"The noise is {shape}, so variables were selected by the ranks of the residuals. The "
        "coefficients and z-values are still those of least squares."
    )
    return answer._replace(
        coef=fit.coef,
        z=fit.z,
        sigma=fit.sigma,
        scores=problem.marginal_z(),
        notes=(*answer.notes, note),
    )
