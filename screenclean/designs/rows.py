"""What all designs made of rows share: the columns are adjusted and scaled only implicitly.

With row weights w, least squares on (X, y) is ordinary least squares on (√w X, √w y). Every
vector that a design takes or gives lives in that scaled space, unless the method's name says `raw`:
multiply a response by `adjustment.roots` on the way in, and divide a residual by it on the way out.
So unit columns are orthogonal to `roots` (with an intercept) and to `basis`, in the plain product.

Rows that the user's weights or gaps drop are gone from the start: vectors have length `n`, and
`cells.rows` says which rows of X they are.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from screenclean.designs.adjustment import ROUNDING, SPANNED, Adjustment
from screenclean.designs.cells import GENOTYPE_CODES, Cells, Gaps
from screenclean.numerics.gaps import R_INTEGER_NA, missing_error
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option

T = TypeVar("T")

# The columns that are read to tell a code from a value hold about this many numbers.
_INSPECTED = 2**18
# Looking at an entry of X'X takes as long as this many multiplications.
_SIFTING = 50
# A fit comes back to the same few models, and the scores of each cost a pass over X.
_RECENT = 6


class Moments(NamedTuple):
    """Column j, adjusted, is roots · (x_j − means[j]) − basis @ loadings[:, j].

    Its length is lengths[j]. `checksum` is X' times `probe`, which tells whether a later X, with
    these `gaps` filled, is the same.
    """

    adjustment: Adjustment
    means: Floats
    loadings: Floats
    lengths: Floats
    checksum: Floats
    gaps: Gaps | None


class Sums(NamedTuple):
    """With D = X − origin: Σ w D², and some vectors' products with D. `lowest` is of X itself."""

    origin: Floats
    squares: Floats
    products: Floats
    lowest: Floats


def probe(size: int) -> Floats:
    """A fixed vector without a pattern that a change of the data could be orthogonal to."""
    return np.sin(np.arange(1.0, size + 1) ** 2)


