"""A Selection as the named list that R gets. Users store it, so its format is fixed.

docs/results.md lists the elements. One may be added within a version; none may go or change.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screenclean.results.selection import Selection

_FORMAT_VERSION = 1


def as_named_list(selection: Selection) -> dict[str, Any]:
    """Variables go by name, and the positions beside them count from 1."""
    names = _texts(selection.names)
    selected, covariates = names[selection.support], _texts(selection.covariate_names)
    favoured = selection.prior_weights
    groups = [selection.stand_ins[j] for j in selection.support.tolist()]

    def members(*keys: str) -> dict[str, Any]:
        return {key: getattr(selection, key) for key in keys}

    return {
        "format": "screenclean-selection",
        "format_version": _FORMAT_VERSION,
        "selected": selected,
        "table": selection.to_frame()[["coef", "z", "probability"]].set_axis(selected),
        "stand_ins": {name: names[group] for name, group in zip(selected, groups, strict=True)},
        "coef": pd.Series(selection.coef, names),
        "scores": pd.Series(selection.scores, names),
        "survivors": pd.Series(selection.survivors, names),
        "intercept": float(selection.intercept),
        "covariate_coef": pd.Series(selection.covariate_coef, covariates),
        **members("method", "n", "sigma", "sp", "tau", "n_iter", "converged"),
        "support": selection.support + 1,
        "stand_in_positions": dict(zip(selected, (group + 1 for group in groups), strict=True)),
        "std_error": pd.Series(selection.std_error, selected),
        "pip": pd.Series(selection.pip, names),
        "mean_coef": pd.Series(selection.mean_coef, names),
        "mean_intercept": float(selection.mean_intercept),
        "mean_covariate_coef": pd.Series(selection.mean_covariate_coef, covariates),
        "misfits": names[selection.misfits],
        "fit_intercept": selection._recipe.intercept,
        "classes": None if selection.classes is None else _texts(selection.classes),
        **members("family", "beyond", "nm", "ups", "r_squared", "deviance", "null_deviance"),
        **members("fdr", "size"),
        "prior_weights": None if favoured is None else pd.Series(favoured, names),
        "rows": None if selection.rows is None else selection.rows + 1,
        **members("weights", "fitted", "residuals"),
        "warnings": pd.Series(
            _texts(selection.warnings),
            _texts(type(warning).__name__ for warning in selection.warnings),
            dtype="string",
        ),
        "cautions": _texts(selection.cautions),
        "notes": _texts(selection.notes),
        "summary": _texts(selection.summary().split("\n")),
    }


def _texts(items: Iterable[object]) -> NDArray[np.str_]:
    return np.array([str(item) for item in items], dtype=str)
