"""The three methods, each from a problem and its graph to an answer in the core's units."""

import numpy as np

from screenclean.adaptive.answer import Answer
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
from screenclean.adaptive.stand_ins import given_the_others, weigh
from screenclean.adaptive.tuning import prior_odds
from screenclean.designs.summary import SummaryDesign
from screenclean.diagnostics import ConvergenceWarning, warn
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.results.gosd import GOSD
from screenclean.steps.graph import guide_of
from screenclean.steps.published import fit_published


def fit(source: Regression, problem: Problem, gosd: GOSD, settings: Settings) -> Answer:
    """The answer of the method that `settings` names."""
    words = source.recipe.labels.columns
    if isinstance(problem.design, SummaryDesign) and problem.yty != 0:
        z = problem.scores / np.sqrt(problem.variance(problem.yty or 0, 0))
        check_consistency(z, gosd.gram, words)
    if settings.method == "adaptive":
        answer = adaptive(problem, guide_of(gosd, settings.nm), settings, words)
    else:
        answer = fit_published(problem, gosd, settings)
    check_capacity(problem, answer.support.size)
    return answer


def adaptive(problem: Problem, guide: Guide, settings: Settings, words: Words) -> Answer:
    """The default method. `words` names some columns, for a warning."""
    if problem.yty == 0:
        none, nothing = np.empty(0, dtype=np.intp), np.empty(0)
        sigma, sp, tau = problem.sigma or 0.0, settings.sp or 0.0, settings.tau or 0.0
        zeros = np.zeros(problem.design.p)
        return Answer(
            none, nothing, nothing, nothing, {}, zeros, zeros, zeros, none, sigma, sp, tau, 0, True
        )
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
    pip = given_the_others(problem, fit.support, guide, max(sp, 1))[2]
    mean_coef = np.bincount(fit.support, fit.coef, problem.design.p).astype(float)
    return Answer(
        fit.support,
        fit.coef,
        z,
        evidence.probability,
        evidence.stand_ins,
        pip,
        mean_coef,
        problem.marginal_z(),
        survivors,
        sigma,
        sp,
        tau,
        n_iter,
        settled,
    )
