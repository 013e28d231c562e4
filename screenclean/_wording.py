"""Phrases that error messages share."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def listing(items: Iterable[object], limit: int = 5) -> str:
    """The first few items, with text in quotes, and the number of the others."""
    everything = list(items)
    shown = ", ".join(repr(str(i)) if isinstance(i, str) else str(i) for i in everything[:limit])
    return shown if len(everything) <= limit else f"{shown} and {len(everything) - limit:,} more"


def counted(count: int, noun: str) -> str:
    """A count with its noun in the right number."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(name: str, choices: Sequence[str]) -> str:
    """A sentence with the choice that `name` may be a misspelling of, or else with the choices."""
    folded = {choice.casefold(): choice for choice in choices}
    close = get_close_matches(name.casefold(), folded, n=1)
    if close:
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Choose from {listing(choices, 8)}." if choices else "There are none."
