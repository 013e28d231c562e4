"""Whether summary statistics agree with their correlations as those of the same rows would.

Any scores can be fitted exactly by enough effects that cancel, so this is a choice between two
explanations: signals alone, each at the cost that the prior puts on it, or fewer signals and the
noise of `mismatch`. The second has to win decisively, so exact statistics keep the answer of
their rows, cancelling signals included.
"""

from functools import cached_property

import numpy as np

from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import TYPICAL_SIZE, penalty
from screenclean.adaptive.panels.mismatch import Evidence, Noise, fit_noise
from screenclean.adaptive.panels.regions import Region, Survey, filled, survey, tightest
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.numerics.problem import Design, Fit, OverexplainedError, Problem
from screenclean.numerics.stacks import Floats, Indices, strongest, without_repeats
from screenclean.options.table import Settings

# Twice the log likelihood ratio by which the noise model must win in some region.
_DECISIVE = 20.0
# Variances that exact statistics may have in every direction, from being printed to few digits.
_ROUNDING = np.array([1e-8, 1e-6, 1e-4])
# And the most, if negative eigenvalues show that the matrix has only two decimals.
_COARSEST = 0.01
# Variances of the small effects that all variables may have.
_BACKGROUND = np.append(0, np.geomspace(0.003, 3, 7))
# What is tried in their place: factors on σ², and variances of each score by itself.
_INFLATIONS, _SCALES = np.geomspace(1, 16, 13), np.geomspace(1e-4, 4, 16)
# The size of a large block, and the deviance for each of its scores that would do no harm.
_WIDE, _TOLERATED = 500, 0.02
# A variance inflation beyond which a variable may be there only to cancel an error.
_INFLATED = 4.0
# The largest scores, on which to look for what no effects could explain.
_SAMPLED = 300
# A χ² that no score among millions reaches by chance.
MISFIT = 30.0


