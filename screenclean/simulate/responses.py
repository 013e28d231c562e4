"""Responses from the linear model, and from the departures of Experiment 6."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean.numerics.numbers import numbers, vector, within


def response(
    X: Any,
    beta: ArrayLike,
    *,
    sigma: float = 1.0,
    df: float | None = None,
    rng: np.random.Generator | int | None = None,
) -> NDArray[np.float64]:
    """Draw y = Xβ + σz, where z has independent entries of mean 0 and variance 1.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, p)
    beta : array of shape (p,)
    sigma : float
        Standard deviation of the noise.
    df : float, optional
        Draw z from Student's t with these degrees of freedom (above 2), scaled to variance 1, as
        in Experiment 6a. By default z is Gaussian.
    rng : Generator or int, optional

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> response(np.eye(3), [0, 6, -6], sigma=0)
    array([ 0.,  6., -6.])
    """
    columns, effects = _signal_columns(X, beta)
    return columns @ effects + _noise(columns.shape[0], sigma, df, np.random.default_rng(rng))


def nonlinear_response(
    X: Any,
    beta: ArrayLike,
    eta: float,
    *,
    sigma: float = 1.0,
    rng: np.random.Generator | int | None = None,
) -> NDArray[np.float64]:
    """Draw y = Σ f_j(x_j) β_j + σz, where some of the f_j are not linear (Experiment 6c).

    Each signal is nonlinear with chance `eta`. Half of those act through sgn(x) x² and half
    through exp(√n x), in both cases centred and scaled to unit length.

    Parameters
    ----------
    X : array or sparse matrix of shape (n, p)
        With columns of about unit length, as from `random_design`.
    beta, sigma, rng
        As in `response`.
    eta : float

    Returns
    -------
    ndarray of shape (n,)

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(100, 3)) / 10
    >>> y = nonlinear_response(X, [0, 6, 0], eta=1, sigma=0, rng=1)
    >>> round(float(np.linalg.norm(y)), 6)
    6.0
    """
    columns, effects = _signal_columns(X, beta)
    eta = within("eta", eta, 0, 1, closed=True)
    rng = np.random.default_rng(rng)
    n, k = columns.shape
    noise = _noise(n, sigma, None, rng)
    if sparse.issparse(columns):
        columns = columns.toarray()
    bent = rng.permutation(np.flatnonzero(rng.random(k) < eta))
    x = columns[:, bent]
    # The shift keeps exp finite, and the scaling below undoes it.
    exponential = np.exp(np.sqrt(n) * (x - x.max(axis=0)))
    curves = np.where(np.arange(bent.size) % 2, exponential, x * np.abs(x))
    curves -= curves.mean(axis=0)
    if (np.ptp(curves, axis=0) == 0).any():
        raise ValueError("A signal's column of X is constant, so it cannot act nonlinearly.")
    columns[:, bent] = curves / np.linalg.norm(curves, axis=0)
    return columns @ effects + noise


def _signal_columns(X: Any, beta: ArrayLike) -> tuple[Any, NDArray[np.float64]]:
    """A copy of the columns with a nonzero coefficient, and those coefficients."""
    beta = vector("beta", beta)
    X = sparse.csc_array(X, dtype=float) if sparse.issparse(X) else np.asarray(X)
    if X.ndim != 2 or X.shape[1] != beta.size:
        raise ValueError(
            f"X must have a column for each of beta's {beta.size} entries, but has shape {X.shape}."
        )
    support = np.flatnonzero(beta)
    if not sparse.issparse(X):
        return numbers("X", X[:, support]), beta[support]
    columns = X[:, support]
    numbers("X", columns.data)
    return columns, beta[support]


def _noise(n: int, sigma: float, df: float | None, rng: np.random.Generator) -> NDArray[np.float64]:
    sigma = within("sigma", sigma, 0, closed=True)
    if df is None:
        return sigma * rng.standard_normal(n)
    df = within("df", df, 2)
    return sigma * np.sqrt((df - 2) / df) * rng.standard_t(df, size=n)
