"""R's vectors in the types that their classes call for: factors, times, and missing codes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from screenclean.numerics.gaps import R_INTEGER_NA

Attributes = Mapping[str, Any]
_SECONDS = {"secs": 1, "mins": 60, "hours": 3600, "days": 86400, "weeks": 604800}
_CLOCK = ("sec", "min", "hour", "mday", "mon", "year")


def classes(attributes: Attributes) -> list[str]:
    """The R classes of a value."""
    return list(attributes.get("class", ()))


def vector(kind: str, stored: Any, attributes: Attributes) -> Any:
    """A flat vector of R's type `kind`."""
    known = classes(attributes)
    if kind == "character":
        values = np.array(stored, object)
        values[declared_missing(values, attributes)] = None
        return values
    if "integer64" in known:
        stored = stored.view(np.int64)
    if stored.dtype.kind == "i":
        missing = stored == (np.iinfo(np.int64).min if "integer64" in known else R_INTEGER_NA)
    else:
        missing = np.isnan(stored)
    if "factor" in known:
        # Levels may repeat or be NA, and categories may not.
        places, categories = pd.factorize(np.asarray(attributes["levels"], object))
        codes = np.r_[-1, places][np.where(missing, 0, stored)]
        return pd.Categorical.from_codes(codes, list(categories), ordered="ordered" in known)
    missing |= declared_missing(stored, attributes)
    if {"Date", "POSIXct", "difftime"}.intersection(known):
        return _times(np.where(missing, np.nan, stored), attributes)
    if kind == "logical":
        stored = (stored != 0) & ~missing
    if not missing.any():
        return stored
    if stored.dtype.kind in "fc":
        # R's NA is a signalling NaN, on which NumPy's arithmetic would warn.
        return np.where(missing, np.nan, stored)
    nullable = pd.arrays.BooleanArray if kind == "logical" else pd.arrays.IntegerArray
    return nullable(stored, missing)


def declared_missing(values: np.ndarray, attributes: Attributes) -> np.ndarray:
    """Which values are SPSS's codes for a missing one, as haven keeps them."""
    missing = np.zeros(len(values), bool)
    if {"haven_labelled_spss", "labelled_spss"}.intersection(classes(attributes)):
        if "na_values" in attributes:
            missing |= pd.Index(values).isin(list(attributes["na_values"]))
        if "na_range" in attributes:
            low, high = attributes["na_range"]
            missing |= pd.Series(values).between(low, high).to_numpy()
    return missing


def labelled_codes(values: Any, attributes: Attributes) -> dict[Any, str]:
    """The numbers among `values` that carry a label, as from SPSS, Stata or SAS."""
    of_haven = {"haven_labelled", "labelled", "labelled_spss"}.intersection(classes(attributes))
    labels = attributes.get("labels" if of_haven else "value.labels")
    if not isinstance(labels, pd.Series) or values.dtype.kind not in "iuf":
        return {}
    codes = pd.to_numeric(labels, errors="coerce").dropna()
    return {code: str(name) for name, code in codes[codes.isin(pd.unique(values))].items()}


def _spans(seconds: np.ndarray) -> np.ndarray:
    known = np.isfinite(seconds)
    if np.abs(seconds[known]).max(initial=0) > np.iinfo(np.int64).max / 1e6:
        raise OverflowError("a time is out of range")
    spans = np.full(len(seconds), "NaT", "timedelta64[us]")
    spans[known] = np.round(seconds[known] * 1e6).astype(np.int64)
    return spans


def _times(numbers: np.ndarray, attributes: Attributes) -> Any:
    known = classes(attributes)
    unit = "days" if "Date" in known else attributes.get("units", ["secs"])[0]
    spans = _spans(numbers * _SECONDS[unit])
    if "difftime" in known:
        return spans
    moments = np.datetime64(0, "us") + spans
    return moments if "Date" in known else pd.DatetimeIndex(moments, tz="UTC").array


def clock_times(fields: Mapping[str, Any], attributes: Attributes) -> Any:
    """A POSIXlt, which is a list of clock readings, in UTC; as read if it names no zone."""
    size = max(len(fields[name]) for name in _CLOCK)

    def field(name: str) -> np.ndarray:
        values = pd.Series(fields.get(name, [np.nan])).to_numpy(dtype=float, na_value=np.nan)
        return np.resize(values, size)

    second, minute, hour, day, month, year = map(field, _CLOCK)
    months = 12 * (year - 70) + month
    seconds = second + 60 * minute + 3600 * hour + 86400 * (day - 1) + 0 * months
    clock = np.nan_to_num(months).astype(np.int64).astype("datetime64[M]") + _spans(seconds)
    times, given = pd.DatetimeIndex(clock), np.isfinite(seconds)
    zone = attributes.get("tzone", [""])[0]
    if not zone and {*np.resize(fields.get("zone", [""]), size)[given]} <= {"UTC", "GMT"}:
        zone = "UTC"
    if zone:
        with suppress(LookupError, ValueError):  # a zone that this machine does not know
            # In the hour that occurs twice, R's flag says which is meant.
            summer = field("isdst") > 0
            local = times.tz_localize(zone, ambiguous=summer, nonexistent="shift_forward")
            return local.tz_convert("UTC").array
    if np.isfinite(field("gmtoff")[given]).all():
        return pd.DatetimeIndex(clock - _spans(field("gmtoff")), tz="UTC").array
    return clock
