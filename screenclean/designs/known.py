"""The part of a Gram matrix that has been computed, for a fit that keeps coming back to it."""

from collections.abc import Callable

import numpy as np

from screenclean.numerics.stacks import Floats, Indices

# At 128 MB, it starts afresh.
_MOST_COLUMNS = 4000


class KnownGram:
    """The Gram matrix of the `columns` that have been asked for, in the order of their arrival.

    `places` has each column's place among them, or −1.
    """

    def __init__(self, p: int) -> None:
        self.places = np.full(p, -1, dtype=np.int32)
        self.columns, self._gram = np.empty(0, dtype=np.intp), np.empty((0, 0))

    def has(self, columns: Indices) -> bool:
        """Whether all of some columns are known."""
        return bool((self.places[columns] >= 0).all())

    def block(self, rows: Indices, columns: Indices) -> Floats:
        """A block of known columns."""
        return self._gram[self.places[rows]].take(self.places[columns], axis=1)

    def learn(self, columns: Indices, cross: Callable[[Indices, Indices], Floats]) -> Floats:
        """The Gram matrix of some columns; `cross` computes what is lacking of it."""
        new = np.unique(columns[self.places[columns] < 0])
        if new.size and self.columns.size + new.size > _MOST_COLUMNS:
            self.places[self.columns] = -1
            self.columns, self._gram, new = new[:0], np.empty((0, 0)), np.unique(columns)
        if new.size:
            old, every = self.columns.size, np.append(self.columns, new)
            added = cross(every, new)
            self._gram = np.block([[self._gram, added[:old]], [added.T]])
            self.places[new], self.columns = np.arange(old, every.size), every
        return self.block(columns, columns)
