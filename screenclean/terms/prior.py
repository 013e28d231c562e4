"""The prior of a term's effects, and its Bayes factor.

A term has the same odds of mattering as a single column. If it matters, three things are equally
likely: each of its levels has an effect from one normal law, with no level as the reference; each
direction in its span has; or one level stands out alone. For a term that is no factor, its columns
are the levels. The whole effect has the heavy-tailed law of a single column's, stretched so that it
is as easy to detect whatever the degrees of freedom.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.model.prior import size_law
from screenclean.adaptive.tuning import TYPICAL_SIZE
from screenclean.numerics.stacks import Floats

# The law of a single column's size before anything is learnt, in units of σ.
_SIZES, _SPREAD = 1.45 ** np.arange(45.0), 0.2
_MASS = size_law(_SIZES, TYPICAL_SIZE, 1)
_LOG_MASS = np.log(_MASS / _MASS.sum())
# The level of the test by which terms are made equally easy to detect.
_LEVEL = 1e-3
# A direction with less than this share of its variance left is a combination of others.
ALIASED = 1e-9

# From a fall in the residual sum of squares to twice the log likelihood ratio.
Evidence = Callable[[Floats], Floats]


class Belief(NamedTuple):
    """For each of some terms: its log Bayes factor, and its mean effects if it matters."""

    log_factor: Floats
    mean: Floats


def column_factor(squares: Floats, variances: Floats | float = 1.0) -> Floats:
    """The log Bayes factor of unit columns with these z², and these `variances` left."""
    z, centres = np.sqrt(np.maximum(squares, 0))[..., None], np.sqrt(variances)[..., None] * _SIZES
    widths = 1 + (_SPREAD * centres) ** 2
    either = np.log1p(np.exp(-2 * z * centres / widths)) - np.log(2)
    return _average(_LOG_MASS + (z**2 - (z - centres) ** 2 / widths - np.log(widths)) / 2 + either)[
        0
    ]


def spread_out(
    values: Floats, scores: Floats, rank: Floats, evidence: Evidence, repeats: int = 1
) -> Belief:
    """Independent normal effects on orthogonal directions, whose variances `values` add up to 1.

    They add up to less by what the rest of the model explains. Each stands for `repeats` equal
    ones, and its squared score for the sum of theirs.
    """
    from scipy.special import chdtri

    stretch = (chdtri(rank, _LEVEL) - rank) / (chdtri(1, _LEVEL) - 1)
    scales = (stretch[:, None] * _SIZES**2)[..., None]
    widths = 1 + scales * values[:, None]
    effects = scales * scores[:, None] / widths
    gains = (effects * scores[:, None]).sum(axis=2)
    log_factor, shares = _average(
        _LOG_MASS + (evidence(gains) - repeats * np.log(widths).sum(axis=2)) / 2
    )
    return Belief(log_factor, np.einsum("ms,msk->mk", shares, effects))


def standing_out(scores: Floats, variances: Floats, evidence: Evidence) -> Belief:
    """An effect on just one of some unit columns, of which these `variances` are left."""
    live = variances > ALIASED
    effects = np.divide(scores, variances, out=np.zeros(scores.shape), where=live)
    logs = column_factor(evidence(effects * scores), variances.clip(0))
    log_total, shares = _average(np.where(live, logs, -1e9))
    return Belief(log_total - np.log(live.sum(axis=1).clip(1)), shares * effects)


def mixed(beliefs: list[Belief]) -> Belief:
    """The belief if each of these priors is as likely as the others."""
    log_total, shares = _average(np.stack([belief.log_factor for belief in beliefs], axis=1))
    mean = sum(
        share[:, None] * belief.mean for share, belief in zip(shares.T, beliefs, strict=True)
    )
    return Belief(log_total - np.log(len(beliefs)), np.asarray(mean))


def _average(logs: Floats) -> tuple[Floats, Floats]:
    """The logarithm of the sum along the last axis, and each part's share of it."""
    top = logs.max(axis=-1, keepdims=True)
    parts = np.exp(np.maximum(logs - top, -100))
    total = parts.sum(axis=-1, keepdims=True)
    return (top + np.log(total))[..., 0], parts / total
