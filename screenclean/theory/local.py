"""The local exponents ρ*_j of a sparse correlation matrix, and the lower bound they give.

ρ*_j is the least ρ(D, F) over the connected sets D ∪ F that hold j: D is where two hypotheses
differ and F holds signals common to both. ρ(D, F) grows with ω(D, F), the minimum of ξ'Hξ over
|ξ_i| ≥ 1, where H is the part of Ω on D that F does not explain. ω depends on neither ϑ nor r, so
the least ω of each graphlet and each size of D is all that needs keeping.
"""

from collections.abc import Iterator
from itertools import combinations
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import listing
from screenclean.inputs.matrices import correlation
from screenclean.numerics.graph import adjacency_of, gather_blocks
from screenclean.numerics.numbers import count, within
from screenclean.numerics.stacks import Floats, Indices, slices
from screenclean.paper import workload
from screenclean.paper.graphlets import find_graphlets
from screenclean.paper.omega import omega as least_energy
from screenclean.theory.exponents import set_exponent

# An eigenvalue below this is rounding error around 0.
_SINGULAR = 1e-10
# Exponents that differ by less are tied.
_TIE = 1e-12
_STEPS_A_CALL = 2000


def local_exponents(omega: Any, vartheta: float, r: float, max_size: int = 4) -> Floats:
    """The exponents ρ*_j: at best, variable j is misjudged with a chance of order p^(−ρ*_j).

    Graphlet Screening attains them.

    Parameters
    ----------
    omega : array or sparse matrix of shape (p, p)
        A sparse correlation matrix. Every nonzero entry is an edge, so threshold a sample matrix
        first, as ``getGOSD(X).gram`` does.
    vartheta, r : float
        Sparsity ϑ in (0, 1), and strength above 0.
    max_size : int
        The largest connected set to try. No set of more than (ϑ + r)²/(2ϑr) variables matters;
        with a `max_size` below that, an exponent can come out too large.

    Returns
    -------
    ndarray of shape (p,)

    Examples
    --------
    >>> local_exponents([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], vartheta=0.5, r=4).round(4)
    array([0.9   , 0.9   , 1.2656])
    """
    vartheta, r = within("vartheta", vartheta, 0, 1), within("r", r, 0)
    return Confusions(omega, max_size).exponents(vartheta, r)


def least_favorable_graph(
    omega: Any, vartheta: float, r: float, max_size: int = 4
) -> sparse.csr_array:
    """The Graph of Least Favorables, which joins variables whose hardest sets overlap.

    The hardest set of j is the one that gives ρ*_j; among ties, the smallest and then the first in
    lexicographic order.

    Parameters
    ----------
    omega, vartheta, r, max_size
        As in `local_exponents`.

    Returns
    -------
    csr_array of bool, of shape (p, p)
        The adjacency matrix, without its diagonal.

    Examples
    --------
    >>> least_favorable_graph([[1, 0.8, 0], [0.8, 1, 0], [0, 0, 1]], 0.5, 4).toarray()
    array([[False,  True, False],
           [ True, False, False],
           [False, False, False]])
    """
    vartheta, r = within("vartheta", vartheta, 0, 1), within("r", r, 0)
    return Confusions(omega, max_size).graph(vartheta, r)


def hamming_lower_bound(omega: Any, vartheta: float, r: float, max_size: int = 4) -> float:
    """The order of the errors that no method avoids on this design: Σ p^(−ρ*_j) / d.

    d is the largest degree in `least_favorable_graph`, or 1 if that has no edge. Powers of log p
    are left out, so at a given p this is a guide and not a strict bound.

    Parameters
    ----------
    omega, vartheta, r, max_size
        As in `local_exponents`.

    Returns
    -------
    float

    Examples
    --------
    >>> from screenclean.simulate import block_correlation
    >>> round(hamming_lower_bound(block_correlation(10_000, 0.8), vartheta=0.5, r=4), 2)
    2.51
    """
    vartheta, r = within("vartheta", vartheta, 0, 1), within("r", r, 0)
    confusions = Confusions(omega, max_size)
    degree = int(np.diff(confusions.graph(vartheta, r).indptr).max())
    return confusions.risk(vartheta, r) / max(degree, 1)


