"""The three methods, each from a problem and its graph to an answer in the core's units."""

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.conclusion import conclude, nothing_to_find
from screenclean.adaptive.decision.diagnostics import check_capacity
from screenclean.adaptive.sampler.posterior import sample
from screenclean.designs.summary import Summarised
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.options.table import Settings
from screenclean.results.gosd import GOSD
from screenclean.steps.binomial import fit_binomial
from screenclean.steps.graph import guide_of
from screenclean.steps.least_squares import fit_any_noise
from screenclean.steps.published import fit_published
from screenclean.steps.summary import check_summary, fit_summary


def fit(source: Regression, problem: Problem, gosd: GOSD, settings: Settings) -> Answer:
    """The answer of the method that `settings` names."""
    words = source.recipe.labels.columns
    summarised = isinstance(problem.design, Summarised) and problem.yty != 0
    if settings.method != "adaptive":
        if summarised:
            check_summary(problem, gosd.gram, words)
        answer = fit_published(problem, gosd, settings)
    elif settings.noise == "binomial":
        answer = fit_binomial(source, guide_of(gosd, settings.nm), settings)
    elif problem.yty == 0 or not settings.prior_weights.any():
        answer = nothing_to_find(problem, settings)
    elif summarised:
        answer = fit_summary(problem, guide_of(gosd, settings.nm), settings, words)
    elif settings.noise == "auto":
        answer = fit_any_noise(source, problem, guide_of(gosd, settings.nm), settings)
    else:
        answer = conclude(problem, sample(problem, guide_of(gosd, settings.nm), settings), settings)
    check_capacity(problem, answer.support.size)
    return answer
