"""One function for each kind of work: it returns its tables and its targets."""

from collections.abc import Callable

from numpy.typing import NDArray

from benchmarks.accuracy import calibration, outcomes, prediction
from benchmarks.accuracy.runner import Outcome, Runner
from benchmarks.accuracy.scenarios import EXPERIMENT_1, EXPERIMENT_3, HARD, NOISE_SHAPES, PLANTED
from benchmarks.accuracy.scoring import mean_and_error
from benchmarks.accuracy.tables import Grid, Section, any_error
from benchmarks.report import Target
from screenclean.experiments import published

_COMPARED = ("gs", "susie", "abess", "mcp", "lasso")
_FOUR_DESIGNS = ("genotypes", "wheat", "diabetes", "eye")
_FEW_ROWS = ("gasoline", "eye", "factor")
# At the paper's size the peers take seconds a draw, and SuSiE minutes.
_PEER_DRAWS = 2
_AT_LARGE = ("gs", "abess", "mcp", "lasso")
_PEER_NOTE = "Beside the peers, which are slow at this size and get the first few draws only."


def experiment_1(runner: Runner) -> Section:
    """The paper's Experiment 1"""
    grid = Grid(runner, EXPERIMENT_1, ("gs", "cran"), runner.draws or 40)
    peers = Grid(runner, EXPERIMENT_1, _AT_LARGE, min(grid.draws, _PEER_DRAWS))
    paper = {
        name: published.EXPERIMENT_1[vartheta]["gs"][(6, 7, 8, 9, 10).index(tau)]
        for name, (vartheta, tau, _) in EXPERIMENT_1.items()
    }
    caption = "Hamming distance; fixed design of pairs correlated at ±0.7, p = 5,000."
    tables = [grid.table(caption, paper=paper), peers.table(_PEER_NOTE, 1)]
    return tables, [grid.against("cran", 1.05, "experiment-1, summed")]


def experiment_3(runner: Runner) -> Section:
    """The paper's Experiment 3"""

    def ratio(outcome: Outcome) -> NDArray:
        return outcome.errors / outcome.signals

    grid = Grid(runner, EXPERIMENT_3, ("gs",), runner.draws or 40, ratio)
    peers = Grid(runner, EXPERIMENT_3, _AT_LARGE, min(grid.draws, _PEER_DRAWS), ratio)
    paper = {
        name: published.EXPERIMENT_3[vartheta, strengths]["gs"][(6, 8, 10).index(tau)]
        for name, (vartheta, tau, strengths) in EXPERIMENT_3.items()
    }
    caption = "Hamming ratio; one random design, n = 4,041 and p = 5,000, serves every cell."
    hardest = [name for name, cell in EXPERIMENT_3.items() if cell[:2] == (0.35, 6)]
    targets = [grid.bounded(name, 0.03, "at most 0.03", digits=4) for name in hardest]
    work, goal = "experiment-3, each cell", "at most the paper's figure + 2 standard errors"
    if grid.column("gs") and grid.draws > 1:
        figures = zip(grid.names, map(mean_and_error, grid.column("gs")), strict=True)
        worse = [name for name, (mean, error) in figures if mean > paper[name] + 2 * error]
        targets.append(Target(work, goal, f"worse: {'; '.join(worse) or 'none'}", not worse))
    else:
        targets.append(Target(work, goal, "", None))
    return [grid.table(caption, 4, paper), peers.table(_PEER_NOTE, 3)], targets


def _planted_caption(names: tuple[str, ...]) -> str:
    settings = "; ".join(f"{name}: {PLANTED[name][0]} of ±{PLANTED[name][1]}" for name in names)
    return f"Errors a draw. Signals planted in {settings}."


def real_designs(runner: Runner) -> Section:
    """Signals planted in real designs"""
    grid = Grid(runner, _FOUR_DESIGNS, _COMPARED, runner.draws or 100)
    targets = [
        grid.against("susie", 1, "real designs, summed"),
        grid.against("susie", 0.8, "real designs, summed (the aim)"),
    ]
    for name in grid.names:
        targets += [grid.against(key, 1, name, [name], below=True) for key in ("abess", "lasso")]
    return [grid.table(_planted_caption(_FOUR_DESIGNS))], targets


