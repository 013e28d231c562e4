"""How often intervals hold the truth: of treatment effects beside hdm, and of a selection's picks.

python -m benchmarks.effects [--data FOLDER] [--draws 300] [--only WORD ...]
"""

import argparse
import shutil
import subprocess
import time
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np
import statsmodels.api as sm
from scipy import signal

from benchmarks.accuracy.scenarios import catalogue
from benchmarks.report import table
from benchmarks.tools import run_r
from screenclean import GS, treatment_effect, write_rds

EFFECT = 0.5
DESIGNS = ("hidden", "decaying", "cancelling", "crime")
# Each takes the designs in turn.
VARIATIONS = (
    "unequal spread",
    "40 clusters",
    "two classes",
    "two arms",
    "8 clusters",
    "treated by cluster",
    "persistent series",
)
# Plain fits are timed on so many draws.
_TIMED = 20


class Draw(NamedTuple):
    """A study, the controls that matter most, and what its owner would tell of its rows."""

    X: np.ndarray
    treatment: np.ndarray
    y: np.ndarray
    controls: list[int]
    options: dict[str, Any]


def _standard(X: np.ndarray) -> np.ndarray:
    X = X[:, np.ptp(X, axis=0) > 0].astype(float)
    return (X - X.mean(axis=0)) / X.std(axis=0)


@cache
def _crime(data: Path) -> np.ndarray:
    return _standard(np.load(data / "crime.npz")["X"])


def _confounders(
    design: str, X: np.ndarray, rng: np.random.Generator
) -> tuple[Any, Any, list[int]]:
    """What the controls add to the treatment and to the response, and the chief ones."""
    first, *others = rng.choice(X.shape[1] - 1, 4, replace=False).tolist()
    if design == "decaying":
        index = X @ np.arange(1.0, X.shape[1] + 1) ** -2
        return 1.5 * index, 0.5 * index, list(range(6))
    if design == "cancelling":
        X[:, first + 1] = 0.9 * X[:, first] + 0.436 * X[:, first + 1]
        gap = X[:, first] - X[:, first + 1]
        return 2 * gap, 0.6 * gap, [first, first + 1]
    shared = X[:, others].sum(axis=1)
    return shared, 0.2 * shared + X[:, first], [first, *others]


def draw(design: str, variation: str, data: Path | None, rng: np.random.Generator) -> Draw:
    """200 × 200 with neighbours correlated at 0.5, or 300 real rows; 400 rows for two classes."""
    n = 400 if variation == "two classes" else 300 if design == "crime" else 200
    if design == "crime":
        X = _crime(data)[rng.choice(len(_crime(data)), n, replace=False)]
        X = X[:, np.ptp(X, axis=0) > 0]
    else:
        X = _standard(signal.lfilter([1], [1, -0.5], rng.standard_normal((n, 200)), axis=1))
    own, noise = rng.standard_normal((2, n))
    options: dict[str, Any] = {}
    if "cluster" in variation:
        count = 8 if variation == "8 clusters" else 40
        groups = options["groups"] = np.arange(n) * count // n
        shared = rng.standard_normal((3, count))[:, groups]
        if variation == "treated by cluster":
            X, own = X[np.searchsorted(groups, groups)], shared[0]
        else:
            # Each cluster also has a slope of its own, which no random intercept allows for.
            own, noise = (own + shared[0]) / 2**0.5, noise + 0.5 * shared[2] * own
        noise = (noise + shared[1]) / 2**0.5
    elif variation == "persistent series":
        options["time"] = np.arange(n)
        X, own, noise = (signal.lfilter([0.31], [1, -0.95], v, axis=0) for v in (X, own, noise))
    elif variation == "unequal spread":
        noise *= np.sqrt((0.25 + own**2) / 1.25)
    on_treatment, on_y, controls = _confounders(design, X, rng)
    treatment = on_treatment + own
    if variation == "two arms":
        treatment = (on_treatment + 2 * own > 0).astype(float)
    mean = EFFECT * treatment + on_y
    if variation == "two classes":
        y, options["family"] = (mean > rng.logistic(size=n)).astype(float), "binomial"
    else:
        y = mean + noise
    return Draw(X, treatment, y, controls, options)


def draws(case: str, count: int, data: Path | None, seed: int) -> Iterator[Draw]:
    """The draws of a design, or of a variation."""
    rng, designs = np.random.default_rng([seed, *case.encode()]), DESIGNS[: 4 if data else 3]
    for index in range(count):
        yield draw(case if case in DESIGNS else designs[index % len(designs)], case, data, rng)


