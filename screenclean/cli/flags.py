"""The flags that stand for options of `GS`, made from the table of those options."""

import argparse
from collections.abc import Callable, Collection
from contextlib import suppress
from functools import partial
from typing import Any

from screenclean.cli.reading import SEVERAL
from screenclean.families import FAMILIES
from screenclean.options.spelling import flag
from screenclean.options.table import Option, Study, Tuning, options_of

STUDY, TUNING = options_of(Study), options_of(Tuning)
# These name columns of the table, which then are no candidates.
COLUMNS = {name: one for name, one in STUDY.items() if one.takes in ("column", "columns")}
# Gaps have two flags of their own.
_PASSED = {k: one for k, one in (STUDY | TUNING).items() if k not in (*COLUMNS, "missing")}


def declare(add: Callable[..., Any], names: Collection[str]) -> None:
    """Give each of these options its flag, through the `add_argument` of a parser or group."""
    for name, one in (COLUMNS | _PASSED).items():
        if name in names:
            spelled = flag(name, not one.default) if one.takes == "switch" else flag(name)
            add(spelled, dest=name, help=one.help.replace("%", "%%"), **_form(name, one))
            if one.takes != "switch" and False in one.flags:
                meaning = f"turn {flag(name)} off"
                add(one.flags[False], dest=name, action="store_const", const=False, help=meaning)


def given(args: argparse.Namespace) -> dict[str, Any]:
    """The keywords for the flags that were typed, but for those that name columns."""
    found = {name: getattr(args, name, None) for name in _PASSED}
    return {name: value for name, value in found.items() if value is not None}


def files(args: argparse.Namespace) -> list[str]:
    """What the flags that take a file were given."""
    return [text for name, text in given(args).items() if text and _PASSED[name].takes == "values"]


def _form(name: str, one: Option) -> dict[str, Any]:
    forms: dict[str, dict[str, Any]] = {
        "number": {"type": partial(_number, one.words), "metavar": "X"},
        "word": {"choices": FAMILIES if name == "family" else one.words or None},
        "switch": {"action": "store_const", "const": not one.default},
        "column": {"metavar": "NAME"},
        "columns": SEVERAL,
        "values": {"metavar": "FILE"},
    }
    return forms[one.takes]


def _number(words: Collection[str], text: str) -> float | str:
    if text in words:
        return text
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    wanted = " or ".join(["a number", *map(repr, words)])
    raise argparse.ArgumentTypeError(f"invalid float value {text!r}; give {wanted}")
