"""Polars and Arrow tables, turned into pandas' own."""

from typing import Any

import numpy as np

from screenclean.inputs.labels import Labels
from screenclean.numerics.numbers import is_pandas


def as_pandas(value: Any, index: Any = None) -> Any:
    """A Polars or Arrow table or column as a frame or series; other values as they are.

    They have no row labels, so they take `index` if it is as long, and are paired by position.
    """
    library = type(value).__module__.partition(".")[0]
    if library == "pyarrow" and hasattr(value, "to_pandas"):
        converted = value.to_pandas()
    elif library == "polars":
        converted = _from_polars(value)
    else:
        return _with_categories(value) if library == "pandas" else value
    if is_pandas(converted.index, "RangeIndex"):
        # Arrow remembers the range that a pandas frame had, even after its rows are sorted.
        converted = converted.reset_index(drop=True)
        if index is not None and len(index) == len(converted):
            converted.index = index
    return converted


def all_as_pandas(*values: Any) -> list[Any]:
    """Several arguments about the same rows, each through `as_pandas`."""
    converted = [as_pandas(value) for value in values]
    unlabelled = [
        type(new) is not type(old) and is_pandas(new.index, "RangeIndex")
        for old, new in zip(values, converted, strict=True)
    ]
    pairs = list(zip(converted, unlabelled, strict=True))
    indexes = (Labels.of(value).rows for value, lacks in pairs if not lacks)
    if (index := next((rows for rows in indexes if rows is not None), None)) is None:
        return converted
    return [
        value.set_axis(index) if lacks and len(value) == len(index) else value
        for value, lacks in pairs
    ]


def _with_categories(value: Any) -> Any:
    """A frame or series in which the categories that Arrow backs are pandas' own."""

    def is_dictionary(dtype: Any) -> bool:
        return hasattr(getattr(dtype, "pyarrow_dtype", None), "index_type")

    def plain(column: Any) -> Any:
        return column.array.__arrow_array__().to_pandas().set_axis(column.index).rename(column.name)

    if is_pandas(value, "Series") and is_dictionary(value.dtype):
        return plain(value)
    if is_pandas(value, "DataFrame") and any(map(is_dictionary, set(value.dtypes))):
        value = value.copy(deep=False)
        for j in np.flatnonzero(list(map(is_dictionary, value.dtypes))).tolist():
            value.isetitem(j, plain(value.iloc[:, j]))
    return value


def _from_polars(value: Any) -> Any:
    # Polars' own to_pandas needs pyarrow.
    import narwhals as nw
    import pandas as pd

    def values(column: Any) -> Any:
        kind = column.dtype
        if kind == nw.Enum:
            return pd.Categorical(column.to_list(), column.to_native().dtype.categories.to_list())
        if kind == nw.Categorical:
            return pd.Categorical(column.to_list())
        if kind == nw.Boolean and column.null_count():
            return pd.array(column.to_list(), dtype="boolean")
        if kind == nw.Decimal or str(column.to_native().dtype).endswith("Int128"):
            return column.cast(nw.Float64).to_numpy()
        if kind.is_numeric() or kind in (nw.Boolean, nw.Date, nw.Datetime, nw.Duration):
            return column.to_numpy()
        return np.fromiter(column.to_list(), object, len(column))

    table = nw.from_native(value, allow_series=True)
    if isinstance(table, nw.LazyFrame):
        raise TypeError("The table is a LazyFrame. Call its collect() first.")
    if isinstance(table, nw.Series):
        return pd.Series(values(table), name=table.name or None)
    return pd.DataFrame({name: values(table.get_column(name)) for name in table.columns})
