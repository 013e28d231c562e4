"""Doubts about a table: signs of a slip of the hand, each with its row.

What could yet be meant gets a `DoubtfulTableWarning`, which the command turns into a refusal.
"""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import counted, listing
from screenclean.diagnostics import DoubtfulTableWarning, ScreenCleanWarning, warn
from screenclean.inputs.labels import Labels
from screenclean.inputs.numerals import is_number
from screenclean.inputs.roles import (
    CHROMOSOMES,
    DATE,
    FEW_ROWS,
    MANY_LEVELS,
    holds_serial_dates,
    is_measurement,
)
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option, worded

# A few columns, spread over a large table, show a row of totals as surely as all would.
_TELLING_COLUMNS, _TELLING_CELLS = 6, 2**15
_SUMMARY_LABEL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?", re.I)
# Levels that may stand beside a few whole numbers, such as "rotary", "3+" and "10-19".
_LEVEL = re.compile(r"[^\W\d_]{2}.*|\d+\+|\d+ ?[-–] ?\d+|\d{1,3}")
_GAP = re.compile(
    r"n\.?/?[adr]\.?|nan|nil|null|none|miss(ing)?|unk(nown)?|not .*|no (data|call)|(b?l?lo[dq]|bdl)"
    r"|tbd|error|refused",
    re.IGNORECASE,
)


def check_totals(frame: pd.DataFrame, row_names: Any = None, y: Any = None) -> None:
    """Doubt a row that sums up others: as an observation it would swamp them."""
    if (n := len(frame)) < 2:
        return
    numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes])
    some = np.flatnonzero(numeric)[
        :: 1 + numeric.sum() // max(_TELLING_COLUMNS, _TELLING_CELLS // n)
    ]
    values = frame.iloc[:, some].to_numpy(dtype=float, na_value=np.nan)
    values = values if y is None else np.c_[values, y]
    names = frame.index if row_names is None else row_names
    labelled, found = set(), []
    for words in (names, *(frame.iloc[:, j] for j in np.flatnonzero(~numeric))):
        texts = np.asarray(words).tolist() if np.asarray(words).dtype.kind in "OU" else []
        for word in filter(_SUMMARY_LABEL.fullmatch, {w for w in texts if isinstance(w, str)}):
            rows = [i for i, other in enumerate(texts) if isinstance(other, str) and other == word]
            if word.lower().startswith(("sub", "grand")):
                found.append(rows[0])
            elif len(rows) == 1:
                labelled.add(rows[0])
    # Above the last row, "Average" may be a rare level, so the numbers must bear the label out.
    found += [
        i
        for i in {0, n - 1, *labelled}
        if (i == n - 1 and i in labelled)
        or _sums_up(values[i], values[:i] if i else values[1:], i in labelled)
    ]
    if found:
        row = Labels.of(frame).some_rows([min(found)])
        which = f"The last row ({row})" if min(found) == n - 1 else row[0].upper() + row[1:]
        _doubt(f"{which} holds totals or means, not an observation. Delete it, and any like it.")


def _sums_up(row: Floats, others: Floats, labelled: bool) -> bool:
    """Whether `row` has the sums or the means of the others. Without a label it takes more."""
    seen = np.isfinite(others)
    others = np.where(seen, others, 0)
    telling = np.isfinite(row) & (row != 0) & (np.count_nonzero(others, axis=0) > 2)
    with np.errstate(all="ignore"):
        totals, counts = others.sum(axis=0), seen.sum(axis=0)
        spreads = np.sqrt((seen * (others - totals / counts) ** 2).sum(axis=0) / counts)
        telling &= (spreads > 0) & np.isfinite(spreads)
        sums = int((telling & np.isclose(row, totals, rtol=1e-3, atol=0)).sum())
        distances = (np.abs(row - totals / counts) / spreads)[telling]
    if labelled:
        return bool(max(sums, np.count_nonzero(distances < 0.05)) > distances.size / 2)
    # The centre point of an experiment has the means too, but not that of the response.
    return sums > max(1, distances.size / 2) or (distances.size > 3 and distances.max() < 1e-3)


