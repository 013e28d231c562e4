"""Double selection: a control is whatever predicts the response or a treatment.

Leaving a confounder out biases the estimate by the product of its effects on the two. One selection
can miss an effect that is small while the product is not; after both, what is missed is small on
both sides (Belloni, Chernozhukov and Hansen, 2014).
"""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import listing
from screenclean.designs.rows import RowDesign
from screenclean.diagnostics import FragileEffectWarning, recording, warn
from screenclean.families import FAMILIES
from screenclean.families.family import Outcome
from screenclean.inputs.beside import codes_of
from screenclean.inputs.labels import Labels
from screenclean.inputs.regression import Regression
from screenclean.inputs.rows import Rows
from screenclean.inputs.settings import read_settings
from screenclean.numerics.stacks import Floats, Indices, Mask, slices
from screenclean.options.spelling import option
from screenclean.options.table import Study, Tuning
from screenclean.steps.methods import Fitted, fit

# A control of this probability is a near miss.
_NEAR_MISS = 0.1
# All are tried at once if they are at most so many, and hold at most so many numbers.
_FEW, _NUMBERS = 200, 2**21


class Controls(NamedTuple):
    """The selections from the `usable` columns of `source`: for y, and then for each treatment."""

    source: Regression
    usable: Mask
    fits: list[Fitted]

    @property
    def columns(self) -> Indices:
        """The columns that any of them selected."""
        return np.unique(np.concatenate([one.answer.support for one in self.fits]))

    def alternatives(self) -> Iterator[tuple[str, Indices]]:
        """Sets of columns, from fewer to more than those selected, each with its description."""
        pip = np.max([one.answer.pip for one in self.fits], axis=0)
        near, every = np.flatnonzero(pip >= _NEAR_MISS), np.flatnonzero(self.usable)
        yield "none", every[:0]
        yield "for the response alone", self.fits[0].answer.support
        yield "selected", self.columns
        yield "with near misses", np.union1d(self.columns, near)
        # A likelihood's maximum is biased, or none exists, long before the rows run out.
        room = self.source.rows.n * (0.75 if self.source.recipe.family.quadratic else 0.05)
        if every.size <= min(_FEW, room, _NUMBERS / self.source.rows.n):
            yield "all", every
        else:
            ranked = every[np.argsort(-pip[every].round(9), kind="stable")]
            more = 2 * np.union1d(self.columns, near).size + 5
            yield "with the next likeliest", np.union1d(self.columns, ranked[:more])

    def reasons(self, targets: list[Hashable]) -> pd.DataFrame:
        """For each control, or whole term: its probability for each target that selected it."""
        table, columns = self.fits[0].answer.terms, self.columns
        named = self.source.recipe.labels.named
        found = [one.answer.terms or one.answer for one in self.fits]
        at = columns if table is None else np.unique(table.owner[columns])
        names = named(at) if table is None else [table.names[term] for term in at]
        chances = [pd.Series(one.probability, one.support) for one in found]
        if table is not None:
            chances = [
                own[~one.answer.terms.implied] for own, one in zip(chances, self.fits, strict=True)
            ]
        index = pd.Index(names, name="control", tupleize_cols=False)
        return pd.DataFrame(np.column_stack([own.reindex(at) for own in chances]), index, targets)


def select_controls(
    rows: Rows, treatments: pd.DataFrame, study: Study, tuning: Tuning, progress: bool | None
) -> Controls:
    """Select for the response, with the frame of `treatments` in its model, and for each of those.

    So adding a multiple of a treatment to a measured response changes no selection.
    """
    recipe, values = rows.recipe, treatments.to_numpy()
    names = (*recipe.covariate_names, *treatments.columns)
    forced = rows._replace(
        covariates=np.hstack([rows.covariates, values]),
        recipe=replace(recipe, covariate_names=names),
    )
    sources = [Regression.of(forced, study)]
    design, plain = sources[0].rows, replace(recipe, family=FAMILIES["gaussian"])
    usable = design.lengths > 0
    for name, y in zip(treatments.columns, values.T, strict=True):
        own = rows._replace(
            outcome=rows.outcome._replace(y=y, offset=np.zeros(y.size)),
            recipe=replace(plain, response_name=str(name)),
        )
        means = _as_assigned(own, design)
        sources.append(Regression.of(means or own, Study() if means else study, sources[-1].stamp))
    _check_candidates(design, rows, values, (sources[1].design.lengths > 0) & ~usable)
    fits: list[Fitted] = []
    for source in sources:
        settings = read_settings(tuning, source, progress)
        settings = replace(settings, prior_weights=settings.prior_weights * usable)
        graph = fits[-1].gosd if source.reused else None
        # The order in which a treatment was assigned is no fault, so only y's rows are checked.
        with recording(f"In selecting controls for {source.recipe.response_name}: "):
            fits.append(fit(source, None, graph, settings, check=not fits))
    return Controls(sources[0], usable, fits)


def _as_assigned(rows: Rows, design: RowDesign) -> Rows | None:
    """The means of each group, if whole groups got the treatment: then only those confound it."""
    treatment, groups = rows.outcome.y, rows.beside.get("groups", {})
    for codes in sorted((codes_of(groups[[name]]) for name in groups), key=np.max):
        sizes, first = np.bincount(codes), np.unique(codes, return_index=True)[1]
        if sizes.size > design.adjustment.rank and (treatment[first][codes] == treatment).all():
            mean = sparse.csr_array((1 / sizes[codes], (codes, np.arange(codes.size))))
            parts = (np.arange(design.p)[part] for part in slices(design.p, design.n))
            X = np.hstack([mean @ design.raw_columns(part) for part in parts])
            outcome = Outcome(treatment[first], np.ones(len(X)), np.zeros(len(X)), 0 * first)
            labels, held = Labels(names=rows.labels.names), mean @ rows.covariates
            return Rows(
                X, labels, None, None, False, held, outcome, {}, rows.recipe, range(len(X)), {}
            )
    return None


def _check_candidates(design: RowDesign, rows: Rows, treatments: Floats, spanned: Mask) -> None:
    """Raise or warn of those that are made from the treatments, or `spanned` by them."""
    formula, named = rows.recipe.formula, rows.labels.named
    own = formula.columns_using(map(str, rows.recipe.keys["treatment"])) if formula else []
    if made := named(j for j in own if design.lengths[j]):
        raise ValueError(
            f"The formula makes {listing(made)} from the treatment, so that can be no control. To "
            f"estimate its effect too, make it a column and name that in {option('treatment')}."
        )
    at = np.setdiff1d(np.flatnonzero(spanned), own)
    same = (design.raw_columns(at)[:, :, None] == treatments[:, None]).all(axis=0).any(axis=1)
    if others := named(at[~same]):
        warn(
            f"The treatment determines {listing(others)}, which therefore is no control. Unless "
            "that is the treatment by another name, no data can tell their effects apart, and the "
            "estimate is of both.",
            FragileEffectWarning,
        )
