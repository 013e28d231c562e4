"""Markov chains for the posterior, on one set of candidates.

A chain's state is its effects, σ, and the shares of the sizes. One sweep draws in turn: how many
signals lie among the columns that were screened out; the size of each signal; σ; the shares and the
rate of signals; and then, block by block, a new model and its effects.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.prior import Prior
from screenclean.adaptive.sampler.blocks import Candidates, Stack
from screenclean.adaptive.sampler.pairs import Edges, doubtful_pairs, update_pairs
from screenclean.adaptive.sampler.record import Sweep
from screenclean.adaptive.sampler.slots import Batch, sweep
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices

# No true sweep raises the residual sum of squares by so many σ².
_ABSURD = 1e4


def _step(columns: int, slots: int) -> float:
    """The arithmetic of one step in one block."""
    return columns * (1 + slots / 40) + slots**2 / 20


def chain_count(stacks: list[Stack], signals: int) -> int:
    """As many chains as come all but free, since together they cost less than the calls."""
    slots = 2 * signals // sum(len(stack.places) for stack in stacks) + 5
    step = np.mean([len(places) * _step(places.shape[1], slots) for places, _ in stacks])
    return int(np.clip(tuning.CHAINS_SHARE * tuning.CALLS / step, 2, 64))


@dataclass
class State:
    """A row for each chain. The effects are those of the candidates, and one more that is 0."""

    effects: Floats
    sigma: Floats
    shares: Floats
    log_odds: Floats


class Origin(NamedTuple):
    """Some effects of the candidates, with their residual scores and sum of squares.

    Other sums of squares are reckoned from these, which keeps huge effects from costing digits.
    """

    effects: Floats
    scores: Floats
    rss: float


class Chains:
    """Sweeps `state` in place. `elsewhere` sums the other columns' Bayes factors, for each size."""

    def __init__(
        self,
        problem: Problem,
        prior: Prior,
        candidates: Candidates,
        stacks: list[Stack],
        origin: Origin,
        elsewhere: Floats,
        state: State,
        rng: np.random.Generator,
    ) -> None:
        self.problem, self.prior, self.gram, self.stacks = problem, prior, candidates.gram, stacks
        self.origin, self.elsewhere, self.state, self.rng = origin, elsewhere, state, rng
        self.log_weights = np.append(np.log(candidates.weights), -np.inf)
        self.slots = [0] * len(stacks)
        self.edges = [Edges.of(stack.grams) for stack in stacks]
        self.pairs: list[Indices] = []
        self._refresh()

    def plan(self, with_pairs: bool) -> float:
        """Choose the slots and pairs for the next sweeps, and return the work of one."""
        state, work = self.state, 0.0
        effects, residual = state.effects.mean(axis=0), self.residual.mean(axis=0)
        log_odds, sigma = self.log_weights + state.log_odds.mean(), state.sigma.mean()
        self.pairs = []
        for i, (places, _) in enumerate(self.stacks):
            self.slots[i] = slots = self._room(state.effects[:, places])
            now = residual[places] / sigma, effects[places] / sigma, log_odds[places]
            pairs = doubtful_pairs(self.edges[i], *now)
            self.pairs.append(pairs if with_pairs else pairs[:0])
            arithmetic = len(state.effects) * len(places) * _step(places.shape[1], slots)
            work += slots * (tuning.CALLS + arithmetic)
        return work

    def _room(self, effects: Floats) -> int:
        """Slots enough that a block rarely runs out of them within one sweep."""
        most = int(np.count_nonzero(effects, axis=-1).max())
        wanted = most + int(most * tuning.SPARE_SHARE) + tuning.SPARE_SLOTS
        return max(min(wanted, effects.shape[-1] - 1, self.problem.capacity), most, 1)

    def _refresh(self) -> None:
        step = self.state.effects[:, :-1] - self.origin.effects
        moved = np.flatnonzero(step.any(axis=0))
        scores = self.origin.scores - step[:, moved] @ self.gram[moved]
        self.rss = self.origin.rss - np.einsum("cm,cm->c", step, self.origin.scores + scores)
        self.residual = np.pad(scores, [(0, 0), (0, 1)])

    def sweep(self) -> Sweep:
        """Renew all of the state once."""
        state, prior, rng = self.state, self.prior, self.rng
        rates = np.exp(state.log_odds)[:, None] * state.shares * self.elsewhere
        outside = rng.poisson(np.minimum(rates, prior.p))
        labels, counts = prior.draw_labels(state.effects, state.shares, state.sigma, outside, rng)
        if self.problem.sigma is None:
            self._draw_sigma(counts)
        state.shares = prior.draw_shares(counts, state.sigma, rng)
        state.log_odds = prior.draw_log_odds(counts.sum(axis=1), rng)

        swept = np.zeros((4, *state.effects.shape))
        before, limit = state.effects.copy(), self.rss + _ABSURD * state.sigma**2
        with np.errstate(all="ignore"):
            for i, (places, _) in enumerate(self.stacks):
                swept[:, :, places] = self._sweep_stack(i, labels)
                state.effects[:, places] = swept[1][:, places]
                self._refresh()
        # Huge effects on columns that are all but dependent can drown a sweep in rounding error.
        if (lost := ~(self.rss < limit) | ~np.isfinite(swept).all(axis=(0, 2))).any():
            state.effects[lost] = before = before[lost]
            swept[:, lost] = before != 0, before, before, 0 * before
            self._refresh()
        signals = outside.sum(axis=1) + np.count_nonzero(state.effects, axis=1)
        rates = np.exp(state.log_odds)[:, None] * state.shares
        chance, effects, means, deviations = swept[:, :, :-1]
        return Sweep(chance, effects, means, deviations, signals, state.sigma, rates)

    def _draw_sigma(self, counts: Floats) -> None:
        """A proposal from the likelihood, which the base law of the sizes accepts or not."""
        old, rng = self.state.sigma, self.rng
        assert self.problem.df is not None
        new = np.sqrt(self.problem.floored(self.rss) / rng.chisquare(self.problem.df, old.size))
        gain = self.prior.log_chance(counts, new) - self.prior.log_chance(counts, old)
        self.state.sigma = np.where(np.log(rng.random(old.size)) < gain, new, old)

    def _sweep_stack(self, i: int, labels: Indices) -> Floats:
        state, (places, grams) = self.state, self.stacks[i]
        blocks, width = places.shape
        shape = len(state.sigma), blocks, width
        sigma = np.repeat(state.sigma, blocks)[:, None]
        effects = state.effects[:, places]
        own = (effects.swapaxes(0, 1) @ grams).swapaxes(0, 1) + self.residual[:, places]
        batch = Batch(
            grams,
            np.tile(np.arange(blocks), shape[0]),
            own.reshape(-1, width) / sigma,
            (state.log_odds[:, None, None] + self.log_weights[places]).reshape(-1, width),
            self.prior.sizes / sigma,
            self.prior.spreads / sigma,
            np.repeat(state.shares, blocks, axis=0),
        )
        effects, labels = effects.reshape(-1, width) / sigma, labels[:, places].reshape(-1, width)
        update_pairs(batch, self.pairs[i], effects, labels, self.rng)
        self.slots[i] = max(self.slots[i], self._room(effects))
        swept = sweep(batch, effects, labels, self.slots[i], self.rng)
        swept[1:] *= sigma
        return swept.reshape(4, *shape)
