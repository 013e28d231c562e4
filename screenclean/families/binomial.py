"""Two classes, or counts of successes and failures, fitted by logistic regression."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.families.family import Family, Outcome, deviances
from screenclean.families.reading import as_indicator, as_numbers, class_name, refuse
from screenclean.numerics.gaps import absent
from screenclean.numerics.logistic import Classes, logistic
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option


class Binomial(Family):
    """As in R, the second of the two labels in their order is the one modelled.

    Counts have no `classes`, and may be overdispersed.
    """

    name, call = "binomial", "cbind"
    effect = "log odds ratio"
    infinite = "The model separates the classes, wholly or in part"

    def learn(self, y: Any, used: Any, name: str) -> Family:
        if is_pandas(y, "DataFrame") and y.shape[1] == 2:
            return self
        labels = _labels(y)
        # A response of another length is refused later, with both shapes.
        labels = labels[used] if len(labels) == len(used) else labels
        if labels.dtype.name == "category":
            found = labels.cat.remove_unused_categories().cat.categories.tolist()
        else:
            found = sorted(labels.dropna().drop_duplicates().tolist(), key=_collated)
        if len(found) != 2:
            asked = option("family", self.name)
            remedy = (
                f"Merge them into two, or for a measurement leave out {asked}."
                if found[2:]
                else "There is nothing to tell apart."
            )
            raise ValueError(
                f"{asked} needs a response of two classes, but {name!r} has "
                f"{counted(len(found), 'value')} ({listing(found)}). {remedy}"
            )
        return replace(self, classes=(found[0], found[1]))

    def code(self, y: Any) -> Floats:
        if self.classes is None:
            if not is_pandas(y, "DataFrame") or y.shape[1] != 2:
                raise ValueError("y needs two columns, which count successes and failures.")
            return np.column_stack([as_numbers(y.iloc[:, j]) for j in (0, 1)])
        return as_indicator("y", _labels(y), self.classes)

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        if self.classes is None:
            return _check_counts(outcome.y)
        if outcome.y.min() == outcome.y.max():
            raise ValueError(
                f"Only the class {self.classes[int(outcome.y[0])]!r} is left once rows are "
                f"dropped. Fill in the candidates with {option('missing', 'mean')} instead."
            )
        return ()

    def likelihood(self, outcome: Outcome) -> Classes:
        if self.classes:
            return Classes(outcome.y, outcome.weights, outcome.offset)
        trials = outcome.y.sum(axis=1)
        return Classes(outcome.y[:, 0] / trials.clip(1), outcome.weights * trials, outcome.offset)

    def scatters(self, outcome: Outcome) -> bool:
        return not self.classes and bool(outcome.y.sum(axis=1).max() > 1)

    @cached_property
    def parameters(self) -> dict[str, float]:
        return {} if self.classes else {"dispersion": self.dispersion}

    def remarks(self) -> tuple[str, ...]:
        return () if self.classes else self.overdispersion()

    def mean(self, predictor: Floats) -> Floats:
        return logistic(predictor)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        if self.classes is None:
            what = (
                f"Logistic regression: log odds of {response}, selected allowing for overdispersion"
            )
            return [what], deviances(result)
        other, modelled = map(class_name, self.classes)
        what = f"Logistic regression: log odds that {response} is {modelled} rather than {other}"
        return [what], deviances(result)

    def axes(self) -> tuple[str, str, str]:
        modelled = class_name(self.classes[1]) if self.classes else "success"
        return f"fitted probability of {modelled}", "observed share less fitted", "linear"

    def in_statsmodels(self, families: Any) -> Any:
        return families.Binomial()


def _check_counts(y: Floats) -> tuple[str, ...]:
    remedy = "Give the successes, and then the trials less the successes."
    wrong = (y < 0) | (np.abs(y - y.round()) > 1e-7)
    for column, mask in zip(y.T, wrong.T, strict=True):
        refuse(column, mask, "Counts must be whole numbers from 0 on", remedy)
    if not y.any(axis=0).all():
        raise ValueError(f"y has no {'failures' if y[:, 0].any() else 'successes'}. {remedy}")
    idle = int(np.count_nonzero(~y.any(axis=1)))
    return (f"There are no trials in {counted(idle, 'row')}, which add nothing.",) * (idle > 0)


def _labels(y: Any) -> Any:
    """`y` as a series of labels, in which every kind of gap is pandas' own."""
    import pandas as pd

    if is_pandas(y, "DataFrame") and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series | pd.Categorical):
        array = np.asarray(y, dtype=object if isinstance(y, list | tuple) else None)
        if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
            raise ValueError(
                f"y has shape {array.shape}, and needs one class for each row, or two columns "
                "that count successes and failures."
            )
        y = pd.Series(array.ravel()).infer_objects().mask(np.ma.getmaskarray(y).ravel())
    y = pd.Series(y)
    return y.mask(absent(real_array("y", y))) if y.dtype.kind in "iuf" else y


def _collated(label: Any) -> tuple[Any, ...]:
    """R sorts words as a dictionary does, with small letters first only to break a tie."""
    return (1, label.casefold(), label.swapcase()) if isinstance(label, str) else (0, label)
