"""Finding the graph of a design, or checking that one which was passed in belongs to it."""

from dataclasses import replace
from typing import Any

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.model.guide import GrowingGuide, Guide
from screenclean.designs.rows import RowDesign
from screenclean.inputs.regression import Regression
from screenclean.numerics import numbers
from screenclean.numerics.edges import EdgeCollector, default_delta
from screenclean.numerics.explorer import Explored, Explorer
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.memory import allowance, require_memory
from screenclean.numerics.problem import Design
from screenclean.options.spelling import named, option
from screenclean.options.table import Settings
from screenclean.results.gosd import GOSD

# A graph from another source is accepted if this many of its edges are this near the data's own.
_SAMPLED_EDGES, _EDGE_TOLERANCE = 40, 0.1
# Work is counted in multiplications by BLAS. A graph that takes about half a second is always
# found whole, and so is any unless a fit without it would be this many times cheaper.
_AFFORDABLE, _SAVING = 2.5e10, 3
# Such a fit multiplies X by about this many vectors, and spends this much on each column's sketch.
_VECTORS, _SEARCH = 500, 200_000
# What an edge takes while the graph is built, and the columns from which their number is judged.
_EDGE_BYTES, _SAMPLED_COLUMNS = 80, 400


def find_graph(
    source: Regression,
    settings: Settings,
    gosd: GOSD | None,
    delta: float | None,
    bandwidth: int | None,
) -> GOSD:
    """The graph for a fit: the one that was passed in, or a new one, or one that it will grow."""
    adaptive = settings.method == "adaptive"
    if gosd is not None:
        require_match(gosd, source, delta=delta, bandwidth=bandwidth)
        if gosd.complete:
            return gosd
        delta = gosd.delta
    design = source.design
    if adaptive and bandwidth is None and isinstance(design, RowDesign) and _too_large(design):
        known = gosd._explored if gosd is not None and source.reused else None
        return _unexplored(source, design, settings, _checked_delta(delta, design), known)
    if delta is None and not adaptive:
        delta = min(1 / np.log(max(source.design.p, 2)), 1)
    return build_gosd(source, delta, bandwidth, None, adaptive, settings.progress)


def _checked_delta(delta: float | None, design: Design) -> float:
    delta = default_delta(design.p, design.n) if delta is None else delta
    return numbers.within("delta", delta, 0, 1, closed=True)


def _too_large(design: RowDesign) -> bool:
    """Whether the whole graph costs enough, and enough more, to do without."""
    whole, one_vector = design.costs()
    return whole > max(_AFFORDABLE, _SAVING * (_VECTORS * one_vector + _SEARCH * design.p))


def _unexplored(
    source: Regression, design: RowDesign, settings: Settings, delta: float, known: Explored | None
) -> GOSD:
    """A graph without edges as yet, whose guide finds those that this fit needs."""
    explorer = Explorer(design, known, delta, settings.progress)
    guide = GrowingGuide.over(explorer.with_sketch() if settings.nm > 1 else explorer, settings.nm)
    origin = source.recipe.labels, source.stamp
    return GOSD(guide.gram, delta, None, None, *origin, False, _guides={settings.nm: guide})


def as_explored(gosd: GOSD, answer: Answer) -> GOSD:
    """The graph for the user to keep: if it grew with the fit, the part around the answer."""
    if gosd.complete:
        return gosd
    (guide,) = gosd._guides.values()
    assert isinstance(guide, GrowingGuide)
    gram = guide.explorer.graph_of(answer.support, answer.survivors)
    return replace(gosd, gram=gram, _explored=guide.explorer.known, _guides={})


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
    delta = _checked_delta(delta, design)
    if bandwidth is not None:
        bandwidth = numbers.count("bandwidth", bandwidth, least=0)
    if max_degree is None and not thin:
        _require_room(design, delta, bandwidth)
    edges = EdgeCollector(design.p, delta, bandwidth, max_degree, thin)
    design.find_edges(edges, progress)
    matrix = edges.matrix((design.lengths > 0).astype(float))
    return GOSD(matrix, delta, bandwidth, edges.max_degree, source.recipe.labels, source.stamp)


def _require_room(design: Design, delta: float, bandwidth: int | None) -> None:
    """Refuse at once a graph that could not be held, to judge by a sample of the pairs."""
    reach = design.p if bandwidth is None else bandwidth
    if _EDGE_BYTES * design.p * min(reach, design.p / 2) <= allowance():
        return
    sample = np.random.default_rng(0).choice(design.p, min(design.p, _SAMPLED_COLUMNS), False)
    i, j = map(np.sort, np.array_split(sample, 2))
    sizes = np.abs(design.cross(i, j))
    hits = np.count_nonzero((sizes >= delta) & (sizes > 0) & (np.abs(i[:, None] - j) <= reach))
    # Three standard errors fewer, so that chance refuses no graph.
    edges = (hits - 3 * hits**0.5) / sizes.size * design.p**2 / 2
    require_memory(
        _EDGE_BYTES * edges,
        f"The graph has some {edges / 1e6:,.0f} million correlations of {delta:.3g} or more. They",
        f"Raise {named('delta')}, or give {named('bandwidth')} or, to getGOSD, max_degree. The "
        "default method thins such a graph by itself.",
    )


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
                f"{named(name)} is {value}, but gosd was built with "
                f"{option(name, getattr(gosd, name))}. Leave out one of the two."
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
