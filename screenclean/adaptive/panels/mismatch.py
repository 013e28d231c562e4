"""A noise model for scores whose correlations R come from other rows.

    z = Rβ + e,    e ~ N(0, Σ),    Σ = σ²R + vQ + D,    Q = R − Rββ'R / β'Rβ.

With the study's own R, only the first term is left. A panel of N rows gets each correlation a
little wrong, which gives v of about β'Rβ/N. That error is in what the signals do to the other
scores, and not in the signals themselves, hence Q. The diagonal D takes what a panel cannot know
at all: rare haplotypes, rounding, a smaller sample. Its entries have the law that makes those
errors t with two degrees of freedom, so that one bad score does not spoil its neighbours. A score
may also have the wrong sign. Given all that, the scores RΣ⁻¹z and the Gram matrix RΣ⁻¹R are an
ordinary regression.

Each score is judged as if its own variable might be a signal, so only its neighbours can discredit
it. A peak has to be contradicted by a near twin. Where a nearly singular R makes it a combination
of looser neighbours, it is their correlations that are wrong, and the peak keeps its evidence.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive.panels import tuning
from screenclean.adaptive.tuning import TYPICAL_SIZE
from screenclean.numerics.graph import component_labels
from screenclean.numerics.search import stepwise
from screenclean.numerics.stacks import Floats, Indices, Mask


class Evidence(NamedTuple):
    """Some correlations, and their scores for a y of variance 1.

    `df` are those of the study if σ is unknown, and `rows` those of the panel; either may be
    infinite. `lonely` are the leads with too few neighbours to be checked. `known` is the part of D
    that need not be estimated, and `background` what countless small effects add to σ².
    """

    R: Floats
    z: Floats
    df: float
    rows: float = np.inf
    lonely: Mask | bool = False
    known: Floats | float = 0.0
    background: float = 0.0


class Noise:
    """The noise of some scores and a working model, `support` and `coef`, estimated in turn.

    A signal needs a χ² of `bar` to join. `own` is the diagonal of D less its known part, `scale`
    that of its law, and `z` has the `flipped` scores turned. `deviance` is minus twice the log
    likelihood, and `lowest` the least eigenvalue of the matrix as it was given.
    """

    def __init__(self, evidence: Evidence, bar: float) -> None:
        self.evidence, self.bar, self.z = evidence, bar, evidence.z.copy()
        values, vectors = np.linalg.eigh((evidence.R + evidence.R.T) / 2)
        self.R, self.lowest = (vectors * values.clip(0)) @ vectors.T, min(float(values[0]), 0)
        # The mean square error of the entries. Negative eigenvalues show a part of it.
        shown = np.linalg.norm(values.clip(max=0)) / values.size
        self._error = max(1 / evidence.rows, float(shown / tuning.SHOWN) ** 2)
        self.lead = int(np.abs(self.z).argmax())
        top = abs(self.z[self.lead])
        # A panel's errors grow with the signal.
        self.v, self.strength = top**2 / tuning.FEWEST_ROWS, max(top / 10, 1) ** 2
        self.scale = tuning.FIRST_SCALE * self.strength
        self.own, self.flipped = np.full(self.z.size, self.scale), np.zeros(self.z.size, dtype=bool)
        # The variance of an effect that is left free: wide, but not so wide as to imitate a flip.
        self._prior = (2 * max(top, TYPICAL_SIZE)) ** 2
        self.twinned = np.count_nonzero(np.abs(self.R) >= tuning.TWINS, axis=1) > 1
        self.support = self._separate_peaks()
        self.coef = self.z[self.support]

    def _separate_peaks(self) -> Indices:
        """The lead, and the peaks beyond its reach that stand out even from the wide start.

        Left out of the first working model, they would be taken for noise, and widen it for good.
        """
        peaks, squares = [self.lead], self.z**2
        while True:
            squares = squares * (np.abs(self.R[peaks[-1]]) < related(self.evidence.rows))
            if squares.max() <= self.bar * (1 + self.v):
                return np.array(peaks)
            peaks.append(int(squares.round(9).argmax()))

    @property
    def gaps(self) -> Floats:
        """How far each score is from what the others predict for it."""
        return self._strain / self._sharpness

    def surprise(self, gaps: Floats) -> Floats:
        """The χ² of such gaps, for scores that have nothing wrong with them."""
        usual = np.maximum(1 / self._sharpness - self.own, 0) + np.minimum(self.scale, self.own)
        return gaps**2 / usual

    @property
    def misfits(self) -> Mask:
        """The scores that were turned, or that their neighbours contradict."""
        odd = (self.surprise(self.gaps) > tuning.MISFIT) & (np.abs(self.gaps) > tuning.HARMLESS)
        return self.flipped | odd

    @property
    def poor(self) -> bool:
        """Whether the noise is several times what a panel of a few hundred rows leaves."""
        few_rows = self.v > max(tuning.POOR_INFLATION * self.base, self.energy / tuning.FEWEST_ROWS)
        wide = few_rows or self.scale > tuning.FIRST_SCALE * self.strength
        # Only near twins tell a poor matrix from other noise.
        return bool((wide and self.twinned.any()) or self.lowest < -tuning.INDEFINITE)

    @property
    def cost(self) -> float:
        """The deviance, with a charge for each signal and twice that for each misfit."""
        return float(self.deviance + self.bar * (self.coef.size + 2 * self.misfits.sum()))

    def regression(self) -> tuple[Floats, Floats]:
        """The Gram matrix and the scores that are left once the noise is allowed for."""
        R, z, sizes = self.R, self.z, np.abs(self.z)
        peaks = sizes >= np.max(sizes * (np.abs(R) >= related(self.evidence.rows)), axis=1)
        peaks &= (sizes**2 > self.bar) & ~self.twinned & (self._strain * z > 0)
        # What a peak has beyond its neighbours' testimony is theirs to make up.
        excess = peaks * self.own * self._strain
        own = np.where(peaks, np.minimum(self.own, self.scale), self.own)
        uneven = tuning.UNEVEN * R[:, self.support] @ self.coef
        mixed = _inverse(self._covariance(own + uneven**2))[0] @ R
        gram = R @ mixed
        return (gram + gram.T) / 2, (z + R @ excess - excess) @ mixed

    def estimate(self, turns: int) -> "Noise":
        """Go on until the deviance has settled, or for so many turns."""
        before, most = np.inf, max(self.support.size, 1)
        for turn in range(1, turns + 1):
            size = self.support.size
            self._weigh(most)
            steady = abs(before - self.deviance) < tuning.SETTLED * self.z.size**0.5
            if turn % 2 and turn < turns and self._turn_signs():
                before, most = np.inf, self.support.size
            elif turn == turns or (turn % 2 and steady and size == self.support.size < most):
                break
            else:
                # The model grows by degrees, so that the noise keeps up with it.
                before, most = self.deviance, self.support.size * 3 // 2 + 1
                self._update_variances()
        return self

    def _covariance(self, own: Floats) -> Floats:
        """Σ for the working model, with this diagonal."""
        evidence, mean = self.evidence, self.R[:, self.support] @ self.coef
        self.energy = max(float(self.coef @ mean[self.support]), 1e-9)
        self.base = max(1 - self.energy / evidence.df, 0.01) + evidence.background
        self.v = max(self.v, self.energy * self._error)
        Q = self.R - np.outer(mean, mean) / self.energy
        if evidence.rows < np.inf and self.support.size:
            # A panel's regions pool distant variants. Each has the error of the signals in reach.
            reach = (np.abs(self.R[:, self.support]) > 1e-9) @ (self.coef * mean[self.support])
            Q *= np.sqrt(np.outer(reach.clip(0), reach.clip(0))) / self.energy
        self._shared = self.base * self.R + self.v * Q
        return self._shared + np.diag(own + evidence.known)

    def _weigh(self, most: int) -> None:
        """Refit the working model with at most so many signals, and judge each score."""
        R, z = self.R, self.z
        precision, log_det = _inverse(self._covariance(self.own))
        mixed = precision @ R
        information = np.einsum("ij,ij->j", mixed, R)
        regression = (lambda j: R[j] @ mixed, information, z @ mixed)
        self.support, self.coef, self.strengths = stepwise(
            *regression, self.support, self.bar, most
        )
        # The precision of the residual, which the working model's effects do not change. Nor do
        # those of lonely leads, which were chosen for their size and are no evidence of noise.
        free = np.union1d(self.support, np.flatnonzero(self.evidence.lonely))
        reach = mixed[:, free]
        weights = np.linalg.solve(R[free] @ reach + np.eye(free.size) / self._prior, reach.T)
        self._precision = precision - reach @ weights
        pull, ratios = self._precision @ z, self.scale / self.own
        tails = tuning.DEGREES * np.sum(ratios - 1 - np.log(ratios))
        self.deviance = float(log_det + z @ pull + tails)
        # Its diagonal, and its product with the residual, with each variable's own effect free too.
        carried = weights @ R
        lever = mixed.diagonal() - np.einsum("ij,ji->i", reach, carried)
        room = information - np.einsum("ij,ij->j", reach.T @ R, carried) + 1 / self._prior
        self._sharpness = np.maximum(self._precision.diagonal() - lever**2 / room, 1e-12)
        self._strain = pull - lever / room * (R @ pull)

    def _update_variances(self) -> None:
        """Multiply each variance by the squares that it has to explain over those it expects."""
        precision, own, pull = self._precision, self.own, self._precision @ self.z
        # With nothing to learn from, v falls back from its wide start.
        step = _ratio(pull @ self._shared @ pull - 0.5, np.vdot(precision, self._shared))
        self.v = max((self.base + self.v) * step - self.base, 0)
        step = _ratio(own @ pull**2, own @ precision.diagonal())
        # One step of EM for the t law, from the expected square of each score's own error.
        squares = (own * self._strain) ** 2 + np.maximum(own - own**2 * self._sharpness, 0)
        own = (tuning.DEGREES * self.scale + squares) / (tuning.DEGREES + 1)
        self.own = own * max(step, tuning.LEAST_SCALE / self.scale)
        self.scale = float(1 / np.mean(1 / self.own))

    def _turn_signs(self) -> bool:
        """Change the signs that fit far better so, of scores that do not bear on each other."""
        z, gaps, precision = self.z, self.gaps, self._precision
        gain = self.surprise(gaps) - self.surprise(gaps - 2 * z)
        gain -= np.where(self.flipped, -tuning.FLIP, tuning.FLIP)
        # A score that fits with neither sign has some other fault.
        gain[~self.flipped & (np.abs(gaps - 2 * z) > np.abs(z) / 2)] = 0
        chosen: list[int] = []
        for j in np.argsort(-gain.round(6), kind="stable")[: np.count_nonzero(gain > 0)].tolist():
            shift = np.abs(precision[j, chosen]) @ np.abs(2 * z[chosen])
            if shift < precision[j, j] * abs(z[j]) / 2:
                chosen.append(j)
        z[chosen] *= -1
        self.flipped[chosen] ^= True
        self.own[chosen] = self.scale
        return bool(chosen)


def fit_noise(evidence: Evidence, bar: float) -> Noise:
    """The noise, with the faint correlations between clusters or without, as fits better."""
    R, noise = evidence.R, Noise(evidence, bar)
    labels = component_labels(sparse.csr_array(np.abs(R) >= related(evidence.rows)))
    if labels.any():
        apart = Noise(evidence._replace(R=R * (labels[:, None] == labels)), bar)
        noise = min(noise, apart, key=lambda one: one.estimate(tuning.TRIAL).cost)
    if noise.estimate(tuning.TURNS).poor and noise.support.size > 1:
        # Another population's matrix is wrong about whole clusters, and they pass for signals.
        noise.bar *= 2
        noise.estimate(tuning.TURNS)
    return noise


def related(rows: float) -> float:
    """The least correlation that is not faint; unrelated variables hardly reach it by chance."""
    return float(np.clip(4.5 / rows**0.5, tuning.RELATED, 0.7))


def _ratio(seen: Any, expected: Any) -> float:
    """Their ratio, held back by a little agreement in case there is nothing to learn from."""
    return float(np.clip((seen + 1) / (expected + 1), 0.2, 5))


def _inverse(matrix: Floats) -> tuple[Floats, float]:
    """The inverse of a positive definite matrix, and the log of its determinant."""
    from scipy.linalg import cholesky, lapack

    root = cholesky(matrix, lower=True, check_finite=False)
    half = lapack.dpotri(root, lower=True)[0]
    return half + half.T - np.diag(half.diagonal()), 2 * float(np.log(root.diagonal()).sum())
