"""Coefficient vectors β = b ∘ μ: b places the signals and μ gives their signs and sizes."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from screenclean.numerics.numbers import count, vector, within

Strengths = Literal["unequal", "equal", "signed"]


def signal_strength(p: int, r: float) -> float:
    """The least strength τ = √(2 r log p) that the paper's r stands for, in units of σ.

    Examples
    --------
    >>> round(signal_strength(5000, r=3), 2)
    7.15
    """
    return float(np.sqrt(2 * within("r", r, 0) * np.log(count("p", p, least=2))))


def rare_weak_signal(
    p: int,
    vartheta: float,
    tau: float,
    *,
    strengths: Strengths = "unequal",
    rng: np.random.Generator | int | None = None,
) -> NDArray[np.float64]:
    """The rare-and-weak model: each variable is a signal with chance p^−ϑ, of size at least τ.

    Parameters
    ----------
    p : int
        Number of variables.
    vartheta : float
        Sparsity ϑ in (0, 1): p^(1 − ϑ) signals are expected.
    tau : float
        Least strength; see `signal_strength`.
    strengths : {"unequal", "equal", "signed"}
        "unequal" is Experiment 1: random signs, and size τ with chance 0.8, else τ(1 + χ²₁/6).
        "equal" is +τ throughout, as in Experiment 3. "signed" is ±τ.
    rng : Generator or int, optional

    Returns
    -------
    ndarray of shape (p,)

    Examples
    --------
    >>> beta = rare_weak_signal(5000, vartheta=0.5, tau=6, rng=0)
    >>> float(np.abs(beta[beta != 0]).min())
    6.0
    """
    p = count("p", p)
    rng = np.random.default_rng(rng)
    present = rng.random(p) < p ** -within("vartheta", vartheta, 0, 1)
    return _with_sizes(present, tau, strengths, rng)


def clustered_signal(
    p: int,
    vartheta: float,
    tau: float,
    eta: float,
    *,
    block_size: int = 2,
    strengths: Strengths = "unequal",
    rng: np.random.Generator | int | None = None,
) -> NDArray[np.float64]:
    """Signals that share blocks of consecutive variables, and so can cancel (Experiment 2).

    A block is occupied with chance ``block_size * p ** -vartheta``. An occupied block holds
    several signals with chance `eta`, all such patterns being equally likely, and otherwise one.

    Parameters
    ----------
    p, vartheta, tau, strengths, rng
        As in `rare_weak_signal`. `p` must be a multiple of `block_size`.
    eta : float
        Share of the occupied blocks that hold more than one signal.
    block_size : int
        2 in Experiment 2a and 4 in Experiment 2b.

    Returns
    -------
    ndarray of shape (p,)

    Examples
    --------
    >>> beta = clustered_signal(1000, vartheta=0.5, tau=6, eta=1, rng=0)
    >>> np.unique(np.count_nonzero(beta.reshape(-1, 2), axis=1))
    array([0, 2])
    """
    p, block_size = count("p", p), count("block_size", block_size, least=2)
    eta = within("eta", eta, 0, 1, closed=True)
    if p % block_size:
        raise ValueError(f"p must be a multiple of block_size = {block_size}, not {p}.")
    chance = block_size * p ** -within("vartheta", vartheta, 0, 1)
    if chance > 1:
        raise ValueError(
            f"A block would be occupied with chance {chance:.2f}. Raise vartheta or p, or lower "
            "block_size."
        )
    rng = np.random.default_rng(rng)
    blocks = p // block_size
    occupied, crowded = rng.random(blocks) < chance, rng.random(blocks) < eta
    single = rng.integers(block_size, size=(blocks, 1)) == np.arange(block_size)
    several = np.zeros_like(single)
    while (redraw := several.sum(axis=1) < 2).any():
        several[redraw] = rng.random((redraw.sum(), block_size)) < 0.5
    present = occupied[:, None] & np.where(crowded[:, None], several, single)
    return _with_sizes(present.ravel(), tau, strengths, rng)


def observed_columns(
    beta: ArrayLike, eta: float, *, rng: np.random.Generator | int | None = None
) -> NDArray[np.intp]:
    """The columns left when each signal goes unrecorded with chance `eta` (Experiment 6b).

    Parameters
    ----------
    beta : array of shape (p,)
    eta : float
    rng : Generator or int, optional

    Returns
    -------
    ndarray of int
        Sorted positions. Generate y from all of X, then fit ``X[:, positions]``.

    Examples
    --------
    >>> observed_columns([0, 6, 0, -6], eta=1)
    array([0, 2])
    """
    beta = vector("beta", beta)
    lost = np.random.default_rng(rng).random(beta.size) < within("eta", eta, 0, 1, closed=True)
    return np.flatnonzero((beta == 0) | ~lost)


def _with_sizes(
    present: NDArray[np.bool_], tau: float, strengths: Strengths, rng: np.random.Generator
) -> NDArray[np.float64]:
    if strengths not in ("unequal", "equal", "signed"):
        raise ValueError(f'strengths must be "unequal", "equal" or "signed", not {strengths!r}.')
    p = present.size
    mu = np.full(p, within("tau", tau, 0))
    if strengths != "equal":
        mu *= rng.choice([-1, 1], size=p)
    if strengths == "unequal":
        mu *= 1 + (rng.random(p) < 0.2) * rng.chisquare(1, size=p) / 6
    return np.where(present, mu, 0.0)
