"""The two kinds of thing that a covariance is made of: filters of the noise, and random effects."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from screenclean.numerics.stacks import Floats, Matrix

# A parameter that it takes more rows than this to see is too small to change a selection.
_ENOUGH_ROWS = 10_000


def parameter_cost(n: int) -> float:
    """By how much a parameter must lower the deviance of n rows: as in BIC, up to a point."""
    return float(np.log(n)) * max(n / _ENOUGH_ROWS, 1)


@dataclass(frozen=True, eq=False)
class Part:
    """A source of dependence, at some `values` of its parameters, which all share `bounds`."""

    values: tuple[float, ...]

    @property
    def bounds(self) -> tuple[float, float]:
        """The least and the greatest value."""
        raise NotImplementedError

    @property
    def information(self) -> float:
        """About how many observations each parameter rests on."""
        raise NotImplementedError

    def starts(self) -> list[Self]:
        """Where else to try it first, since a descent stalls far out where all is flat."""
        return []

    def supplement(self) -> "Effect | None":
        """A further effect that goes with this source, if the data calls for it."""
        return None

    def at(self, values: Any) -> Self:
        """The same source with other parameters."""
        values = tuple(map(float, values))
        return self if values == self.values else replace(self, values=values)


@dataclass(frozen=True, eq=False)
class Filter(Part):
    """Noise that a sparse triangular matrix makes white."""

    def root(self) -> Matrix:
        """That matrix. The log determinant of the covariance follows from its diagonal."""
        raise NotImplementedError

    def alternatives(self, innovations: Floats) -> list[Self]:
        """Filters of another order that are worth a try, given what this one leaves."""
        return []


@dataclass(frozen=True, eq=False)
class Effect(Part):
    """Independent random effects that reach the rows through the n × q `loadings`.

    The mean row's loadings have length 1, so the one parameter is the log of the source's variance
    over the residual one. Groups have `labels`, one for each effect. A `supplementary` effect is
    there because the data called for it. `orthogonal` says that the loadings are known to be.
    """

    name: str
    loadings: Matrix
    labels: Any = None
    supplementary: bool = False
    orthogonal: bool = False

    @property
    def bounds(self) -> tuple[float, float]:
        # Beyond the upper one, sums of squares would lose too many digits.
        return -16.0, 16.0

    @property
    def information(self) -> float:
        return self.loadings.shape[1]

    def starts(self) -> list[Self]:
        return [self.at([value]) for value in (-5, -2.5, 0, 2.5, 5)]

    @property
    def ratio(self) -> float:
        """The variance over the residual one."""
        return float(np.exp(self.values[0]))
