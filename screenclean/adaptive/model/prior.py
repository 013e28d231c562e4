"""The prior of the default method, on columns of unit length.

Each variable is a signal with odds λw/p, where w is its prior weight. The rate λ has a density
proportional to (λ + ½)^−1.5: none or a few signals are likeliest, but many are not ruled out.

A signal has a size μ from a grid, and its effect is N(±μ, s²), where s grows faster than μ. Around
the median effect there are finer and narrower sizes too. The shares of the sizes have a Dirichlet
law, centred on a heavy-tailed one around 6σ. So if the signals are alike, their size is learnt, and
the paper's least strength with it; and if they are not, little is lost.
"""

from dataclasses import dataclass

import numpy as np

from screenclean.adaptive import tuning
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, ranks
from screenclean.options.table import Settings


@dataclass(frozen=True)
class Prior:
    """The grids of sizes and of rates, for p variables.

    `log_odds_mass` includes the chance of no signal at all. With an `edge`, the sizes start at a
    given least strength. Up to `reach`, a larger size is no less likely than the typical one.
    """

    p: int
    sizes: Floats
    spreads: Floats
    spans: Floats
    log_odds: Floats
    log_odds_mass: Floats
    edge: bool
    reach: float

    @classmethod
    def of(cls, weights: Floats, capacity: int, fit: Fit, settings: Settings) -> "Prior":
        """The prior with grids that cover a first fit."""
        p, effects = int(np.count_nonzero(weights)), np.sort(np.abs(fit.coef))
        # One large effect may be an exception, or a blend of several. Two set a scale.
        reach = effects[-2] if effects.size > 1 else 0.0
        sizes, spreads, spans = _sizes(effects, fit.sigma, settings.tau)
        if settings.sp is not None:
            odds, mass = np.log([settings.sp / max(p - settings.sp, 0.5)]), np.zeros(1)
        else:
            most = min(capacity, tuning.DENSEST * p)
            rates = np.exp(np.arange(np.log(0.01), np.log(max(most, 0.5)), 0.1))
            odds = np.log(rates / (p - rates))
            mass = np.log(rates) - tuning.RATE_POWER * np.log(rates + tuning.RATE_SHIFT)
        odds = matched(odds, settings)
        levels, counts = np.unique(np.log(weights[weights > 0]).round(2), return_counts=True)
        mass -= np.logaddexp(0, odds[:, None] + levels) @ counts
        return cls(p, sizes, spreads, spans, odds, mass, settings.tau is not None, reach)

    def base(self, sigma: Floats) -> Floats:
        """The Dirichlet parameters of the sizes' shares, a row for each σ."""
        sigma = sigma[:, None]
        typical = np.full_like(sigma, self.sizes[0]) if self.edge else tuning.TYPICAL_SIZE * sigma
        nearest = np.maximum(np.minimum(self.sizes, self.reach), typical)
        mass = self.spans * size_law(self.sizes, nearest, 0 * sigma if self.edge else sigma)
        return tuning.CONCENTRATION * mass / mass.sum(axis=1, keepdims=True)

    def log_chance(self, counts: Floats, sigma: Floats) -> Floats:
        """The log probability of sizes with these `counts`, as far as it depends on σ."""
        from scipy.special import gammaln

        base = self.base(sigma)
        return (gammaln(base + counts) - gammaln(base)).sum(axis=1)

    def draw_shares(self, counts: Floats, sigma: Floats, rng: np.random.Generator) -> Floats:
        """The shares of the sizes, given how many signals have each."""
        shares = rng.standard_gamma(self.base(sigma) + counts) + 1e-300
        return shares / shares.sum(axis=1, keepdims=True)

    def draw_log_odds(self, signals: Floats, rng: np.random.Generator) -> Floats:
        """The log odds of a variable of weight 1, given the number of signals."""
        logs = self.log_odds_mass + np.outer(signals, self.log_odds)
        return self.log_odds[draw_from_logs(logs, rng)]

    def draw_labels(
        self,
        effects: Floats,
        shares: Floats,
        sigma: Floats,
        others: Indices,
        rng: np.random.Generator,
    ) -> tuple[Indices, Floats]:
        """The place in `sizes` of each nonzero effect, and their counts with those of `others`."""
        chain, column = np.nonzero(effects)
        gaps = (np.abs(effects[chain, column])[:, None] - self.sizes) / self.spreads
        logs = -(gaps**2) / 2 - np.log(self.spreads)
        fits = np.exp(np.maximum(logs - logs.max(axis=1, keepdims=True), -100))
        drawn = draw_from(fits * shares[chain], rng.random(chain.size))
        counts, base = others.astype(float), self.base(sigma)
        np.add.at(counts, (chain, drawn), 1)
        # Few signals make the shares lopsided, and these then hold each signal to its size. So a
        # few are drawn again, one at a time, with the shares integrated out.
        turns = ranks(chain, rng.random(chain.size))
        for turn in range(min(turns.max(initial=-1) + 1, tuning.RELABELLED)):
            at = np.flatnonzero(turns == turn)
            counts[chain[at], drawn[at]] -= 1
            drawn[at] = draw_from(fits[at] * (counts + base)[chain[at]], rng.random(at.size))
            counts[chain[at], drawn[at]] += 1
        labels = np.zeros(effects.shape, dtype=np.intp)
        labels[chain, column] = drawn
        return labels, counts


