"""Which findings to report.

The paper's loss counts false picks and missed signals alike, so a finding is worth reporting once
its expected credit is above one half. `fdr` and `size` ask for another place to stop.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.decision.findings import Finding, findings
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.numerics.tableau import COLLINEAR, Model
from screenclean.options.table import Settings


class Decision(NamedTuple):
    """The refit on the selected variables, and the number of signals expected `beyond` them.

    Whatever `fdr` or `size` ask for, `plain` is the refit of the `findings` worth reporting.
    """

    fit: Fit
    probability: Floats
    stand_ins: dict[int, Indices]
    beyond: float
    plain: Fit
    findings: Sequence[Finding]


def decide(problem: Problem, posterior: Posterior, settings: Settings) -> Decision:
    """The selection for a posterior."""
    return choose(problem, findings(posterior), posterior.pip, settings)


def choose(
    problem: Problem, ranked: Sequence[Finding], pip: Floats, settings: Settings
) -> Decision:
    """The selection from some findings, best first. The problem serves only to refit them."""
    worthy = [found for found in ranked if found.credit > 0.5]
    chosen, plain = _refit(problem, worthy, problem.capacity)
    # A signal may earn little credit: its sign depends on what else is in the model, or its
    # stand-ins are far apart. It joins a few picks all the same if they fit far worse without it.
    for found in ranked[len(worthy) : tuning.MANY_SIGNALS]:
        if found.probability > tuning.NEEDED:
            more, fit = _refit(problem, [*chosen, found], problem.capacity)
            bar = penalty(problem.design.p, len(chosen), settings.sp)
            if found.probability <= 0.5:
                bar = 2 * penalty(problem.design.p, 0, None)
            if problem.evidence(plain.rss, fit.rss, len(more)) > bar:
                chosen, plain = more, fit
    fit = plain
    if settings.size is not None:
        # Some are kept in reserve, for those that cannot be fitted together.
        chosen, fit = _refit(problem, likeliest(2 * settings.size + 10, ranked, pip), settings.size)
    elif settings.fdr is not None:
        # A finding counts as true only if the signal is the variable itself, or very like it.
        likely = sorted(ranked, key=lambda found: -found.alike)
        false = np.cumsum([1 - found.alike for found in likely])
        count = np.count_nonzero(false <= settings.fdr * np.arange(1, false.size + 1))
        chosen, fit = _refit(problem, likely[:count], problem.capacity)
    if settings.tau is not None and settings.size is None:
        # As in the paper's cleaning, an effect that is nearer to 0 than to τ is none.
        weak = fit.support[np.abs(fit.coef) < settings.tau * fit.sigma / 2]
        chosen, fit = _refit(problem, [one for one in chosen if one.lead not in weak], len(chosen))
    chosen = sorted(chosen, key=lambda found: found.lead)
    beyond = max(pip.sum() - sum(found.nearby for found in chosen), 0.0)
    probability = np.array([found.probability for found in chosen])
    stand_ins = {found.lead: found.members for found in chosen}
    return Decision(fit, probability, stand_ins, float(beyond), plain, ranked)


def likeliest(count: int, ranked: Sequence[Finding], pip: Floats) -> list[Finding]:
    """So many: the findings, and after them other variables by their own probability."""
    others = np.setdiff1d(np.flatnonzero(pip), _leads(ranked))
    others = others[np.argsort(-pip[others], kind="stable")[:count]].tolist()
    return [*ranked, *(Finding(j, np.array([j]), 0, pip[j], 0, 0) for j in others)][:count]


def _leads(chosen: Sequence[Finding]) -> Indices:
    return np.array([found.lead for found in chosen], dtype=np.intp)


def _refit(problem: Problem, ranked: list[Finding], most: int) -> tuple[list[Finding], Fit]:
    """The `most` best findings whose columns are no combinations of better ones, and their fit."""
    try:
        return ranked[:most], problem.fit(np.sort(_leads(ranked[:most])))
    except np.linalg.LinAlgError:
        gram = problem.design.gram(_leads(ranked))
        model = Model(gram.__getitem__, np.zeros(len(ranked)), _leads([]), 0.0)
        for j in range(len(ranked)):
            if model.variances[j] > COLLINEAR:
                model.add(j)
        chosen = [ranked[j] for j in model.members[:most]]
        return chosen, problem.fit(np.sort(_leads(chosen)))
