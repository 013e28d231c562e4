"""The result of `GS` and `UPS`."""

from collections.abc import Hashable
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean.inputs.recipe import Recipe
from screenclean.inputs.tables import response
from screenclean.results.gosd import GOSD
from screenclean.results.summary import Report, as_html, as_text, report

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    """The variables that `GS` or `UPS` selected. Printing it shows the summary.

    Attributes
    ----------
    coef : ndarray of shape (p,)
        In the units of the columns: least squares on the support for the default method, and the
        penalised MLE for the others.
    intercept : float
        0 without an intercept, and from summary statistics.
    covariate_coef : ndarray
        The coefficients of the covariates.
    support : ndarray of int
        The positions of the selected variables, sorted.
    z : ndarray
        For each of them, its least-squares coefficient over its standard error.
    probability : ndarray
        For each of them, the probability that it or a stand-in is a signal, given the others.
    stand_ins : dict
        For each of them, the positions that could take its place, itself included.
    survivors : ndarray of bool, of shape (p,)
        The variables that the last screening passed on to cleaning.
    scores : ndarray of shape (p,)
        The marginal z-score of each variable.
    sigma, sp, tau : float
        The noise standard deviation, the number of signals and their least strength, as given or
        estimated.
    method : str
    n : int or None
        The number of rows, if known.
    n_iter : int
        The rounds of screening and cleaning.
    converged : bool
        Whether the rounds settled.
    gosd : GOSD
        The graph, which another call on the same X can reuse.

    Examples
    --------
    >>> from screenclean import GS
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 500))
    >>> result = GS(X, 3 * X[:, 7] + rng.normal(size=200))
    >>> result.selected, result.predict(X).shape
    (['x7'], (200,))
    """

    coef: NDArray[np.float64]
    intercept: float
    covariate_coef: NDArray[np.float64]
    support: NDArray[np.intp]
    z: NDArray[np.float64]
    probability: NDArray[np.float64]
    stand_ins: dict[int, NDArray[np.intp]]
    survivors: NDArray[np.bool_]
    scores: NDArray[np.float64]
    sigma: float
    sp: float
    tau: float
    method: str
    n: int | None
    n_iter: int
    converged: bool
    gosd: GOSD
    _recipe: Recipe

    def __post_init__(self) -> None:
        for value in [*(getattr(self, f.name) for f in fields(self)), *self.stand_ins.values()]:
            if isinstance(value, np.ndarray):
                value.flags.writeable = False

    @cached_property
    def names(self) -> list[Hashable]:
        """The names of all variables: those of the frame, or x0, x1 and so on."""
        return self._recipe.labels.named(range(self.coef.size))

    @property
    def selected(self) -> list[Hashable]:
        """The names of the selected variables."""
        return self._recipe.labels.named(self.support)

    def predict(self, X: Any, covariates: Any = None) -> NDArray[np.float64]:
        """Predict the response of new rows.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
            With the columns of the fit; those of a frame are matched by name. After a formula,
            a frame like its `data`.
        covariates : array or DataFrame, optional
            Needed if the fit had covariates that are not columns of `X`.

        Returns
        -------
        ndarray of shape (rows,)
        """
        columns, held, _ = self._recipe.read(X, covariates, self.support)
        return self.intercept + columns @ self.coef[self.support] + held @ self.covariate_coef

    def refit(self, X: Any, y: Any = None, covariates: Any = None) -> Any:
        """Fit ordinary least squares on the selected variables, with statsmodels.

        On the rows that the variables were selected from, the p-values are too small and the
        intervals too narrow. They are valid on new rows.

        Parameters
        ----------
        X, covariates
            As in `predict`.
        y : array or Series
            After a formula it can be left out.

        Returns
        -------
        statsmodels.regression.linear_model.RegressionResults
        """
        import pandas as pd
        from statsmodels.regression.linear_model import OLS

        recipe = self._recipe
        columns, held, labels = recipe.read(X, covariates, self.support)
        if y is None and recipe.formula is not None:
            y = recipe.formula.response(X)
        names = ["const"] * recipe.intercept + [*recipe.covariate_names, *self.selected]
        if not names:
            raise ValueError("There is nothing to refit: no variable, covariate or intercept.")
        values = np.hstack([np.ones((len(columns), int(recipe.intercept))), held, columns])
        target = response(y, (len(columns), recipe.p), labels)
        return OLS(
            pd.Series(target, labels.rows, name=getattr(y, "name", None) or "y"),
            pd.DataFrame(values, labels.rows, [str(name) for name in names]),
        ).fit()

    def to_frame(self) -> "pd.DataFrame":
        """A row for each selected variable: position, coef, z, probability and stand_ins."""
        import pandas as pd

        index = pd.Index(self.selected, name="variable", tupleize_cols=False)
        columns = {
            "position": self.support,
            "coef": self.coef[self.support],
            "z": self.z,
            "probability": self.probability,
            "stand_ins": pd.Series(self._stand_in_names(), index, dtype=object).to_numpy(),
        }
        return pd.DataFrame(columns, index)

    def summary(self) -> str:
        """The result as a table with a heading, in plain text."""
        return as_text(self._report())

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the marginal scores with the selection marked; see `plots.plot_selection`."""
        from screenclean.results.pictures.selection import plot_selection

        return plot_selection(self, ax)

    def _stand_in_names(self) -> list[tuple[Hashable, ...]]:
        return [tuple(self._recipe.labels.named(self.stand_ins[j])) for j in self.support.tolist()]

    def _report(self) -> Report:
        constants = [("intercept", self.intercept)] * bool(self.intercept)
        constants += zip(map(str, self._recipe.covariate_names), self.covariate_coef, strict=True)
        return report(self, self._stand_in_names(), constants)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(self._report())
