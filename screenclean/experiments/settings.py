"""What an experiment is made of."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import NamedTuple

from screenclean.simulate import signal_strength
from screenclean.simulate.signals import Strengths

PAPER_P = 5000
PAPER_DRAWS = 40

METHODS = {
    "gs": "GS (cran)",
    "gs-paper": "GS (paper)",
    "ups": "UPS",
    "lasso": "lasso",
    "untuned": "untuned GS",
}


@dataclass(frozen=True)
class Model:
    """The law of (X, β, y). The strength is given as `tau` or, if that is 0, as `r`."""

    omega: str
    vartheta: float
    tau: float = 0
    r: float = 0
    fixed: bool = False
    strengths: Strengths = "unequal"
    block_size: int = 1
    clustered: float = 0
    df: float | None = None
    missing: float = 0
    nonlinear: float = 0

    def strength(self, p: int) -> float:
        return self.tau or signal_strength(p, self.r)


@dataclass(frozen=True)
class Tuning:
    """Factors by which a tuned method's q, ϑ and r are off the ideal ones."""

    q: float = 1
    vartheta: float = 1
    r: float = 1


class Fit(NamedTuple):
    """One method on one model: the unit that is run and stored, once a draw."""

    model: Model
    method: str
    tuning: Tuning


@dataclass(frozen=True)
class Cell:
    """One position on an experiment's axis, with the paper's figures by method."""

    x: float
    model: Model
    tuning: Tuning = Tuning()
    published: Mapping[str, float] = field(default_factory=dict)

    def fit(self, method: str) -> Fit:
        # Methods that are told nothing are run once for all the cells that share a model.
        return Fit(self.model, method, Tuning() if method in ("lasso", "untuned") else self.tuning)


@dataclass(frozen=True)
class Panel:
    """The cells along one axis."""

    title: str
    axis: str
    cells: list[Cell]


@dataclass(frozen=True)
class Experiment:
    """One table or figure of the paper. With `ratio`, errors are divided by the signals."""

    name: str
    title: str
    methods: tuple[str, ...]
    panels: list[Panel]
    ratio: bool = True


def key_of(setting: Model | Tuning) -> str:
    """A name for seeds and stored results, which a new field with a default leaves unchanged."""
    values = ((entry, getattr(setting, entry.name)) for entry in fields(setting))
    return " ".join(
        f"{entry.name}={value if isinstance(value, str) else format(value, 'g')}"
        for entry, value in values
        if value != entry.default
    )
