"""The weights of the rows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from screenclean.inputs.covariates import named_columns
from screenclean.inputs.labels import Labels, aligned
from screenclean.numerics.gaps import absent
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import named, option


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
            raise ValueError(
                f"{option('weights', weights)} names a column, but X is no frame. Pass values."
            )
        weights = named_columns(source, (weights,), "weight")
    if is_pandas(weights, "DataFrame") and weights.shape[1] == 1:
        weights = weights.iloc[:, 0]
    weights = aligned("weights", weights, labels.rows, "X")
    values = real_array("weights", weights)
    values = np.full(n, values) if not values.ndim else values
    if values.shape not in [(n,), (n, 1), (1, n)]:
        raise ValueError(
            f"weights must have one value for each of the {n} rows, but has shape {values.shape}."
        )
    values = np.where(absent(values), np.nan, values).astype(float).ravel()
    for bad, what in ((np.isinf(values), "infinite"), (values < 0, "negative")):
        if bad.any():
            raise ValueError(
                f"{named('weights')} must be numbers of at least 0, but {int(bad.sum()):,} of "
                f"them {'is' if bad.sum() == 1 else 'are'} {what}, "
                f"{labels.at(np.flatnonzero(bad))}. To leave a row out, give it the weight 0."
            )
    if not values.any():
        raise ValueError(f"{named('weights')} must not all be 0, as no row would be left.")
    # Only ratios matter at such a scale, and sums of squares would overflow or vanish.
    if not 1e-30 < (largest := np.nanmax(values, initial=0)) < 1e30 and largest:
        values = values / largest
    return values, values != 0
