"""What to fit from a frame, as the command line states it."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

LEFT_OUT = "Left out as identifiers"


@dataclass(frozen=True)
class Model:
    """A formula, which may stand for a `response` that every other column may explain.

    The columns `keep` are never taken for identifiers. `inspect` is shown the names of the
    columns on the left and on the right before anything is done with them, and `left_out` those
    of the identifiers, before that.
    """

    formula: str
    response: str | None = None
    keep: Collection[str] = ()
    inspect: Callable[[list[str], list[str]], None] | None = None
    left_out: Callable[[list[str]], None] | None = None


def all_against(response: str) -> str:
    """The formula in which every other column may explain `response`, whatever it is called."""
    return f'Q("{response}") ~ .' if "`" in response else f"`{response}` ~ ."


def declared_factors(formula: str) -> list[str]:
    """The columns that a formula makes factors of, as in factor(batch)."""
    return re.findall(r"(?:\bC|factor)\(\s*`?([^`,()]+?)`?\s*[,)]", formula)
