"""The conditions under which correlations cost nothing: the corollaries of Section 2.7."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cache
from math import sqrt
from typing import Any

import numpy as np

from screenclean.inputs.matrices import correlation
from screenclean.numerics.graph import adjacency_of, component_labels
from screenclean.numerics.numbers import within
from screenclean.paper.graphlets import find_graphlets
from screenclean.theory.local import blocks_of


@dataclass(frozen=True)
class CorollaryConditions:
    """The answer of `corollary_conditions`. It is true if any corollary applies.

    Attributes
    ----------
    holds : tuple of three bool
        Whether the conditions of each corollary hold, in the paper's order.
    reasons : tuple of three str
        The first condition that fails, or "" where all hold.
    """

    holds: tuple[bool, ...]
    reasons: tuple[str, ...]

    def __bool__(self) -> bool:
        return any(self.holds)

    def __str__(self) -> str:
        return "\n".join(
            f"{name} corollary: {f'fails, as {reason}' if reason else 'holds'}"
            for name, reason in zip(("First", "Second", "Third"), self.reasons, strict=True)
        )


def corollary_conditions(omega: Any, vartheta: float, r: float) -> CorollaryConditions:
    """Check the three sufficient conditions for a design to attain `universal_exponent`.

    All need r > ϑ. With λ*_k the least eigenvalue of any k × k principal submatrix:

    1. r/ϑ < 3 + 2√2, and no correlation exceeds 4√2 − 5 in size.
    2. r/ϑ < 5 + 2√6, none exceeds 8√6 − 19, λ*_3 ≥ 2(5 − 2√6) and λ*_4 ≥ 5 − 2√6.
    3. Each λ*_k, for k up to about r/(2ϑ), is above a bound that depends on r/ϑ.

    Parameters
    ----------
    omega, vartheta, r
        As in `local_exponents`.

    Returns
    -------
    CorollaryConditions

    Examples
    --------
    >>> print(corollary_conditions([[1, 0.62], [0.62, 1]], vartheta=0.5, r=2))
    First corollary: holds
    Second corollary: fails, as a correlation of 0.62 exceeds 0.5959
    Third corollary: holds
    """
    ratio = within("r", r, 0) / within("vartheta", vartheta, 0, 1)
    matrix = correlation("omega", omega)
    adjacency = adjacency_of(matrix)
    strongest = float(abs(matrix.multiply(adjacency)).max())
    largest_component = int(np.bincount(component_labels(adjacency)).max())

    @cache
    def least_eigenvalue(k: int) -> float:
        # A disconnected set has the eigenvalues of its parts, and a larger set none higher.
        nodes = find_graphlets(adjacency, k)[-1]
        return min(float(least.min()) for _, least in blocks_of(matrix, nodes))

    def failure(max_ratio: float, max_entry: float, floors: Iterable[tuple[int, float]]) -> str:
        if not 1 < ratio < max_ratio:
            return (
                f"r/ϑ = {ratio:.4g} is not {'above 1' if ratio <= 1 else f'below {max_ratio:.4g}'}"
            )
        if strongest > max_entry:
            return f"a correlation of {strongest:.4g} exceeds {max_entry:.4g}"
        for k, floor in floors:
            if k > matrix.shape[0]:
                break
            if (value := least_eigenvalue(min(k, largest_component))) < floor:
                return f"λ*_{k} = {value:.4g} is below {floor:.4g}"
        return ""

    small = 5 - 2 * sqrt(6)
    reasons = (
        failure(3 + 2 * sqrt(2), 4 * sqrt(2) - 5, []),
        failure(5 + 2 * sqrt(6), 8 * sqrt(6) - 19, [(3, 2 * small), (4, small)]),
        failure(np.inf, np.inf, _general_floors(ratio)),
    )
    return CorollaryConditions(tuple(not reason for reason in reasons), reasons)


def _general_floors(ratio: float) -> Iterator[tuple[int, float]]:
    """Each k with the third corollary's bound on λ*_k, from the sets D of odd and of even size."""
    mean = (ratio + 1 / ratio) / 2
    n = int((mean + 1) // 2)
    for k in range(2, 2 * n + 1):
        j = np.arange(k // 2 + 1, min(k, n) + 1)
        gap = mean - 2 * j + 2
        odd = (gap + np.sqrt(gap**2 - 1)) / (2 * k - 2 * j + 1)
        j = np.arange((k + 1) // 2, min(k - 1, n) + 1)
        even = (mean + 1 - 2 * j) / (k - j)
        yield k, float(np.concatenate([odd, even]).max()) / ratio