def size_law(sizes: Floats, typical: Floats | float, sigma: Floats | float) -> Floats:
    """The density of the log sizes, but for a constant factor."""
    fading = 1 + np.minimum(tuning.FAINTEST_SIZE * sigma / sizes, 100) ** 10
    return 1 / (1 + (np.log(sizes / typical) / tuning.SIZE_WIDTH) ** 2) / fading


def _sizes(effects: Floats, sigma: float, tau: float | None) -> tuple[Floats, Floats, Floats]:
    """The sizes, fine ones first; their spreads; and the span of log sizes of each."""
    fine = tuning.FINE_RATIO ** np.arange(tuning.FINE_SIZES)
    if tau is None:
        middle = np.median(effects) if effects.size else tuning.TYPICAL_SIZE * sigma
        # σ may yet fall far, if the first fit has missed many signals.
        fine, coarse = fine * middle / np.median(fine), [0.4 * sigma]
    else:
        fine, coarse = fine * tau * sigma, [tau * sigma]
    # The more signals there are, the more they can tell of their sizes.
    growth = tuning.STEP_GROWTH / max(effects.size / tuning.FEW_SIGNALS, 1)
    while coarse[-1] < max(3 * effects.max(initial=0), 40 * sigma, 3 * coarse[0]):
        step = tuning.SIZE_STEP + growth * coarse[-1] / sigma
        coarse.append(coarse[-1] * np.exp(min(step, tuning.WIDEST_STEP)))
    steps = np.gradient(np.log(coarse))
    sizes = np.append(fine, coarse)
    spreads = np.append(tuning.FINE_SPREAD * fine, tuning.SIZE_SPREAD * steps * coarse)
    spans = np.append(np.full(fine.size, tuning.FINE_SPAN / fine.size), steps)
    if tau is None:
        return sizes, spreads, spans
    # Hardly any effect may fall below the least strength. The last size is for those that do,
    # which would otherwise be imitated by large ones that cancel.
    edge = sizes[0]
    spreads = np.append(np.minimum(spreads, (sizes - edge) / 2.5 + edge / 100), 0.1 * edge)
    return np.append(sizes, 0.75 * edge), spreads, np.append(spans, tuning.BELOW_EDGE)


def matched(log_odds: Floats, settings: Settings) -> Floats:
    """The log odds at which the user's weights give as many signals as equal ones do at these.

    A column holds one signal at most. So what a huge weight cannot use goes to the others.
    """
    if (given := settings.given_weights) is None:
        return log_odds
    levels, counts = np.unique(np.log(given[given > 0]).round(1), return_counts=True)
    grid = np.arange(log_odds.min() - levels[-1], log_odds.max() - levels[0] + 1, 0.25)
    shares = np.exp(-np.logaddexp(0, -grid[:, None] - levels)) @ counts / counts.sum()
    return np.interp(-np.logaddexp(0, -log_odds), np.log(shares), grid).clip(max=600)


def penalty(p: int, size: int, sp: float | None) -> float:
    """λ² of an L0 penalty that is close to this prior, for a variable that joins `size` others."""
    expected = size + tuning.RATE_SHIFT if sp is None else sp
    odds = expected / max(p - expected, 0.5)
    return max(float(np.log1p(tuning.TYPICAL_SIZE**2) - 2 * np.log(odds)), 2.0)


def support_evidence(problem: Problem, rss: float, size: int) -> float:
    """Roughly twice the log odds of one model of this size, against the empty one."""
    charge = sum(penalty(problem.design.p, k, None) for k in range(size))
    return float(problem.evidence(problem.yty or 0.0, rss, 0) - charge)


def draw_from(weights: Floats, uniforms: Floats) -> Indices:
    """A place along the last axis of `weights`, with chances in proportion to them."""
    totals = weights.cumsum(axis=-1)
    return (totals > uniforms[..., None] * totals[..., -1:]).argmax(axis=-1)


def draw_from_logs(logs: Floats, rng: np.random.Generator) -> Indices:
    """As `draw_from`, for the logarithms of the weights."""
    weights = np.exp(np.maximum(logs - logs.max(axis=-1, keepdims=True), -100))
    return draw_from(weights, rng.random(logs.shape[:-1]))
