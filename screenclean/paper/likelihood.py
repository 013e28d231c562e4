"""Screening by likelihood, for strengths that have an upper bound.

For a set A of nodes, let h(A) = min ½ξ'G_AA ξ − y_A'ξ + ϑ|A| log p, over the ξ whose entries are 0
or of a size from τ to aτ. The nodes D of a graphlet I survive, given the others F, if h(F) > h(I).
The paper writes the fit as ½‖P^A(Y − X_A ξ)‖². Taken with another projection on each side, that
would let no single node survive; so both sides take P^I, and its constant cancels.

Each minimum is a penalised MLE with λ = 0. That of I is at least −½ y_I' G_II⁺ y_I, its value
without constraints, which rules out most graphlets at the cost of a χ² statistic.
"""

from dataclasses import dataclass, field

import numpy as np

from screenclean.numerics.stacks import Floats, Mask
from screenclean.paper import pmle
from screenclean.paper.chi_square import chi_square
from screenclean.paper.cleaning import well_posed
from screenclean.paper.thresholds import PaperRule
from screenclean.paper.workload import power


@dataclass(frozen=True)
class LikelihoodRule(PaperRule):
    """The remark that closes Section 2.6 of the paper. It has no use for `q` and `q0`."""

    a: float = field(kw_only=True)

    def steps(self, size: int, new: int) -> float:
        return float(power(3, size))

    def singles(self, scores: Floats, diagonal: Floats) -> Mask:
        return (diagonal > 0) & self.passes(diagonal[None, None], scores[None], 1)

    def passes(self, stack: Floats, scores: Floats, d: int) -> Mask:
        k, m = scores.shape
        needed = np.full(m, self.scale * d * self.vartheta * self.log_p)
        most = chi_square(stack, scores, k)[0] / 2
        blocks, y = stack.transpose(2, 0, 1), scores.T
        open_ = np.flatnonzero(most > needed)
        if d < k:
            needed[open_] += self._gain(blocks[open_, :-d, :-d], y[open_, :-d])
            open_ = np.flatnonzero(most > needed)
        passed = np.zeros(m, dtype=bool)
        # The margin is for rounding: with a `scale` of 0, nodes that add nothing would tie.
        passed[open_] = self._gain(blocks[open_], y[open_]) > needed[open_] * (1 + 1e-12)
        return passed

    def _gain(self, blocks: Floats, y: Floats) -> Floats:
        """The largest log likelihood ratio against ξ = 0; 0 if a block is indefinite."""
        tau = float(np.sqrt(2 * self.r * self.log_p))
        blocks, y, refused = well_posed(blocks, y, self.a * tau)
        blocks, y, gain = blocks[~refused], y[~refused], np.zeros(len(y))
        xi = pmle.solve(blocks, y, 0, tau, self.a * tau)[0]
        gain[~refused] = -pmle.objective(blocks, y, xi, 0)
        return gain
