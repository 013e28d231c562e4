"""What a result keeps of its posterior and of its data, to decide again without either.

That is the findings, and a bounded copy of the likeliest columns. A design made from the copy has
all p columns in their places, so that nothing is renumbered.
"""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.choice import choose, likeliest
from screenclean.designs.cells import Cells
from screenclean.designs.rows import RowDesign
from screenclean.designs.sparse import SparseDesign
from screenclean.designs.summary import SummaryDesign
from screenclean.inputs.regression import Regression
from screenclean.inputs.settings import require_room
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option
from screenclean.options.table import Settings
from screenclean.results.gosd import GOSD
from screenclean.steps.estimates import as_answered, spread_out
from screenclean.steps.methods import Fitted, refit
from screenclean.steps.terms import by_columns

# Besides twice the picks, so many are kept: fewer if their columns would hold more than the usual
# count of numbers, and nothing at all if even the fewest would hold more than the most.
_SPARE, _FEWEST_SPARE = 100, 10
_USUAL_NUMBERS, _MOST_NUMBERS = 2**21, 2**23


@dataclass(frozen=True)
class Kept:
    """The `problem` is the working one, of the `columns` alone, whose `units` are the user's.

    The design of `source` has only the lengths of all columns. `rows` has the values of those that
    are kept, and their adjustment.
    """

    source: Regression
    settings: Settings
    answer: Answer
    gosd: GOSD
    columns: Indices
    problem: Problem
    units: Floats
    rows: tuple[Floats, Any] | None

    @classmethod
    def of(cls, source: Regression, settings: Settings, fitted: Fitted) -> "Kept | None":
        """None for a published method, or if there is too much to keep."""
        if fitted.reduction is None:
            return None
        design, problem, answer = source.design, fitted.reduction.problem, fitted.answer
        n = design.n if isinstance(design, RowDesign) else 0
        room = max(_USUAL_NUMBERS // (n or 1), answer.support.size + _FEWEST_SPARE)
        parts = problem.design.unrelated(_plausible(answer, settings, room))
        columns = np.concatenate(parts)
        held = sum(effect.loadings.size for effect in source.covariance.effects)
        if max(n * columns.size, sum(part.size**2 for part in parts), held) > _MOST_NUMBERS:
            return None
        # Summary statistics would mend the whole block, and a fit mends only its own.
        blocks = [problem.design.gram(at) if n else problem.design.cross(at, at) for at in parts]
        gram = SummaryDesign(sparse.csr_array(sparse.block_diag(blocks)), design.n)
        blank = SummaryDesign(sparse.dia_array((design.lengths**2, 0), (design.p,) * 2), design.n)
        return cls(
            replace(source, design=blank, stamp=None, covariance=replace(source.covariance)),
            settings,
            answer._replace(draws=None, mean_coef=np.empty(0)),
            fitted.gosd,
            columns,
            replace(problem, design=gram, scores=problem.scores[columns], response=None),
            fitted.reduction.units[columns],
            (source.rows.raw_columns(columns), source.rows.adjustment) if n else None,
        )

    def decide(self, fdr: float | None, size: int | None) -> tuple[Regression, Settings, Fitted]:
        """Another decision, and its refit."""
        source, answer, problem = self.source, self.answer, self._working()
        settings = replace(self.settings, fdr=fdr, size=size)
        if size is not None:
            require_room(size, source)
        if (table := answer.terms) is None:
            made = choose(problem, answer.findings, answer.pip, settings)
            fit, probability, stand_ins, beyond = made[:4]
        else:
            # Terms are chosen as if unrelated: their columns are fitted together afterwards.
            apart = SummaryDesign(sparse.csr_array(sparse.identity(table.pip.size)), None)
            blank = Problem(apart, 0 * table.pip, None, problem.df, 1.0)
            made = choose(blank, answer.findings, table.pip, replace(settings, tau=None))
            decision = by_columns(problem, settings, table, made.fit.support, *made[1:4])
            fit, probability, stand_ins, beyond, table = decision
        if not np.isin(fit.support, self.columns).all():
            raise ValueError(
                f"A result keeps only its {self.columns.size:,} likeliest columns, and this needs "
                f"others. Fit again, with {option('fdr' if size is None else 'size', fdr or size)}."
            )
        answer = answer.with_fit(fit)._replace(
            probability=probability,
            stand_ins=stand_ins,
            beyond=beyond,
            terms=table,
            tau=settings.tau or float(min(np.abs(fit.coef) / fit.sigma, default=answer.tau)),
        )
        if self.rows is None:
            scales = (self._spread(self.units) * source.design.lengths)[fit.support]
            answer = answer._replace(coef=fit.coef * scales, std_error=answer.std_error * scales)
            sigma = fit.sigma if problem.sigma is None else self.answer.sigma
            estimates = as_answered(source, answer._replace(sigma=sigma))
        else:
            cells = Cells(self._placed(self.rows[0]), source.recipe.labels)
            source = replace(source, design=SparseDesign(cells, self.rows[1]))
            estimates = refit(source, fit.support, settings)
        return source, settings, Fitted(answer, estimates, problem, self.gosd)

    def _placed(self, block: Any) -> sparse.csc_array:
        """The columns of a block in the places of those that are kept."""
        block, shape = sparse.coo_array(block), (block.shape[0], self.source.design.p)
        return sparse.csc_array(
            (block.data.astype(float), (block.row, self.columns[block.col])), shape
        )

    def _working(self) -> Problem:
        """The problem of all p columns, in which those that were not kept are unrelated to all."""
        small: Any = self.problem.design
        others = self.source.design.lengths > 0
        others[self.columns] = False
        gram = self._placed(self._placed(small.matrix).T) + sparse.diags(others.astype(float))
        design = SummaryDesign(sparse.csr_array(gram), small.n)
        return replace(self.problem, design=design, scores=self._spread(self.problem.scores))

    def _spread(self, values: Floats) -> Floats:
        return spread_out(self.source, self.columns, values)


def _plausible(answer: Answer, settings: Settings, room: int) -> Indices:
    """The columns of the picks, and of the likeliest others as far as there is room."""
    found, terms = answer.terms or answer, settings.terms
    ranked = likeliest(2 * found.support.size + _SPARE, answer.findings, found.pip)
    leads = np.array([one.lead for one in ranked], dtype=np.intp)
    columns = leads if answer.terms is None else terms.columns_of(terms.closed(leads))
    return np.union1d(answer.support, columns[:room])
