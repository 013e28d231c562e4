"""A response, as its family reads it."""

from typing import Any

import numpy as np

from screenclean.families import FAMILIES
from screenclean.families.family import Family, Outcome
from screenclean.inputs.beside import codes_of, offset_of
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.tables import finite, response
from screenclean.numerics.numbers import is_pandas
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import option


def response_name(y: Any) -> str:
    """What messages and the summary call a response."""
    if call := getattr(y, "attrs", {}).get("call"):
        return f"{call}({', '.join(map(str, y.columns))})"
    if is_pandas(y, "DataFrame") and y.shape[1] > 1 and not is_pandas(y.columns, "RangeIndex"):
        return f"({', '.join(map(str, y.columns))})"
    return str(y.name) if is_pandas(y, "Series") and y.name is not None else "y"


def learn_response(
    family: Family, y: Any, labels: Labels, used: Mask, p: int
) -> tuple[Family, Floats]:
    """The family with what it learns from the rows `used`, and `coded_response`."""
    if y is not None and not isinstance(y, str):
        y = _in_columns(family, y, labels, used.size)
        family = family.learn(y, used, response_name(y))
    return family, coded_response(family, y, labels, used, p)


def coded_response(family: Family, y: Any, labels: Labels, used: Mask, p: int) -> Floats:
    """The response of a table of p columns as floats, with NaN in its gaps."""
    if y is not None and not isinstance(y, str):
        y = family.code(_in_columns(family, y, labels, used.size))
        if family.call and y.ndim == 2 and len(y) == used.size:
            return y
    return response(y, (used.size, p), labels, gaps=True)


def _in_columns(family: Family, y: Any, labels: Labels, n: int) -> Any:
    """`y` in the order of the n rows; as a frame, if the family takes its several columns."""
    call = getattr(y, "attrs", {}).get("call")
    fields = getattr(getattr(y, "dtype", None), "names", None)
    if (call := call or (fields and "Surv")) and call != family.call:
        name = next(name for name, other in FAMILIES.items() if other.call == call)
        raise ValueError(
            f"A response like {call}() needs {option('family', name)}, not "
            f"{option('family', family.name)}."
        )
    parts = isinstance(y, list | tuple) and 1 < len(y) != n and np.shape(y[0]) == (n,)
    if family.call and not is_pandas(y, "DataFrame") and (parts or fields or np.ndim(y) == 2):
        import pandas as pd

        if parts:
            columns = [pd.Series(aligned("y", part, labels.rows, "X")).array for part in y]
            return pd.DataFrame(dict(enumerate(columns)))
        if fields:
            # scikit-survival has the event first, as a boolean.
            return pd.DataFrame(y)[sorted(fields, key=lambda field: y.dtype[field].kind == "b")]
        return pd.DataFrame(y).infer_objects() if len(y) == n else y
    return aligned("y", y, labels.rows, "X")


def strata_of(beside: dict[str, Any], n: int) -> tuple[Indices, Any]:
    """The number of the stratum of each of n rows, and the strata's labels if there are any."""
    if (frame := beside.get("strata")) is None:
        return np.zeros(n, dtype=np.intp), None
    if gaps := int(frame.isna().any(axis=1).sum()):
        raise ValueError(f"The stratum is missing in {gaps:,} of the rows. Leave them out.")
    codes = codes_of(frame)
    firsts = frame.iloc[np.unique(codes, return_index=True)[1]].astype(object)
    return codes, firsts.set_index(list(firsts.columns)).index


def outcome_of(
    y: Floats, weights: Floats | None, beside: dict[str, Any], labels: Labels
) -> Outcome:
    """The outcome of the rows that are left once those with gaps are gone."""
    n = len(y)
    return Outcome(
        finite("y", y.reshape(n, -1), Labels(labels.rows), remedy="Mend them.").reshape(y.shape),
        np.ones(n) if weights is None else weights,
        offset_of(beside, n, labels),
        *strata_of(beside, n),
    )
