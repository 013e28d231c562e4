"""Each term as an orthonormal basis, which no choice of contrasts changes but for a rotation.

An interaction spans what it adds to the terms under it. Terms of one shape are held in stacks.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, slices
from screenclean.terms.prior import ALIASED
from screenclean.terms.structure import Terms

# The columns of a stack, whose whole Gram matrix is computed.
_STACKED = 256


class Stack(NamedTuple):
    """m terms or pairs of them (`units`), each with a `basis` of k combinations of c `columns`.

    A combination is zero where the rank is less than k. `levels` are in terms of the basis.
    """

    units: Indices
    columns: Indices
    basis: Floats
    levels: Floats

    def take(self, rows: list[int]) -> "Stack":
        """Some of its units."""
        return Stack(self.units[rows], self.columns[rows], self.basis[rows], self.levels[rows])

    @property
    def live(self) -> Floats:
        """1 for each combination that is not zero."""
        return self.basis.any(axis=1).astype(float)


def flip(matrices: Floats) -> Floats:
    """Each of a stack of matrices, transposed."""
    return matrices.swapaxes(-1, -2)


def whitening(gram: Floats) -> Floats:
    """Orthonormal combinations of columns with these Gram matrices; zeros for the lost ranks."""
    values, vectors = np.linalg.eigh(gram)
    return vectors / np.sqrt(np.where(values > ALIASED, values, np.inf))[..., None, :]


class Spans:
    """The bases of the `terms` that are `allowed`, on a design."""

    def __init__(self, design: Design, terms: Terms, allowed: Indices) -> None:
        self.design, self.terms = design, terms
        self.huge = allowed[terms.huge[allowed]]
        self.singles = allowed[terms.single[allowed]]
        self.wide = allowed[~terms.single[allowed]]
        self.stacks = self.stacks_of(np.setdiff1d(self.wide, self.huge)[:, None])
        self._places = {
            term: (number, row)
            for number, stack in enumerate(self.stacks)
            for row, term in enumerate(stack.units[:, 0].tolist())
        }

    def stacks_of(self, units: Indices) -> list[Stack]:
        """New stacks for some terms, or for pairs that are each taken as one."""
        shapes, terms = defaultdict(list), self.terms
        for unit in units.tolist():
            below = sorted({lower for term in unit for lower in terms.under[term]}.difference(unit))
            columns, own = terms.columns_of([*below, *unit]), int(terms.widths[unit].sum())
            cells = terms.cells.get(unit[0]) if len(unit) == 1 else None
            shapes[columns.size, own, cells is not None and cells.shape].append(
                (unit, columns, cells)
            )
        return [
            self._stack(own, *map(np.array, zip(*found[part], strict=True)))
            for (width, own, _), found in shapes.items()
            for part in slices(len(found), width, _STACKED)
        ]

    def _stack(self, own: int, units: Indices, columns: Indices, cells: Floats) -> Stack:
        distinct, at = np.unique(columns, return_inverse=True)
        at, under = at.reshape(columns.shape), columns.shape[1] - own
        gram = self.design.cross(distinct, distinct)[at[:, :, None], at[:, None, :]]
        lower = whitening(gram[:, :under, :under])
        loadings = flip(lower) @ gram[:, :under, under:]
        upper = whitening(gram[:, under:, under:] - flip(loadings) @ loadings)
        basis = np.concatenate([-lower @ loadings @ upper, upper], axis=1)
        if cells.ndim == 3:
            levels = flip(basis) @ gram @ (cells * self.design.lengths[columns][..., None])
        else:
            # The columns of an interaction change with the contrasts, so they are no levels.
            levels = flip(basis) @ gram[:, :, : own * (under == 0 and units.shape[1] == 1)]
        return Stack(units, columns, basis, levels)

    def of(self, chosen: Iterable[int]) -> list[Stack]:
        """The stacks that hold just these terms, but for the huge ones."""
        rows, singles = defaultdict(list), []
        for term in chosen:
            if term in self._places:
                rows[self._places[term][0]].append(self._places[term][1])
            elif self.terms.single[term]:
                singles.append(term)
        units, ones = np.array(singles, np.intp)[:, None], np.ones((len(singles), 1, 1))
        alone = [Stack(units, self.terms.first[units], ones, ones)] if singles else []
        return [self.stacks[number].take(part) for number, part in rows.items()] + alone

    def matrix(self, stacks: Sequence[Stack]) -> tuple[sparse.csc_array, Indices]:
        """The bases side by side, with a row for each column; and the term of each combination."""
        blocks, owners = [sparse.csc_array((self.design.p, 0))], [np.empty(0, np.intp)]
        for units, columns, basis, _ in stacks:
            m, c, k = basis.shape
            parts = flip(basis).ravel(), columns.repeat(k, axis=0).ravel(), c * np.arange(m * k + 1)
            blocks.append(sparse.csc_array(parts, shape=(self.design.p, m * k)))
            owners.append(units[:, 0].repeat(k))
        return sparse.hstack(blocks, format="csc"), np.concatenate(owners)

    @cached_property
    def _all(self) -> tuple[sparse.csc_array, Indices]:
        return self.matrix(self.stacks + self.of(self.singles.tolist()))

    @cached_property
    def ranks(self) -> Indices:
        """The degrees of freedom of each term; for a huge one, its columns that vary."""
        ranks = np.bincount(self.terms.owner, self.design.lengths > 0).astype(np.intp)
        for stack in self.stacks:
            ranks[stack.units[:, 0]] = stack.live.sum(axis=1)
        return ranks

    def overlaps(self, stack: Stack) -> Floats:
        """The sums of the squared canonical correlations of a stack's terms with all others."""
        (bases, owners), (m, c, _) = self._all, stack.basis.shape
        cross = bases.T @ self.design.cross(np.arange(self.design.p), stack.columns.ravel())
        squares = ((cross.reshape(-1, m, c).swapaxes(0, 1) @ stack.basis) ** 2).sum(axis=2)
        sums = np.array([np.bincount(owners, row, len(self.terms.names)) for row in squares])
        sums[np.arange(m), stack.units[:, 0]] = 0
        return sums.astype(float)


def ridge_basis(design: Design, terms: Terms, support: Indices) -> Floats:
    """Combinations of the independent columns `support`, on which one ridge ignores the contrasts.

    A single column stays as it is and where it is, and each other term gets as much variance.
    """
    gram, owners, basis = design.gram(support), terms.owner[support], np.eye(support.size)
    for term in np.unique(owners[~terms.alone[support]]).tolist():
        own, below = (
            np.flatnonzero(owners == term),
            np.flatnonzero(np.isin(owners, terms.under[term])),
        )
        lower = whitening(gram[np.ix_(below, below)])
        basis[np.ix_(below, own)] = -lower @ lower.T @ gram[np.ix_(below, own)]
        pure = basis[:, own]
        basis[:, own] = pure @ whitening(pure.T @ gram @ pure) / np.sqrt(own.size)
    return basis
