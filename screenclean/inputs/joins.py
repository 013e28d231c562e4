"""Pairing the samples of a PLINK file with the rows of a table of traits."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from screenclean._wording import listing, suggestion
from screenclean.inputs.roles import has_identifying_name, identifiers
from screenclean.numerics.stacks import Indices
from screenclean.options.spelling import worded

_ZEROS = re.compile(r"^0+(?=\d+$)")


class Match(NamedTuple):
    """The positions that belong together, and the table's columns that told; none for its index."""

    samples: Indices
    rows: Indices
    columns: tuple[str, ...]


def unquoted(value: Any) -> str:
    """An identifier as text, however it was quoted or typed."""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        value = int(value)
    return str(value).strip().strip("\"'")


def match_samples(samples: pd.DataFrame, table: Any, on: str | list[str] | None) -> Match:
    """Match the `FID` and `IID` of `samples` with the columns `on` of a table."""
    if not isinstance(table, pd.DataFrame):
        raise TypeError(f"The traits must be a table, not {type(table).__name__}.")
    names = [str(name) for name in table.columns]
    table = table.set_axis(names, axis=1)
    given = [] if on is None else [on] if isinstance(on, str) else [str(name) for name in on]
    for name in given:
        if name not in names:
            raise ValueError(f"The traits have no column {name!r}. {suggestion(name, names)}")
    if len(given) > 2:
        raise ValueError(f"{_on()} takes one column, or two: the family's and the individual's.")
    keys = [tuple(given)] if given else _likely_keys(table)
    found = [
        _match(samples, fields, table, key)
        for key in keys
        for fields in ([["FID", "IID"]] if len(key) == 2 else [["IID"], ["FID"]])
        if not samples.duplicated(fields).any()
    ]
    best = max(found, key=lambda match: len(match.rows), default=None)
    if best is None or not len(best.rows):
        ours = [f"{family} {own}" for family, own in samples[["FID", "IID"]].to_numpy()[:3]]
        theirs = f"the traits' {listing(keys[0]) or 'row labels'}" if keys else "the traits"
        raise ValueError(
            f"No sample of the genotypes, whose FID and IID are {listing(ours)} and so on, is "
            f"found in {theirs}. Name the column of identifiers, or the two of them, with {_on()}."
        )
    for other in found:
        _refuse_rival(best, other)
    ids = _keys_of(table, best.columns)
    if repeated := [" ".join(key) for key in ids[best.rows][ids.duplicated(False)[best.rows]]]:
        raise ValueError(
            f"The traits have several rows for the sample {listing(repeated)}. Keep one of each."
        )
    return best


def _on() -> str:
    return worded("on=", command="--id")


def _likely_keys(table: pd.DataFrame) -> list[tuple[str, ...]]:
    folded = {name.lstrip("#").upper(): name for name in table.columns}
    if "FID" in folded and "IID" in folded:
        return [(folded["FID"], folded["IID"])]
    named = [name for name in table.columns if has_identifying_name(name.lstrip("#"))]
    keys: list[tuple[str, ...]] = [(name,) for name in dict.fromkeys(named + identifiers(table))]
    # Row numbers would match samples that are numbered too, but by accident.
    counted = table.index.dtype.kind in "iu" and table.index.name in (None, "line", "row")
    return keys if counted else [*keys, ()]


def _keys_of(table: pd.DataFrame, key: tuple[str, ...]) -> pd.MultiIndex:
    columns = [table[name] for name in key] or [table.index]
    return pd.MultiIndex.from_arrays([[unquoted(value) for value in c] for c in columns])


def _match(
    samples: pd.DataFrame, fields: list[str], table: pd.DataFrame, key: tuple[str, ...]
) -> Match:
    ours, theirs = samples[fields], _keys_of(table, key)
    # A column that was ever read as numbers has lost its leading zeros.
    for level, field in enumerate(fields):
        bare = ours[field].str.replace(_ZEROS, "", regex=True)
        padded = any(_ZEROS.match(identifier) for identifier in theirs.get_level_values(level))
        if not padded and bare.nunique() == ours[field].nunique():
            ours = ours.assign(**{field: bare})
    row_of = {identifier: row for row, identifier in enumerate(theirs)}
    rows = np.array([row_of.get(tuple(own), -1) for own in ours.to_numpy()], dtype=np.intp)
    return Match(np.flatnonzero(rows >= 0), rows[rows >= 0], key)


def _refuse_rival(best: Match, other: Match) -> None:
    """Raise if another way to match fits about as many samples, and pairs them otherwise."""
    _, ours, theirs = np.intersect1d(best.samples, other.samples, return_indices=True)
    if len(other.rows) > len(best.rows) / 2 and (best.rows[ours] != other.rows[theirs]).any():
        if best.columns == other.columns:
            raise ValueError(
                f"The traits' {listing(best.columns) or 'row labels'} could be the FID or the IID "
                "of the genotypes. Give the table both, in columns named FID and IID."
            )
        ways = " or ".join(listing(match.columns) or "the row labels" for match in (best, other))
        raise ValueError(f"The samples could be identified by {ways}. Choose one with {_on()}.")
