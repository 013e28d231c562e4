"""A regression as the core sees it: columns of unit length, known through their Gram matrix."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.stacks import Floats, Indices

# σ² is at least this share of y'y, or an exact fit would go on to fit rounding error.
# From the rows a residual is computed, and not as the difference of two sums of squares.
_NOISE_FLOOR, _NOISE_FLOOR_OF_ROWS = 1e-14, 1e-19


class OverexplainedError(ValueError):
    """A fit explains more than y'y."""


class Design(ABC):
    """What the core asks of X. G is the Gram matrix of its columns, scaled to unit length."""

    # The rows, if known, and the length of each column before scaling: 0 for a constant one.
    n: int | None
    lengths: Floats

    @property
    def p(self) -> int:
        """The number of columns."""
        return self.lengths.size

    @property
    def weights(self) -> Floats:
        """What scales each column to unit length; 0 for a constant one."""
        return np.divide(1, self.lengths, out=np.zeros(self.p), where=self.lengths > 0)

    @abstractmethod
    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        """Offer `edges` every entry of G that it may want."""

    @abstractmethod
    def cross(self, rows: Indices, columns: Indices) -> Floats:
        """A block of G; `rows` may be many."""

    @abstractmethod
    def times(self, columns: Indices, coef: Floats) -> Floats:
        """G[:, columns] @ coef."""

    def gram(self, columns: Indices) -> Floats:
        """A positive semidefinite block of G, for columns that are likely to be asked for again."""
        return self.cross(columns, columns)

    def unrelated(self, columns: Indices) -> list[Indices]:
        """The sorted `columns` in groups between which G is exactly zero."""
        return [columns]


class Fit(NamedTuple):
    """Least squares on a support: `variances` are those of `coef` at σ = 1; `scores` is X'r."""

    support: Indices
    coef: Floats
    variances: Floats
    scores: Floats
    rss: float
    sigma: float

    def effects(self) -> Floats:
        """A new array with a coefficient for every column."""
        return np.bincount(self.support, self.coef, self.scores.size).astype(float)

    @property
    def z(self) -> Floats:
        """Each coefficient over its standard error."""
        return self.coef / (self.sigma * np.sqrt(self.variances))


@dataclass(frozen=True)
class Problem:
    """A design with X'y, and either a known σ or y'y with its degrees of freedom."""

    design: Design
    scores: Floats
    yty: float | None
    df: int | None
    sigma: float | None
    # With a design of rows: y, adjusted as the columns are.
    response: Floats | None = None

    @property
    def capacity(self) -> int:
        """The largest model: with more columns than rows, half the rows identify no more."""
        if self.df is None or self.design.p < self.df:
            return self.design.p
        return self.df // 2

    def fit(self, support: Indices) -> Fit:
        """Refit on the sorted `support`."""
        coef, variances = np.zeros(support.size), np.zeros(support.size)
        if support.size:
            for group in self.design.unrelated(support):
                at, block = np.searchsorted(support, group), self.design.gram(group)
                # Raises if the columns depend on each other.
                np.linalg.cholesky(block - 1e-13 * np.eye(group.size))
                inverse = np.linalg.inv(block)
                own = self.scores[group]
                coef[at], variances[at] = inverse @ own, inverse.diagonal()
                # Refined once, since an exact fit leaves no room for error in y'y − β'X'y.
                coef[at] += inverse @ (own - block @ coef[at])
        if self.response is None:
            self.require_within_yty(float(coef @ self.scores[support]))
        scores, rss = self.residual(support, coef)
        sigma = float(np.sqrt(self.variance(rss, support.size)))
        return Fit(support, coef, variances, scores, rss, sigma)

    def residual(self, columns: Indices, coef: Floats) -> tuple[Floats, float]:
        """X'r and r'r for the residual r of any coefficients."""
        if not columns.size:
            return self.scores, self.yty or 0.0
        if self.response is None:
            scores = self.scores - self.design.times(columns, coef)
            return scores, (self.yty or 0.0) - float(coef @ (self.scores + scores)[columns])
        return self.rows.residual_scores(self.response, columns, coef)

    @property
    def rows(self) -> Any:
        """The design as a `RowDesign`, which it is if there is a `response`."""
        assert self.response is not None
        return self.design

    @property
    def y(self) -> Floats:
        """The `response`, where there must be one."""
        assert self.response is not None
        return self.response

    def left_by(self, columns: Indices, coef: Floats) -> Floats:
        """The residual of each row."""
        fitted = self.rows.combine(columns, coef) if columns.size else 0
        return self.rows.adjustment.residual(self.y - fitted)

    def with_response(self, response: Floats) -> "Problem":
        """The same rows with another response, which is scaled by the weights' roots already."""
        left = self.rows.adjustment.residual(response)
        scores = self.rows.correlate(left)
        return replace(self, scores=scores, yty=float(left @ left), response=left)

    def marginal_z(self) -> Floats:
        """The z-value of each column when it is fitted alone."""
        if self.sigma is not None:
            return self.scores / self.sigma
        assert self.df is not None
        if not self.yty:
            return np.zeros(self.design.p)
        return self.scores / np.sqrt(self.floored(self.yty - self.scores**2) / max(self.df - 1, 1))

    def require_within_yty(self, explained: float) -> None:
        """Raise if a fit explains more than y'y, which only wrong summary statistics allow."""
        if self.yty is not None and explained > (1 + 1e-4) * self.yty:
            raise OverexplainedError(
                f"yty is {self.yty:.6g}, but the fit alone explains {explained:.6g}. It must be "
                "the sum of squares of the same y as in the scores, and the matrix must come from "
                "the same rows. For z-scores, leave it out."
            )

    def variance(self, rss: float, size: int) -> float:
        """σ², given or else estimated from a model of `size` variables."""
        if self.sigma is not None:
            return self.sigma**2
        assert self.df is not None
        return float(self.floored(rss)) / max(self.df - size, 1)

    @property
    def null_sigma(self) -> float:
        """σ, given or else estimated without any variable."""
        return float(np.sqrt(self.variance(self.yty or 0.0, 0)))

    def floored(self, rss: float | Floats) -> Floats:
        """A residual sum of squares, kept above rounding error."""
        assert self.yty is not None
        assert self.df is not None
        floor = _NOISE_FLOOR if self.response is None else _NOISE_FLOOR_OF_ROWS
        return np.maximum(rss, 0) + floor * self.df * self.yty

    def evidence(self, before: float | Floats, after: float | Floats, size: float) -> Floats:
        """Twice the log likelihood ratio of a fall in the residual sum of squares.

        An unknown σ is integrated out, which leaves the degrees of freedom of a model of `size`.
        """
        if self.sigma is not None:
            return np.subtract(before, after) / self.sigma**2
        assert self.df is not None
        return (self.df - size) * np.log(self.floored(before) / self.floored(after))
