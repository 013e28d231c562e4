"""The prior of the default method, on columns of unit length.

Each variable is a signal with odds λw/p, where w is its prior weight. The rate λ has a density
proportional to (λ + ½)^−1.5: none or a few signals are likeliest, but many are not ruled out.

A signal has a size μ from a geometric grid, and its effect is N(±μ, (μ/5)²). Around the median
effect there are finer and narrower sizes too. The shares of the sizes have a Dirichlet law, centred
on a heavy-tailed one around 6σ. So if the signals are alike, their size is learnt, and the paper's
least strength with it; and if they are not, little is lost.
"""

from dataclasses import dataclass

import numpy as np

from screenclean.numerics.problem import Fit
from screenclean.numerics.stacks import Floats, Mask

# Neighbouring sizes overlap enough for their mixtures to be smooth.
_RATIO, _SPREAD = 1.45, 0.2
_FINE, _FINE_SPREAD = 1.1 ** np.arange(-3, 3), 0.04
# The base law of log(size / σ) is Cauchy. It fades out below the size that no test could detect.
TYPICAL_SIZE, _WIDTH, _FAINTEST = 6.0, 0.7, 1.8
# The base law counts for as much as this many signals.
_CONCENTRATION = 1.0
_BELOW_EDGE = 0.01
_RATE_POWER, _RATE_SHIFT, _RATE_STEP = 1.5, 0.5, 0.1


