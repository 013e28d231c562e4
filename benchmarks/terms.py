"""Whole terms: errors against group methods, false picks, calibration, and a very large factor.

python -m benchmarks.terms [--draws 60] [--peers 15] [--large]
"""

import argparse
import resource
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import signal

from screenclean import GS
from screenclean.inputs.formulas import code_formula

_LEVELS = (3, 4, 6, 10, 12, 5, 8, 15, 20, 20)
_BINS = (0, 0.05, 0.5, 0.95, 1)


class Draw(NamedTuple):
    """Columns with the term of each, and the terms that matter."""

    X: np.ndarray
    y: np.ndarray
    owner: np.ndarray
    truth: set[int]


def factors(draws: int, effect: float, seed: int = 0) -> Iterator[Draw]:
    """40 numbers and 10 factors: a number, all levels of a factor, and one of another matter."""
    rng = np.random.default_rng([909, seed])
    for _ in range(draws):
        frame = pd.DataFrame(rng.standard_normal((400, 40))).add_prefix("x")
        codes = [rng.permutation(400) % levels for levels in _LEVELS]
        shifts = rng.permutation(np.linspace(-0.65, 0.65, 10))
        mean = 0.4 * frame.x0 + shifts[codes[3]] + 2 * (codes[9] == 0)
        frame["y"] = effect * mean + rng.standard_normal(400)
        frame = frame.assign(**{f"f{j}": pd.Categorical(code) for j, code in enumerate(codes)})
        coded = code_formula("y ~ .", frame)
        truth = {0, 43, 49} if effect else set()
        yield Draw(coded.X.to_numpy(), coded.y.to_numpy(), coded.coding.terms.owner, truth)


def groups(draws: int, effect: float, seed: int = 0) -> Iterator[Draw]:
    """100 groups of 1 to 8 columns, correlated along the table, of which four matter.

    In two all columns have effects, and in the others one. Each explains 80 σ² at full effect.
    """
    rng = np.random.default_rng([910, seed])
    for _ in range(draws):
        owner = np.repeat(np.arange(100), rng.integers(1, 9, 100))
        X = signal.lfilter([0.8], [1, -0.6], rng.standard_normal((300, owner.size)), axis=1)
        y, truth = rng.standard_normal(300), rng.choice(100, 4, replace=False).tolist()
        for place, term in enumerate(truth):
            columns = rng.permutation(np.flatnonzero(owner == term))[: 1 if place % 2 else None]
            part = X[:, columns] @ rng.standard_normal(columns.size)
            y += effect * np.sqrt(80 / 300) * part / part.std()
        yield Draw(X, y, owner, set(truth) if effect else set())


def varied(draws: int, effect: float, seed: int = 0) -> Iterator[Draw]:
    """The table of `factors`, with about four terms of any kind and strength that matter."""
    rng = np.random.default_rng([911, seed])
    for X, _, owner, _ in factors(draws, 0, seed + 100):
        truth = np.flatnonzero(rng.random(50) < np.repeat([0.05, 0.2], [40, 10]) * (effect > 0))
        y = rng.standard_normal(len(X))
        for term in truth:
            levels = np.c_[X[:, owner == term], 1 - X[:, owner == term].sum(axis=1)]
            effects = rng.standard_normal(levels.shape[1])
            part = levels @ (effects if rng.random() < 0.7 else np.eye(effects.size)[-1])
            y += effect * rng.lognormal(np.log(8), 0.4) * part / part.std() / np.sqrt(len(X))
        yield Draw(X, y, owner, set(truth.tolist()))


def by_column(draw: Draw) -> np.ndarray:
    """The columns that `GS` selects one by one."""
    return GS(draw.X, draw.y).support


def abess(draw: Draw) -> np.ndarray:
    """abess with its defaults, given the groups."""
    from abess import LinearRegression

    return np.flatnonzero(LinearRegression(group=draw.owner).fit(draw.X, draw.y).coef_)


