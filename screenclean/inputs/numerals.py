"""Numbers as they are spelled in one country or another."""

import re
import unicodedata


def _pattern(decimal: str, other: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{other} '’]\d{{3}})+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[+-]?(?:{digits}(?:e[+-]?\d+)?|inf|infinity)", re.IGNORECASE)


_NUMBER = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_TO_PYTHON = {".": str.maketrans("", "", ", '’"), ",": str.maketrans(",", ".", ". '’")}


def _plain(text: str) -> str:
    """A would-be number with ASCII digits, spaces and minus sign."""
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def is_number(text: str, decimal: str = ".,") -> bool:
    """Whether `text` is a number with one of the marks in `decimal`."""
    text = _plain(text)
    return any(_NUMBER[mark].fullmatch(text) for mark in decimal)


def to_number(text: str, decimal: str) -> float:
    """The value of a number that has the mark `decimal`."""
    return float(_plain(text).translate(_TO_PYTHON[decimal]))
