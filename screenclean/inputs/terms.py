"""Which columns enter together: as a formula has it, or as the user says."""

from collections.abc import Collection, Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from screenclean._wording import listing
from screenclean.designs.rows import RowDesign, probe
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.model import Model, all_against
from screenclean.inputs.prior_weights import read_prior_weights
from screenclean.inputs.recipe import Recipe
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import named, option
from screenclean.options.table import Tuning
from screenclean.terms import Terms


def terms_and_weights(
    tuning: Tuning, recipe: Recipe, design: Design
) -> tuple[Terms | None, Floats]:
    """The terms to select whole, or None for single columns; and the columns' prior weights."""
    given, labels = tuning.terms, recipe.labels
    switch = isinstance(given, bool | np.bool_)
    if given is not None and not switch:
        terms: Terms | None = _labelled(given, labels, design.p)
    else:
        terms = (
            None if recipe.formula is None or recipe.formula.terms.trivial else recipe.formula.terms
        )
    whole = tuning.method == "adaptive" and not (switch and not given)
    weights = read_prior_weights(tuning.prior_weights, labels, design.lengths > 0, terms, whole)
    if terms is None or not whole:
        return None, weights
    for name in ("size", "sp"):
        if (value := getattr(tuning, name) or 0) > (most := len(terms.names)):
            raise ValueError(
                f"{named(name)} counts terms, so it must be at most {most:,}, not {value:,}. To "
                f"count columns, give {option('terms', False)}."
            )
    return _with_cells(terms, design), weights


def _with_cells(terms: Terms, design: Design) -> Terms:
    if not isinstance(design, RowDesign):
        return terms
    several = np.flatnonzero((terms.widths > 1) & ~terms.huge).tolist()
    found = {term: _cells(design.raw_columns(terms.reach(term))) for term in several}
    return replace(terms, cells={term: cells for term, cells in found.items() if cells is not None})


def frame_as_model(
    X: Any, y: Any, taken: Collection[Any], survival: bool
) -> tuple[Model, Any] | None:
    """For a frame with factors besides the columns `taken`: its formula, and its data with y."""
    if not is_pandas(X, "DataFrame") or y is None or isinstance(y, str):
        return None
    if all(kind.kind in "biuf" for kind in set(X.dtypes)):
        return None
    import pandas as pd

    kinds = [
        "numbers"
        if kind.kind in "biuf" or name in taken
        else pd.api.types.infer_dtype(X.iloc[:, j])
        for j, (name, kind) in enumerate(X.dtypes.items())
    ]
    if {"string", "categorical"}.isdisjoint(kinds):
        return None
    if isinstance(y, tuple | list) and 1 < len(y) != len(X) and np.shape(y[0]) == (len(X),):
        parts = (pd.Series(aligned("y", part, X.index, "X")).array for part in y)
        y = pd.DataFrame(dict(enumerate(parts)), X.index)
    if len(y) != len(X):
        raise ValueError(
            f"X has shape {X.shape} but y has shape {np.shape(y)}. y needs one value for each row "
            "of X."
        )
    left = pd.DataFrame(aligned("y", y, X.index, "X")).set_axis(X.index)
    if getattr(getattr(y, "dtype", None), "names", None):
        # scikit-survival's array has the event first.
        left = left[sorted(left, key=lambda name: left[name].dtype.kind == "b")]
    names = [name if isinstance(name, str) else f"y{name or ''}" for name in left.columns]
    while not set(map(str, X.columns)).isdisjoint(names):
        names = [f"{name}_" for name in names]
    quoted = ", ".join(all_against(name).removesuffix(" ~ .") for name in names)
    formula = (
        f"{quoted if len(names) == 1 else ('Surv' if survival else 'cbind') + f'({quoted})'} ~ ."
    )
    numbers = {str(name) for name, kind in zip(X.columns, kinds, strict=True) if kind != "string"}
    return Model(formula, keep=numbers), pd.concat([X, left.set_axis(names, axis=1)], axis=1)


def _cells(columns: Floats) -> Floats | None:
    """If some columns code a factor, by any contrasts: the combinations that mark its levels."""
    width = columns.shape[1]
    keys = (columns * probe(width)).sum(axis=1)
    distinct = columns[np.unique(keys, return_index=True)[1]].astype(float)
    if len(distinct) > width + 1:
        return None
    for coded in (distinct, np.c_[distinct, np.ones(len(distinct))]):
        if np.linalg.matrix_rank(coded) == len(distinct):
            return np.linalg.pinv(coded)[:width]
    return None


def _labelled(given: Any, labels: Labels, p: int) -> Terms:
    """Terms from a label for each column, and perhaps the variables that each label multiplies."""
    import pandas as pd

    variables: Mapping[Hashable, Any] = {}
    if isinstance(given, Mapping) and given.keys() == {"labels", "variables"}:
        given, variables = np.atleast_1d(given["labels"]), given["variables"] or {}
    names, given = pd.Index(labels.named(range(p)), tupleize_cols=False), as_pandas(given)
    if isinstance(given, Mapping) or is_pandas(given, "Series"):
        given = _by_name(pd.Series(given, dtype=object), names)
    if not pd.api.types.is_list_like(given) or isinstance(given, set) or len(given) != p:
        found = f"has {len(given):,}" if pd.api.types.is_list_like(given) else f"is {given!r}"
        raise ValueError(
            f"{named('terms')} needs a label for each of the {p:,} columns, in their order, but "
            f"{found}. To label only some, give them by name; to select single columns, give "
            f"{option('terms', False)}."
        )
    values = given.tolist() if hasattr(given, "tolist") else list(given)
    if not all(map(pd.api.types.is_hashable, values)):
        raise ValueError(
            f"{named('terms')} holds lists. Give each column one label, such as its gene: those "
            "with the same label enter together."
        )
    codes, distinct = pd.factorize(np.fromiter(values, object, p))
    # A column without a label is a term of its own.
    alone = np.flatnonzero(codes < 0)
    codes[alone] = len(distinct) + np.arange(alone.size)
    titles = [*distinct.tolist(), *names[alone].tolist()]
    if clashes := sorted(set(distinct.tolist()) & set(names[alone]), key=str):
        raise ValueError(
            f"{named('terms')} has the label {listing(clashes)}, which is also the name of a "
            "column without a label. Give that column the same label, or choose another."
        )
    owner, order = pd.factorize(codes)
    titles = [titles[code] for code in order]
    products = [
        np.atleast_1d(variables[title]).tolist() if title in variables else [(place, title)]
        for place, title in enumerate(titles)
    ]
    known = {part for product in products for part in product}
    products = [
        [t] if t in known and t not in variables else v
        for t, v in zip(titles, products, strict=True)
    ]
    return Terms.of_products(titles, owner, products)


def _by_name(given: Any, names: Any) -> Any:
    """Labels in the order of the columns. Whole numbers that are no names are positions."""
    if given.index.equals(names):
        return given
    if given.index.dtype.kind in "iu" and not given.index.isin(names).any():
        names = range(len(names))
    if (faulty := given.index[~given.index.isin(names) | given.index.duplicated()]).size:
        raise ValueError(
            f"{named('terms')} names {listing(faulty.tolist())}, but must name columns, each at "
            f"most once, and give their labels. The columns are {listing(list(names), 3)}."
        )
    return given.reindex(names)
