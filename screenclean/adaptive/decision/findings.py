"""The posterior as a list of findings: a variable each, with those that could stand in for it.

A neighbour is a stand-in if it is mostly in the models that lack the variable and its closer
neighbours; one that appears beside them is another finding. The draws say which it is.

If the signal is a stand-in with correlation r, the variable leaves √(1 − r²) of it unexplained,
and earns the rest as credit. As in the paper's loss, a wrong sign earns nothing. Findings are
formed in the order of their expected credit.
"""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.adaptive.sampler.record import Signs
from screenclean.numerics.graph import keep_entries, submatrix
from screenclean.numerics.stacks import Floats, Indices, Mask

COVERAGE = 0.95
# The least correlations: of a stand-in, of one that is as good as the signal, and of a near-twin.
_RELATED, _ALIKE, _SAME = 0.5, 0.9, 0.98
# A near-twin of a member is one too, unless it has less than this share of its probability.
_TIED = 0.7
# Less probability than this cannot matter, even summed over a large set.
_NEGLIGIBLE = 1e-4


class Finding(NamedTuple):
    """A candidate, and its stand-ins with itself among them.

    Three chances of a signal: `probability` among the `members`, `alike` among the closest of
    them and with the right sign, and `nearby` among all that could have been members.
    """

    lead: int
    members: Indices
    credit: float
    probability: float
    alike: float
    nearby: float

    @classmethod
    def alone(cls, lead: int, chance: float, credit: float) -> "Finding":
        """A finding without stand-ins."""
        return cls(lead, np.array([lead]), credit, chance, credit, chance)


def findings(posterior: Posterior, least: float) -> Iterator[Finding]:
    """The findings with more than `least` credit, best first. No candidate is in two of them."""
    chance, draws = posterior.chance, posterior.draws
    worth = chance * _commoner_sign(draws)
    sure = np.flatnonzero(worth >= COVERAGE)
    sure = sure[np.argsort(-worth[sure], kind="stable")]
    rest = np.flatnonzero((worth < COVERAGE) & (chance > _NEGLIGIBLE))
    certain = (Finding.alone(j, chance[j], worth[j]) for j in sure.tolist())
    return heapq.merge(certain, _doubtful(posterior, rest, least), key=lambda found: -found.credit)


def _doubtful(posterior: Posterior, rest: Indices, least: float) -> Iterator[Finding]:
    if not rest.size:
        return
    gram = submatrix(posterior.candidates.gram, rest)
    if sparse.issparse(gram):
        links = keep_entries(gram, np.abs(gram.data) >= _RELATED)
    else:
        links = sparse.csr_array(gram * (np.abs(gram) >= _RELATED))
    signs, chance = np.ascontiguousarray(posterior.draws[:, rest].T), posterior.chance[rest]
    credits = sparse.csr_array((_credit(links.data), links.indices, links.indptr), links.shape)
    # Credit only falls as others are claimed, so a bound will do until a candidate is on top.
    heap = [(-bound, j) for j, bound in enumerate((credits @ chance).round(6).tolist())]
    heapq.heapify(heap)
    while heap and -heap[0][0] > least:
        j = heapq.heappop(heap)[1]
        if not chance[j]:
            continue
        row = slice(links.indptr[j], links.indptr[j + 1])
        order = np.argsort(-np.abs(links.data[row]).round(10), kind="stable")
        order = order[chance[links.indices[row][order]] > 0]
        near, r = links.indices[row][order], links.data[row][order]
        held = signs[near] * np.sign(r).astype(np.int8)[:, None]
        firsts, r = (held != 0).argmax(axis=0), np.abs(r)
        mass = chance[near] * _exclusive_shares(held, firsts, r)
        signed = _commoner_sign(
            held[firsts, np.arange(firsts.size)] * ((mass > 0) & (r >= _ALIKE))[firsts]
        )
        gain = mass * signed * _credit(r)
        inside = _members(gain, gain / posterior.candidates.weights[rest[near]], r)
        drawn = _least_share(held[inside], posterior.chains)
        probability = float(max(min(mass[inside].sum(), drawn), chance[near[inside]].max()))
        credit = round(min(float(gain.sum()), probability), 6)
        if credit <= least or (heap and credit < -heap[0][0]):
            heapq.heappush(heap, (-credit, j))
            continue
        close = inside[r[inside] >= _ALIKE]
        alike = float(min(mass[close].sum(), probability) * signed)
        nearby = float(np.clip(mass.sum(), probability, 1))
        # Of columns that are all but the same, users expect the likeliest.
        same = near[inside[r[inside] >= _SAME]]
        lead = same[chance[same].round(9).argmax()]
        yield Finding(rest[lead], rest[near[inside]], credit, probability, alike, nearby)
        chance[near[mass > 0]] = 0


def covering(weights: Floats) -> Mask:
    """The smallest set with nearly all of the `weights`, and any that tie with its last member."""
    ranked = np.sort(weights)[::-1]
    last = np.searchsorted(np.cumsum(ranked), COVERAGE * ranked.sum())
    return weights >= ranked[last] * (1 - 1e-6)


def _members(gain: Floats, each: Floats, r: Floats) -> Indices:
    """The first place, and those with most of the `gain`. `each` is that for one prior weight."""
    best = np.flatnonzero(covering(gain))
    # Near-twins that the draws alone tell apart are in or out together.
    tied = np.flatnonzero((r >= _SAME) & (each >= _TIED * each[best].min()))
    return np.union1d(best, np.append(tied, 0))


def _least_share(held: Signs, chains: int) -> float:
    """The share of the draws that hold some row, less twice the chains' disagreement on it.

    A set is formed where the chains have been. The more they differ, beyond what independent draws
    would, the more they have missed.
    """
    drawn = held.any(axis=0).reshape(-1, chains)
    share = drawn.mean()
    excess = drawn.mean(axis=0).var(ddof=1) - share * (1 - share) / len(drawn)
    return float(share - 2 * np.sqrt(max(excess, 0)))


def _credit(r: Floats) -> Floats:
    return 1 - np.sqrt(np.maximum(1 - r.round(10) ** 2, 0))


def _commoner_sign(signs: Signs) -> Floats:
    """The share of the effects drawn, along the first axis, that have the commoner sign."""
    up, down = np.count_nonzero(signs > 0, axis=0), np.count_nonzero(signs < 0, axis=0)
    return (np.maximum(up, down) + 1) / (up + down + 1)


def _exclusive_shares(held: Signs, firsts: Indices, r: Floats) -> Floats:
    """For each row of draws, the share of its models that hold no earlier row; 0 if under half."""
    counts = np.bincount(firsts, held.any(axis=0), len(held))
    # One more draw speaks for rows that were never drawn: the closer, the likelier it is alone.
    free = 1 - (1 - r**2) * (np.cumsum(counts) - counts) / held.shape[1]
    shares = (counts + free) / (np.count_nonzero(held, axis=1) + 1)
    return shares * (shares >= 0.5)
