"""Random problems on the paper's kinds of design, for comparing with ScreenClean in bulk."""

from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from r_compat.live import compare
from r_compat.report import Report, Stage
from screenclean import simulate
from screenclean._progress import track
from screenclean.numerics.numbers import count

# ScreenClean needs about 3 s for a component of 10, and three times as long for each more.
_MAX_COMPONENT = 10

CORRELATIONS: dict[str, Callable[[int, np.random.Generator], sparse.csr_array]] = {
    "pairs": lambda p, rng: simulate.block_correlation(p, rng.uniform(0.3, 0.8)),
    "blocks of four": lambda p, _: simulate.four_block_correlation(p),
    "tridiagonal": lambda p, _: simulate.tridiagonal_correlation(p),
    "pentadiagonal": lambda p, _: simulate.pentadiagonal_correlation(p),
    "random graph": lambda p, rng: simulate.random_correlation(p, rng=rng),
}
#: Each correlation matrix as the Gram matrix itself, and as the covariance of Gaussian rows.
KINDS = [(name, design) for design in ("fixed", "random") for name in CORRELATIONS]


class Survey(NamedTuple):
    """The reports on the pipelines 0, 1, … of one seed."""

    reports: list[Report]

    @property
    def unexplained(self) -> list[tuple[int, Stage]]:
        """The stages that disagree for no known reason, each with the number of its pipeline."""
        return [
            (number, stage)
            for number, report in enumerate(self.reports)
            for stage in report.stages
            if stage.verdict not in ("agrees", "not run") and not stage.known_cause
        ]

    def __str__(self) -> str:
        stages = [stage for report in self.reports for stage in report.stages]
        largest = max(stage.largest_difference for stage in stages if stage.verdict == "agrees")
        lines = [
            f"{len(self.reports)} pipelines against {self.reports[0].versions}",
            f"{sum(report.agrees for report in self.reports)} agree at every stage",
            f"largest difference within agreement: {largest:.1e}",
        ]
        for name in dict.fromkeys(stage.name for stage in stages):
            tally = Counter((s.verdict, s.known_cause) for s in stages if s.name == name)
            lines.append(name)
            lines += [
                f"{times:7} {verdict}{': ' + cause if cause else ''}"
                for (verdict, cause), times in tally.most_common()
            ]
        lines.append(f"{len(self.unexplained)} unexplained")
        lines += [f"  pipeline {n}, {s.name} {s.verdict}: {s.detail}" for n, s in self.unexplained]
        return "\n".join(lines)


def survey(pipelines: int, seed: int) -> Survey:
    """Compare with ScreenClean on so many random pipelines."""
    numbers = range(count("--pipelines", pipelines))
    return Survey(
        [
            compare(**random_pipeline(number, seed), max_component=_MAX_COMPONENT)
            for number in track(numbers, len(numbers), "pipelines", None)
        ]
    )


def random_pipeline(number: int, seed: int) -> dict[str, Any]:
    """The arguments of `compare` for one problem; the kinds of design take turns."""
    rng = np.random.default_rng([count("--seed", seed, least=0), number])
    correlation, design = KINDS[number % len(KINDS)]
    p = int(rng.choice([40, 80, 160, 320]))
    omega = CORRELATIONS[correlation](p, rng)
    if design == "fixed":
        X = simulate.fixed_design(omega).toarray()
    else:
        X = simulate.random_design(omega, int(rng.integers(600, 2000)), rng=rng)
        X /= np.linalg.norm(X, axis=0)
    v, tau = rng.uniform(0.3, 0.7), rng.uniform(3, 9)
    if v > 0.4 and rng.random() < 0.5:
        beta = simulate.clustered_signal(p, v, tau, eta=rng.uniform(0.2, 1), rng=rng)
    else:
        beta = simulate.rare_weak_signal(p, v, tau, rng=rng)
    # A small delta keeps the weak correlations of a fixed design; in a random one they are noise.
    delta = rng.uniform(0.01, 0.1) if design == "fixed" else rng.uniform(0.13, 0.3)
    start = beta * rng.uniform(0.5, 1.5, p)
    return {
        "y_tilde": X.T @ simulate.response(X, beta, rng=rng),
        "gram_full": X.T @ X,
        "v": v,
        "r": tau**2 / (2 * np.log(p)),
        "nm": int(rng.choice([1, 2, 3, 4], p=[0.1, 0.25, 0.45, 0.2])),
        "delta": delta if rng.random() < 0.7 else None,
        "q0": rng.choice([0.1, 2.0, 8.0, 12.0]),
        "scale": rng.choice([0.7, 1.0, 1.0, 1.3]),
        "max_iter": int(rng.integers(1, 6)),
        "std_thresh": rng.choice([1.0, 1.05, 1.05, 1.5]),
        "beta_initial": start if rng.random() < 0.25 else None,
    }
