"""The survivors of screening, laid out for sampling.

While the model is small they are one block. A large model falls apart along the graph, as in the
paper: its components are packed into blocks of one width, which are sampled together, each given
the effects of all the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive import tuning
from screenclean.numerics.graph import component_labels, submatrix
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, Matrix, ranks
from screenclean.paper.cleaning import TWIN_CORRELATION


@dataclass(frozen=True)
class Candidates:
    """Distinct columns in an order and with signs that do not depend on the user's.

    `gram` is that of the columns times their `signs`. Each of `members` is identical, up to sign,
    to the candidate at its place in `leaders`, and `weights` sums their prior weights.
    """

    columns: Indices
    signs: Floats
    gram: Matrix
    weights: Floats
    members: Indices
    leaders: Indices
    member_signs: Floats

    @classmethod
    def of(cls, design: Design, members: Indices, scores: Floats, weights: Floats) -> "Candidates":
        """The sorted `members` of a design, whose columns have these scores and prior weights."""
        groups = design.unrelated(members)
        members, grams = np.concatenate(groups), [design.gram(group) for group in groups]
        gram = grams[0]
        if len(grams) > 1:
            gram = sparse.csr_array(sparse.block_diag([sparse.csr_array(g) for g in grams]))
        # Of twins, the likeliest beforehand leads, and of those the first.
        i, j = (abs(gram) > TWIN_CORRELATION).nonzero()
        first = j[ranks(i, -weights[members[j]]) == 0]
        first = first[first]
        distinct, leaders = np.unique(first, return_inverse=True)
        sizes = np.abs(scores[members[distinct]])
        # Rounded, so that exact ties are not broken by rounding error.
        order = np.argsort(-(sizes / (sizes.max() or 1)).round(10), kind="stable")
        distinct, leaders = distinct[order], order.argsort()[leaders]
        signs = np.where(scores[members[distinct]] < 0, -1.0, 1.0)
        turned = np.sign(gram[np.arange(first.size), first]) * signs[leaders]
        gram = submatrix(gram, distinct) * signs * signs[:, None]
        gram = gram.tocsr() if sparse.issparse(gram) else gram
        total = np.bincount(leaders, weights[members]).astype(float)
        return cls(members[distinct], signs, gram, total, members, leaders, turned)

    def gather(self, columns: Indices, effects: Floats) -> Floats:
        """Rows of effects of some `columns` among the members, as effects of the candidates."""
        order = np.argsort(self.members)
        at = order[np.searchsorted(self.members, columns, sorter=order)]
        gathered = np.zeros((len(effects), self.columns.size))
        np.add.at(gathered.T, self.leaders[at], (effects * self.member_signs[at]).T)
        return gathered


class Stack(NamedTuple):
    """Blocks that move together. `places` are their candidates, padded with one beyond the last."""

    places: Indices
    grams: Floats


def stacks_of(gram: Matrix, busy: Floats, delta: float) -> list[Stack]:
    """Blocks for candidates that are each a signal with about the chance `busy`."""
    m = busy.size
    if busy.sum() <= tuning.SIGNALS_TOGETHER and not sparse.issparse(gram):
        return [_stack(gram, np.zeros(m, dtype=np.intp), np.arange(m))]
    sizes = abs(gram)
    labels = component_labels(sizes >= delta)
    while np.bincount(labels, busy).max() > 2 * tuning.SIGNALS_TOGETHER:
        delta = max(1.25 * delta, 0.05)
        labels = component_labels(sizes >= delta)
    # The components are dealt out in turn, so that the blocks are of like width and load.
    order = np.lexsort([-np.bincount(labels, busy).round(6), -np.bincount(labels)])
    block = order.argsort()[labels] % max(int(busy.sum() / tuning.SIGNALS_A_BLOCK), 1)
    turns = _turns(gram, block, busy)
    # Padding all blocks to the widest would waste the most work on the narrowest.
    kind = np.ceil(
        np.log(np.bincount(block) / np.median(np.bincount(block))).clip(0) / np.log(3) - 0.5
    )
    stack = (kind.astype(np.intp) * turns + np.arange(kind.size) % turns)[block]
    return [_stack(gram, block, np.flatnonzero(stack == s)) for s in np.unique(stack)]


def _turns(gram: Matrix, block: Indices, busy: Floats) -> int:
    """In how many turns the blocks must move, for those of one turn to be all but independent.

    An effect answers a change of its score by its posterior variance, which is large if it is in
    doubt. Blocks that answer each other's last move at once would heat the chains.
    """
    variances = busy + busy * (1 - busy).clip(0) * (tuning.TYPICAL_SIZE / 2) ** 2
    model = np.flatnonzero(variances > 0.2)
    roots, between = np.sqrt(variances[model]), submatrix(gram, model)
    if sparse.issparse(between):
        between = between.tocoo()
        between.data = between.data * (block[model][between.row] != block[model][between.col])
    else:
        between = between * (block[model][:, None] != block[model])
    vector, norm = np.cos(np.arange(model.size)), 0.0
    for _ in range(8):
        vector = roots * (between @ (roots * vector / (np.linalg.norm(vector) or 1)))
        norm = float(np.linalg.norm(vector))
    return int(np.clip(np.ceil((norm / tuning.CROSSTALK) ** 2), 1, block.max() + 1))


def _stack(gram: Matrix, block: Indices, chosen: Indices) -> Stack:
    m = block.size
    chosen = chosen[np.argsort(block[chosen], kind="stable")]
    _, starts, counts = np.unique(block[chosen], return_index=True, return_counts=True)
    places = np.full((counts.size, counts.max() + 1), m)
    places[
        np.repeat(np.arange(counts.size), counts),
        np.arange(chosen.size) - np.repeat(starts, counts),
    ] = chosen
    grams = np.zeros(places.shape + places.shape[1:])
    if counts.size == 1:
        only = gram if chosen.size == m else submatrix(gram, chosen)
        grams[0, :-1, :-1] = only.toarray() if sparse.issparse(only) else only
    else:
        b, i, j = np.nonzero((places < m)[:, :, None] & (places < m)[:, None])
        grams[b, i, j] = gram[places[b, i], places[b, j]]
    return Stack(places, grams)
