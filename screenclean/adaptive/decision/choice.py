"""Which findings to report.

The paper's loss counts false picks and missed signals alike, so a finding is worth reporting once
its expected credit is above one half. `fdr` and `size` ask for another place to stop.
"""

from collections.abc import Iterator
from itertools import chain, islice, takewhile, tee
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.findings import Finding, findings
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.numerics.tableau import COLLINEAR, Model
from screenclean.options.table import Settings

_CLEAR = 0.9


class Decision(NamedTuple):
    """The refit on the selected variables, and the number of signals expected `beyond` them.

    Whatever `fdr` or `size` ask for, `plain` is the refit of the findings that are worth reporting,
    and `clear` holds the stand-ins of those that are all but certain.
    """

    fit: Fit
    probability: Floats
    stand_ins: dict[int, Indices]
    beyond: float
    plain: Fit
    clear: Indices


def decide(problem: Problem, posterior: Posterior, settings: Settings) -> Decision:
    """The selection for a posterior."""
    # A false discovery rate can afford some poor findings, and a size may need any.
    least = 0.5 if settings.fdr is None else (1 - settings.fdr) / 10
    best, ranked = tee(_in_columns(posterior, findings(posterior, least * (settings.size is None))))
    plain = list(takewhile(lambda found: found.credit > 0.5, best))
    sure = [found.members for found in plain if found.credit > _CLEAR]
    clear = np.sort(np.concatenate([np.empty(0, dtype=np.intp), *sure]))
    chosen = _choose(posterior.pip, ranked, settings, problem.capacity)
    chosen, fit = _refit(problem, chosen, settings.size)
    usual = (
        fit
        if settings.fdr is settings.size is None
        else _refit(problem, plain, problem.capacity)[1]
    )
    if settings.tau is not None and settings.size is None:
        # As in the paper's cleaning, an effect that is nearer to 0 than to τ is none.
        weak = fit.support[np.abs(fit.coef) < settings.tau * fit.sigma / 2]
        chosen = [found for found in chosen if found.lead not in weak]
        fit = problem.fit(np.setdiff1d(fit.support, weak)) if weak.size else fit
    chosen = sorted(chosen, key=lambda found: found.lead)
    beyond = max(posterior.pip.sum() - sum(found.nearby for found in chosen), 0.0)
    probability = np.array([found.probability for found in chosen])
    stand_ins = {found.lead: found.members for found in chosen}
    return Decision(fit, probability, stand_ins, float(beyond), usual, clear)


def _choose(
    pip: Floats, ranked: Iterator[Finding], settings: Settings, capacity: int
) -> list[Finding]:
    """The findings to report, best first; for a `size`, with some in reserve."""
    if settings.size is not None:
        return list(islice(_continued(pip, ranked), 2 * settings.size + 10))
    if settings.fdr is None:
        return list(islice(ranked, capacity))
    # A finding counts as true only if the signal is the variable itself, or very like it.
    likely = sorted(ranked, key=lambda found: -found.alike)
    false = np.cumsum([1 - found.alike for found in likely[:capacity]])
    return likely[: np.count_nonzero(false <= settings.fdr * np.arange(1, false.size + 1))]


def _in_columns(posterior: Posterior, ranked: Iterator[Finding]) -> Iterator[Finding]:
    """Findings among candidates as findings among columns, twins included."""
    found = posterior.candidates
    order = np.argsort(found.leaders, kind="stable")
    starts = np.searchsorted(found.leaders[order], np.arange(found.columns.size + 1))
    for one in ranked:
        twins = np.concatenate([order[starts[j] : starts[j + 1]] for j in one.members])
        yield one._replace(lead=int(found.columns[one.lead]), members=np.sort(found.members[twins]))


def _continued(pip: Floats, ranked: Iterator[Finding]) -> Iterator[Finding]:
    """The findings, and after them every other variable by its own probability."""
    left = pip.copy()

    def others() -> Iterator[Finding]:
        for j in np.argsort(-left, kind="stable")[: np.count_nonzero(left)].tolist():
            yield Finding.alone(j, pip[j], 0.0)._replace(nearby=0.0)

    for found in chain(ranked, others()):
        left[found.lead] = 0
        yield found


def _leads(chosen: list[Finding]) -> Indices:
    return np.array([found.lead for found in chosen], dtype=np.intp)


def _refit(problem: Problem, ranked: list[Finding], most: int | None) -> tuple[list[Finding], Fit]:
    """The best findings that can be fitted together, and their fit."""
    try:
        return ranked[:most], problem.fit(np.sort(_leads(ranked[:most])))
    except np.linalg.LinAlgError:
        chosen = _independent(problem, ranked)[:most]
        return chosen, problem.fit(np.sort(_leads(chosen)))


def _independent(problem: Problem, chosen: list[Finding]) -> list[Finding]:
    """Without those whose columns are combinations of better ones."""
    gram = problem.design.gram(_leads(chosen))
    model = Model(gram.__getitem__, np.zeros(len(chosen)), np.empty(0, dtype=np.intp), 0.0)
    for j in range(len(chosen)):
        if model.variances[j] > COLLINEAR:
            model.add(j)
    return [chosen[j] for j in model.members]
