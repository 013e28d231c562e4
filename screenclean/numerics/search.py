"""The search for a model by add, drop and swap moves under an L0 penalty."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import Any

import numpy as np

from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.numerics.tableau import Model, gain

_PAIR_CANDIDATES = 300


@dataclass(frozen=True)
class Search:
    """Moves among the `movable` columns, to a model of at most `capacity` variables.

    `evidence(before, after, size)` is the χ² of a fall in the residual sum of squares, and
    `penalty(size)` what it takes to join `size` others, besides the column's own entry of `costs`.
    No column is added for less than `least_gain`, unless it is paid to.
    """

    evidence: Callable[[Any, Any, int], Any]
    penalty: Callable[[int], float]
    capacity: int
    movable: Mask
    costs: Floats
    least_gain: float = 0.0

    def descend(self, model: Model) -> Model:
        """Make moves until none pays."""
        # The limit only guards against a cycle, which a changing σ makes conceivable.
        for _ in range(50 + 4 * self.movable.size):
            if not (self._drop(model) or self._add(model) or self._swap(model)):
                break
        return model

    def explore(self, model: Model) -> Model:
        """Descend, then force in a pair and descend again while that pays.

        Signals that cancel show only as a pair, and one column may pass for two.
        """
        best = self.descend(model)
        for _ in range(self.capacity):
            self._add_pair(trial := copy(best))
            if self._profit(best, self.descend(trial)) <= 1e-6:
                break
            best = trial
        return best

    def _profit(self, old: Model, new: Model) -> float:
        """The evidence for `new` against `old`, net of the penalties."""
        low, high = sorted([old.members.size, new.members.size])
        charge = sum(map(self.penalty, range(low, high))) * (1 if high == new.members.size else -1)
        charge += self.costs[new.members].sum() - self.costs[old.members].sum()
        return float(self.evidence(old.rss, new.rss, high)) - charge

    def _add(self, model: Model) -> bool:
        size, gains = model.members.size, model.gains()
        worth = self.evidence(model.rss, model.rss - gains, size + 1) - self.costs
        slight = gains <= self.least_gain * (self.costs > -self.penalty(size))
        worth[slight | ~self.movable] = -np.inf
        j = _best(worth)
        if pays := size < self.capacity and worth[j] > self.penalty(size):
            model.add(j)
        return bool(pays)

    def _drop(self, model: Model) -> bool:
        size, members = model.members.size, model.members
        worth = self.evidence(model.rss + model.losses(), model.rss, size) - self.costs[members]
        worth[~self.movable[members]] = np.inf
        if pays := size > 0 and worth.min() < self.penalty(size - 1):
            model.drop(int(worth.argmin()))
        return bool(pays)

    def _swap(self, model: Model) -> bool:
        places = np.flatnonzero(self.movable[model.members])
        if not places.size:
            return False
        gains = gain(*model.without(places))
        after = model.rss - gains + model.losses()[places, None]
        worth = self.evidence(model.rss, after, model.members.size) - self.costs
        worth += self.costs[model.members[places], None]
        worth[(gains == 0) | ~self.movable] = worth[:, model.members] = 0
        row, j = divmod(_best(worth), worth.shape[1])
        if pays := bool(worth[row, j] > 1e-3):
            model.drop(places[row])
            model.add(j)
        return pays

    def _add_pair(self, model: Model) -> None:
        size, gains = model.members.size, model.gains() * self.movable
        top = np.argsort(-gains, kind="stable")[: min(_PAIR_CANDIDATES, np.count_nonzero(gains))]
        if top.size < 2 or size + 2 > self.capacity:
            return
        rows = model.rows(top)
        overlap = rows - rows[:, model.members] @ model.loadings
        slopes = overlap / model.variances[top, None]
        scores = model.scores - slopes * model.scores[top, None]
        second = gain(scores, model.variances - slopes * overlap) * self.movable
        row, j = divmod(int((second + gains[top, None]).argmax()), gains.size)
        if second[row, j] > self.least_gain:
            model.add(top[row])
            model.add(j)


def _best(worth: Floats) -> int:
    """The first of the largest, so that rounding error does not choose between twins."""
    return int(worth.round(6).argmax())


def stepwise(
    rows: Callable[[Any], Floats],
    diagonal: Floats,
    scores: Floats,
    support: Indices,
    bar: float,
    most: int,
) -> tuple[Indices, Floats, Floats]:
    """Descend from `support` at σ = 1, to `most` variables or fewer, each at a χ² of `bar`.

    `rows` gives the rows, for one index or an array of them, of a Gram matrix with this
    `diagonal`. Returns the variables, their coefficients and the χ² of each.
    """
    units = np.divide(1, np.sqrt(diagonal.clip(0)), out=np.zeros(scores.size), where=diagonal > 0)
    model = Model(lambda at: rows(at) * units * units[at, None], scores * units, support, 0.0)
    costs = np.full(scores.size, bar)
    Search(lambda old, new, _: old - new, lambda _: 0, most, units > 0, costs).descend(model)
    return model.members, model.coef * units[model.members], model.losses()
