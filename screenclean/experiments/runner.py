"""Running the fits that are not stored yet, one draw to a task."""

from collections.abc import Collection, Iterable
from itertools import groupby

from screenclean._optional import require
from screenclean._progress import track
from screenclean.experiments.draws import Draw
from screenclean.experiments.methods import Fitter
from screenclean.experiments.settings import Experiment, Fit, key_of
from screenclean.experiments.store import Outcome, Store


def fits_of(experiments: Iterable[Experiment]) -> set[Fit]:
    """Every distinct fit of these experiments."""
    return {
        cell.fit(method)
        for experiment in experiments
        for panel in experiment.panels
        for cell in panel.cells
        for method in experiment.methods
    }


def complete(
    fits: Collection[Fit], store: Store, draws: int, *, jobs: int = 1, progress: bool | None = None
) -> dict[Fit, dict[int, Outcome]]:
    """The outcomes of `fits` on the first `draws` draws. Each draw is stored as it ends."""
    joblib = require("joblib", "reproduce")
    stored = store.load(fits, draws)
    tasks = [
        joblib.delayed(_run_draw)(store.p, store.seed, number, missing)
        for number in range(draws)
        if (missing := [fit for fit in fits if number not in stored[fit]])
    ]
    finished = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)(tasks)
    for number, outcomes in track(finished, len(tasks), "draws", progress):
        store.save(number, outcomes)
    return store.load(fits, draws)


def _run_draw(p: int, seed: int, number: int, fits: list[Fit]) -> tuple[int, dict[Fit, Outcome]]:
    draw = Draw(p, seed, number)
    outcomes: dict[Fit, Outcome] = {}
    # Samples with missing columns have a Gram matrix of their own, and so come last.
    ordered = sorted(fits, key=lambda f: (*_design_of(f), f.model.missing, key_of(f.model)))
    # The rounding of a matrix product depends on its threads, and so would depend on the workers.
    with require("threadpoolctl", "reproduce").threadpool_limits(1):
        for design, on_design in groupby(ordered, _design_of):
            X, gram = draw.design(*design)
            fitter = Fitter()
            for model, on_model in groupby(on_design, lambda fit: fit.model):
                sample = draw.sample(model, X, gram)
                outcomes |= {fit: fitter.score(fit, sample) for fit in on_model}
    return number, outcomes


def _design_of(fit: Fit) -> tuple[str, bool]:
    return fit.model.omega, fit.model.fixed
