"""Times that are written as text."""

import re
import warnings

import numpy as np
import pandas as pd
from pandas.tseries.api import guess_datetime_format

from screenclean.inputs.labels import Labels
from screenclean.inputs.numerals import is_number

_QUARTER = re.compile(r"(\d{4})[- ]?Q([1-4])", re.IGNORECASE)


def as_times(column: pd.Series) -> pd.Series:
    """Text as dates, which must all be spelled in one way. Other columns stay as they are.

    Examples
    --------
    >>> as_times(pd.Series(["01/02/2024", "13/02/2024"])).dt.month.tolist()
    [2, 2]
    """
    if pd.api.types.infer_dtype(column.astype(object)) != "string":
        return column
    words = column.astype(object).str.strip()
    words = words.str.replace(_QUARTER, lambda m: f"{m[1]}-{3 * int(m[2]) - 2:02}", regex=True)
    first = words.dropna().iloc[0]
    if is_number(first, "."):
        readings = [pd.to_numeric(words, errors="coerce")]
    else:
        readings = [pd.to_datetime(words, "coerce", utc=True, format=f) for f in _formats(first)]
    best, *others = sorted(readings, key=lambda reading: -reading.count())
    if (unread := np.flatnonzero(best.isna() & words.notna())).size:
        fault = f"{words.iloc[unread[0]]!r} {Labels.of(column).at(unread[:1])} cannot be read"
    elif any(other.count() == best.count() and not other.equals(best) for other in others):
        fault = f"in {first!r} and the others, either the day or the month may come first"
    else:
        return best
    raise ValueError(f"The times must be numbers, or dates such as 2024-01-31, but {fault}.")


def _formats(text: str) -> list[str]:
    """The ways in which a date may be meant. After a leading year, the month always comes next."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        guesses = [guess_datetime_format(text, dayfirst=first) for first in (False, True)]
    usual = [form for form in guesses if form and not form.startswith("%Y")]
    # "May" does not show whether the months are abbreviated.
    usual += [form.replace("%B", "%b") for form in usual]
    short = [f"%{a}{mark}%{b}{mark}%y" for a, b in ("dm", "md") for mark in "/.-"]
    return ["ISO8601", *usual, *(short if not any(guesses) else []), "%b %Y", "%B %Y", "%d-%b-%y"]
