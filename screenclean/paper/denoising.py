"""The iterative procedure: screen and clean, with the weak Gram entries taken out of the scores.

Thresholding splits the Gram matrix into G_δ and a bias B. Given an estimate β, the scores
w = y − Bβ behave as if the Gram matrix were G_δ, so each round gives a better β.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from screenclean.numerics.stacks import Floats, Indices, Mask, Matrix
from screenclean.paper.cleaning import clean, warn_if_approximate
from screenclean.paper.screening import screen
from screenclean.paper.thresholds import PaperRule

STD_THRESH = 1.05


class Rounds(NamedTuple):
    """The outcome of `denoise`; `settled` says that the last round changed no sign."""

    estimate: Floats
    survivors: Mask
    n_iter: int
    settled: bool


def exponents(p: int, sp: float, tau: float) -> tuple[float, float, float]:
    """log p, and the paper's ϑ and r for `sp` signals of strength `tau`."""
    # One variable alone is treated like two, since the thresholds divide by log p.
    log_p = float(np.log(max(p, 2)))
    return log_p, 1 - float(np.log(sp)) / log_p, tau**2 / (2 * log_p)


def denoise(
    scores: Floats,
    gram: Matrix,
    bias: Callable[[Floats], Floats],
    graphlets: Sequence[Indices],
    rule: PaperRule,
    tau: float,
    max_iter: int,
    std_thresh: float = STD_THRESH,
    start: Floats | None = None,
    upper: float = np.inf,
) -> Rounds:
    """Run up to `max_iter` rounds, and stop before one whose scores have grown more spread out."""
    estimate = tau * np.sign(scores) * (np.abs(scores) > tau) + 0.0 if start is None else start
    lambda_ = float(np.sqrt(2 * rule.vartheta * rule.log_p))
    survivors, previous, settled, n_iter = estimate != 0, scores, False, 0
    approximate: list[Indices] = []
    while n_iter < max_iter:
        denoised = scores - bias(estimate)
        if scores.size > 1 and denoised.std(ddof=1) > std_thresh * previous.std(ddof=1):
            break
        if n_iter and np.array_equal(denoised, previous):
            settled = True
        else:
            survivors = screen(denoised, gram, graphlets, rule)
            cleaned, approximate = clean(survivors, denoised, gram, lambda_, tau, upper)
            settled = np.array_equal(np.sign(cleaned), np.sign(estimate))
            estimate = cleaned
        previous, n_iter = denoised, n_iter + 1
    warn_if_approximate(approximate)
    return Rounds(estimate, survivors, n_iter, settled)
