"""A noise model for scores whose correlations R come from other rows.

    z = Rβ + e,    e ~ N(0, Σ),    Σ = σ²R + vQ + D,    Q = R − Rββ'R / β'Rβ.

With the study's own R, only the first term is left. A panel of N rows gets each correlation a
little wrong, which gives v of about β'Rβ/N. That error is in what the signals do to the other
scores, and not in the signals themselves, hence Q. The diagonal D takes what a panel cannot know
at all: rare haplotypes, rounding, a smaller sample. Its entries have the law that makes those
errors t with two degrees of freedom, so that one bad score does not spoil its neighbours. A score
may also have the wrong sign. Given all that, the scores RΣ⁻¹z and the Gram matrix RΣ⁻¹R are an
ordinary regression.

Each score is judged as if its own variable might be a signal. So only its neighbours can discredit
it, and a signal that has none is never explained away.

Where the fit is poor, R has one of two further faults. Its faint correlations may be all noise, as
between distant variants; they are dropped if that fits better. Or it is another population's, and
wrong about whole clusters of variables. That looks like many signals, so with many, Σ gets a term
wQ² as well.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive.model.prior import TYPICAL_SIZE
from screenclean.adaptive.panels.regions import chance_correlation
from screenclean.adaptive.panels.stepwise import stepwise
from screenclean.numerics.graph import component_labels
from screenclean.numerics.stacks import Floats, Indices, Mask

_DEGREES = 2.0
# The fit ends once the deviance changes by less than this, times the root of the region's size.
_TURNS, _SETTLED = 30, 0.03
# Twice the log odds against a wrong sign.
_FLIP = 12.0
# The noise starts wide, v as for a tiny panel, so that errors neither pass for the first signals
# nor discredit them.
_FEWEST_ROWS = 100
_FIRST_SCALE, _LEAST_SCALE, _FIRST_W = 0.1, 1e-5, 0.05
# More than a panel of a few hundred from the right population leaves around a score of 10.
_USUAL_SCALE, _USUAL_INFLATION = 0.02, 4.0
# So many signals are suspect at twice that noise, and twice as many at once.
_SEVERAL = 4
# Scores differ by this share of their size from imputation and missing calls alone. It is too
# little to estimate beside the other errors, but it decides between near twins.
_UNEVEN = 0.02
# A correlation that a panel of a few hundred rows does not reach by chance.
_FAINT = 0.25
# A lead whose squared correlations sum to less than this has too few neighbours to be checked.
_LONELY = 4.0


class Evidence(NamedTuple):
    """A region's correlations, which are positive semidefinite, and scores for a y of variance 1.

    The region is there because the scores of its `leads` are large. `known` is the part of D that
    need not be estimated, and `background` what small effects and other regions add to σ². `rows`
    are those of the panel, and `df` those of the study if σ is unknown; either may be infinite.
    """

    R: Floats
    z: Floats
    leads: Indices
    known: Floats
    background: Floats
    rows: float
    df: float


class Noise(NamedTuple):
    """The regression that the noise leaves, and a working model's `coef` with the χ² of each.

    `expected` is what the others predict for each score, and `surprise` the χ² of the gap, once
    the `flipped` ones are turned. `inflation` is 1 + v/σ², and `scale` that of D; `excess` is how
    many times their usual values they reach, or infinite with w. `rate` is v / β'Rβ, and
    `deviance` is minus twice the log likelihood.
    """

    gram: Floats
    scores: Floats
    coef: Floats
    strengths: Floats
    flipped: Mask
    expected: Floats
    surprise: Floats
    inflation: float
    scale: float
    excess: float
    rate: float
    deviance: float


def fit_noise(evidence: Evidence, bar: float) -> Noise:
    """Estimate the noise and a working model in turn; a signal needs a χ² of `bar` to join."""
    noise = _Fit(evidence, bar, 0.0).run()
    # Faint correlations that are only noise contradict a strong signal, and may have ousted it.
    if noise.excess > 1 or ((noise.surprise > bar) | noise.flipped)[evidence.leads].any():
        faint = max(_FAINT, chance_correlation(evidence.rows))
        labels = component_labels(sparse.csr_array(np.abs(evidence.R) >= faint))
        if labels.any():
            apart = evidence._replace(R=evidence.R * (labels[:, None] == labels))
            other = _Fit(apart, bar, 0.0).run()
            if _cost(other, bar) < _cost(noise, bar):
                evidence, noise = apart, other
    if noise.coef.size >= _SEVERAL and noise.excess > max(2 * _SEVERAL / noise.coef.size, 1):
        return _Fit(evidence, bar, _FIRST_W).run()._replace(excess=np.inf)
    return noise


def _cost(noise: Noise, bar: float) -> float:
    """The deviance, with a charge for each signal and twice that for each misfit."""
    odd = noise.flipped | (noise.surprise > 2 * bar)
    return noise.deviance + bar * (noise.coef.size + 2 * int(odd.sum()))


class _Fit:
    """The state of the estimation. `own` is the diagonal of D, less its known part."""

    def __init__(self, evidence: Evidence, bar: float, w: float) -> None:
        self.evidence, self.bar, self.w = evidence, bar, w
        self.R, self.z = evidence.R, evidence.z.copy()
        top = np.abs(self.z).max()
        self.v = top**2 / _FEWEST_ROWS
        # A panel's errors grow with the signal.
        self.strength = max(top / 10, 1) ** 2
        # The variance of an effect that is left free: wide, but not so wide as to imitate a flip.
        self.prior = (2 * max(top, TYPICAL_SIZE)) ** 2
        self.scale = _FIRST_SCALE * self.strength
        self.own, self.flipped = np.full(self.z.size, self.scale), np.zeros(self.z.size, dtype=bool)
        self.support, self.coef = np.empty(0, dtype=np.intp), np.empty(0)

    def run(self) -> Noise:
        before, most = np.inf, 1
        for turn in range(_TURNS):
            size, signs = self.support.size, turn % 2 == 0
            self._weigh(most)
            if turn == _TURNS - 1:
                break
            if signs and self._turn_signs():
                before, most = np.inf, self.support.size
                continue
            steady = abs(before - self.deviance) < _SETTLED * self.z.size**0.5
            if signs and steady and size == self.support.size < most:
                break
            # The model grows by degrees, so that the noise keeps up with it.
            before, most = self.deviance, self.support.size * 3 // 2 + 1
            self._update_variances()
        gap, mean = self.strain / self.sharpness, self.R[:, self.support] @ self.coef
        mixed = _inverse(self._covariance() + np.diag((_UNEVEN * mean) ** 2))[0] @ self.R
        gram = self.R @ mixed
        # Only close neighbours tell D from the other noise. Without them it is where it started.
        close = np.count_nonzero(np.abs(self.R) > 2 * _FAINT, axis=1) > 1
        learnt = (self.own * self.precision.diagonal()) @ close
        scale = float(self.scale * learnt / (learnt + 1))
        own = (scale + self.evidence.known.min()) / _USUAL_SCALE
        excess = max(own, self.inflation / _USUAL_INFLATION) / self.strength
        return Noise(
            (gram + gram.T) / 2,
            self.z @ mixed,
            self.coef,
            self.strengths,
            self.flipped,
            self.z - gap,
            gap**2 / self._usual_variances(),
            self.inflation,
            scale,
            excess,
            self.v / max(self.energy, self.bar),
            self.deviance,
        )

    def _covariance(self) -> Floats:
        """Σ for the working model."""
        R, evidence = self.R, self.evidence
        near = R[:, self.support]
        mean = near @ self.coef
        shares = self.coef * mean[self.support]
        base = max(1 - shares.sum() / evidence.df, 0.01) + evidence.background
        self.base, self.energy = float(base.mean()), float(shares.sum())
        v = np.full(self.z.size, self.v)
        if evidence.rows < np.inf and self.support.size:
            # A region may pool distant variants, and each has the error of the signals in reach.
            local = np.maximum((np.abs(near) > 1e-9) @ shares, 1e-9)
            self.energy = float(local.max())
            self.v = max(self.v, self.energy / evidence.rows)
            v = self.v * local / self.energy
        self.inflation = 1 + self.v / self.base
        Q = R - np.outer(mean, mean) / max(shares.sum(), 1e-9)
        self.shared = R * np.sqrt(np.outer(base, base)) + Q * np.sqrt(np.outer(v, v))
        self.clustered = Q @ Q if self.w and self.support.size else np.zeros_like(R)
        return self.shared + self.w * self.clustered + np.diag(self.own + evidence.known)

    def _weigh(self, most: int) -> None:
        """Refit the working model with at most so many signals, and judge each score."""
        R, z = self.R, self.z
        precision, log_det = _inverse(self._covariance())
        mixed = precision @ R
        information = np.einsum("ij,ij->j", mixed, R)
        self.support, self.coef, self.strengths = stepwise(
            lambda j: R[j] @ mixed, information, z @ mixed, self.support, self.bar, most
        )
        # The precision of the residual, which the working model's effects do not change.
        reach = mixed[:, self.support]
        weights = self._absorbed(reach, self.support)
        self.precision = precision - reach @ weights
        pull, ratios = self.precision @ z, self.scale / self.own
        self.deviance = float(log_det + z @ pull + _DEGREES * np.sum(ratios - 1 - np.log(ratios)))
        # Its diagonal, and its product with the residual, with each variable's own effect free too.
        carried = weights @ R
        lever = mixed.diagonal() - np.einsum("ij,ji->i", reach, carried)
        room = information - np.einsum("ij,ij->j", reach.T @ R, carried) + 1 / self.prior
        self.sharpness = np.maximum(self.precision.diagonal() - lever**2 / room, 1e-12)
        self.strain = pull - lever / room * (R @ pull)

    def _absorbed(self, reach: Floats, columns: Indices) -> Floats:
        """W such that P − PRW is the precision P with some effects free; `reach` is their PR."""
        inner = self.R[columns] @ reach + np.eye(columns.size) / self.prior
        return np.asarray(np.linalg.solve(inner, reach.T), dtype=float)

    def _usual_variances(self) -> Floats:
        """The variance of each score given the others, if nothing were wrong with it."""
        return np.maximum(1 / self.sharpness - self.own, 0) + np.minimum(self.scale, self.own)

    def _update_variances(self) -> None:
        """Multiply each variance by the squares that it has to explain over those it expects."""
        # A lead was chosen for its size, which is no evidence of noise if it has no neighbours.
        free = np.setdiff1d(self.evidence.leads, self.support)
        squares = self.R[free] ** 2
        free = free[np.sum(squares * (squares > _FAINT**2), axis=1) < _LONELY]
        reach = self.precision @ self.R[:, free]
        precision = self.precision - reach @ self._absorbed(reach, free)
        pull = precision @ self.z

        # With nothing to learn from, v falls back from its wide start.
        step = _ratio(pull @ self.shared @ pull - 0.5, np.vdot(precision, self.shared))
        self.v = max((self.base + self.v) * step - self.base, 0)
        self.w *= _ratio(pull @ self.clustered @ pull, np.vdot(precision, self.clustered))
        own = self.own
        factor = max(_ratio(own @ pull**2, own @ precision.diagonal()), _LEAST_SCALE / self.scale)
        # One step of EM for the t law, from the expected square of each score's own error.
        squares = (own * self.strain) ** 2 + np.maximum(own - own**2 * self.sharpness, 0)
        self.own = factor * (_DEGREES * self.scale + squares) / (_DEGREES + 1)
        self.scale = float(1 / np.mean(1 / self.own))

    def _turn_signs(self) -> bool:
        """Change the signs that fit far better so, of scores that do not bear on each other."""
        z, gap = self.z, self.strain / self.sharpness
        gain = (gap**2 - (gap - 2 * z) ** 2) / self._usual_variances()
        gain -= np.where(self.flipped, -_FLIP, _FLIP)
        # A score that fits with neither sign has some other fault.
        gain[~self.flipped & (np.abs(gap - 2 * z) > np.abs(z) / 2)] = 0
        chosen: list[int] = []
        for j in np.argsort(-gain.round(6), kind="stable")[: np.count_nonzero(gain > 0)].tolist():
            shift = np.abs(self.precision[j, chosen]) @ np.abs(2 * z[chosen])
            if shift < self.precision[j, j] * abs(z[j]) / 2:
                chosen.append(j)
        z[chosen] *= -1
        self.flipped[chosen] ^= True
        self.own[chosen] = self.scale
        return bool(chosen)


def _ratio(seen: Any, expected: Any) -> float:
    """Their ratio, held back by a little agreement in case there is nothing to learn from."""
    return float(np.clip((seen + 1) / (expected + 1), 0.2, 5))


def _inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the log of its determinant."""
    from scipy.linalg import cholesky, lapack

    root = cholesky(matrix, lower=True, check_finite=False)
    half = lapack.dpotri(root, lower=True)[0]
    return half + half.T - np.diag(half.diagonal()), 2 * float(np.log(root.diagonal()).sum())
