"""The default method's steps by whole terms. They take and give columns, as the driver does."""

from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.choice import decide
from screenclean.adaptive.decision.conclusion import conclude
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.sampler.posterior import Posterior, sample
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.families.model import Model
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option
from screenclean.options.table import Settings
from screenclean.steps.reduction import Selector
from screenclean.steps.terms_likelihood import term_factors
from screenclean.terms import Terms
from screenclean.terms.fits import MOST_INVERTED, TermFit, fit_columns
from screenclean.terms.reduced import Directions, Reduced, reduced
from screenclean.terms.search import TermSearch
from screenclean.terms.spans import Spans
from screenclean.terms.table import TermTable, losses, marginal

# The most times that terms and single columns take turns, and that the posterior moves the model.
_TURNS, _POSTERIORS = 5, 3


class TermPosterior(NamedTuple):
    """The posterior of a `reduced` problem."""

    inner: Posterior
    reduced: Reduced
    spans: Spans

    @property
    def columns(self) -> Indices:
        """The columns of the terms that survived screening."""
        return np.sort(self.spans.terms.columns_of(self.inner.columns))


class TermSelector(Selector):
    """The steps for the terms of the settings. Only a `lean` model has no dense refits."""

    def __init__(self, settings: Settings, lean: bool) -> None:
        self.terms: Terms = settings.terms
        self._lean, self._weights = lean, np.zeros(len(self.terms.names))
        np.maximum.at(self._weights, self.terms.owner, settings.prior_weights)
        self._unit = self._weights.sum() / max(np.count_nonzero(self._weights), 1) or 1.0
        self._spans: Spans | None = None

    def _weights_of(self, settings: Settings) -> Floats:
        """A reduction's own corrections of the weights hold for single columns only."""
        own = settings.prior_weights[self.terms.first]
        return np.where(self.terms.single, own, self._weights) / self._unit

    def _spans_of(self, problem: Problem) -> Spans:
        if self._spans is None or self._spans.design is not problem.design:
            self._spans = Spans(problem.design, self.terms, np.flatnonzero(self._weights))
        return self._spans

    def for_likelihood(self, model: Model, problem: Problem, support: Indices) -> "TermSelector":
        """The selector for a `problem` that is the expansion of a model around `support`."""
        spans, other = self._spans_of(problem), copy(self)
        other._weights = self._weights * term_factors(model, problem, support, spans)
        return other

    def _search(self, problem: Problem, guide: Guide, settings: Settings) -> TermSearch:
        graph = guide.gram if settings.nm > 1 else None
        return TermSearch(
            problem, self._spans_of(problem), self._weights_of(settings), settings.sp, graph
        )

    def _members(self, support: Indices) -> list[int]:
        owners = np.unique(self.terms.owner[support])
        return owners[self._weights[owners] > 0].tolist()

    def first_fit(
        self, problem: Problem, guide: Guide, settings: Settings, start: Indices | None = None
    ) -> Fit:
        """A likely model, found from the columns `start`."""
        search = self._search(problem, guide, settings)
        members = [] if start is None else self._members(start)
        fit = self._by_turns(search, guide, settings, search.climb(members))
        wide = [term for term in fit.members if not self.terms.single[term]]
        # A term can pass for a few columns that lie within it, and only a fresh start shows that.
        if not members and any(self.terms.single[search.rivals(term)].any() for term in wide):
            fit = search.better(fit, self._by_turns(search, guide, settings, search.fit(())))
        return self.fit(problem, self._columns(fit.members))

    def _by_turns(
        self, search: TermSearch, guide: Guide, settings: Settings, fit: TermFit
    ) -> TermFit:
        """Find single columns beside the other terms as fitted, and the other way round."""
        terms = self.terms
        seen: set[frozenset[int]] = set()
        alone = replace(settings, prior_weights=settings.prior_weights * terms.alone)
        while fit.members not in seen and len(seen) < _TURNS and alone.prior_weights.any():
            seen.add(fit.members)
            wide = {term for term in fit.members if not terms.single[term]}
            start = np.sort(terms.columns_of(fit.members - wide))
            found = first_fit(fit.beside(wide), guide, alone, start).support
            if seen.isdisjoint([members := frozenset({*wide, *terms.owner[found].tolist()})]):
                fit = search.climb(members)
        return fit

    def _columns(self, members: "frozenset[int] | Indices") -> Indices:
        return np.sort(self.terms.columns_of(self.terms.closed(members)))

    def fit(self, problem: Problem, support: Indices) -> Fit:
        """Least squares on the columns of some terms, less any that others make needless."""
        if not self._lean and support.size > MOST_INVERTED:
            widest = self.terms.names[np.bincount(self.terms.owner[support]).argmax()]
            raise ValueError(
                f"The term {widest!r} matters, and brings the model to {support.size:,} columns. "
                f"More than {MOST_INVERTED:,} need least squares on independent rows. Name it in "
                f"{option('groups')}, for an effect of each level, or merge levels."
            )
        return fit_columns(problem, self.terms, support)

    def sample(
        self, problem: Problem, guide: Guide, settings: Settings, start: Fit
    ) -> TermPosterior:
        """The posterior of the terms. If it finds a better model, the directions follow that."""
        search, weights = self._search(problem, guide, settings), self._weights_of(settings)
        fit = search.climb(self._members(start.support))
        seen: set[frozenset[int]] = set()
        while fit.members not in seen and len(seen) < _POSTERIORS:
            seen.add(fit.members)
            around = reduced(search, fit, weights)
            design = around.problem.design
            assert isinstance(design, Directions)
            graph = design.graph(guide.gram if guide.whole is None else guide.whole, guide.delta)
            posterior = sample(
                around.problem,
                Guide.of(graph, guide.delta, None, guide.whole is None, settings.nm),
                _weighted(settings, around.weights),
                around.problem.fit(around.start),
            )
            likely = frozenset(np.flatnonzero(posterior.pip > 0.9).tolist())
            if not likely <= fit.members:
                fit = search.climb(likely | {t for t in fit.members if posterior.pip[t] > 0.5})
        return TermPosterior(posterior, around, search.spans)

    def picks(self, problem: Problem, posterior: TermPosterior, settings: Settings) -> Fit:
        """The refit of what is worth reporting, whatever `fdr` or `size` ask for."""
        plain = decide(posterior.reduced.problem, posterior.inner, settings).plain
        return self.fit(problem, self._columns(plain.support))

    def conclude(
        self, problem: Problem, posterior: TermPosterior, settings: Settings, warn: bool = True
    ) -> Answer:
        """The answer by column, with its table of terms."""
        around, spans = posterior.reduced, posterior.spans
        # The weights that are corrected for a model's sake say nothing about a background.
        own = _weighted(settings, self._weights_of(settings) * (around.weights > 0))
        inner = conclude(around.problem, posterior.inner, own, warn)
        pip = inner.pip * (self._weights > 0)
        pip[list(around.odds)] = [odds / (1 + odds) for odds in around.odds.values()]
        table = TermTable(
            self.terms.names, self.terms.owner, spans.ranks, pip, marginal(problem, spans)
        )
        decision = inner.support, inner.probability, inner.stand_ins, inner.beyond or 0.0
        fit, probability, stand_ins, beyond, table = by_columns(problem, settings, table, *decision)
        return inner.with_fit(fit)._replace(
            probability=probability,
            stand_ins=stand_ins,
            pip=pip[self.terms.owner] * (problem.design.lengths > 0),
            mean_coef=around.directions @ inner.mean_coef + around.shifts @ pip,
            scores=problem.marginal_z(),
            survivors=posterior.columns,
            beyond=beyond,
            terms=table,
        )


