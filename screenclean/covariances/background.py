"""Every column has a small effect, and their sum is noise whose kinship is XX'.

That takes in what X knows of relatives, ancestry or batches. It also explains many weak signals
away, which is why it is never the default.
"""

from dataclasses import dataclass

import numpy as np

from screenclean._wording import counted
from screenclean.covariances.kinship import MOST_ROWS, Relatedness, along, require_few_rows
from screenclean.covariances.parts import Effect
from screenclean.designs.rows import RowDesign
from screenclean.diagnostics import TooManySignalsWarning, warn
from screenclean.numerics.stacks import Floats, Mask, slices
from screenclean.options.spelling import option

# A few signals among fewer columns are themselves an effect of every column.
_FEWEST = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Background(Relatedness):
    """The sum of the small effects of the columns that are `members`."""

    members: Mask

    def of_columns(self, design: RowDesign, total: Floats) -> Floats:
        """The least effects of the unit columns that add up to `total` in each row."""
        roots = design.adjustment.roots
        scaled = self.loadings * roots[:, None]
        pulls = scaled @ ((total * roots) @ scaled / np.sum(scaled**2, axis=0) ** 2)
        shares = self.members * design.n / np.count_nonzero(self.members)
        return shares * design.correlate(design.adjustment.residual(pulls))


def background(design: RowDesign, members: Mask) -> Effect:
    """The effect of some unit columns of a design, none of them constant."""
    n, columns = design.n, np.flatnonzero(members)
    if columns.size < _FEWEST:
        warn(
            f"With only {counted(columns.size, 'column')}, {option('background', True)} cannot be "
            "told from the signals, and may explain them all away. Leave it out, and give what "
            f"relates the rows as {option('groups')} or {option('kinship')}.",
            TooManySignalsWarning,
        )
    if columns.size < n and n * columns.size <= MOST_ROWS**2:
        units = design.columns(columns)
        values, right = np.linalg.eigh(units.T @ units)
        vectors = units @ (right / np.sqrt(values.clip(1e-300)))
    else:
        require_few_rows("background", n)
        kernel = np.zeros((n, n))
        for part in slices(columns.size, n, 2**22):
            units = design.columns(columns[part])
            kernel += units @ units.T
        values, vectors = np.linalg.eigh(kernel)
    loadings = along(vectors / design.adjustment.roots[:, None], values)
    plain = bool((design.adjustment.roots == 1).all())
    return Background((0.0,), "background", loadings, orthogonal=plain, members=members)
