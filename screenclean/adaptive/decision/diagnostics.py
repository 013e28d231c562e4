"""Checks that tell the user when a selection should not be trusted."""

from collections.abc import Callable

import numpy as np

from screenclean._wording import counted
from screenclean.adaptive.decision.choice import Decision
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.diagnostics import (
    ConvergenceWarning,
    TooManySignalsWarning,
    warn,
)
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Indices
from screenclean.options.spelling import named, option, worded

Words = Callable[[Indices], str]

# Signals are too many if, at this level of doubt, more are left than this and than were selected.
_DOUBT, _HANDFUL = 0.05, 5


def averaged() -> str:
    """How to ask for the averaged prediction."""
    return worded(option("averaged", True), command="mean_coef")


def _more_rows() -> str:
    return f"Collect more rows or offer fewer columns; to predict, use {averaged()}."


def check_posterior(problem: Problem, posterior: Posterior, decision: Decision) -> None:
    """Warn if the signals are far more than the plain picks, or else if the chains disagree."""
    plain = decision.plain.support.size
    # A pick is singled out by as much as it is likelier to be true than false.
    sure = sum(2 * one.probability - 1 for one in decision.findings if one.credit > 0.5)
    if np.quantile(posterior.signals, _DOUBT) - sure >= max(_HANDFUL, sure):
        n = problem.design.n
        warn(
            f"There are too many signals for {'the data' if n is None else f'{n:,} rows'}: besides "
            f"the {plain:,} that stand out, about {posterior.pip.sum() - plain:,.0f} variables "
            f"seem to have effects, but none can be singled out. {_more_rows()}",
            TooManySignalsWarning,
        )
    elif not posterior.settled:
        # Chains cannot agree where the rows do not, and then more rounds are no remedy.
        if check_capacity(problem, int(np.quantile(posterior.signals, 1 - _DOUBT)), "may matter"):
            return
        warn(
            f"The probabilities were still changing after {counted(posterior.n_iter, 'round')}. "
            f"Raise {named('max_iter')}. If that does not help, quite different models fit about "
            "as well.",
            ConvergenceWarning,
        )


def check_capacity(problem: Problem, size: int, claim: str = "were selected") -> bool:
    """Warn if a model is beyond what its rows can single out: about n / (2 log(p/k))."""
    p, df = problem.design.p, problem.df
    if df is None or size < 3 or 2 * size * max(np.log(p / size), 1) <= 1.25 * df:
        return False
    warn(
        f"There are too many signals for {problem.design.n:,} rows: {size:,} of {p:,} variables "
        f"{claim}, and other sets may fit as well. {_more_rows()}",
        TooManySignalsWarning,
    )
    return True
