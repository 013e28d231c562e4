"""Survival curves, from a Cox fit's hazard at each time of an event."""

from typing import TYPE_CHECKING, Any

import numpy as np

from screenclean._wording import listing
from screenclean.families.cox import Cox
from screenclean.inputs.outcomes import strata_of
from screenclean.numerics.numbers import numbers
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option
from screenclean.results.findings import Findings

if TYPE_CHECKING:
    import pandas as pd


def require_cox(selection: Findings) -> Cox:
    """The family of a fit, which must be one of survival times."""
    if not isinstance(family := selection._recipe.family, Cox):
        raise ValueError(
            f"Survival curves need a fit with {option('family', 'cox')}, but this one has "
            f"{option('family', family.name)}."
        )
    return family


def curves(family: Cox, predictor: Floats, strata: Indices, times: Floats) -> Floats:
    """The chance of outlasting each time, with a column for each row, as R's survfit gives it."""
    outcome, fitted = family.rows
    likelihood, hazard = family.likelihood(outcome), np.zeros((times.size, predictor.size))
    sets, steps = likelihood.sets, likelihood.hazards(fitted)
    for stratum in np.unique(strata):
        own = sets.strata == stratum
        passed = np.searchsorted(sets.times[own], times, "right")
        hazard[:, strata == stratum] = np.append(0, steps[own].cumsum())[passed, None]
    return np.exp(-hazard * np.exp(np.minimum(predictor - fitted.max(), 300)))


def predict_survival(
    selection: Findings, X: Any, predictor: Floats, times: Any, strata: Any
) -> "pd.DataFrame":
    """The table that `Selection.predict_survival` describes, for rows with this predictor."""
    import pandas as pd

    family, n = require_cox(selection), predictor.size
    outcome, codes = family.rows[0], np.zeros(n, dtype=np.intp)
    # The offset is in the predictor already.
    tables = selection._recipe.beside(X, n, {"strata": strata, "offset": np.zeros(n)})
    if ("strata" in tables) != (outcome.levels is not None):
        how = "has strata: pass those of these rows as" if strata is None else "has no use for"
        raise ValueError(f"The model {how} {option('strata')}.")
    if outcome.levels is not None:
        codes, levels = strata_of(tables, n)
        if (known := outcome.levels.get_indexer(levels)).min() < 0:
            raise ValueError(
                f"The fit saw no row of the strata {listing(levels[known < 0].tolist())}, and so "
                f"has no hazard for them. It has {listing(outcome.levels.tolist())}."
            )
        codes = known[codes]
    if times is None:
        times = np.unique(outcome.y[outcome.y[:, -1] > 0, -2])
    index = pd.Index(numbers("times", times).ravel(), name="time")
    columns = X.index if isinstance(X, pd.DataFrame) else None
    return pd.DataFrame(curves(family, predictor, codes, index.to_numpy()), index, columns)
