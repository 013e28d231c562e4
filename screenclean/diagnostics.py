"""The warnings that screenclean gives, one class for each kind of doubt."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from types import FrameType


class ScreenCleanWarning(UserWarning):
    """Base class of every warning of this package."""


class ConvergenceWarning(ScreenCleanWarning):
    """The rounds of screening and cleaning did not settle."""


class ApproximateCleaningWarning(ScreenCleanWarning):
    """A component was too large to clean exactly; the best solution found is used."""


class InconsistentSummaryWarning(ScreenCleanWarning):
    """Some z-scores contradict the correlation matrix."""


class TooManySignalsWarning(ScreenCleanWarning):
    """There are too many signals for the number of rows."""


class InfluentialRowsWarning(ScreenCleanWarning):
    """A few rows decide the selection: by wild values, unequal spread, or ties in y."""


class NormalizationWarning(ScreenCleanWarning):
    """A function that assumes columns of unit length got a Gram matrix with another diagonal."""


class MissingDataWarning(ScreenCleanWarning):
    """Most values of a column were filled in, or a value looks like a code for a missing one."""


class DependentRowsWarning(ScreenCleanWarning):
    """The rows look related, repeated or ordered in time, and the fit took them as independent."""


class FragileEffectWarning(ScreenCleanWarning):
    """The controls all but determine a treatment, or a few rows or groups decide its effect."""


class DoubtfulTableWarning(ScreenCleanWarning):
    """A table has the look of a slip: a row of totals, or a level that is spelled in two ways."""


# The recordings in progress, the outermost first, each with what it is about.
_recordings: ContextVar[tuple[tuple[str, list[Warning]], ...]] = ContextVar(
    "recordings", default=()
)


@contextmanager
def recording(about: str = "") -> Iterator[list[Warning]]:
    """Yield a list that gathers what `warn` raises in this thread, whatever the filters hide.

    Each message of the block begins with `about`.
    """
    given: list[Warning] = []
    token = _recordings.set((*_recordings.get(), (about, given)))
    try:
        yield given
    finally:
        _recordings.reset(token)


def warn(message: str, category: type[Warning]) -> None:
    """Warn at the nearest caller outside this package."""
    message = "".join(about for about, _ in _recordings.get()) + message
    for _, given in _recordings.get():
        given.append(category(message))
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__name__", "").startswith("screenclean."):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
