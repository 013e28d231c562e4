"""R's functions that make factors, and the contrasts that turn a factor into columns.

Those with a `_state` keep in it what they learn from the rows of the fit.
"""

from dataclasses import dataclass
from itertools import pairwise, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.inputs.formulas.bases import afford, from_formulaic
from screenclean.inputs.formulas.columns import refuse_new_levels
from screenclean.inputs.formulas.operators import is_factor, is_logical, is_text, number, text

# Beyond the first count of levels, polynomials lose their orthogonality to rounding. Beyond the
# second, where R refuses them, an ordered factor is coded as any other.
_EXACT_POLYNOMIAL, _MOST_POLYNOMIAL = 50, 95


@dataclass(frozen=True)
class Contrasted:
    """A factor with the contrasts that were asked for; `complete` if no level may be left out."""

    values: pd.Series
    contrasts: Any
    complete: bool = False


def levels_of(values: pd.Series) -> list[Any]:
    """The levels that occur: in a factor's own order, or else sorted."""
    if is_factor(values):
        return values.cat.remove_unused_categories().cat.categories.tolist()
    return _tidy(sorted(set(values.dropna().tolist())))


def _tidy(levels: list[Any]) -> list[Any]:
    whole = all(isinstance(level, float) and level.is_integer() for level in levels)
    return [int(level) for level in levels] if whole else levels


def codes_of(values: pd.Series, levels: list[Any]) -> np.ndarray:
    """The position of each value among `levels`, or -1. As in R, they are matched as text."""
    codes, distinct = pd.factorize(values)
    place = {name: position for position, name in enumerate(text(levels))}
    return np.array([place.get(name, -1) for name in text(distinct.tolist())] + [-1])[codes]


def known_codes(name: str, values: pd.Series, levels: list[Any]) -> np.ndarray:
    """As `codes_of`, but a value that is no level is refused."""
    codes = codes_of(values, levels)
    refuse_new_levels(name, _tidy(values[codes < 0].dropna().tolist()), levels)
    return codes


def _from_codes(codes: np.ndarray, labels: Any, ordered: bool) -> pd.Series:
    """A factor; levels with the same label merge."""
    places, levels = pd.factorize(np.array(list(labels), dtype=object))
    categories = pd.Index(levels, dtype=object)
    return pd.Series(pd.Categorical.from_codes(np.r_[places, -1][codes], categories, ordered))


def factor(
    x: Any, levels: Any = None, labels: Any = None, ordered: Any = None, *, _state: dict[str, Any]
) -> Any:
    """R's factor. Contrasts in place of `levels` make it C."""
    if isinstance(levels, type) or hasattr(levels, "get_coding_matrix"):
        return with_contrasts(x, levels, _state=_state)
    if levels is None:
        # Numbers that print alike are one level.
        found = levels_of(x)
        levels = _state.setdefault("levels", [*dict(zip(text(found), found, strict=True)).values()])
    levels = _tidy(np.atleast_1d(np.asarray(levels, dtype=object)).tolist())
    if labels is not None and np.ndim(labels) == 0 and len(levels) > 1:
        labels = [f"{text(labels)}{place + 1}" for place in range(len(levels))]
    if labels is not None and np.size(labels) != len(levels):
        raise ValueError(f"it has {len(levels)} levels and {np.size(labels)} labels")
    if ordered is None:
        ordered = is_factor(x) and x.cat.ordered
    names = levels if labels is None else text(np.atleast_1d(labels).tolist())
    return _from_codes(known_codes(x.name or "It", x, levels), names, bool(ordered))


def as_factor(x: Any, *, _state: dict[str, Any]) -> Any:
    """R's as.factor, which leaves a factor as it is."""
    return x if is_factor(x) else factor(x, _state=_state)


def droplevels(x: Any, *, _state: dict[str, Any]) -> Any:
    """R's droplevels."""
    return factor(x, _state=_state)


def ordered(x: Any, levels: Any = None, labels: Any = None, *, _state: dict[str, Any]) -> Any:
    """R's ordered."""
    return factor(x, levels, labels, True, _state=_state)


