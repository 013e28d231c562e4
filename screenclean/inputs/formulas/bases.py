"""R's scale, poly, bs and ns, which keep their centres and knots in `_state` for new rows."""

from typing import Any

import numpy as np
import pandas as pd

from screenclean.inputs.formulas.algebra import COLUMN_BYTES
from screenclean.inputs.formulas.operators import number
from screenclean.numerics.memory import require_memory


def from_formulaic(name: str) -> Any:
    """One of formulaic's functions. It is imported only for the formulas that need it."""
    from formulaic.transforms import TRANSFORMS

    return TRANSFORMS[name]


def afford(count: float, rows: int, what: str) -> None:
    """Raise if there is no memory for so many columns of a basis or a factor, and their copies."""
    require_memory(
        count * (24.0 * rows + COLUMN_BYTES), f"its {count:,.0f} {what}", "Ask for fewer."
    )


def as_columns(result: Any) -> pd.DataFrame:
    """What one of formulaic's functions returns, as a frame."""
    about = getattr(result, "__formulaic_metadata__", None)
    values = getattr(result, "__wrapped__", result)
    frame = pd.DataFrame(values, columns=about.column_names if about else None)
    # Such a basis sums to one, and loses a column where the model has an intercept.
    frame.attrs["spans_intercept"] = bool(about and about.spans_intercept)
    return frame


def scale(
    x: Any, center: Any = True, scale: Any = True, ddof: float = 1, *, _state: dict[str, Any]
) -> Any:
    """R's scale."""
    values = np.asarray(number(x))
    scaled = from_formulaic("scale")(values, center, scale, ddof, _state=_state)
    return pd.DataFrame(scaled, columns=x.columns) if values.ndim == 2 else pd.Series(scaled)


def center(x: Any, *, _state: dict[str, Any]) -> Any:
    """`x` less its mean."""
    return scale(x, scale=False, _state=_state)


def poly(x: Any, degree: Any = 1, raw: bool = False, *, _state: dict[str, Any]) -> pd.DataFrame:
    """R's poly, of one variable."""
    values = number(x)
    if np.ndim(degree) or not isinstance(raw, bool):
        raise TypeError("it takes one variable and a degree. For two, write poly(a, 2)*poly(b, 2)")
    if degree < 1 or degree % 1 or not (raw or _state or degree < values.nunique()):
        raise ValueError("the degree must be a whole number below the number of distinct values")
    afford(degree, values.size, "columns")
    return as_columns(from_formulaic("poly")(values.to_numpy(), int(degree), raw, _state=_state))


def bs(
    x: Any,
    df: int | None = None,
    knots: Any = None,
    degree: int = 3,
    intercept: bool = False,
    Boundary_knots: Any = None,
    *,
    _state: dict[str, Any],
    **options: Any,
) -> pd.DataFrame:
    """R's bs, which continues its outer pieces beyond the boundary. `options` are formulaic's."""
    values = number(x).to_numpy()
    if options.keys() & {"include_intercept", "lower_bound", "upper_bound", "extrapolation"}:
        afford(df or 0, values.size, "columns")
        options.setdefault("include_intercept", intercept)
        return as_columns(from_formulaic("bs")(values, df, knots, degree, _state=_state, **options))
    if options:
        raise TypeError(f"bs has no argument {next(iter(options))!r}")
    inner = None if df is None else df - degree - intercept
    basis = _spline(values, inner, knots, int(degree), Boundary_knots, _state)
    return pd.DataFrame(basis(values)).iloc[:, 0 if intercept else 1 :]


def ns(
    x: Any,
    df: int | None = None,
    knots: Any = None,
    intercept: bool = False,
    Boundary_knots: Any = None,
    *,
    _state: dict[str, Any],
) -> pd.DataFrame:
    """R's ns: the cubic splines that have no curvature at the boundary, and are straight beyond."""
    values = number(x).to_numpy()
    inner = None if df is None else df - 1 - intercept
    basis = _spline(values, inner, knots, 3, Boundary_knots, _state)
    ends, first = basis.t[[0, -1]], 0 if intercept else 1
    inside = np.clip(values, *ends)
    columns = basis(inside) + (values - inside)[:, None] * basis(inside, nu=1)
    rotation, _ = np.linalg.qr(basis(ends, nu=2)[:, first:].T, mode="complete")
    natural = columns[:, first:] @ rotation[:, 2:]
    return pd.DataFrame(natural, columns=range(1, natural.shape[1] + 1))


def _spline(
    values: np.ndarray, inner: Any, knots: Any, degree: int, ends: Any, state: dict[str, Any]
) -> Any:
    """All B-splines on the given `knots`, or on `inner` knots at the quantiles of `values`."""
    from scipy.interpolate import BSpline

    if "knots" not in state:
        count = max(inner or 0, 0) + degree
        afford(count, values.size + count, "columns")
        low, high = (np.nanmin(values), np.nanmax(values)) if ends is None else np.sort(ends)
        if knots is None and inner is not None:
            if inner < 0:
                raise ValueError(f"df is too small by {-inner:g}")
            within = values[(values >= low) & (values <= high)]
            knots = np.quantile(within, np.linspace(0, 1, int(inner) + 2)[1:-1])
        knots = np.sort(np.atleast_1d([] if knots is None else knots))
        # R's versions treat a knot on the boundary differently.
        if not (low < high and ((knots > low) & (knots < high)).all()):
            raise ValueError(
                f"its knots must lie strictly between {low:g} and {high:g}. Lower df, or give knots"
            )
        state["knots"] = np.r_[[low] * (degree + 1), knots, [high] * (degree + 1)]
    return BSpline(state["knots"], np.eye(len(state["knots"]) - degree - 1), degree)
