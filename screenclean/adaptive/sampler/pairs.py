"""Gibbs updates of two neighbours at once.

Two signals that cancel are improbable one at a time, so a sampler that moves single variables
neither finds them nor gives them up. Here each of the two gets a size, its own or else one from
the prior, and the nine patterns of −, 0 and + are weighed exactly, given all other effects.
"""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.prior import draw_from_logs
from screenclean.adaptive.sampler.slots import Batch
from screenclean.numerics.stacks import Floats, Indices, ranks

_FIRST, _SECOND = np.repeat([0.0, 1, -1], 3), np.tile([0.0, 1, -1], 3)


class Edges(NamedTuple):
    """The two places of each pair of neighbours, counted through all blocks; its correlation."""

    first: Indices
    second: Indices
    rho: Floats

    @classmethod
    def of(cls, grams: Floats) -> "Edges":
        """The neighbours in some blocks."""
        b, i, j = np.nonzero(np.triu(np.abs(grams) > tuning.NEIGHBOURS, 1))
        return cls(b * grams.shape[1] + i, b * grams.shape[1] + j, grams[b, i, j])


def doubtful_pairs(edges: Edges, residual: Floats, effects: Floats, log_odds: Floats) -> Indices:
    """For each block, the pairs that may or may not be two signals; of shape (pairs, blocks, 2).

    The arrays have a row for each block, in units of σ. A block with fewer pairs than others
    has its column of zeros in their place.
    """
    (blocks, width), (i, j, rho) = residual.shape, edges
    own, effects, log_odds = (residual + effects).ravel(), effects.ravel(), log_odds.ravel()
    first, second = own[i] + rho * effects[j], own[j] + rho * effects[i]
    pivot = 1 + tuning.TYPICAL_SIZE**-2
    apart = (first**2 + second**2) / (2 * pivot)
    synergy = rho * (rho * apart - first * second) / (pivot**2 - rho**2)
    keep = np.flatnonzero(synergy > tuning.SYNERGY)
    i, j = i[keep], j[keep]
    odds = apart[keep] + synergy[keep] + log_odds[i] + log_odds[j] - np.log(tuning.TYPICAL_SIZE)
    # However sure a pair is, it needs this move for as long as the chains have not found it.
    missed = (np.abs(effects[i]) < 1) & (np.abs(effects[j]) < 1)
    doubt = np.abs(np.where(missed, np.minimum(odds, 0), odds)).round(6)
    near = np.flatnonzero(doubt < tuning.REACH)
    block, turn = i[near] // width, ranks(i[near] // width, doubt[near])
    pairs = np.full((turn.max(initial=-1) + 1, blocks, 2), width - 1)
    pairs[turn, block] = np.column_stack([i[near], j[near]]) % width
    return pairs[: tuning.MOST_PAIRS]


def update_pairs(
    batch: Batch, pairs: Indices, effects: Floats, labels: Indices, rng: np.random.Generator
) -> None:
    """Redraw the `effects` and `labels` of each pair in turn, in place."""
    at = np.arange(len(effects))
    down = at[:, None]
    for nodes in pairs[:, batch.block]:
        rows = batch.grams[batch.block[:, None], nodes]
        old, rho = effects[down, nodes], rows[at, 0, nodes[:, 1], None]
        c = batch.scores[down, nodes] - (rows @ effects[:, :, None])[:, :, 0]
        c += old + rho * old[:, ::-1]
        label = np.where(old == 0, batch.fresh_labels(2, rng), labels[down, nodes])
        size, ridge = batch.sizes[down, label], batch.spreads[down, label] ** -2
        cost = np.maximum(batch.log_odds[down, nodes], -1e6) - np.log(2)
        cost += (np.log(ridge) - size**2 * ridge) / 2

        on, also = np.abs(_FIRST), np.abs(_SECOND)
        g = (c[:, :1] + _FIRST * (size * ridge)[:, :1]) * on
        h = (c[:, 1:] + _SECOND * (size * ridge)[:, 1:]) * also
        pivot, link = 1 + ridge[:, :1] * on, rho * on * also
        rest = np.maximum(1 - link**2 / pivot, 0) + ridge[:, 1:] * also
        h -= link / pivot * g
        logs = (g**2 / pivot + h**2 / rest - np.log(pivot * rest)) / 2
        state = draw_from_logs(logs + cost[:, :1] * on + cost[:, 1:] * also, rng)

        g, h, pivot, link, rest = (value[at, state] for value in (g, h, pivot, link, rest))
        noise = rng.standard_normal((2, at.size))
        second = (h / rest + noise[0] / np.sqrt(rest)) * also[state]
        first = ((g - link * second) / pivot + noise[1] / np.sqrt(pivot)) * on[state]
        effects[down, nodes], labels[down, nodes] = np.column_stack([first, second]), label
