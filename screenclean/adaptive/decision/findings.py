"""The posterior as a list of findings: a variable each, with those that could stand in for it.

A neighbour is a stand-in if it is mostly in the models that lack the variable and its closer
neighbours; one that appears beside them is another finding. The draws say which it is. The
likeliest variables choose first. A finding is named after the likeliest of the members that are
close to its centre, and holds no column that is likelier still.

If the signal is a stand-in with correlation r, the variable leaves √(1 − r²) of it unexplained,
and earns the rest as credit. As in the paper's loss, a wrong sign earns nothing.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.adaptive import tuning
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.graph import split_at
from screenclean.numerics.stacks import COVERAGE, Floats, Indices, covering

Signs = NDArray[np.int8]


class Finding(NamedTuple):
    """A column, and its stand-ins with itself among them.

    Three chances of a signal: `probability` among the `members`, `alike` among the closest of
    them and with the right sign, and `nearby` among all that could have been members.
    """

    lead: int
    members: Indices
    credit: float
    probability: float
    alike: float
    nearby: float


def findings(posterior: Posterior) -> tuple[Finding, ...]:
    """All findings with some credit, best first. No column is in two of them."""
    found, left = posterior.candidates, posterior.chance.copy()
    drawn = posterior.draws.effects[:, found.columns].sign().astype(np.int8).toarray()
    signs = np.ascontiguousarray(drawn.T) * found.signs.astype(np.int8)[:, None]
    links = sparse.csr_array(split_at(found.gram, tuning.RELATED)[0])
    credits = sparse.csr_array((_credit(links.data), links.indices, links.indptr), links.shape)
    worthy, result = credits @ left > tuning.LEAST_CREDIT, []
    order = np.argsort(found.leaders, kind="stable")
    starts = np.searchsorted(found.leaders[order], np.arange(left.size + 1))

    def around(j: int) -> tuple[Finding, Indices]:
        row = slice(links.indptr[j], links.indptr[j + 1])
        # A variable that is all but certain has no stand-ins.
        free = left[links.indices[row]] > 0 if left[j] < COVERAGE else links.indices[row] == j
        near, rho = links.indices[row][free], links.data[row][free]
        closest = np.argsort(-np.abs(rho).round(10), kind="stable")
        return _finding(posterior, signs, left[near[closest]], near[closest], rho[closest])

    for j in np.argsort(-posterior.pip[found.columns].round(9), kind="stable").tolist():
        if left[j] and worthy[j]:
            one, claimed = around(j)
            if one.members.size > 1 and one.nearby > 0.5:
                # The likeliest may lie aside from a crowd of near-twins that holds the signal.
                pull = credits[one.members][:, one.members] @ left[one.members]
                other = around(one.members[pull.round(9).argmax()])
                one, claimed = other if other[0].credit > one.credit else (one, claimed)
            twins = np.concatenate([order[starts[k] : starts[k + 1]] for k in one.members])
            result.append(one._replace(members=np.sort(found.members[twins])))
            left[claimed] = 0
        left[j] = 0
    return tuple(sorted(result, key=lambda one: -one.credit))


def _finding(
    posterior: Posterior, signs: Signs, chance: Floats, near: Indices, rho: Floats
) -> tuple[Finding, Indices]:
    """That around the first of some candidates, closest first; and those it uses up."""
    found = posterior.candidates
    columns = found.columns[near]
    if near.size == 1:
        credit = float(chance[0] * _commoner_sign(signs[near[0]], 1))
        return Finding(int(columns[0]), near, round(credit, 6), chance[0], credit, chance[0]), near
    held, r = signs[near] * np.sign(rho).astype(np.int8)[:, None], np.abs(rho)
    firsts = (held != 0).argmax(axis=0)
    mass = chance * _exclusive_shares(held, firsts, r)
    signed = _commoner_sign(held[firsts, np.arange(firsts.size)], (_credit(r) * (mass > 0))[firsts])
    inside, each = covering(mass), mass / found.weights[near]
    # Near-twins that the draws alone tell apart are in or out together.
    inside |= (r >= tuning.SAME) & (each >= tuning.TIED * each[inside].min())
    # A copy beside the variable shares its effect: the data cannot make it a finding of its own.
    inside |= (copies := _credit(r) >= tuning.COPY)
    inside[0], pip = True, posterior.pip[columns].round(9)
    lead = (pip * (inside & (r >= tuning.ALIKE))).argmax()
    inside &= pip <= pip[lead]
    close = np.abs(found.gram[np.full(near.size, near[lead]), near]) >= tuning.ALIKE
    agreed = _least_share(held[inside], posterior.draws.chains)
    probability = float(max(min(mass[inside].sum(), agreed), chance[inside].max()))
    credit = round(min(float(mass @ _credit(r)) * signed, probability), 6)
    alike = float(min(mass[inside & close].sum(), probability) * signed)
    nearby = float(np.clip(mass.sum(), probability, 1))
    one = Finding(int(columns[lead]), near[inside], credit, probability, alike, nearby)
    return one, near[(mass > 0) | copies]


def _least_share(held: Signs, chains: int) -> float:
    """The share of the draws that hold some row, less a multiple of the chains' disagreement on it.

    A set is formed where the chains have been. The more they differ, beyond what independent draws
    would, the more they have missed.
    """
    drawn = held.any(axis=0).reshape(-1, chains)
    share = drawn.mean()
    excess = drawn.mean(axis=0).var(ddof=1) - share * (1 - share) / len(drawn)
    return float(share - tuning.CAUTION * np.sqrt(max(excess, 0)))


def _credit(r: Floats) -> Floats:
    return 1 - np.sqrt(np.maximum(1 - r.round(10) ** 2, 0))


def _commoner_sign(signs: Signs, weights: Floats | float) -> float:
    """The share of the effects drawn that have the commoner sign."""
    up, down = np.sum(weights * (signs > 0)), np.sum(weights * (signs < 0))
    return float((max(up, down) + 1) / (up + down + 1))


def _exclusive_shares(held: Signs, firsts: Indices, r: Floats) -> Floats:
    """For each row of draws, the share of its models that hold no earlier row; 0 if under half."""
    counts = np.bincount(firsts, held.any(axis=0), len(held))
    # One more draw speaks for rows that were never drawn: the closer, the likelier it is alone.
    free = 1 - (1 - r**2) * (np.cumsum(counts) - counts) / held.shape[1]
    shares = (counts + free) / (np.count_nonzero(held, axis=1) + 1)
    return shares * (shares >= tuning.INSTEAD)
