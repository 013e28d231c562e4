"""A table that a reader decodes on demand, column after column, such as a PLINK file."""

from typing import Any

from numpy.typing import NDArray

from screenclean.designs.dense import DenseDesign
from screenclean.numerics.stacks import Indices


class ReaderDesign(DenseDesign):
    """A design from anything with a `shape`, whose X[rows, columns] is that block as an array."""

    _by_columns = True
    # Each read has a fixed cost, so blocks are larger than the cache would like.
    _block_numbers = 2**19

    @property
    def _plain(self) -> bool:
        return False

    def _cut(self, rows: slice | Indices, columns: slice | Indices) -> NDArray[Any]:
        return self.cells.X[rows, columns]