def check_columns(frame: pd.DataFrame, decimal: str = ".", computed: Collection[str] = ()) -> None:
    """Doubt columns that are to be predictors, or that a formula has `computed` with."""
    dated = frame.loc[:, [bool(DATE.fullmatch(str(name))) for name in frame.columns.tolist()]]
    for name, column in dated.items():
        if name not in computed and holds_serial_dates(column):
            warn(
                f"Column {name!r} seems to hold a spreadsheet's dates, and is fitted as a number "
                f"of days. Leave it out, make it a factor, or give it as {option('time')}.",
                ScreenCleanWarning,
            )
    for j in np.flatnonzero([dtype.kind in "OU" for dtype in frame.dtypes]):
        words = frame.iloc[:, j].dropna()
        if pd.api.types.infer_dtype(words) != "string":
            continue
        levels, start = words.unique().tolist(), f"Column {words.name!r} has"
        is_label = len(levels) == len(words) >= FEW_ROWS
        ways = worded(
            'leave it out, or confirm its levels with astype("category").',
            command="leave the column out with --exclude"
            + ("." if is_label else ", or confirm its levels with --factors."),
            r="leave it out, or confirm its levels with factor().",
        )
        if (measured := is_measurement(levels)) or _has_stray_words(levels, decimal):
            fault = _not_numbers(words, decimal, f", {'or ' * is_label}{ways}")
            if measured and words.name not in computed:
                raise ValueError(fault)
            _doubt(fault)
        elif words.name in computed or is_label:
            continue
        elif len(levels) > max(MANY_LEVELS, len(words) / 2):
            _doubt(
                f"{start} {len(levels):,} different values in {len(words):,} rows "
                f"({listing(levels, 2)}), too many for a factor. Make it numbers, {ways}"
            )
        elif twins := _spelled_twice(levels):
            row = Labels.of(words).some_rows([words.tolist().index(twins[1])])
            _doubt(f"{start} both {twins[0]!r} and {twins[1]!r} ({row}). Spell them alike, {ways}")


def require_numbers(column: pd.Series, decimal: str, classes: bool = False) -> None:
    """Raise if some cell is not a number, unless the column may hold `classes` and seems to."""
    if column.dtype.kind in "biuf":
        return
    words = column.dropna().astype(str)
    levels = words.unique().tolist()
    if not classes or (len(levels) > 2 and any(map(is_number, levels))):
        raise ValueError(_not_numbers(words, decimal, "."))


def _not_numbers(words: pd.Series, decimal: str, ways: str) -> str:
    """What keeps a column of text from being numbers, and what to do, ending in other `ways`."""
    strays = [level for level in words.unique() if not is_number(level, decimal)]
    few = len(strays) < min(words.nunique(), MANY_LEVELS)
    convert = f"If {words.name!r} holds numbers as text, convert it with"
    declare = f",{' or' * (ways == '.')} declare a code with --missing"
    remedy = worded(
        f"{convert} pandas.to_numeric",
        command=f"Mend the file{declare * few}",
        r=f"{convert} as.numeric",
    )
    if not strays:
        return f"Column {words.name!r} is stored as text or a factor. {remedy}{ways}"
    if is_number(strays[0]):
        other = f"The rest of the file has the decimal mark {decimal!r}; use one throughout"
        remedy = worded(remedy, command=other)
    rows = np.flatnonzero(words.isin(strays))
    return (
        f"Column {words.name!r} has {counted(rows.size, 'value')} that cannot be read as a number, "
        f"first {strays[0]!r} {Labels.of(words).at(rows[:1])}. {remedy}{ways}"
    )


def _has_stray_words(levels: list[str], decimal: str) -> bool:
    """Whether numbers are mixed with something that is more likely a slip or a gap than a level."""
    numbers = [level for level in levels if is_number(level)]
    if not numbers or all(is_number(level, decimal) for level in levels):
        return False
    if len(numbers) <= len(levels) / 2 and len(levels) > MANY_LEVELS:
        return False
    ordinary = all(_LEVEL.fullmatch(level) and not _GAP.fullmatch(level) for level in levels)
    return not (ordinary or CHROMOSOMES.issuperset(levels))


def _spelled_twice(levels: list[str]) -> tuple[str, str] | None:
    """The first two levels that differ only in letter case, width, spaces or a closing stop."""
    spelling: dict[str, str] = {}
    for level in levels:
        plain = " ".join(unicodedata.normalize("NFKC", level).casefold().split())
        if (other := spelling.setdefault(plain.rstrip(".,;") or plain, level)) != level:
            return other, level
    return None


def _doubt(message: str) -> None:
    warn(message, DoubtfulTableWarning)
