"""Which columns form each term, and which terms lie under which."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from screenclean.numerics.stacks import Indices


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms' `names`, the term of each column (`owner`), and the terms `under` each term.

    `under` is complete: a:b:c lists a as well as a:b. Every term has a column.
    """

    names: tuple[Hashable, ...]
    owner: Indices
    under: tuple[tuple[int, ...], ...]

    @classmethod
    def of_products(
        cls, names: Sequence[Hashable], owner: Indices, variables: Sequence[Sequence[Hashable]]
    ) -> "Terms":
        """Terms that are products of `variables`: one lies under those that hold all of its own."""
        present, owner = np.unique(owner, return_inverse=True)
        place = {frozenset(variables[term]): k for k, term in enumerate(present)}

        def under(whole: frozenset[Hashable]) -> tuple[int, ...]:
            if 2 ** len(whole) > len(place):
                return tuple(k for part, k in place.items() if part < whole)
            parts = (
                frozenset(c) for size in range(1, len(whole)) for c in combinations(whole, size)
            )
            return tuple(sorted(place[part] for part in parts if part in place))

        below = tuple(under(frozenset(variables[term])) for term in present)
        return cls(tuple(names[term] for term in present), owner, below)

    @cached_property
    def columns(self) -> list[Indices]:
        """The columns of each term."""
        order = np.argsort(self.owner, kind="stable")
        return np.split(order, np.cumsum(np.bincount(self.owner))[:-1])

    @property
    def trivial(self) -> bool:
        """Whether selecting these terms is selecting single columns."""
        return len(self.names) == self.owner.size and not any(self.under)
