"""A problem with one column for each term, on which the default method runs as it is.

Around a likely model, a term's column is its fitted direction. That has had all the term's degrees
of freedom to fit the noise, so its prior weight is multiplied by the term's true Bayes factor over
the column's. A term that is far from being in the model needs no direction: it becomes a column
that is unrelated to all others, with the score that has its Bayes factor.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.problem import Design, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.terms.fits import TermFit, product
from screenclean.terms.prior import ALIASED, column_factor
from screenclean.terms.search import Place, TermSearch

# Besides the model's own terms, so many get a direction, if their log odds are above this.
_MOST_CONTENDERS, _CONTENDING = 30, -5.0
# The least log weight. A term that needs less is sure all the same if this is its log Bayes factor.
_FLOOR, _SURE = -150.0, 20.0
_SQUARES = np.linspace(0, 40, 801) ** 2


class Directions(Design):
    """A column for each term: a single's own, the direction of one of the `known`, or else new.

    `products` has a column for each of the `known`, with its correlation with every term's.
    """

    def __init__(self, base: Design, sources: Indices, known: Indices, products: Floats) -> None:
        self._base, self._sources, self._products = base, sources, products
        self._slots = np.full(sources.size, -1)
        self._slots[known] = np.arange(known.size)
        self.n, self.lengths = base.n, np.ones(sources.size)

    def find_edges(self, edges: EdgeCollector, progress: bool | None) -> None:
        raise NotImplementedError("Its graph comes from that of the columns.")

    def cross(self, rows: Indices, columns: Indices) -> Floats:
        block = (rows[:, None] == columns) * 1.0
        down, across = self._sources[rows], self._sources[columns]
        if (down >= 0).any() and (across >= 0).any():
            plain = self._base.cross(down[down >= 0], across[across >= 0])
            block[np.ix_(down >= 0, across >= 0)] = plain
        down, across = self._slots[rows], self._slots[columns]
        block[down >= 0] = self._products[np.ix_(columns, down[down >= 0])].T
        block[:, across >= 0] = self._products[np.ix_(rows, across[across >= 0])]
        return block

    def times(self, columns: Indices, coef: Floats) -> Floats:
        sources, slots = self._sources[columns], self._slots[columns]
        total, plain = np.bincount(columns, coef, self.p).astype(float), sources >= 0
        if plain.any():
            own = self._base.times(sources[plain], coef[plain])
            total = np.where(self._sources >= 0, own[self._sources], total)
        total += self._products[:, slots[slots >= 0]] @ coef[slots >= 0]
        total[self._slots >= 0] = coef @ self._products[columns]
        return total

    def graph(self, base: sparse.csr_array, delta: float) -> sparse.csr_array:
        """The entries of G of at least `delta`, given those of the columns."""
        plain = np.flatnonzero(self._sources >= 0)
        edges = sparse.coo_array(base[self._sources[plain]][:, self._sources[plain]])
        i, slots = np.nonzero(np.abs(self._products) >= delta)
        j, values = np.flatnonzero(self._slots >= 0)[slots], self._products[i, slots]
        once = (self._slots[i] < 0) | (i < j)
        upper = edges.row < edges.col
        places = np.r_[plain[edges.row[upper]], i[once]], np.r_[plain[edges.col[upper]], j[once]]
        half = sparse.csr_array((np.r_[edges.data[upper], values[once]], places), (self.p,) * 2)
        return sparse.csr_array(half + half.T + sparse.eye_array(self.p))


class Reduced(NamedTuple):
    """The `problem` with its prior `weights`, and a `start` for its chains.

    A term has the columns' coefficients `directions` times its own. Shrinkage adds `shifts` times
    its probability.
    """

    problem: Problem
    weights: Floats
    start: Indices
    directions: sparse.csc_array
    shifts: sparse.csc_array


class _Contender(NamedTuple):
    """A term's unit `direction`, its products with all columns, and what shrinkage adds to it."""

    direction: sparse.csc_array
    products: Floats
    shift: sparse.csc_array

    @classmethod
    def of(cls, term: int, others: TermFit) -> "_Contender":
        problem, part = others.problem, others.joined(term).part(term)
        products, shift = product(problem, part), others.belief(term)[1] - part
        # The rest of the model makes up for the shrinkage, as far as it can.
        shift -= others.fitting(product(problem, shift))
        length = np.sqrt(np.maximum(part @ products, 1e-300))
        direction, moved = (sparse.csc_array(v[:, None]) for v in (part / length, shift))
        return cls(direction, products / length, moved)