def few_rows(runner: Runner) -> Section:
    """Few rows and correlated columns"""
    grid = Grid(runner, _FEW_ROWS, _COMPARED, runner.draws or 100)
    caption = f"{_planted_caption(_FEW_ROWS)} `factor` has five factors, n = 80 and p = 4,000."
    targets = [grid.against("susie", 1.2, f"few rows: {name}", [name]) for name in grid.names]
    return [grid.table(caption)], targets


def other_laws(runner: Runner) -> Section:
    """Normal effects and heavy-tailed noise"""
    designs = ("chain", "wheat")
    names = [f"{design} {law}" for law in ("normal effects", "t noise") for design in designs]
    grid = Grid(runner, names, _COMPARED, runner.draws or 100)
    caption = (
        f"{_planted_caption(designs)} Either the effects are normal with that standard deviation, "
        "or the noise is t with 3 degrees of freedom and variance 1. `chain` is Experiment 3's "
        "design with n = 500 and p = 1,000."
    )
    return [grid.table(caption)], [grid.against("abess", 1, name, [name]) for name in names]


def hard_cases(runner: Runner) -> Section:
    """Too many signals, or too weak ones"""
    grid = Grid(runner, HARD, _COMPARED, runner.draws or 40)
    settings = "; ".join(f"{k} of ±{tau}" for _, _, k, tau in HARD.values())
    limits = zip(HARD, (8, 7.5, 15), strict=True)
    targets = [
        grid.bounded(name, most, f"at most {most} errors", digits=2) for name, most in limits
    ]
    return [grid.table(f"Errors a draw. The signals are, in turn: {settings}.")], targets


def pure_noise(runner: Runner) -> Section:
    """Pure noise"""
    designs = [*(f"independent {n}×{p}" for n, p in NOISE_SHAPES), "genotypes", "eye"]
    names = [f"{design} noise" for design in designs]
    grid = Grid(runner, names, ("gs", "abess"), runner.draws or 400, any_error)
    targets = [grid.bounded(name, 0.05, "a selection in at most 0.05 of runs") for name in names]
    return [grid.table("Share of runs in which anything is selected.", 3)], targets


def exact_support(runner: Runner) -> Section:
    """No noise, and effects over five orders of magnitude"""
    kinds = ("no noise", "no noise, spread", "spread")
    names = [f"{design} {kind}" for kind in kinds for design in ("chain", "wheat")]
    grid = Grid(runner, names, ("gs",), runner.draws or 20, any_error)
    caption = (
        "Share of runs that do not return the true support. Spread effects with noise run from "
        "10σ to 1,000,000σ; noise can then bring in a false pick, as it can without any signal."
    )
    targets = [grid.bounded(name, 0, "no run with a wrong support", digits=2) for name in names]
    return [grid.table(caption)], targets


def summary_statistics(runner: Runner) -> Section:
    """Summary statistics against raw data"""
    targets, draws = [], runner.draws or 20
    for name in (*_FOUR_DESIGNS, "gasoline", "chain"):
        raw, summary = (runner.outcome(name, key, draws) for key in ("gs", "summary"))
        work, goal = f"summary statistics: {name}", "the same selection as from raw data"
        if raw and summary:
            same = sum(a.support == b.support for a, b in zip(raw.fits, summary.fits, strict=True))
            targets.append(Target(work, goal, f"in {same} of {draws} draws", same == draws))
        else:
            targets.append(Target(work, goal, "", None))
    return [], targets


SECTIONS: dict[str, Callable[[Runner], Section]] = {
    "experiment-1": experiment_1,
    "experiment-3": experiment_3,
    "real": real_designs,
    "few-rows": few_rows,
    "laws": other_laws,
    "hard": hard_cases,
    "noise": pure_noise,
    "exact": exact_support,
    "pip": calibration.probabilities,
    "stand-ins": calibration.stand_ins,
    "fdr": calibration.false_discoveries,
    "prediction": prediction.real_responses,
    "odd-noise": outcomes.odd_noise,
    "classes": outcomes.two_classes,
    "brier": prediction.real_classes,
    "summary": summary_statistics,
}
