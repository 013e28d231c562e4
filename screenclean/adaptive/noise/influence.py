"""Warnings of picks that rest on a few rows, where no transformation of the noise can help."""

from collections.abc import Callable

import numpy as np

from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.decision.diagnostics import Words
from screenclean.adaptive.model.prior import penalty
from screenclean.diagnostics import InfluentialRowsWarning, warn
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, Mask, strongest, without_repeats

# With fewer rows, everything rests on a few.
_FEWEST_ROWS = 50
# The columns that are read hold at most this many numbers.
INSPECTED = 2**19
# A pick is in doubt if a test that assumes less leaves it under this share of its z-value.
_SHAKEN = 0.7
# The share of sound fits in which the spread may be called unequal.
_LEVEL = 0.02
# A wild value makes up this share of its column's sum of squares, and y contradicts it by this z.
_WILD_SHARE, _WILD_Z = 0.25, 6.0


def check_wild_values(
    problem: Problem, survivors: Indices, columns: Words, rows: Callable[[Indices], str]
) -> bool:
    """Warn of entries of X that dwarf the rest of a column and defy its relation to y."""
    y, design = problem.y, problem.rows
    if design.n < 4 * _FEWEST_ROWS:
        return False
    most = min(max(INSPECTED // design.n, 10), 300)
    chosen = survivors[strongest(np.abs(problem.scores[survivors]), most)]
    units = design.columns(chosen)
    top = np.abs(units).argmax(axis=0)
    value = units[top, np.arange(chosen.size)]
    rest = np.maximum(1 - value**2, 1e-12)
    slope = (problem.scores[chosen] - value * y[top]) / rest
    miss = np.abs(y[top] - slope * value) * np.sqrt(rest) / y.std()
    wild = (value**2 > _WILD_SHARE) & (miss > _WILD_Z) & (np.abs(y[top]) < np.abs(slope * value))
    if wild.any():
        # The relation must hold in the bulk of the rows, and not by an outlier of y.
        bulk = np.sign(y - np.median(y))
        bulk -= bulk.mean()
        wild &= np.abs(bulk @ units - value * bulk[top]) > _WILD_Z / 2 * np.sqrt(rest)
    if wild.any():
        order = np.flatnonzero(wild)[np.argsort(-miss[wild], kind="stable")]
        warn(
            f"X has wild values, far from the rest of their columns and not borne out by y: in "
            f"{columns(chosen[order])}, at {rows(without_repeats(top[order]))}. They hide those "
            "columns' effects, so others are selected in their place. Correct or clip them, or use "
            "the columns' ranks.",
            InfluentialRowsWarning,
        )
    return bool(wild.any())


def check_picks(
    problem: Problem,
    working: Problem,
    answer: Answer,
    tied: bool,
    columns: Words,
    rows: Callable[[Indices], str],
) -> None:
    """Warn of picks that ties in y, unequal spread or a single row may have caused.

    `working` has normal scores for noise, so that heavy tails are not taken for unequal spread.
    """
    n, p, support = problem.rows.n, problem.design.p, answer.support
    if n < _FEWEST_ROWS or not support.size or n * support.size > 8 * INSPECTED:
        return
    # Of very many picks, the weakest are checked.
    places = np.sort(np.argsort(np.abs(answer.z), kind="stable")[: max(INSPECTED // 2 // n, 20)])
    own, checked = own_parts(problem, support, places), support[places]
    shares, left, calm = own**2, _residual(problem, support), _residual(working, support)
    if left @ left < 1e-14 * (problem.yty or 0) or (
        not tied and is_thin(problem, answer.survivors)
    ):
        return
    sigma, calm_sigma = (
        np.sqrt(problem.variance(float(r @ r), support.size)) for r in (left, calm)
    )
    score, bar = problem.y @ own, np.sqrt(penalty(p, support.size, None))
    terms = own * (left[:, None] + own * score)

    def shaken(error: Floats) -> Mask:
        return np.abs(score) < error * np.minimum(bar, _SHAKEN * np.abs(score) / sigma)

    if tied:
        doubted = shaken(np.linalg.norm(terms, axis=0))
        cause = "The response is nearly all one value"
        remedy = 'For two classes give family="binomial"; otherwise leave out the rarest columns.'
    else:
        error = np.sqrt(left**2 @ (shares / np.maximum(1 - shares, 0.05) ** 2))
        doubted = noisier(shares, calm / calm_sigma, _LEVEL) & shaken(error)
        cause = "The spread of the noise is unequal"
        remedy = "Give weights= (1 / variance), or transform y, as by its logarithm."
    if not doubted.any():
        top = shares.argmax(axis=0), np.arange(checked.size)
        rest = np.sqrt(np.maximum(1 - shares[top], 1e-12))
        doubted = (rest < _SHAKEN) & (np.abs(score - terms[top]) / rest < 2 * calm_sigma)
        cause = "One row alone carries the evidence"
        remedy = "If it may be an outlier, leave it out; a weight of 0 does that."
    if doubted.any():
        heavy = np.abs(terms[:, doubted]) / np.abs(terms[:, doubted]).max(axis=0)
        heaviest = heavy.max(axis=1)
        named = np.argsort(-heaviest, kind="stable")[: np.count_nonzero(heaviest > 0.5)]
        warn(
            f"{cause}, and the selection of {columns(checked[doubted])} rests on few rows, above "
            f"all {rows(named)}. It may be false. {remedy}",
            InfluentialRowsWarning,
        )


def warn_of_thin_columns(shape: str) -> None:
    """Say that odd noise could not be allowed for."""
    warn(
        f"The noise is {shape}, and most columns of X rest on one row each, so a pick cannot be "
        "told from an outlier. Leave out the rarest columns; or, if that is as meant, give "
        'noise="normal".',
        InfluentialRowsWarning,
    )


def _residual(problem: Problem, support: Indices) -> Floats:
    """That of least squares, without the pass over X that a `Fit` takes."""
    coef = np.linalg.solve(problem.design.gram(support), problem.scores[support])
    return problem.left_by(support, coef.astype(float))


def is_thin(problem: Problem, columns: Indices) -> bool:
    """Whether the typical column is a single row's, as in a model of means."""
    units = problem.rows.columns(columns[:: -(-columns.size // 15)])
    return bool(np.median(np.max(units**2, axis=0)) > 0.5)


def own_parts(problem: Problem, support: Indices, places: Indices | slice = slice(None)) -> Floats:
    """Each column with the others taken out, at unit length: its product with y / σ is its z."""
    if not support.size:
        return np.empty((problem.rows.n, 0))
    inverse = np.linalg.inv(problem.design.gram(support))
    return problem.rows.columns(support) @ (inverse / np.sqrt(inverse.diagonal()))[:, places]


def noisier(shares: Floats, residuals: Floats, level: float) -> Mask:
    """Whether the rows that carry each variable have larger residuals than chance allows any."""
    from scipy.special import chdtrc

    mean = np.maximum(np.sum(shares * (1 - shares), axis=0), 1e-12)
    df = mean**2 / np.maximum(np.sum((shares * (1 - shares)) ** 2, axis=0), 1e-24)
    return np.asarray(chdtrc(df, df * (residuals**2 @ shares) / mean) * df.size < level)
