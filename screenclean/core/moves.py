"""Cleaning of tangled variables by add, drop and swap moves under an L0 penalty.

With S the model and A = G_SS, the tableau holds A⁻¹, the regressions W = A⁻¹G_S of every column on
the model, and each column's residual score c and residual variance d. Adding j lowers the residual
sum of squares by c_j²/d_j and dropping i raises it by β_i²/A⁻¹_ii, so every move is priced at once,
and making one is an update of rank one.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np

from screenclean.core.problem import Problem
from screenclean.core.stacks import Floats, Indices, Mask

# A column with less residual variance than this is in the span of the model.
COLLINEAR = 1e-9
_PAIR_CANDIDATES = 300
_FORCED_ADDS = (3, 8, 20)


class Tableau:
    """Least squares on `model`, seen from each of some columns. Moves replace its arrays.

    Parameters
    ----------
    block, own : the model's Gram matrix and its X'y
    cross, scores : its Gram entries with the columns, of shape (k, m), and their X'y
    total : the residual sum of squares without the model
    """

    def __init__(
        self, block: Floats, own: Floats, cross: Floats, scores: Floats, total: float
    ) -> None:
        self.inverse = np.linalg.inv(block)
        self.coef = np.linalg.solve(block, own)
        self.loadings = self.inverse @ cross
        self.scores = scores - self.coef @ cross
        self.variances = 1 - np.einsum("km,km->m", cross, self.loadings)
        self.rss = total - float(self.coef @ own)

    def gains(self) -> Floats:
        """What adding each column takes off the residual sum of squares."""
        return gain(self.scores, self.variances)

    def losses(self) -> Floats:
        """What dropping each variable of the model adds to it."""
        return self.coef**2 / self.inverse.diagonal()

    def without(self, places: Indices) -> tuple[Floats, Floats]:
        """The residual scores and variances after dropping each of `places`, one row each."""
        loadings, spread = self.loadings[places], self.inverse.diagonal()[places, None]
        scores = self.scores + loadings * (self.coef[places, None] / spread)
        return scores, self.variances + loadings**2 / spread


def gain(scores: Floats, variances: Floats) -> Floats:
    """c²/d, and 0 for a column in the span of the model."""
    return scores**2 / np.where(variances > COLLINEAR, variances, np.inf)


class Model(Tableau):
    """A tableau on the columns of one Gram matrix, which can therefore join the model."""

    def __init__(self, gram: Floats, scores: Floats, members: Indices, total: float) -> None:
        cross = gram[members]
        super().__init__(cross[:, members], scores[members], cross, scores, total)
        self.gram, self.members = gram, members

    def add(self, j: int) -> None:
        """Take column j into the model."""
        overlap = self.gram[j] - self.gram[j, self.members] @ self.loadings
        variance, known = self.variances[j], np.append(self.loadings[:, j], -1)
        coef, row = self.scores[j] / variance, overlap / variance
        self.rss -= coef * self.scores[j]
        self.scores, self.variances = self.scores - coef * overlap, self.variances - overlap * row
        self.coef = np.append(self.coef, 0) - coef * known
        self.loadings = np.vstack([self.loadings - np.outer(known[:-1], row), row])
        inverse = np.outer(known, known / variance)
        inverse[:-1, :-1] += self.inverse
        self.inverse, self.members = inverse, np.append(self.members, j)

    def drop(self, place: int) -> None:
        """Take the variable at `place` of `members` out of the model."""
        self.rss += self.losses()[place]
        (self.scores,), (self.variances,) = self.without(np.array([place]))
        rest = np.arange(self.members.size) != place
        pull = self.inverse[rest, place] / self.inverse[place, place]
        self.coef = self.coef[rest] - pull * self.coef[place]
        self.loadings = self.loadings[rest] - np.outer(pull, self.loadings[place])
        self.inverse = self.inverse[rest][:, rest] - np.outer(pull, self.inverse[place, rest])
        self.members = self.members[rest]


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

    def prune(self, model: Model, least: float, penalty: float) -> None:
        """Drop the variables that fit better at 0 than at `least` · σ with its `penalty`."""
        sigma = np.sqrt(self.problem.variance(model.rss, self._size(model)))
        while model.members.size:
            sizes = np.abs(model.coef) / sigma
            net = least * (2 * sizes - least) / model.inverse.diagonal() - penalty
            net[(sizes >= least) | ~self.movable[model.members]] = np.inf
            if net.min() >= 0:
                return
            model.drop(int(net.argmin()))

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
