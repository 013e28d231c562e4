"""What a column of a table is: an identifier, a factor or a measurement.

Formulas and the command line both decide by these rules.
"""

import re
from collections.abc import Collection

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.inputs.labels import Labels
from screenclean.inputs.numerals import is_number, to_number
from screenclean.numerics.gaps import absent
from screenclean.numerics.stacks import Indices

_IDENTIFIER = re.compile(
    r"(?i:(.*[\W_])?(id|iid|fid|eid|uuid)|id[\W_]\D*|index|row.?names?|unnamed: 0"
    r"|(row|obs|record|sample|subject|patient|participant|case).?(id|no|nr|num|number)\.?)"
    r"|.*[a-z]I[dD]"
)
# These may as well name a group or a count, so they identify rows only if no value repeats.
_MAY_IDENTIFY = re.compile(
    r"(code|key|no|nr|#|row|obs|record|sample|subject|patient|participant|case)\.?", re.IGNORECASE
)
DATE = re.compile(r"(?i:(.*[\W_])?(date|datum|fecha|day|timestamp)([\W_].*)?)|.*[a-z]Date")
# What R's read.csv and readr call the column of row names.
_ROW_NAMES = ("X", "...1")
_CURRENCY = (
    r"[A-Z]{0,2}\$|Rs\.?|kr\.?|Fr\.|USD|EUR|GBP|CHF|JPY|CNY|RMB|CAD|AUD|NZD|HKD|SGD|INR|KRW|SEK|NOK"
    r"|DKK|PLN|CZK|HUF|RUB|TRY|BRL|MXN|ZAR"
)
# Such as $1,200, (3.5), 12 kg, USD 12, 1.5 kg/m2 or approx. 1.5; not 31.01.2024, 2nd or Sample 12.
_AMOUNT = re.compile(
    r"(?!\d+\.\d\d?\.|\d+(st|nd|rd|th)$)"
    rf"[-+−(']?([<>≤≥~=$€£¥₹₩₽₺]*|{_CURRENCY}) ?[-+−]?"
    r"(\d[\d.,' ]*\D{0,12}|\d+[.,]\d+[^-\d.,:/_].*|\d+ (\S+/\S+|[a-z]{1,2}[23]))"
    r"|[^\W\d]+\.? [-+−]?\d[\d,' ]*[.,]\d+\D{0,12}"
)
CHROMOSOMES = {*map(str, range(1, 30)), "X", "Y", "XY", "M", "MT", "W", "Z"}
# In a handful of rows an ordinary factor may well have no level twice.
FEW_ROWS = 6
MANY_LEVELS = 10


def has_identifying_name(name: object) -> bool:
    """Whether a column's name says that it may label the rows."""
    text = str(name)
    return bool(_IDENTIFIER.fullmatch(text) or _MAY_IDENTIFY.fullmatch(text)) or text in _ROW_NAMES


def identifiers(frame: pd.DataFrame) -> list[str]:
    """The columns that label rows: text that never repeats, and whole numbers by their name.

    Numbers are never judged by their values alone, as a year or a sorted measurement looks the
    same as a running number.
    """
    names = [str(name) for name in frame.columns.tolist()]
    return [
        name
        for j, (name, dtype) in enumerate(zip(names, frame.dtypes, strict=True))
        if (dtype.kind not in "biuf" or has_identifying_name(name) or DATE.fullmatch(name))
        and _identifies(name, frame.iloc[:, j])
    ]


def holds_serial_dates(column: pd.Series) -> bool:
    """Whether numbers are a spreadsheet's days from 1982 to 2064, under the name of a date."""
    if column.dtype.kind not in "if" or not DATE.fullmatch(str(column.name)):
        return False
    return bool(column.count() and column.min() >= 30_000 and column.max() <= 60_000)


