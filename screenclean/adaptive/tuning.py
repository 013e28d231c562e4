"""The tuning parameters of cleaning, estimated from the data by empirical Bayes.

Each variable has a z-value: its coefficient if it is in the model, and its residual score if not.
EM fits a prior to their sizes: a mass at 0, and a grid from 2.5 upward with total mass ε. The
penalised MLE with least size u and penalty λ² then stands in for the posterior mode: its gain at a
z-value below u is uz − u²/2 − λ²/2, and that is matched to the posterior log odds.
"""

from typing import NamedTuple

import numpy as np

from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import Floats

# Fewer signals than this say too little about the law of their sizes.
MANY_SIGNALS = 20
_GRID = np.concatenate([np.arange(2.5, 12, 0.25), np.arange(12, 30.5, 1)])
_EM_STEPS = 100
# The size in σ that an effect is expected to have, and what a Bayes factor charges for fitting it.
TYPICAL_SIZE = 5.0
_CHARGE = float(np.log1p(TYPICAL_SIZE**2))


class Tuning(NamedTuple):
    """The number of signals, and the least size u and penalty λ² of cleaning, in units of σ."""

    signals: float
    least: float
    penalty: float

    @property
    def cut(self) -> float:
        """The z-value above which cleaning keeps a variable that has no neighbours."""
        if self.penalty < self.least**2:
            return (self.least**2 + self.penalty) / (2 * self.least)
        return float(np.sqrt(self.penalty))


def prior_odds(p: int, size: float | Floats, sp: float | None) -> Floats:
    """The odds that a given variable joins a model of `size` others.

    Without `sp`, the share of signals has a Beta(1, p) prior: each one found makes the next more
    credible.
    """
    if sp is not None:
        return np.full(np.shape(size), sp / max(p - sp, 0.5))
    return np.add(size, 1) / np.maximum(np.subtract(2 * p - 1, size), 1)


def plain_penalty(p: int, size: int, sp: float | None) -> float:
    """λ² of a plain L0 penalty: the prior odds, and a charge for fitting the coefficient."""
    return max(_CHARGE - 2 * float(np.log(prior_odds(p, size, sp))), 2.0)


def tune(fit: Fit, sp: float | None, tau: float | None) -> Tuning:
    """Estimate the tuning from a fit; `sp` and `tau` are held if given."""
    p, size = fit.scores.size, fit.support.size
    if size < MANY_SIGNALS:
        signals = sp or max(size, 1)
        if tau is None:
            return Tuning(signals, 0.0, plain_penalty(p, size, sp))
        return _with_edge(signals, p, tau)
    mass = _fit_prior(fit)
    signals = sp or float(np.clip(mass.sum() * p, 1, p / 2))
    if tau is not None:
        return _with_edge(signals, p, tau)
    shares = mass / mass.sum()
    edge = _GRID[np.searchsorted(np.cumsum(shares), 0.2)]
    if edge > 3.5 and shares[np.abs(_GRID - edge) <= 1].sum() > 0.5:
        # A few misfitted variables put some mass below a true edge; it must not pull u down.
        return _with_edge(signals, p, float(edge))
    z = np.arange(1, 12, 0.02)
    odds = prior_odds(p, 0, signals) * shares * np.exp(np.outer(z, _GRID) - _GRID**2 / 2) / 2
    even = min(int(np.searchsorted(odds.sum(axis=1), 1)), z.size - 1)
    cut, mean = float(z[even]), float(odds[even] @ _GRID / odds[even].sum())
    if cut < mean < 2 * cut:
        return Tuning(signals, mean, 2 * mean * cut - mean**2)
    return Tuning(signals, 0.0, cut**2)


def _with_edge(signals: float, p: int, least: float) -> Tuning:
    """Signals of size `least`, half of each sign."""
    return Tuning(signals, least, max(2 * float(np.log(2 / prior_odds(p, 0, signals))), 0.0))


def _fit_prior(fit: Fit) -> Floats:
    """The mass at each size of the grid."""
    outside = np.delete(fit.scores, fit.support) / fit.sigma
    bulk = np.bincount(_tenths(outside))
    inside, counts = np.unique(
        _tenths(fit.coef / fit.sigma) * 1000 + _tenths(np.sqrt(fit.variances)), return_counts=True
    )
    z = np.concatenate([np.arange(bulk.size), inside // 1000])[:, None] / 10
    spread = np.concatenate([np.full(bulk.size, 10), np.maximum(inside % 1000, 10)])[:, None] / 10
    shares = np.concatenate([bulk, counts]) / fit.scores.size
    sizes = np.concatenate([[0], _GRID])
    likelihood = sum(np.exp(-(((z + sign * sizes) / spread) ** 2) / 2) for sign in (1, -1))
    mass = np.full(sizes.size, fit.support.size / fit.scores.size / sizes.size)
    mass[0] = 1
    for _ in range(_EM_STEPS):
        mass *= (shares / (likelihood @ mass)) @ likelihood
        # Subnormal numbers are slow.
        np.maximum(mass, 1e-30, out=mass)
    return mass[1:]


def _tenths(values: Floats) -> np.ndarray:
    return np.rint(10 * np.minimum(np.abs(values), _GRID[-1])).astype(np.intp)
