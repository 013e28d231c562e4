"""Averaged coefficients that allow for a little of everything.

What the clear findings leave may be a few weak signals, as the prior has it, or a tiny effect of
every column, and real responses are often of the second kind. That is ridge regression, with
effects from N(0, hσ²) and h integrated out. `mean_coef` averages the posterior mean with such a fit
beside the clear findings, and one without them, by their marginal likelihoods. The background takes
no part in the selection.
"""

from typing import Any

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.decision.choice import Decision
from screenclean.adaptive.model.prior import support_evidence
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, slices

# From columns that together explain a thousandth of σ² to ones that explain 10,000 σ².
_EXPLAINED = np.geomspace(1e-3, 1e4, 50)


def with_background(
    problem: Problem, weights: Floats, posterior: Posterior, decision: Decision
) -> Floats:
    """The posterior mean averaged with ridge fits, beside the clear findings and without."""
    columns, df = np.flatnonzero(weights), problem.df
    mean, pip, picks = posterior.mean, posterior.pip, decision.plain
    named = sum(found.nearby for found in decision.findings if found.credit > 0.5)
    unresolved = (pip.sum() - named) * (1 if (df or 0) > tuning.FEW_ROWS else 4)
    if df is None or unresolved <= tuning.UNRESOLVED:
        return mean
    roots, by_rows = np.sqrt(weights[columns]), problem.response is not None and df < columns.size
    if by_rows and (found := spectrum(problem.rows, weights)):
        values, vectors = found
    elif not by_rows and _affordable(columns.size, df):
        values, vectors = np.linalg.eigh(problem.design.gram(columns) * np.outer(roots, roots))
    else:
        return mean

    def ridge(held: Indices) -> tuple[float, Floats]:
        """Twice the log marginal likelihood of a ridge fit beside `held`, and the coefficients."""
        scores, rss = problem.residual(held, mean[held])
        along = vectors.T @ (
            problem.left_by(held, mean[held]) if by_rows else roots * scores[columns]
        )
        evidence, factors = _factors(
            problem, values.clip(0), along**2 * (values if by_rows else 1), rss
        )
        evidence += support_evidence(problem, rss, round(pip[held].sum()))
        solved, coef = vectors @ (along * factors), np.zeros(mean.size)
        coef[held] = mean[held]
        coef[columns] += roots * (
            roots * problem.with_response(solved).scores[columns] if by_rows else solved
        )
        return evidence, coef

    # Any one model understates the sparse prior's evidence: the picks', or a typical one.
    typical = support_evidence(problem, posterior.sigma**2 * (df - pip.sum()), round(pip.sum()))
    own = support_evidence(problem, picks.rss, picks.support.size)
    fits = [(max(own, typical) if problem.sigma is None else own, mean), ridge(columns[:0])]
    if clear := [found.members for found in decision.findings if found.credit > tuning.CLEAR]:
        fits.append(ridge(np.sort(np.concatenate(clear))))
    return blend([evidence / 2 for evidence, _ in fits], [coef for _, coef in fits])


def blend(logs: list[float], fits: list[Floats]) -> Floats:
    """The average of a sparse fit and then some ridge fits, with these log marginal likelihoods."""
    weights = np.exp((np.array(logs) - max(logs)) / tuning.TEMPER)
    weights[1:] *= tuning.RIDGE_ODDS
    return np.average(fits, axis=0, weights=weights)


def spectrum(design: Any, weights: Floats) -> tuple[Floats, Floats] | None:
    """The eigenvalues and vectors of XWX', for these prior weights; None if that is too much."""
    columns = np.flatnonzero(weights)
    if not _affordable(design.n, columns.size):
        return None
    kernel = np.zeros((design.n, design.n))
    for part in slices(columns.size, design.n, 2**21):
        block = design.columns(columns[part]) * np.sqrt(weights[columns[part]])
        kernel += block @ block.T
    return np.linalg.eigh(kernel)


def _affordable(order: int, terms: int) -> bool:
    """Whether a matrix of this order, each entry a sum of so many terms, takes about a second."""
    return order <= 1500 and order**2 * terms <= 2e10


def _factors(problem: Problem, values: Floats, squares: Floats, rss: float) -> tuple[float, Floats]:
    """Twice the log Bayes factor for a background, and the posterior mean of h / (1 + h · value).

    `squares` are the squared scores along the eigenvectors.
    """
    assert problem.df is not None
    h = _EXPLAINED[:, None] * problem.df / values.sum()
    factors = h / (1 + h * values)
    evidence = problem.evidence(rss, rss - factors @ squares, 0) - np.log1p(h * values).sum(axis=1)
    # No background at all is as likely beforehand as some.
    logs = np.append(evidence / 2 - np.log(h.size), 0)
    chances = np.exp(logs - logs.max())
    total = chances.sum()
    return float(2 * (logs.max() + np.log(total / 2))), chances[:-1] @ factors / total
