"""The screening step: χ² tests of graphlets, smallest first.

A graphlet I splits into F, its nodes that have survived already, and D, the others. With y = X'Y,
D survives if T = y_I' G_II⁺ y_I − y_F' G_FF⁺ y_F exceeds a threshold that depends on
H = G_DD − G_DF G_FF⁺ G_FD. Gaussian elimination of F and then of D gives H and T together.
"""

from collections.abc import Sequence

import numpy as np

from screenclean.numerics.graph import gather_stack
from screenclean.numerics.stacks import CACHE_NUMBERS, Floats, Indices, Mask, Matrix, slices
from screenclean.paper.thresholds import PaperRule

# R's generalised inverse drops singular values below this share of the largest.
_RANK_TOLERANCE = float(np.sqrt(np.finfo(float).eps))
# Above this relative determinant no singular value can be that small.
_SAFE_DETERMINANT = 1e-6


def screen(
    scores: Floats,
    gram: Matrix,
    graphlets: Sequence[Indices],
    rule: PaperRule,
    retained: Mask | None = None,
) -> Mask:
    """The survivors among the variables; those in `retained` have survived from the start."""
    survivors = rule.singles(scores, gram.diagonal())
    if retained is not None:
        survivors |= retained
    for size, level in enumerate(graphlets[1:], start=2):
        if not level.size or not rule.tests(size, 1):
            break
        seen = survivors if rule.sequential else survivors.copy()
        for part in slices(len(level), level.shape[1] ** 2, 2 * CACHE_NUMBERS):
            nodes = np.ascontiguousarray(level[part].T)
            test = _test_in_turn if rule.sequential else _test
            survivors[nodes[:, test(scores, gram, nodes, seen[nodes], rule, size)]] = True
    return survivors


def _test_in_turn(
    scores: Floats, gram: Matrix, nodes: Indices, known: Mask, rule: PaperRule, size: int
) -> Mask:
    """As `_test`, with each graphlet seeing the survivors of all those before it.

    All are tested at once, and those whose F then turns out to be another are tested again. The
    earliest wrong test is right after each pass, so this ends at the one-at-a-time answer.
    """
    m = nodes.shape[1]
    passed = _test(scores, gram, nodes, known, rule, size)
    if not passed.any():
        return passed
    local = np.unique(nodes, return_inverse=True)[1].reshape(nodes.shape)
    assumed = known
    while True:
        joined = np.full(local.max() + 1, m)
        winners = np.flatnonzero(passed)
        np.minimum.at(joined, local[:, winners].ravel(), np.tile(winners, len(nodes)))
        actual = known | (joined[local] < np.arange(m))
        stale = np.flatnonzero((actual != assumed).any(axis=0))
        if not stale.size:
            return passed
        passed[stale] = _test(scores, gram, nodes[:, stale], actual[:, stale], rule, size)
        assumed = actual


def _test(
    scores: Floats, gram: Matrix, nodes: Indices, known: Mask, rule: PaperRule, size: int
) -> Mask:
    """Which columns of the (k, m) `nodes` pass, given that the `known` nodes are in F."""
    k, m = nodes.shape
    passed = np.zeros(m, dtype=bool)
    undecided = k - known.sum(axis=0)
    for d in range(1, k + 1):
        if not rule.tests(size, d) or not (which := np.flatnonzero(undecided == d)).size:
            continue
        group = nodes.take(which, axis=1)
        if d < k:
            known_first = np.argsort(~known[:, which], axis=0, kind="stable")
            group = np.take_along_axis(group, known_first, axis=0)
        statistic, information = chi_square(gather_stack(gram, group), scores[group], d)
        passed[which] = statistic > rule.thresholds(information)
    return passed


def chi_square(stack: Floats, scores: Floats, d: int) -> tuple[Floats, Floats]:
    """T and H for the last d coordinates of a (k, k, m) stack with (k, m) scores."""
    k, _, m = stack.shape
    statistic, determinant = np.zeros(m), np.ones(m)
    largest = np.abs(stack).max(axis=(0, 1))
    rest, residual = stack, scores
    with np.errstate(all="ignore"):
        for j in range(k):
            pivot = rest[0, 0]
            if j == k - d:
                information = rest
            if j >= k - d:
                statistic += residual[0] ** 2 / pivot
            determinant *= np.minimum(np.abs(pivot) / largest, 1)
            coefficients = rest[0, 1:] / pivot
            residual = residual[1:] - coefficients * residual[0]
            rest = rest[1:, 1:] - coefficients[:, None] * rest[0, 1:]
    singular = np.flatnonzero(~(determinant > _SAFE_DETERMINANT))
    if singular.size:
        blocks, y = stack[:, :, singular].transpose(2, 0, 1), scores[:, singular].T
        statistic[singular], information[:, :, singular] = _by_pseudoinverse(blocks, y, k - d)
    return statistic, information


def _by_pseudoinverse(blocks: Floats, y: Floats, f: int) -> tuple[Floats, Floats]:
    whole = np.linalg.pinv(blocks, _RANK_TOLERANCE, hermitian=True)
    statistic, information = np.einsum("mi,mij,mj->m", y, whole, y), blocks[:, f:, f:]
    if f:
        part = np.linalg.pinv(blocks[:, :f, :f], _RANK_TOLERANCE, hermitian=True)
        statistic -= np.einsum("mi,mij,mj->m", y[:, :f], part, y[:, :f])
        information = information - blocks[:, f:, :f] @ part @ blocks[:, :f, f:]
    return statistic, information.transpose(1, 2, 0)