def relevel(x: Any, ref: Any, *, _state: dict[str, Any]) -> pd.Series:
    """R's relevel: `ref` is a level's name, or its position counted from 1."""
    if not is_text(x) or (is_factor(x) and x.cat.ordered):
        raise TypeError("it needs a factor without order: relevel(factor(x, ordered=FALSE), ...)")
    x = as_factor(x, _state=_state)
    levels = x.cat.categories.tolist()
    names = text(levels).tolist()
    if ref not in (names if isinstance(ref, str) else range(1, len(levels) + 1)):
        raise ValueError(f"ref must be one of {listing(names)}, in quotes, or its position")
    first = levels.pop(names.index(ref) if isinstance(ref, str) else int(ref) - 1)
    return x.cat.reorder_categories([first, *levels])


def interaction(*factors: Any, sep: str = ".", drop: bool = False, _state: dict[str, Any]) -> Any:
    """R's interaction: a level for each combination, the first factor varying fastest."""
    parts = [as_factor(x, _state=_state.setdefault(str(j), {})) for j, x in enumerate(factors)]
    levels = [text(part.cat.categories.tolist()) for part in parts]
    afford(prod(map(len, levels)), 0, "combinations of levels")
    codes = np.array([part.cat.codes for part in parts])
    joint = np.ravel_multi_index(codes, [len(names) for names in levels], "clip", "F")
    labels = [sep.join(names[::-1]) for names in product(*levels[::-1])]
    result = _from_codes(np.where((codes < 0).any(axis=0), -1, joint), labels, False)
    return factor(result, _state=_state) if drop else result


def cut(
    x: Any,
    breaks: Any,
    labels: Any = None,
    include_lowest: bool = False,
    right: bool = True,
    dig_lab: int = 3,
    ordered_result: bool = False,
    *,
    _state: dict[str, Any],
) -> pd.Series:
    """R's cut."""
    values = number(x).to_numpy()
    if "breaks" not in _state:
        _state["breaks"] = np.sort(number(breaks)) if np.ndim(breaks) else _even(values, breaks)
    edges = _state["breaks"]
    if (np.diff(edges) == 0).any():
        raise ValueError("its breaks repeat. Ask for fewer")
    codes = np.searchsorted(edges, values, "left" if right else "right") - 1
    if include_lowest:
        codes[values == edges[0 if right else -1]] = 0 if right else len(edges) - 2
    outside = values[((codes < 0) | (codes == len(edges) - 1)) & ~np.isnan(values)]
    if outside.size:
        raise ValueError(
            f"the breaks leave out {listing(outside.tolist(), 3)}. Give breaks from -Inf to Inf, "
            "or include.lowest=TRUE if that is the outermost break"
        )
    codes[np.isnan(values)] = -1
    if labels is False:
        return pd.Series(np.where(codes < 0, np.nan, codes + 1))
    if labels is None:
        labels = _intervals(edges, include_lowest, right, int(dig_lab))
    if np.size(labels) != len(edges) - 1:
        raise ValueError(f"it has {len(edges) - 1} intervals and {np.size(labels)} labels")
    return _from_codes(codes, text(np.atleast_1d(labels).tolist()), bool(ordered_result))


def _even(values: np.ndarray, count: float) -> np.ndarray:
    """Intervals of one length, the outer two wider by a thousandth of the range."""
    low, high = np.nanmin(values), np.nanmax(values)
    if count < 2 or low == high:
        raise ValueError("it needs at least 2 intervals, and values that differ")
    afford(count, 0, "intervals")
    edges = np.linspace(low, high, int(count) + 1)
    edges[[0, -1]] = low - (high - low) / 1000, high + (high - low) / 1000
    return edges


def _intervals(edges: np.ndarray, include_lowest: bool, right: bool, digits: int) -> list[str]:
    for shown in range(digits, max(digits, 17) + 1):
        ends = [f"{edge + 0:.{shown}g}".replace("inf", "Inf") for edge in edges]
        if len(set(ends)) == len(ends):
            break
    labels = [f"({low},{high}]" if right else f"[{low},{high})" for low, high in pairwise(ends)]
    if include_lowest:
        end = 0 if right else -1
        labels[end] = f"[{labels[end][1:-1]}]"
    return labels


