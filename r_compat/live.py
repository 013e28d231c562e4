"""The comparison with ScreenClean in a running R."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from r_compat import calls, limits
from r_compat.bridge import cg_to_r, to_r
from r_compat.report import Report
from r_compat.stages import run_stages
from screenclean.diagnostics import ScreenCleanWarning
from screenclean.inputs.matrices import entry_per_variable, symmetric
from screenclean.numerics.numbers import count, signal_count, within

_PATIENCE_SECONDS = 60


class SlowComparisonWarning(ScreenCleanWarning):
    """ScreenClean is about to get a component that will take it minutes or more."""


def compare(
    y_tilde: ArrayLike,
    gram_full: Any,
    *,
    v: float | None = None,
    r: float | None = None,
    nm: int = 3,
    delta: float | None = None,
    q0: float = 0.1,
    scale: float = 1,
    lambda_: float | None = None,
    uu: float | None = None,
    sp: float | None = None,
    tau: float | None = None,
    max_iter: int = 3,
    std_thresh: float = 1.05,
    beta_initial: ArrayLike | None = None,
    max_component: int | None = None,
) -> Report:
    """Run this package and ScreenClean on the same problem, and compare them stage by stage.

    Parameters
    ----------
    y_tilde : array of shape (p,)
        X'y, for columns of unit length and noise of standard deviation 1.
    gram_full : array or sparse matrix of shape (p, p)
        X'X. Both sides get it dense, as ScreenClean needs it.
    v, r, nm, q0, scale
        As in `screenclean.ScreeningStep`. Give `v` or `sp`, and `r` or `tau`; the other follows.
    delta : float, optional
        As in `screenclean.ThresholdGram`.
    lambda_, uu : float, optional
        As in `screenclean.CleaningStep`; by default √(2 v log p) and √(2 r log p).
    sp, tau, max_iter, std_thresh, beta_initial
        As in `screenclean.IterGS`; by default `sp` is p^(1 − v) and `tau` is √(2 r log p).
    max_component : int, optional
        Leave a stage "not run" if it would clean a larger component.

    Returns
    -------
    Report
        With `agrees` and `to_frame()`.

    Warns
    -----
    SlowComparisonWarning
        Before R gets a component that will take it minutes: one of about 13 variables.

    Examples
    --------
    >>> gram = np.eye(8) + 0.4 * (np.eye(8, k=1) + np.eye(8, k=-1))
    >>> y_tilde = gram @ [6, -6, 0, 0, 0, 0, 7, 7]
    >>> compare(y_tilde, gram, v=0.5, r=4, delta=0.1).agrees  # doctest: +SKIP
    True
    """
    # A mistake in the arguments is an error here, and not a finding about either side.
    gram = symmetric("gram_full", calls.dense("gram_full", gram_full))
    p = count("The number of variables", gram.shape[0], least=2)
    if v is None and sp is not None:
        v = 1 - np.log(signal_count(sp, p)) / np.log(p)
    if r is None and tau is not None:
        r = within("tau", tau, 0) ** 2 / (2 * np.log(p))
    if v is None or r is None:
        raise TypeError("compare needs v and r, or sp and tau.")
    v, r = within("v", v, 0, closed=True), within("r", r, 0)
    strength = np.sqrt(2 * r * np.log(p))
    if beta_initial is not None:
        beta_initial = entry_per_variable("beta_initial", beta_initial, p)
    inputs = {
        "y_tilde": entry_per_variable("y_tilde", y_tilde, p),
        "gram_full": gram,
        "v": v,
        "r": r,
        "nm": count("nm", nm),
        "delta": 1 / np.log(p) if delta is None else _size("delta", delta),
        "q0": _size("q0", q0),
        "scale": _size("scale", scale),
        "lambda_": np.sqrt(2 * v * np.log(p)) if lambda_ is None else _size("lambda_", lambda_),
        "uu": strength if uu is None else _size("uu", uu),
        "sp": p ** (1 - v) if sp is None else signal_count(sp, p),
        "tau": strength if tau is None else within("tau", tau, 0),
        "max_iter": count("max_iter", max_iter),
        "std_thresh": np.inf if std_thresh == np.inf else within("std_thresh", std_thresh, 0),
        "beta_initial": beta_initial,
    }
    ask_r = _RunningR(None if max_component is None else count("max_component", max_component))
    versions = calls.versions()
    return Report(run_stages(inputs, ask_r), versions)


def _size(name: str, value: float) -> float:
    return within(name, value, 0, closed=True)


@dataclass
class _RunningR:
    max_component: int | None
    # R gets its own list back, as the way it stores a level decides whether it can go on.
    own_subgraphs: Any = None

    def __call__(self, name: str, call: Mapping[str, Any]) -> calls.Outcome | str:
        sizes = [len(nodes) for nodes in limits.components(name, call)]
        largest = max(sizes, default=0)
        if self.max_component is not None and largest > self.max_component:
            return f"A component of {largest} variables is above max_component."
        if (seconds := limits.seconds_to_clean(sizes)) > _PATIENCE_SECONDS:
            warnings.warn(
                f"ScreenClean's {name} may take about {seconds / 60:,.0f} min on components of up "
                f"to {largest} variables. Pass max_component=10 to leave such stages out.",
                SlowComparisonWarning,
                stacklevel=4,
            )
        outcome = calls.attempt(name, [self._in_r(key, value) for key, value in call.items()])
        if name == "FindAllCG" and outcome.error is None:
            self.own_subgraphs = outcome.in_r
        return outcome

    def _in_r(self, key: str, value: Any) -> Any:
        if key != "cg_all":
            return to_r(value)
        return cg_to_r(value) if self.own_subgraphs is None else self.own_subgraphs
