"""The Graph of Strong Dependence: which columns are strongly correlated."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean._wording import counted
from screenclean.core.edges import EdgeCollector, default_delta
from screenclean.core.graph import adjacency_of, components_by_size, entry_rows
from screenclean.core.graphlets import find_graphlets
from screenclean.core.guide import Guide
from screenclean.inputs import numbers
from screenclean.inputs.labels import Labels
from screenclean.regression import Regression

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from screenclean.results import Selection

# A graph from another source is accepted if this many of its edges are this near the data's own.
_SAMPLED_EDGES, _EDGE_TOLERANCE = 40, 0.1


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

    Examples
    --------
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

    def plot(self, selection: "Selection | None" = None, ax: "Axes | None" = None) -> "Axes":
        """Draw the graph, with the survivors and picks of `selection`; see `plots.plot_graph`."""
        from screenclean.plots import plot_graph

        return plot_graph(self, selection, ax)

    def __repr__(self) -> str:
        limits = {"bandwidth": self.bandwidth, "max_degree": self.max_degree}
        return (
            f"GOSD({counted(self.gram.shape[0], 'variable')}, "
            f"{counted(int(self.degrees.sum()) // 2, 'edge')}, delta={self.delta:.3g}"
            f"{''.join(f', {k}={v}' for k, v in limits.items() if v is not None)})"
        )


def getGOSD(
    X: Any = None,
    *,
    gram: Any = None,
    n: int | None = None,
    delta: float | None = None,
    bandwidth: int | None = None,
    max_degree: int | None = None,
    covariates: Any = None,
    fit_intercept: bool = True,
    progress: bool | None = None,
) -> GOSD:
    """Build the Graph of Strong Dependence of a design, to look at or to pass to `GS`.

    Parameters
    ----------
    X, gram, n, covariates, fit_intercept, progress
        As in `GS`. Give `X` or `gram`.
    delta : float, optional
        The least correlation of an edge. By default 1 / log p or, if it is larger, the sampling
        noise 1.8 √(log p / n); but at most 0.7.
    bandwidth : int, optional
        Look for edges only between columns at most this far apart.
    max_degree : int, optional
        Keep an edge only if it is among this many strongest of both its ends.

    Returns
    -------
    GOSD

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(500, 40))
    >>> X[:, 1] += X[:, 0]
    >>> getGOSD(X)
    GOSD(40 variables, 1 edge, delta=0.271)
    """
    if (X is None) == (gram is None):
        raise TypeError("Give either X or gram=, but not both.")
    if gram is None:
        refuse_unused("X", n=n)
        source = Regression.from_rows(X, None, None, covariates, fit_intercept, None, need_y=False)
    else:
        refuse_unused("gram", covariates=covariates)
        source = Regression.from_gram(gram, n, fit_intercept, None)
    if max_degree is not None:
        max_degree = numbers.count("max_degree", max_degree)
    return build_gosd(source, delta, bandwidth, max_degree, False, progress)


def refuse_unused(form: str, **arguments: Any) -> None:
    """Raise if any of `arguments` was given, since the data in this form has no use for it."""
    for name, value in arguments.items():
        if value is not None:
            remedy = " Adjust X and y for them beforehand." * (name == "covariates")
            raise TypeError(f"{name}= does not go with {form}. Leave it out.{remedy}")


def build_gosd(
    source: Regression,
    delta: float | None,
    bandwidth: int | None,
    max_degree: int | None,
    thin: bool,
    progress: bool | None,
) -> GOSD:
    """The graph of a checked design; `thin` allows a dense one to be thinned."""
    design = source.design
    delta = default_delta(design.p, design.n) if delta is None else delta
    delta = numbers.within("delta", delta, 0, closed=True)
    if bandwidth is not None:
        bandwidth = numbers.count("bandwidth", bandwidth, least=0)
    edges = EdgeCollector(design.p, delta, bandwidth, max_degree, thin)
    design.find_edges(edges, progress)
    matrix = edges.matrix((design.lengths > 0).astype(float))
    return GOSD(matrix, delta, bandwidth, edges.max_degree, source.recipe.labels, source.stamp)


def guide_of(gosd: GOSD, nm: int) -> Guide:
    """The graph as the default method uses it, worked out once."""
    if nm not in gosd._guides:
        thinned = gosd.max_degree is not None
        gosd._guides[nm] = Guide.of(gosd.gram, gosd.delta, gosd.bandwidth, thinned, nm)
    return gosd._guides[nm]


def stamp_of(gosd: GOSD | None) -> object:
    """What a graph remembers of its design."""
    if gosd is not None and not isinstance(gosd, GOSD):
        raise TypeError(
            f"gosd must come from getGOSD or a Selection, not be a {type(gosd).__name__}."
        )
    return None if gosd is None else gosd._stamp


def require_match(gosd: GOSD, source: Regression, **settings: Any) -> None:
    """Raise unless a graph that was passed in suits this design and these settings."""
    for name, value in settings.items():
        if value is not None and value != getattr(gosd, name):
            raise ValueError(
                f"{name} is {value}, but gosd was built with {name}={getattr(gosd, name)}. Leave "
                "out one of the two."
            )
    design, remedy = source.design, "Build it from the same columns, covariates and fit_intercept."
    if gosd.gram.shape[0] != design.p:
        raise ValueError(
            f"gosd has {gosd.gram.shape[0]} variables, but the data has {design.p}. {remedy}"
        )
    if source.reused:
        return
    ours, theirs = source.recipe.labels.names, gosd._labels.names
    if ours is not None and theirs is not None and not ours.equals(theirs):
        raise ValueError(f"gosd has other columns than the data, or another order. {remedy}")
    rows = entry_rows(gosd.gram)
    edges = np.flatnonzero(rows < gosd.gram.indices)
    if edges.size:
        edges = edges[:: -(-edges.size // _SAMPLED_EDGES)]
        actual = design.cross(rows[edges], gosd.gram.indices[edges]).diagonal()
        if np.abs(actual - gosd.gram.data[edges]).max() > _EDGE_TOLERANCE:
            raise ValueError(f"gosd has correlations that this data does not have. {remedy}")
