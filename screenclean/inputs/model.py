"""What to fit from a frame, as the command line states it."""

from collections.abc import Callable, Collection
from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    """A formula, or else a `response` that every other column may explain.

    The columns `keep` are never taken for identifiers. `inspect` is shown the names of the
    columns on the left and on the right before anything is done with them.
    """

    formula: str | None = None
    response: str = ""
    keep: Collection[str] = ()
    inspect: Callable[[list[str], list[str]], None] | None = None
