"""A response of two classes, fitted by logistic regression."""

from dataclasses import replace
from typing import Any

import numpy as np

from screenclean._wording import counted, listing
from screenclean.families.family import Family, Outcome, deviances
from screenclean.numerics.gaps import absent
from screenclean.numerics.logistic import Classes, logistic
from screenclean.numerics.numbers import is_pandas, real_array
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option


class Binomial(Family):
    """As in R, the second of the two labels in their order is the one modelled."""

    name, infinite = "binomial", "The model separates the classes, wholly or in part"

    def learn(self, y: Any, used: Any, name: str) -> Family:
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
        assert self.classes is not None
        y = _labels(y)
        first, second = (y.astype(object).isin([label]).to_numpy() for label in self.classes)
        if strays := y[~(first | second | y.isna().to_numpy())].unique().tolist():
            raise ValueError(
                f"y has {listing(strays)}, but the classes are {listing(self.classes)}."
            )
        return np.where(first | second, second, np.nan)

    def check(self, outcome: Outcome) -> tuple[str, ...]:
        assert self.classes is not None
        if outcome.y.min() == outcome.y.max():
            raise ValueError(
                f"Only the class {self.classes[int(outcome.y[0])]!r} is left once rows are "
                f"dropped. Fill in the candidates with {option('missing', 'mean')} instead."
            )
        return ()

    def likelihood(self, outcome: Outcome) -> Classes:
        return Classes(outcome.y, outcome.weights, outcome.offset)

    def mean(self, predictor: Floats) -> Floats:
        return logistic(predictor)

    def words(self, result: Any, response: str) -> tuple[list[str], str]:
        other, modelled = map(class_name, self.classes or ())
        what = f"Logistic regression: log odds that {response} is {modelled} rather than {other}"
        return [what], deviances(result)

    def refit(self, endog: Any, exog: Any, weights: Floats | None) -> Any:
        from statsmodels.genmod import families, generalized_linear_model

        return generalized_linear_model.GLM(endog, exog, families.Binomial(), var_weights=weights)


def class_name(label: object) -> str:
    """A label as the user would write it: 1 and not 1.0."""
    return f"{label:.15g}" if isinstance(label, float) else listing([label])


def _labels(y: Any) -> Any:
    """`y` as a series of labels, in which every kind of gap is pandas' own."""
    import pandas as pd

    if is_pandas(y, "DataFrame") and y.shape[1] == 1:
        y = y.iloc[:, 0]
    if not isinstance(y, pd.Series | pd.Categorical):
        array = np.asarray(y, dtype=object if isinstance(y, list | tuple) else None)
        if array.ndim > 2 or (array.ndim == 2 and 1 not in array.shape):
            raise ValueError(
                f"y has shape {array.shape}, and needs one class for each row. For counts of "
                f"successes and failures, give each a row and pass the counts as "
                f"{option('weights')}."
            )
        y = pd.Series(array.ravel()).infer_objects().mask(np.ma.getmaskarray(y).ravel())
    y = pd.Series(y)
    return y.mask(absent(real_array("y", y))) if y.dtype.kind in "iuf" else y


def _collated(label: Any) -> tuple[Any, ...]:
    """R sorts words as a dictionary does, with small letters first only to break a tie."""
    return (1, label.casefold(), label.swapcase()) if isinstance(label, str) else (0, label)
