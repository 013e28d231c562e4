"""Least squares on some terms, and the evidence for others beside them.

A huge term is fitted by conjugate gradients, without its Gram matrix. Towards other terms it then
counts as its fitted direction, and as taking its share of whatever else they could explain.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.terms.prior import ALIASED, Belief, mixed, spread_out, standing_out
from screenclean.terms.spans import Spans, Stack, flip, whitening
from screenclean.terms.structure import Terms

# A term must leave this many degrees of freedom for the noise.
_LEFT_OVER = 2
# A refit of more columns than this does without the inverse of G. So the columns of its huge terms
# have no standard errors, and so many others get theirs one by one.
MOST_INVERTED, _MOST_SOLVED = 2500, 100
# Among thousands of levels some hold an outlier, so no row counts there for more than so many σ.
_CLIPPED = 3.0


def spread(columns: Indices, values: Floats, p: int) -> Floats:
    """Some columns' values, with zeros for the others."""
    return np.bincount(columns, values, p).astype(float)


def product(problem: Problem, coef: Floats) -> Floats:
    """G @ `coef`, for a vector that is mostly zeros."""
    columns = np.flatnonzero(coef)
    return problem.design.times(columns, coef[columns]) if columns.size else np.zeros(coef.size)


def solve(problem: Problem, basis: sparse.csc_array, scores: Floats) -> Floats:
    """The coefficients of any number of combinations of columns, for a response's `scores`."""
    from scipy.sparse.linalg import LinearOperator, cg

    # The tiny ridge keeps rounding error from growing along the directions that are aliased.
    gram = LinearOperator(
        (basis.shape[1],) * 2, lambda v: basis.T @ product(problem, basis @ v) + 1e-11 * v
    )
    return cg(gram, basis.T @ scores, rtol=1e-10, maxiter=1000)[0]


def fit_columns(problem: Problem, terms: Terms, support: Indices) -> Fit:
    """Least squares without the columns that others make needless, where R's lm has NA."""
    support = support[problem.design.lengths[support] > 0]
    if support.size > MOST_INVERTED and terms.huge[terms.owner[support]].any():
        p, variances = problem.design.p, np.full(support.size, np.nan)
        basis = sparse.eye_array(p, format="csc")[:, support]
        for j in np.flatnonzero(~terms.huge[terms.owner[support]])[:_MOST_SOLVED]:
            variances[j] = solve(problem, basis, spread(support[[j]], np.ones(1), p))[j]
        variances[variances > 1 / ALIASED] = np.nan
        coef = solve(problem, basis, problem.scores)
        scores, rss = problem.residual(support, coef)
        sigma = float(np.sqrt(problem.variance(rss, support.size)))
        return Fit(support, coef, variances, scores, rss, sigma)
    # A term that lies within a wider one keeps its columns.
    support = support[np.argsort(terms.widths[terms.owner[support]], kind="stable")]
    gram, root = problem.design.gram(support), np.zeros((support.size, support.size))
    kept: list[int] = []
    for j in range(support.size):
        left = gram[j, j:] - root[: len(kept), j] @ root[: len(kept), j:]
        if left[0] > ALIASED:
            root[len(kept), j:] = left / np.sqrt(left[0])
            kept.append(j)
    return problem.fit(np.sort(support[kept]))