def _identifies(name: str, column: pd.Series) -> bool:
    values = column.dropna().infer_objects()
    if holds_serial_dates(column):
        return len(values) >= FEW_ROWS and values.is_unique
    kind = pd.api.types.infer_dtype(values)
    is_text = kind in ("string", "categorical", "date", "datetime", "datetime64")
    is_whole = kind in ("integer", "floating") and (np.round(values) == values).all()
    if values.empty or not (is_text or is_whole):
        return False
    if _IDENTIFIER.fullmatch(name):
        return True
    if len(values) < max(FEW_ROWS, 0.9 * len(column)) or not values.is_unique:
        return False
    if is_text:
        words = values.astype(str).tolist()
        return bool(_MAY_IDENTIFY.fullmatch(name)) or not _mostly_quantities(words)
    # Row numbers keep their look when some rows have been deleted.
    counts_rows = values.min() >= 0 and values.max() < 1.25 * len(values)
    return bool(_MAY_IDENTIFY.fullmatch(name)) or (name in _ROW_NAMES and counts_rows)


def as_factor(column: pd.Series, decimal: str | None = None) -> pd.Series:
    """A column as categories. Text that is all numbers with the mark `decimal` goes by size."""
    if column.dtype.kind in "iuf":
        column = column.mask(absent(column.to_numpy(dtype=float, na_value=np.nan)))
        column = column.astype("Int64") if (column.dropna() % 1 == 0).all() else column
    factor = column.astype("category").cat.remove_unused_categories()
    levels = factor.cat.categories
    if decimal and column.dtype == object and all(is_number(str(v), decimal) for v in levels):
        return factor.cat.reorder_categories(sorted(levels, key=lambda v: to_number(v, decimal)))
    return factor


def places_among(
    samples: pd.Index, frame: pd.DataFrame, row_names: list[str] | None, given: list[str]
) -> tuple[str, Indices]:
    """What pairs the rows with `samples`, unless the columns `given` do, and each row's place."""
    labels = pd.Index(samples.map(str))
    columns = given or (["FID", "IID"] if {"FID", "IID"} <= set(frame.columns) else [])
    keys = {repr(name): frame[name].astype(str) for name in columns or identifiers(frame)}
    if columns[1:]:
        keys[listing(columns)] = frame[columns].astype(str).agg(" ".join, axis=1)
    if row_names is not None and not given:
        keys["the row names"] = pd.Series(row_names, frame.index)
    found = {name: labels.get_indexer(key) for name, key in keys.items()}
    # The number of a ward may be a sample's by chance, and then few of the samples are named.
    reach = {name: np.unique(places[places >= 0]).size for name, places in found.items()}
    counted = any(labels.equals(pd.Index(np.arange(len(frame)) + k).map(str)) for k in (0, 1))
    if counted and not given and max(reach.values(), default=0) <= len(frame) / 2:
        return "position", np.arange(len(frame))
    fault = "no column of the table identifies its rows"
    if found:
        best = max(reach, key=reach.__getitem__)
        rivals = [k for k in found if reach[k] == reach[best] and (found[k] != found[best]).any()]
        if (lacking := np.flatnonzero(found[best] < 0)[:1]).size:
            fault = f"{best} has {keys[best].iloc[lacking[0]]!r} {Labels.of(frame).at(lacking)}"
        elif rivals:
            fault = f"{best} and {rivals[0]} pair them with the rows in different ways"
        else:
            return best, found[best]
    raise ValueError(
        f"The samples of --kinship are {listing(labels, 3)}, but {fault}. Every row must be one "
        "of them, in the column that --id names."
    )


def _mostly_quantities(words: Collection[str]) -> bool:
    return sum(is_number(word) or bool(_AMOUNT.fullmatch(word)) for word in words) > len(words) / 2


def is_measurement(levels: Collection[str]) -> bool:
    """Whether the different values of a column of text are quantities, and no factor's levels."""
    if len(levels) <= MANY_LEVELS or CHROMOSOMES.issuperset(levels):
        return False
    # Whole numbers that somebody stored as text are labels, as postcodes are.
    return _mostly_quantities(levels) and not all(level.isdecimal() for level in levels)
