"""Looking for dependence among rows that were fitted as independent. It changes no answer.

False picks soak up the dependence, so the residuals alone would not show it. Two explanations are
compared instead: the picks with independent rows, and a covariance with those of the picks that it
still needs. Each pick costs what the prior charges.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from screenclean._wording import counted
from screenclean.adaptive.decision.answer import Answer
from screenclean.adaptive.model.prior import penalty
from screenclean.covariances.covariance import Covariance
from screenclean.covariances.kinship import along
from screenclean.covariances.parts import Effect, Part
from screenclean.covariances.reml import Restricted
from screenclean.covariances.time import Autoregression, Timeline
from screenclean.designs.rows import RowDesign
from screenclean.diagnostics import DependentRowsWarning, warn
from screenclean.inputs.copies import originals, row_codes, tie_codes
from screenclean.inputs.regression import Regression
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, strongest
from screenclean.options.spelling import option
from screenclean.options.table import Settings

# Twice the log odds by which a covariance must win. It would also explain the signals that the fit
# expects but cannot name, and those may make up half of that.
_DECISIVE, _UNNAMED = 16.0, 2.0
# A smaller correlation of rows does no harm, unless it makes a pick needless.
_HARMLESS = 0.1
# What is tried: Fisher's z of an autocorrelation, and the log of a ratio of variances.
_SERIAL, _RATIOS = (0.05, 0.15, 0.3, 0.5, 0.8, 1.3, 2.0, 3.0), tuple(np.arange(-4.0, 6.0))
# Fewer rows or groups show nothing, and fewer copies than this share of the rows do no harm.
_FEWEST, _FEW_COPIES = 20, 0.05
# With fewer columns, components are no hidden factors but the measurements themselves.
_FEWEST_COLUMNS = 50
# The columns that are read: at most so many, with at most so many numbers.
_SAMPLED, _MANY_SAMPLED, _NUMBERS = 300, 1500, 2**22
# The most components that are tried as a background, and the most picks that are in question.
_COMPONENTS, _IN_QUESTION = 40, 40
# A table is sorted by what rises, or falls, in this share of its steps: it may have two keys.
_SORTED = 0.9


class _Suspect(NamedTuple):
    """A source of dependence to try at some `values`, what would show, and the option for it.

    One that is only `inferred` from equal rows has to make picks needless.
    """

    part: Part
    values: tuple[float, ...]
    finding: str
    remedy: str
    inferred: bool = False


class _Verdict(NamedTuple):
    """By how much a suspect wins, how many picks it makes needless, and whether it could."""

    suspect: _Suspect
    gain: float
    lost: int
    harmful: bool


def check_rows(source: Regression, problem: Problem, answer: Answer, settings: Settings) -> None:
    """Warn if the rows of the problem that gave this answer look dependent.

    A fit that was told of some dependence is warned only of more that would explain its picks.
    """
    design, support, told = problem.rows, answer.support, source.covariance.dependent
    if design.n < _FEWEST or not problem.yty or (not told and _has_copies(source)):
        return
    # The working residuals of survival times have no common scale, and there would be no remedy.
    if "groups" in source.recipe.family.refuses:
        return
    # The weakest picks are in question. The others stand as they were fitted, in one column.
    places = np.argsort(np.abs(answer.z), kind="stable")
    if settings.terms is not None:
        places = places[settings.terms.alone[support[places]]]
    places = np.sort(places[: min(_IN_QUESTION, _NUMBERS // design.n)])
    free, held = support[places], np.delete(np.arange(support.size), places)
    if told and not free.size:
        return
    # A few outliers that happen to lie together are no dependence.
    left = problem.left_by(support, answer.coef)
    centre = np.median(left)
    reach = 3 * np.quantile(np.abs(left - centre), 0.9)
    # Where nearly all residuals are equal, as with rare cases, the others are all there is.
    calm = np.clip(left, centre - reach, centre + reach) if reach > 1e-9 * np.ptp(left) else left
    y = design.adjustment.residual(problem.y - left + calm)
    suspects = [*_named_groups(source), *_order(source, y, calm - calm.mean())]
    if not told:
        suspects += [*_equal_rows(source.rows, free), *_components(design, free)]
    if not suspects:
        return
    fixed = [design.adjustment.constant_columns() * design.adjustment.roots[:, None]]
    if held.size:
        fixed.append(design.combine(support[held], answer.coef[held])[:, None])
    bar = penalty(design.p, support.size - (free.size + 1) // 2, settings.sp)
    verdicts = _weighed(suspects, np.hstack([*fixed, design.columns(free)]), y, free.size, bar)
    least = max(_DECISIVE - _UNNAMED * (answer.beyond or 0), _DECISIVE / 2)
    if found := [
        one for one in verdicts if one.gain > least and (one.lost or (one.harmful and not told))
    ]:
        # A name that the user has beats a guess that fits nearly as well.
        most = max(one.gain for one in found)
        suspect, _, lost, _ = next(one for one in found if one.gain > 0.8 * most)
        effect = "Taken for independent, they can make false picks look sure."
        if lost:
            effect = f"That alone would explain at least {lost:,} of the picks, which may be false."
        beyond = ", beyond what the fit allowed for" * told
        warn(f"{suspect.finding}{beyond}. {effect} {suspect.remedy}.", DependentRowsWarning)


def _weighed(
    suspects: list[_Suspect], fixed: Floats, y: Floats, free: int, bar: float
) -> Iterator[_Verdict]:
    """Each suspect against independence, where the last `free` columns may go."""
    plain = Covariance.independent(np.ones(y.size))
    base, needed = Restricted(fixed, y, None).sparsest(plain, free, bar)
    for suspect in suspects:
        likelihood, parts = (
            Restricted(fixed, y, None),
            [suspect.part.at([v]) for v in suspect.values],
        )
        fits = [likelihood.sparsest(_with(plain, part), free, bar) for part in parts]
        best = int(np.argmin([cost for cost, _ in fits]))
        harmful = _correlation(parts[best]) > _HARMLESS and not suspect.inferred
        yield _Verdict(
            suspect, base - fits[best][0], max(needed.size - fits[best][1].size, 0), harmful
        )


def _with(plain: Covariance, part: Part) -> Covariance:
    if isinstance(part, Effect):
        return Covariance(plain.weights, effects=(part,))
    assert isinstance(part, Autoregression)
    return Covariance(plain.weights, filters=(part,))


def _correlation(part: Part) -> float:
    """That of two rows which are neighbours, or in one group."""
    return (
        part.ratio / (1 + part.ratio) if isinstance(part, Effect) else abs(np.tanh(part.values[0]))
    )


def _has_copies(source: Regression) -> bool:
    firsts = originals(source.rows, source.outcome.y)
    copies = 0 if firsts is None else int(np.sum(firsts != np.arange(firsts.size)))
    if many := copies > _FEW_COPIES * source.rows.n:
        warn(
            f"{copies:,} of {counted(source.rows.n, 'row')} are copies of others, as after "
            "resampling. A copy is no new evidence, and makes false picks look sure. Keep each row "
            f"once, and give the number of its copies as {option('weights')}.",
            DependentRowsWarning,
        )
    return many


def _intercepts(codes: Indices) -> Effect:
    n = codes.size
    return Effect((0.0,), "", sparse.csr_array((np.ones(n), codes, np.arange(n + 1))))


def _named_groups(source: Regression) -> Iterator[_Suspect]:
    """The columns that look like identifiers, and repeat."""
    for name, codes in source.identifiers.items():
        finding = f"Rows with the same {name or 'label'!r} are more alike than others"
        remedy = f"Give {option('groups', name)}" if name else f"Give them as {option('groups')}"
        yield _Suspect(_intercepts(codes), _RATIOS, finding, remedy)


def _recurs(codes: Indices) -> bool:
    return bool(np.mean(np.bincount(codes)[codes] > 1) > _SORTED)


def _equal_rows(design: RowDesign, picks: Indices) -> Iterator[_Suspect]:
    """Repeated measures show as rows that are equal in the picks, and in many other columns."""
    if not picks.size:
        return
    # The pick with the most values among those in which nearly every value recurs.
    every = (tie_codes(column.astype(float)) for column in design.raw_columns(picks[:_FEWEST]).T)
    if not (recurring := list(filter(_recurs, every))):
        return
    recurring += filter(_recurs, [row_codes(design, np.arange(min(design.p, _SAMPLED)))])
    if (finest := max(recurring, key=np.max)).max() >= _FEWEST:
        finding = (
            f"The rows fall into {finest.max() + 1:,} sets within which columns of X are constant, "
            "as in repeated measures, and those of a set are more alike than others"
        )
        remedy = f"Give each row's unit as {option('groups')}"
        yield _Suspect(_intercepts(finest), _RATIOS, finding, remedy, inferred=True)


def _order(source: Regression, y: Floats, left: Floats) -> Iterator[_Suspect]:
    """Autoregression along the rows, unless the table is merely sorted."""
    n, lagged = y.size, max(_lagged(y), _lagged(left), key=abs)
    if abs(lagged) > max(np.sqrt(_DECISIVE / 2 / n), _HARMLESS / 2) and not _is_sorted(source):
        line = Autoregression((0.0,), Timeline(np.arange(float(n)), np.zeros(n, dtype=np.intp)))
        finding = "The noise of a row is correlated with that of the row before it"
        remedy = (
            f"If they are in order of time, give {option('time')}; if neighbours belong together, "
            f"give {option('groups')}"
        )
        yield _Suspect(line, tuple(np.copysign(_SERIAL, lagged)), finding, remedy)


def _lagged(values: Floats) -> Floats:
    """The autocorrelation of a centred vector, or of each column."""
    return np.sum(values[1:] * values[:-1], axis=0) / np.sum(values**2, axis=0).clip(1e-300)


def _is_sorted(source: Regression) -> bool:
    """Whether y or a column is in order, and the columns are otherwise in none.

    Series with a trend are in order too, but they stay smooth once the trend is taken out.
    """
    design, places = source.rows, np.linspace(-1, 1, source.rows.n)
    trends = design.correlate(design.adjustment.residual(places * design.adjustment.roots))
    columns = design.raw_columns(strongest(np.abs(trends), _FEWEST))
    keys = np.column_stack([source.outcome.y, design.adjustment.covariates, columns]).astype(float)
    steps = np.diff(keys, axis=0)
    in_order = np.maximum(np.mean(steps >= 0, axis=0), np.mean(steps <= 0, axis=0)) >= _SORTED
    # A rare column hardly ever changes, but is in order only if its few values lie together.
    centred = keys - keys.mean(axis=0)
    if not (in_order := in_order & (_lagged(centred) > 0.5)).any():
        return False
    if not (others := _sample(design, _FEWEST)).size:
        return True
    smooth = np.column_stack([np.vander(places, 4), centred[:, in_order][:, :2]])
    units = design.columns(others)
    units = units - smooth @ np.linalg.lstsq(smooth, units, rcond=None)[0]
    return bool(np.median(_lagged(units) * (np.sum(units**2, axis=0) > 1e-12)) < 0.5)


def _sample(design: RowDesign, most: int) -> Indices:
    varying = np.flatnonzero(design.lengths)
    return varying[:: max(-(-varying.size // most), 1)]


def _components(design: RowDesign, picks: Indices) -> Iterator[_Suspect]:
    """Kin and batches show as eigenvalues of XX' that stand above those of noise."""
    most = min(_MANY_SAMPLED, _NUMBERS // design.n)
    if picks.size < 2 or most < _FEWEST or design.p - picks.size < _FEWEST_COLUMNS:
        return
    # A few columns tell whether there are any, and many where they point.
    for count in (min(most, 5 * _FEWEST), most):
        units = design.columns(np.setdiff1d(_sample(design, count), picks))
        vectors, values = _leading(units)
        if not values.size:
            return
    finding = "The noise lies along the leading components of X, as among relatives or batches"
    remedy = f"Give {option('background', True)}, or {option('kinship')} or {option('groups')}"
    yield _Suspect(Effect((0.0,), "", along(vectors, values)), _RATIOS, finding, remedy)


def _leading(units: Floats) -> tuple[Floats, Floats]:
    """By subspace iteration, the components that stand above Marchenko and Pastur's bulk."""
    n, m = units.shape
    basis = units[:, :: max(m // _COMPONENTS, 1)]
    for _ in range(2):
        basis = np.linalg.qr(units @ (units.T @ basis))[0]
    scores = basis.T @ units
    values, turn = np.linalg.eigh(scores @ scores.T)
    # In a spectrum the components are all there is to a column, and signals lie along them too.
    if values[-10:].sum() > 0.95 * m:
        return basis[:, :0], values[:0]
    above = values > 1.5 * (1 + np.sqrt(m / n)) ** 2
    return basis @ turn[:, above], values[above]
