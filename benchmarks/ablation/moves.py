"""The changes that are tried: each part switched off, and each constant moved down and up."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from types import ModuleType
from typing import Any

# The values of adaptive/tuning.py that switch a part off.
PARTS: dict[str, dict[str, Any]] = {
    "fine sizes": {"FINE_SPAN": 1e-12},
    "wide large sizes": {"STEP_GROWTH": 0.0},
    "learning the sizes": {"CONCENTRATION": 1e4},
    "survivors by rank": {"FEWEST_SURVIVORS": 1, "LEAST_CHANCE": 1.0},
    "rivals": {"RIVAL": 1e9},
    "graphlets": {"NEAR_TWIN": 0.0, "INSEPARABLE": 0.0},
    "other cancelling pairs": {"INSEPARABLE": 0.0},
    "penalty by like size": {"LIKE_SIZE": 1e300},
    "second look beyond factors": {"FACTOR_COLUMNS": 0},
    "picks that the fit needs": {"NEEDED": 1.0},
    "message passing": {"WIDEST": 0},
    "relabelling": {"RELABELLED": 0},
    "pair moves": {"SYNERGY": 1e9},
    "turns of the blocks": {"CROSSTALK": 1e9},
    "longer chains where unsure": {"UNSURE_SWEEPS": 0},
    "blocks": {"SIGNALS_TOGETHER": 1e9},
    "background": {"UNRESOLVED": 1e9},
}


def moves(module: ModuleType) -> dict[str, dict[str, Any]]:
    """Each constant of a module at half and at twice its value, named by the change."""
    return {
        f"{name} = {moved}": {name: moved}
        for name, value in vars(module).items()
        if name.isupper() and isinstance(value, int | float | tuple)
        for moved in (_scaled(value, 0.5), _scaled(value, 2))
    }


def _scaled(value: Any, factor: float) -> Any:
    """A correlation, a share or a ratio near 1 keeps its side of 1: its distance is scaled."""
    if isinstance(value, tuple):
        return tuple(_scaled(part, factor) for part in value)
    if isinstance(value, int):
        return max(round(value * factor), 1)
    if 0.5 < value < 1.2 and value != 1:
        return round(1 + (value - 1) * factor, 6)
    return round(min(value * factor, 0.75) if value <= 0.5 else value * factor, 9)


@contextmanager
def changed(module: ModuleType, values: Mapping[str, Any]) -> Iterator[None]:
    """Give some constants other values for a while."""
    old = {name: getattr(module, name) for name in values}
    vars(module).update(values)
    try:
        yield
    finally:
        vars(module).update(old)
