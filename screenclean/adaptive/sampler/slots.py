"""A Gibbs sweep over models, with the coefficients integrated out.

A model is a row of slots, each with a size and either a column or nothing. One step empties a slot
and fills it from its full conditional over all columns, so it adds, drops or swaps, and near-twins
change places at once. An empty slot holds a column of zeros, whose Bayes factor is 1 and whose
prior weight is the number of empty slots.

Given the sizes, the effects have independent normal priors N(μ, s²). So least squares serves, with
1/s² added to the model's Gram matrix and μ/s² to its scores. With V the inverse of that matrix,
emptying or filling a slot changes V, and each column's residual score c and residual variance d, by
a term of rank one. Many chains and blocks take each step together. All is in units of σ.
"""

from typing import NamedTuple

import numpy as np

from screenclean.adaptive.model.prior import draw_from
from screenclean.numerics.stacks import Floats, Indices
from screenclean.numerics.tableau import COLLINEAR

# Keeps the matrix of a model invertible even if its columns depend on each other.
_ROUNDING = 1e-13


class Batch(NamedTuple):
    """N small regressions on W columns, of which the last is zero.

    Regression i has the Gram matrix `grams[block[i]]`. The other members have a row for each:
    `log_odds` for each column, and `sizes`, `spreads` and `shares` for each label.
    """

    grams: Floats
    block: Indices
    scores: Floats
    log_odds: Floats
    sizes: Floats
    spreads: Floats
    shares: Floats

    def fresh_labels(self, count: int, rng: np.random.Generator) -> Indices:
        """Labels from the prior, `count` for each regression."""
        return draw_from(self.shares[:, None], rng.random((len(self.shares), count)))


def sweep(
    batch: Batch, effects: Floats, labels: Indices, slots: int, rng: np.random.Generator
) -> Floats:
    """Renew every slot once, from the model of the nonzero `effects` with their `labels`.

    Returns four arrays like `effects`: the chance of an effect, which sums the conditionals of the
    steps and so is far less noisy than a count; the one drawn; and its mean and deviation.
    """
    count, width = effects.shape
    at, none = np.arange(count), width - 1
    down = at[:, None]
    held = np.argsort(effects == 0, axis=1, kind="stable")[:, :slots]
    held = rng.permuted(np.where(effects[down, held] != 0, held, none), axis=1)
    label = np.where(held == none, batch.fresh_labels(slots, rng), labels[down, held])
    ridge = batch.spreads[down, label] ** -2
    pull = batch.sizes[down, label] * ridge

    rows = batch.grams[batch.block[:, None], held]
    inverse = np.take_along_axis(rows, held[:, None], axis=2)
    inverse[:, range(slots), range(slots)] += np.maximum(ridge, _ROUNDING) + (held == none)
    inverse = np.linalg.inv(inverse).astype(float, copy=False)
    coef = _times(inverse, batch.scores[down, held] + np.sign(effects[down, held]) * pull)
    c = batch.scores - (coef[:, None] @ rows)[:, 0]
    d = batch.grams.diagonal(0, 1, 2)[batch.block] - np.einsum("nlw,nlw->nw", rows, inverse @ rows)
    log_odds = batch.log_odds.copy()
    log_odds[down, held] = -np.inf
    empty = np.count_nonzero(held == none, axis=1)

    chance, uniforms = np.zeros((count, width)), rng.random((slots, 2, count))
    floor = np.append(np.full(none, COLLINEAR), 0)
    left, right = np.empty((count, slots, 2)), np.empty((count, 2, slots))
    for s in range(slots):
        old = held[:, s]
        empty += old != none
        log_odds[at, old] = batch.log_odds[at, old]
        log_odds[:, none] = np.log(empty)
        v = inverse[:, s].copy()
        scaled = v / v[:, s, None]
        if (old != none).any():
            loadings = (scaled[:, None] @ rows)[:, 0]
            c += loadings * coef[:, s, None]
            loadings *= loadings
            loadings *= v[:, s, None]
            d += loadings
        coef -= scaled * coef[:, s, None]
        inverse[:, s] = inverse[:, :, s] = v[:, s] = scaled[:, s] = 0

        precision = np.maximum(d, floor)
        precision += ridge[:, s, None]
        weights, opposite = _conditional(c, precision, pull[:, s, None], log_odds)
        totals = weights.cumsum(axis=1)
        new = (totals > (uniforms[s, 0] * totals[:, -1])[:, None]).argmax(axis=1)
        weights /= totals[:, -1:]
        chance += weights
        score, filled = c[at, new], new != none
        sign = np.copysign(1, score) * np.copysign(1, 1 - uniforms[s, 1] * opposite[at, new])

        shared = rows[at, :, new, None]
        u = (inverse @ shared)[:, :, 0] - v * (scaled[:, None] @ shared)[:, 0]
        rows[:, s] = row = batch.grams[batch.block, new]
        pivot = np.where(filled, precision[at, new], 1)[:, None]
        effect = (score + sign * pull[:, s])[:, None] / pivot
        if filled.any():
            row -= (u[:, None] @ rows)[:, 0]
            c -= row * effect
            row *= row
            row /= pivot
            d -= row
        u[:, s] = -1
        coef -= u * effect
        left[:, :, 0], left[:, :, 1], right[:, 0], right[:, 1] = u, v, u / pivot, -scaled
        inverse += left @ right
        held[:, s], log_odds[at, new] = new, -np.inf
        empty -= filled

    drawn = coef + _times(_root(inverse), rng.standard_normal(coef.shape))
    swept = np.zeros((4, count, width))
    swept[0] = chance
    swept[1:, down, held] = drawn, coef, np.sqrt(np.abs(inverse.diagonal(0, 1, 2)))
    swept[:, :, none] = 0
    return swept


def _conditional(
    c: Floats, precision: Floats, pull: Floats, log_odds: Floats
) -> tuple[Floats, Floats]:
    """Each column's weight for the slot, and 1 + the odds that its effect opposes its score.

    This is where the time goes, so it works in place.
    """
    size = np.abs(c)
    opposite = size * (-2 * pull)
    opposite /= precision
    np.exp(np.maximum(opposite, -50, out=opposite), out=opposite)
    opposite += 1
    logs = size + pull
    logs *= logs
    logs /= precision + precision
    logs += log_odds
    logs -= logs.max(axis=1, keepdims=True)
    # Far smaller numbers are slow to compute, but an excluded column must stay at exactly 0.
    possible = logs > -100
    weights = np.exp(np.maximum(logs, -100, out=logs), out=logs)
    weights *= possible
    weights *= opposite
    weights /= np.sqrt(precision)
    return weights, opposite


def _times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[:, :, None])[:, :, 0]


def _root(covariances: Floats) -> Floats:
    try:
        return np.linalg.cholesky(covariances).astype(float, copy=False)
    except np.linalg.LinAlgError:
        # Rounding, where huge effects have columns that depend on each other. The mean will do.
        return np.zeros_like(covariances)
