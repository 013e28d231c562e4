"""The covariance of the noise, and the least-squares problem that it makes of a design."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from screenclean.covariances.parts import Effect, Filter, Part
from screenclean.covariances.weights import Weights
from screenclean.covariances.whitening import Filtered, Whitening
from screenclean.designs.rows import RowDesign
from screenclean.designs.whitened import WhitenedDesign
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats

# What is left of y after the intercept and the covariates is rounding error below this share.
_CONSTANT = 1e-14


@dataclass(frozen=True, eq=False)
class Covariance:
    """Over σ²: noise that has `weights` and passes `filters`, plus random `effects`.

    The effects come in descending order of their number, which keeps their factor sparse.
    """

    weights: Weights
    filters: tuple[Filter, ...] = ()
    effects: tuple[Effect, ...] = ()

    @classmethod
    def independent(cls, precisions: Floats) -> "Covariance":
        """That of independent rows."""
        return cls(Weights((), precisions))

    @property
    def dependent(self) -> bool:
        """Whether any two rows are correlated."""
        return bool(self.filters or self.effects)

    @property
    def parts(self) -> tuple[Part, ...]:
        """The weights, the filters and the effects."""
        return self.weights, *self.filters, *self.effects

    @property
    def values(self) -> Floats:
        """The parameters of all parts; none if the covariance is known."""
        return np.array([value for part in self.parts for value in part.values])

    def at(self, values: Sequence[float] | Floats) -> "Covariance":
        """The covariance with other parameters."""
        left = iter(values)
        return self._of([part.at([next(left) for _ in part.values]) for part in self.parts])

    def with_part(self, at: int, part: Part) -> "Covariance":
        """The covariance with another in place of one of its `parts`."""
        return self._of([part if place == at else old for place, old in enumerate(self.parts)])

    def _of(self, parts: list[Any]) -> "Covariance":
        cut = 1 + len(self.filters)
        return Covariance(parts[0], tuple(parts[1:cut]), tuple(parts[cut:]))

    def working(self, precisions: Floats) -> "Covariance":
        """The covariance with known precisions, as of a likelihood's expansion, for weights."""
        return replace(self, weights=Weights((), precisions))

    def filtered(self) -> Filtered:
        """The part of `whitening` that the effects' variances do not change."""
        unequal = bool((self.weights.precisions != 1).any())
        return Filtered([*[self.weights] * unequal, *self.filters], self.effects)

    @cached_property
    def whitening(self) -> Whitening:
        """What makes the rows independent."""
        return Whitening(self.filtered(), [effect.ratio for effect in self.effects])

    def predicted(self, residual: Floats) -> list[Floats]:
        """The best linear prediction of each source's effects, from what the fixed ones leave."""
        pulls = self.whitening.precision(residual)
        return [effect.ratio * (effect.loadings.T @ pulls) for effect in self.effects]

    def random_part(self, residual: Floats, name: str | None = None) -> Floats:
        """What the predicted effects add to each row: all of them, or those of one name."""
        pairs = zip(self.effects, self.predicted(residual), strict=True)
        parts = (
            effect.loadings @ values for effect, values in pairs if name in (None, effect.name)
        )
        return sum(parts, np.zeros(residual.size))

    def problem(self, design: RowDesign, y: Floats, sigma: float | None) -> Problem:
        """Least squares of y, in the user's units, on the whitened design."""
        if (size := np.abs(y).max()) > 1e140 or 0 < size < 1e-120:
            place = design.cells.some_rows(np.array([np.abs(y).argmax()]))
            raise ValueError(
                f"y is too large or too small to square in double precision: its largest value is "
                f"{size:.3g}, at {place}. Rescale y, or mend that value."
            )
        if self.dependent:
            left = _left(design, y * design.adjustment.roots) / design.adjustment.roots
            design, y = WhitenedDesign(design, self.whitening), self.whitening.whiten(left)
        else:
            if not np.array_equal(self.weights.precisions, design.adjustment.weights):
                design = design.reweighted(self.weights.precisions)
            y = y * design.adjustment.roots
        left, df = _left(design, y), design.n - design.adjustment.rank
        return Problem(design, design.correlate(left), float(left @ left), df, sigma, left)


def _left(design: RowDesign, y: Floats) -> Floats:
    """What the constant terms leave of a vector of the design's scaled space."""
    left = design.adjustment.residual(y)
    return left * (np.linalg.norm(left) > _CONSTANT * np.linalg.norm(y))
