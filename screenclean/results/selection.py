"""The result of `GS` and `UPS`."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from screenclean.inputs.beside import offset_of
from screenclean.inputs.labels import Labels
from screenclean.numerics.numbers import within
from screenclean.options.spelling import option
from screenclean.results import terms
from screenclean.results.findings import Findings
from screenclean.results.gosd import GOSD
from screenclean.results.intervals import Slabs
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
        In the units of the columns: the refit on the support for the default method, and the
        penalised MLE for the others. For other families, on the scale of their link.
    intercept : float
        0 without an intercept, and from summary statistics.
    covariate_coef, covariate_std_error : ndarray
        The coefficients of the covariates, and their standard errors given the selection.
    support : ndarray of int
        The positions of the selected variables, sorted.
    std_error, z : ndarray
        For each of them, the standard error of its refitted coefficient, and that coefficient
        over it. Neither allows for the selection, as `conf_int` does.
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
    rows, weights : ndarray of shape (n,), or None
        The positions of the rows that were used, among those given, and their weights if any.
    fitted, residuals : ndarray of shape (n,), or None
        What `predict` gives for the rows of the fit, and the response less that. None from
        summary statistics.
    r_squared : float or None
        The share of the response's variation that the fit explains, if that is known.
    deviance, null_deviance : float or None
        Of the fit, and of the intercept alone. For least squares they are sums of squares.
    family, classes : str, and tuple or None
        As in `GS`; and for two classes their labels, with the modelled one last.
    dispersion, theta, concordance : float or None
        Of "poisson" or of successes and failures; of "negative_binomial"; and of "cox".
    variance_components, autocorrelation : dict and ndarray
        For dependent rows: the variance of each source of noise, and the autoregressive
        coefficients along `time`.
    sigma, sp, tau : float
        The noise standard deviation, the number of signals and their least strength, as given or
        estimated.
    method : str
    nm : int
        The largest graphlet that was screened. If it is 1, `ups` is true.
    fdr, size : float and int, or None
        How much was asked to be selected.
    prior_weights : ndarray of shape (p,), or None
        If some variables were favoured, their weights, scaled so that the positive ones average 1.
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
    _decide: Callable[..., dict[str, Any]] | None

    def conf_int(self, alpha: float = 0.05) -> "pd.DataFrame":
        """Intervals for the coefficients of the picks, which allow for their selection.

        Each leaves at most `alpha` / 2 of the posterior on either side. So it reaches 0 where the
        pick may be false or a stand-in may be the signal, and is drawn towards 0 where the pick
        may owe its place to luck.

        Parameters
        ----------
        alpha : float

        Returns
        -------
        DataFrame
            Indexed by name, with the ends in the columns 0 and 1, as in statsmodels.

        Examples
        --------
        >>> from screenclean import GS
        >>> X = np.random.default_rng(0).normal(size=(200, 51))
        >>> low, high = GS(X[:, :50], 2 * X[:, 7] + X[:, 50]).conf_int().loc["x7"]
        >>> low < 2 < high
        True
        """
        import pandas as pd

        ends = self._posterior("intervals").interval(within("alpha", alpha, 0, 1))
        return pd.DataFrame(ends, pd.Index(self.selected, name="variable", tupleize_cols=False))

    def reselect(self, *, fdr: float | None = None, size: int | None = None) -> "Selection":
        """Select more or fewer from the same posterior, without sampling again.

        Parameters
        ----------
        fdr, size : optional
            As in `GS`. With neither, its default decision.

        Returns
        -------
        Selection
            What `GS` gives with these options. It can reach about 100 variables beyond twice the
            present ones, and fewer with over 20,000 rows.

        Examples
        --------
        >>> from screenclean import GS
        >>> X = np.random.default_rng(0).normal(size=(200, 51))
        >>> selection = GS(X[:, :50], 2 * X[:, 7] + X[:, 50])
        >>> selection.support.size, selection.reselect(size=3).support.size
        (1, 3)
        """
        self._posterior("other decisions")
        if self._decide is None:
            raise ValueError(
                "The rows were too many for a result to keep a copy of its columns. Fit again, "
                f"with {option('fdr')} or {option('size')}."
            )
        return replace(self, **self._decide(fdr=fdr, size=size))

    def _posterior(self, purpose: str) -> Slabs:
        if self._slabs is None:
            raise ValueError(
                f"{option('method', self.method)} has no posterior to take {purpose} from. Use "
                f"{option('method', 'adaptive')}."
            )
        return self._slabs

    def predict(
        self,
        X: Any,
        covariates: Any = None,
        *,
        averaged: bool = False,
        offset: Any = None,
        groups: Any = None,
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
        offset, groups : optional
            As in `GS`, unless they are columns of `X`. A row of a group that the fit saw gets that
            group's predicted intercept, and any other row none.

        Returns
        -------
        ndarray of shape (rows,)
            The mean; for two classes, the probability of the last of `classes`; for survival, the
            risk relative to a row of zeros.
        """
        return self._recipe.family.mean(
            self._linear(X, covariates, averaged, offset=offset, groups=groups)
        )

    def _linear(
        self, X: Any, covariates: Any, averaged: bool, **beside: Any
    ) -> NDArray[np.float64]:
        coef, intercept, covariate_coef = (
            (self.mean_coef, self.mean_intercept, self.mean_covariate_coef)
            if averaged
            else (self.coef, self.intercept, self.covariate_coef)
        )
        product, held = self._recipe.combine(X, covariates, coef)
        n = len(held)
        tables = self._recipe.beside(X, n, beside)
        known = offset_of(tables, n, Labels.of(X)) + self._dependence.effects_of(tables, n)
        return intercept + product + held @ covariate_coef + known

    def predict_survival(
        self,
        X: Any,
        times: Any = None,
        covariates: Any = None,
        *,
        offset: Any = None,
        strata: Any = None,
    ) -> "pd.DataFrame":
        """After a Cox fit, the chance that new rows have had no event yet, as R's `survfit` has it.

        Parameters
        ----------
        X, covariates, offset, strata
            As in `predict` and `GS`.
        times : array, optional
            By default those of the fit's events.

        Returns
        -------
        DataFrame
            Indexed by time, with a column for each row.
        """
        from screenclean.results.survival import predict_survival

        predictor = self._linear(X, covariates, False, offset=offset)
        return predict_survival(self, X, predictor, times, strata)

    def refit(
        self, X: Any, y: Any = None, covariates: Any = None, *, weights: Any = None, **options: Any
    ) -> Any:
        """Fit the selected variables again, with statsmodels.

        On the rows that the variables were selected from, the p-values are too small and the
        intervals too narrow. On new rows they are valid for the coefficients of this very model.
        That does not make one of them an effect: for that, see `treatment_effect`.

        Parameters
        ----------
        X, covariates
            As in `predict`.
        y : array or Series
            After a formula it can be left out; if given, it stands for the whole left side.
        weights : array, Series or str, optional
            As in `GS`. After a weighted fit they are needed, unless they are a column of `X` or
            these are the rows of that fit.
        **options
            `offset`, `strata` and `groups` as in `GS`, unless they are columns of `X`. Any other,
            such as `cov_type`, goes to statsmodels' `fit`; clusters in `cov_kwds` may be a name.

        Returns
        -------
        statsmodels results
            Of `OLS`, `WLS`, `GLM` or `PHReg`. With one grouping, of `MixedLM` for least squares,
            and else with clustered errors. For the first three, `predict` and `get_prediction`
            also take rows, and `covariates=`, as `predict` does here.
        """
        from screenclean.results.refit import refit

        return refit(self, X, y, covariates, weights, **options)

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
            Variants also have their chromosome, base_pair, and the allele that coef counts;
            a Cox fit has hazard_ratio.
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
        if ratio := self._recipe.family.ratio:
            columns[ratio.replace(" ", "_")] = np.exp(self.coef[rows])
        columns |= {name: values[rows] for name, values in self._sites.items()}
        return pd.DataFrame(columns, pd.Index(named(rows), name="variable", tupleize_cols=False))

    @property
    def selected_terms(self) -> list[Hashable]:
        """The names of the selected terms, those under an interaction included."""
        return terms.as_variables(self).selected

    def term_frame(self, all: bool = False) -> "pd.DataFrame":
        """The result as a table, with a row for each selected term.

        Parameters
        ----------
        all : bool
            Give a row for every term, in their order.

        Returns
        -------
        DataFrame
            Indexed by name, with the columns df, chi_square, probability, stand_ins, pip and
            implied; with `all`, also score and selected. An implied term is there only because
            an interaction lies over it. After a fit by column, each column is a term.
        """
        return terms.term_frame(self, all)

    def summary(self, all: bool = False) -> str:
        """The result in plain text; with `all`, its table has a row for every variable."""
        return as_text(report(self, all))

    def plot(self, ax: "Axes | None" = None, *, kind: str = "scores") -> "Axes":
        """Draw the result; `screenclean.plots` describes each picture.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            By default, those of a new figure.
        kind : {"scores", "pip", "coef", "residuals", "survival", "graph"}

        Returns
        -------
        matplotlib Axes
        """
        from screenclean.results.pictures.kinds import draw

        return self.gosd.plot(self, ax) if kind == "graph" else draw(self, kind, ax)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return as_html(report(self))