def with_contrasts(
    x: Any,
    contrasts: Any = None,
    *,
    base: int | None = None,
    levels: Any = None,
    spans_intercept: bool = True,
    _state: dict[str, Any],
) -> Any:
    """C of R and of formulaic. R's `base` is a position, counted from 1."""
    values, contr = factor(x, levels, _state=_state), from_formulaic("contr")
    if base is not None:
        found = (x if is_factor(x) else values).cat.categories
        if contrasts not in (None, contr.treatment) or base not in range(1, len(found) + 1):
            raise ValueError("base is a position. For a name, write contr.treatment(base='b')")
        contrasts = contr.treatment(base=found[int(base) - 1])
    if isinstance(contrasts, type):
        contrasts = contrasts()
    elif isinstance(contrasts, dict | list | np.ndarray):
        contrasts = contr.custom(contrasts)
    elif contrasts is None and spans_intercept:
        return values
    elif not (contrasts is None or hasattr(contrasts, "get_coding_matrix")):
        raise TypeError("name the contrasts as contr.sum, contr.helmert, contr.poly and so on")
    return Contrasted(values, contrasts, not spans_intercept)


def hashed(x: Any, levels: int, contrasts: Any = None, *, spans_intercept: bool = False) -> Any:
    """formulaic's hashed: text sorted into a fixed number of levels."""
    afford(levels, len(x) + levels, "levels")
    codes = pd.Series(np.asarray(from_formulaic("hashed")(x, levels)))
    return with_contrasts(
        codes, contrasts, levels=range(levels), spans_intercept=spans_intercept, _state={}
    )


@dataclass(frozen=True)
class FactorCoding:
    """A factor's levels, and its contrasts: a `matrix`, or None for all levels but the first."""

    levels: list[Any]
    suffixes: list[str]
    matrix: np.ndarray | None = None

    @classmethod
    def learn(cls, value: pd.Series | Contrasted) -> "FactorCoding":
        """Levels that do not occur are dropped, as by R's lm."""
        asked = value if isinstance(value, Contrasted) else Contrasted(value, None)
        values, contrasts = asked.values, asked.contrasts
        if is_logical(values):
            return cls([False, True], [""])
        if asked.complete:
            levels = values.cat.categories.tolist()
            return cls(levels, [f"[{level}]" for level in levels], np.eye(len(levels)))
        levels = levels_of(values)
        few = len(levels) <= _MOST_POLYNOMIAL
        if contrasts is None and is_factor(values) and values.cat.ordered and few:
            contrasts = from_formulaic("contr").poly()
        if contrasts is None or len(levels) < 2:
            return cls(levels, [f"[T.{level}]" for level in levels[1:]])
        polynomial = isinstance(contrasts, from_formulaic("contr").poly)
        if polynomial and not few:
            raise ValueError(
                f"polynomial contrasts take at most {_MOST_POLYNOMIAL} levels, as in R"
            )
        afford(len(levels), len(values) + len(levels), "levels with contrasts")
        matrix = contrasts.get_coding_matrix(levels)
        if polynomial and len(levels) > _EXACT_POLYNOMIAL:
            basis, triangle = np.linalg.qr(np.c_[np.ones(len(levels)), matrix])
            matrix[:] = (basis * np.sign(triangle.diagonal()))[:, 1:]
        pattern = contrasts.get_factor_format(levels)
        suffixes = [pattern.format(name="", field=field) for field in matrix.columns]
        return cls(levels, suffixes, matrix.to_numpy(dtype=float))

    def indicates(self, every_level: bool) -> bool:
        """Whether each of its columns marks one level."""
        return every_level or self.matrix is None

    def column(self, codes: np.ndarray, every_level: bool, place: int) -> np.ndarray:
        """One of its columns, for rows with these positions among the levels."""
        if every_level or self.matrix is None:
            return codes == place + (not every_level)
        return self.matrix[codes, place]
