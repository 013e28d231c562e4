"""Columns taken as they stand: numbers pass through, and text becomes indicator columns."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from pandas.api.types import infer_dtype

from screenclean._wording import counted, listing, suggestion
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels
from screenclean.inputs.numerals import is_number
from screenclean.inputs.roles import is_measurement
from screenclean.numerics.gaps import R_INTEGER_NA, absent
from screenclean.numerics.memory import require_memory
from screenclean.options.spelling import option, worded

_NUMBER_KINDS = {"floating", "integer", "mixed-integer-float", "decimal", "boolean", "empty"}
# In a handful of rows an ordinary factor may well have no level twice.
_FEW_ROWS = 10
_DROP_ROWS = "Fill them in, or drop those rows."


@dataclass(frozen=True)
class ColumnCoding:
    """The columns to take from a frame, and the levels of those that are factors."""

    columns: tuple[str, ...]
    levels: dict[str, tuple[Any, ...]]

    @classmethod
    def learn(cls, frame: pd.DataFrame, columns: Sequence[str]) -> "ColumnCoding":
        """Tell the factors among `columns` from the numbers, and note their levels."""
        chosen = take(frame, columns)
        found = {name: _levels(chosen[name]) for name in _not_numeric(chosen)}
        return cls(tuple(columns), {name: levels for name, levels in found.items() if levels})

    def coded_names(self, column: str) -> list[str]:
        """The names of the numeric columns that stand for `column`."""
        if column not in self.levels:
            return [column]
        return [f"{column}[T.{level}]" for level in self.levels[column][1:]]

    def split(self, frame: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, pd.Categorical]]:
        """The numbers as floats and the factors with their known levels, both checked."""
        chosen = take(frame, self.columns)
        refuse_cells(chosen.isna().to_numpy(dtype=bool), chosen, "missing value", _DROP_ROWS)
        factors = {name: _factor(chosen[name], levels) for name, levels in self.levels.items()}
        numbers = chosen.drop(columns=list(factors)) if factors else chosen
        for name in _not_numeric(numbers):
            if not holds_numbers(numbers[name]):
                raise ValueError(
                    f"Column {name!r} held numbers when the model was fitted, and now holds "
                    f"values like {numbers[name].iloc[0]!r}. Convert it{_to_numbers()}."
                )
        values = numbers.to_numpy(dtype=np.float64)
        remedy = worded(_DROP_ROWS, command="Mend them, or give --missing inf.")
        refuse_cells(np.isinf(values), numbers, "infinite value", remedy)
        refuse_cells(values == R_INTEGER_NA, numbers, "integer NA (-2147483648) value", _DROP_ROWS)
        return pd.DataFrame(values, index=numbers.index, columns=numbers.columns), factors

    def transform(self, new_data: Any) -> pd.DataFrame:
        """Code the rows of `new_data`; the first level of each factor is its reference."""
        numbers, factors = self.split(as_frame(new_data))
        if not factors:
            return numbers
        names = [name for column in self.columns for name in self.coded_names(column)]
        refuse_repeats(names)
        widest = max(factors, key=lambda name: len(self.levels[name]))
        require_memory(
            24.0 * len(numbers) * len(names),
            f"The covariates, with the {len(self.levels[widest]):,} levels of {widest!r},",
            f"For an effect of each of so many levels, name it in {option('groups')} instead.",
        )
        indicators = pd.DataFrame(
            np.hstack([f.codes[:, None] == range(1, len(f.categories)) for f in factors.values()]),
            index=numbers.index,
            columns=[name for column in factors for name in self.coded_names(column)],
            dtype=np.float64,
        )
        return pd.concat([numbers, indicators], axis=1)[names]


def code_columns(frame: pd.DataFrame) -> tuple[pd.DataFrame, ColumnCoding]:
    """Code text and categorical columns as factors, and pass numbers through.

    Parameters
    ----------
    frame : DataFrame
        Without missing values.

    Returns
    -------
    coded : DataFrame
        Floats, with the index of `frame`. A factor has a column for each level but its first.
    coding : ColumnCoding
        Its `transform` codes new rows in the same way.

    Examples
    --------
    >>> coded, _ = code_columns(pd.DataFrame({"age": [30, 41, 52], "site": ["a", "b", "a"]}))
    >>> coded
        age  site[T.b]
    0  30.0        0.0
    1  41.0        1.0
    2  52.0        0.0
    """
    frame = as_frame(frame)
    coding = ColumnCoding.learn(frame, labels(frame))
    return coding.transform(frame), coding


def as_frame(data: object) -> pd.DataFrame:
    """`data` as a pandas frame; a Polars or Arrow table, or a dict of columns, is one too."""
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame):
        return data
    if isinstance(data, Mapping):
        return pd.DataFrame(dict(data))
    raise TypeError(
        "The data must be a pandas or Polars DataFrame or an Arrow table, so that columns have "
        f"names; got {type(data).__name__}."
    )


def find_gaps(frame: pd.DataFrame) -> np.ndarray:
    """Where a frame has a missing value of any kind."""
    marks = frame.isna().to_numpy(dtype=bool, copy=True)
    numeric = [j for j, dtype in enumerate(frame.dtypes) if dtype.kind in "if"]
    marks[:, numeric] = absent(frame.iloc[:, numeric].to_numpy(dtype=float, na_value=np.nan))
    return marks


def holds_numbers(column: pd.Series) -> bool:
    """Whether all the values of a column of objects are numbers."""
    return infer_dtype(column.dropna().to_numpy(dtype=object)) in _NUMBER_KINDS


def labels(frame: pd.DataFrame) -> list[str]:
    """The column labels as text, which is how formulas and results name them."""
    return [str(label) for label in frame.columns.tolist()]


def refuse_repeats(names: Sequence[str]) -> None:
    """Raise if two columns go by one name."""
    repeated = [name for name, count in Counter(names).items() if count > 1]
    if repeated:
        raise ValueError(f"More than one column is named {listing(repeated)}. Rename them.")


def refuse_cells(bad: np.ndarray, frame: pd.DataFrame, what: str, remedy: str) -> None:
    """Raise if the mask `bad` marks any cell of `frame`."""
    if bad.any():
        raise ValueError(
            f"The data has {counted(int(bad.sum()), what)}, in "
            f"{listing(frame.columns[bad.any(axis=0)])} "
            f"{Labels.of(frame).at(np.flatnonzero(bad.any(axis=1)))}. {remedy}"
        )


def take(frame: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """The `columns` of a frame, whose labels need not be text."""
    names = labels(frame)
    position = {name: index for index, name in enumerate(names)}
    if lacking := [name for name in columns if name not in position]:
        wanted = set(columns)
        spare = [name for name in names if name not in wanted]
        hint = f" {suggestion(lacking[0], spare)}" if spare and len(lacking) == 1 else ""
        raise ValueError(f"The data has no column {listing(lacking)}, which the model needs.{hint}")
    if len(position) < len(names):
        wanted = set(columns)
        refuse_repeats([name for name in names if name in wanted])
    # An index of objects is several times quicker to go through than one of Arrow strings.
    taken = frame.iloc[:, [position[name] for name in columns]]
    return taken.set_axis(pd.Index(columns, dtype=object), axis=1)


def _leave_out() -> str:
    return worded("leave it out", command="leave it out with --exclude")


def _to_numbers() -> str:
    return worded(" with pandas.to_numeric", command=" to numbers", r=" with as.numeric()")


def _to_factor() -> str:
    return worded(' with astype("category")', command=" with --factors", r=" with factor()")


def _not_numeric(frame: pd.DataFrame) -> list[str]:
    return [name for name, dtype in frame.dtypes.items() if dtype.kind not in "biuf"]


def _levels(column: pd.Series) -> tuple[Any, ...]:
    """The levels of a factor in order, or nothing for numbers that are held as objects."""
    values = column.dropna()
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = tuple(values.cat.remove_unused_categories().cat.categories)
    else:
        kind = infer_dtype(values.to_numpy(dtype=object))
        if kind in _NUMBER_KINDS:
            return ()
        if kind != "string" and not all(map(pd.api.types.is_hashable, values.tolist())):
            raise ValueError(
                f"Column {column.name!r} holds lists or other objects. Spread them over columns, "
                f"or {_leave_out()}."
            )
        if kind != "string":
            raise ValueError(
                f"Column {column.name!r} holds {kind} values, which are neither numbers nor "
                f"text. Convert it to numbers, make it a factor{_to_factor()}, or {_leave_out()}."
            )
        levels = tuple(sorted(set(values.tolist())))
        _refuse_numbers_as_text(column.name, levels)
    if len(levels) == len(column) > _FEW_ROWS:
        instead = worded(
            ", or make it the index", command=" with --exclude", r=", or make it the row names"
        )
        raise ValueError(
            f"Column {column.name!r} has another value in every row, so it identifies rows and "
            f"cannot be a factor. Leave it out{instead}."
        )
    return levels


def _refuse_numbers_as_text(name: object, levels: Sequence[str]) -> None:
    if is_measurement(levels):
        words = [level for level in levels if not is_number(level)]
        raise ValueError(
            f"Column {name!r} holds numbers as text{f', with {listing(words)}' if words else ''}. "
            f"Convert it{_to_numbers()}, or make it a factor{_to_factor()}."
        )


def _factor(column: pd.Series, levels: tuple[Any, ...]) -> pd.Categorical:
    values = column.to_numpy(dtype=object)
    categories = pd.Index(levels, dtype=object)
    codes = categories.get_indexer(values)
    refuse_new_levels(str(column.name), values[codes < 0].tolist(), levels)
    return pd.Categorical.from_codes(codes, categories)


def refuse_new_levels(name: str, unknown: Sequence[Any], levels: Sequence[Any]) -> None:
    """Raise if a factor has `unknown` values, for which there is no coefficient."""
    if unknown:
        raise ValueError(
            f"{name!r} has the level {listing(dict.fromkeys(unknown))}, which is not among those "
            f"of the model ({listing(levels)}). Drop those rows, or fit with that level."
        )
