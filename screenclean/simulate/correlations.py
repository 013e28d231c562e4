"""The sparse correlation matrices Ω of the paper's experiments."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from screenclean.numerics.numbers import all_within, count, vector, within


def banded_correlation(p: int, *patterns: ArrayLike) -> sparse.csr_array:
    """Banded matrix with a unit diagonal and a repeating pattern on each diagonal beside it.

    Parameters
    ----------
    p : int
        Number of variables.
    *patterns : float or sequence of float
        The values to repeat along the first, second, ... diagonal beside the main one.

    Returns
    -------
    csr_array of shape (p, p)
        Large values can make it indefinite, which the design functions then refuse.

    Examples
    --------
    >>> banded_correlation(3, (0.5, -0.5), 0.1).toarray()
    array([[ 1. ,  0.5,  0.1],
           [ 0.5,  1. , -0.5],
           [ 0.1, -0.5,  1. ]])
    """
    p = count("p", p)
    bands, offsets = [np.ones(p)], [0]
    for offset, pattern in enumerate(patterns, start=1):
        values = vector("A pattern", np.atleast_1d(all_within("A correlation", pattern, -1, 1)))
        if not values.size:
            raise ValueError("A pattern is empty. Use 0 for a diagonal without correlations.")
        if offset < p:
            bands += [np.resize(values, p - offset)] * 2
            offsets += [offset, -offset]
    matrix = sparse.csr_array(sparse.diags_array(bands, offsets=offsets, shape=(p, p)))
    matrix.eliminate_zeros()
    return matrix


def block_correlation(p: int, h0: float, *, alternate: bool = True) -> sparse.csr_array:
    """Independent pairs of correlated variables (Experiments 1, 2a and 4a).

    Parameters
    ----------
    p : int
        Number of variables. If it is odd, the last one has no partner.
    h0 : float
        Correlation within the first pair.
    alternate : bool
        Flip the sign from pair to pair, as the experiments do.

    Returns
    -------
    csr_array of shape (p, p)

    Examples
    --------
    >>> block_correlation(6, 0.7).diagonal(1)
    array([ 0.7,  0. , -0.7,  0. ,  0.7])
    """
    h0 = within("h0", h0, -1, 1)
    return banded_correlation(p, (h0, 0, -h0 if alternate else h0, 0))


def four_block_correlation(p: int) -> sparse.csr_array:
    """The 4 × 4 blocks of Experiment 2b, the last one cut short if p is no multiple of 4.

    Examples
    --------
    >>> four_block_correlation(4).toarray()
    array([[ 1.  ,  0.4 ,  0.05,  0.05],
           [ 0.4 ,  1.  ,  0.4 , -0.05],
           [ 0.05,  0.4 ,  1.  , -0.4 ],
           [ 0.05, -0.05, -0.4 ,  1.  ]])
    """
    return banded_correlation(p, (0.4, 0.4, -0.4, 0), (0.05, -0.05, 0, 0), (0.05, 0, 0, 0))


def tridiagonal_correlation(p: int) -> sparse.csr_array:
    """The p × p matrix of Experiment 3: neighbours correlate at 0.4, 0.4, −0.4 in turn.

    Examples
    --------
    >>> tridiagonal_correlation(5).diagonal(1)
    array([ 0.4,  0.4, -0.4,  0.4])
    """
    return banded_correlation(p, (0.4, 0.4, -0.4))


def pentadiagonal_correlation(p: int) -> sparse.csr_array:
    """The p × p matrix of Experiments 4b, 5 and 6: the tridiagonal one, and ±0.05 two apart.

    Examples
    --------
    >>> pentadiagonal_correlation(5).diagonal(2)
    array([ 0.05, -0.05,  0.05])
    """
    return banded_correlation(p, (0.4, 0.4, -0.4), (0.05, -0.05))


def random_correlation(
    p: int,
    max_degree: int = 3,
    strength: float = 0.7,
    *,
    rng: np.random.Generator | int | None = None,
) -> sparse.csr_array:
    """Correlations on a random sparse graph (Experiment 4c).

    About `max_degree` entries a row are drawn from N(0, 1) at random places, and each is kept
    unless one of its two variables has `max_degree` neighbours already. An entry is then divided
    by the larger of the absolute sums of its row and its column, and multiplied by `strength`.

    Parameters
    ----------
    p : int
        Number of variables.
    max_degree : int
        The paper's K: the most neighbours a variable can have.
    strength : float
        The paper's A, in (0, 1). No eigenvalue is below ``1 - strength``.
    rng : Generator or int, optional

    Returns
    -------
    csr_array of shape (p, p)

    Examples
    --------
    >>> omega = random_correlation(1000, rng=0)
    >>> int(np.diff(omega.indptr).max()) - 1
    3
    """
    p, max_degree = count("p", p), count("max_degree", max_degree)
    strength = within("strength", strength, 0, 1)
    rng = np.random.default_rng(rng)
    neighbours: list[set[int]] = [set() for _ in range(p)]
    edges = []
    for i, j in rng.integers(p, size=(p * min(max_degree, p) // 2, 2)).tolist():
        has_room = max(len(neighbours[i]), len(neighbours[j])) < max_degree
        if i != j and j not in neighbours[i] and has_room:
            neighbours[i].add(j)
            neighbours[j].add(i)
            edges.append((i, j))
    ends = np.array(edges, dtype=np.int32).reshape(-1, 2)
    values = rng.standard_normal(len(ends))
    totals = np.bincount(ends.ravel(), np.repeat(np.abs(values), 2), minlength=p)
    values *= strength / totals[ends].max(axis=1)
    half = sparse.csr_array((values, (ends[:, 0], ends[:, 1])), shape=(p, p))
    return sparse.csr_array(half + half.T + sparse.eye_array(p))
