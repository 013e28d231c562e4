"""The result of `GS` and `UPS`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean.inputs.tables import response
from screenclean.numerics.stacks import slices
from screenclean.results.findings import Findings
from screenclean.results.gosd import GOSD
from screenclean.results.summary import as_html, as_text, report

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Findings):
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
    std_error, z : ndarray
        For each of them, the standard error of its refitted coefficient, and that coefficient
        over it. Neither allows for the selection.
    probability : ndarray
        For each of them, the probability that it or a stand-in is a signal.
    stand_ins : dict
        For each of them, the positions that could take its place, itself included.
    pip : ndarray of shape (p,)
        The posterior probability that each variable is a signal.
    beyond : float or None
        The number of signals expected besides the selected ones; None for "paper" and "cran".
    mean_coef : ndarray of shape (p,)
        The coefficients averaged over models, which predict better than `coef`.
    mean_intercept, mean_covariate_coef : float and ndarray
        The rest of that fit.
    survivors : ndarray of bool, of shape (p,)
        The variables that the last screening passed on to cleaning.
    scores : ndarray of shape (p,)
        The z-score of each variable when it is fitted alone.
    misfits : ndarray of int
        With summary statistics, the positions whose scores contradict their correlations.
    fitted, residuals : ndarray of shape (n,), or None
        What `predict` gives for the rows of the fit, and the response less that. None from
        summary statistics.
    r_squared : float or None
        The share of the response's variation that the fit explains, if that is known.
    sigma, sp, tau : float
        The noise standard deviation, the number of signals and their least strength, as given or
        estimated.
    method : str
    nm : int
        The largest graphlet that was screened. If it is 1, `ups` is true.
    n : int or None
        The number of rows, if known.
    n_iter : int
        The rounds of screening and cleaning.
    converged : bool
        Whether the rounds settled.
    warnings : tuple of ScreenCleanWarning
        Those of the call, even if a filter hid them.
    cautions, notes : tuple of str
        What else the summary says above and below its table.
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

    gosd: GOSD

    def predict(
        self, X: Any, covariates: Any = None, *, averaged: bool = False
    ) -> NDArray[np.float64]:
        """Predict the response of new rows.

        Parameters
        ----------
        X : array, sparse matrix or DataFrame
            With the columns of the fit; those of a frame are matched by name. After a formula,
            a frame like its `data`.
        covariates : array or DataFrame, optional
            Needed if the fit had covariates that are not columns of `X`.
        averaged : bool
            Use `mean_coef`, which usually predicts better and may need every column. Otherwise
            only the selected ones are read.

        Returns
        -------
        ndarray of shape (rows,)
        """
        coef, intercept, covariate_coef = (
            (self.mean_coef, self.mean_intercept, self.mean_covariate_coef)
            if averaged
            else (self.coef, self.intercept, self.covariate_coef)
        )
        needed = np.flatnonzero(coef)
        columns, held, _ = self._recipe.read(X, covariates, needed[:1])
        total = intercept + columns @ coef[needed[:1]] + held @ covariate_coef
        for part in slices(needed[1:].size, len(total), 2**22):
            block = needed[1:][part]
            total += self._recipe.read(X, covariates, block)[0] @ coef[block]
        return total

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

    def to_frame(self, all: bool = False) -> "pd.DataFrame":
        """The result as a table, with a row for each selected variable.

        Parameters
        ----------
        all : bool
            Give a row for every variable, in their order, so that near misses show.

        Returns
        -------
        DataFrame
            Indexed by name, with the columns position, coef, z, probability, stand_ins,
            std_error, pip and mean_coef; with `all`, also score and selected. A variable that is
            not selected has a coef of 0, no stand-ins, and NaN for z, probability and std_error.
        """
        import pandas as pd

        named = self._recipe.labels.named
        rows = np.arange(self.coef.size) if all else self.support
        chosen = np.isin(rows, self.support)
        figures = np.full((3, rows.size), np.nan)
        figures[:, chosen] = self.z, self.probability, self.std_error
        sets = {j: tuple(named(group)) for j, group in self.stand_ins.items()}
        columns = {
            "position": rows,
            "coef": self.coef[rows],
            "z": figures[0],
            "probability": figures[1],
            "stand_ins": np.fromiter((sets.get(j, ()) for j in rows.tolist()), object, rows.size),
            "std_error": figures[2],
            "pip": self.pip[rows],
            "mean_coef": self.mean_coef[rows],
        }
        if all:
            columns |= {"score": self.scores, "selected": chosen}
        return pd.DataFrame(columns, pd.Index(named(rows), name="variable", tupleize_cols=False))

    def summary(self, all: bool = False) -> str:
        """The result in plain text; with `all`, its table has a row for every variable."""
        return as_text(report(self, all))

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the marginal scores with the selection marked; see `plots.plot_selection`."""
        from screenclean.results.pictures.selection import plot_selection

        return plot_selection(self, ax)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(report(self))
