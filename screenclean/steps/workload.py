"""Refusing an `nm` whose graphlets could be listed, slowly, but never screened."""

import numpy as np
from scipy import sparse

from screenclean.numerics.graph import adjacency_of
from screenclean.options.table import Settings
from screenclean.paper import workload
from screenclean.results.gosd import GOSD
from screenclean.steps.graph import guide_of

# A listing this short can go ahead. Screening then counts its own work, knowing who has survived.
_SHORT_LISTING = workload.MAX_STEPS / 100


def check_workload(gosd: GOSD, settings: Settings) -> None:
    """Raise if screening would pass the limit on steps, without waiting for the graphlets."""
    cheap_tests = settings.method == "cran" or settings.q not in (None, "conservative")
    # A graph that grows with the fit has no edges yet.
    if settings.nm <= workload.SMALL or cheap_tests or not gosd.complete:
        return
    if settings.method == "adaptive":
        pairs = guide_of(gosd, 2).graphlets[1]
        edges = sparse.csr_array((np.ones(len(pairs)), tuple(pairs.T)), shape=gosd.gram.shape)
        adjacency = adjacency_of(edges + edges.T)
    else:
        adjacency = gosd.adjacency
    counts = workload.forecast(adjacency, settings.nm)
    if workload.listing_steps(counts).sum() > _SHORT_LISTING:
        tests = workload.power(3, np.arange(1, counts.size + 1))
        workload.check_steps(counts * tests, "Screening", "nm")
