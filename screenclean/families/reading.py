"""How the families read the columns of a response, and speak of their values."""

from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.numerics.gaps import absent
from screenclean.numerics.numbers import real_array
from screenclean.numerics.stacks import Floats, Mask


def class_name(label: object) -> str:
    """A label as the user would write it: 1 and not 1.0."""
    return f"{label:.15g}" if isinstance(label, float) else listing([label])


def as_numbers(column: Any) -> Floats:
    """A series as floats, with NaN in its gaps."""
    values = real_array(f"The column {column.name!r} of y", column)
    return np.where(absent(values), np.nan, values)


def as_indicator(name: str, column: Any, codes: tuple[Any, Any]) -> Floats:
    """A series as 0 for the first code and 1 for the second, with NaN in its gaps."""
    first, second = (column.astype(object).isin([code]).to_numpy() for code in codes)
    if strays := column[~(first | second | column.isna().to_numpy())].unique().tolist():
        raise ValueError(f"{name} has {listing(strays)}, but the classes are {listing(codes)}.")
    return np.where(first | second, second, np.nan)


def some(values: Any) -> str:
    """A few values of a response, briefly."""
    numbers = (float(f"{v:.8g}") if isinstance(v, float) else v for v in values.tolist())
    return listing((int(v) if isinstance(v, float) and v % 1 == 0 else v for v in numbers), 3)


def refuse(values: Floats, wrong: Mask, rule: str, remedy: str) -> None:
    """Raise if any values of a response are `wrong`."""
    if wrong.any():
        found = some(np.unique(values[wrong]))
        raise ValueError(
            f"{rule}, but y has {found} in {counted(int(wrong.sum()), 'row')}. {remedy}"
        )
