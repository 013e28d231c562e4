"""What stands beside X for each row: offsets, strata, groups and times.

Each is given as values, or by the names of columns, or inside a formula.
"""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from screenclean.families.family import Family
from screenclean.inputs.covariates import named_columns
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.tables import finite, table
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import named, option
from screenclean.options.table import OPTIONS, Study, options_of

# The most columns that are tried as groups, and that are searched for those at each end.
_MOST_IDENTIFIERS, _NEAR_END = 5, 200


def beside_of(kind: type[Study]) -> list[str]:
    """The options that are read here. Covariates and weights have rules of their own."""
    rows = options_of(kind).items()
    names = (name for name, row in rows if row.takes in ("column", "columns"))
    return [name for name in names if name not in ("covariates", "weights")]


def given_beside(study: Study) -> dict[str, Any]:
    """Those of them that were given."""
    values = {name: getattr(study, name) for name in beside_of(type(study))}
    return {name: value for name, value in values.items() if value is not None}


def keys_of(given: Any, source: Any) -> tuple[Hashable, ...]:
    """The names of columns that an option lists; none if it holds the values themselves."""
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, list | tuple) or not all(isinstance(key, str) for key in given):
        return ()
    return () if np.shape(source)[:1] == (len(given),) else tuple(given)


def row_table(name: str, given: Any, source: Any, n: int, labels: Labels) -> Any:
    """The option `name` as a frame with a row for each of n, in their order; gaps are kept."""
    import pandas as pd

    if keys := keys_of(given, source):
        if not is_pandas(source, "DataFrame"):
            raise ValueError(
                f"{option(name, given)} names columns, but X is no frame. Pass their values."
            )
        given = named_columns(source, keys, name.removesuffix("s"))
    given = as_pandas(given, labels.rows)
    if isinstance(given, list | tuple) and given and all(np.ndim(part) == 1 for part in given):
        if len(given) != n:
            parts = [row_table(name, part, source, n, labels) for part in given]
            return _titled(name, pd.concat(parts, axis=1, ignore_index=not _all_named(given)))
        given = np.array(given, dtype=object)
    if np.ndim(given) not in (1, 2) or len(given) != n:
        raise ValueError(
            f"{named(name)} must have a value for each of the {n:,} rows, or name a column, but "
            f"has shape {np.shape(given)}."
        )
    frame = pd.DataFrame(aligned(name, given, labels.rows, "X")).infer_objects()
    if name in OPTIONS and OPTIONS[name].takes == "column" and frame.shape[1] != 1:
        raise ValueError(f"{named(name)} takes one column, but got {frame.shape[1]}.")
    return _titled(name, frame.reset_index(drop=True))


def _all_named(parts: Any) -> bool:
    return all(getattr(part, "name", None) is not None for part in parts)


def _titled(name: str, frame: Any) -> Any:
    """Columns that had no names are called after their option."""
    if not is_pandas(frame.columns, "RangeIndex"):
        return frame.set_axis([str(title) for title in frame.columns], axis=1)
    count = frame.shape[1]
    return frame.set_axis([name] if count == 1 else [f"{name}{k}" for k in range(count)], axis=1)


def with_formula(tables: dict[str, Any], coding: Any, data: Any, fitted: bool) -> dict[str, Any]:
    """The `row_table`s, joined by what a formula says of the rows of `data`."""
    import pandas as pd

    offset = (
        pd.DataFrame({"offset": coding.offset(data, fitted=fitted)}) if coding.has_offset else None
    )
    stated = {"offset": offset, "strata": coding.strata(data), "groups": coding.groups(data)}
    joined = dict(tables)
    for name, frame in stated.items():
        if frame is not None:
            parts = [
                part.reset_index(drop=True)
                for part in (frame, tables.get(name))
                if part is not None
            ]
            joined[name] = pd.concat(parts, axis=1)
    return joined


def offset_of(tables: dict[str, Any], n: int, labels: Labels) -> Floats:
    """The sum of the offsets of n rows; zeros without any."""
    if "offset" not in tables:
        return np.zeros(n)
    values, known = table(named("offset"), tables["offset"])
    remedy = "The logarithm of an exposure of 0 is one: leave out such rows."
    return finite(named("offset"), values, Labels(labels.rows, known.names), remedy=remedy).sum(
        axis=1
    )


def codes_of(frame: Any) -> Indices:
    """A number for each combination of the labels in a frame's rows, from 0 on."""
    import pandas as pd

    return (
        pd.MultiIndex.from_frame(frame).factorize()[0]
        if frame.shape[1] > 1
        else pd.factorize(frame.iloc[:, 0])[0]
    )


def refusal(family: Family, name: str) -> str:
    """Why an option does not go with a family, and what to do instead."""
    instead = {"groups": "strata", "strata": "groups"}.get(name, "covariates")
    remedy = "Leave it out."
    if name in beside_of(Study):
        remedy = (
            f"Name its column in {option('covariates' if instead in family.refuses else instead)}."
        )
    return f"{option(name)} does not go with {option('family', family.name)}. {remedy}"


def repeated_labels(source: Any, kept: Mask, taken: Sequence[Hashable]) -> dict[str, Indices]:
    """The rows `kept`, numbered by the index and by each identifier of a frame, if these repeat."""
    if not is_pandas(source, "DataFrame"):
        return {}
    from screenclean.inputs.roles import has_identifying_name

    names, index = source.columns, source.index
    # In a wide table, what labels the rows stands near one end.
    ends = sorted({*range(len(names))[:_NEAR_END], *range(len(names))[-_NEAR_END:]})
    places = [j for j in ends if has_identifying_name(names[j]) and names[j] not in taken]
    found = {str(names[j]): source.iloc[:, j] for j in places[:_MOST_IDENTIFIERS]}
    if not index.is_unique or index.nlevels > 1:
        found[""] = index.get_level_values(0)
    codes = {
        name: labels[kept].factorize(use_na_sentinel=False)[0] for name, labels in found.items()
    }
    return {name: rows for name, rows in codes.items() if 0 < rows.max() < rows.size - 1}
