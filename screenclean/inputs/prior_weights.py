"""How much likelier some variables are beforehand."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.diagnostics import ScreenCleanWarning, warn
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.labels import Labels
from screenclean.numerics.gaps import missing
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats, Mask
from screenclean.options.spelling import named
from screenclean.terms import Terms


def read_prior_weights(
    given: Any, labels: Labels, varying: Mask, terms: Terms | None = None, whole: bool = True
) -> Floats:
    """A weight for each column: 0 unless it is `varying`, and of mean 1 where it is positive.

    Weights may be given for the `terms`. If those are selected `whole`, their columns' are alike.
    """
    if given is None:
        return varying.astype(float)
    given = as_pandas(given)
    if isinstance(given, Mapping) or is_pandas(given, "Series"):
        given = _by_name(given, labels, varying.size, terms)
    weights = real_array(named("prior_weights"), given)
    if terms is not None and weights.shape == (len(terms.names),):
        weights = weights[terms.owner]
    if weights.shape != varying.shape:
        raise ValueError(
            f"{named('prior_weights')} must have one value for each of the {varying.size:,} "
            f"variables, but has shape {weights.shape}. To weigh only some, give them by name."
        )
    if (bad := np.flatnonzero(missing(weights) | (weights < 0))).size:
        raise ValueError(
            f"{named('prior_weights')} must be finite numbers of at least 0, but not all are: see "
            f"{labels.columns(bad)}. For no opinion give 1."
        )
    if not weights.any():
        raise ValueError(
            f"{named('prior_weights')} must not all be 0, as nothing could be selected."
        )
    weights = weights / weights.max() * varying
    if terms is not None and whole:
        weights = _alike(weights, varying, terms)
    return weights / weights[weights > 0].mean() if weights.any() else weights


def _alike(weights: Floats, varying: Mask, terms: Terms) -> Floats:
    """Each term's mean weight; 0 if a term under it is ruled out, since that would come with it."""
    counts = np.bincount(terms.owner, varying)
    means = np.bincount(terms.owner, weights) / counts.clip(1)
    barred = set(np.flatnonzero((means == 0) & (counts > 0)).tolist())
    return (means * [barred.isdisjoint(below) for below in terms.under])[terms.owner] * varying


def _by_name(given: Any, labels: Labels, p: int, terms: Terms | None) -> Any:
    """The weights in the order of the columns. Whole numbers that are no names are positions."""
    import pandas as pd

    given = pd.Series(dict(given) if isinstance(given, Mapping) else given)
    names = pd.Index(labels.named(range(p)))
    if given.index.equals(names):
        return given
    if not given.index.is_unique:
        repeated = given.index[given.index.duplicated()].unique().tolist()
        raise ValueError(
            f"{named('prior_weights')} names {listing(repeated)} more than once. Keep one each."
        )
    if terms is not None and given.index.isin(terms.names).any():
        # A column goes by its own name if that is given, and otherwise by its term's.
        titles = np.fromiter(terms.names, object, len(terms.names))[terms.owner]
        own = names.isin(given.index) & ~names.isin(terms.names)
        names = pd.Index(np.where(own, names.to_numpy(object), titles), tupleize_cols=False)
    elif given.index.dtype.kind in "iu" and not given.index.isin(names).any():
        names = pd.RangeIndex(p)
    unknown = given.index[~given.index.isin(names)].tolist()
    if unknown and len(unknown) == len(given):
        raise ValueError(
            f"{named('prior_weights')} names {listing(unknown, 3)}, but the variables are "
            f"{listing(names.tolist(), 3)}. Use their names, or an array in their order."
        )
    if unknown:
        warn(
            f"{named('prior_weights')} has {counted(len(unknown), 'name')} of no candidate "
            f"variable, which cannot be used: {listing(unknown)}. Check the spelling.",
            ScreenCleanWarning,
        )
    return given.reindex(names, fill_value=1)
