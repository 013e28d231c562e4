"""The Graph of Strong Dependence: which columns are strongly correlated."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean._wording import counted
from screenclean.adaptive.model.guide import Guide
from screenclean.inputs.labels import Labels
from screenclean.numerics import numbers
from screenclean.numerics.explorer import Explored
from screenclean.numerics.graph import adjacency_of, components_by_size
from screenclean.paper.graphlets import find_graphlets
from screenclean.results.findings import Findings

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class GOSD:
    """A graph with a node for each column and an edge for each strong correlation.

    Get one from `getGOSD`, or from the `gosd` of a `Selection`.

    Attributes
    ----------
    gram : csr_array of shape (p, p)
        The correlations that are edges, and the diagonal: 1, or 0 for a constant column.
    delta : float
        The least size of an edge.
    bandwidth, max_degree : int or None
        The limits that it was built with.
    complete : bool
        Whether all pairs of columns were looked at, as `getGOSD` always does. A large fit by the
        default method does not. Its graph holds the edges of the selected variables (up to 1,000
        each) and those between survivors, and no others. It still serves as `gosd=`.

    Examples
    --------
    >>> from screenclean import getGOSD
    >>> gosd = getGOSD(gram=[[1, 0.8, 0.1], [0.8, 1, 0], [0.1, 0, 1]], delta=0.5)
    >>> gosd.degrees
    array([1, 1, 0])
    >>> gosd.components([True, True, True])
    [array([0, 1]), array([2])]
    """

    gram: sparse.csr_array
    delta: float
    bandwidth: int | None
    max_degree: int | None
    _labels: Labels
    _stamp: object
    complete: bool = True
    _explored: Explored | None = None
    _graphlets: list[NDArray[np.intp]] = field(default_factory=list)
    _guides: dict[int, Guide] = field(default_factory=dict)

    @cached_property
    def adjacency(self) -> sparse.csr_array:
        """The edges, as a boolean matrix without a diagonal."""
        return adjacency_of(self.gram)

    @property
    def degrees(self) -> NDArray[np.intp]:
        """The number of edges of each node."""
        return np.diff(self.gram.indptr).astype(np.intp) - (self.gram.diagonal() != 0)

    def graphlets(self, nm: int) -> list[NDArray[np.intp]]:
        """The connected subgraphs of up to `nm` nodes, as from `FindAllCG`, but read-only."""
        nm = numbers.count("nm", nm)
        if len(self._graphlets) < nm:
            self._graphlets[:] = find_graphlets(self.adjacency, nm)
            for level in self._graphlets:
                level.flags.writeable = False
        return self._graphlets[:nm]

    def components(self, mask: ArrayLike | None = None) -> list[NDArray[np.intp]]:
        """The connected components among the nodes that `mask` marks, by default all."""
        p = self.gram.shape[0]
        nodes = np.arange(p) if mask is None else np.flatnonzero(numbers.mask("mask", mask, p))
        groups = components_by_size(self.gram, nodes).values()
        return sorted((component for group in groups for component in group), key=lambda c: c[0])

    def plot(self, selection: Findings | None = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph, with the survivors and picks of `selection`; see `plots.plot_graph`."""
        from screenclean.results.pictures.graph import draw_graph

        ax = draw_graph(self.gram, self.degrees, self._labels, selection, ax)
        if not self.complete:
            ax.set_title(f"{ax.get_title(loc='left')} around the selection", loc="left")
        return ax

    def __repr__(self) -> str:
        limits = {"bandwidth": self.bandwidth, "max_degree": self.max_degree}
        scope = "" if self.complete else " around the selection"
        return (
            f"GOSD({counted(self.gram.shape[0], 'variable')}, "
            f"{counted(int(self.degrees.sum()) // 2, 'edge')}{scope}, delta={self.delta:.3g}"
            f"{''.join(f', {k}={v}' for k, v in limits.items() if v is not None)})"
        )
