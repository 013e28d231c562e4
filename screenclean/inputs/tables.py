"""Predictors and responses in any of the forms that users bring."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.inputs.frames import as_pandas
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.labels import Labels, aligned
from screenclean.numerics.gaps import absent, missing, missing_error
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option, worded


def is_dask(value: Any) -> bool:
    """Whether `value` is a Dask array, without importing Dask to find out."""
    return "dask.array" in sys.modules and isinstance(value, sys.modules["dask.array"].Array)


def table(name: str, value: Any) -> tuple[Any, Labels]:
    """Return an array, a canonical CSC array, a Dask array or genotypes, and its labels.

    Arrays are not copied. Missing values are left for the pass that reads the table anyway.
    """
    if isinstance(value, Genotypes):
        return value, value._labels
    value = as_pandas(value)
    if is_pandas(value, "Series"):
        value = value.to_frame()
    if is_pandas(value, "DataFrame"):
        labels, value = Labels.of(value), frame_values(name, value)
    elif not isinstance(value, np.ndarray) and hasattr(value, "columns"):
        raise TypeError(
            f"{name} is a {type(value).__module__.partition('.')[0]} table. Convert it to a pandas "
            "or Polars DataFrame, a NumPy array or a Dask array."
        )
    else:
        # R's sparse matrices bring their names in this way.
        labels = getattr(value, "_labels", Labels())
    if is_dask(value):
        real_array(name, np.empty(0, value.dtype))
        if np.isnan(value.shape).any():
            raise ValueError(
                f"{name} has chunks of unknown size. Call compute_chunk_sizes() first."
            )
    elif sparse.issparse(value) and value.ndim == 2:
        value = sparse.csc_array(value)
        real_array(name, value.data)
        if not value.has_canonical_format:
            value = value.copy()
            value.sum_duplicates()
    else:
        value = real_array(name, value)
    if value.ndim != 2 or 0 in value.shape:
        raise ValueError(
            f"{name} must have a row for each observation and a column for each variable, but has "
            f"shape {value.shape}. For a single variable, use {name}.reshape(-1, 1)."
        )
    return value, labels


def is_sparse_frame(frame: Any) -> bool:
    """Whether all columns of a frame are sparse, with zeros left out."""
    from pandas import SparseDtype

    kinds = set(frame.dtypes)
    return bool(kinds) and all(isinstance(k, SparseDtype) and k.fill_value == 0 for k in kinds)


def frame_values(name: str, frame: Any) -> Any:
    """The numbers of a frame, sparse if all its columns are; missing values become NaN."""
    from pandas.api.types import infer_dtype

    if is_sparse_frame(frame):
        return frame.sparse.to_coo()
    dtypes = frame.dtypes.tolist()
    kinds = set(dtypes)
    if all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in kinds):
        return frame.to_numpy(dtype=np.result_type(bool, *kinds))
    numeric = ("integer", "floating", "mixed-integer-float", "boolean", "decimal", "empty")
    others = [
        j
        for j, kind in enumerate(dtypes)
        if kind.kind not in "biuf" and infer_dtype(frame.iloc[:, j]) not in numeric
    ]
    if others:
        call = worded('GS("y ~ .", data=frame)', r="GS(y ~ ., data=frame)")
        raise ValueError(
            f"{name} has text, categories or dates in {Labels.of(frame).columns(others)}. Leave "
            f"them out, or use a formula, which codes factors: {call}."
        )
    return frame.to_numpy(dtype=float, na_value=np.nan)


def dense_columns(value: Any, columns: Any) -> NDArray[Any]:
    """Some columns of a `table` as an array; gaps are kept."""
    if is_dask(value):
        from screenclean.designs.distributed import plain_chunks

        value = plain_chunks(value)
    return real_array("X", value[:, columns])


def finite(
    name: str, array: NDArray[Any], labels: Labels, columns: Any = None, remedy: str | None = None
) -> Floats:
    """An array as floats, if it has no gaps. It holds the `columns` of a table with `labels`."""
    bad = np.argwhere(missing(array))
    if bad.size:
        places = [
            labels.some_rows([i])
            if name == "y"
            else labels.place(i, j if columns is None else columns[j])
            for i, j in bad[:3]
        ]
        raise missing_error(name, len(bad), places, remedy)
    return array.astype(float)


def response(y: Any, shape: tuple[int, int], labels: Labels, *, gaps: bool = False) -> Floats:
    """Return `y` as floats, one for each row of a table, paired by label if possible."""
    if y is None:
        raise TypeError("y is missing. Call GS(X, y), or use a formula or summary statistics.")
    if isinstance(y, str):
        formula = worded(f'"{y} ~ ."', r=f"{y} ~ .")
        raise TypeError(f"y must hold numbers. To name a column, call GS({formula}, data=frame).")
    y = aligned("y", as_pandas(y, labels.rows), labels.rows, "X")
    try:
        values = real_array("y", y)
    except ValueError as error:
        if "text" not in str(error) and "categorical" not in str(error):
            raise
        raise ValueError(f"{error} For two classes, give {option('family', 'binomial')}.") from None
    if values.shape not in [shape[:1], (shape[0], 1), (1, shape[0])]:
        if values.ndim == 2 and values.shape[0] == shape[0]:
            remedy = "Fit one response at a time; gosd= saves the work that they share."
        elif values.size == shape[1]:
            remedy = f"X may be transposed: pass {worded('X.T', r='t(X)')}."
        else:
            remedy = "y needs one value for each row of X."
        raise ValueError(f"X has shape {shape} but y has shape {values.shape}. {remedy}")
    if gaps:
        return np.where(absent(values), np.nan, values).astype(float).ravel()
    return finite("y", values.reshape(-1, 1), Labels.of(y))[:, 0]
