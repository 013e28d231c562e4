"""Responses of two classes, and the weights of rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean._wording import counted, listing, suggestion
from screenclean.inputs.covariates import named_columns
from screenclean.inputs.labels import Labels, aligned
from screenclean.numerics.gaps import absent
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats

FAMILIES = ("gaussian", "binomial")


def is_binomial(family: Any) -> bool:
    """Whether `family` asks for logistic regression."""
    if not isinstance(family, str) or family not in FAMILIES:
        raise ValueError(f"Unknown family {family!r}. {suggestion(str(family), FAMILIES)}")
    return family == "binomial"


def class_labels(y: Any) -> Any:
    """`y` as a series of labels, in which every kind of gap is pandas' own."""
    import pandas as pd

    if is_pandas(y, "DataFrame") and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series | pd.Categorical):
        array = np.asarray(y, dtype=object if isinstance(y, list | tuple) else None)
        if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
            raise ValueError(
                f"y has shape {array.shape}, and needs one class for each row. For counts of "
                "successes and failures, give each a row and pass the counts as weights=."
            )
        y = pd.Series(array.ravel()).infer_objects().mask(np.ma.getmaskarray(y).ravel())
    y = pd.Series(y)
    return y.mask(absent(real_array("y", y))) if y.dtype.kind in "iuf" else y


def find_classes(y: Any, name: str) -> tuple[Any, Any]:
    """The two labels of a series. As in R, the second in their order is the one modelled."""
    if y.dtype.name == "category":
        found = y.cat.remove_unused_categories().cat.categories.tolist()
    else:
        found = sorted(y.dropna().drop_duplicates().tolist(), key=_collated)
    if len(found) != 2:
        remedy = (
            'Merge them into two, or for a measurement leave out family="binomial".'
            if found[2:]
            else "There is nothing to tell apart."
        )
        raise ValueError(
            f'family="binomial" needs a response of two classes, but {name} has '
            f"{counted(len(found), 'value')} ({listing(found)}). {remedy}"
        )
    return found[0], found[1]


def _collated(label: Any) -> tuple[Any, ...]:
    """R sorts words as a dictionary does, with small letters first only to break a tie."""
    return (1, label.casefold(), label.swapcase()) if isinstance(label, str) else (0, label)


def code_classes(y: Any, classes: tuple[Any, Any], name: str) -> Floats:
    """A series of labels as 0, 1 and NaN."""
    first, second = (y.astype(object).isin([label]).to_numpy() for label in classes)
    if strays := y[~(first | second | y.isna().to_numpy())].unique().tolist():
        raise ValueError(f"{name} has {listing(strays)}, but the classes are {listing(classes)}.")
    return np.where(first | second, second, np.nan)


def read_weights(
    weights: Any, source: Any, n: int, labels: Labels
) -> tuple[Floats | None, NDArray[np.bool_]]:
    """The weights of n rows, which may be a column of `source`, and where they are not 0.

    A missing weight is NaN, and its row is incomplete.
    """
    if weights is None:
        return None, np.ones(n, dtype=bool)
    if isinstance(weights, str):
        if not is_pandas(source, "DataFrame"):
            raise ValueError(f"weights={weights!r} names a column, but X is no frame. Pass values.")
        weights = named_columns(source, (weights,), "weight")
    if is_pandas(weights, "DataFrame") and weights.shape[1] == 1:
        weights = weights.iloc[:, 0]
    weights = aligned("weights", weights, labels.rows, "X")
    values = real_array("weights", weights)
    if values.shape not in [(n,), (n, 1), (1, n)]:
        raise ValueError(
            f"weights must have one value for each of the {n} rows, but has shape {values.shape}."
        )
    values = np.where(absent(values), np.nan, values).astype(float).ravel()
    for bad, what in ((np.isinf(values), "infinite"), (values < 0, "negative")):
        if bad.any():
            raise ValueError(
                f"weights must be numbers of at least 0, but {int(bad.sum()):,} of them "
                f"{'is' if bad.sum() == 1 else 'are'} {what}, {labels.at(np.flatnonzero(bad))}. "
                "To leave a row out, give it the weight 0."
            )
    if not values.any():
        raise ValueError("weights must not all be 0, as no row would be left.")
    return values, values != 0
