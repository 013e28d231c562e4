"""A Selection as the named list that R gets. Users store it, so docs/r.md fixes its format."""

from typing import Any

import numpy as np
import pandas as pd

from screenclean.results.selection import Selection

_FORMAT_VERSION = 1


def as_named_list(selection: Selection) -> dict[str, Any]:
    """Variables go by name, so that nothing depends on where counting starts."""
    names = np.array([str(name) for name in selection.names])
    selected = names[selection.support]
    covariates = [str(name) for name in selection._recipe.covariate_names]
    settings = ("method", "n", "sigma", "sp", "tau", "n_iter", "converged")
    return {
        "format": "screenclean-selection",
        "format_version": _FORMAT_VERSION,
        "selected": selected,
        "table": selection.to_frame()[["coef", "z", "probability"]].set_axis(selected),
        "stand_ins": {names[j]: names[selection.stand_ins[j]] for j in selection.support.tolist()},
        "coef": pd.Series(selection.coef, names),
        "scores": pd.Series(selection.scores, names),
        "survivors": pd.Series(selection.survivors, names),
        "intercept": float(selection.intercept),
        "covariate_coef": pd.Series(selection.covariate_coef, covariates),
    } | {key: getattr(selection, key) for key in settings}
