"""From a formula and its data to candidates: which columns and rows count, and what fills gaps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.designs.adjustment import Adjustment
from screenclean.designs.cells import Cells, fill
from screenclean.designs.dense import DenseDesign
from screenclean.inputs import doubts
from screenclean.inputs.formulas import code_formula
from screenclean.inputs.formulas.columns import ColumnCoding, find_gaps, holds_numbers, labels, take
from screenclean.inputs.formulas.terms import CodedFormula
from screenclean.inputs.formulas.tree import Node
from screenclean.inputs.gaps import Gaps, Policy, by_means, report_filling
from screenclean.inputs.labels import Labels
from screenclean.inputs.model import LEFT_OUT, ORDERING, Model, declared_factors, formula_parts
from screenclean.inputs.roles import as_factor, identifiers
from screenclean.numerics.stacks import Floats, Indices, Mask

MISSING_LEVEL = "(missing)"
_COMPUTING = ("call", "braces")


@dataclass(frozen=True)
class Filling:
    """The mean of each column of numbers, and the level that stands for a gap in each factor.

    `code` is a number that stands for a missing genotype.
    """

    means: dict[str, float]
    levels: dict[str, Any]
    code: float | None

    def apply(self, frame: pd.DataFrame) -> pd.DataFrame:
        """`frame` with the gaps filled in the columns that are known."""
        names = labels(frame)
        known = [j for j, name in enumerate(names) if name in self.means or name in self.levels]
        kinds = frame.dtypes.tolist()
        gappy = np.array(known, dtype=int)[find_gaps(frame.iloc[:, known]).any(axis=0)].tolist()
        coded = [] if self.code is None else [j for j in known if kinds[j].kind != "b"]
        numeric = [
            j
            for j in sorted({*gappy, *coded})
            if names[j] in self.means
            and (kinds[j].kind in "biuf" or holds_numbers(frame.iloc[:, j]))
        ]
        values = frame.iloc[:, numeric].to_numpy(dtype=float, na_value=np.nan)
        values = fill(values, np.array([self.means[names[j]] for j in numeric]), self.code)
        factors = {
            j: _with_level(frame.iloc[:, j], self.levels[names[j]])
            for j in gappy
            if names[j] in self.levels
        }
        if not numeric and not factors:
            return frame
        rest = frame.set_axis(range(len(names)), axis=1).drop(columns=[*numeric, *factors])
        parts = [rest.reset_index(drop=True), pd.DataFrame(values, columns=numeric)]
        parts = [part for part in (*parts, pd.DataFrame(factors)) if part.shape[1]]
        joined = pd.concat(parts, axis=1).sort_index(axis=1)
        return joined.set_axis(frame.columns, axis=1).set_axis(frame.index)


def _with_level(column: pd.Series, level: Any) -> pd.Categorical:
    factor = as_factor(column).array
    return (factor if level in factor.categories else factor.add_categories([level])).fillna(level)


@dataclass
class Preparation:
    """Drops rows and fills gaps, once a formula has said which columns it uses.

    The columns `taken` are `covariates` or have another role, and `idle` are identifiers. `rows`
    are those of positive weight, and afterwards those that are kept.
    """

    model: Model
    data: pd.DataFrame
    taken: Sequence[str]
    rows: Mask
    weights: Floats | None
    covariate_gaps: Gaps
    policy: Policy
    covariates: Sequence[str] = ()
    filling: Filling | None = None
    notes: list[str] = field(default_factory=list)
    idle: Sequence[str] = ()
    used: frozenset[str] = frozenset()

    @cached_property
    def parts(self) -> list[Node]:
        """The parts of the formula."""
        return formula_parts(self.model.formula, labels(self.data))

    def __call__(
        self, left: Sequence[str], right: Sequence[str], added: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        self.used = frozenset([*left, *right])
        if added is not None:
            self.data = pd.concat([self.data, added], axis=1)
        self._examine(right)
        data, position = self.data, {name: j for j, name in enumerate(labels(self.data))}
        left = [name for name in dict.fromkeys(left) if name not in self.taken]
        right = [name for name in dict.fromkeys(right) if name not in (*left, *self.taken)]
        marks = [find_gaps(data.iloc[:, [position[n] for n in side]]) for side in (left, right)]
        fixed = Gaps.of(marks[0], left, self.rows).joined(self.covariate_gaps)
        candidates = Gaps.of(marks[1], right, self.rows)
        self.rows, notes = self.policy.rows(self.rows, fixed, candidates, Labels.of(data))
        self.notes += notes
        data = data if self.rows.all() else data[self.rows]
        if not self.policy.fill:
            return data
        chosen = data.iloc[:, [position[name] for name in right]].set_axis(right, axis=1)
        self.filling = self._learn(chosen, marks[1][self.rows])
        return self.filling.apply(data)

    def _examine(self, right: Sequence[str]) -> None:
        """Say what the columns are taken for, and raise the doubts about them."""
        model, data = self.model, self.data if self.rows.all() else self.data[self.rows]
        if idle := [name for name in self.idle if name not in self.used]:
            self.notes.append(f"{LEFT_OUT}: {listing(idle, 20)}.")
        used = take(data, [*dict.fromkeys([*right, *self.covariates])])
        model.show(take(data, idle), used)
        left = self.parts[0]
        outcome = take(data, left.columns())
        names = None if model.row_names is None else np.array(model.row_names)[self.rows]
        y = outcome.select_dtypes("number").to_numpy(dtype=float, na_value=np.nan)
        doubts.check_totals(data, names, y)
        if left.kind == "column":
            doubts.require_numbers(outcome[left.value], model.decimal, classes=True)
        declared = declared_factors(self.parts)
        computed = {n for node in self.parts if node.kind in _COMPUTING for n in node.columns()}
        for frame in (outcome, used) if left.parts else (used,):
            plain = frame.drop(columns=declared, errors="ignore")
            doubts.check_columns(plain, model.decimal, computed.union(model.keep))

    def _learn(self, frame: pd.DataFrame, marks: Mask) -> Filling:
        names, counts = np.array(frame.columns, dtype=object), marks.sum(axis=0)
        declared, ordered = declared_factors(self.parts), declared_factors(self.parts, ORDERING)
        ordered += [name for name, kind in frame.dtypes.items() if getattr(kind, "ordered", False)]
        if unplaced := [name for name in names[counts > 0] if name in ordered]:
            raise ValueError(
                f"The ordered factor {listing(unplaced)} has gaps, and a level for those has no "
                "place in its order. Make it numbers or a plain factor, or drop those rows."
            )
        factors = ColumnCoding.learn(frame, frame.columns).levels.keys() | set(declared)
        is_factor = frame.columns.isin(factors)
        # Where the fit saw no gap, a new one is coded as a level without an effect would be.
        levels = {
            name: MISSING_LEVEL if count else as_factor(frame[name]).cat.categories[0]
            for name, count in zip(names[is_factor], counts[is_factor], strict=True)
        }
        means, code = {}, None
        if not is_factor.all():
            counts[~is_factor], fills, code = self._tally(frame.loc[:, ~is_factor])
            means = dict(zip(names[~is_factor], fills.tolist(), strict=True))
        for kind, how in ((~is_factor, by_means(code)), (is_factor, "with a level of its own")):
            self.notes += report_filling(counts * kind, len(frame), names.__getitem__, how)
        return Filling(means, levels, code)

    def _tally(self, numbers: pd.DataFrame) -> tuple[Indices, Floats, float | None]:
        """The counts, the means and the code of the gaps, just as they are found in an array."""
        cells = Cells(numbers.to_numpy(dtype=float, na_value=np.nan), Labels.of(numbers))
        weights = None if self.weights is None else self.weights[self.rows]
        adjustment = Adjustment.of(np.empty((len(numbers), 0)), True, weights)
        gaps = DenseDesign(cells, adjustment, None, True).cells.gaps
        assert gaps is not None
        return gaps


def code_model(prepare: Preparation) -> CodedFormula:
    """Code the model, with its identifiers, covariates and weights left out of `.`."""
    model, data, taken = prepare.model, prepare.data, prepare.taken
    exclude = [*taken, *model.exclude]
    if any(node.kind == "dot" for node in prepare.parts):
        spared = {*model.keep, *exclude}
        prepare.idle = [name for name in identifiers(data) if name not in spared]
        exclude += prepare.idle
        named = {node.value for node in prepare.parts if node.kind == "column"}
        response = prepare.parts[0].columns()
        if named.issubset(response) and named.union(exclude).issuperset(labels(data)):
            raise ValueError(f"No column is left to select from, besides {listing(response)}.")
    return code_formula(model.formula, data, exclude=exclude, prepare=prepare)
