"""A response, as its family reads it."""

from typing import Any

import numpy as np

from screenclean.families import FAMILIES as FAMILIES
from screenclean.families.family import Family, Outcome
from screenclean.inputs.beside import codes_of, offset_of
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.tables import finite, response
from screenclean.inputs.weights import read_weights as read_weights
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Mask


def response_name(y: Any) -> str:
    """What messages and the summary call a response."""
    return str(y.name) if is_pandas(y, "Series") and y.name is not None else "y"


def learn_response(
    family: Family, y: Any, labels: Labels, used: Mask, p: int
) -> tuple[Family, Floats]:
    """The family with what it learns from the rows `used`, and `coded_response`."""
    if y is not None and not isinstance(y, str):
        y = aligned("y", y, labels.rows, "X")
        family = family.learn(y, used, response_name(y))
    return family, coded_response(family, y, labels, used, p)


def coded_response(family: Family, y: Any, labels: Labels, used: Mask, p: int) -> Floats:
    """The response of a table of p columns as floats, with NaN in its gaps."""
    if y is not None and not isinstance(y, str):
        y = family.code(aligned("y", y, labels.rows, "X"))
    return response(y, (used.size, p), labels, gaps=True)


def outcome_of(
    y: Floats, weights: Floats | None, beside: dict[str, Any], labels: Labels
) -> Outcome:
    """The outcome of the rows that are left once those with gaps are gone."""
    n = len(y)
    return Outcome(
        finite("y", y.reshape(n, -1), Labels(labels.rows), remedy="Mend them.").reshape(y.shape),
        np.ones(n) if weights is None else weights,
        offset_of(beside, n, labels),
        codes_of(beside["strata"]) if "strata" in beside else np.zeros(n, dtype=np.intp),
    )
