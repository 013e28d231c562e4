"""Cleaning of tangled variables by add, drop and swap moves under an L0 penalty."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Mask
from screenclean.numerics.tableau import Model, gain

_PAIR_CANDIDATES = 300
_FORCED_ADDS = (3, 8, 20)


@dataclass(frozen=True)
class Search:
    """Moves among the `movable` columns. The whole model has `elsewhere` other variables.

    No column is added for less than `least_gain`.
    """

    problem: Problem
    movable: Mask
    penalty: Callable[[int], float]
    elsewhere: int
    least_gain: float

    def descend(self, model: Model) -> Model:
        """Make moves until none pays."""
        # The limit only guards against a cycle, which the changing σ makes conceivable.
        for _ in range(50 + 4 * self.movable.size):
            if not (self._drop(model) or self._add(model) or self._swap(model)):
                break
        return model

    def explore(self, model: Model) -> Model:
        """Descend, then force variables in and descend again for as long as that pays.

        Signals that cancel show only as a pair, and with few rows the signals not yet found
        inflate σ so much that none shows alone.
        """
        best, kick = self.descend(model), 0
        for _ in range(20):
            trial = copy(best)
            if kick:
                for _ in range(_FORCED_ADDS[kick - 1]):
                    self._add(trial, forced=True)
            else:
                self._add_pair(trial)
            self.descend(trial)
            best, kick = (trial, 0) if self._profit(best, trial) > 1e-6 else (best, kick + 1)
            if kick > len(_FORCED_ADDS):
                break
        return best

    def _size(self, model: Model) -> int:
        return self.elsewhere + model.members.size

    def _profit(self, old: Model, new: Model) -> float:
        """The evidence for `new` against `old`, net of the penalties."""
        low, high = sorted([self._size(old), self._size(new)])
        charge = sum(map(self.penalty, range(low, high))) * (1 if high == self._size(new) else -1)
        return float(self.problem.evidence(old.rss, new.rss, high)) - charge

    def _add(self, model: Model, forced: bool = False) -> bool:
        size, gains = self._size(model), model.gains() * self.movable
        j = int(gains.argmax())
        if size >= self.problem.capacity or gains[j] <= self.least_gain:
            return False
        evidence = self.problem.evidence(model.rss, model.rss - gains[j], size + 1)
        if pays := forced or bool(evidence > self.penalty(size)):
            model.add(j)
        return pays

    def _drop(self, model: Model) -> bool:
        size, losses = (
            self._size(model),
            np.where(self.movable[model.members], model.losses(), np.inf),
        )
        if not np.isfinite(losses).any():
            return False
        place = int(losses.argmin())
        evidence = self.problem.evidence(model.rss + losses[place], model.rss, size)
        if pays := bool(evidence < self.penalty(size - 1)):
            model.drop(place)
        return pays

    def _swap(self, model: Model) -> bool:
        places = np.flatnonzero(self.movable[model.members])
        if not places.size:
            return False
        gains = gain(*model.without(places)) * self.movable
        net = gains - model.losses()[places, None]
        net[:, model.members] = 0
        row, j = np.unravel_index(net.argmax(), net.shape)
        evidence = self.problem.evidence(model.rss, model.rss - net[row, j], self._size(model))
        if pays := bool(evidence > 1e-3):
            model.drop(places[row])
            model.add(int(j))
        return pays

    def _add_pair(self, model: Model) -> None:
        gains = model.gains() * self.movable
        top = np.argsort(-gains, kind="stable")[: min(_PAIR_CANDIDATES, np.count_nonzero(gains))]
        if top.size < 2 or self._size(model) + 2 > self.problem.capacity:
            return
        overlap = model.gram[top] - model.gram[np.ix_(top, model.members)] @ model.loadings
        slopes = overlap / model.variances[top, None]
        scores = model.scores - slopes * model.scores[top, None]
        second = gain(scores, model.variances - slopes * overlap) * self.movable
        row, j = np.unravel_index((second + gains[top, None]).argmax(), second.shape)
        if second[row, j] > self.least_gain:
            model.add(top[row])
            model.add(int(j))