class Confusions:
    """The graphlets of a correlation matrix, each with its least ω for every size of D."""

    def __init__(self, omega: Any, max_size: int) -> None:
        matrix = correlation("omega", omega)
        self.p = matrix.shape[0]
        adjacency, max_size = adjacency_of(matrix), min(count("max_size", max_size), self.p)
        if max_size > workload.SMALL:
            counts = workload.forecast(adjacency, max_size)
            k = np.arange(1, counts.size + 1)
            # Each split of a graphlet has its own ω, and a size takes 3^k calls for any count.
            steps = counts * workload.power(4, k) + _STEPS_A_CALL * workload.power(3, k)
            workload.check_steps(steps, "Searching", "max_size")
        levels = find_graphlets(adjacency, max_size)
        self._levels = [
            (nodes, np.hstack([_least_omegas(blocks) for blocks, _ in blocks_of(matrix, nodes)]))
            for nodes in levels
            if len(nodes)
        ]

    def exponents(self, vartheta: float, r: float) -> Floats:
        least = np.full(self.p, np.inf)
        for nodes, rho in self._by_graphlet(vartheta, r):
            np.minimum.at(least, nodes.ravel(), np.repeat(rho, nodes.shape[1]))
        return least

    def risk(self, vartheta: float, r: float) -> float:
        """Σ p^(−ρ*_j)."""
        return float(np.sum(self.p ** -self.exponents(vartheta, r)))

    def graph(self, vartheta: float, r: float) -> sparse.csr_array:
        ceiling = self.exponents(vartheta, r) + _TIE
        owners, members = [], []
        for nodes, rho in self._by_graphlet(vartheta, r):
            row, column = np.nonzero(rho[:, None] <= ceiling[nodes])
            settled, first = np.unique(nodes[row, column], return_index=True)
            ceiling[settled] = -np.inf
            owners.append(np.repeat(settled, nodes.shape[1]))
            members.append(nodes[row[first]].ravel())
        places = np.concatenate(owners), np.concatenate(members)
        hardest = sparse.csr_array((np.ones(places[0].size), places), shape=(self.p, self.p))
        return adjacency_of(sparse.csr_array(hardest @ hardest.T))

    def _by_graphlet(self, vartheta: float, r: float) -> Iterator[tuple[Indices, Floats]]:
        for nodes, omegas in self._levels:
            k = len(omegas)
            rho = [set_exponent(d, k - d, omegas[d - 1], vartheta, r) for d in range(1, k + 1)]
            yield nodes, np.min(rho, axis=0)


def blocks_of(matrix: sparse.csr_array, nodes: Indices) -> Iterator[tuple[Floats, Floats]]:
    """The submatrices on the rows of `nodes` with their least eigenvalues, a chunk at a time."""
    for part in slices(len(nodes), nodes.shape[1] ** 2):
        blocks = gather_blocks(matrix, nodes[part])
        least: Floats = np.linalg.eigvalsh(blocks)[:, 0].astype(float)
        if least.min() < _SINGULAR:
            raise ValueError(
                f"omega is not positive definite on the variables "
                f"{listing(nodes[part][least.argmin()])}, and the theory needs it to be. Keep "
                "one of each group of near copies, or shrink omega towards the identity."
            )
        yield blocks, least


def _least_omegas(blocks: Floats) -> Floats:
    """Shape (k, m): for d = 1 … k, the least ω(D, F) of each block over the splits with |D| = d."""
    k = blocks.shape[1]
    precision = np.linalg.inv(blocks)
    least = np.full((k, len(blocks)), np.inf)
    for d in range(1, k + 1):
        for split in map(np.array, combinations(range(k), d)):
            # The Schur complement on D is the inverse of that part of the inverse.
            unexplained = np.linalg.inv(precision[:, split[:, None], split])
            least[d - 1] = np.minimum(least[d - 1], least_energy(unexplained))
    return least
