"""The one loop of the default method: reduce, fit, reduce again, and sample once that settles."""

from typing import Any

from screenclean.adaptive.decision.answer import Answer
from screenclean.numerics.problem import Fit
from screenclean.steps.reduction import Reduction

# The most times that a model is reduced around a first fit, and around a posterior's picks.
_ROUNDS, _POSTERIORS = 8, 3


def drive(reduction: Reduction) -> tuple[Reduction, Answer]:
    """The last reduction of a model, and its answer."""
    reduction, start = settle(reduction)
    for attempt in range(1, _POSTERIORS + 1):
        posterior = reduction.sample(start)
        if attempt == _POSTERIORS or (moved := reduction.corrected(posterior)) is reduction:
            break
        reduction, start = moved, moved.first_fit()
    return reduction, reduction.answer(posterior)


def settle(reduction: Reduction) -> tuple[Any, Fit]:
    """Move a reduction to its own first fit, until that recurs; then refine it, and so on."""
    seen, start = {reduction.support.tobytes()}, reduction.first_fit()
    for _ in range(_ROUNDS):
        if start.support.tobytes() in seen or (moved := reduction.around(start)) is reduction:
            break
        seen |= {start.support.tobytes(), moved.support.tobytes()}
        reduction, start = moved, moved.first_fit()
    better = reduction.refined(start)
    return (reduction, start) if better is None else settle(better)
