"""Screening for the default method: the paper's tests of graphlets, on the residual of a model.

Refitting is the paper's Gram denoising without a p × p matrix, since
X'y − (G − G_δ)β = X'(y − Xβ) + G_δβ.
"""

import numpy as np

from screenclean.adaptive import tuning
from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.numerics.problem import Design
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.table import Settings
from screenclean.paper.cleaning import TWIN_CORRELATION
from screenclean.paper.denoising import exponents
from screenclean.paper.screening import screen
from screenclean.paper.thresholds import PaperRule


class GuideRule(PaperRule):
    """The paper's thresholds, with survivors updated once a level so that order is irrelevant."""

    sequential = False


def survivors(
    design: Design, guide: Guide, settings: Settings, z: Floats, model: Indices, likely: int = 0
) -> Indices:
    """The columns worth cleaning beside a `model` that leaves the residual z-scores `z`.

    Besides those that pass the tests, the most promising survive, more if many are `likely`;
    but not for UPS, where that would let in the very signals that it is meant to show missing.
    """
    p = design.p
    least = min(max(likely - model.size, tuning.FEWEST_SURVIVORS), tuning.MOST_SURVIVORS)
    allowed = (design.lengths > 0) & (settings.prior_weights > 0)
    retained = np.bincount(model, minlength=p) > 0
    if settings.nm > 1 and np.count_nonzero(allowed) <= least:
        return np.flatnonzero(allowed | retained)
    guide = guide.around(z, model)
    signals = min(settings.sp or max(model.size, 1), p / 2)
    # Screening should err on the low side, which it does if it expects the weakest signals.
    strength = 1.4 * np.sqrt(penalty(p, model.size, settings.sp))
    rule = GuideRule(*exponents(p, signals, strength), settings.q0, settings.scale, settings.q)
    passed = screen(z, guide.gram, guide.graphlets, rule, retained) & ~retained
    sizes, most = np.abs(z) * ~retained, tuning.MOST_SURVIVORS + model.size
    if np.count_nonzero(passed) > most:
        # A node that passed beside a strong one is ranked by that one.
        nodes = np.flatnonzero(passed)
        passed[np.delete(nodes, strongest(abs(guide.gram[nodes]) @ sizes**2, most))] = False
    nearby, closest = guide.neighbours(design, model)
    # About the correlation with the signal that a neighbour would show in its place.
    instead = closest + sizes[nearby] / tuning.TYPICAL_SIZE
    passed[nearby[strongest(instead * (instead > tuning.RIVAL), most)]] = True
    if settings.nm > 1:
        # A column close to the model has little score left even if it is a signal too.
        sizes[nearby] /= np.sqrt(np.where(closest < TWIN_CORRELATION, 1 - closest**2, np.inf))
    # Ranked by about the log posterior odds, which are made positive for `strongest`.
    promise = sizes[allowed] ** 2 / 2 + np.log(settings.prior_weights[allowed])
    best = strongest(promise - promise.min() + 1, least) if settings.nm > 1 else promise.argmax()
    passed[np.flatnonzero(allowed)[best]] = True
    return np.flatnonzero((passed & allowed) | retained)
