"""A problem with one column for each term, on which the default method runs as it is.

Around a likely model, a term's column is its fitted direction. That has had all the term's degrees
of freedom to fit the noise, so its prior weight is multiplied by the term's true Bayes factor over
the column's. A term that is neither near the model nor a rival of a member needs no direction: it
becomes a column that is unrelated to all others, with the score that has its Bayes factor.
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

# Besides the model's own terms, so many are fitted. Below these log odds a term is remote, and
# above the last it is near enough to get a direction.
_MOST_CONTENDERS, _CONTENDING, _NEAR = 30, -4.0, -2.0
# Remote terms keep this share of their scores, for their order. With all of it they would pass for
# a crowd of faint signals, since noise gives a term a larger Bayes factor than a column.
_FADED = 0.3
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
    its probability. A term that is remote from the model has its `odds` from its Bayes factor.
    """

    problem: Problem
    weights: Floats
    start: Indices
    directions: sparse.csc_array
    shifts: sparse.csc_array
    odds: dict[int, float]


class _Contender(NamedTuple):
    """A term's least-squares `part` in its place, and what shrinkage adds to all coefficients."""

    part: sparse.csc_array
    shift: sparse.csc_array

    @classmethod
    def of(cls, term: int, others: TermFit, beside: bool = False) -> "_Contender":
        larger = others.joined(term)
        part = larger.part(term)
        # A term that is weighed for what it adds must not come to replace the others at that price.
        if beside or larger.rank < others.rank + others.spans.ranks[term]:
            part -= others.fitting(product(others.problem, part))
        shift = others.belief(term)[1] - part
        # The rest of the model makes up for the shrinkage, as far as it can.
        shift -= others.fitting(product(others.problem, shift))
        return cls(sparse.csc_array(part[:, None]), sparse.csc_array(shift[:, None]))


def reduced(search: TermSearch, fit: TermFit, weights: Floats) -> Reduced:
    """The problem around a likely model, for terms with these prior `weights`."""
    terms, places = search.spans.terms, search.places(fit)
    wide = {term: place for term, place in places.items() if not terms.single[term]}
    near = [term for term in wide if term not in fit.members and wide[term].log_odds > _CONTENDING]
    near = sorted(near, key=lambda term: -round(wide[term].log_odds, 6))[:_MOST_CONTENDERS]
    inside = [term for term in fit.members if not terms.single[term]]
    contenders = {term: _Contender.of(term, fit.without(term)) for term in inside}
    for term in near:
        others = wide[term].others
        contenders[term] = _Contender.of(term, search.fit(others), others == fit.members)
    known = inside + [
        term for term in near if wide[term].log_odds > _NEAR or wide[term].others != fit.members
    ]
    while True:
        parts = {term: contenders[term].part for term in sorted(known)}
        problem, directions = _directed(fit, parts, wide)
        logs = _corrections(problem, {t: places[t] for t in places if t in parts or t not in wide})
        frail = [t for t in known if logs.get(t, 0) < _FLOOR and places[t].log_factor < _SURE]
        if not frail:
            break
        known = [term for term in known if term not in frail]
    weights = weights.copy()
    weights[list(logs)] *= np.exp(np.clip(list(logs.values()), _FLOOR, _SURE))
    # A term that adds nothing, or leaves no residual, is ruled out; but the chains need a column.
    unfit = [term for term in wide if term not in known and np.isinf(wide[term].log_factor)]
    weights[unfit] *= np.exp(_FLOOR) * (len(unfit) == np.count_nonzero(weights))
    shifts = {t: shift if t in known else shift + part for t, (part, shift) in contenders.items()}
    odds = {t: np.exp(place.log_odds) for t, place in wide.items() if _is_remote(t, place, fit)}
    start = np.array(sorted(term for term in fit.members if weights[term]), np.intp)
    return Reduced(problem, weights, start, directions, _placed(shifts, directions.shape), odds)


def _is_remote(term: int, place: Place, fit: TermFit) -> bool:
    return place.log_odds <= _CONTENDING and term not in fit.members


def _placed(columns: dict[int, sparse.csc_array], shape: tuple[int, int]) -> sparse.csc_array:
    """A matrix that has only these columns."""
    stacked = sparse.hstack([sparse.csc_array((shape[0], 0)), *columns.values()], format="csc")
    return stacked @ sparse.eye_array(shape[1], format="csr")[np.array(list(columns), np.intp)]


def _directed(
    fit: TermFit, parts: dict[int, sparse.csc_array], wide: dict[int, Place]
) -> tuple[Problem, sparse.csc_array]:
    """The problem in which these `parts` give directions; and each term's unit direction."""
    base, terms = fit.problem, fit.spans.terms
    plain, shape = np.flatnonzero(terms.single), (base.design.p, len(terms.names))
    directions = sparse.csc_array((np.ones(plain.size), (terms.first[plain], plain)), shape)
    directions, known = directions + _placed(parts, shape), np.array(list(parts), np.intp)
    products, scales = np.zeros((shape[1], known.size)), np.ones(shape[1])
    for slot, part in enumerate(parts.values()):
        products[:, slot] = directions.T @ product(base, part.toarray()[:, 0])
    scales[known] = products[known, np.arange(known.size)].clip(1e-300) ** -0.5
    directions = directions @ sparse.diags_array(scales)
    scores, unrelated = directions.T @ base.scores, [term for term in wide if term not in parts]
    scores[unrelated] = _scores(fit, np.array([wide[term].log_factor for term in unrelated]))
    scores[[term for term in unrelated if _is_remote(term, wide[term], fit)]] *= _FADED
    sources = np.where(terms.single, terms.first, -1)
    design = Directions(base.design, sources, known, products * scales[:, None] * scales[known])
    spent = sum(int(fit.spans.ranks[term]) - 1 for term in parts if term in fit.members)
    df = base.df and max(base.df - spent, len(fit.members) + 2)
    return replace(base, design=design, scores=scores, df=df, response=None), directions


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
