"""Covariates, given as their values or as the names or positions of columns."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import listing, suggestion
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.tables import dense_columns, finite, table
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats


def covariate_keys(covariates: Any, source: Any) -> tuple[Hashable, ...]:
    """The names or positions that `covariates` lists; none if it holds the values themselves."""
    if isinstance(covariates, str):
        return (covariates,)
    if is_pandas(covariates, "Index"):
        return tuple(covariates.tolist())
    if not isinstance(covariates, list | tuple | range):
        return ()
    names = all(isinstance(key, str) for key in covariates)
    positions = all(isinstance(key, Integral) for key in covariates)
    if (names or positions) and len(set(covariates)) == len(covariates):
        one_a_row = np.shape(source)[:1] == (len(covariates),)
        return tuple(covariates) if names or not one_a_row else ()
    return ()


def named_columns(frame: Any, keys: tuple[Hashable, ...], role: str) -> Any:
    """The columns of a frame that have been named for some role."""
    for key in keys:
        if key not in frame.columns:
            advice = suggestion(str(key), [str(name) for name in frame.columns])
            raise ValueError(f"The {role} {key!r} is not a column of the data. {advice}")
    return frame[list(keys)]


def columns_of(source: Any, keys: tuple[Hashable, ...], known: Labels) -> Any:
    """The columns of a table that `keys` name. `known` are the labels that it had in the fit."""
    if is_pandas(source, "DataFrame") and known.names is not None:
        return named_columns(source, keys, "covariate")
    values, labels = table("X", source)
    names = known.names if labels.names is None else labels.names
    positions = list(keys) if names is None else names.get_indexer(keys).tolist()
    if not all(isinstance(j, Integral) and 0 <= int(j) < values.shape[1] for j in positions):
        raise ValueError(
            f"covariates lists {listing(keys)}, but X has shape {values.shape} and no column "
            f"{'names' if labels.names is None else 'of such a name'}. Pass positions of its "
            "columns, or an array with a row for each of its rows."
        )
    return dense_columns(values, positions)


def covariate_table(covariates: Any, n: int, labels: Labels) -> Any:
    """The values as a frame or a dense array, with a row for each of n; gaps are kept."""
    if covariates is None or 0 in np.shape(covariates):
        return np.empty((n, 0))
    if is_pandas(covariates, "Series"):
        covariates = covariates.to_frame()
    if is_pandas(covariates, "DataFrame"):
        covariates = aligned("covariates", covariates, labels.rows, "X")
    else:
        if not sparse.issparse(covariates) and np.ndim(covariates) == 1:
            covariates = np.asanyarray(covariates)[:, None]
        covariates = dense_columns(table("covariates", covariates)[0], slice(None))
    if covariates.shape[0] != n:
        raise ValueError(
            f"covariates has shape {covariates.shape}, but X has {n} rows. It needs one row for "
            "each."
        )
    return covariates


def covariate_values(covariates: Any) -> Floats:
    """A `covariate_table` of numbers as finite floats."""
    if not covariates.shape[1]:
        return np.empty(covariates.shape)
    return finite("covariates", *table("covariates", covariates))
