"""The default method on summary statistics: as they are if they agree, or else with more noise."""

from dataclasses import dataclass, replace

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.choice import choose
from screenclean.adaptive.decision.findings import Finding
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.panels import tuning
from screenclean.adaptive.panels.agreement import exact_fit
from screenclean.adaptive.panels.misfits import Regions, describe
from screenclean.adaptive.panels.regions import fit_regions
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.designs.summary import Summarised, SummaryDesign
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.mistakes import judge
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option
from screenclean.steps.reduction import Reduction


def reduce_summary(given: Reduction) -> Reduction:
    """The reduction of summary statistics: the problem itself, or its noise model."""
    problem, guide, settings = given.problem, given.guide, given.settings
    design = problem.design
    assert isinstance(design, Summarised)
    if problem.yty == 0 or not settings.prior_weights.any():
        return given
    shares = np.ones(design.p) if design.shares is None else design.shares
    rows = design.panel_rows or np.inf
    if start := exact_fit(problem, guide, settings, shares, rows):
        return _Exact(**vars(replace(given, start=start)))
    regions, gram, scores = fit_regions(problem, design.local(), guide, shares, rows)
    wide = SummaryDesign(gram.toarray() if design.p <= 1000 else gram, design.n)
    edges = EdgeCollector(design.p, guide.delta, guide.bandwidth, None, True)
    wide.find_edges(edges, False)
    graph, thinned = edges.matrix((wide.lengths > 0).astype(float)), edges.max_degree is not None
    # Errors with heavy tails look like a multitude of weak signals, so the number of signals is
    # not learnt from those, but counted among the ones that stand out.
    plain = max(sum(noise.coef.size for _, noise in regions), 1)
    changed = replace(
        given,
        problem=Problem(wide, scores * wide.weights, None, problem.df, 1.0),
        settings=replace(settings, sp=settings.sp or min(plain, design.p / 2)),
        guide=Guide.of(graph, guide.delta, guide.bandwidth, thinned, settings.nm),
    )
    return _Widened(**vars(changed), given=given, regions=regions, shares=shares)


class _Exact(Reduction):
    """Scores that may be taken for those of the correlations' own rows."""

    def answer(self, posterior: Posterior) -> Answer:
        answer, design = super().answer(posterior), self.problem.design
        assert isinstance(design, Summarised)
        judge(design, None if self.settings.size else answer.support.size)
        return answer


@dataclass(frozen=True, kw_only=True)
class _Widened(Reduction):
    """The `given` scores with the noise of their `regions`, from samples of these `shares`."""

    given: Reduction
    regions: Regions
    shares: Floats

    @property
    def units(self) -> Floats:
        return self.given.problem.null_sigma * self.problem.design.weights * self.given.units

    def answer(self, posterior: Posterior) -> Answer:
        problem, design = self.given.problem, self.source.design
        assert isinstance(design, Summarised)
        words = self.source.recipe.labels.columns
        answer, parts = describe(super().answer(posterior), self.regions, words)
        flipped = sum(int(noise.flipped.sum()) for _, noise in self.regions)
        judge(design, None if self.settings.size else answer.support.size, flipped, bool(parts))
        if parts and design.n is None and np.abs(problem.marginal_z()).max() > tuning.LARGE:
            parts.append(f"Give {option('n')} too: t statistics this large may not be linear.")
        if parts:
            message = " ".join(["The z-scores contradict the correlation matrix.", *parts])
            warn(message, InconsistentSummaryWarning)
        if not self.settings.terms:
            findings = tuple(self._renamed(found, answer) for found in answer.findings)
            fit, probability, stand_ins, *_ = choose(
                self.problem, findings, answer.pip, self.settings
            )
            answer = answer.with_fit(fit)._replace(
                probability=probability, stand_ins=stand_ins, findings=findings
            )
        units, df = problem.null_sigma * self.problem.design.weights, problem.df or 2
        support, yty = answer.support, problem.yty or 0.0
        coef = answer.coef * units[support]
        explained = float(coef @ design.local().cross(support, support) @ coef)
        # A y'y that follows from t statistics cannot be at fault, but one that was given can.
        if yty != problem.df:
            problem.require_within_yty(explained)
        return answer._replace(
            coef=coef,
            std_error=answer.std_error * units[support],
            mean_coef=answer.mean_coef * units,
            scores=problem.marginal_z() * np.sqrt((df * self.shares - 1) / max(df - 1, 1)),
            sp=self.given.settings.sp or float(answer.pip.sum()),
            sigma=problem.variance(max(yty - explained, yty / 100), support.size) ** 0.5,
        )

    def _renamed(self, found: Finding, answer: Answer) -> Finding:
        """A finding named after the largest score among its equally good twins.

        Small differences of probability between near twins rest on correlations that are not known
        so closely. Their own scores do not.
        """
        given, lead = self.given.problem, found.lead
        twins = np.append(lead, np.setdiff1d(found.members, answer.misfits))
        good = np.abs(given.design.cross(twins, twins[:1])[:, 0]) >= tuning.TWINS
        good &= answer.pip[twins] >= answer.pip[lead] / 2
        sizes = given.scores[twins] ** 2 * np.minimum(self.shares[twins], 1) * good
        return found._replace(lead=int(twins[sizes.round(9).argmax()]))
