"""What the text of a cell means: a number in some country's spelling, a word, or nothing."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterable

import numpy as np
import pandas as pd

from screenclean.inputs.numerals import is_number, to_number

# "None" is absent on purpose: it is an ordinary level of a factor.
MISSING = frozenset(
    ["", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null"]
)
_TRUTH = {"true": 1.0, "false": 0.0}


def tidy(cell: str) -> str:
    """A name or word with one spelling of its accents and spaces."""
    return " ".join(unicodedata.normalize("NFC", cell.replace("\ufeff", "")).split())


def find_decimal(cells: Iterable[str], usual: str | None) -> str:
    """The decimal mark of most numbers; `usual` where all are like 1.234, which may be either."""
    votes: Counter[str] = Counter()
    doubtful = None
    for cell in cells:
        if "." in cell or "," in cell:
            marks = [mark for mark in ".," if is_number(cell, mark)]
            if len(marks) == 1:
                votes[marks[0]] += 1
            elif marks and (doubtful is None or "," in cell):
                doubtful = cell
            if votes.total() == 2000:
                break
    if votes:
        return votes.most_common(1)[0][0]
    if doubtful is None or (usual and "," not in doubtful):
        return usual or "."
    raise ValueError(
        f"The mark in {doubtful.strip()!r} may set off decimals or thousands. Give the decimal "
        "mark: --decimal . or --decimal ,"
    )


def interpret(column: pd.Series, decimal: str, missing: Collection[str]) -> pd.Series:
    """A column of text as floats if every cell is a number or missing, and else as tidy text."""
    codes, distinct = pd.factorize(column)
    words = [tidy(str(cell)) for cell in distinct]
    known = {word for word in words if word not in missing}
    values: list[object]
    if all(word.lower() in _TRUTH for word in known):
        values, dtype = [_TRUTH[w.lower()] if w in known else np.nan for w in words], "float64"
    elif all(is_number(word, decimal) for word in known):
        values = [to_number(w, decimal) if w in known else np.nan for w in words]
        dtype = "float64"
    else:
        values, dtype = [word if word in known else np.nan for word in words], "object"
    # A missing cell has the code -1.
    return pd.Series(np.array([*values, np.nan], dtype=dtype)[codes], column.index, dtype=dtype)
