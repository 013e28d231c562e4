"""Writes each problem to a folder, so that making it costs the timed process nothing."""

from pathlib import Path

import numpy as np
from scipy import sparse

from screenclean import simulate

# The share of signals is that of Experiment 3's ϑ = 0.35 at any p, and they are 8σ or more.
REGRESSION_SHARE, REGRESSION_TAU = 5000**-0.35, 8.0
# Signals this weak are missed about two times in five.
WEAK_TAU = 4.0
MIRROR_VARTHETA, MIRROR_R = 0.5, 3.0


def regression(folder: Path, p: int, tau: float = REGRESSION_TAU) -> int:
    """Experiment 3's random design with four responses. Returns the size of X in bytes."""
    rng = np.random.default_rng(0)
    X = simulate.random_design(simulate.tridiagonal_correlation(p), int(p**0.975), rng=rng)
    vartheta = -np.log(REGRESSION_SHARE) / np.log(p)
    betas = [simulate.rare_weak_signal(p, vartheta, tau, rng=rng) for _ in range(4)]
    np.save(folder / "X.npy", X)
    np.save(folder / "y.npy", [simulate.response(X, beta, rng=rng) for beta in betas])
    np.save(folder / "beta.npy", betas[0])
    return X.nbytes


def tridiagonal(folder: Path, p: int) -> int:
    """A sparse Gram matrix with X'y. There is no X, so this returns 0."""
    rng = np.random.default_rng(0)
    gram = simulate.tridiagonal_correlation(p)
    X = simulate.fixed_design(gram)
    tau = simulate.signal_strength(p, MIRROR_R)
    beta = simulate.rare_weak_signal(p, MIRROR_VARTHETA, tau, rng=rng)
    sparse.save_npz(folder / "gram.npz", gram, compressed=False)
    np.save(folder / "y_tilde.npy", X.T @ simulate.response(X, beta, rng=rng))
    np.save(folder / "beta.npy", beta)
    return 0


def genotypes(folder: Path, n: int, p: int, shuffled: bool = False) -> int:
    """int8 counts of 0, 1 or 2, each correlated at 0.5 with two others, and ten signals of 12σ."""
    rng = np.random.default_rng(0)
    order = rng.permutation(p) if shuffled else slice(None)
    X = np.lib.format.open_memmap(folder / "X.npy", "w+", np.int8, (n, p))
    for row in X:
        bits = np.unpackbits(np.frombuffer(rng.bytes(p // 8 + 1), np.uint8))
        row[:] = (bits[:p] + bits[1 : p + 1])[order]
    X.flush()
    signals = rng.choice(p, 10, replace=False)
    beta = np.zeros(p)
    beta[signals] = rng.choice([-12, 12], 10) / np.sqrt(n / 2)
    np.save(folder / "y.npy", [X[:, signals] @ beta[signals] + rng.standard_normal(n)])
    np.save(folder / "beta.npy", beta)
    return X.nbytes


def export_regression(folder: Path) -> int:
    """Write X and the first y as raw doubles for R. Returns the size of that X in bytes."""
    X = np.load(folder / "X.npy").T.astype(float, order="C")
    X.tofile(folder / "X")
    np.load(folder / "y.npy")[0].tofile(folder / "y")
    return X.nbytes


def export_gram(folder: Path) -> int:
    """Write X'X, X'y and β as raw doubles for R. Returns the size of X'X in bytes."""
    if (folder / "gram.npz").exists():
        gram, y_tilde = (
            sparse.load_npz(folder / "gram.npz").toarray(),
            np.load(folder / "y_tilde.npy"),
        )
    else:
        X = np.load(folder / "X.npy")
        gram, y_tilde = X.T @ X, X.T @ np.load(folder / "y.npy")[0]
    gram.tofile(folder / "gram")
    y_tilde.tofile(folder / "y_tilde")
    np.load(folder / "beta.npy").tofile(folder / "beta")
    return gram.nbytes
