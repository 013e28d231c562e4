"""The iterative procedure as the paper prints it, and as ScreenClean computes it."""

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats
from screenclean.options.table import Settings
from screenclean.paper.denoising import denoise, exponents
from screenclean.paper.likelihood import LikelihoodRule
from screenclean.paper.stand_ins import given_the_others
from screenclean.paper.thresholds import CranRule, PaperRule
from screenclean.results.gosd import GOSD
from screenclean.steps.graph import guide_of


def fit_published(problem: Problem, gosd: GOSD, settings: Settings) -> Answer:
    """The answer of `"paper"` or `"cran"`, which need the true parameters."""
    gram, graphlets = gosd.gram, gosd.graphlets(settings.nm)
    design, sigma, sp, tau = problem.design, problem.sigma, settings.sp, settings.tau
    assert sigma is not None
    assert sp is not None
    assert tau is not None

    def bias(estimate: Floats) -> Floats:
        nonzero = np.flatnonzero(estimate)
        if not nonzero.size:
            return estimate
        return design.times(nonzero, estimate[nonzero]) - gram @ estimate

    scores, rule = problem.scores / sigma, _rule(settings, *exponents(design.p, sp, tau))
    upper = np.inf if settings.a is None else settings.a * tau
    rounds = denoise(scores, gram, bias, graphlets, rule, tau, settings.max_iter, upper=upper)
    support, survivors = np.flatnonzero(rounds.estimate), np.flatnonzero(rounds.survivors)
    coef = sigma * rounds.estimate[support]
    nearby, _ = guide_of(gosd, 1).neighbours(design, support)
    refit, evidence, pip = given_the_others(problem, support, nearby, gosd.delta, sp)
    return Answer(
        support=support,
        coef=coef,
        std_error=sigma * np.sqrt(refit.variances),
        z=refit.z,
        probability=evidence.probability,
        stand_ins=evidence.stand_ins,
        pip=pip,
        mean_coef=sigma * rounds.estimate,
        scores=problem.marginal_z(),
        survivors=survivors,
        sigma=sigma,
        sp=sp,
        tau=tau,
        n_iter=rounds.n_iter,
        settled=rounds.settled,
    )


def _rule(settings: Settings, log_p: float, vartheta: float, r: float) -> PaperRule:
    """The screening tests. A given `q` asks for χ² tests, even where strengths are bounded."""
    if settings.a is not None and settings.q is None:
        return LikelihoodRule(log_p, vartheta, r, scale=settings.scale, a=settings.a)
    kind = CranRule if settings.method == "cran" else PaperRule
    return kind(log_p, vartheta, r, settings.q0, settings.scale, settings.q)
