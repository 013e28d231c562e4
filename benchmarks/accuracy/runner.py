"""Runs methods on scenarios, and keeps the peers' fits on disk."""

import json
import sys
from collections import Counter
from dataclasses import asdict, dataclass, field, fields
from hashlib import sha256
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.accuracy.methods import METHODS, Fit, Method
from benchmarks.accuracy.scenarios import Draw, Scenario
from benchmarks.tools import version
from screenclean.io.atomic import atomic_path

_FIELDS = [member.name for member in fields(Fit)]


@dataclass(frozen=True)
class Outcome:
    """The fits of one method to the first draws of one scenario."""

    draws: list[Draw]
    fits: list[Fit]

    @property
    def errors(self) -> NDArray[np.int_]:
        """The number of errors in each draw."""
        pairs = zip(self.draws, self.fits, strict=True)
        return np.array([draw.errors(fit.estimate(draw.beta.size)) for draw, fit in pairs])

    @property
    def signals(self) -> NDArray[np.int_]:
        """The number of true signals in each draw."""
        return np.array([np.count_nonzero(draw.beta) for draw in self.draws])

    @property
    def true_sets(self) -> NDArray[np.int_]:
        """The number of sets of stand-ins that hold a true signal, in each draw."""
        pairs = zip(self.draws, self.fits, strict=True)
        return np.array([sum(draw.beta[s].any() for s in fit.sets) for draw, fit in pairs])


@dataclass
class Runner:
    """Hands out outcomes, fitting each draw with each method at most once.

    `draws`, if given, replaces the usual number of draws of every scenario.
    """

    scenarios: dict[str, Scenario]
    methods: list[str]
    draws: int | None = None
    cache: Path | None = None
    data: Path | None = None
    seed: int = 1
    _fits: dict[tuple[str, str], list[Fit]] = field(default_factory=dict)

    def outcome(self, name: str, key: str, count: int) -> Outcome | None:
        """Method `key` on `count` draws of a scenario, or None if it is not to be run there."""
        scenario, method = self.scenarios.get(name), METHODS[key]
        if scenario is None or key not in self.methods:
            return None
        if method.package and not version(method.package):
            return None
        draws = [scenario.draw(index) for index in range(count)]
        fits = self._fits.setdefault((name, key), [])
        if new := draws[len(fits) :]:
            print(f"{name}: {method.label}", file=sys.stderr, flush=True)
            # A time means something only beside ours of the same run.
            if method.package and self.cache and key != "glmnet":
                fits += _cached(self.cache, scenario, method, new, version(method.package))
            else:
                fits += method.run(scenario, new)
        return Outcome(draws, fits[:count])

    def warnings(self) -> list[tuple[str, str, str, str]]:
        """Scenario, method, warning class, and how many of the draws raised it."""
        return [
            (name, METHODS[key].label, warning, f"{count} of {len(fits)}")
            for (name, key), fits in self._fits.items()
            for warning, count in Counter(w for fit in fits for w in fit.warned).items()
        ]


def _cached(
    folder: Path, scenario: Scenario, method: Method, draws: list[Draw], release: str | None
) -> list[Fit]:
    """A fit is reused only for the same response, setting and release of the peer."""
    identity = repr((scenario.name, scenario.seed, method.setting, release, _FIELDS))
    path = folder / f"{method.package}-{_digest(identity.encode())}.json"
    stored = json.loads(path.read_text()) if path.exists() else {}
    # Single precision hides the last bits, which vary with the number of BLAS threads.
    keys = [_digest(draw.y.astype(np.float32).tobytes()) for draw in draws]
    missing = {key: draw for key, draw in zip(keys, draws, strict=True) if key not in stored}
    if missing:
        fits = method.run(scenario, list(missing.values()))
        stored |= {key: asdict(fit) for key, fit in zip(missing, fits, strict=True)}
        folder.mkdir(parents=True, exist_ok=True)
        with atomic_path(path) as temporary:
            temporary.write_text(json.dumps(stored))
    return [Fit(**stored[key]) for key in keys]


def _digest(content: bytes) -> str:
    return sha256(content).hexdigest()[:16]