def reduced(search: TermSearch, fit: TermFit, weights: Floats) -> Reduced:
    """The problem around a likely model, for terms with these prior `weights`."""
    base, terms, places = search.problem, search.spans.terms, search.places(fit)
    wide = {term: place for term, place in places.items() if not terms.single[term]}
    near = [t for t in wide if t not in fit.members and wide[t].log_odds > _CONTENDING]
    near = sorted(near, key=lambda term: -round(wide[term].log_odds, 6))[:_MOST_CONTENDERS]
    contenders = {
        term: _Contender.of(
            term, fit if wide[term].others == fit.members else search.fit(wide[term].others)
        )
        for term in sorted({*near, *fit.members.intersection(wide)})
    }
    # The terms under a huge one stay beside it, with the share of the fit that is theirs.
    for term in sorted(t for t in fit.members - wide.keys() if not terms.single[t]):
        contenders[term] = _Contender.of(term, fit.without(term))
    plain = np.flatnonzero(terms.single)
    shape = base.design.p, len(terms.names)
    directions = sparse.csc_array((np.ones(plain.size), (terms.first[plain], plain)), shape)
    shifts = sparse.csc_array(shape)
    for term, contender in contenders.items():
        place = sparse.csc_array(([1.0], ([0], [term])), (1, shape[1]))
        directions, shifts = (
            directions + contender.direction @ place,
            shifts + contender.shift @ place,
        )

    def problem_of(known: list[int]) -> Problem:
        """The problem in which only these terms have their directions."""
        unrelated = np.setdiff1d(list(wide), known).astype(np.intp)
        products = np.zeros((shape[1], len(known)))
        for slot, term in enumerate(known):
            products[:, slot] = directions.T @ contenders[term].products
        scores = directions.T @ base.scores
        sources = np.where(terms.single, terms.first, -1)
        design = Directions(base.design, sources, np.array(known, np.intp), products)
        products[unrelated] = 0
        scores[unrelated] = _scores(fit, np.array([wide[term].log_factor for term in unrelated]))
        spent = sum(search.spans.ranks[term] - 1 for term in known if term in fit.members)
        df = base.df and max(base.df - int(spent), len(fit.members) + 2)
        return replace(base, design=design, scores=scores, df=df, response=None)

    known = list(contenders)
    weighed = [t for t in places if t in contenders or terms.single[t]]
    logs = _corrections(problem_of(known), {term: places[term] for term in weighed})
    frail = {t for t in logs if logs[t] < _FLOOR and places[t].log_factor < _SURE and t in wide}
    if frail:
        known = [term for term in known if term not in frail]
        logs = _corrections(problem_of(known), {t: places[t] for t in weighed if t not in frail})
    weights = weights.copy()
    for term, place in wide.items():
        # No score has so small a Bayes factor.
        logs.setdefault(term, min(place.log_factor - column_factor(np.zeros(1))[0], 0))
    weights[list(logs)] *= np.exp(np.clip(list(logs.values()), _FLOOR, _SURE))
    return Reduced(
        problem_of(known), weights, np.array(sorted(fit.members), np.intp), directions, shifts
    )


def _scores(fit: TermFit, log_factors: Floats) -> Floats:
    """The scores of unrelated columns that have these log Bayes factors beside a fit."""
    problem, squares = fit.problem, np.interp(log_factors, column_factor(_SQUARES), _SQUARES)
    if problem.sigma is not None or problem.df is None:
        return np.sqrt(squares) * problem.null_sigma
    return np.sqrt(-max(fit.rss, 0) * np.expm1(-squares / (problem.df - fit.rank)))


def _corrections(problem: Problem, places: dict[int, Place]) -> dict[int, float]:
    """By how much each term's log Bayes factor in its place exceeds that of its column."""
    logs: dict[int, float] = {}
    for others in {place.others for place in places.values()}:
        terms = np.array([term for term, place in places.items() if place.others == others])
        held = np.array(sorted(others), np.intp)
        inverse = np.linalg.pinv(problem.design.gram(held), ALIASED, hermitian=True)
        cross, coef = problem.design.cross(terms, held), inverse @ problem.scores[held]
        variances = (1 - ((cross @ inverse) * cross).sum(axis=1)).clip(ALIASED)
        gains = (problem.scores[terms] - cross @ coef) ** 2 / variances
        rss = (problem.yty or 0.0) - coef @ problem.scores[held]
        own = column_factor(problem.evidence(rss, rss - gains, held.size), variances)
        logs |= {t: places[t].log_factor - log for t, log in zip(terms.tolist(), own, strict=True)}
    return logs
