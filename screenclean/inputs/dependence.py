"""From what the user says of the rows to the covariance of their noise."""

from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.covariances.background import background
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.groups import intercepts
from screenclean.covariances.kinship import relatedness, require_few_rows
from screenclean.covariances.time import Autoregression, Timeline
from screenclean.covariances.weights import Weights
from screenclean.designs.rows import RowDesign
from screenclean.inputs import matrices
from screenclean.inputs.beside import codes_of
from screenclean.inputs.labels import Labels
from screenclean.inputs.rows import Rows
from screenclean.numerics.blocks import LARGEST_TRIANGLE, TooManyCrossedError, dense
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import named, option, worded
from screenclean.options.table import Study


def read_covariance(study: Study, rows: Rows, design: RowDesign) -> Covariance:
    """The covariance with its parameters at their starting values."""
    if not isinstance(study.background, bool | np.bool_):
        either = worded("True or False", r="TRUE or FALSE")
        raise TypeError(f"{named('background')} must be {either}, not {study.background!r}.")
    weights, groups = rows.outcome.weights, rows.beside.get("groups")
    effects = [] if groups is None else intercepts(groups)
    if study.kinship is not None:
        effects.append(relatedness(_kinship(study.kinship, rows), rows.recipe.intercept))
    if study.background and (varying := design.lengths > 0).any():
        # A factor's dummies depend on its coding, and are too few to be a background.
        alone = varying & (True if rows.recipe.formula is None else rows.recipe.formula.terms.alone)
        effects.append(background(design, alone if alone.any() else varying))
    if clash := {"residual", "drift", *(e.name for e in effects if e.labels is None)} & set(
        () if groups is None else groups
    ):
        raise ValueError(f"{listing(clash)} names another source of variance. Rename those groups.")
    effects.sort(key=lambda effect: (effect.labels is not None, -effect.loadings.shape[1]))
    filters: tuple[Autoregression, ...] = ()
    if "time" in rows.beside:
        times = rows.beside["time"].iloc[:, 0].set_axis(_in_use(rows))
        filters = (Autoregression((0.5,), _timeline(times, groups)),)
    doubted = rows.recipe.family.quadratic and np.ptp(weights) > 0
    covariance = Covariance(Weights((1.0,) * int(doubted), weights), filters, tuple(effects))
    if groups is not None and len(covariance.parts) > 2:
        _require_few_crossed(covariance, groups)
    return covariance


def _in_use(rows: Rows) -> Any:
    """The labels of the rows in use."""
    import pandas as pd

    names = pd.Index(rows.row_names)
    return names if rows.kept is None else names[rows.kept]


def _require_few_crossed(covariance: Covariance, groups: Any) -> None:
    try:
        _ = covariance.whitening
    except TooManyCrossedError:
        raise ValueError(
            f"The groups of {listing(groups.columns)} are crossed with each other or with time, "
            f"and then all but the largest may have at most {LARGEST_TRIANGLE:,} levels. Leave "
            "one out, or make it coarser."
        ) from None


def _timeline(column: Any, groups: Any) -> Timeline:
    """Time runs within the first grouping in which none repeats, or else within all together."""
    times, n = _as_numbers(column), len(column)
    choices = [np.zeros(n, dtype=np.intp)]
    if groups is not None:
        choices = [*(codes_of(groups[[name]]) for name in groups.columns), codes_of(groups)]
    repeats = [_repeats(times, units) for units in choices]
    for units, repeated in zip(choices, repeats, strict=True):
        if not repeated.size and units.max() + 1 < n:
            return Timeline(times, units)
    repeated = min(repeats, key=lambda rows: rows.size or n)
    where, remedy = " within a group", "Give each row of a group a time of its own."
    if groups is None:
        where, remedy = "", f"If the rows are of several series, name those in {option('groups')}."
    raise ValueError(
        f"{named('time')} has {counted(len(repeated), 'repeat')}{where}: the first is "
        f"{column.iloc[repeated[0, 0]]}, {Labels.of(column).at(repeated[0])}. {remedy}"
    )


