"""Scores that do not quite belong to their correlation matrix, as with a reference panel.

A small error in a nearly singular matrix looks like many huge effects that cancel. The other
explanation is noise in every direction: that the matrix is (1 − s)G + sI, with s and a larger σ
estimated by maximum likelihood. It is taken only if it explains the scores far better, so exact
summary statistics give the answer of the rows.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from screenclean.adaptive.rounds import Outcome
from screenclean.adaptive.tuning import plain_penalty
from screenclean.numerics.problem import Fit, OverexplainedError, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest

# A variance inflation beyond which a variable may be there only to cancel an error.
_INFLATED = 4.0
_SHRINKAGES = np.geomspace(1e-4, 0.5, 38)
# Twice the log likelihood ratio by which shrinking must win.
_DECISIVE = 20.0
_SAMPLED = 400
_TURNS = 4
# Eigenvalues below this are rounding error.
_ROUNDING = 1e-10


class Reconciled(NamedTuple):
    """An outcome and its problem. If that was shrunk, `misfits` seem to have the wrong sign."""

    problem: Problem
    outcome: Outcome
    shrinkage: float = 0.0
    misfits: Indices = np.empty(0, dtype=np.intp)


def reconcile(problem: Problem, solve: Callable[[Problem], Outcome]) -> Reconciled:
    """Solve the problem as given or, if that is far more credible, with its matrix shrunk."""
    if problem.design.shrunk(0) is None:
        return Reconciled(problem, solve(problem))
    try:
        given = solve(problem)
    except OverexplainedError:
        other = _solve_shrunk(problem, solve)
        fit = other.outcome.fit
        problem.require_within_yty(float(fit.coef @ problem.scores[fit.support]))
        if not _Spectrum(problem, fit.support).is_at_fault(problem.fit(fit.support[:0])):
            raise
        return other
    if given.settled and given.fit.variances.max(initial=1) < _INFLATED:
        return Reconciled(problem, given)
    other = _solve_shrunk(problem, solve)
    fits = given.fit, other.outcome.fit
    spectrum = _Spectrum(problem, np.union1d(fits[0].support, fits[1].support))
    plain, shrunk = (
        spectrum.deviance(fit, np.array([s]), fit.sigma)[0]
        + sum(plain_penalty(problem.design.p, size, None) for size in range(fit.support.size))
        for fit, s in zip(fits, (0, other.shrinkage), strict=True)
    )
    return other if shrunk + _DECISIVE < plain else Reconciled(problem, given)


def _solve_shrunk(problem: Problem, solve: Callable[[Problem], Outcome]) -> Reconciled:
    """Estimate the noise and the model in turn, starting from the empty model."""
    fit = problem.fit(np.empty(0, dtype=np.intp))
    # With a wrong matrix, y'y less the fit says nothing about σ, so y'y alone must do.
    sigma = least_sigma = fit.sigma
    spectrum = _Spectrum(problem, fit.support)
    for turn in range(_TURNS):
        if turn:
            # The median χ² is 0.455. Before any fit it would measure the signals, not the noise.
            typical = float(np.median(fit.scores[problem.design.lengths > 0] ** 2)) / 0.455
            sigma = max(least_sigma, typical**0.5)
        s = float(_SHRINKAGES[spectrum.deviance(fit, _SHRINKAGES, sigma).argmin()])
        design = problem.design.shrunk(s)
        assert design is not None
        shrunk, before = replace(problem, design=design, sigma=sigma, yty=None), fit.support
        outcome = solve(shrunk)
        if np.array_equal((fit := outcome.fit).support, before):
            break
    return Reconciled(shrunk, outcome, s, spectrum.misfits(problem.scores / sigma, s))


class _Spectrum:
    """The eigenvectors of G among the columns of a support and those with the largest scores."""

    def __init__(self, problem: Problem, support: Indices) -> None:
        columns = np.union1d(support, strongest(np.abs(problem.scores), _SAMPLED))
        self.groups = problem.design.unrelated(columns)
        self.parts = [np.linalg.eigh(problem.design.cross(group, group)) for group in self.groups]
        self.values = np.concatenate([values for values, _ in self.parts])

    def deviance(self, fit: Fit, shrinkages: Floats, sigma: float | None) -> Floats:
        """Minus twice the log likelihood of the residual scores for each s; None is the best σ."""
        pairs = zip(self.groups, self.parts, strict=True)
        rotated = np.concatenate([fit.scores[group] @ vectors for group, (_, vectors) in pairs])
        shapes = np.outer(1 - shrinkages, np.maximum(self.values, _ROUNDING)) + shrinkages[:, None]
        best = np.maximum((rotated**2 / shapes).mean(axis=1, keepdims=True), 1e-300)
        variances = shapes * (best if sigma is None else sigma**2)
        return (np.log(variances) + rotated**2 / variances).sum(axis=1)

    def is_at_fault(self, fit: Fit) -> bool:
        """Whether G is indefinite, or evidently not the covariance of the residual scores."""
        deviances = self.deviance(fit, np.append(0, _SHRINKAGES), None)
        return bool(self.values.min() < -1e-6 or deviances[0] > deviances.min() + _DECISIVE)

    def misfits(self, z: Floats, s: float) -> Indices:
        """The few variables whose z-scores the others would predict far better with a new sign."""
        gains = []
        for group, (values, vectors) in zip(self.groups, self.parts, strict=True):
            precision = (vectors / ((1 - s) * np.maximum(values, 0) + s)) @ vectors.T
            gains.append(4 * z[group] * (precision @ z[group] - precision.diagonal() * z[group]))
        gain = np.concatenate(gains)
        order = np.argsort(-gain, kind="stable")[:5]
        return np.concatenate(self.groups)[order[gain[order] > _DECISIVE]]
