"""How strong signals must be for a given design."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from screenclean.numerics.numbers import within
from screenclean.simulate import signal_strength
from screenclean.theory.local import Confusions
from screenclean.theory.phases import least_sufficient


@dataclass(frozen=True)
class RequiredStrength:
    """The asymptotic answer of `required_strength`.

    Attributes
    ----------
    almost_full, exact : float
        The strength τ above which most signals, and all signals, can be recovered: the size of a
        coefficient in noise standard deviations, on columns of unit length.
    vartheta : float
        The sparsity ϑ, which is also the r of `almost_full`.
    r_exact : float
        The r of `exact`.
    """

    almost_full: float
    exact: float
    vartheta: float
    r_exact: float

    def __str__(self) -> str:
        return (
            "Least strength, in noise standard deviations on unit-length columns:\n"
            f"  almost full recovery  {self.almost_full:.2f}\n"
            f"  exact recovery        {self.exact:.2f}\n"
            "These limits are asymptotic (p → ∞): check a planned study by simulation."
        )


def required_strength(omega: Any, n_signals: float, max_size: int = 4) -> RequiredStrength:
    """How strong must this many signals be, on this design, to be recovered?

    Almost full recovery starts at r = ϑ, and exact recovery where Σ p^(−ρ*_j) falls below 1. The
    answer is asymptotic: it ignores powers of log p, and takes n to be far above `n_signals`. For
    n rows of predictors with variance 1, a strength τ is a coefficient of τσ/√n.

    Parameters
    ----------
    omega, max_size
        As in `local_exponents`.
    n_signals : float
        The expected number of signals, above 1 and below p.

    Returns
    -------
    RequiredStrength

    Examples
    --------
    >>> from screenclean.simulate import block_correlation
    >>> print(required_strength(block_correlation(10_000, 0.8), n_signals=100))
    Least strength, in noise standard deviations on unit-length columns:
      almost full recovery  3.03
      exact recovery        9.60
    These limits are asymptotic (p → ∞): check a planned study by simulation.
    """
    confusions = Confusions(omega, max_size)
    p = confusions.p
    vartheta = float(1 - np.log(within("n_signals", n_signals, 1, p)) / np.log(p))
    r = float(
        least_sufficient(lambda r: confusions.risk(vartheta, float(r)) < 1, np.array(vartheta))
    )
    return RequiredStrength(signal_strength(p, vartheta), signal_strength(p, r), vartheta, r)
