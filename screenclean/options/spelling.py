"""How a message names an option, in the language of whoever called.

A message never spells an option itself. It gives the name and the value to `option`, and the
front end that is `speaking` decides what they look like.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Literal

from screenclean.options.table import OPTIONS

Dialect = Literal["python", "command", "r"]
_dialect: ContextVar[Dialect] = ContextVar("dialect", default="python")


@contextmanager
def speaking(dialect: Dialect) -> Iterator[None]:
    """Word the messages of this thread for a front end."""
    token = _dialect.set(dialect)
    try:
        yield
    finally:
        _dialect.reset(token)


def worded(python: str, *, command: str | None = None, r: str | None = None) -> str:
    """Advice that differs between front ends by more than an option; by default Python's."""
    own = {"python": python, "command": command, "r": r}[_dialect.get()]
    return python if own is None else own


def named(name: str) -> str:
    """An option as a noun, as in "sp must be above 0"."""
    return worded(name, command=flag(name))


def option(name: str, value: Any = ...) -> str:
    """An option as it is typed, with a value or without.

    Examples
    --------
    >>> print(option("missing", ("mean", "drop")), option("weights"))
    missing=("mean", "drop") weights=
    >>> with speaking("command"):
    ...     print(option("missing", ("mean", "drop")), option("max_iter", 5))
    --impute mean --drop-incomplete --max-iter 5
    >>> with speaking("r"):
    ...     print(option("missing", ("mean", "drop")), option("fit_intercept", False))
    missing=c("mean", "drop") fit_intercept=FALSE
    """
    if _dialect.get() == "command":
        return flag(name, value)
    return f"{name}={'' if value is ... else _literal(value)}"


def flag(name: str, value: Any = ...) -> str:
    """An option on the command line."""
    flags = OPTIONS[name].flags if name in OPTIONS else {}
    own = flags.get(None, f"--{name.replace('_', '-')}")
    values = value if isinstance(value, list | tuple) else [value]
    if all(one in flags for one in values):
        return " ".join(flags[one] for one in values)
    return own if value is ... or value is True else " ".join([own, *map(str, values)])


def _literal(value: Any) -> str:
    if isinstance(value, list | tuple):
        items = ", ".join(map(_literal, value))
        return worded(f"[{items}]" if isinstance(value, list) else f"({items})", r=f"c({items})")
    if isinstance(value, bool):
        return worded(str(value), r=str(value).upper())
    return f'"{value}"' if isinstance(value, str) else str(value)
