"""Cox's partial likelihood, with Efron's rule for ties, in O(n log n).

The times of events are numbered, stratum after stratum, and a row is at risk over a run of those
numbers. The run is cut into O(log n) nodes of a binary tree, and each time lies under one node on
each level. So the sum over every risk set is two sparse products. Running sums would be simpler,
but late entries and strata need their differences, which lose small risks beside large ones.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from screenclean.numerics.likelihood import Likelihood
from screenclean.numerics.stacks import Floats, Indices

# As in R, times are tied if they differ by rounding error: less than this share.
_TIED = 1.5e-8
# The square of a relative risk must not underflow.
_LOWEST = -300.0


class RiskSets:
    """For rows that are at risk over (start, stop], and then have an event or not.

    `events` are the rows that have one, in order of their `slot`, which numbers the distinct
    `times` and `strata`. A row is in no node for the time of its own event.
    """

    def __init__(self, start: Floats, stop: Floats, event: Floats, strata: Indices) -> None:
        moments, ranks = np.unique(np.append(start, stop), return_inverse=True)
        apart = np.diff(moments) > _TIED * np.abs(moments[1:])
        begins, ends = np.append(0, apart.cumsum())[ranks].reshape(2, -1) + strata * moments.size
        self.events = np.flatnonzero(event)[np.argsort(ends[event > 0], kind="stable")]
        keys, first, self.slot, self.ties = np.unique(
            ends[self.events], return_index=True, return_inverse=True, return_counts=True
        )
        self.times, self.strata = stop[self.events[first]], strata[self.events[first]]
        # The share of the tied rows that is still at risk at each of their events.
        self.left = 1 - (np.arange(self.slot.size) - first[self.slot]) / self.ties[self.slot]
        low, high = (np.searchsorted(keys, at, "right") + keys.size for at in (begins, ends))
        self.nodes = _cover(low, high - (event > 0), 2 * keys.size)
        above = (np.arange(keys.size, 2 * keys.size)[:, None]) >> np.arange(
            keys.size.bit_length() + 1
        )
        slots = np.broadcast_to(np.arange(keys.size)[:, None], above.shape)
        self.paths = _ones(slots[above > 0], above[above > 0], (keys.size, 2 * keys.size))
        self.tied = _ones(self.slot, self.events, (keys.size, stop.size))

    def sums(self, values: Floats) -> Floats:
        """Over the rows at risk at each event, for a vector or for each column."""
        others, tied = self.paths @ (self.nodes @ values), self.tied @ values
        return others[self.slot] + (tied[self.slot].T * self.left).T

    def spread(self, values: Floats, power: int = 1) -> Floats:
        """For each row, the sum of the events' `values`, times a power of its share in them."""
        whole, shared = (self.by_time(values * share) for share in (1, self.left**power))
        return self._back[0] @ (self._back[1] @ whole) + self._back[2] @ shared

    @cached_property
    def _back(self) -> list[sparse.csc_array]:
        return [matrix.T for matrix in (self.nodes, self.paths, self.tied)]

    def by_time(self, values: Floats) -> Floats:
        """The sum of the events' values at each of the `times`."""
        return np.bincount(self.slot, values, self.times.size).astype(float, copy=False)

    def concordance(self, predictor: Floats, weights: Floats) -> float:
        """Harrell's: how often a row with an event has a higher risk than one that outlasts it."""
        # Equal rows can differ in the last digit of their predictor.
        ranks, n = np.unique(predictor.round(11), return_inverse=True)[1], predictor.size
        members, pairs = self.nodes.tocoo(), self.paths[self.slot].tocoo()
        keys = members.row.astype(np.int64) * n + ranks[members.col]
        order, events = np.argsort(keys), self.events[pairs.row]
        running = np.append(0, weights[members.col[order]].cumsum())
        none, lower, level, every = (
            weights[events] @ running[np.searchsorted(keys[order], pairs.col * np.int64(n) + rank)]
            for rank in (0, ranks[events], ranks[events] + 1, n)
        )
        return float(((lower + level) / 2 - none) / (every - none)) if every > none else np.nan


def _cover(low: Indices, high: Indices, size: int) -> sparse.csr_array:
    """For each row, the nodes whose leaves are those from `low` up to but not including `high`."""
    nodes, rows = [low[:0]], [low[:0]]
    while (live := low < high).any():
        for edge, node in ((low, low), (high, high - 1)):
            rows.append(np.flatnonzero(live & (edge % 2 == 1)))
            nodes.append(node[rows[-1]])
        low, high = (low + 1) // 2, high // 2
    return _ones(np.concatenate(nodes), np.concatenate(rows), (size, low.size))


def _ones(rows: Indices, columns: Indices, shape: tuple[int, int]) -> sparse.csr_array:
    return sparse.csr_array((np.ones(rows.size), (rows, columns)), shape)


@dataclass(frozen=True)
class Partial(Likelihood):
    """`y` is 1 for an event. A row's score is its weight times its martingale residual."""

    sets: RiskSets

    @cached_property
    def _counts(self) -> Floats:
        """As in R, tied events share their weights equally."""
        sets = self.sets
        return (sets.by_time(self.weights[sets.events]) / sets.ties)[sets.slot]

    def _risks(self, predictor: Floats) -> tuple[Floats, Floats]:
        """The rows' weighted risks relative to the largest, and their sum at each event."""
        risks = self.weights * np.exp(_relative(predictor))
        return risks, self.sets.sums(risks.T).T

    def value(self, predictor: Floats) -> Floats:
        own = _relative(predictor) @ (self.weights * self.y)
        return own - np.log(self._risks(predictor)[1]) @ self._counts

    def slopes(self, predictor: Floats) -> tuple[Floats, Floats]:
        risks, totals = self._risks(predictor)
        expected = risks * self.sets.spread(self._counts / totals)
        own = risks**2 * self.sets.spread(self._counts / totals**2, 2)
        return self.weights * self.y - expected, (expected - own).clip(0)

    def information(self, predictor: Floats, columns: Floats) -> Floats:
        risks, totals = self._risks(predictor)
        expected = risks * self.sets.spread(self._counts / totals)
        means = self.sets.sums(columns * risks[:, None]) / totals[:, None]
        return (columns.T * expected) @ columns - (means.T * self._counts) @ means

    def _pooled(self, directions: Floats) -> Floats:
        return directions

    def hazards(self, predictor: Floats) -> Floats:
        """At each of the times, the hazard of a row with the largest predictor."""
        return self.sets.by_time(self._counts / self._risks(predictor)[1])


def _relative(predictor: Floats) -> Floats:
    return np.maximum(predictor - predictor.max(axis=-1, keepdims=True), _LOWEST)