class RowDesign(Design):
    """A design from the rows of X, whose gaps are filled if `impute`, and otherwise refused.

    `known` moments are reused if they belong to this X.
    """

    n: int

    def __init__(
        self, cells: Cells, adjustment: Adjustment, known: object = None, impute: bool = False
    ) -> None:
        self.cells, self.adjustment, self.n = cells, adjustment, cells.shape[0]
        self._recent: dict[object, tuple[Floats, tuple[Floats, float]]] = {}
        with np.errstate(all="ignore"):
            self.reused = isinstance(known, Moments) and self._adopt(known, impute)
            if not self.reused:
                self.cells = cells
                self.moments = self._measure(impute)
        self.lengths = self.moments.lengths

    @abstractmethod
    def _raw_product(self, v: Floats) -> Floats:
        """X'v, of the columns as given."""

    @abstractmethod
    def _sums(self, origin_row: int | None, vectors: Floats) -> Sums:
        """One pass over X, from an origin near this row; None for the origin 0."""

    @abstractmethod
    def _tally(self, code: float | None) -> Floats:
        """`cells.tally` of all of X, unfilled."""

    @abstractmethod
    def _missing(self) -> tuple[int, Indices]:
        """The number of missing values, and the row and column of the first few."""

    @abstractmethod
    def raw_columns(self, columns: Indices) -> NDArray[Any]:
        """A few columns as given, with their gaps filled."""

    @abstractmethod
    def raw_combine(self, columns: Indices, coef: Floats) -> Floats:
        """A combination of any number of columns as given, with their gaps filled."""

    @abstractmethod
    def columns(self, columns: Indices) -> Floats:
        """The n × m block of these unit columns."""

    @abstractmethod
    def correlate(self, v: Floats) -> Floats:
        """The unit columns' products with a vector that `adjustment.residual` has left.

        For a matrix with a row for each such vector, the products have a row for each too.
        """

    @abstractmethod
    def combine(self, columns: Indices, coef: Floats) -> Floats:
        """A combination of unit columns."""

    @abstractmethod
    def scan(
        self,
        probes: Indices | None,
        digest: Callable[[NDArray[Any], slice], T],
        progress: bool | None,
    ) -> Iterator[T]:
        """One pass over X: what `digest` makes of each run of unit columns' products, in order.

        The products, a row for each column, are with the unit columns `probes`, or else with the
        directions of the sketches. They may be in single precision.
        """

    @abstractmethod
    def entries(self, i: Indices, j: Indices) -> Floats:
        """Scattered entries of G."""

    def costs(self) -> tuple[float, float]:
        """The work of X'X, and of X times one more vector, in multiplications of dense BLAS."""
        return self.p**2 / 2 * (self.n + _SIFTING), self.n * self.p

    def residual_scores(
        self, response: Floats, columns: Indices, coef: Floats
    ) -> tuple[Floats, float]:
        """X'r and r'r, for the residual r that some unit columns leave of an adjusted response."""
        key = id(response), columns.tobytes(), coef.tobytes()
        if key not in self._recent:
            if len(self._recent) == _RECENT:
                del self._recent[next(iter(self._recent))]
            # The response is kept too, so that no other can come to have its id.
            self._recent[key] = response, self._residual_scores(response, columns, coef)
        return self._recent[key][1]

    def _residual_scores(
        self, response: Floats, columns: Indices, coef: Floats
    ) -> tuple[Floats, float]:
        left = self.adjustment.residual(response - self.combine(columns, coef))
        return self.correlate(left), float(left @ left)

    def times(self, columns: Indices, coef: Floats) -> Floats:
        return self.correlate(self.adjustment.residual(self.combine(columns, coef)))

    def reweighted(self, weights: Floats) -> "RowDesign":
        """The same rows, fills and covariates under these weights, in place of the present ones.

        It takes one pass over X. A row of weight 0 keeps its place, and still counts in `n`.
        """
        old = self.adjustment
        return type(self)(self.cells, Adjustment.of(old.covariates, old.intercept, weights))

    def _adopt(self, known: Moments, impute: bool) -> bool:
        """Take over the moments of an earlier design, and say whether they are those of this."""
        if known.checksum.size != self.cells.shape[1] or impute != (known.gaps is not None):
            return False
        self.moments, self.cells = known, replace(self.cells, gaps=known.gaps)
        return known.adjustment.same_as(self.adjustment) and np.allclose(
            self._raw_product(probe(self.n)), known.checksum, 1e-9, 0
        )

    def _measure(self, impute: bool, code: float | None = None) -> Moments:
        adjustment, check = self.adjustment, probe(self.n)
        if impute:
            self.cells = replace(self.cells, gaps=self._find_gaps(code))
        basis = adjustment.basis * adjustment.roots[:, None]
        vectors = np.column_stack([adjustment.weights, check, basis])
        # The heaviest row cannot be far from the mean, so few digits cancel.
        sums = self._sums(
            int(adjustment.weights.argmax()) if adjustment.intercept else None, vectors
        )
        self._require_finite(sums)
        if code is None and (code := self._code(sums.lowest, refuse=not impute)) is not None:
            return self._measure(impute, code)
        origin, squares, products, _ = sums
        offsets = products[0] / adjustment.total * adjustment.intercept
        means, loadings = origin + offsets, products[2:].copy()
        left = squares - adjustment.total * offsets**2 - (loadings**2).sum(axis=0)
        alive = (left > SPANNED * squares) & (left > adjustment.total * (ROUNDING * means) ** 2)
        lengths, checksum = np.sqrt(np.where(alive, left, 0)), products[1] + origin * check.sum()
        return Moments(adjustment, means, loadings, lengths, checksum, self.cells.gaps)

    def _find_gaps(self, code: float | None) -> Gaps:
        counts, weights, sums = self._tally(code)
        # An infinity is left to be refused at its own place, and not at the gaps beside it.
        fills = np.nan_to_num(sums / weights, nan=0, posinf=0, neginf=0)
        return Gaps(counts.astype(np.intp), fills, code)

    def _require_finite(self, sums: Sums) -> None:
        finite = np.isfinite(sums.squares)
        if not (finite & (sums.lowest > R_INTEGER_NA)).all():
            total, places = self._missing()
            if total:
                first = [self.cells.place(i, j) for i, j in places[:3]]
                remedy = "Infinite values must be mended."
                if self.cells.gaps is None:
                    remedy = (
                        f"Fill in the gaps with {option('missing', 'mean')}; if they are in few "
                        f"rows, {option('missing', 'drop')} drops those. {remedy}"
                    )
                raise missing_error("X", total, first, remedy)
        tiny = sums.squares < 1e-280 * self.adjustment.weights.min()
        extreme = ~finite | (tiny & (sums.products[1] != 0))
        if extreme.any():
            raise ValueError(
                f"The values of {self.cells.labels.columns(np.flatnonzero(extreme))} in X are too "
                "large or too small to square in double precision. Rescale them."
            )

    def _code(self, lowest: Floats, refuse: bool) -> float | None:
        """A code for a missing genotype, if the columns that have one are otherwise from 0 to 2."""
        for code in GENOTYPE_CODES:
            holders = np.flatnonzero(lowest == code)
            if not holders.size:
                continue
            values = self.raw_columns(holders[: _INSPECTED // self.n + 1])
            calls = values[values != code]
            if not (calls.any() and calls.min() >= 0 and calls.max() <= 2):
                continue
            if refuse:
                raise ValueError(
                    f"X has the value {code} among values from 0 to 2, in "
                    f"{self.cells.labels.columns(holders)}. That is a code for a missing genotype, "
                    "and as a number it would hide every signal. Fill those cells with "
                    f"{option('missing', 'mean')}, or replace them yourself."
                )
            return float(code)
        return None