def informed(one: Draw) -> np.ndarray:
    """The interval that statsmodels gives to one who knows the controls."""
    columns = np.column_stack([one.treatment, np.ones(one.y.size), one.X[:, one.controls]])
    if "family" in one.options:
        fit = sm.GLM(one.y, columns, sm.families.Binomial()).fit()
    elif "groups" in one.options:
        fit = sm.OLS(one.y, columns).fit("pinv", "cluster", one.options, use_t=True)
    elif "time" in one.options:
        fit = sm.GLSAR(one.y, columns, 1).iterative_fit(10)
    else:
        fit = sm.OLS(one.y, columns).fit(cov_type="HC3")
    return fit.conf_int()[0]


@cache
def has_hdm() -> bool:
    """Whether R has the package."""
    query = ["Rscript", "-e", "library(hdm)"]
    return (
        bool(shutil.which("Rscript")) and not subprocess.run(query, capture_output=True).returncode
    )


def by_hdm(studies: list[Draw]) -> np.ndarray:
    """A row for each: the estimate and its standard error."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "studies.rds")
        write_rds(path, [np.column_stack([one.y, one.treatment, one.X]) for one in studies])
        printed = run_r(Path(__file__).with_suffix(".R"), path)
    return np.array(printed.split(), dtype=float).reshape(-1, 2)


def _held(ends: np.ndarray) -> str:
    return f"{np.mean((ends[:, 0] <= EFFECT) & (ends[:, 1] >= EFFECT)):.1%}"


def coverage(case: str, studies: list[Draw]) -> list[str]:
    """A row of the table of treatment effects."""
    ours, plain, spent = [], 0.0, 0.0
    for index, one in enumerate(studies):
        start = time.process_time()
        effect = treatment_effect(one.X, one.y, treatment=one.treatment, **one.options)
        ours.append(effect.conf_int().iloc[0])
        if index < _TIMED:
            middle = time.process_time()
            GS(one.X, one.y, **one.options)
            spent, plain = spent + middle - start, plain + time.process_time() - middle
    ends, known, peer = np.array(ours), np.array([informed(one) for one in studies]), ""
    if case in DESIGNS and has_hdm():
        found = by_hdm(studies)
        peer = _held(found[:, :1] + found[:, 1:] * [-1.96, 1.96])
    width = np.diff(ends).mean() / np.diff(known).mean()
    return [case, _held(ends), peer, _held(known), f"{width:.2f}", f"{spent / plain:.1f}"]


def growth(data: Path) -> str:
    """Barro and Lee's effect of a country's initial income on its growth."""
    arrays = np.load(data / "growth.npz")
    one = Draw(arrays["X"], arrays["treatment"], arrays["y"], [], {})
    effect = treatment_effect(one.X, one.y, treatment=one.treatment)
    line = f"growth: {effect.params.iloc[0]:.4f} ({effect.bse.iloc[0]:.4f})"
    return line + ("; hdm {:.4f} ({:.4f})".format(*by_hdm([one])[0]) if has_hdm() else "")


def picks(scenario: Any, count: int) -> list[str]:
    """A row of the table of `conf_int`, beside the refit's 1.96 standard errors."""
    found = []
    for one in map(scenario.draw, range(count)):
        selection = GS(one.X, one.y)
        truth, (low, high) = one.beta[selection.support], selection.conf_int().to_numpy().T
        half = 1.96 * selection.std_error
        refit = np.abs(selection.coef[selection.support] - truth) <= half
        found.append(np.c_[(low <= truth) & (truth <= high), refit, (high - low) / half / 2])
    held, refit, widths = np.vstack(found).T
    figures = f"{held.mean():.1%}", f"{refit.mean():.1%}", f"{np.median(widths):.2f}"
    return [scenario.name, f"{held.size:,}", *figures]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, help="the folder of crime.npz, growth.npz and others")
    parser.add_argument("--draws", type=int, default=300, help="for a selection's picks, a sixth")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", default=[""], help="the cases with one of these words")
    args = parser.parse_args()
    warnings.simplefilter("ignore")

    def wanted(name: str) -> bool:
        return any(word in name for word in args.only)

    if not has_hdm():
        print("hdm is left out: install R, and hdm from CRAN.\n")
    print(
        table(["Design", "Held", "hdm", "Knowing the controls", "Width", "Plain fits"], []), end=""
    )
    for case in filter(wanted, [*DESIGNS[: 4 if args.data else 3], *VARIATIONS]):
        row = coverage(case, list(draws(case, args.draws, args.data, args.seed)))
        print(f"| {' | '.join(row)} |", flush=True)
    if args.data and wanted("growth"):
        print(f"\n{growth(args.data)}")
    rows = [
        picks(scenario, args.draws // 6)
        for name, scenario in catalogue(args.data, args.seed).items()
        if name.endswith(("weak", "normal effects")) and wanted(name)
    ]
    print("\n" + table(["Design", "Picks", "Held", "Refit", "Width"], rows))


if __name__ == "__main__":
    main()
