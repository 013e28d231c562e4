"""Which columns form each term, and which terms lie under which."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import numpy as np

from screenclean.numerics.stacks import Floats, Indices, Mask

# With more columns than this, those under it included, a term's Gram matrix is never formed.
_HUGE = 600


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms' `names`, the term of each column (`owner`), and the terms `under` each term.

    `under` is complete: a:b:c lists a as well as a:b. Every term has a column. For a term that
    is a factor, `cells` gives each level's indicator as a combination of its `reach`.
    """

    names: tuple[Hashable, ...]
    owner: Indices
    under: tuple[tuple[int, ...], ...]
    cells: dict[int, Floats] = field(default_factory=dict)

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
        return np.split(order, np.cumsum(self.widths)[:-1])

    def columns_of(self, terms: Iterable[int]) -> Indices:
        """The columns of some terms, one term after another."""
        return np.concatenate([self.owner[:0], *(self.columns[term] for term in terms)])

    def closed(self, terms: Iterable[int]) -> Indices:
        """Some terms in their order, each after those under it."""
        found = (one for term in terms for one in (*self.under[term], term))
        return np.array(list(dict.fromkeys(found)), np.intp)

    def reach(self, term: int) -> Indices:
        """The columns of the terms under one, and then its own."""
        return self.columns_of([*self.under[term], term])

    @cached_property
    def widths(self) -> Indices:
        """The number of columns of each term."""
        return np.bincount(self.owner)

    @cached_property
    def first(self) -> Indices:
        """The first column of each term."""
        return np.unique(self.owner, return_index=True)[1]

    @cached_property
    def _reaches(self) -> Indices:
        widths = self.widths.tolist()
        return self.widths + [sum(widths[lower] for lower in below) for below in self.under]

    @cached_property
    def single(self) -> Mask:
        """Which terms are one column, with nothing under it."""
        return self._reaches == 1

    @cached_property
    def alone(self) -> Mask:
        """Which columns are `single` terms."""
        return self.single[self.owner]

    def uppermost(self, terms: Indices) -> list[int]:
        """Those of some terms that are not `single`, and lie under none of the others."""
        chosen = set(terms[~self.single[terms]].tolist())
        return sorted(chosen.difference(*(self.under[term] for term in chosen)))

    def apart(self, support: Indices) -> Mask:
        """Which columns of a model have coefficients that no choice of contrasts can change."""
        owners = self.owner[support]
        covered = [lower for term in np.unique(owners).tolist() for lower in self.under[term]]
        return self.alone[support] & ~np.isin(owners, covered)

    @cached_property
    def huge(self) -> Mask:
        """Which terms have too many columns for dense algebra."""
        return self._reaches > _HUGE

    @property
    def trivial(self) -> bool:
        """Whether selecting these terms is selecting single columns."""
        return bool(self.single.all())
