"""The thresholds of the χ² tests, in the paper's version and in ScreenClean's."""

from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from screenclean.numerics.stacks import Floats, Mask
from screenclean.paper.chi_square import chi_square
from screenclean.paper.omega import omega_of_stack
from screenclean.paper.workload import power


@dataclass(frozen=True)
class PaperRule:
    """Section 2.6 of the paper: the largest q that its theorem allows, or one `q` for all tests.

    With `q="conservative"`, the lower values that the paper offers after its two screening lemmas.
    """

    log_p: float
    vartheta: float
    r: float
    q0: float = 0.1
    scale: float = 1.0
    q: float | Literal["conservative"] | None = None

    # Whether each test sees the survivors of the tests just before it.
    sequential: ClassVar[bool] = True

    def tests(self, size: int, new: int) -> bool:
        """Whether a graphlet of level `size` is tested when `new` of its nodes are undecided."""
        return True

    def steps(self, size: int, new: int) -> float:
        """The work of that test, as `workload` counts it."""
        return float(power(3, new)) if self.q in (None, "conservative") else size**2

    def singles(self, scores: Floats, diagonal: Floats) -> Mask:
        """The nodes that survive on their own."""
        return (diagonal > 0) & (scores**2 > diagonal * self.thresholds(diagonal[None, None]))

    def passes(self, stack: Floats, scores: Floats, d: int) -> Mask:
        """Whether the last d nodes survive, for a (k, k, m) stack with (k, m) scores."""
        statistic, information = chi_square(stack, scores, d)
        return statistic > self.thresholds(information)

    def thresholds(self, information: Floats) -> Floats:
        """The threshold for each matrix H of a (d, d, m) stack."""
        d, _, m = information.shape
        if self.q is None or self.q == "conservative":
            q, in_range = self._largest_q(omega_of_stack(information), d)
            # Below d·ϑ, noise alone would join the survivors into large components.
            q = np.where(in_range, q, max(self.q0, d * self.vartheta))
        else:
            q = np.full(m, self.q)
        return self.scale * 2 * self.log_p * q

    def _largest_q(self, omega: Floats, d: int) -> tuple[Floats, Mask]:
        """The paper's upper bound on q, and where it applies."""
        v, c = self.vartheta, omega * self.r
        with np.errstate(all="ignore"):
            if d % 2:
                in_range, conservative = c > v * (d + np.sqrt(d * d - 1)), (v + c) ** 2 / (4 * c)
            else:
                in_range, conservative = c > 2 * d * v, c / 4
            if self.q == "conservative":
                return conservative, in_range
            slack = conservative - (d + 1) // 2 * v
            return (np.sqrt(c) - np.sqrt(np.maximum(slack, 0))) ** 2, in_range


@dataclass(frozen=True)
class CranRule(PaperRule):
    """ScreenClean's departures from the paper, which docs/paper.md lists."""

    sequential: ClassVar[bool] = False

    def tests(self, size: int, new: int) -> bool:
        return self.vartheta <= 0 or (size <= 2 / self.vartheta and new <= 1 / self.vartheta)

    def singles(self, scores: Floats, diagonal: Floats) -> Mask:
        q = (self.vartheta + self.r) ** 2 / (4 * self.r)
        return scores**2 > self.scale * 2 * self.log_p * q

    def thresholds(self, information: Floats) -> Floats:
        d = len(information)
        if d == 2:
            (a, b), (_, c) = information
            twice_least_eigenvalue = a + c - np.hypot(a - c, 2 * b)
            omega = twice_least_eigenvalue
        else:
            omega = omega_of_stack(information) / (1 if d == 1 else 2)
        q, in_range = self._largest_q(omega, d)
        return np.where(in_range, self.scale * 2 * self.log_p * q, self.q0)
