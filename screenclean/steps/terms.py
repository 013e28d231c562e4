"""The default method's steps by whole terms. They take and give columns, as the driver does."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.choice import decide
from screenclean.adaptive.decision.conclusion import conclude
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.sampler.posterior import Posterior, sample
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option
from screenclean.options.table import Settings
from screenclean.steps.reduction import Selector
from screenclean.terms import Terms
from screenclean.terms.fits import MOST_INVERTED, TermFit, fit_columns
from screenclean.terms.reduced import Directions, Reduced, reduced
from screenclean.terms.search import TermSearch
from screenclean.terms.spans import Spans
from screenclean.terms.table import TermTable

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
    """The steps for the terms of the settings. A model that is not `quadratic` has dense refits."""

    def __init__(self, settings: Settings, quadratic: bool) -> None:
        self.terms: Terms = settings.terms
        self._quadratic, self._weights = quadratic, np.zeros(len(self.terms.names))
        np.maximum.at(self._weights, self.terms.owner, settings.prior_weights)
        self._unit = self._weights.sum() / max(np.count_nonzero(self._weights), 1) or 1.0
        self._spans: Spans | None = None

    def _weights_of(self, settings: Settings) -> Floats:
        """A reduction's own corrections of the weights hold for single columns only."""
        own = settings.prior_weights[self.terms.first]
        return np.where(self.terms.single, own, self._weights) / self._unit

    def _search(self, problem: Problem, guide: Guide, settings: Settings) -> TermSearch:
        if self._spans is None or self._spans.design is not problem.design:
            self._spans = Spans(problem.design, self.terms, np.flatnonzero(self._weights))
        graph = guide.gram if settings.nm > 1 else None
        return TermSearch(problem, self._spans, self._weights_of(settings), settings.sp, graph)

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
        if not self._quadratic and support.size > MOST_INVERTED:
            widest = self.terms.owner[support][
                self.terms.widths[self.terms.owner[support]].argmax()
            ]
            raise ValueError(
                f"The term {self.terms.names[widest]!r} matters, and brings the model to "
                f"{support.size:,} columns. Only least squares fits more than {MOST_INVERTED:,}. "
                f"Name it in {option('groups')}, for an effect of each level, or merge levels."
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
                _weighted(settings, around),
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
        terms, around = self.terms, posterior.reduced
        own = _weighted(settings, around)
        inner = conclude(around.problem, posterior.inner, own, warn)
        ranked = inner.support[np.argsort(-inner.probability.round(6), kind="stable")]
        closed = terms.closed(ranked)
        support = np.sort(closed[self._weights[closed] > 0][: settings.size])
        fit = self.fit(problem, np.sort(terms.columns_of(support)))
        pip = inner.pip * (self._weights > 0)
        probability = pip.copy()
        probability[inner.support] = inner.probability
        implied = ~np.isin(support, inner.support)
        sets = {term: inner.stand_ins.get(term, np.array([term])) for term in support.tolist()}
        df = posterior.spans.ranks.copy()
        df[support] = np.bincount(terms.owner[fit.support], minlength=df.size)[support]
        losses = self._losses(problem, posterior.spans, support, fit)
        scores = _marginal(problem, posterior.spans)
        table = TermTable(
            terms.names,
            terms.owner,
            df,
            pip,
            scores,
            support,
            implied,
            probability[support],
            losses,
            sets,
        )
        others = {
            term: terms.columns_of(members[members != term]) for term, members in sets.items()
        }
        return inner.with_fit(fit)._replace(
            probability=probability[terms.owner[fit.support]],
            stand_ins={j: np.union1d(others[terms.owner[j]], [j]) for j in fit.support.tolist()},
            pip=pip[terms.owner] * (problem.design.lengths > 0),
            mean_coef=around.directions @ inner.mean_coef + around.shifts @ pip,
            scores=problem.marginal_z(),
            survivors=posterior.columns,
            beyond=max((inner.beyond or 0) - pip[support[implied]].sum(), 0.0),
            terms=table,
        )

    def _losses(self, problem: Problem, spans: Spans, support: Indices, fit: Fit) -> Floats:
        """The χ² of each term given the others but those over or around it, as in an ANOVA."""
        terms, chosen = self.terms, support.tolist()
        losses = np.bincount(terms.owner[fit.support], fit.z**2, len(terms.names)).astype(float)
        for term in chosen:
            over = {other for other in chosen if term in terms.under[other]}
            if over or terms.widths[term] > 1:
                rest = TermFit(problem, spans, set(chosen) - over - {term})
                if (larger := rest.joined(term)).rank == rest.rank:
                    rest = rest.without(*np.flatnonzero(terms.widths > terms.widths[term]).tolist())
                    larger = rest.joined(term)
                losses[term] = max(rest.rss - larger.rss, 0) / fit.sigma**2
        return losses[support]


def _weighted(settings: Settings, around: Reduced) -> Settings:
    return replace(settings, prior_weights=around.weights, given_weights=None)


def _marginal(problem: Problem, spans: Spans) -> Floats:
    """Each term's z-value when it is fitted alone; of several columns, by Wilson and Hilferty."""
    terms, df = spans.terms, spans.ranks.clip(1)
    scores = np.where(terms.single, problem.marginal_z()[terms.first], 0.0)
    gains, empty = np.zeros(df.size), TermFit(problem, spans, ())
    for stack in spans.stacks:
        along = np.einsum("mck,mc->mk", stack.basis, problem.scores[stack.columns])
        gains[stack.units[:, 0]] = (along**2).sum(axis=1)
    for term in spans.huge[df[spans.huge] < (problem.df or np.inf) / 2].tolist():
        gains[term] = empty.rss - empty.joined(term).rss
    cubic = np.cbrt(gains / problem.null_sigma**2 / df) - 1 + 2 / (9 * df)
    return np.where(terms.single, scores, (cubic * np.sqrt(4.5 * df)).clip(0))
