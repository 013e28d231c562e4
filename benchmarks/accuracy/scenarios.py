"""The regression problems: one design each, and a numbered stream of signals and noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from itertools import product
from pathlib import Path
from typing import Any
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.scoring import matched_errors
from screenclean import simulate
from screenclean.simulate.signals import Strengths

PAPER_P = 5000
_STRENGTHS: tuple[Strengths, ...] = ("equal", "unequal")
# Name: ϑ, τ and the law of the strengths.
EXPERIMENT_1: dict[str, tuple[float, int, Strengths]] = {
    f"experiment-1 ϑ={vartheta} τ={tau}": (vartheta, tau, "unequal")
    for vartheta, tau in product((0.25, 0.4, 0.55), (6, 7, 8, 9, 10))
}
EXPERIMENT_3 = {
    f"experiment-3 ϑ={vartheta} τ={tau} {strengths}": (vartheta, tau, strengths)
    for vartheta, tau, strengths in product((0.35, 0.5), (6, 8, 10), _STRENGTHS)
}
# Design: number of signals and their size.
PLANTED = {
    "genotypes": (4, 7),
    "wheat": (10, 7),
    "diabetes": (5, 7),
    "eye": (3, 10),
    "gasoline": (3, 10),
    "factor": (3, 10),
    "chain": (20, 7),
}
REAL = ("genotypes", "wheat", "diabetes", "eye", "gasoline")
NOISE_SHAPES = ((200, 10), (200, 100), (200, 1000), (200, 10_000), (60, 1000))
# Name: n, p, the number of signals and their size, on independent columns.
HARD = {
    "independent 200×1000 crowded": (200, 1000, 35, 8),
    "independent 200×1000 weak": (200, 1000, 10, 4),
    "independent 200×100 weak": (200, 100, 30, 3),
}
ODD_COLUMNS = ("normal columns", "rare genotypes", "lognormal columns")
# All but the last two have variance 1.
ODD_NOISES = ("t₃", "lognormal", "outliers", "3% cases", "unequal spread")
# Design: the number of signals. Each of ±18 has a z of about 7, and half come in cancelling pairs.
TWO_CLASSES = {"genotypes": 4, "wheat": 8}

# Only an identical column may stand for a signal where the true support is asked for.
_IDENTICAL = 1 - 1e-9


@dataclass(frozen=True)
class Draw:
    """One data set with its truth."""

    X: Any
    y: NDArray[np.float64]
    beta: NDArray[np.float64]
    likeness: float | None

    def errors(self, estimate: NDArray) -> int:
        """The errors of a vector of p coefficients, of which only the signs count."""
        if self.likeness is None:
            return simulate.hamming(estimate, self.beta)
        return matched_errors(self.X, estimate, self.beta, self.likeness)


@dataclass(frozen=True)
class Scenario:
    """A design and a law for β and the noise.

    `sp` and `tau` are the true tuning parameters. `likeness` is the correlation at which a pick
    may stand for a signal; None asks for the Hamming distance. `noise` is one of `ODD_NOISES`, or
    "classes" for a logistic model with the intercept `log_odds`.
    """

    name: str
    seed: int
    design: Callable[[], Any]
    signal: Callable[..., NDArray[np.float64]]
    sp: float
    tau: float
    sigma: float = 1.0
    df: float | None = None
    likeness: float | None = 0.9
    fit_intercept: bool = True
    noise: str | None = None
    log_odds: float = 0.0

    def draw(self, index: int) -> Draw:
        """Draw number `index`, which depends on the name and the seed alone."""
        rng = _generator(self.seed, self.name, index)
        X = self.design()
        beta = self.signal(X.shape[1], rng=rng)
        if self.noise is None:
            y = simulate.response(X, beta, sigma=self.sigma, df=self.df, rng=rng)
        elif self.noise == "classes":
            y = (self.log_odds + X @ beta > rng.logistic(size=len(X))).astype(float)
        else:
            y = X @ beta + _odd_noise(self.noise, X[:, 0], rng)
        return Draw(X, y, beta, self.likeness)


def catalogue(data: Path | str | None, seed: int) -> dict[str, Scenario]:
    """Every scenario by name, but for those whose real design is not in the folder `data`."""
    designs = _designs(data, seed)
    scenarios = []
    for cells, design in ((EXPERIMENT_1, "pairs"), (EXPERIMENT_3, "tridiagonal")):
        for name, (vartheta, tau, strengths) in cells.items():
            signal = partial(
                simulate.rare_weak_signal, vartheta=vartheta, tau=tau, strengths=strengths
            )
            sp = PAPER_P ** (1 - vartheta)
            scenarios.append(
                Scenario(
                    name, seed, designs[design], signal, sp, tau, likeness=None, fit_intercept=False
                )
            )

    def plant(design: str, suffix: str, sizes: str, k: int, tau: float, **rest: Any) -> None:
        if design in designs:
            signal = partial(_planted, k=k, tau=tau, sizes=sizes)
            name = f"{design} {suffix}".strip()
            scenarios.append(Scenario(name, seed, designs[design], signal, k, tau, **rest))

    for design, (k, tau) in PLANTED.items():
        plant(design, "", "equal", k, tau)
        plant(design, "noise", "equal", 0, tau)
        plant(design, "normal effects", "normal", k, tau)
        plant(design, "t noise", "equal", k, tau, df=3)
        plant(design, "no noise", "equal", k, tau, sigma=0, likeness=_IDENTICAL)
        plant(design, "no noise, spread", "spread", k, tau, sigma=0, likeness=_IDENTICAL)
        plant(design, "spread", "spread", k, 10, likeness=_IDENTICAL)
    plant("long chain", "weak", "equal", 140, 4)
    for n, p in NOISE_SHAPES:
        plant(f"independent {n}×{p}", "noise", "equal", 0, 0)
    for name, (n, p, k, tau) in HARD.items():
        plant(f"independent {n}×{p}", name.split()[-1], "equal", k, tau)
    for design in ODD_COLUMNS:
        plant(design, "normal, 0", "equal", 0, 6)
        plant(design, "normal, 5", "equal", 5, 6)
        for noise, k in product(ODD_NOISES, (0, 5)):
            plant(design, f"{noise}, {k}", "equal", k, 6, noise=noise)
    for design, k in TWO_CLASSES.items():
        if design in designs:
            signal = partial(_cancelling, designs[design], k=k, tau=18)
            scenarios.append(
                Scenario(f"{design} classes", seed, designs[design], signal, k, 18, noise="classes")
            )
    signal = partial(_cancelling, designs["autoregressive"], k=8, tau=6)
    scenarios.append(Scenario("cancelling", seed, designs["autoregressive"], signal, 8, 6))
    plant("rare variants", "1% cases", "equal", 0, 0, noise="classes", log_odds=np.log(1 / 99))
    return {scenario.name: scenario for scenario in scenarios}


def _designs(data: Path | str | None, seed: int) -> dict[str, Callable[[], Any]]:
    """Builders that run on first use, so that scenarios share one copy of a design."""
    builders: dict[str, Callable[[], Any]] = {
        "pairs": lambda: simulate.fixed_design(simulate.block_correlation(PAPER_P, 0.7)),
        "tridiagonal": lambda: _tridiagonal(int(PAPER_P**0.975), PAPER_P, seed),
        "chain": lambda: _unit_columns(_tridiagonal(500, 1000, seed)),
        "long chain": lambda: _unit_columns(_tridiagonal(1600, 2000, seed)),
        "autoregressive": lambda: _autoregressive(300, 600, seed),
        "factor": lambda: _factor_model(80, 4000, seed),
        "normal columns": lambda: _independent(300, 500, seed),
        "rare genotypes": lambda: _rare(300, 500, seed),
        "rare variants": lambda: _rare(1000, 500, seed),
        "lognormal columns": lambda: _unit_columns(
            _generator(seed, "lognormal design").lognormal(size=(300, 500))
        ),
    }
    for n, p in NOISE_SHAPES:
        builders[f"independent {n}×{p}"] = partial(_independent, n, p, seed)
    for name in REAL:
        if data is not None and (path := Path(data, f"{name}.npz")).is_file():
            builders[name] = partial(_real, path)
    return {name: cache(builder) for name, builder in builders.items()}


def _generator(seed: int, name: str, index: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, crc32(name.encode()), index])


def _unit_columns(X: NDArray) -> NDArray[np.float64]:
    centred = X - X.mean(axis=0, dtype=float)
    return centred / np.linalg.norm(centred, axis=0)


def _real(path: Path) -> NDArray[np.float64]:
    with np.load(path) as arrays:
        X = arrays["X"]
    return _unit_columns(X[:, np.ptp(X, axis=0) > 0])


def _tridiagonal(n: int, p: int, seed: int) -> NDArray[np.float64]:
    omega = simulate.tridiagonal_correlation(p)
    return simulate.random_design(omega, n, rng=_generator(seed, "tridiagonal design", p))


def _independent(n: int, p: int, seed: int) -> NDArray[np.float64]:
    return _unit_columns(_generator(seed, "independent design", p).standard_normal((n, p)))


def _autoregressive(n: int, p: int, seed: int) -> NDArray[np.float64]:
    omega = 0.75 ** np.abs(np.arange(p)[:, None] - np.arange(p))
    return _unit_columns(simulate.random_design(omega, n, rng=_generator(seed, "AR design")))


def _rare(n: int, p: int, seed: int) -> NDArray[np.float64]:
    X = _generator(seed, "rare design", n).binomial(2, 0.01, (n, p))
    return _unit_columns(X[:, X.any(axis=0)])


def _odd_noise(kind: str, column: NDArray, rng: np.random.Generator) -> NDArray[np.float64]:
    n = column.size
    if kind == "t₃":
        return rng.standard_t(3, n) / np.sqrt(3)
    if kind == "lognormal":
        return (rng.lognormal(size=n) - np.exp(0.5)) / np.sqrt(np.exp(2) - np.exp(1))
    if kind == "outliers":
        # One row in fifty has ten times the spread.
        return rng.standard_normal(n) * np.where(rng.random(n) < 0.02, 10, 1) / np.sqrt(2.98)
    if kind == "3% cases":
        return (rng.random(n) < 0.03).astype(float)
    return rng.standard_normal(n) * (0.2 + np.abs(column - np.median(column)) / column.std())


def _cancelling(
    design: Callable[[], Any], p: int, *, k: int, tau: float, rng: np.random.Generator
) -> NDArray[np.float64]:
    """Half the signals are single, and half in pairs that correlate at about 0.7 and cancel."""
    X, beta = design(), _planted(p, k=k // 2, tau=tau, sizes="equal", rng=rng)
    while np.count_nonzero(beta) < k:
        first = rng.integers(p)
        rho = X[:, first] @ X
        second = np.abs(np.abs(rho) - 0.7).argmin()
        if abs(abs(rho[second]) - 0.7) < 0.1 and not beta[[first, second]].any():
            beta[[first, second]] = 1.4 * tau * np.array([1, -np.sign(rho[second])])
    return beta


def _factor_model(n: int, p: int, seed: int) -> NDArray[np.float64]:
    """Like gene expression: five shared factors carry 30% to 90% of each column's variance."""
    rng = _generator(seed, "factor design")
    loadings = rng.standard_normal((5, p))
    shared = rng.uniform(0.3, 0.9, p)
    loadings *= np.sqrt(shared) / np.linalg.norm(loadings, axis=0)
    own = rng.standard_normal((n, p)) * np.sqrt(1 - shared)
    return _unit_columns(rng.standard_normal((n, 5)) @ loadings + own)


def _planted(
    p: int, *, k: int, tau: float, sizes: str, rng: np.random.Generator
) -> NDArray[np.float64]:
    """k random columns with effects ±τ, N(0, τ²), or ±τ up to ±100,000 τ."""
    beta = np.zeros(p)
    signals = rng.choice(p, k, replace=False)
    beta[signals] = tau * (rng.standard_normal(k) if sizes == "normal" else rng.choice([-1, 1], k))
    if sizes == "spread":
        beta[signals] *= np.logspace(0, 5, k)
    return beta
