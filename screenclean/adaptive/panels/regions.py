"""The few variables of a study on which a noise model is worth fitting, in groups.

Matching pursuit finds the leads: it takes the largest score, removes its share from all others,
and repeats while a notable one is left. It needs no inverse, so errors in the correlations cannot
blow it up. Each lead brings the variables that could stand in for it, and its closest neighbours,
which bear witness for or against its score.
"""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.model.guide import Guide, pair_chi_square
from screenclean.numerics.graph import entry_rows
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, Mask, strongest, without_repeats

# The χ² of a lead is this much under 2 log p, and that is well under what a selection takes.
_LENIENCE, _LEAST_CHI_SQUARE = 2.0, 7.0
# A neighbour that is less correlated says next to nothing about a score.
_RELATED, _WITNESSES = 0.3, 40
# A region with fewer variables than this for each lead is filled up with others.
_PER_LEAD = 8
# A variable whose χ² is this far under the lead's cannot stand in for it.
_RIVAL, _MOST_RIVALS = 25.0, 300
# Between two variables this correlated, effects that cancel look just like errors.
_TWINS = 0.95
# The cost of a group is cubic in its size, so only leads that bear on each other share a large one.
_GROUP, _LARGE_GROUP, _CLOSE = 250, 600, 0.5


class Region(NamedTuple):
    """Some sorted columns, and their scores less the share of the leads outside them."""

    columns: Indices
    z: Floats
    # The places among the columns of the leads that have a large score.
    leads: Indices
    # The variance that the leads outside would add to each score, with a panel of one row.
    elsewhere: Floats


class Survey(NamedTuple):
    """The regions, strongest first; the leads' effects; and what those leave of all the scores.

    That is expected to have `variances`. `crowding` is the usual sum of a lead's squared
    correlations, or how many scores count as one.
    """

    regions: list[Region]
    coef: Floats
    left: Floats
    variances: Floats
    crowding: float
    # The variables that are not correlated with a strong lead.
    quiet: Mask


def chance_correlation(rows: float) -> float:
    """A correlation that unrelated variables hardly reach in so many rows."""
    return min(4.5 / rows**0.5, 0.7)


def notable(p: int) -> float:
    """The χ² from which a score among p is worth a closer look."""
    return max(2 * float(np.log(p)) - _LENIENCE, _LEAST_CHI_SQUARE)


