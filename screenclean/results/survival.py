"""Survival curves, from a Cox fit's hazard at each time of an event."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean._wording import listing
from screenclean.families.cox import Cox
from screenclean.families.reading import class_name
from screenclean.inputs.outcomes import strata_of
from screenclean.numerics.numbers import numbers
from screenclean.numerics.stacks import Floats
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


def baseline_hazard(selection: Findings) -> "pd.DataFrame":
    """The cumulative hazard of a row whose relative risk is 1, by stratum and time of an event."""
    import pandas as pd

    family = require_cox(selection)
    outcome, predictor = family.rows
    likelihood = family.likelihood(outcome)
    steps, sets = likelihood.hazards(predictor) * np.exp(-predictor.max()), likelihood.sets
    table = pd.DataFrame(
        {"time": sets.times, "hazard": pd.Series(steps).groupby(sets.strata).cumsum()}
    )
    if outcome.levels is not None:
        table.insert(0, "stratum", _names(outcome.levels)[sets.strata])
    return table


def _names(levels: Any) -> NDArray[Any]:
    parts = (level if isinstance(level, tuple) else (level,) for level in levels)
    return np.array(
        [
            ", ".join(one if isinstance(one, str) else class_name(one) for one in part)
            for part in parts
        ],
        object,
    )


def predict_survival(
    selection: Findings, X: Any, predictor: Floats, times: Any, strata: Any
) -> "pd.DataFrame":
    """The table that `Selection.predict_survival` describes, for rows with this predictor."""
    import pandas as pd

    table, n = baseline_hazard(selection), predictor.size
    levels = selection._recipe.family.rows[0].levels
    # The offset is in the predictor already.
    tables = selection._recipe.beside(X, n, {"strata": strata, "offset": np.zeros(n)})
    if ("strata" in tables) != (levels is not None):
        how = "has strata: pass those of these rows as" if strata is None else "has no use for"
        raise ValueError(f"The model {how} {option('strata')}.")
    codes, found = strata_of(tables, n)
    if found is not None and not (known := np.isin(_names(found), _names(levels))).all():
        raise ValueError(
            f"The fit saw no row of the strata {listing(_names(found)[~known])}, and so has no "
            f"hazard for them. It has {listing(_names(levels))}."
        )
    times = np.unique(table.time) if times is None else numbers("times", times).ravel()
    hazards = np.zeros((times.size, n))
    for code, name in enumerate([None] if found is None else _names(found)):
        own = table if name is None else table[table.stratum == name]
        passed = np.searchsorted(own.time, times, "right")
        hazards[:, codes == code] = np.append(0, own.hazard)[passed, None]
    columns = X.index if isinstance(X, pd.DataFrame) else None
    return pd.DataFrame(np.exp(-hazards * np.exp(predictor)), pd.Index(times, name="time"), columns)
