"""Autoregressive noise along time, within each unit.

Each row is regressed on the rows before it, by the correlations that the process has at their
distances, and what is left is scaled to variance 1. So gaps cost nothing, the first rows count,
and the work is linear in n. That is exact without gaps, and for order 1 with any. Otherwise twice
as many rows are looked back on, which is all but exact.

The parameters are Fisher's z of the partial autocorrelations, which keeps the process stationary
however near it comes to a unit root.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy import sparse

from screenclean.covariances.drift import drift
from screenclean.covariances.parts import Effect, Filter, parameter_cost
from screenclean.numerics.stacks import Floats, Indices, Matrix

# A year of months, and one more for a season that is multiplied with a trend.
_HIGHEST_ORDER = 13
# Months and quarters are whole steps within this share of one.
_UNEVEN = 0.15
# A step that is this many times shorter than the usual distance is the precision of the clock.
_FINEST = 4


class _Past(NamedTuple):
    """Each row's own position and those of the rows before it, and which `distances` it has.

    A row that is lacking has the position of the row itself, and the distance −1.
    """

    rows: Indices
    pattern: Indices
    distances: Floats


class Timeline:
    """The rows in order of unit and time. On a `regular` one all distances are whole steps."""

    def __init__(self, times: Floats, units: Indices) -> None:
        self.times, self.order = times, np.lexsort((times, units))
        self.units = units[self.order]
        gaps, within = np.diff(times[self.order]), np.diff(self.units) == 0
        step, self.regular = _step(gaps[within])
        gaps = np.where(within, gaps / step, 0)
        self.clock = np.append(0, np.cumsum(gaps.round() if self.regular else gaps))
        self.gapless = bool((np.diff(self.clock) <= 1).all())
        longest = int(np.bincount(self.units).max())
        self.highest = min(_HIGHEST_ORDER, max(longest // 4, min(longest - 2, 2), 1))
        self._pasts: dict[int, _Past] = {}

    def past(self, depth: int) -> _Past:
        """What lies up to so many rows before each row."""
        if depth not in self._pasts:
            self._pasts = {depth: self._past(depth)}
        return self._pasts[depth]

    def _past(self, depth: int) -> _Past:
        n = self.order.size
        places = np.arange(n)[:, None] - np.arange(depth + 1)
        present = (places >= 0) & (self.units[places.clip(0)] == self.units[:, None])
        places = np.where(present, places, places[:, :1])
        distances = np.where(present, self.clock[:, None] - self.clock[places], -1)
        # Few patterns recur, and only the rows at which one begins need be sorted.
        begins = np.append(True, (distances[1:] != distances[:-1]).any(axis=1))
        known, pattern = np.unique(distances[begins], axis=0, return_inverse=True)
        back = np.argsort(self.order)
        return _Past(
            self.order[places][back].astype(np.intc),
            pattern.ravel()[np.cumsum(begins) - 1][back],
            known,
        )


def _step(gaps: Floats) -> tuple[float, bool]:
    """The unit of time, and whether every gap is a whole number of them."""
    usual = float(np.median(gaps))
    for guess in (usual, float(gaps.min())):
        single = gaps[np.abs(gaps / guess - 1) <= _UNEVEN]
        if single.size and guess * _FINEST >= usual:
            steps = gaps / single.mean()
            if (np.abs(steps - steps.round().clip(1)) <= _UNEVEN).all():
                return float(single.mean()), True
    return usual, False


@dataclass(frozen=True, eq=False)
class Autoregression(Filter):
    """Noise of variance 1, with as many partial autocorrelations as there are `values`."""

    timeline: Timeline

    @property
    def bounds(self) -> tuple[float, float]:
        # Only a positive correlation has a meaning at a fraction of a step.
        return -5.0 if self.timeline.regular else 1e-6, 7.0

    @property
    def information(self) -> float:
        return self.timeline.order.size

    def starts(self) -> list[Self]:
        return [self.at([first, *self.values[1:]]) for first in (0.1, 1.5, 3)]

    def supplement(self) -> Effect:
        return drift(self.timeline.times)

    @cached_property
    def _recursion(self) -> tuple[Floats, Floats]:
        """By Durbin and Levinson: the coefficients, and the correlations up to their number."""
        coef, correlations, left = np.empty(0), np.ones(1), 1.0
        for partial in np.tanh(self.values):
            correlations = np.append(correlations, partial * left + coef @ correlations[:0:-1])
            coef, left = np.append(coef - partial * coef[::-1], partial), left * (1 - partial**2)
        return coef, correlations

    @property
    def coefficients(self) -> Floats:
        """Those of each step on the steps before it."""
        return self._recursion[0]

    def _correlations(self, lags: Floats) -> Floats:
        coef, first = self._recursion
        if coef.size == 1:
            return coef[0] ** lags
        # Powers of the companion matrix, by squaring, carry the first few to any lag.
        steps, places = np.unique(lags.astype(np.int64), return_inverse=True)
        power = np.vstack([np.eye(coef.size)[1:], coef[::-1]])
        states = np.tile(first[:-1], (steps.size, 1))
        while steps.any():
            states = np.where(steps[:, None] % 2, states @ power.T, states)
            power, steps = power @ power, steps // 2
        return states[places.ravel(), 0].reshape(lags.shape)

    def root(self) -> Matrix:
        order = len(self.values)
        depth = order if order == 1 or self.timeline.gapless else 2 * order
        rows, pattern, distances = self.timeline.past(depth)
        present = (distances[:, :, None] >= 0) & (distances[:, None] >= 0)
        lags = np.abs(distances[:, :, None] - distances[:, None])
        block = self._correlations(lags * present) * present
        # A little more than 1, so that rounding leaves a process at a unit root some noise.
        block[:, range(depth + 1), range(depth + 1)] = 1 + 1e-11
        first = np.linalg.inv(block)[:, 0]
        values = (first / np.sqrt(first[:, :1])).take(pattern, axis=0)
        starts = np.arange(0, values.size + 1, depth + 1, dtype=np.intc)
        return sparse.csr_array((values.ravel(), rows.ravel(), starts), (len(rows),) * 2)

    def alternatives(self, innovations: Floats) -> list[Self]:
        """Lower orders that leave out weak lags, and the order that the `innovations` point to."""
        line, order, cost = self.timeline, len(self.values), parameter_cost(innovations.size)
        if not line.regular:
            return []
        left, gains = innovations[line.order] / innovations.std(), []
        for lag in range(order + 1, line.highest + 1):
            apart = line.clock[lag:] - line.clock[:-lag]
            pairs = (apart == lag) & (line.units[lag:] == line.units[:-lag])
            gains.append(float((left[lag:] * left[:-lag]) @ pairs) ** 2 / max(pairs.sum(), 1))
        # The innovations understate what a lag would add, so half the cost is asked of them.
        more = int(np.argmax(np.cumsum([0, *(np.array(gains) - cost / 2)])))
        found = [self.at([*self.values, *[0] * more])] * bool(more)
        needed = innovations.size * np.tanh(self.values) ** 2 > 2 * cost
        # An order can do only if the lag after it is weak, and is best where its own is not.
        fewer = [
            k for k in range(1, order) if not needed[k] and (needed[k - 1] or k in (1, order - 1))
        ]
        return [self.at(self.values[:k]) for k in fewer] + found