def group_lasso(draw: Draw) -> np.ndarray:
    """skglm's, on orthonormal groups weighted by √size, by 5-fold CV and the one-s.e. rule."""
    from skglm import GroupLasso

    sizes, X = np.bincount(draw.owner), draw.X - draw.X.mean(axis=0)
    blocks = [np.linalg.qr(block)[0] for block in np.split(X, np.cumsum(sizes)[:-1], axis=1)]
    X, y, folds = np.hstack(blocks) * np.sqrt(len(X)), draw.y, np.arange(len(X)) % 5
    top = np.sqrt(np.bincount(draw.owner, (X.T @ y / len(X)) ** 2) / sizes).max()
    alphas = top * np.geomspace(1.01, 0.1, 15)

    def path(rows: np.ndarray) -> Iterator[GroupLasso]:
        model = GroupLasso(sizes.tolist(), weights=np.sqrt(sizes), warm_start=True)
        columns = np.asfortranarray(X[rows])
        return (model.set_params(alpha=alpha).fit(columns, y[rows]) for alpha in alphas)

    losses = np.array([
        [np.mean((y - model.predict(X))[folds == k] ** 2) for model in path(folds != k)]
        for k in range(5)
    ])  # fmt: skip
    means = losses.mean(axis=0)
    bar = means.min() + losses[:, means.argmin()].std(ddof=1) / np.sqrt(5)
    supports = [np.flatnonzero(model.coef_) for model in path(folds >= 0)]
    return supports[np.argmax(means <= bar)]


def compare(design: Callable[..., Iterator[Draw]], draws: int, shared: int) -> None:
    """Print the errors at each effect, who is picked from noise, and the calibration."""
    frames = []
    for effect in (1, 0.7, 0.5, 0):
        errors: dict[str, list[int]] = {}
        for number, draw in enumerate(design(draws, effect, seed=round(10 * effect))):
            frame = GS(draw.X, draw.y, terms=draw.owner).term_frame(all=True)
            frames.append(frame.assign(true=frame.index.isin(draw.truth), effect=effect))
            found = {"GS": set(frame.index[frame.selected])}
            if number < shared:
                found["GS on their draws"] = found["GS"]
                for peer in (by_column, abess, group_lasso):
                    found[peer.__name__] = set(draw.owner[peer(draw)])
            for name, picks in found.items():
                errors.setdefault(name, []).append(len(picks ^ draw.truth))
        shown = {
            n: f"{np.mean(e):.2f}" if effect else f"{np.mean(np.array(e) > 0):.0%}"
            for n, e in errors.items()
        }
        print(
            design.__name__,
            f"errors at effect {effect}:" if effect else "null fits that pick:",
            shown,
        )
    table = pd.concat(frames)
    nulls = table[~table.true]
    print(
        nulls.groupby(pd.cut(nulls.df, [0, 1, 4, 14, 19]), observed=True).selected.agg(
            ["size", "mean"]
        )
    )
    for name, part in (("all effects", table), ("all but 0.5", table[table.effect != 0.5])):
        bins = part.groupby(pd.cut(part.pip, _BINS, include_lowest=True), observed=True)
        figures = bins.agg(terms=("pip", "size"), pip=("pip", "mean"), true=("true", "mean"))
        print(name, figures.round(3))


def large() -> None:
    """A factor of 10,000 levels that matters, in 100,000 rows."""
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((100_000, 10))).add_prefix("x")
    codes = rng.integers(10_000, size=len(frame))
    frame["shop"] = pd.Categorical(codes)
    frame["y"] = (
        0.05 * frame.x0 + rng.standard_normal(10_000)[codes] + rng.standard_normal(len(frame))
    )
    start = time.process_time()
    picks = GS("y ~ shop + .", data=frame).selected_terms
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"10,000 levels: {picks} in {time.process_time() - start:.1f} s, peak {peak:.2f} GB")


def main() -> None:
    """Run the comparison, or the large factor in a process of its own."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=60)
    parser.add_argument("--large", action="store_true", help="only the factor of 10,000 levels")
    parser.add_argument("--peers", type=int, default=15, help="draws that the others fit too")
    options = parser.parse_args()
    if options.large:
        return large()
    for design, shared in ((factors, options.peers), (groups, options.peers), (varied, 0)):
        compare(design, options.draws, shared)
    return None


if __name__ == "__main__":
    main()
