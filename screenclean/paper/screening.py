"""The screening step: tests of graphlets, smallest first.

A graphlet splits into F, its nodes that have survived already, and D, the others. D survives if it
adds enough to the fit of F. A rule judges that: by a χ² test, or by the likelihood.
"""

from collections.abc import Sequence

import numpy as np

from screenclean.numerics.graph import gather_stack
from screenclean.numerics.stacks import CACHE_NUMBERS, Floats, Indices, Mask, Matrix, slices
from screenclean.paper.thresholds import PaperRule
from screenclean.paper.workload import SMALL, check_steps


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
        if size == SMALL + 1:
            _check_work(graphlets, survivors, rule)
        seen = survivors if rule.sequential else survivors.copy()
        for part in slices(len(level), level.shape[1] ** 2, 2 * CACHE_NUMBERS):
            nodes = np.ascontiguousarray(level[part].T)
            test = _test_in_turn if rule.sequential else _test
            survivors[nodes[:, test(scores, gram, nodes, seen[nodes], rule, size)]] = True
    return survivors


def _check_work(graphlets: Sequence[Indices], survivors: Mask, rule: PaperRule) -> None:
    """Refuse if the tests of the large graphlets are too much work, given the survivors so far."""
    steps = np.zeros(len(graphlets))
    for size, level in enumerate(graphlets[SMALL:], start=SMALL + 1):
        if not level.size:
            break
        counts = np.bincount(size - survivors[level].sum(axis=1))
        tested = (d for d in range(1, counts.size) if rule.tests(size, d))
        steps[size - 1] = sum(counts[d] * rule.steps(size, d) for d in tested)
    check_steps(steps, "Screening", "nm")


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
        passed[which] = rule.passes(gather_stack(gram, group), scores[group], d)
    return passed
