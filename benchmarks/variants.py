"""Whether the paper's variants help: ``python -m benchmarks.variants``.

Each cell is a fixed design with signals of random sign, whose sizes are uniform from τ to aτ. All
variants of ``GS(method="paper")`` see the same draws, and are told the true ϑ and τ.
"""

import argparse
import time
from collections import defaultdict
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

import screenclean as sc
from benchmarks.accuracy.scoring import mean_and_error
from benchmarks.report import table
from screenclean import simulate

_VARTHETA, _TAU = 0.35, 6.0
_DESIGNS = {
    "pairs at ±0.7": lambda p: simulate.block_correlation(p, 0.7),
    "pairs at ±0.9": lambda p: simulate.block_correlation(p, 0.9),
    "tridiagonal": simulate.tridiagonal_correlation,
}
_RATIOS = (1, 1.2, 2)
_PLAIN = "Plain"
_COSTS = ((1, "Survivors"), (2, "CPU time"))


def _variants(a: float) -> dict[str, dict[str, Any]]:
    return {
        _PLAIN: {},
        "True `a`": {"a": a},
        "`a=1`": {"a": 1},
        '`q="conservative"`': {"q": "conservative"},
        '`q="conservative"`, true `a`': {"q": "conservative", "a": a},
    }


def measure(omega: Any, a: float, draws: int, seed: int) -> dict[str, NDArray[np.float64]]:
    """For each variant, a row a draw of its errors, its survivors and its CPU seconds."""
    p = omega.shape[0]
    X, gosd = simulate.fixed_design(omega), sc.getGOSD(gram=omega, delta=1 / np.log(p))
    known = {"method": "paper", "sp": p ** (1 - _VARTHETA), "tau": _TAU, "gosd": gosd}
    rng, rows = np.random.default_rng(seed), defaultdict(list)
    for _ in range(draws):
        beta = simulate.rare_weak_signal(p, _VARTHETA, _TAU, strengths="signed", rng=rng)
        beta *= rng.uniform(1, a, p)
        y_tilde = X.T @ simulate.response(X, beta, rng=rng)
        for name, options in _variants(a).items():
            start = time.process_time()
            fit = sc.GS(gram=omega, y_tilde=y_tilde, **known, **options)
            seconds = time.process_time() - start
            rows[name].append([sc.hamming(fit.coef, beta), fit.survivors.sum(), seconds])
    return {name: np.array(values) for name, values in rows.items()}


def _change(differences: NDArray[np.float64]) -> str:
    mean, error = mean_and_error(differences)
    return f"{mean:+.1f} ± {error:.1f}".replace("-", "−")


def main(arguments: list[str] | None = None) -> None:
    """Print the plain method's errors, each variant's change in them, and its cost."""
    parser = argparse.ArgumentParser(prog="python -m benchmarks.variants", description=__doc__)
    parser.add_argument("--p", type=int, default=5000, help="default: %(default)s")
    parser.add_argument("--draws", type=int, default=40, help="default: %(default)s")
    parser.add_argument("--seed", type=int, default=0, help="default: %(default)s")
    options = parser.parse_args(arguments)
    if options.draws < 2:
        parser.error("a standard error needs --draws of at least 2")
    names, rows, cells = list(_variants(1)), [], []
    for (design, build), a in product(_DESIGNS.items(), _RATIOS):
        cells.append(cell := measure(build(options.p), a, options.draws, options.seed))
        plain = cell[_PLAIN][:, 0]
        changes = [_change(cell[name][:, 0] - plain) for name in names[1:]]
        rows.append([design, a, f"{plain.mean():.1f}", *changes])
    print(table(["Design", "a", *names], rows))
    totals = np.array([sum(cell[name].sum(axis=0) for cell in cells) for name in names])
    ratios = totals / totals[0]
    costs = [[what, *(f"{x:.2f}" for x in ratios[:, at])] for at, what in _COSTS]
    print(table(["Over all cells", *names], costs))


if __name__ == "__main__":
    main()
