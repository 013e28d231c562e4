"""Whether summary statistics agree with their correlations as those of the same rows would.

Any scores can be fitted exactly by enough effects that cancel. So they are fitted as if they were
exact, and blocks of variables around the fit are asked two questions. Is the residual wider than
the matrix allows? And where effects cancel, would fewer signals and the noise of `mismatch` explain
the scores decisively better? If not, the statistics keep the answer of their rows.
"""

import numpy as np

from screenclean.adaptive.model.guide import Guide
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.panels import tuning
from screenclean.adaptive.panels.mismatch import Evidence, fit_noise
from screenclean.adaptive.start.first_fit import first_fit
from screenclean.adaptive.tuning import TYPICAL_SIZE
from screenclean.numerics.problem import Design, Fit, OverexplainedError, Problem
from screenclean.numerics.stacks import Floats, strongest
from screenclean.options.table import Settings

# The grids of the variances that are tried: of small effects that all variables may have, of
# factors on σ², and of each score by itself.
_BACKGROUND, _INFLATIONS = np.append(0, np.geomspace(0.003, 30, 9)), np.geomspace(1, 16, 13)
_SCALES = np.geomspace(1e-8, 4, 30)


def exact_fit(
    problem: Problem, guide: Guide, settings: Settings, shares: Floats, rows: float
) -> Fit | None:
    """The first fit, or None if the scores cannot be those of the correlations' own rows.

    `shares` are the scores' sample sizes over the usual one, and `rows` those of a panel, if known.
    """
    design, z = problem.design, problem.scores / problem.null_sigma
    if np.ptp(shares) > 0.05 or (design.n and rows < np.inf and not 0.8 < design.n / rows < 1.25):
        return None
    block = _Block(design, int(np.abs(z).argmax()))
    # A fit to impossible scores would run away, and take long over it.
    stray = z[block.columns] @ block.vectors[:, block.values < _SCALES[0]]
    if stray @ stray > (stray.size + tuning.MISFIT) * 5 * block.rounding:
        return None
    try:
        fit = first_fit(problem, guide, settings)
    except OverexplainedError:
        return None
    # Weak picks may have taken up the very errors. If real, they pass for a background.
    kept = (fit.z**2 > penalty(design.p, 1, None)) | (fit.variances > tuning.INFLATED)
    plain = fit if kept.all() else problem.fit(fit.support[kept])
    # Effects that cancel are looked at first, and then the largest.
    suspicion = np.maximum(fit.variances, tuning.INFLATED) + np.abs(z[fit.support]) / 100
    waiting = fit.support[np.argsort(-suspicion, kind="stable")]
    for _ in range(tuning.BLOCKS):
        if block.contradicts(problem, plain):
            return None
        if not (waiting := waiting[~np.isin(waiting, block.columns)]).size:
            break
        block = _Block(design, waiting[0])
    return fit


class _Block:
    """The variables closest to one: a panel errs most in directions that few would not have."""

    def __init__(self, design: Design, centre: int) -> None:
        closeness = np.abs(design.times(np.array([centre]), np.ones(1)))
        self.columns = np.union1d(strongest(closeness, tuning.BLOCK), [centre])
        self.R = design.cross(self.columns, self.columns)
        self.values, self.vectors = np.linalg.eigh(self.R)
        # Exact statistics may be printed to few digits, and negative eigenvalues show how few.
        self.rounding = np.clip(-self.values[0], tuning.ROUNDING, tuning.COARSEST)

    def contradicts(self, problem: Problem, fit: Fit) -> bool:
        """Whether more noise explains the block's scores far better than the fit does."""
        unit, inside = problem.null_sigma, np.isin(fit.support, self.columns)
        left, sigma, values = fit.scores[self.columns] / unit, fit.sigma / unit, self.values.clip(0)
        squares = (left @ self.vectors) ** 2

        def deviance(shared: Floats, own: Floats) -> float:
            variances = sigma**2 * shared[:, None] + own[:, None]
            return float((np.log(variances) + squares / variances).sum(axis=-1).min())

        small = values + np.outer(_BACKGROUND, values**2)
        exact = deviance(small, _SCALES[self.rounding >= _SCALES])
        if exact > deviance(np.outer(_INFLATIONS, values), _SCALES) + tuning.SPREAD:
            return True
        if fit.variances[inside].max(initial=1) < tuning.INFLATED:
            return False
        z = left + self.R[:, np.isin(self.columns, fit.support)] @ fit.coef[inside] / unit
        df = problem.df if problem.sigma is None and problem.df else np.inf
        charge = penalty(problem.design.p, fit.support.size // 2, None)
        noise = fit_noise(Evidence(self.R, z, df), penalty(problem.design.p, 1, None))
        exact += _cost(fit.coef[inside] / fit.sigma, np.inf, charge)
        other = noise.deviance + _cost(noise.coef / sigma, noise.strengths, charge)
        # Two signals can imitate any one bad score of a pair, and then they are believed. A wrong
        # sign is likelier than that if its score stands out, and less likely if it does not.
        signs = np.sign(tuning.MISFIT - z[noise.flipped] ** 2).sum()
        other += charge * (2 * max(noise.misfits.sum(), 1) + signs)
        return bool(exact > other + tuning.DECISIVE)


def _cost(sizes: Floats, strengths: Floats | float, charge: float) -> float:
    """Minus twice the log prior of some effects, or what would be lost without them if less."""
    logs = np.log(np.maximum(np.abs(sizes) / TYPICAL_SIZE, 1))
    # The prior learns a size that many signals share, so only the smallest of those pays for it.
    excess = np.diff(np.sort(logs), prepend=0)[logs.argsort().argsort()] if logs.size > 4 else logs
    return float(np.minimum(charge + 2 * logs + 2 * np.log1p(2 * excess**2), strengths).sum())
