"""Checks that tell the user when a selection should not be trusted."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.adaptive.posterior import Posterior
from screenclean.diagnostics import (
    ConvergenceWarning,
    InconsistentSummaryWarning,
    TooManySignalsWarning,
    warn,
)
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices

Words = Callable[[Indices], str]

# Only a strong correlation constrains two z-scores enough to be contradicted.
_TIGHT = 0.8
# χ² on one degree of freedom that no pair among millions reaches by chance.
_BEYOND_CHANCE = 40
# Allows for a correlation that is rounded, or comes from other rows.
_SLACK = 0.005
# Effects this many times the largest z-score are less credible than an error in the data.
_IMPLAUSIBLE = 4
# Small z-scores are what cancelling signals leave behind.
_NOTABLE = 2.0
# Signals are too many if, at this level of doubt, more are left than this and than were selected.
_DOUBT, _HANDFUL = 0.05, 5
_MORE_ROWS = "Collect more rows or offer fewer columns; to predict, use averaged=True."


def check_consistency(z: Floats, gram: sparse.csr_array, words: Words) -> None:
    """Warn of pairs of z-scores that only huge effects, cancelling each other, could explain."""
    i, j, rho = entry_rows(gram), gram.indices, gram.data
    tight = (i != j) & (np.abs(rho) >= _TIGHT) & (np.abs(z[i]) + np.abs(z[j]) > 2 * _NOTABLE)
    i, j, rho = i[tight], j[tight], rho[tight]
    gap, variance = z[i] - rho * z[j], np.abs(1 - rho**2) + _SLACK
    odd = (gap**2 / variance > _BEYOND_CHANCE) & (
        np.abs(gap) / variance > _IMPLAUSIBLE * abs(z).max()
    )
    odd &= (rho * z[i] * z[j] < 0) | (np.abs(gap) > np.maximum(abs(z[i]), abs(z[j])) / 2)
    if odd.any():
        i, j, rho = i[odd], j[odd], rho[odd]
        # The variable that contradicts most others is the likeliest culprit, so it is named first.
        conflicts = np.bincount(np.concatenate([i, j]))
        suspects = np.argsort(-conflicts, kind="stable")[: np.count_nonzero(conflicts)]
        at = np.flatnonzero((i == suspects[0]) | (j == suspects[0]))[0]
        warn(
            f"The z-scores contradict the correlation matrix in {words(suspects)}. For example, "
            f"{words(np.array([i[at], j[at]]))} correlate at {rho[at]:.2f} but have z-scores of "
            f"{z[i[at]]:.1f} and {z[j[at]]:.1f}. Check their signs (allele coding) and order, or "
            "leave them out; variables selected near them may be false.",
            InconsistentSummaryWarning,
        )


def check_posterior(problem: Problem, posterior: Posterior, plain: int) -> None:
    """Warn if the signals are far more than the `plain` ones, or else if the chains disagree."""
    if np.quantile(posterior.signals, _DOUBT) - plain >= max(_HANDFUL, plain):
        n = problem.design.n
        warn(
            f"There are too many signals for {'the data' if n is None else f'{n:,} rows'}: besides "
            f"the {plain:,} that stand out, about {posterior.pip.sum() - plain:,.0f} variables "
            f"seem to have effects, but none can be singled out. {_MORE_ROWS}",
            TooManySignalsWarning,
        )
    elif not posterior.settled:
        # Chains cannot agree where the rows do not, and then more rounds are no remedy.
        if check_capacity(problem, int(np.quantile(posterior.signals, 1 - _DOUBT)), "may matter"):
            return
        warn(
            f"The probabilities were still changing after {counted(posterior.n_iter, 'round')}. "
            "Raise max_iter. If that does not help, quite different models fit about as well.",
            ConvergenceWarning,
        )


def check_capacity(problem: Problem, size: int, claim: str = "were selected") -> bool:
    """Warn if a model is beyond what its rows can single out: about n / (2 log(p/k))."""
    p, df = problem.design.p, problem.df
    if df is None or size < 3 or 2 * size * np.log(max(p / size, np.e)) <= 1.25 * df:
        return False
    warn(
        f"There are too many signals for {problem.design.n:,} rows: {size:,} of {p:,} variables "
        f"{claim}, and other sets may fit as well. {_MORE_ROWS}",
        TooManySignalsWarning,
    )
    return True
