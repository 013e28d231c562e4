"""Whether the stated probabilities come true."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.methods import METHODS, Fit
from benchmarks.accuracy.runner import Outcome, Runner
from benchmarks.accuracy.scenarios import HARD, PLANTED
from benchmarks.accuracy.scoring import ratio_and_error
from benchmarks.accuracy.tables import Section, estimate
from benchmarks.report import Target, table

_BINS = ((0.1, 0.5), (0.5, 0.9), (0.9, 1.0))
_LEVEL = 0.1


def _outcomes(runner: Runner, key: str) -> dict[str, Outcome]:
    """Every planted design with normal noise, on the draws of the other sections."""
    names = [*PLANTED, "chain normal effects", "wheat normal effects", *HARD]
    draws = {name: runner.draws or (40 if name in HARD else 100) for name in names}
    return {name: found for name in names if (found := runner.outcome(name, key, draws[name]))}


def probabilities(runner: Runner) -> Section:
    """Each variable's probability"""
    rows, targets = [], []
    for key in ("gs", "susie"):
        outcomes = _outcomes(runner, key).values()
        pairs = [pair for one in outcomes for pair in zip(one.draws, one.fits, strict=True)]
        found = [(pip, draw.beta[j] != 0) for draw, fit in pairs for j, _, pip in fit.likely]
        pip, true = np.array(found).reshape(-1, 2).T
        for low, high in _BINS:
            if not (inside := (pip > low) & (pip <= high)).any():
                continue
            stated, share, name = pip[inside].mean(), true[inside].mean(), f"{low} to {high:g}"
            rows.append([METHODS[key].label, name, inside.sum(), f"{stated:.3f}", f"{share:.3f}"])
            if key == "gs":
                goal, measured = "within 0.05 of the truth", f"{stated:.3f} against {share:.3f}"
                targets.append(Target(f"pip {name}", goal, measured, abs(stated - share) <= 0.05))
    header = ["Method", "pip", "Variables", "Mean pip", "Share that are signals"]
    return [f"Pooled over the planted designs.\n\n{table(header, rows)}"], targets


def stand_ins(runner: Runner) -> Section:
    """Stand-ins and credible sets"""
    rows, targets = [], []
    theirs = _outcomes(runner, "susie")
    for name, ours in _outcomes(runner, "gs").items():
        if not (stated := [chance for fit in ours.fits for chance in fit.stated]):
            continue
        row = [name, f"{np.mean(stated):.3f}"]
        for outcome in (ours, theirs.get(name)):
            sizes = [len(s) for fit in outcome.fits for s in fit.sets] if outcome else []
            held = estimate(*_held(outcome), 3) if outcome and sizes else ""
            row += [held, f"{len(sizes):,}", f"{np.median(sizes):g}" if sizes else ""]
        rows.append(row)
        gap, goal = _held(ours)[0] - np.mean(stated), "held at most 0.05 less often than stated"
        targets.append(Target(f"stand-ins: {name}", goal, f"{gap:+.3f}", bool(gap >= -0.05)))
    figures = ["Hold a signal", "Sets", "Median size"]
    header = ["Scenario", "Stated", *figures, *(f"SuSiE: {word.lower()}" for word in figures)]
    return [f"All sets reported; SuSiE states 0.95 or more.\n\n{table(header, rows)}"], targets


def _held(outcome: Outcome) -> tuple[float, float]:
    # Sets of one draw are not independent, so the draws are the units.
    return ratio_and_error([outcome.true_sets], [np.array([len(f.sets) for f in outcome.fits])])


def false_discoveries(runner: Runner) -> Section:
    """A false discovery rate of 0.1"""
    rows, targets, totals = [], [], np.zeros(2)
    susie = _outcomes(runner, "susie")
    for name, ours in _outcomes(runner, "gs").items():
        true, false = _discoveries(replace(ours, fits=[_by_sets(fit) for fit in ours.fits]))
        row = [name, f"{true:.2f}", f"{false:.3f}"]
        targets.append(Target(f"fdr: {name}", "at most 0.12 false", row[2], false <= 0.12))
        if name in susie:
            ways = [[way(fit) for fit in susie[name].fits] for way in (_by_pip, _by_sets)]
            theirs = max(_discoveries(replace(susie[name], fits=fits)) for fits in ways)
            row += [f"{theirs[0]:.2f}", f"{theirs[1]:.3f}"]
            totals += true, theirs[0]
        rows.append(row)
    measured = f"{totals[0]:.1f} against {totals[1]:.1f}"
    met = bool(totals[0] > totals[1]) if susie else None
    targets.append(Target("fdr, summed", "more found than by SuSiE", measured, met))
    caption = (
        "Signals found a draw, and the share of all picks that are false. SuSiE gets whichever "
        "finds more: its 90% credible sets, or the variables whose PIPs average 0.9."
    )
    header = ["Scenario", "Found", "False", "SuSiE: found", "SuSiE: false"]
    return [f"{caption}\n\n{table(header, rows)}"], targets


def _discoveries(outcome: Outcome) -> tuple[float, float]:
    picks: NDArray = np.array([len(set(fit.support)) for fit in outcome.fits])
    true = (picks + outcome.signals - outcome.errors) / 2
    return float(true.mean()), float(1 - true.sum() / picks.sum()) if picks.any() else 0.0


def _by_pip(fit: Fit) -> Fit:
    ranked = sorted(fit.likely, key=lambda entry: -entry[2])
    false = np.cumsum([1 - pip for _, _, pip in ranked])
    kept = ranked[: np.count_nonzero(false <= _LEVEL * np.arange(1, false.size + 1))]
    return Fit([j for j, _, _ in kept], [sign for _, sign, _ in kept])


def _by_sets(fit: Fit) -> Fit:
    return Fit([j for j, _ in fit.loose], [sign for _, sign in fit.loose])
