"""From a posterior to the default method's answer."""

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.background import with_background
from screenclean.adaptive.decision.choice import decide
from screenclean.adaptive.decision.diagnostics import averaged, check_posterior
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.problem import Problem
from screenclean.options.spelling import option
from screenclean.options.table import Settings

# The ratio of two estimates of σ from which the picks are said to tell only part of the story.
_POOR_REFIT = 2


def conclude(
    problem: Problem, posterior: Posterior, settings: Settings, warn: bool = True
) -> Answer:
    """The answer that follows from a posterior, with its warnings unless their cause is known."""
    decision = decide(problem, posterior, settings)
    fit, plain = decision.fit, decision.plain
    if warn:
        check_posterior(problem, posterior, decision)
    strengths = np.abs(fit.coef) / fit.sigma
    weakest = strengths.min() if strengths.size else penalty(problem.design.p, 0, None) ** 0.5
    notes = []
    if settings.size is None and plain.sigma > _POOR_REFIT * posterior.sigma:
        notes.append(
            f"The picks leave a sigma of {plain.sigma:.3g}, but the likely models one of "
            f"{posterior.sigma:.3g}: several sets of variables fit well, and the data cannot "
            f"choose. To predict, use {averaged()}; to get one such set, give {option('size')}."
        )
    return Answer(
        support=fit.support,
        coef=fit.coef,
        std_error=fit.sigma * np.sqrt(fit.variances),
        z=fit.z,
        probability=decision.probability,
        stand_ins=decision.stand_ins,
        pip=posterior.pip,
        mean_coef=with_background(problem, settings.prior_weights, posterior, decision),
        scores=problem.marginal_z(),
        survivors=posterior.columns,
        sigma=fit.sigma,
        sp=settings.sp or float(posterior.pip.sum()),
        tau=settings.tau or float(weakest),
        n_iter=posterior.n_iter,
        settled=posterior.settled,
        beyond=decision.beyond,
        findings=tuple(decision.findings),
        draws=posterior.draws,
        notes=tuple(notes),
    )


def nothing_to_find(problem: Problem, settings: Settings) -> Answer:
    """The answer if the response, or every column, is constant."""
    none, nothing, zeros = np.empty(0, dtype=np.intp), np.empty(0), np.zeros(problem.design.p)
    sigma, sp, tau = problem.null_sigma, settings.sp or 0.0, settings.tau or 0.0
    return Answer(
        none,
        nothing,
        nothing,
        nothing,
        nothing,
        {},
        zeros,
        zeros,
        zeros,
        none,
        sigma,
        sp,
        tau,
        0,
        True,
        0.0,
    )