class Study:
    """A problem from summary statistics, with its regions and what is fitted to them.

    `design` lacks the correlations that would be noise in a panel. `shares` are the sample sizes
    of the scores over the usual one, and `rows` those of the panel; None if equal, or not known.
    """

    def __init__(
        self,
        problem: Problem,
        design: Design,
        guide: Guide,
        shares: Floats | None,
        rows: int | None,
    ) -> None:
        self.problem, self.design, self.guide, self.rows = problem, design, guide, rows
        self.shares = np.ones(design.p) if shares is None else shares
        self.unit = problem.null_sigma
        self.z = problem.scores / self.unit
        # A score from a smaller sample was scaled up, and is notable only by its own measure.
        self.precisions = np.minimum(self.shares, 1)
        self.bar = penalty(design.p, 1, None)
        # After `is_exact`: its fit, and the most by which the noise model did better in a region.
        self.start: Fit | None = None
        self.doubt = -np.inf
        self.survey = self._survey(np.empty(0, dtype=np.intp))
        self._spectra: dict[bytes, tuple[Floats, Floats, Floats]] = {}
        self._noises: dict[int, Noise] = {}

    def indefiniteness(self, at: int) -> float:
        """How far the least eigenvalue of a region is below 0."""
        return max(-float(self._spectrum(self.regions[at].columns)[1][0]), 0)

    def _survey(self, wanted: Indices) -> Survey:
        rows = self.rows or np.inf
        return survey(self.design, self.guide, self.z, 1 / self.precisions, rows, wanted)

    @property
    def regions(self) -> list[Region]:
        """The regions, strongest first."""
        return self.survey.regions

    def _spectrum(self, columns: Indices) -> tuple[Floats, Floats, Floats]:
        """The correlations of some columns, with their eigenvalues and eigenvectors."""
        if (key := columns.tobytes()) not in self._spectra:
            block = self.design.cross(columns, columns)
            block = (block + block.T) / 2
            self._spectra[key] = (block, *np.linalg.eigh(block))
        return self._spectra[key]

    @property
    def given(self) -> Floats:
        """The z-score of each variable in its own sample."""
        df = self.problem.df or 2
        return self.problem.marginal_z() * np.sqrt((df * self.shares - 1) / max(df - 1, 1))

    def evidence(self, at: int) -> Evidence:
        """What the noise of one region is fitted to."""
        columns, z, leads, elsewhere = self.regions[at]
        R, values, vectors = self._spectrum(columns)
        if values[0] < -1e-9:
            R = (vectors * np.maximum(values, 0)) @ vectors.T
        # Of two nested samples, the smaller has this much noise of its own; and no direction is
        # known better than the most negative eigenvalue shows.
        known = np.abs(1 / self.shares[columns] - 1) - min(values[0], 0) / 4
        df = self.problem.df if self.problem.sigma is None else None
        # The strongest region shows best how much a signal disturbs the scores around it.
        rate = max(1 / (self.rows or np.inf), self.noise(0).rate if at else 0)
        background = self.background + rate * elsewhere
        return Evidence(R, z, leads, known, background, self.rows or np.inf, df or np.inf)

    def noise(self, at: int) -> Noise:
        """The noise of one region."""
        if at not in self._noises:
            self._noises[at] = fit_noise(self.evidence(at), self.bar)
        return self._noises[at]

    @property
    def noises(self) -> list[Noise]:
        """The noise of each region."""
        return [self.noise(at) for at in range(len(self.regions))]

    @cached_property
    def background(self) -> float:
        """The variance that countless small effects add to every score, at the least.

        It is measured away from the strong leads, whose neighbours have errors of their own, and
        without the others that stand out from it. Two standard errors are taken off.
        """
        _, coef, left, variances, crowding, quiet = self.survey
        count, rest = max(int(quiet.sum()), 1), np.sum((left**2 / variances)[quiet])
        squares = (coef**2 * self.precisions)[quiet & (coef != 0)]
        variance = 1.0
        for _ in range(5):
            variance = (rest + squares[squares < self.bar * variance].sum()) / count
        return max(float(variance * (1 - 2 * np.sqrt(2 * crowding / count))) - 1, 0)

    def sigma(self, support: Indices, coef: Floats) -> float:
        """σ, given or else from what some effects explain."""
        yty = self.problem.yty or 0.0
        explained = float(coef @ self.design.cross(support, support) @ coef) if support.size else 0
        # A y'y that follows from t statistics cannot be at fault, but one that was given can.
        if yty != self.problem.df:
            self.problem.require_within_yty(explained)
        return float(np.sqrt(self.problem.variance(max(yty - explained, yty / 100), support.size)))

    def is_exact(self, settings: Settings) -> bool:
        """Whether the scores may be taken for those of the correlations' own rows."""
        n = self.design.n
        if (self.rows and n and not 0.8 < n / self.rows < 1.25) or np.ptp(self.shares) > 0.05:
            return False
        if self._is_impossible():
            return False
        try:
            fit = self.start = first_fit(self.problem, self.guide, settings)
        except OverexplainedError:
            return False
        if self._is_spread(fit):
            return False
        plain = found = self.survey
        if (inflated := fit.support[fit.variances > _INFLATED]).size:
            found = self._survey(inflated)
        self.survey = filled(self.design, self.guide, found)
        for at in range(len(self.regions)):
            self.doubt = max(self.doubt, self._advantage(at, fit))
            if self.doubt > _DECISIVE:
                # The variables of a fit that has run away would only swamp the regions.
                wild = inflated.size > np.count_nonzero(plain.coef) + 10
                self.survey, self._noises = plain if wild else found, {}
                vars(self).pop("background", None)
                return False
        return True

    def _is_impossible(self) -> bool:
        """Whether the scores vary where the correlations allow nothing, whatever the effects."""
        columns = strongest(np.abs(self.z), _SAMPLED)
        if not columns.size:
            return False
        values, vectors = np.linalg.eigh(self.problem.design.cross(columns, columns))
        stray = self.z[columns] @ vectors[:, values < _ROUNDING[0]]
        allowed = np.clip(-values[0], 10 * _ROUNDING[-1], 5 * _COARSEST)
        return bool(stray @ stray > (stray.size + MISFIT) * allowed)

    def _deviances(self, columns: Indices, fit: Fit) -> tuple[float, float]:
        """Those of a fit's residual scores: as exact ones, and with more noise in them all."""
        _, values, vectors = self._spectrum(columns)
        rounding = np.append(_ROUNDING, _SCALES[min(-values[0], _COARSEST) > _SCALES])
        values = np.maximum(values, 0)
        squares, variance = (
            (fit.scores[columns] @ vectors / self.unit) ** 2,
            (fit.sigma / self.unit) ** 2,
        )

        def least(shared: Floats, own: Floats) -> float:
            variances = variance * shared[:, None] + own[:, None]
            return float((np.log(variances) + squares / variances).sum(axis=-1).min())

        exact = least(values + np.outer(_BACKGROUND, values**2), rounding)
        return exact, least(np.outer(_INFLATIONS, values), _SCALES)

    def _is_spread(self, fit: Fit) -> bool:
        """Whether the residual is too wide on a large block, chosen without a look at the scores.

        A panel errs most in the directions of least variance, which a small region does not have.
        """
        used = self.design.lengths > 0
        near = self.regions[0].columns if self.regions else fit.support[:0]
        ranked = np.concatenate([near, tightest(self.guide, used), np.flatnonzero(used)])
        columns = np.sort(without_repeats(ranked)[:_WIDE])
        deviances = np.array(self._deviances(columns, fit))
        size, leads = (
            np.isin(fit.support, columns).sum(),
            np.count_nonzero(self.survey.coef[columns]),
        )
        if size > 2 * leads + 10:
            # So many may have taken up the very errors, and then what the leads leave shows them.
            plain = fit._replace(scores=self.survey.left * self.unit, sigma=self.unit)
            saved = (size - leads) * penalty(self.design.p, fit.support.size // 2, None)
            deviances = np.minimum(deviances, np.array(self._deviances(columns, plain)) - saved)
        return bool(deviances[1] + _DECISIVE + _TOLERATED * columns.size < deviances[0])

    def _advantage(self, at: int, fit: Fit) -> float:
        """Twice the log odds of the noise model against `fit`, in one region."""
        columns, sigma = self.regions[at].columns, fit.sigma / self.unit
        exact, wider = self._deviances(columns, fit)
        # Signals outside the region count too, if they are there for its sake.
        near = np.flatnonzero(np.isin(fit.support, columns) | (fit.variances > _INFLATED))
        if near.size:
            tight = np.abs(self.design.cross(columns, fit.support[near])).max(axis=0) > 0.5
            near = near[tight]
        if fit.variances[near].max(initial=1) < _INFLATED and exact < wider + _DECISIVE / 4:
            return -np.inf
        noise, charge = self.noise(at), penalty(self.design.p, fit.support.size // 2, None)
        exact += _cost(fit.coef[near] / fit.sigma, np.inf, charge)
        other = noise.deviance + _cost(noise.coef / sigma, noise.strengths, charge)
        # Two signals can imitate any one bad score of a pair, and then they are believed.
        odd = max(int(np.sum(noise.surprise > MISFIT / 2)), int(not noise.flipped.any()))
        small = np.count_nonzero(noise.flipped & (self.regions[at].z ** 2 < self.bar))
        other += charge * (2 * (odd + small) + np.count_nonzero(noise.flipped))
        return float(exact - other)


def _cost(sizes: Floats, strengths: Floats | float, charge: float) -> float:
    """Minus twice the log prior of some effects, or what would be lost without them if less."""
    logs = np.log(np.maximum(np.abs(sizes) / TYPICAL_SIZE, 1))
    # The prior learns a size that many signals share, so only the smallest of those pays for it.
    excess = np.diff(np.sort(logs), prepend=0)[logs.argsort().argsort()] if logs.size > 4 else logs
    return float(np.minimum(charge + 2 * logs + 2 * np.log1p(2 * excess**2), strengths).sum())