def by_columns(
    problem: Problem,
    settings: Settings,
    table: TermTable,
    picks: Indices,
    probability: Floats,
    stand_ins: dict[int, Indices],
    beyond: float,
) -> tuple[Fit, Floats, dict[int, Indices], float, TermTable]:
    """A decision by term, once the terms under its picks have joined: by column, and its table."""
    terms: Terms = settings.terms
    closed = terms.closed(picks[np.argsort(-probability.round(6), kind="stable")])
    support = np.sort(closed[table.df[closed] > 0][: settings.size])
    fit = fit_columns(problem, terms, np.sort(terms.columns_of(support)))
    owners, chances, df = terms.owner[fit.support], table.pip.copy(), table.df.copy()
    chances[picks], df[support] = probability, np.bincount(owners, minlength=df.size)[support]
    sets = {term: stand_ins.get(term, np.array([term])) for term in support.tolist()}
    table = table._replace(
        df=df,
        support=support,
        implied=~np.isin(support, picks),
        probability=chances[support],
        chi_square=losses(problem, terms, support, fit),
        stand_ins=sets,
    )
    others = {term: terms.columns_of(members[members != term]) for term, members in sets.items()}
    columns = {j: np.union1d(others[terms.owner[j]], [j]) for j in fit.support.tolist()}
    # A size can leave no room for a pick beside the terms under a better one.
    beyond += chances[np.setdiff1d(picks, support)].sum() - chances[support[table.implied]].sum()
    return fit, chances[owners], columns, max(float(beyond), 0.0), table


def _weighted(settings: Settings, weights: Floats) -> Settings:
    return replace(settings, prior_weights=weights, given_weights=None)
