"""Results as the named lists that R gets, and that JSON draws on. Their format is fixed.

Users store them. docs/results.md lists the elements. One may be added at the end within a version;
none may go or change.
"""

from collections.abc import Iterable
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from screenclean.results.effect import TreatmentEffect
from screenclean.results.selection import Selection
from screenclean.results.survival import baseline_hazard

_FORMAT_VERSION = 1


def as_named_list(result: Selection | TreatmentEffect) -> dict[str, Any]:
    """Variables go by name, and the positions beside them count from 1."""
    return _of_selection(result) if isinstance(result, Selection) else _of_effect(result)


def _of_selection(selection: Selection) -> dict[str, Any]:
    names = as_texts(selection.names)
    selected, covariates = names[selection.support], as_texts(selection.covariate_names)
    keys, favoured = _distinct(selected), selection.prior_weights
    groups = [selection.stand_ins[j] for j in selection.support.tolist()]
    table, by_term = _keyed(selection.to_frame()), _keyed(selection.term_frame())
    index, slabs, family = pd.Index(names), selection._slabs, selection._recipe.family

    def members(*keys: str) -> dict[str, Any]:
        return {key: getattr(selection, key) for key in keys}

    return {
        "format": "screenclean-selection",
        "format_version": _FORMAT_VERSION,
        "selected": selected,
        "table": table.filter(["coef", "z", "probability", "hazard_ratio"]),
        "stand_ins": {name: names[group] for name, group in zip(keys, groups, strict=True)},
        "coef": pd.Series(selection.coef, index),
        "scores": pd.Series(selection.scores, index),
        "survivors": pd.Series(selection.survivors, index),
        "intercept": float(selection.intercept),
        "covariate_coef": pd.Series(selection.covariate_coef, covariates),
        **members("method", "n", "sigma", "sp", "tau", "n_iter", "converged"),
        "support": selection.support + 1,
        "stand_in_positions": dict(zip(keys, (group + 1 for group in groups), strict=True)),
        "std_error": pd.Series(selection.std_error, selected),
        "pip": pd.Series(selection.pip, index),
        "mean_coef": pd.Series(selection.mean_coef, index),
        "mean_intercept": float(selection.mean_intercept),
        "mean_covariate_coef": pd.Series(selection.mean_covariate_coef, covariates),
        "misfits": names[selection.misfits],
        "fit_intercept": selection._recipe.intercept,
        "classes": None if selection.classes is None else as_texts(selection.classes),
        **members("family", "beyond", "nm", "ups", "r_squared", "deviance", "null_deviance"),
        **members("fdr", "size"),
        "prior_weights": None if favoured is None else pd.Series(favoured, index),
        "rows": None if selection.rows is None else selection.rows + 1,
        **members("weights", "fitted", "residuals"),
        "warnings": _by_class(selection.warnings),
        "cautions": as_texts(selection.cautions),
        "notes": as_texts(selection.notes),
        "summary": as_texts(selection.summary().split("\n")),
        "covariate_std_error": pd.Series(selection.covariate_std_error, covariates),
        "vcov": _vcov(selection, [*covariates, *selected]),
        "sites": table[list(selection._sites)] if selection._sites else None,
        "conf_int": slabs and pd.DataFrame(slabs.interval(0.05), keys, ["lower", "upper"]),
        "slabs": slabs and pd.DataFrame(np.column_stack(slabs), keys, ["pip", "mean", "sd"]),
        "selected_terms": as_texts(selection.selected_terms),
        "terms": by_term.drop(columns="stand_ins"),
        "term_stand_ins": dict(by_term["stand_ins"].map(as_texts).items()),
        "variance_components": pd.Series(selection.variance_components, dtype=float),
        **members("autocorrelation", "dispersion", "theta", "concordance"),
        "baseline_hazard": baseline_hazard(selection) if family.baseline else None,
        "group_effects": {
            source: effects.set_axis(as_texts(effects.index))
            for source, effects in selection._dependence.group_effects.items()
        },
    }


def _of_effect(effect: TreatmentEffect) -> dict[str, Any]:
    """Tables have a row for each treatment, but for `reasons` and `sensitivity`."""
    recipe, keys = effect._recipe, _distinct(effect.params.index)
    return {
        "format": "screenclean-effect",
        "format_version": _FORMAT_VERSION,
        "table": effect.to_frame().assign(explained=effect.explained).set_axis(keys),
        "vcov": pd.DataFrame(effect._vcov, keys, keys),
        "controls": as_texts(effect.controls),
        "reasons": _keyed(effect.reasons).set_axis(_distinct(effect.reasons.columns), axis=1),
        "sensitivity": effect.sensitivity.astype({"treatment": str}),
        "n": effect.nobs,
        "family": recipe.family.name,
        "classes": None if recipe.classes is None else as_texts(recipe.classes),
        "warnings": _by_class(effect.warnings),
        "notes": as_texts(effect.notes),
        "summary": as_texts(effect.summary().split("\n")),
    }


def _by_class(warnings: tuple[Warning, ...]) -> pd.Series:
    classes = as_texts(type(warning).__name__ for warning in warnings)
    return pd.Series(as_texts(warnings), classes, dtype="string")


def _vcov(selection: Selection, names: list[str]) -> pd.DataFrame | None:
    """The covariance of the intercept if there is one, the covariates and the picks."""
    if selection._vcov is None:
        return None
    first = int(not selection._recipe.intercept)
    keys = _distinct(["(Intercept)", *names][first:])
    return pd.DataFrame(selection._vcov[first:, first:], keys, keys)


def _keyed(frame: pd.DataFrame) -> pd.DataFrame:
    return frame.set_axis(_distinct(frame.index))


def _distinct(items: Iterable[object]) -> list[str]:
    """As R's make.unique: a repeated name gets .1, .2 and so on."""
    names = list(map(str, items))
    taken, found = set(names), dict[str, None]()
    for name in names:
        if name in found:
            name = next(new for k in count(1) if (new := f"{name}.{k}") not in taken)
            taken.add(name)
        found[name] = None
    return list(found)


def as_texts(items: Iterable[object]) -> NDArray[np.str_]:
    """What R gets as a character vector, even if there are no items."""
    return np.array([str(item) for item in items], dtype=str)
