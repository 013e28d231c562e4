"""A likely model of whole terms: they join, in pairs where they cancel, leave, or change places.

Single columns are found by the default method's own first fit. They take part here only as far
as a term of several columns bears on them.
"""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.terms.fits import TermFit
from screenclean.terms.spans import Spans, Stack

# Sums of squared canonical correlations, beyond chance: of terms that are rivals for one place, and
# of terms that may cancel. A column is tied to the model's terms if they explain this much of it.
_RIVAL, _CANCELLING, _TIED = 0.25, 0.5, 0.1
# How many rivals of a term, or single columns, are weighed at once; and how many pairs.
_MOST_RIVALS, _MOST_PAIRS = 50, 2000
# Beyond this many entries of the Gram matrix, pairs come from the graph of the columns.
_AFFORDABLE = 2e7
_PASSES = 20


class Place(NamedTuple):
    """A term's log Bayes factor beside the terms `others`, and its log odds of being there."""

    others: frozenset[int]
    log_factor: float
    log_odds: float


class TermSearch:
    """`weights` are the terms' prior weights, and `graph` has the columns' strong correlations."""

    def __init__(
        self,
        problem: Problem,
        spans: Spans,
        weights: Floats,
        sp: float | None,
        graph: sparse.csr_array | None,
    ) -> None:
        self.problem, self.spans, self._sp, self._graph = problem, spans, sp, graph
        self._log_weights = np.log(weights, out=np.full(weights.size, -np.inf), where=weights > 0)
        self._count = int(np.count_nonzero(weights))
        self._wide = spans.wide.tolist()
        self._overlaps: dict[int, Floats] = {}

    def fit(self, members: Iterable[int]) -> TermFit:
        """The fit of some terms."""
        return TermFit(self.problem, self.spans, members)

    def _prior(self, term: int, fit: TermFit) -> float:
        """The log prior odds of a term beside the members of a fit."""
        expected = self._sp or len(fit.members) + 0.5
        return np.log(expected / max(self._count - expected, expected)) + self._log_weights[term]

    def _places(self, fit: TermFit, terms: Iterable[int]) -> dict[int, Place]:
        found = fit.log_factors(terms).items()
        return {t: Place(fit.members, log, log + self._prior(t, fit)) for t, log in found}

    def _overlap(self, term: int) -> Floats:
        if term not in self._overlaps:
            stacks = self.spans.of([term])
            # A huge term may hold any other.
            self._overlaps[term] = self.spans.overlaps(stacks[0])[0] if stacks else self._allowed
        return self._overlaps[term]

    @property
    def _allowed(self) -> Floats:
        return np.isfinite(self._log_weights).astype(float)

    def _beyond_chance(self, terms: Indices, overlaps: Floats) -> Floats:
        ranks = self.spans.ranks
        return overlaps - np.outer(ranks[terms], ranks) / (self.problem.df or np.inf)

    def rivals(self, term: int) -> list[int]:
        """The terms that could take the place of one."""
        if self.spans.terms.huge[term]:
            return [other for other in self._wide if other != term]
        excess = self._beyond_chance(np.array([term]), self._overlap(term))[0].round(9)
        return strongest(excess * (excess > _RIVAL), _MOST_RIVALS).tolist()

    @cached_property
    def _pairs(self) -> list[Stack]:
        """Pairs of terms that may cancel, at least one of them with several columns."""
        terms, spans, count = self.spans.terms, self.spans, len(self.spans.terms.names)
        if self._graph is None or not spans.stacks:
            return []
        if sum(stack.columns.size for stack in spans.stacks) * spans.design.p <= _AFFORDABLE:
            first = np.concatenate([stack.units[:, 0] for stack in spans.stacks])
            excess = self._beyond_chance(first, np.vstack([*map(spans.overlaps, spans.stacks)]))
            i, j = np.nonzero(excess > _CANCELLING)
            i, sizes = first[i], excess[i, j]
        else:
            edges = self._graph.tocoo()
            i, j, sizes = terms.owner[edges.row], terms.owner[edges.col], edges.data**2
            usable = (self._allowed > 0) & ~terms.huge
            keep = (sizes > _CANCELLING) & (i != j) & usable[i] & usable[j] & ~terms.single[i]
            i, j, sizes = i[keep], j[keep], sizes[keep]
        order = np.argsort(-sizes.round(9), kind="stable")
        keys = (np.minimum(i, j) * count + np.maximum(i, j))[order]
        keys = keys[np.sort(np.unique(keys, return_index=True)[1])[:_MOST_PAIRS]]
        return spans.stacks_of(np.column_stack(np.divmod(keys, count)))

    def _tied(self, fit: TermFit) -> Floats:
        """1 for each single column of which the model's other terms explain a good part."""
        single = self.spans.terms.single
        explained = sum(self._overlap(term) for term in fit.members if not single[term])
        return (single & (explained > _TIED)).astype(float)

    def _outside(self, fit: TermFit) -> dict[int, Place]:
        """The places of the terms that are not in the model, and of the likeliest tied columns."""
        tied, singles = self._tied(fit), []
        if tied.any():
            sizes = tied * np.abs(fit.scores[self.spans.terms.first])
            rivals = (self.rivals(term) for term in fit.members if term in self._overlaps)
            singles = [*strongest(sizes, _MOST_RIVALS).tolist(), *(t for r in rivals for t in r)]
        return self._places(fit, [*self._wide, *singles])

    def _inside(self, fit: TermFit) -> list[int]:
        """The members that are weighed here."""
        terms, tied = self.spans.terms, self._tied(fit)
        needed = {low for term in fit.members if terms.huge[term] for low in terms.under[term]}
        return [
            term for term in sorted(fit.members - needed) if tied[term] or not terms.single[term]
        ]

    def _cancelling(self, fit: TermFit, stack: Stack) -> Floats:
        """The log odds of the pairs in a stack; none if one of the two is in the model."""
        priors = [
            -np.inf if fit.members.intersection(pair) else sum(self._prior(t, fit) for t in pair)
            for pair in stack.units.tolist()
        ]
        return fit.beliefs(stack).log_factor + priors

    def _grow(self, fit: TermFit) -> TermFit:
        places = self._outside(fit)
        likely = [term for term, place in places.items() if place.log_odds > 0]
        for term in sorted(likely, key=lambda term: (-round(places[term].log_odds, 6), term)):
            if term not in fit.members and self._places(fit, [term])[term].log_odds > 0:
                fit = fit.joined(term)
        for stack in self._pairs:
            while (odds := self._cancelling(fit, stack)).max() > 0:
                fit = fit.joined(*stack.units[odds.round(6).argmax()].tolist())
        return fit

    def _prune(self, fit: TermFit) -> TermFit:
        for term in self._inside(fit):
            rest = fit.without(term)
            places = self._places(rest, [term, *self.rivals(term)])
            best = max(places, key=lambda other: places[other].log_odds + 1e-3 * (other == term))
            if places[best].log_odds <= 0:
                fit = rest
            elif best != term:
                fit = rest.joined(best)
        return fit

    def climb(self, members: Iterable[int]) -> TermFit:
        """From some terms to a model that no move improves."""
        fit = self.fit(members)
        seen: list[frozenset[int]] = []
        while fit.members not in seen and len(seen) < _PASSES:
            seen.append(fit.members)
            fit = self._prune(self._grow(fit))
        # Nested terms that both matter take turns. Only the inner one leaves room for the other.
        return fit if fit.members == seen[-1] else self._prune(fit)

    def better(self, one: TermFit, other: TermFit) -> TermFit:
        """The likelier of two models, by adding to what they share one term after another."""

        def log_odds(target: TermFit) -> float:
            fit, total = self.fit(one.members & other.members), 0.0
            while places := self._places(fit, target.members):
                term = max(places, key=lambda term: places[term].log_odds)
                fit, total = fit.joined(term), total + places[term].log_odds
            return total

        return max(one, other, key=log_odds)

    def places(self, fit: TermFit) -> dict[int, Place]:
        """For each term that is weighed here, its likeliest place in or beside a model."""
        places = self._outside(fit)
        for term in self._inside(fit):
            found = self._places(fit.without(term), [term, *self.rivals(term)])
            places[term] = own = found.pop(term)
            for rival, place in found.items():
                odds = place.log_odds - max(own.log_odds, 0)
                if odds > (places[rival].log_odds if rival in places else -np.inf):
                    places[rival] = place._replace(log_odds=odds)
        return places
