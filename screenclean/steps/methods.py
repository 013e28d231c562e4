"""The three methods, each from a problem and its graph to an answer in the core's units."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive.diagnostics import (
    Words,
    check_capacity,
    check_consistency,
    check_leftovers,
    warn_of_shrinkage,
)
from screenclean.adaptive.guide import Guide
from screenclean.adaptive.mismatch import reconcile
from screenclean.adaptive.rounds import run_rounds
from screenclean.adaptive.settings import Settings
from screenclean.adaptive.stand_ins import Evidence, weigh
from screenclean.adaptive.tuning import prior_odds
from screenclean.designs.summary import SummaryDesign
from screenclean.diagnostics import ConvergenceWarning, warn
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.paper.denoising import denoise, exponents
from screenclean.paper.thresholds import CranRule, PaperRule
from screenclean.results.gosd import GOSD
from screenclean.steps.graph import guide_of


class Answer(NamedTuple):
    """`coef` and `z` go with `support`; `coef` is for columns of unit length."""

    support: Indices
    coef: Floats
    z: Floats
    evidence: Evidence
    survivors: Indices
    sigma: float
    sp: float
    tau: float
    n_iter: int
    settled: bool


def fit(source: Regression, problem: Problem, gosd: GOSD, settings: Settings) -> Answer:
    """The answer of the method that `settings` names."""
    words = source.recipe.labels.columns
    if isinstance(problem.design, SummaryDesign) and problem.yty != 0:
        z = problem.scores / np.sqrt(problem.variance(problem.yty or 0, 0))
        check_consistency(z, gosd.gram, words)
    if settings.method == "adaptive":
        answer = adaptive(problem, guide_of(gosd, settings.nm), settings, words)
    else:
        rule = CranRule if settings.method == "cran" else PaperRule
        graphlets, guide = gosd.graphlets(settings.nm), guide_of(gosd, 1)
        answer = published(problem, gosd.gram, graphlets, guide, rule, settings)
    check_capacity(problem, answer.support.size)
    return answer


def adaptive(problem: Problem, guide: Guide, settings: Settings, words: Words) -> Answer:
    """The default method. `words` names some columns, for a warning."""
    if problem.yty == 0:
        none, nothing = np.empty(0, dtype=np.intp), np.empty(0)
        sigma, sp, tau = problem.sigma or 0.0, settings.sp or 0.0, settings.tau or 0.0
        return Answer(none, nothing, nothing, Evidence({}, nothing), none, sigma, sp, tau, 0, True)
    given_sigma = problem.sigma
    problem, outcome, shrinkage, misfits = reconcile(
        problem, lambda version: run_rounds(version, guide, settings)
    )
    fit, survivors, tuning, n_iter, settled = outcome
    if shrinkage:
        warn_of_shrinkage(shrinkage, misfits, words)
    if not settled:
        warn(
            f"The selection was still changing after {n_iter} rounds; the last one is used. Raise "
            "max_iter. If that does not help, the signals are too many or too weak to single out.",
            ConvergenceWarning,
        )
    check_leftovers(problem, guide, fit)
    size = fit.support.size
    odds = float(prior_odds(problem.design.p, max(size - 1, 0), settings.sp))
    evidence = weigh(problem, fit, guide, survivors, odds)
    z = fit.coef / (fit.sigma * np.sqrt(fit.variances))
    weakest = float(np.abs(fit.coef).min() / fit.sigma) if size else tuning.cut
    sp, tau = settings.sp or float(size), tuning.least or weakest
    sigma = given_sigma or fit.sigma
    return Answer(fit.support, fit.coef, z, evidence, survivors, sigma, sp, tau, n_iter, settled)


def published(
    problem: Problem,
    gram: sparse.csr_array,
    graphlets: Sequence[Indices],
    guide: Guide,
    kind: type[PaperRule],
    settings: Settings,
) -> Answer:
    """The iterative procedure of the paper or of ScreenClean, which need the true parameters."""
    design, sigma, sp, tau = problem.design, problem.sigma, settings.sp, settings.tau
    assert sigma is not None
    assert sp is not None
    assert tau is not None

    def bias(estimate: Floats) -> Floats:
        nonzero = np.flatnonzero(estimate)
        if not nonzero.size:
            return estimate
        return design.times(nonzero, estimate[nonzero]) - gram @ estimate

    rule = kind(*exponents(design.p, sp, tau), settings.q0, settings.scale, settings.q)
    rounds = denoise(problem.scores / sigma, gram, bias, graphlets, rule, tau, settings.max_iter)
    support, survivors = np.flatnonzero(rounds.estimate), np.flatnonzero(rounds.survivors)
    try:
        fit = problem.fit(support)
        z = fit.coef / (sigma * np.sqrt(fit.variances))
        evidence = weigh(problem, fit, guide, support, float(prior_odds(design.p, 0, sp)))
    except np.linalg.LinAlgError:
        # These methods can select columns that depend on each other; least squares has no answer.
        z = np.full(support.size, np.nan)
        evidence = Evidence({j: np.array([j]) for j in support.tolist()}, z.copy())
    coef = sigma * rounds.estimate[support]
    return Answer(support, coef, z, evidence, survivors, sigma, sp, tau, *rounds[2:])
