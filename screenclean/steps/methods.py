"""Which way a checked regression takes: a published method, or a reduction for the driver."""

from typing import Any, NamedTuple

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.conclusion import nothing_to_find
from screenclean.adaptive.decision.diagnostics import check_capacity
from screenclean.designs.summary import Summarised
from screenclean.inputs.mistakes import judge
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Indices
from screenclean.options.table import Settings
from screenclean.results.gosd import GOSD
from screenclean.steps import likelihood
from screenclean.steps.driver import drive
from screenclean.steps.estimates import Estimates, as_answered, of_least_squares
from screenclean.steps.graph import as_explored, find_graph, guide_of
from screenclean.steps.least_squares import AnyNoise
from screenclean.steps.published import fit_published
from screenclean.steps.reduction import Reduction, Selector
from screenclean.steps.summary import reduce_summary
from screenclean.steps.terms import TermSelector
from screenclean.steps.workload import check_workload


class Fitted(NamedTuple):
    """All that a result is made from. `problem` is the last one that a method worked on."""

    answer: Answer
    estimates: Estimates
    problem: Problem
    gosd: GOSD


def fit(
    source: Regression, summary: Problem | None, gosd: GOSD | None, settings: Settings
) -> Fitted:
    """Fit by the method that `settings` names, to the rows or else to their `summary`."""
    gosd = find_graph(source, settings, gosd, settings.delta, settings.bandwidth)
    check_workload(gosd, settings)
    if settings.method != "adaptive":
        problem = summary or source.problem(settings.sigma)
        if isinstance(problem.design, Summarised) and problem.yty != 0:
            judge(problem.design, None, as_given=True)
        answer = fit_published(problem, gosd, settings)
        estimates = as_answered(source, answer)
    else:
        reduction = _reduced(source, summary, gosd, settings)
        if reduction.problem.yty == 0 or not settings.prior_weights.any():
            answer = nothing_to_find(reduction.problem, settings)
        else:
            reduction, answer = drive(reduction)
        problem = summary or reduction.problem
        estimates = (
            as_answered(source, answer) if summary else refit(source, answer.support, settings)
        )
    check_capacity(problem, (answer.terms or answer).support.size)
    return Fitted(answer, estimates, problem, as_explored(gosd, answer))


def refit(source: Regression, support: Indices, settings: Settings) -> Estimates:
    """The default method's estimates for some columns of a design of rows."""
    if source.recipe.family.quadratic:
        return of_least_squares(source, support, settings.sigma, settings.terms)
    return likelihood.estimates(source, support)


def _reduced(
    source: Regression, summary: Problem | None, gosd: GOSD, settings: Settings
) -> Reduction:
    """The model around the empty fit."""
    guide = guide_of(gosd, settings.nm)
    shared: dict[str, Any] = {
        "source": source,
        "guide": guide,
        "settings": settings,
        "selector": TermSelector(settings, source.recipe.family.quadratic)
        if settings.terms
        else Selector(),
    }
    if summary is not None:
        return reduce_summary(Reduction(problem=summary, **shared))
    if not source.recipe.family.quadratic:
        return likelihood.Expanded.of(**shared)
    kind = AnyNoise if settings.noise == "auto" else Reduction
    return kind(problem=source.problem(settings.sigma), **shared)
