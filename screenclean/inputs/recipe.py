"""What a fit learnt about its columns, kept so that new rows are read alike."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._wording import listing
from screenclean.designs.cells import fill
from screenclean.families import FAMILIES
from screenclean.families.family import Family, Outcome
from screenclean.inputs.beside import offset_of, row_table, with_formula
from screenclean.inputs.covariates import (
    columns_of,
    covariate_table,
    covariate_values,
)
from screenclean.inputs.frames import all_as_pandas, as_pandas
from screenclean.inputs.gaps import Gaps, by_means, report_filling
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.labels import Labels
from screenclean.inputs.outcomes import coded_response, outcome_of
from screenclean.inputs.tables import dense_columns, finite, table
from screenclean.inputs.weights import read_weights
from screenclean.numerics.gaps import missing
from screenclean.numerics.memory import require_memory
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Indices, Mask, slices
from screenclean.options.spelling import option, worded

# Numbers in a block of new rows that is made dense.
_BLOCK = 2**20


class Refitted(NamedTuple):
    """Rows to fit again: some columns, the covariates, and all that goes with them."""

    columns: Floats
    covariates: Floats
    outcome: Outcome
    weighted: bool
    beside: dict[str, Any]
    labels: Labels


@dataclass(frozen=True)
class Recipe:
    """What is needed to read new rows.

    `formula` and `covariate_coding` are codings from `inputs.formulas`, and `sources` the columns
    that the formula uses. `covariate_keys` and `weight_key` are the names or positions of those
    columns of the user's table; `keys` has them for each option of `inputs.beside` that was given,
    and none for one that came as values. `fill` has the mean of each column, or after a formula a
    `Filling`, and `gap_code` is a number that stood for a missing genotype. `variants` are those of
    a PLINK file, and `notes` say what was filled, dropped or left out.
    """

    p: int
    labels: Labels
    intercept: bool
    family: Family = FAMILIES["gaussian"]
    formula: Any = None
    covariate_keys: tuple[Hashable, ...] = ()
    covariate_coding: Any = None
    covariate_names: tuple[Hashable, ...] = ()
    sources: frozenset[str] = frozenset()
    weight_key: str | None = None
    weighted: bool = False
    keys: Mapping[str, tuple[Hashable, ...]] = field(default_factory=dict)
    drops: bool = False
    fill: Any = None
    gap_code: float | None = None
    response_name: str = "y"
    variants: Any = None
    notes: tuple[str, ...] = ()

    @property
    def classes(self) -> tuple[Any, Any] | None:
        """The two labels of a response, with the modelled one last."""
        return self.family.classes

    @property
    def taken(self) -> list[Hashable]:
        """The columns of the user's table that options name, and that are no candidates."""
        named = [*self.covariate_keys, self.weight_key, *chain(*self.keys.values())]
        return [key for key in dict.fromkeys(named) if key is not None]

    def filled(
        self, means: Floats, gaps: NDArray[Any], n: int, code: float | None = None
    ) -> "Recipe":
        """The recipe once the `gaps` of each column of n rows have been filled by `means`."""
        notes = report_filling(gaps, n, self.labels.named, by_means(code))
        return replace(self, fill=means, gap_code=code, notes=(*self.notes, *notes))

    def read(self, X: Any, covariates: Any, support: Indices) -> tuple[Floats, Floats, Labels]:
        """The columns `support` of new rows, their covariates, and their labels."""
        X, covariates = all_as_pandas(X, covariates)
        values, labels, columns = self._candidates(X, support)
        held = self._covariates(X, covariates, values.shape[0], labels)
        return self._dense(values, labels, columns, support), held, labels

    def combine(self, X: Any, covariates: Any, coef: Floats) -> tuple[Floats, Floats]:
        """X @ `coef` for new rows, and their covariates. The columns are never all made dense."""
        X, covariates = all_as_pandas(X, covariates)
        support = np.flatnonzero(coef)
        values, labels, columns = self._candidates(X, support)
        n = values.shape[0]
        held = self._covariates(X, covariates, n, labels)
        if sparse.issparse(values) and self.gap_code is None and not missing(values.data).any():
            return values[:, columns] @ coef[support], held
        total = np.zeros(n)
        for part in slices(support.size, n, _BLOCK):
            total += self._dense(values, labels, columns[part], support[part]) @ coef[support[part]]
        return total, held

    def beside(self, X: Any, n: int, given: Mapping[str, Any]) -> dict[str, Any]:
        """The tables of `inputs.beside` for n new rows: as `given`, or else as X has them."""
        X = as_pandas(X)
        if self.formula is not None:
            from screenclean.inputs.formulas.columns import as_frame

            X = as_frame(X)
        labels, values = Labels.of(X), {k: v for k, v in given.items() if v is not None}
        for name, keys in self.keys.items():
            if keys and labels.names is not None and labels.names.isin(keys).sum() == len(keys):
                values.setdefault(name, X[list(keys)])
        if "offset" in self.keys and "offset" not in values:
            raise ValueError(
                f"The model has an offset: pass that of these rows as {option('offset')}."
            )
        tables = {name: row_table(name, value, X, n, labels) for name, value in values.items()}
        return tables if self.formula is None else with_formula(tables, self.formula, X, False)

    def offset(self, X: Any, n: int, given: Any = None) -> Floats:
        """What the offsets add to the linear predictor of n new rows."""
        return offset_of(self.beside(X, n, {"offset": given}), n, Labels.of(X))

    def read_fit(
        self, X: Any, y: Any, support: Indices, covariates: Any, weights: Any, **given: Any
    ) -> Refitted:
        """Rows to fit again, dropped as they were. `given` are the options of `inputs.beside`."""
        X, y, covariates, weights = all_as_pandas(X, y, covariates, weights)
        if self.formula is not None:
            from screenclean.inputs.formulas.columns import as_frame

            X = as_frame(X)
        source, labels = (X, Labels.of(X)) if is_pandas(X, "DataFrame") else table("X", X)
        n = source.shape[0]
        if weights is None and labels.names is not None and self.weight_key in labels.names:
            weights = self.weight_key
        weights, rows = read_weights(weights, X, n, labels)
        held = covariate_table(self._covariates_in(X, covariates), n, labels)
        given = {k: row_table(k, v, X, n, labels) for k, v in given.items() if v is not None}
        if y is not None or self.formula is None:
            y = coded_response(self.family, y, labels, rows, self.p)
        if self.drops:
            rows &= ~self._gaps(source, labels, rows)
            for values in (held, y, weights, *given.values()):
                if values is not None:
                    values = values[:, None] if values.ndim == 1 else values
                    rows &= ~Gaps.of_columns(values, (), rows).rows
        elif weights is not None:
            finite("weights", weights[:, None], Labels(labels.rows))
        if self.formula is not None:
            columns, held, labels = self.read(X[rows], held[rows], support)
        else:
            values, labels, at = self._candidates(X, support)
            columns = self._dense(values, labels, at, support, rows)
            labels = labels.of_rows(rows)
            held = self._covariates(X, held[rows], len(columns), labels)
        X, n = X[rows] if is_pandas(X, "DataFrame") else None, len(columns)
        if y is None:
            y = coded_response(self.family, self.formula.left(X), labels, rows[rows], self.p)
        else:
            y = y[rows]
        index = range(n) if X is None else X.index
        beside = self.beside(X, n, {k: v[rows].set_axis(index) for k, v in given.items()})
        outcome = outcome_of(y, None if weights is None else weights[rows], beside, labels)
        return Refitted(columns, held, outcome, weights is not None, beside, labels)

    def _gaps(self, source: Any, labels: Labels, rows: Mask) -> Mask:
        """The rows with a gap that is not filled, in a column that the fit used."""
        if not is_pandas(source, "DataFrame"):
            return Gaps.of_table(source, labels, rows).rows & (self.fill is None)
        names = source.columns
        if self.formula is not None:
            filled = () if self.fill is None else (*self.fill.means, *self.fill.levels)
            used = names.astype(str).isin(self.sources.difference(filled))
        else:
            known = names if self.labels.names is None else self.labels.names
            used = names.isin(known) & (self.fill is None)
        used |= names.isin(list(chain(*self.keys.values())))
        return Gaps.of_columns(source.loc[:, used], (), rows).rows

    def _candidates(self, X: Any, support: Indices) -> tuple[Any, Labels, Indices]:
        """A table that has the columns `support`, its labels, and their positions in it."""
        if getattr(X, "ndim", None) == 1 and self.p > 1:
            raise ValueError(
                f"X has shape {X.shape}, and must be a table. For a single row, take it with "
                "double brackets: X.iloc[[i]] of a frame, or X[[i]] of an array."
            )
        if isinstance(X, Genotypes) and self.variants is not None:
            labels = Labels(X._labels.rows, self.labels.names[support])
            return X._like(self.variants.iloc[support]), labels, np.arange(support.size)
        if self.formula is not None:
            from screenclean.inputs.formulas.columns import as_frame

            X = as_frame(X) if self.fill is None else self.fill.apply(as_frame(X))
            X = self.formula.transform(X, self.labels.named(support))
        elif is_pandas(X, "DataFrame") and self.labels.names is not None:
            X = self._by_name(X, support)
        else:
            values, labels = table("X", X)
            if values.shape[1] != self.p:
                raise ValueError(
                    f"X has shape {values.shape}, but the model was fitted on {self.p} columns. "
                    "Pass all of them, in the same order."
                )
            return values, labels, support
        values, labels = table("X", X) if support.size else (np.empty(X.shape), Labels.of(X))
        return values, labels, np.arange(support.size)

    def _dense(
        self, values: Any, labels: Labels, at: Indices, columns: Indices, rows: Mask | None = None
    ) -> Floats:
        """The columns `at` of `values`, which are the `columns` of the fit, with gaps filled."""
        what = f"{len(at):,} columns of {values.shape[0]:,} rows"
        require_memory(
            32 * len(at) * values.shape[0], what, "Use the coefficients of the fit itself."
        )
        part = dense_columns(values, at)
        if rows is not None:
            part, labels = part[rows], labels.of_rows(rows)
        if isinstance(self.fill, np.ndarray):
            part = fill(part, self.fill[columns], self.gap_code)
        remedy = (
            f"Drop those rows, or fit with {option('missing', 'mean')}, which fills new rows too."
        )
        return finite("X", part, labels, at, remedy)

    def _by_name(self, frame: Any, support: Indices) -> Any:
        if frame.columns.equals(self.labels.names):
            return frame.iloc[:, support]
        wanted = self.labels.names[support]
        lacking = wanted[~wanted.isin(frame.columns)].tolist()
        if lacking:
            raise ValueError(
                f"X lacks the selected columns {listing(lacking)}. Use the names of the fit, or "
                f"pass {worded('X.to_numpy()', r='unname(as.matrix(X))')} to go by position."
            )
        for names in (frame.columns, self.labels.names):
            if repeated := wanted[wanted.isin(names[names.duplicated()])].tolist():
                raise ValueError(f"More than one column is named {listing(repeated)}. Rename them.")
        return frame[wanted]

    def _covariates_in(self, X: Any, covariates: Any) -> Any:
        """The covariates as given, or else the columns of X that they were in the fit."""
        if covariates is None and self.covariate_keys:
            return columns_of(X, self.covariate_keys, self.labels)
        if covariates is None and self.covariate_names:
            raise ValueError("The model has covariates: pass those of these rows as covariates=.")
        return covariates

    def _covariates(self, X: Any, covariates: Any, n: int, labels: Labels) -> Floats:
        covariates = covariate_table(self._covariates_in(X, covariates), n, labels)
        if self.covariate_coding is not None and is_pandas(covariates, "DataFrame"):
            covariates = self.covariate_coding.transform(covariates)
        if covariates.shape[1] != len(self.covariate_names):
            raise ValueError(
                f"covariates has shape {covariates.shape}, but the model was fitted with "
                f"{len(self.covariate_names)} of them."
            )
        return covariate_values(covariates)