def survey(
    design: Design, guide: Guide, z: Floats, variances: Floats, rows: float, wanted: Indices
) -> Survey:
    """Find the regions, for a panel of so many `rows`. The `wanted` columns lead too."""
    left, owners, coef = z.copy(), np.full(z.size, -1), np.zeros(z.size)
    variances, least = variances.copy(), max(_RELATED, chance_correlation(rows))
    energy, quiet = np.zeros(z.size), design.lengths > 0
    links: dict[tuple[int, int], float] = {}
    bar, largest = notable(z.size), 2 * np.abs(z).max()
    free, crowds = design.lengths > 0, []

    def take(lead: int) -> None:
        column = design.times(np.array([lead]), np.ones(1))
        near = np.flatnonzero(column)
        sizes, owned = np.abs(column[near]), owners[near]
        for other in np.unique(owned[owned >= 0]).tolist():
            links[other, lead] = sizes[owned == other].max()
        related, sizes = near[sizes >= least], sizes[sizes >= least]
        crowds.append(float(sizes @ sizes))
        squares = left[related] ** 2
        rival = (sizes >= _CLOSE) & (squares > max(left[lead] ** 2 - _RIVAL, left[lead] ** 2 / 3))
        # Most weak leads are errors, and there may be many.
        part = 1 if left[lead] ** 2 > 3 * bar * variances[lead] else 3
        quiet[related] &= part > 1
        rivals = strongest(squares * rival, _MOST_RIVALS // part)
        sizes[rivals] = 0
        chosen = np.append(related[np.union1d(rivals, strongest(sizes, _WITNESSES // part))], lead)
        owners[chosen[owners[chosen] < 0]] = lead
        # With an indefinite matrix the residual could grow from one lead to the next.
        coef[lead], free[lead] = np.clip(left[lead], -largest, largest), False
        left[near] -= column[near] * coef[lead]
        added = _energy(column[near], coef[lead])
        energy[near] += added
        variances[near] += added / rows

    while (waiting := np.flatnonzero(free & (left**2 > bar * variances))).size:
        sizes = left[waiting] ** 2 / variances[waiting]
        # The others wait for the next pass, so that the strongest residual is never far behind.
        level = max(bar, 0.8 * sizes.max())
        for lead in waiting[np.argsort(-sizes.round(9), kind="stable")].tolist():
            if left[lead] ** 2 / variances[lead] >= level:
                take(lead)
    large = np.flatnonzero(coef)
    for lead in np.union1d(_cancelling(guide, left / np.sqrt(variances), bar), wanted).tolist():
        if free[lead]:
            take(lead)
    regions = []
    for columns in _groups(owners, links):
        leads = columns[coef[columns] != 0]
        block = design.cross(columns, leads)
        at = np.flatnonzero(np.isin(columns, large))
        elsewhere = np.maximum(energy[columns] - _energy(block, coef[leads]).sum(axis=1), 0)
        regions.append(Region(columns, left[columns] + block @ coef[leads], at, elsewhere))
    regions.sort(key=lambda region: -np.abs(region.z).max())
    return Survey(regions, coef, left, variances, float(np.mean(crowds or [1])), quiet)


def filled(design: Design, guide: Guide, found: Survey) -> Survey:
    """The survey with other variables added to the regions that are mostly leads.

    Among leads alone, noise in every score would look like the simplest explanation.
    """
    free = np.ones(found.left.size, dtype=bool)
    for region in found.regions:
        free[region.columns] = False
    regions, spare = [], tightest(guide, free)
    for columns, z, at, elsewhere in found.regions:
        leads = columns[found.coef[columns] != 0]
        more, spare = np.split(spare, [np.clip(_PER_LEAD * leads.size - columns.size, 0, _GROUP)])
        scores = found.left[more] + design.cross(more, leads) @ found.coef[leads]
        order = np.argsort(columns := np.append(columns, more))
        z, elsewhere = np.append(z, scores), np.pad(elsewhere, (0, more.size), mode="mean")
        regions.append(Region(columns[order], z[order], order.argsort()[at], elsewhere[order]))
    return found._replace(regions=regions)


def _energy(r: Floats, effects: Floats) -> Floats:
    """N times the variance of what effects do to scores, if r is from N rows; 0 if r is 0."""
    return effects**2 * np.maximum(1 - r**2, 0) * (r != 0)


def tightest(guide: Guide, free: Mask) -> Indices:
    """The members of the graph's edges between `free` columns, from the strongest edge down."""
    i, j = entry_rows(guide.links), guide.links.indices
    edges = np.flatnonzero((i < j) & free[i] & free[j])
    edges = edges[np.argsort(-np.abs(guide.links.data[edges]).round(9), kind="stable")]
    return without_repeats(np.column_stack([i[edges], j[edges]]).ravel())


def _cancelling(guide: Guide, z: Floats, bar: float) -> Indices:
    """The members of the graph's pairs that are notable only together."""
    i, j, rho = entry_rows(guide.links), guide.links.indices, guide.links.data
    i, j, rho = (values[np.abs(rho) < _TWINS] for values in (i, j, rho))
    return np.unique(i[pair_chi_square(z[i], z[j], rho) > 2 * bar])


def _groups(owners: Indices, links: dict[tuple[int, int], float]) -> list[Indices]:
    """The columns of the leads, joined along the closest links first, and small groups pooled."""
    chosen = np.flatnonzero(owners >= 0)
    leads, counts = np.unique(owners[chosen], return_counts=True)
    sizes = dict(zip(leads.tolist(), counts.tolist(), strict=True))
    parents = {lead: lead for lead in sizes}

    def root(lead: int) -> int:
        while parents[lead] != lead:
            lead = parents[lead]
        return lead

    def join(first: int, second: int, most: int) -> bool:
        first, second = root(first), root(second)
        if first != second and sizes[first] + sizes[second] <= most:
            parents[second] = first
            sizes[first] += sizes.pop(second)
        return root(first) == root(second)

    for (first, second), strength in sorted(links.items(), key=lambda link: -link[1]):
        join(first, int(owners[second]), _LARGE_GROUP * (1 + (strength >= _CLOSE)))
    pool = None
    for lead in [lead for lead, size in sizes.items() if size < _GROUP // 4]:
        if pool is None or not join(pool, lead, _GROUP // 2):
            pool = lead
    labels = np.array([root(lead) for lead in leads.tolist()])[
        np.searchsorted(leads, owners[chosen])
    ]
    order = np.argsort(labels, kind="stable")
    return (
        np.split(chosen[order], np.flatnonzero(np.diff(labels[order])) + 1) if chosen.size else []
    )
