"""The posterior as a list of findings: a variable each, with those that could stand in for it.

A neighbour is a stand-in if it is mostly in the models that lack the variable and its closer
neighbours; one that appears beside them is another finding. The draws say which it is, and as a
column may have few, those that are like it vote too. The likeliest variables choose first. A
finding is named after the likeliest of the members that are close to its centre, and holds no
column that is likelier still.

If the signal is a stand-in with correlation r, the variable leaves √(1 − r²) of it unexplained,
and earns the rest as credit. As in the paper's loss, a wrong sign earns nothing.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean.adaptive import tuning
from screenclean.adaptive.sampler.posterior import Posterior
from screenclean.numerics.graph import split_at
from screenclean.numerics.stacks import COVERAGE, Floats, Indices, covering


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
    found, sets = posterior.candidates, _Sets(posterior)
    left, result = sets.left, []
    worthy = sets.credits @ left > tuning.LEAST_CREDIT
    for j in np.argsort(-sets.pip, kind="stable").tolist():
        if left[j] and worthy[j]:
            one, claimed = sets.around(j)
            if one.members.size > 1 and one.nearby > 0.5:
                # The likeliest may lie aside from a crowd of near-twins that holds the signal.
                pull = sets.credits @ np.bincount(one.members, left[one.members], left.size)
                other = sets.around(one.members[pull[one.members].round(9).argmax()])
                one, claimed = other if other[0].credit > one.credit else (one, claimed)
            twins = np.isin(found.leaders, one.members, kind="table")
            result.append(one._replace(members=np.sort(found.members[twins])))
            left[claimed] = 0
        left[j] = 0
    return tuple(sorted(result, key=lambda one: -one.credit))


class _Sets:
    """Forms findings from the chances of the candidates that are `left`."""

    def __init__(self, posterior: Posterior) -> None:
        self.found = found = posterior.candidates
        self.left, self.pip = posterior.chance.copy(), posterior.pip[found.columns].round(9)
        drawn = posterior.draws.effects[:, found.columns].sign().astype(np.int8).toarray()
        self.signs = np.ascontiguousarray(drawn.T) * found.signs.astype(np.int8)[:, None]
        self.links = links = sparse.csr_array(split_at(found.gram, tuning.RELATED)[0])
        pattern = links.indices, links.indptr
        self.credits = sparse.csr_array((_credit(links.data), *pattern), links.shape)
        self.votes = self.credits.power(2)

    def around(self, j: int) -> tuple[Finding, Indices]:
        """The finding with this centre, whose members are candidates; and those it uses up."""
        row = slice(self.links.indptr[j], self.links.indptr[j + 1])
        near, rho = self.links.indices[row], self.links.data[row]
        # A variable that is all but certain has no stand-ins.
        free = np.flatnonzero(self.left[near] > 0 if self.left[j] < COVERAGE else near == j)
        closest = free[np.argsort(-np.abs(rho[free]).round(10), kind="stable")]
        near, rho = near[closest], rho[closest]
        chance, pip, r = self.left[near], self.pip[near], np.abs(rho)
        drawn = self.signs[near] * np.sign(rho).astype(np.int8)[:, None]
        held = drawn == (1 if _credit(r) @ drawn.sum(axis=1) >= 0 else -1)
        if near.size == 1:
            credit = float(chance[0] * (held.sum() + 1) / (np.count_nonzero(drawn) + 1))
            own = int(self.found.columns[j]), near, round(credit, 6), chance[0], credit, chance[0]
            return Finding(*own), near

        alone = np.bincount(held.argmax(axis=0), held.any(axis=0), near.size)
        right, total = held.sum(axis=1), np.count_nonzero(drawn, axis=1)
        # Where nothing was drawn, the closer a column is, the likelier it comes instead.
        usual = (self._pooled(near, alone) + r**2) / (self._pooled(near, right) + total - right + 1)
        usual[0] = 1
        instead = usual >= tuning.INSTEAD
        mass = chance * instead * (alone + usual) / (total + 1)
        inside = covering(chance * instead * usual)
        inside[0] = True
        lead = (pip * (inside & (r >= tuning.ALIKE))).argmax()
        inside &= pip <= pip[lead]

        close = np.abs(self.found.gram[np.full(near.size, near[lead]), near]) >= tuning.ALIKE
        # Of a sum of chances and a count of draws the less is stated, since luck favours picks.
        agreed = held[inside].any(axis=0).mean()
        probability = float(max(min(mass[inside].sum(), agreed), chance[inside].max()))
        credit = round(min(float(mass @ _credit(r)), probability), 6)
        counted = alone[inside & close].sum() / held.shape[1]
        alike = float(min(mass[inside & close].sum(), counted, probability))
        nearby = float(np.clip(mass.sum(), probability, 1))
        column = int(self.found.columns[near[lead]])
        return Finding(column, near[inside], credit, probability, alike, nearby), near[instead]

    def _pooled(self, near: Indices, counts: NDArray[Any]) -> Floats:
        """For each candidate `near` a centre, the counts of those like it, but the centre."""
        return (self.votes @ np.bincount(near[1:], counts[1:], self.left.size))[near]


def _credit(r: Floats) -> Floats:
    return 1 - np.sqrt(np.maximum(1 - r.round(10) ** 2, 0))
