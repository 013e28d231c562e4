"""The default method on summary statistics: as they are if they agree, or else with more noise."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.diagnostics import Words
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.panels import agreement
from screenclean.adaptive.panels.misfits import Verdict, check_consistency, describe
from screenclean.adaptive.panels.mismatch import Noise
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.designs.summary import Summarised, SummaryDesign
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.numerics.edges import EdgeCollector
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.table import Settings
from screenclean.steps.reduction import Reduction

# More wrong signs than this are no slips, if all scores or all correlations have one sign.
_SLIPS = 3
_TWINS = 0.95


def check_summary(problem: Problem, graph: sparse.csr_array | None, words: Words) -> None:
    """Warn of what looks wrong with summary statistics that are fitted as they are."""
    assert isinstance(problem.design, Summarised)
    if (suspicion := problem.design.suspicion) and suspicion.strong:
        warn(suspicion.message, InconsistentSummaryWarning)
    elif graph is not None:
        check_consistency(problem, graph, words)


def reduce_summary(given: Reduction) -> Reduction:
    """The reduction of summary statistics: the problem itself, or its noise model."""
    design, guide, settings = given.problem.design, given.guide, given.settings
    assert isinstance(design, Summarised)
    if given.problem.yty == 0 or not settings.prior_weights.any():
        return given
    study = agreement.Study(given.problem, design.local(), guide, design.shares, design.panel_rows)
    if study.is_exact(settings):
        return _Exact(**vars(replace(given, start=study.start)), study=study)
    verdict, suspicion = describe(study, given.source.recipe.labels.columns), design.suspicion
    turned = sum(int(noise.flipped.sum()) for noise in study.noises)
    if suspicion and (turned > _SLIPS or (verdict.warning and suspicion.strong)):
        raise ValueError(f"The scores contradict the matrix. {suspicion.message}")
    widened, lengths = _widened(study)
    edges = EdgeCollector(design.p, guide.delta, guide.bandwidth, None, True)
    widened.design.find_edges(edges, False)
    graph, thinned = edges.matrix((lengths > 0).astype(float)), edges.max_degree is not None
    # Errors with heavy tails look like a multitude of weak signals, so the number of signals is
    # not learnt from those, but counted among the ones that stand out.
    plain = max(sum(noise.coef.size for noise in study.noises), 1)
    changed = replace(
        given,
        problem=widened,
        settings=replace(settings, sp=settings.sp or min(plain, design.p / 2)),
        guide=Guide.of(graph, guide.delta, guide.bandwidth, thinned, settings.nm),
    )
    return _Widened(**vars(changed), study=study, verdict=verdict, sp=settings.sp)


@dataclass(frozen=True, kw_only=True)
class _Exact(Reduction):
    """Scores that may be taken for those of the correlations' own rows."""

    study: agreement.Study

    def answer(self, posterior: Posterior) -> Answer:
        answer, problem = super().answer(posterior), self.problem
        assert isinstance(problem.design, Summarised)
        _refuse_if_swamped(problem.design, answer, self.settings)
        # With y'y, effects that cancel have also had to account for the noise that they leave.
        close = self.study.doubt > 0 and problem.yty is None
        check_summary(
            problem, self.guide.gram if close else None, self.source.recipe.labels.columns
        )
        return answer


@dataclass(frozen=True, kw_only=True)
class _Widened(Reduction):
    """Scores with the noise of correlations from other rows. `sp` is the user's."""

    study: agreement.Study
    verdict: Verdict
    sp: float | None

    def answer(self, posterior: Posterior) -> Answer:
        study, verdict, design = self.study, self.verdict, self.study.problem.design
        assert isinstance(design, Summarised)
        answer = _strongest_named(super().answer(posterior), study, self.problem, verdict.misfits)
        units = study.unit * self.problem.design.weights
        coef = answer.coef * units[answer.support]
        _refuse_if_swamped(design, answer, self.settings)
        sigma = study.sigma(answer.support, coef)
        if design.suspicion and design.suspicion.strong:
            warn(design.suspicion.message, InconsistentSummaryWarning)
        if verdict.warning:
            warn(verdict.warning, InconsistentSummaryWarning)
        return answer._replace(
            coef=coef,
            std_error=answer.std_error * units[answer.support],
            mean_coef=answer.mean_coef * units,
            scores=study.given,
            sp=self.sp or float(answer.pip.sum()),
            sigma=sigma,
            misfits=verdict.misfits,
            cautions=(*verdict.cautions, *answer.cautions),
            notes=(*verdict.notes, *answer.notes),
        )


def _refuse_if_swamped(design: Summarised, answer: Answer, settings: Settings) -> None:
    """Raise if a likely mistake has had its usual result."""
    size, suspicion = answer.support.size, design.suspicion
    if (
        suspicion
        and settings.size is None
        and size > max(design.p / (10 if suspicion.strong else 2), 10)
    ):
        raise ValueError(
            f"{size:,} of {design.p:,} variables would be selected. {suspicion.message}"
        )


def _strongest_named(
    answer: Answer, study: agreement.Study, widened: Problem, misfits: Indices
) -> Answer:
    """The same findings, each named after the largest score among its equally good twins.

    Small differences of probability between near twins rest on correlations that are not known so
    closely. Their own scores do not.
    """
    support, cross = answer.support.copy(), study.design.cross
    coef = answer.coef / widened.design.lengths[support]
    for at, pick in enumerate(answer.support.tolist()):
        twins = np.setdiff1d(answer.stand_ins[pick], misfits)
        block = cross(twins, answer.support)
        good = (np.abs(block[:, at]) >= _TWINS) & (answer.pip[twins] >= answer.pip[pick] / 2)
        if good.any():
            own = study.z[twins] - np.delete(block, at, axis=1) @ np.delete(coef, at)
            sizes = np.abs(own) * np.sqrt(study.precisions[twins]) * good
            support[at] = twins[np.lexsort((twins != pick, -sizes.round(9)))[0]]
    if np.array_equal(support, answer.support) or np.unique(support).size < support.size:
        return answer
    order = np.argsort(support)
    fit = widened.fit(support[order])
    return answer.with_fit(fit)._replace(
        probability=answer.probability[order],
        stand_ins={int(support[k]): answer.stand_ins[answer.support[k]] for k in order},
    )


def _widened(study: agreement.Study) -> tuple[Problem, Floats]:
    """The regression that the noise model makes of a study, and the lengths of its columns.

    Outside the regions no score is notable once the leads are taken out, and each variable stands
    alone with what is left of its score.
    """
    p = study.z.size
    alone = (study.design.lengths > 0) / study.survey.variances / (1 + study.background)
    scores = study.survey.left * alone
    blocks: list[tuple[Indices, Noise]] = [
        (region.columns, noise) for region, noise in zip(study.regions, study.noises, strict=True)
    ]
    for columns, noise in blocks:
        alone[columns], scores[columns] = 0, noise.scores
    rows = np.concatenate([np.arange(p), *(np.repeat(c, c.size) for c, _ in blocks)])
    across = np.concatenate([np.arange(p), *(np.tile(c, c.size) for c, _ in blocks)])
    values = np.concatenate([alone, *(noise.gram.ravel() for _, noise in blocks)])
    gram = sparse.csr_array((values, (rows, across)), (p, p))
    design = SummaryDesign(gram.toarray() if p <= 1000 else gram, study.design.n)
    widened = Problem(design, scores * design.weights, None, study.problem.df, 1.0)
    return widened, design.lengths
