"""Which way a checked regression takes: a published method, or a reduction for the driver."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.conclusion import nothing_to_find
from screenclean.adaptive.decision.diagnostics import check_capacity
from screenclean.adaptive.model.guide import Guide
from screenclean.designs.summary import Summarised
from screenclean.inputs.mistakes import judge
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Indices
from screenclean.options.table import Settings
from screenclean.results.gosd import GOSD
from screenclean.steps import likelihood
from screenclean.steps.covaried import Covaried
from screenclean.steps.driver import drive, settle
from screenclean.steps.estimates import Estimates, as_answered, of_least_squares
from screenclean.steps.graph import as_explored, find_graph, guide_of
from screenclean.steps.least_squares import AnyNoise
from screenclean.steps.mixed import mixed_model
from screenclean.steps.published import fit_published
from screenclean.steps.reduction import Reduction, Selector
from screenclean.steps.summary import reduce_summary
from screenclean.steps.suspicion import check_rows
from screenclean.steps.terms import TermSelector
from screenclean.steps.workload import check_workload


class Fitted(NamedTuple):
    """All that a result is made from. `problem` is the last one that a method worked on."""

    answer: Answer
    estimates: Estimates
    problem: Problem
    gosd: GOSD
    reduction: Reduction | None = None


@dataclass
class _Graphs:
    """Finds the graph of each design that a fit works on, and remembers the `last`."""

    source: Regression
    settings: Settings
    last: Any

    def guide(self, design: Design) -> Guide:
        """Weights hardly change the graph, so only dependent rows get one for their whitening."""
        source, settings, given = self.source, self.settings, self.last
        delta, bandwidth = settings.delta, settings.bandwidth
        if source.covariance.dependent:
            source, given = replace(source, design=design, stamp=None, reused=False), None
            if self.last is not None and delta is bandwidth is None:
                delta, bandwidth = self.last.delta, self.last.bandwidth
        self.last = find_graph(source, settings, given, delta, bandwidth)
        check_workload(self.last, settings)
        return guide_of(self.last, settings.nm if settings.method == "adaptive" else 1)


def fit(
    source: Regression,
    summary: Problem | None,
    gosd: GOSD | None,
    settings: Settings,
    check: bool = True,
) -> Fitted:
    """Fit by the method that `settings` names, to the rows or else to their `summary`.

    With `check`, the default method looks for dependence among the rows.
    """
    graphs, reduction = _Graphs(source, settings, gosd), None
    if settings.method != "adaptive":
        problem = summary or source.problem(settings.sigma)
        graphs.guide(source.design)
        if isinstance(problem.design, Summarised) and problem.yty != 0:
            judge(problem.design, None, as_given=True)
        answer = fit_published(problem, graphs.last, settings)
    else:
        reduction, answer = _by_default(source, summary, graphs.guide, settings)
        problem = summary or reduction.problem
    if summary or settings.method != "adaptive":
        estimates = as_answered(source, answer)
    else:
        estimates = refit(source, answer.support, settings, problem)
    if check and reduction and not summary:
        check_rows(source, problem, answer, settings)
    check_capacity(problem, (answer.terms or answer).support.size)
    return Fitted(answer, estimates, problem, as_explored(graphs.last, answer), reduction)


def refit(
    source: Regression, support: Indices, settings: Settings, problem: Problem | None = None
) -> Estimates:
    """The default method's estimates for some columns of a design of rows."""
    if source.covariance.dependent:
        return mixed_model(source, settings).estimates(source, support)
    if source.recipe.family.quadratic:
        return of_least_squares(source, support, settings.sigma, settings.terms, problem)
    return likelihood.estimates(source, support)


def _by_default(
    source: Regression,
    summary: Problem | None,
    graph: Callable[[Design], Guide],
    settings: Settings,
) -> tuple[Reduction, Answer]:
    """Reduce the model around the empty fit, and drive it."""
    quadratic, dependent = source.recipe.family.quadratic, source.covariance.dependent
    selector = TermSelector(settings, quadratic and not dependent) if settings.terms else Selector()
    shared: dict[str, Any] = {"source": source, "settings": settings, "selector": selector}
    if summary is not None:
        reduction = reduce_summary(Reduction(problem=summary, guide=graph(source.design), **shared))
    elif quadratic or dependent:
        reduction = Covaried.of(graph=graph, **shared)
    else:
        reduction = likelihood.Expanded.of(guide=graph(source.design), **shared)
    if reduction.problem.yty == 0 or not settings.prior_weights.any():
        return reduction, nothing_to_find(reduction.problem, settings)
    if not quadratic or settings.noise == "normal":
        return drive(reduction)
    # The shape of the noise is judged once the rows are independent.
    white, start = settle(reduction)
    atom = np.unique(source.y, return_counts=True)[1].max() / source.y.size
    noisy = AnyNoise(problem=white.problem, guide=white.guide, start=start, atom=atom, **shared)
    reduction, answer = drive(noisy)
    return reduction, replace(white, problem=reduction.problem).restored(answer)