class TermFit:
    """The fit of the terms `members`, of some `rank`, with `coef` for every column."""

    def __init__(self, problem: Problem, spans: Spans, members: Iterable[int]) -> None:
        self.problem, self.spans, self.members = problem, spans, frozenset(members)
        terms, order = spans.terms, sorted(self.members)
        self._basis, self._owners = spans.matrix(spans.of(order))
        self._columns = np.unique(self._basis.indices).astype(np.intp)
        self._small = self._basis[self._columns].toarray()
        self._huge, hidden = np.empty((problem.design.p, 0)), 0
        if huge := [term for term in order if terms.huge[term]]:
            self._add_directions(huge)
            hidden = int(spans.ranks[huge].sum()) - len(huge)
        rows = np.unique(self._basis.indices).astype(np.intp)
        root = whitening(self._basis[rows].T @ self._products(rows))
        self._root = root[:, root.any(axis=0)]
        self._along = self._root.T @ (self._basis.T @ problem.scores)
        self.rank = self._along.size + hidden
        self.rss = (problem.yty or 0.0) - float(self._along @ self._along)
        self._share = max(1 - hidden / (problem.df or np.inf), ALIASED)

    def _add_directions(self, huge: list[int]) -> None:
        columns = self.spans.terms.columns_of(huge)
        owners = self.spans.terms.owner[columns]
        own = sparse.eye_array(self.problem.design.p, format="csc")[:, columns]
        both = sparse.hstack([own, self._basis], format="csc")
        coef = solve(self.problem, both, self.problem.scores)[: columns.size]
        directions = np.column_stack([own @ (coef * (owners == term)) for term in huge])
        self._huge = np.column_stack([product(self.problem, column) for column in directions.T])
        lengths = np.sqrt((directions * self._huge).sum(axis=0).clip(1e-300))
        self._huge /= lengths
        self._basis = sparse.hstack([self._basis, sparse.csc_array(directions / lengths)], "csc")
        self._owners = np.append(self._owners, huge)

    def _products(self, rows: np.ndarray) -> Floats:
        """The products of some columns with the combinations that are fitted."""
        if not self._columns.size:
            return self._huge[rows]
        cross = self.problem.design.cross(rows, self._columns)
        return np.hstack([cross @ self._small, self._huge[rows]])

    def part(self, *terms: int) -> Floats:
        """The coefficients of every column that give some members' share of the fit."""
        return self._basis @ ((self._root @ self._along) * np.isin(self._owners, terms))

    def beside(self, terms: set[int]) -> Problem:
        """The problem of what is left once some members' shares of the fit are taken off."""
        problem, coef = self.problem, self.part(*terms)
        if not (columns := np.flatnonzero(coef)).size:
            return problem
        scores, rss = problem.residual(columns, coef[columns])
        left = None if problem.response is None else problem.left_by(columns, coef[columns])
        df = problem.df and problem.df - (self.rank - len(self.members - terms))
        return replace(problem, scores=scores, yty=problem.yty and rss, df=df, response=left)

    def fitting(self, scores: Floats) -> Floats:
        """The coefficients for a response with these `scores`."""
        return self._basis @ (self._root @ (self._root.T @ (self._basis.T @ scores)))

    @cached_property
    def scores(self) -> Floats:
        """Each column's product with the residual."""
        return self.problem.scores - product(self.problem, self.fitting(self.problem.scores))

    @cached_property
    def _clipped(self) -> Floats:
        problem, coef = self.problem, self.fitting(self.problem.scores)
        if problem.response is None:
            return self.scores
        left = problem.left_by(np.flatnonzero(coef), coef[coef != 0])
        return problem.with_response(left.clip(*np.array([-1, 1]) * _CLIPPED * left.std())).scores

    def evidence(self, gains: Floats) -> Floats:
        """Twice the log likelihood ratio of falls in the residual sum of squares."""
        return self.problem.evidence(self.rss, self.rss - gains, self.rank)

    def beliefs(self, stack: Stack) -> Belief:
        """About each unit of a stack, if it were to join. The means are in terms of its basis."""
        distinct, at = np.unique(stack.columns, return_inverse=True)
        loadings = (
            flip(stack.basis)
            @ (self._products(distinct) @ self._root)[at.reshape(stack.columns.shape)]
        )
        scores = np.einsum("mck,mc->mk", stack.basis, self.problem.scores[stack.columns])
        scores -= loadings @ self._along
        live = stack.live
        left = self._share * (live[:, :, None] * np.eye(live.shape[1]) - loadings @ flip(loadings))
        if live.shape[1] == 1:
            found, added = standing_out(scores, left[:, 0], self.evidence), left[:, 0, 0] > ALIASED
        else:
            found, added = self._of_several(stack, scores, left)
        return found._replace(log_factor=np.where(self._has_room(added), found.log_factor, -np.inf))

    def _has_room(self, added: np.ndarray) -> np.ndarray:
        return (added > 0) & (self.rank + added + _LEFT_OVER <= (self.problem.df or np.inf))

    def _of_several(self, stack: Stack, scores: Floats, left: Floats) -> tuple[Belief, np.ndarray]:
        rank, levels = stack.live.sum(axis=1).clip(1), stack.levels

        def normal(root: Floats) -> tuple[Belief, np.ndarray]:
            """For effects that are `root` times independent normal ones."""
            values, vectors = np.linalg.eigh(flip(root) @ left @ root)
            kept = values > ALIASED / rank[:, None]
            root = root @ vectors * kept[:, None, :]
            along = np.einsum("mkl,mk->ml", root, scores)
            logs, mean = spread_out(values * kept, along, rank, self.evidence)
            return Belief(logs, np.einsum("mkl,ml->mk", root, mean)), kept.sum(axis=1)

        even, added = normal(np.eye(scores.shape[1]) / np.sqrt(rank)[:, None, None])
        if not levels.size:
            return even, added
        squares = (levels**2).sum(axis=1, keepdims=True)
        total = squares.sum(axis=2, keepdims=True).clip(1e-300)
        units = levels / np.sqrt(np.where(squares > ALIASED**2 * total, squares, np.inf))
        along, variances = np.einsum("mkl,mk->ml", units, scores), (units * (left @ units)).sum(1)
        logs, effects = standing_out(along, variances, self.evidence)
        alone = Belief(logs, np.einsum("mkl,ml->mk", units, effects))
        return mixed([even, normal(levels / np.sqrt(total))[0], alone]), added

    def joined(self, *terms: int) -> "TermFit":
        """The fit with more terms. A huge one has no basis apart from those under it."""
        known = self.spans.terms
        below = [lower for term in terms if known.huge[term] for lower in known.under[term]]
        return TermFit(self.problem, self.spans, {*self.members, *terms, *below})

    def without(self, *terms: int) -> "TermFit":
        """The fit with fewer terms."""
        return TermFit(self.problem, self.spans, self.members.difference(terms))

    def belief(self, term: int) -> tuple[float, Floats]:
        """The log Bayes factor of a term that joins, and its mean coefficients if it matters."""
        if self.spans.terms.huge[term]:
            return self._of_huge(term)
        (stack,) = self.spans.of([term])
        logs, mean = self.beliefs(stack)
        return logs[0], spread(stack.columns[0], stack.basis[0] @ mean[0], self.problem.design.p)

    def _of_huge(self, term: int) -> tuple[float, Floats]:
        terms, rank, p = (
            self.spans.terms,
            self.spans.ranks[[term]].astype(float),
            self.problem.design.p,
        )
        if not self._has_room(rank):
            return -np.inf, np.zeros(p)
        if not self.members.issuperset(terms.under[term]):
            return self.joined(*terms.under[term])._of_huge(term)
        larger, columns = self.joined(term), terms.columns[term]
        gain = self.rss - larger.rss
        if gain <= ALIASED * abs(self.rss):
            return -np.inf, np.zeros(p)
        score = np.sqrt(gain / rank)[:, None]
        logs, mean = spread_out(1 / rank[:, None], score, rank, self.evidence, int(rank[0]))
        even = Belief(logs, larger.part(term) * mean / score / rank)
        # Its columns are taken for its levels, and their sum for the one that has no column.
        rest = spread(columns, self.problem.design.lengths[columns], p)
        rest /= np.sqrt(np.maximum(rest @ product(self.problem, rest), 1.0))
        scores = np.append(self._clipped[columns], self._clipped @ rest)[None]
        logs, effects = standing_out(scores, np.ones(scores.shape), self.evidence)
        alone = spread(columns, effects[0, :-1], p) + effects[0, -1] * rest
        logs, mean = mixed([even, even, Belief(logs, alone[None])])
        return logs[0], mean[0]

    def log_factors(self, chosen: Iterable[int]) -> dict[int, float]:
        """The log Bayes factors of those of some terms that are not members."""
        outside = sorted(set(chosen) - self.members)
        found = {term: self._of_huge(term)[0] for term in outside if self.spans.terms.huge[term]}
        for stack in self.spans.of(outside):
            found |= zip(stack.units[:, 0].tolist(), self.beliefs(stack).log_factor, strict=True)
        return found