@dataclass(frozen=True)
class Prior:
    """The grids of sizes and of rates, for p variables.

    `log_odds_mass` includes the chance of no signal at all. With an `edge`, the sizes start at a
    given least strength.
    """

    p: int
    sizes: Floats
    spreads: Floats
    log_odds: Floats
    log_odds_mass: Floats
    edge: bool

    @classmethod
    def of(
        cls, weights: Floats, capacity: int, fit: Fit, sp: float | None, tau: float | None
    ) -> "Prior":
        """The prior with grids that cover a first fit."""
        p, effects, sigma = int(np.count_nonzero(weights)), np.abs(fit.coef), fit.sigma
        top = max(3 * effects.max(initial=0), 40 * sigma)
        if tau is None:
            anchor = float(np.median(effects)) if effects.size else TYPICAL_SIZE * sigma
            # σ may yet fall far, if the first fit has missed many signals.
            low, fine = 0.4 * sigma, anchor * _FINE
        else:
            anchor = low = tau * sigma
            fine = anchor * _FINE / _FINE[0]
        first, last = np.log(np.array([low, max(top, 3 * low)]) / anchor) / np.log(_RATIO)
        coarse = anchor * _RATIO ** np.arange(np.ceil(first) + (tau is not None), last + 1)
        sizes, spreads = np.append(fine, coarse), np.append(_FINE_SPREAD * fine, _SPREAD * coarse)
        if tau is not None:
            # Hardly any effect may fall below the least strength. The last size is for those that
            # do, which would otherwise be imitated by large ones that cancel.
            spreads = np.minimum(spreads, (sizes - anchor) / 2.5 + anchor / 100)
            sizes, spreads = np.append(sizes, 0.75 * anchor), np.append(spreads, 0.1 * anchor)
        if sp is not None:
            odds = np.log([sp / max(p - sp, 0.5)])
            return cls(p, sizes, spreads, odds, np.zeros(1), tau is not None)
        # At the most, a variable is as likely to be a signal as not.
        rates = np.exp(np.arange(np.log(0.01), np.log(max(min(capacity, p), 1)), _RATE_STEP))
        mass = np.log(rates) - _RATE_POWER * np.log(rates + _RATE_SHIFT)
        levels, counts = np.unique(np.log(weights[weights > 0]).round(2), return_counts=True)
        mass -= np.log1p(np.outer(rates / p, np.exp(levels))) @ counts
        return cls(p, sizes, spreads, np.log(rates / p), mass, tau is not None)

    def base(self, sigma: Floats) -> Floats:
        """The Dirichlet parameters of the sizes' shares, a row for each σ."""
        sizes = self.sizes / sigma[:, None]
        centre = sizes[:, :1] if self.edge else TYPICAL_SIZE
        # The fine sizes together count for about one of the others.
        mass = np.where(np.arange(self.sizes.size) < _FINE.size, 1 / _FINE.size, 1.0)
        mass = mass / (1 + (np.log(sizes / centre) / _WIDTH) ** 2)
        if self.edge:
            mass[:, -1] *= _BELOW_EDGE
        else:
            mass /= 1 + np.minimum(_FAINTEST / sizes, 100) ** 10
        return _CONCENTRATION * mass / mass.sum(axis=1, keepdims=True)

    def log_chance(self, counts: Floats, sigma: Floats) -> Floats:
        """The log probability of sizes with these `counts`, as far as it depends on σ."""
        from scipy.special import gammaln

        base = self.base(sigma)
        return (gammaln(base + counts) - gammaln(base)).sum(axis=1)

    def likely_shares(self, fit: Fit) -> Floats:
        """Shares of the sizes that suit the estimates of a fit."""
        counts = self._sizes_of(fit, 0)[0]
        return counts / counts.sum()

    def believable(self, fit: Fit) -> Mask:
        """Which estimates of a fit are likelier to be signals than the largest of the noise."""
        return self._sizes_of(fit, self.p - fit.support.size)[1] > 0.5

    def _sizes_of(self, fit: Fit, nulls: int) -> tuple[Floats, Floats]:
        """By EM: the number of signals of each size, and each estimate's chance of being one."""
        base = self.base(np.array([fit.sigma]))[0] + 1e-300
        errors = fit.sigma**2 * fit.variances
        widths = self.spreads**2 + errors[:, None]
        gaps = (np.abs(fit.coef)[:, None] - self.sizes) ** 2 / widths
        density, counts = np.exp(-np.minimum(gaps / 2, 100)) / np.sqrt(widths), base
        noise = 2 * nulls * np.exp(-np.minimum(fit.coef**2 / errors / 2, 200)) / np.sqrt(errors)
        for _ in range(5 + min(fit.coef.size, 100)):
            counts = base + counts * ((1 / (density @ counts + noise)) @ density)
        return counts, density @ counts / (density @ counts + noise)

    def draw_shares(self, counts: Floats, sigma: Floats, rng: np.random.Generator) -> Floats:
        """The shares of the sizes, given how many signals have each."""
        shares = rng.standard_gamma(self.base(sigma) + counts) + 1e-300
        return shares / shares.sum(axis=1, keepdims=True)

    def draw_log_odds(self, signals: Floats, rng: np.random.Generator) -> Floats:
        """The log odds of a variable of weight 1, given the number of signals."""
        logs = self.log_odds_mass + np.outer(signals, self.log_odds)
        return self.log_odds[draw_from_logs(logs, rng)]

    def draw_labels(self, effects: Floats, shares: Floats, rng: np.random.Generator) -> np.ndarray:
        """The place in `sizes` for each effect, which has its own row of `shares`."""
        gaps = (np.abs(effects)[:, None] - self.sizes) / self.spreads
        return draw_from_logs(np.log(shares / self.spreads) - gaps**2 / 2, rng)


def penalty(p: int, size: int, sp: float | None) -> float:
    """λ² of an L0 penalty that is close to this prior, for a variable that joins `size` others."""
    expected = size + _RATE_SHIFT if sp is None else sp
    return max(
        float(np.log1p(TYPICAL_SIZE**2) - 2 * np.log(expected / max(p - expected, 0.5))), 2.0
    )


def log_factor(z: Floats, size: Floats, spread: Floats) -> Floats:
    """The log Bayes factor of a z-score, for an effect from N(±size, spread²) in units of σ."""
    pull, precision = size / spread**2, 1 + spread**-2
    either = np.log1p(np.exp(-2 * np.abs(z) * pull / precision)) - np.log(2)
    fit = (np.abs(z) + pull) ** 2 / precision - size * pull
    return (fit - np.log(precision * spread**2)) / 2 + either


def draw_from(weights: Floats, uniforms: Floats) -> np.ndarray:
    """A place along the last axis of `weights`, with chances in proportion to them."""
    totals = weights.cumsum(axis=-1)
    return (totals > uniforms[..., None] * totals[..., -1:]).argmax(axis=-1)


def draw_from_logs(logs: Floats, rng: np.random.Generator) -> np.ndarray:
    """As `draw_from`, for the logarithms of the weights."""
    weights = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -100))
    return draw_from(weights, rng.random(logs.shape[:-1]))
