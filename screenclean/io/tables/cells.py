"""What the text of a cell means: a number in some country's spelling, a word, or nothing."""

import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screenclean.inputs.numerals import is_number, to_number

# "None" is absent on purpose: it is an ordinary level of a factor.
MISSING = frozenset(
    ["", ".", "NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NAN", "NULL", "null"]
)
_TRUTH = {"true": 1.0, "false": 0.0}
# Enough cells to settle the decimal mark, and as many as are worth searching for them.
_VOTES = 2_000
_SEARCHED = 50_000


def tidy(cell: str) -> str:
    """A name or word with one spelling of its accents and spaces."""
    return " ".join(unicodedata.normalize("NFC", cell.replace("\ufeff", "")).split())


def find_decimal(cells: Iterable[str], usual: str | None, given: str | None = None) -> str:
    """The decimal mark of most numbers; `usual` where all are like 1.234, which may be either.

    A mark that is `given` is taken, unless the numbers have only the other.
    """
    votes: Counter[str] = Counter()
    doubtful = example = None
    doubts = 0
    marked = (cell for cell in cells if ("." in cell or "," in cell) and cell != ".")
    for cell in islice(marked, _SEARCHED):
        marks = [mark for mark in ".," if is_number(cell, mark)]
        if len(marks) == 1:
            votes[marks[0]] += 1
            example = example or cell.strip()
        elif marks:
            doubtful = cell if doubtful is None or "," in cell else doubtful
            doubts += 1
        if votes.total() == _VOTES:
            break
    if given and not votes[given] and votes.total() > doubts / 10:
        other = next(iter(votes))
        raise ValueError(
            f"Numbers such as {example!r} have the decimal mark {other!r}. Give --decimal {other} "
            "or leave it out."
        )
    if given or votes:
        return given or votes.most_common(1)[0][0]
    if doubtful is None or (usual and "," not in doubtful):
        return usual or "."
    raise ValueError(
        f"The mark in {doubtful.strip()!r} may set off decimals or thousands. Give the decimal "
        "mark: --decimal . or --decimal ,"
    )


@dataclass(frozen=True)
class Spelling:
    """How a file writes numbers and gaps. A code for a gap that is a number has any spelling."""

    decimal: str
    missing: frozenset[str]

    @cached_property
    def _codes(self) -> list[float]:
        codes = [
            to_number(code, self.decimal if is_number(code, self.decimal) else mark)
            for code in self.missing
            if (mark := next((m for m in ".," if is_number(code, m)), None))
        ]
        return codes + [-code for code in codes if np.isinf(code)]

    def is_code(self, values: Any) -> NDArray[np.bool_]:
        """Where numbers stand for a gap."""
        return np.isin(values, self._codes)

    def with_gaps(self, column: pd.Series, *, verbatim: bool = False) -> pd.Series:
        """A column of any type with gaps for its codes. Text is interpreted."""
        if isinstance(column.dtype, pd.CategoricalDtype):
            levels = column.cat.categories
            gaps = pd.isna(self.interpret(levels.to_numpy(dtype=object), verbatim=True))
            return column.cat.remove_categories(levels[gaps & (levels != "")])
        if column.dtype.kind in "biuf":
            return column.mask(self.is_code(column.to_numpy(dtype=float, na_value=np.nan)))
        values = self.interpret(column.to_numpy(dtype=object), verbatim=verbatim)
        return pd.Series(values, column.index, dtype=values.dtype)

    def interpret(self, cells: Any, *, verbatim: bool = False) -> NDArray[Any]:
        """Cells as floats if each is a number or missing; else, or if `verbatim`, as tidy text."""
        codes, distinct = pd.factorize(cells)
        words = [tidy(str(cell)) for cell in distinct]
        numbers = {
            word: to_number(word, self.decimal) for word in words if is_number(word, self.decimal)
        }
        known = {w for w in words if w not in self.missing and numbers.get(w) not in self._codes}
        meaning: dict[str, Any] = {word: word for word in known}
        if not verbatim and all(word.lower() in _TRUTH for word in known):
            meaning = {word: _TRUTH[word.lower()] for word in known}
        elif not verbatim and known <= numbers.keys():
            meaning = {word: numbers[word] for word in known}
        is_text = any(isinstance(value, str) for value in meaning.values())
        values = [meaning.get(word, np.nan) for word in words]
        # A missing cell has the code -1.
        return np.array([*values, np.nan], dtype=object if is_text else float)[codes]
