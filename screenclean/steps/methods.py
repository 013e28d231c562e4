"""The three methods, each from a problem and its graph to an answer in the core's units."""

import numpy as np

from screenclean.adaptive.answer import Answer
from screenclean.adaptive.conclusion import conclude, nothing_to_find
from screenclean.adaptive.diagnostics import check_capacity, check_consistency
from screenclean.adaptive.guide import Guide
from screenclean.adaptive.posterior import sample
from screenclean.adaptive.settings import Settings
from screenclean.designs.summary import SummaryDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.results.gosd import GOSD
from screenclean.steps.binomial import fit_binomial
from screenclean.steps.graph import guide_of
from screenclean.steps.least_squares import fit_any_noise
from screenclean.steps.published import fit_published


def fit(source: Regression, problem: Problem, gosd: GOSD, settings: Settings) -> Answer:
    """The answer of the method that `settings` names."""
    words = source.recipe.labels.columns
    if isinstance(problem.design, SummaryDesign) and problem.yty != 0:
        z = problem.scores / np.sqrt(problem.variance(problem.yty or 0, 0))
        check_consistency(z, gosd.gram, words)
    if settings.method != "adaptive":
        answer = fit_published(problem, gosd, settings)
    elif settings.noise == "binomial":
        answer = fit_binomial(source, guide_of(gosd, settings.nm), settings)
    elif problem.yty == 0 or not settings.weights.any():
        answer = nothing_to_find(problem, settings)
    elif settings.noise == "auto":
        answer = fit_any_noise(source, problem, guide_of(gosd, settings.nm), settings)
    else:
        answer = adaptive(problem, guide_of(gosd, settings.nm), settings)
    check_capacity(problem, answer.support.size)
    return answer


def adaptive(problem: Problem, guide: Guide, settings: Settings) -> Answer:
    """The default method."""
    return conclude(problem, sample(problem, guide, settings), settings)
