"""`screenclean demo`: GS against UPS where signals cancel."""

import argparse

import numpy as np
from numpy.typing import NDArray

_ROWS, _COLUMNS = 600, 1000
_CORRELATION = 0.8
_PAIRS, _SINGLES = 4, 4
_STRENGTH = 10.0
_DRAWS = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--seed", type=int, default=0, help="seed of the simulation (default: 0)")


def run(args: argparse.Namespace) -> int:
    """Show the first simulated data set in full, and the errors on all of them."""
    from screenclean import simulate
    from screenclean.api import GS, UPS

    if args.seed < 0:
        raise ValueError(f"--seed must be 0 or more, not {args.seed}.")
    print(
        f"Simulated data: {_ROWS} rows, {_COLUMNS:,} variables in pairs correlated at "
        f"{_CORRELATION}.\n{2 * _PAIRS + _SINGLES} variables matter. {2 * _PAIRS} of them form "
        "pairs with opposite effects, which nearly cancel,\nso each looks weak alone. UPS screens "
        "variables one at a time; GS also screens\ncorrelated ones together. Neither is given any "
        "tuning parameter.\n",
        flush=True,
    )
    rng = np.random.default_rng(args.seed)
    correlation = simulate.block_correlation(_COLUMNS, _CORRELATION, alternate=False)
    errors = np.zeros((_DRAWS, 2), dtype=int)
    for draw in range(_DRAWS):
        X, beta = simulate.random_design(correlation, _ROWS, rng=rng), _signal(rng)
        y = simulate.response(X, beta, rng=rng)
        gs = GS(X, y, progress=False)
        ups = UPS(X, y, gosd=gs.gosd, progress=False)
        errors[draw] = simulate.hamming(gs.coef, beta), simulate.hamming(ups.coef, beta)
        if draw == 0:
            print(_comparison(beta, gs.scores, gs.coef, ups.coef), flush=True)
    print("\nErrors (variables missed, falsely selected or given the wrong sign)")
    print(f"{'  in this data set':<35}{errors[0, 0]:>8}{errors[0, 1]:>8}")
    means = errors.mean(axis=0)
    print(f"{f'  mean of {_DRAWS} such data sets':<35}{means[0]:>8.1f}{means[1]:>8.1f}")
    print("\nOn your own data: screenclean fit FILE --response NAME")
    return 0


def _signal(rng: np.random.Generator) -> NDArray[np.float64]:
    blocks = np.zeros((_COLUMNS // 2, 2))
    chosen = rng.choice(len(blocks), _PAIRS + _SINGLES, replace=False)
    blocks[chosen[:_PAIRS]] = _STRENGTH, -_STRENGTH
    blocks[chosen[_PAIRS:], 0] = _STRENGTH
    return blocks.ravel()


def _comparison(beta: np.ndarray, scores: np.ndarray, *estimates: np.ndarray) -> str:
    """A line for each variable that matters or was selected."""
    partner = beta.reshape(-1, 2)[:, ::-1].ravel()
    kinds = np.select([beta == 0, partner != 0], ["noise", "pair"], "single")
    shown = np.flatnonzero(np.any([beta, *estimates], axis=0))
    lines = [f"{'variable':<10}{'kind':<8}{'z alone':>8}{'truth':>9}{'GS':>8}{'UPS':>8}"]
    for j in sorted(shown, key=lambda j: ["single", "pair", "noise"].index(kinds[j])):
        found = [f"{e[j]:.1f}" if e[j] else "missed" if beta[j] else "0" for e in estimates]
        lines.append(
            f"{f'x{j}':<10}{kinds[j]:<8}{scores[j]:>8.1f}{beta[j]:>9.1f}{found[0]:>8}{found[1]:>8}"
        )
    return "\n".join(lines)