def _repeats(times: Floats, units: Indices) -> Indices:
    """The pairs of rows that have the same unit and time."""
    order = np.lexsort((times, units))
    same = (np.diff(times[order]) == 0) & (np.diff(units[order]) == 0)
    return np.column_stack([order[:-1][same], order[1:][same]])


def _as_numbers(column: Any) -> Floats:
    """Numbers as they are; dates, periods and durations from the first; ordered levels by rank."""
    import pandas as pd

    from screenclean.inputs.dates import as_times

    if isinstance(column.dtype, pd.CategoricalDtype):
        if column.dtype.ordered and column.dtype.categories.inferred_type == "string":
            return column.cat.codes.to_numpy(dtype=float)
        column = column.astype(column.dtype.categories.dtype)
    if pd.api.types.infer_dtype(column) in ("date", "datetime"):
        column = pd.to_datetime(column, utc=True)
    column = column if column.dtype.kind in "iufMm" else as_times(column)
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.array.asi8.astype(float)
    if column.dtype.kind in "Mm":
        return (column - column.min()).dt.total_seconds().to_numpy()
    times = real_array(named("time"), column).astype(float)
    if not np.isfinite(times).all():
        place = Labels.of(column).at(np.flatnonzero(~np.isfinite(times)))
        raise ValueError(f"{named('time')} is infinite {place}. Mend it, or leave out such rows.")
    return times


def _kinship(given: Any, rows: Rows) -> Floats:
    """The relatedness of the rows in use, by label if the matrix has labels."""
    name, n = named("kinship"), len(rows.row_names)
    used = np.arange(n) if rows.kept is None else rows.kept
    require_few_rows("kinship", used.size)
    if len(shape := np.shape(given)) != 2 or shape[0] != shape[1]:
        raise ValueError(f"{name} must have a row and a column for each sample, not shape {shape}.")
    if is_pandas(given, "DataFrame") and not _by_position(given, rows):
        down, across = (_places(axis, _in_use(rows)) for axis in _axes(given))
        given = given.iloc[down, across]
    elif shape[0] != n:
        raise ValueError(
            f"{name} has shape {shape}, but the data has {n:,} rows. To match them by label, give "
            "both as frames."
        )
    elif used.size < n:
        given = dense(matrices.unchecked_square(name, given))[np.ix_(used, used)]
    matrix = dense(matrices.symmetric(name, given))
    return (matrix + matrix.T) / 2


def _by_position(kinship: Any, rows: Rows) -> bool:
    """Whether the rows have no labels; or the kinship has none, and theirs are no positions."""
    names, n = rows.row_names, len(kinship)
    plain = all(is_pandas(axis, "RangeIndex") for axis in kinship.axes)
    return n == len(names) and (
        isinstance(names, range) or (plain and not names.isin(kinship.index).all())
    )


def _axes(kinship: Any) -> tuple[Any, Any]:
    """The labels of the rows and of the columns. Where only one has any, they serve for both."""
    down, across = kinship.axes
    return (across if is_pandas(down, "RangeIndex") else down), (
        down if is_pandas(across, "RangeIndex") else across
    )


def _places(axis: Any, wanted: Any) -> Indices:
    """Where an axis of the kinship has the rows' labels. Those of a file are text."""
    axis, wanted = (index.map(str) for index in (axis, wanted))
    if not axis.is_unique:
        raise ValueError(
            f"{named('kinship')} has the label {listing(axis[axis.duplicated()], 3)} more than "
            "once. Give each sample one row and one column."
        )
    places = axis.get_indexer(wanted)
    if (places < 0).any():
        raise ValueError(
            f"{named('kinship')} lacks {counted(int((places < 0).sum()), 'label')} of the data's "
            f"rows: {listing(wanted[places < 0], 3)}. Its own are {listing(axis, 3)}. Label both "
            "alike, or pass a matrix without labels, in the order of the rows."
        )
    return places
