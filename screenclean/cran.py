"""The functions of the R package ScreenClean, with its names, argument order and answers.

As in R, they take normalised input: columns of unit length, and noise of standard deviation 1.
Unlike in R, positions count from 0.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean.inputs import matrices
from screenclean.numerics.graph import split_at
from screenclean.numerics.numbers import count, mask, signal_count, within
from screenclean.paper.cleaning import clean, warn_if_approximate
from screenclean.paper.denoising import STD_THRESH, denoise, exponents
from screenclean.paper.graphlets import extend_graphlets, find_graphlets
from screenclean.paper.screening import screen
from screenclean.paper.thresholds import CranRule

__all__ = [
    "PMLE",
    "CleaningStep",
    "FindAllCG",
    "FindCG",
    "IterGS",
    "ScreeningStep",
    "ThresholdGram",
    "VectorizeBase",
]


class ThresholdedGram(NamedTuple):
    """The strong entries of a Gram matrix and the weak ones, which add up to it."""

    gram: Any
    gram_bias: Any


class IterGSResult(NamedTuple):
    """The estimate of `IterGS`, and the number of rounds that it completed."""

    estimate: NDArray[np.float64]
    n_iter: int


def ThresholdGram(gram_full: Any, delta: float | None = None) -> ThresholdedGram:
    """Split a Gram matrix into its strong and its weak entries.

    Parameters
    ----------
    gram_full : array or sparse matrix of shape (p, p)
        X'X for columns of unit length.
    delta : float, optional
        Entries smaller than this in size are weak, on the diagonal too. Default 1 / log p.

    Returns
    -------
    gram, gram_bias
        The strong entries and the weak ones; dense or sparse, as given.

    Examples
    --------
    >>> ThresholdGram([[1, 0.5, 0.1], [0.5, 1, 0], [0.1, 0, 1]], delta=0.2).gram
    array([[1. , 0.5, 0. ],
           [0.5, 1. , 0. ],
           [0. , 0. , 1. ]])
    """
    matrix = matrices.normalised("gram_full", gram_full)
    if delta is None:
        p = matrix.shape[0]
        delta = 1 / np.log(p) if p > 1 else np.inf
    else:
        delta = within("delta", delta, 0, closed=True)
    parts = split_at(matrix, delta)
    if sparse.issparse(gram_full):
        return ThresholdedGram(*(type(gram_full)(part) for part in parts))
    return ThresholdedGram(*parts)


def FindCG(adjacency_matrix: Any, cg_initial: ArrayLike) -> NDArray[np.intp]:
    """Extend each of some subgraphs by one neighbouring node, in every possible way.

    Parameters
    ----------
    adjacency_matrix : array or sparse matrix of shape (p, p)
        Symmetric. Any nonzero entry off the diagonal is an edge.
    cg_initial : array of shape (m, k) or (m,)
        Subgraphs, one a row. A vector stands for single nodes.

    Returns
    -------
    ndarray of shape (m', k + 1)
        Distinct sorted rows, in lexicographic order.

    Examples
    --------
    >>> FindCG([[0, 1, 0], [1, 0, 1], [0, 1, 0]], [0, 1, 2])
    array([[0, 1],
           [1, 2]])
    """
    adjacency = matrices.adjacency("adjacency_matrix", adjacency_matrix)
    initial = matrices.subgraphs("cg_initial", cg_initial, adjacency.shape[0], 1)
    return extend_graphlets(adjacency, initial)


def FindAllCG(adjacency_matrix: Any, lc: int) -> list[NDArray[np.intp]]:
    """List all connected subgraphs of up to `lc` nodes.

    Parameters
    ----------
    adjacency_matrix : array or sparse matrix of shape (p, p)
        Symmetric. Any nonzero entry off the diagonal is an edge.
    lc : int
        The largest size. More than 50 million subgraphs of one size are refused, and so is a list
        for which the squares of the sizes add up to more than 10 billion.

    Returns
    -------
    list of ndarray
        For k = 1, ..., `lc`, an (m, k) array of sorted rows in lexicographic order. It may be
        empty.

    Examples
    --------
    >>> [level.tolist() for level in FindAllCG([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 3)]
    [[[0], [1], [2]], [[0, 1], [1, 2]], [[0, 1, 2]]]
    """
    return find_graphlets(matrices.adjacency("adjacency_matrix", adjacency_matrix), count("lc", lc))


def ScreeningStep(
    y_tilde: ArrayLike,
    gram: Any,
    cg_all: Sequence[ArrayLike],
    nm: int,
    v: float,
    r: float,
    q0: float = 0.1,
    scale: float = 1,
) -> NDArray[np.bool_]:
    """Screen the variables by χ² tests of connected subgraphs.

    Parameters
    ----------
    y_tilde : array of shape (p,)
        X'y.
    gram : array or sparse matrix of shape (p, p)
        The strong entries of the Gram matrix, from `ThresholdGram`.
    cg_all : list of arrays
        Its connected subgraphs, from `FindAllCG`.
    nm : int
        The largest subgraph to test; 1 gives univariate screening.
    v, r : float
        The paper's ϑ and r: there are p^(1 − v) signals, of size at least √(2 r log p).
    q0 : float
        The threshold of tests for which the paper's formula gives none.
    scale : float
        A factor on the other thresholds.

    Returns
    -------
    ndarray of bool, of shape (p,)
        The survivors.

    Examples
    --------
    Two signals that cancel each other are found together:

    >>> gram = np.kron(np.eye(2), [[1, -0.8], [-0.8, 1]])
    >>> y_tilde = gram @ [6, 6, 0, 0]
    >>> ScreeningStep(y_tilde, gram, FindAllCG(gram, 2), nm=2, v=0.5, r=12)
    array([ True,  True, False, False])
    """
    gram = matrices.normalised("gram", gram)
    p = gram.shape[0]
    scores = matrices.entry_per_variable("y_tilde", y_tilde, p)
    levels = matrices.subgraph_levels(cg_all, p, count("nm", nm))
    v, r = within("v", v, 0, closed=True), within("r", r, 0)
    return screen(scores, gram, levels, CranRule(np.log(p), v, r, *_levers(q0, scale)))


def CleaningStep(
    survivor: ArrayLike,
    y_tilde: ArrayLike,
    gram: Any,
    lambda_: float,
    uu: float,
    *,
    upper: float | None = None,
) -> NDArray[np.float64]:
    """Apply `PMLE` to each connected component of the survivors.

    Parameters
    ----------
    survivor : array of shape (p,)
        A mask of booleans, or of zeros and ones, as from `ScreeningStep`.
    y_tilde, gram
        As in `ScreeningStep`.
    lambda_, uu : float
        As in `PMLE`. The paper takes √(2 v log p) and √(2 r log p).
    upper : float, optional
        As in `PMLE`.

    Returns
    -------
    ndarray of shape (p,)
        The estimate, which is 0 outside the survivors.

    Examples
    --------
    >>> CleaningStep([True, True, False], [6, 3, 9], [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], 2, 4)
    array([6., 0., 0.])
    """
    gram = matrices.normalised("gram", gram)
    p = gram.shape[0]
    scores = matrices.entry_per_variable("y_tilde", y_tilde, p)
    return _cleaned(mask("survivor", survivor, p), scores, gram, lambda_, uu, upper)


def IterGS(
    y_tilde: ArrayLike,
    gram: Any,
    gram_bias: Any,
    cg_all: Sequence[ArrayLike],
    sp: float,
    tau: float,
    nm: int,
    q0: float = 0.1,
    scale: float = 1,
    max_iter: int = 3,
    std_thresh: float = STD_THRESH,
    beta_initial: ArrayLike | None = None,
) -> IterGSResult:
    """Screen and clean in rounds, each time taking the weak Gram entries out of `y_tilde`.

    Parameters
    ----------
    y_tilde, gram, cg_all, nm, q0, scale
        As in `ScreeningStep`.
    gram_bias : array or sparse matrix of shape (p, p)
        The weak entries, from `ThresholdGram`.
    sp, tau : float
        The expected number of signals, and their least size.
    max_iter : int
        The most rounds.
    std_thresh : float
        Stop before a round that would multiply the spread of the scores by more than this.
    beta_initial : array of shape (p,), optional
        The first estimate. By default ±`tau` where `y_tilde` exceeds `tau` in size, else 0.

    Returns
    -------
    estimate : ndarray of shape (p,)
    n_iter : int
        The rounds completed. If it is 0, `estimate` is the first estimate.

    Examples
    --------
    >>> gram, bias = ThresholdGram([[1, 0.5, 0.1], [0.5, 1, 0], [0.1, 0, 1]], delta=0.2)
    >>> IterGS([7, 3.5, 0.7], gram, bias, FindAllCG(gram, 2), sp=1, tau=6, nm=2, std_thresh=2)
    IterGSResult(estimate=array([7., 0., 0.]), n_iter=3)
    """
    gram = matrices.normalised("gram", gram)
    p = gram.shape[0]
    scores = matrices.entry_per_variable("y_tilde", y_tilde, p)
    bias = matrices.square("gram_bias", gram_bias)
    if bias.shape != gram.shape:
        raise ValueError(
            f"gram_bias has shape {bias.shape} but gram has shape {gram.shape}. Take both from "
            "one call of ThresholdGram."
        )
    start = None
    if beta_initial is not None:
        start = matrices.entry_per_variable("beta_initial", beta_initial, p).copy()
    tau = within("tau", tau, 0)
    rounds = denoise(
        scores,
        gram,
        bias.dot,
        matrices.subgraph_levels(cg_all, p, count("nm", nm)),
        CranRule(*exponents(p, signal_count(sp, p), tau), *_levers(q0, scale)),
        tau,
        count("max_iter", max_iter, least=0),
        np.inf if std_thresh == np.inf else within("std_thresh", std_thresh, 0),
        start,
    )
    return IterGSResult(rounds.estimate, rounds.n_iter)


def PMLE(
    gram: Any, y: ArrayLike, lambda_: float, uu: float, *, upper: float | None = None
) -> NDArray[np.float64]:
    """Minimise ½ξ'Gξ − y'ξ + ½λ²‖ξ‖₀ over vectors whose nonzero entries are at least `uu` in size.

    The answer is exact, unless an `ApproximateCleaningWarning` says otherwise. Zero wins a tie,
    and of identical columns the first takes the effect.

    Parameters
    ----------
    gram : array or sparse matrix of shape (k, k)
        G, positive semidefinite.
    y : array of shape (k,)
    lambda_, uu : float
        λ and the least size; neither is negative.
    upper : float, optional
        The largest size, which is at least `uu`. ScreenClean has no such argument. With it,
        identical columns can share an effect, and any of them may be the one that takes it.

    Returns
    -------
    ndarray of shape (k,)

    Examples
    --------
    >>> PMLE([[1, 0], [0, 1]], [3.5, 1], lambda_=2, uu=4)
    array([4., 0.])
    >>> PMLE([[1, 0], [0, 1]], [-9, 4.5], lambda_=2, uu=4, upper=5)
    array([-5. ,  4.5])
    """
    if not sparse.issparse(gram) and np.ndim(gram) < 2 and np.size(gram) == 1:
        gram = np.reshape(gram, (1, 1))
    gram = matrices.symmetric("gram", gram)
    scores = matrices.entry_per_variable("y", y, gram.shape[0])
    return _cleaned(np.ones(scores.size, dtype=bool), scores, gram, lambda_, uu, upper)


def VectorizeBase(i: int, base: int, length: int) -> NDArray[np.int64]:
    """Give the last `length` digits of `i` in a base, the most significant first.

    Parameters
    ----------
    i, base, length : int

    Returns
    -------
    ndarray of shape (length,)

    Examples
    --------
    >>> VectorizeBase(11, base=3, length=4)
    array([0, 1, 0, 2])
    """
    i, base = count("i", i, least=0), count("base", base)
    powers = reversed(range(count("length", length, least=0)))
    return np.array([i // base**power % base for power in powers], dtype=np.int64)


def _levers(q0: float, scale: float) -> tuple[float, float]:
    return within("q0", q0, 0, closed=True), within("scale", scale, 0, closed=True)


def _cleaned(
    survivors: NDArray[np.bool_],
    scores: NDArray[np.float64],
    gram: Any,
    lambda_: float,
    uu: float,
    upper: float | None,
) -> NDArray[np.float64]:
    lambda_, uu = within("lambda_", lambda_, 0, closed=True), within("uu", uu, 0, closed=True)
    if upper is None or np.array_equal(upper, np.inf):
        upper = np.inf
    else:
        upper = within("upper", upper, 0, closed=True)
    if upper < uu:
        raise ValueError(
            f"upper is the largest size and uu the least, so upper cannot be {upper:g} where uu is "
            f"{uu:g}. For the paper's a, give upper = a * uu."
        )
    estimate, approximate = clean(survivors, scores, gram, lambda_, uu, upper)
    warn_if_approximate(approximate)
    return estimate
