"""Phrases that error messages share."""

from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher, get_close_matches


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
    close = [c for c in get_close_matches(name.casefold(), folded) if _slip(name.casefold(), c)]
    if close:
        return f"Did you mean {folded[close[0]]!r}?"
    return f"Choose from {listing(choices, 8)}." if choices else "There are none."


def _slip(typed: str, meant: str) -> bool:
    """Whether a word is the start of the other, or a slip of a letter or two would explain it."""
    shorter, longer = sorted((typed, meant), key=len)
    matched = sum(block.size for block in SequenceMatcher(None, typed, meant).get_matching_blocks())
    # In a word of three letters, another letter makes another word, as with lag and log.
    slips = max(len(longer) // 4, len(longer) > len(shorter))
    swapped = sorted(typed) == sorted(meant)
    return len(longer) - matched <= slips or swapped or longer.startswith(shorter)
