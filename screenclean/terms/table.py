"""What a fit says of each term."""

from collections.abc import Hashable, Mapping
from typing import NamedTuple

import numpy as np

from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.terms.fits import TermFit
from screenclean.terms.spans import Spans
from screenclean.terms.structure import Terms


class TermTable(NamedTuple):
    """`owner` goes with the columns, the others with all terms, and from `support` on with that.

    A term is `implied` if it is there only because an interaction lies over it. `chi_square` is
    what the fit would lose without it, in units of σ², before the terms over it are fitted. Its
    score is the z-value that is as far out as its χ² when it is fitted alone.
    """

    names: tuple[Hashable, ...]
    owner: Indices
    df: Indices
    pip: Floats
    scores: Floats
    support: Indices = np.empty(0, np.intp)
    implied: Mask = np.empty(0, bool)
    probability: Floats = np.empty(0)
    chi_square: Floats = np.empty(0)
    stand_ins: Mapping[int, Indices] = {}


def losses(problem: Problem, terms: Terms, support: Indices, fit: Fit) -> Floats:
    """The χ² of each term given the others but those over or around it, as in an ANOVA."""
    spans, chosen = Spans(problem.design, terms, support), set(support.tolist())
    found = np.bincount(terms.owner[fit.support], fit.z**2, len(terms.names)).astype(float)
    for term in chosen:
        over = {other for other in chosen if term in terms.under[other]}
        if over or terms.widths[term] > 1:
            rest = TermFit(problem, spans, chosen - over - {term})
            if (larger := rest.joined(term)).rank == rest.rank:
                rest = rest.without(*np.flatnonzero(terms.widths > terms.widths[term]).tolist())
                larger = rest.joined(term)
            found[term] = max(rest.rss - larger.rss, 0) / fit.sigma**2
    return found[support]


def marginal(problem: Problem, spans: Spans) -> Floats:
    """Each term's z-value when it is fitted alone; of several columns, by Wilson and Hilferty."""
    terms, df = spans.terms, spans.ranks.clip(1)
    gains, empty = np.zeros(df.size), TermFit(problem, spans, ())
    for stack in spans.stacks:
        along = np.einsum("mck,mc->mk", stack.basis, problem.scores[stack.columns])
        gains[stack.units[:, 0]] = (along**2).sum(axis=1)
    for term in spans.huge[df[spans.huge] < (problem.df or np.inf) / 2].tolist():
        gains[term] = empty.rss - empty.joined(term).rss
    cubic = np.cbrt(gains / problem.null_sigma**2 / df) - 1 + 2 / (9 * df)
    several = (cubic * np.sqrt(4.5 * df)).clip(0)
    return np.where(terms.single, problem.marginal_z()[terms.first], several)
