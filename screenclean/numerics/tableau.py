"""Least squares on a model, seen from every column.

With S the model and A = G_SS, the tableau holds A⁻¹, the regressions W = A⁻¹G_S of every column on
the model, and each column's residual score c and residual variance d. Adding j lowers the residual
sum of squares by c_j²/d_j and dropping i raises it by β_i²/A⁻¹_ii, so every move is priced at once,
and making one is an update of rank one.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from screenclean.numerics.stacks import Floats, Indices

# A column with less residual variance than this is in the span of the model.
COLLINEAR = 1e-9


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
    """A tableau on the columns of one Gram matrix, which can therefore join the model.

    `rows` gives the matrix's rows, for one index or an array of them.
    """

    def __init__(
        self, rows: Callable[[Any], Floats], scores: Floats, members: Indices, total: float
    ) -> None:
        cross = rows(members)
        super().__init__(cross[:, members], scores[members], cross, scores, total)
        self.rows, self.members = rows, members

    def add(self, j: int) -> None:
        """Take column j into the model."""
        own = self.rows(j)
        overlap = own - own[self.members] @ self.loadings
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
