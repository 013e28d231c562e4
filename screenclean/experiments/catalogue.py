"""Experiments 1 to 6c as the paper describes them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from screenclean._wording import suggestion
from screenclean.experiments import published
from screenclean.experiments.settings import METHODS, Cell, Experiment, Model, Panel, Tuning

_ALL = tuple(METHODS)
_WITHOUT_UPS = ("gs", "gs-paper", "lasso", "untuned")
_GS_ONLY = ("gs", "gs-paper", "untuned")
_AXES = {"tau": "τ", "clustered": "η", "missing": "η", "nonlinear": "η", "df": "df"}
_MISTUNED = {"q": "q/qmax", "vartheta": "ϑ*/ϑ", "r": "r*/r"}


def choose(names: Iterable[str]) -> list[Experiment]:
    """The experiments of these names, where "4" stands for 4a to 4c, and "all" for all."""
    groups = {"all": list(EXPERIMENTS)} | {name: [name] for name in EXPERIMENTS}
    for number in "2456":
        groups[number] = [name for name in EXPERIMENTS if name.startswith(number)]
    chosen = []
    for name in names:
        if name.lower() not in groups:
            hint = suggestion(name, [*"123456", "all"])
            raise ValueError(f"There is no experiment {name!r}. {hint}")
        chosen += groups[name.lower()]
    return [EXPERIMENTS[name] for name in dict.fromkeys(chosen)]


def _varying(
    model: Model,
    parameter: str,
    values: Iterable[Any],
    title: str = "",
    table: Mapping[str, Sequence[float]] | None = None,
) -> Panel:
    cells = [
        Cell(
            x,
            replace(model, **{parameter: x}),
            published={method: row[i] for method, row in (table or {}).items()},
        )
        for i, x in enumerate(values)
    ]
    return Panel(title, _AXES[parameter], cells)


def _first() -> Experiment:
    panels = [
        _varying(Model("pairs 0.7", v, fixed=True), "tau", range(6, 11), f"ϑ = {v}", table)
        for v, table in published.EXPERIMENT_1.items()
    ]
    return Experiment("1", "fixed design, pairs correlated at ±0.7", _ALL, panels, ratio=False)


def _second(name: str, omega: str, size: int) -> Experiment:
    shares = (0, 0.01, 0.02, 0.03, 0.04, 0.05, 0.06, 0.1, 0.2)
    panel = _varying(Model(omega, 0.35, r=3, block_size=size), "clustered", shares)
    return Experiment(name, f"signals that share {size} × {size} blocks", _ALL, [panel])


def _third() -> Experiment:
    panels = [
        _varying(
            Model("tridiagonal", v, strengths=kind), "tau", (6, 8, 10), f"ϑ = {v}, {kind}", table
        )
        for (v, kind), table in published.EXPERIMENT_3.items()
    ]
    return Experiment("3", "equal and unequal strengths", _WITHOUT_UPS, panels)


def _fourth(name: str, omega: str, title: str) -> Experiment:
    panel = _varying(Model(omega, 0.35), "tau", range(6, 13))
    return Experiment(name, title, _WITHOUT_UPS, [panel])


def _fifth(name: str, title: str, *, fixed: bool) -> Experiment:
    panels = []
    for (parameter, v, r), row in published.EXPERIMENT_5[name].items():
        model = Model("pentadiagonal", v, r=r, fixed=fixed)
        cells = [
            Cell(factor, model, Tuning(**{parameter: factor}), {"gs": value})
            for factor, value in zip(published.FACTORS[parameter], row, strict=True)
        ]
        panels.append(Panel(f"ϑ = {v}, r = {r}", _MISTUNED[parameter], cells))
    return Experiment(name, title, _GS_ONLY, panels)


def _sixth(name: str, title: str, parameter: str, values: Iterable[float]) -> Experiment:
    panel = _varying(Model("pentadiagonal", 0.35, r=3), parameter, values)
    return Experiment(name, title, _ALL, [panel])


EXPERIMENTS = {
    experiment.name: experiment
    for experiment in (
        _first(),
        _second("2a", "pairs 0.5", 2),
        _second("2b", "fours", 4),
        _third(),
        _fourth("4a", "pairs 0.5", "pairs correlated at ±0.5"),
        _fourth("4b", "pentadiagonal", "pentadiagonal correlations"),
        _fourth("4c", "random", "a random sparse graph"),
        _fifth("5a", "other screening thresholds", fixed=True),
        _fifth("5b", "a wrong sparsity", fixed=True),
        _fifth("5c", "a wrong strength", fixed=True),
        _fifth("5d", "wrong tuning on a random design", fixed=False),
        _sixth("6a", "t-distributed noise", "df", (3, 4, 5, 6, 7, 8, 9, 10, 30, 50)),
        _sixth("6b", "missing predictors", "missing", [k / 50 for k in range(11)]),
        _sixth("6c", "nonlinear effects", "nonlinear", [k / 20 for k in range(9)]),
    )
}
