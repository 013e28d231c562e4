"""Doubts about a file: signs of a slip of the hand, each refused with its line.

What a column is, once it is not in doubt, is decided in `inputs`.
"""

import re
from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.cli.columns import check_numbers, refuse_cells
from screenclean.cli.messages import tell
from screenclean.inputs.numerals import is_number
from screenclean.inputs.roles import CHROMOSOMES, FEW_ROWS, MANY_LEVELS, is_measurement
from screenclean.io.tables.grid import Table
from screenclean.io.tables.objects import is_nested
from screenclean.numerics.stacks import Floats

# So many columns, spread over a wide table, show a row of totals as surely as all would.
_TELLING_COLUMNS = 200
_SUMMARY_LABEL = re.compile(r"((grand|sub) ?)?(totals?|sum|summe|gesamt|mean|average):?", re.I)
# Levels that may stand beside a few whole numbers, such as "rotary", "3+" and "10-19".
_LEVEL = re.compile(r"[^\W\d_]{2}.*|\d+\+|\d+ ?[-–] ?\d+|\d{1,3}")
_GAP = re.compile(
    r"n\.?/?[adr]\.?|nan|nil|null|none|miss(ing)?|unk(nown)?|not .*|no (data|call)|(b?l?lo[dq]|bdl)"
    r"|tbd|error|refused",
    re.IGNORECASE,
)


def refuse_totals(table: Table) -> None:
    """Raise if a row sums up others: as an observation it would swamp them."""
    frame, n = table.frame, len(table.frame)
    numbers = frame.select_dtypes("number")
    numbers = numbers.iloc[:, :: 1 + numbers.shape[1] // _TELLING_COLUMNS]
    values = numbers.to_numpy(dtype=np.float64, na_value=np.nan)
    values = np.where(np.isinf(values), np.nan, values)
    labelled, found = set(), []
    for words in [*frame.select_dtypes(exclude="number").to_numpy(dtype=object).T, table.row_names]:
        texts = [] if words is None else [word if isinstance(word, str) else "" for word in words]
        for word in filter(_SUMMARY_LABEL.fullmatch, set(texts)):
            if word.lower().startswith(("sub", "grand")):
                found.append(texts.index(word))
            elif texts.count(word) == 1:
                labelled.add(texts.index(word))
    # Above the last row, "Average" may be a rare level, so the numbers must bear the label out.
    found += [
        i
        for i in {0, n - 1, *labelled}
        if (i == n - 1 and i in labelled)
        or _sums_up(values[i], values[:i] if i else values[1:], i in labelled)
    ]
    if found:
        which = f"The last row ({table.place(frame.index[-1])})"
        if min(found) < n - 1:
            which = table.place(frame.index[min(found)]).capitalize()
        raise ValueError(
            f"{which} holds totals or means, not an observation. Delete it, and any like it."
        )


def _sums_up(row: Floats, others: Floats, labelled: bool) -> bool:
    """Whether `row` has the sums or the means of the others. Without a label it takes more."""
    seen = ~np.isnan(others)
    others = np.where(seen, others, 0)
    telling = (np.nan_to_num(row) != 0) & (np.count_nonzero(others, axis=0) > 2)
    with np.errstate(all="ignore"):
        totals, counts = others.sum(axis=0), seen.sum(axis=0)
        spreads = np.sqrt((seen * (others - totals / counts) ** 2).sum(axis=0) / counts)
        telling &= spreads > 0
        sums = int((telling & np.isclose(row, totals, rtol=1e-3, atol=0)).sum())
        distances = (np.abs(row - totals / counts) / spreads)[telling]
    if labelled:
        return bool(max(sums, np.count_nonzero(distances < 0.05)) > distances.size / 2)
    # The centre point of an experiment has the means too, but not that of the response.
    return sums > max(1, distances.size / 2) or (distances.size > 3 and distances.max() < 1e-3)


def check_columns(table: Table, frame: pd.DataFrame, fillable: Collection[str] = ()) -> None:
    """Raise if a column of `frame` is in doubt, and say which are factors."""
    empty = frame.columns[frame.isna().to_numpy().all(axis=0)].difference(list(fillable), False)
    if len(empty):
        raise ValueError(f"Column {listing(empty)} has no values. Leave it out with --exclude.")
    factors = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]
    for name in factors:
        _check_factor(table, frame[name])
    numbers = frame.select_dtypes("floating")
    infinite = np.isinf(numbers.to_numpy(dtype=np.float64, na_value=np.nan))
    marks = pd.DataFrame(infinite, numbers.index, numbers.columns)
    refuse_cells(table, marks, "infinite value", "Mend them, or give --missing inf.")
    if factors:
        shown = [f"{name} ({_levels(frame[name])})" for name in factors[:20]]
        more = f" and {len(factors) - 20:,} more" if factors[20:] else ""
        tell("note", f"Coded as factors: {', '.join(shown)}{more}.")


def _levels(column: pd.Series) -> str:
    levels = [str(level) for level in column.dropna().unique()]
    return re.sub(r"'(-?[\d.]+)'", r"\1", listing(levels, 8))


def _check_factor(table: Table, column: pd.Series) -> None:
    if is_nested(column):
        raise ValueError(
            f"Column {column.name!r} holds lists or other objects. Spread them over columns, or "
            "leave it out with --exclude."
        )
    words = column.dropna()
    levels = [str(level) for level in words.unique()]
    is_label = len(levels) == len(words) >= FEW_ROWS
    choices = "leave the column out with --exclude, or confirm its levels with --factors."
    if is_label:
        choices = "or leave the column out with --exclude."
    declared = isinstance(column.dtype, pd.CategoricalDtype)
    if not declared and (is_measurement(levels) or _has_stray_words(levels, table.decimal)):
        strays = [level for level in levels if not is_number(level)]
        code = "declare a code with --missing, " * (len(strays) < min(len(levels), MANY_LEVELS))
        check_numbers(table, column, f"Mend the file, {code}{choices}")
    if is_label:
        raise ValueError(
            f"Column {column.name!r} has another value in every row ({listing(levels, 2)}), so it "
            "identifies rows and cannot be a factor. Give it to --exclude, and name it nowhere "
            "else."
        )
    if declared:
        return
    if len(levels) > max(MANY_LEVELS, len(words) / 2):
        raise ValueError(
            f"Column {column.name!r} has {len(levels):,} different values in {len(words):,} rows "
            f"({listing(levels, 2)}), too many for a factor. Make it numbers, {choices}"
        )
    spelling: dict[str, str] = {}
    for level in levels:
        if (other := spelling.setdefault(level.casefold(), level)) != level:
            raise ValueError(
                f"Column {column.name!r} has both {other!r} and {level!r} "
                f"({table.place(words.eq(level).idxmax())}). Spell them alike, {choices}"
            )


def _has_stray_words(levels: Sequence[str], decimal: str) -> bool:
    """Whether numbers are mixed with something that is more likely a slip or a gap than a level."""
    numbers = [level for level in levels if is_number(level)]
    if not numbers or all(is_number(level, decimal) for level in levels):
        return False
    if len(numbers) <= len(levels) / 2 and len(levels) > MANY_LEVELS:
        return False
    ordinary = all(_LEVEL.fullmatch(level) and not _GAP.fullmatch(level) for level in levels)
    return not (ordinary or CHROMOSOMES.issuperset(levels))
