"""Warnings of picks that rest on a few rows, where no transformation of the noise can help."""

import numpy as np

from screenclean.adaptive.decision.diagnostics import Words
from screenclean.adaptive.model.prior import penalty
from screenclean.adaptive.noise import tuning
from screenclean.diagnostics import InfluentialRowsWarning, warn
from screenclean.numerics.problem import Fit, Problem
from screenclean.numerics.stacks import Floats, Indices, Mask, strongest, without_repeats
from screenclean.options.spelling import option


def without_fill(y: Floats, problem: Problem, fit: Fit, rows: Words) -> Floats | None:
    """y with the values drawn in that dwarf the others and defy the fit; None if it has none.

    They stay outliers, but no longer cost the other rows their digits.
    """
    values = np.unique(y)
    distances = np.unique(np.abs(values - (centre := values[(values.size - 1) // 2])))[1:]
    # A fill value is large in itself, and not only beside values that differ by rounding.
    jumps = np.flatnonzero(distances[1:] > tuning.JUMP * (distances[:-1] + 1))
    if not (jumps := jumps[jumps >= distances.size // 2]).size:
        return None
    reach = tuning.JUMP / 2 * distances[jumps[0]]
    far = np.flatnonzero(np.abs(y - centre) > reach)
    if np.abs(problem.left_by(fit.support, fit.coef)[far]).max() < reach / 2:
        return None
    warn(
        f"The response is far beyond its other values at {rows(far)}, as in {y[far[0]]:.6g}. That "
        "spoils the coefficients, and may hide signals. If it is a code for a missing value, make "
        f"it missing and give {option('missing', 'drop')}.",
        InfluentialRowsWarning,
    )
    return np.clip(y, centre - reach, centre + reach)


def check_wild_values(problem: Problem, survivors: Indices, columns: Words, rows: Words) -> bool:
    """Warn of entries of X that dwarf the rest of a column and defy its relation to y."""
    y, design = problem.y, problem.rows
    if design.n < 4 * tuning.FEWEST_ROWS or not survivors.size:
        return False
    most = min(max(tuning.INSPECTED // design.n, 10), 300)
    chosen = survivors[strongest(np.abs(problem.scores[survivors]), most)]
    units = design.columns(chosen)
    top = np.abs(units).argmax(axis=0)
    value = units[top, np.arange(chosen.size)]
    rest = np.maximum(1 - value**2, 1e-12)
    implied = value * (problem.scores[chosen] - value * y[top]) / rest
    miss = np.abs(y[top] - implied) * np.sqrt(rest) / y.std()
    wild = (value**2 > tuning.WILD_SHARE) & (miss > tuning.WILD_Z) & (y[top] ** 2 < implied**2)
    # The relation must hold in the bulk of the rows, and not by an outlier of y.
    bulk = (signs := np.sign(y - np.median(y))) - signs.mean()
    wild &= np.abs(bulk @ units - value * bulk[top]) > tuning.WILD_Z / 2 * np.sqrt(rest)
    if (order := np.flatnonzero(wild)[np.argsort(-miss[wild], kind="stable")]).size:
        warn(
            f"X has wild values, far from the rest of their columns and not borne out by y: in "
            f"{columns(chosen[order])}, at {rows(without_repeats(top[order]))}. They hide those "
            "columns' effects, so others are selected in their place. Correct or clip them, or use "
            "the columns' ranks.",
            InfluentialRowsWarning,
        )
    return bool(order.size)


def check_picks(
    problem: Problem, working: Problem, support: Indices, checked: Mask, tied: bool, *words: Words
) -> None:
    """Warn of `checked` picks that ties in y, a change of the noise or one row may have caused.

    `working` has normal scores for noise, so that heavy tails are not taken for unequal spread.
    `words` name columns, and then rows.
    """
    left, calm = residual(problem, support), residual(working, support)
    if is_exact(problem, float(left @ left)):
        return
    own, bar = own_parts(problem, support), np.sqrt(penalty(problem.design.p, support.size, None))
    sigma, calm_sigma = (problem.variance(float(r @ r), support.size) ** 0.5 for r in (left, calm))
    # A σ that is given may be less than all residuals, which is no unequal spread.
    normal = calm / max(calm_sigma, np.linalg.norm(calm) / max(calm.size - support.size, 1) ** 0.5)
    score, ranked, shares = problem.y @ own, working.y @ own, own**2
    terms = own * (left[:, None] + own * score)
    error = np.sqrt(left**2 @ (shares / np.maximum(1 - shares, tuning.PINNED) ** 2))
    # The standard error at which a pick would neither be selected, nor keep most of its z-value.
    shaking = np.maximum(np.abs(score) / bar, sigma / tuning.SHAKEN)
    top = shares.argmax(axis=0), np.arange(support.size)
    rest = np.sqrt(np.maximum(1 - shares[top], 1e-12))
    weaker = (score * ranked < tuning.SHAKEN * ranked**2) & (np.abs(score) < bar * error)
    doubts = {
        "The response is nearly all one value, and {few} For two classes give "
        f"{option('family', 'binomial')}; otherwise leave out the rarest columns.": (
            tied & (np.linalg.norm(terms, axis=0) > shaking)
        ),
        "The shape of the noise changes with {columns}, and the mean may not: the selection rests "
        f"on the ranks. To ask about the mean alone, give {option('noise', 'normal')}.": (
            weaker & _reshaping(own, normal)
        ),
        "The spread of the noise is unequal, and {few} Give "
        f"{option('weights')} (1 / variance), or transform y, as by its logarithm.": (
            (not tied) & noisier(shares, normal, tuning.UNEQUAL) & (error > shaking)
        ),
        "One row alone carries the evidence, and {few} If it may be an outlier, leave it out; a "
        "weight of 0 does that.": (
            (rest < tuning.SHAKEN) & (np.abs(score - terms[top]) / rest < 2 * calm_sigma)
        ),
    }
    for message, doubt in doubts.items():
        if (doubted := doubt & checked).any():
            heavy = (np.abs(terms[:, doubted]) / np.abs(terms[:, doubted]).max(axis=0)).max(axis=1)
            named = np.argsort(-heavy, kind="stable")[: np.count_nonzero(heavy > 0.5)]
            columns, rows = words[0](support[doubted]), words[1](named)
            few = (
                f"the selection of {columns} rests on few rows, above all {rows}. It may be false."
            )
            warn(message.format(few=few, columns=columns), InfluentialRowsWarning)
            break


def _reshaping(own: Floats, scores: Floats) -> Mask:
    """Whether the spread or the skew of some normal scores changes along each unit column."""
    moments = np.array([scores**2 - 1, scores**3 - 3 * scores])
    return np.sum((moments @ own) ** 2 / (moments**2 @ own**2), axis=0) > tuning.DISAGREEMENT**2


def residual(problem: Problem, support: Indices) -> Floats:
    """That of least squares, without the pass over X that a `Fit` takes."""
    coef = np.linalg.solve(problem.design.gram(support), problem.scores[support])
    return problem.left_by(support, coef.astype(float))


def is_exact(problem: Problem, rss: float) -> bool:
    """Whether a fit leaves nothing but rounding error."""
    return rss < 1e-14 * (problem.yty or 0)


def is_thin(problem: Problem, columns: Indices) -> bool:
    """Whether the typical column is a single row's, as in a model of means."""
    units = problem.rows.columns(columns[:: columns.size // 15 + 1])
    return bool(2 * np.sum(np.max(units**2, axis=0) > 0.5) > units.shape[1])


def own_parts(problem: Problem, support: Indices) -> Floats:
    """Each column with the others taken out, at unit length: its product with y / σ is its z."""
    if not support.size:
        return np.empty((problem.rows.n, 0))
    inverse = np.linalg.inv(problem.design.gram(support))
    return problem.rows.columns(support) @ (inverse / np.sqrt(inverse.diagonal()))


def noisier(shares: Floats, residuals: Floats, level: float) -> Mask:
    """Whether the rows that carry each variable have larger residuals than chance allows any."""
    from scipy.special import chdtrc

    mean = np.maximum(np.sum(shares * (1 - shares), axis=0), 1e-12)
    df = mean**2 / np.maximum(np.sum((shares * (1 - shares)) ** 2, axis=0), 1e-24)
    return np.asarray(chdtrc(df, df * (residuals**2 @ shares) / mean) * df.size < level)
