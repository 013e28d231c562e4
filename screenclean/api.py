"""`GS`, `UPS` and `getGOSD`: variable selection in one call, and its graph."""

from dataclasses import replace
from os import PathLike
from typing import Any, Literal

from screenclean.diagnostics import recording
from screenclean.families import family_named
from screenclean.inputs.regression import Regression
from screenclean.inputs.settings import read_settings, read_tuning, refuse_unused
from screenclean.inputs.summary_statistics import read_gram, read_summary
from screenclean.numerics.numbers import count
from screenclean.options.spelling import named, worded
from screenclean.options.table import Study, Summary
from screenclean.results.gosd import GOSD
from screenclean.results.selection import Selection
from screenclean.steps.graph import build_gosd, stamp_of
from screenclean.steps.methods import fit
from screenclean.steps.report import report

Missing = Literal["raise", "mean", "drop"] | tuple[str, ...] | list[str]


def GS(
    X: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    gram: Any = None,
    y_tilde: Any = None,
    n: Any = None,
    yty: float | None = None,
    method: Literal["adaptive", "paper", "cran"] = "adaptive",
    sp: float | None = None,
    tau: float | None = None,
    sigma: float | None = None,
    nm: int = 3,
    delta: float | None = None,
    q: float | Literal["conservative"] | None = None,
    a: float | None = None,
    q0: float = 0.1,
    scale: float | None = None,
    max_iter: int | None = None,
    gosd: GOSD | None = None,
    bandwidth: int | None = None,
    covariates: Any = None,
    fit_intercept: bool = True,
    weights: Any = None,
    family: str = "gaussian",
    offset: Any = None,
    strata: Any = None,
    terms: Any = None,
    groups: Any = None,
    time: Any = None,
    kinship: Any = None,
    background: bool = False,
    noise: Literal["auto", "normal"] | None = None,
    missing: Missing = "raise",
    fdr: float | None = None,
    size: int | None = None,
    prior_weights: Any = None,
    progress: bool | None = None,
) -> Selection:
    """Select the variables of a linear regression by Graphlet Screening.

    Give `X` and `y`, or a formula and `data`, or `gram` and `y_tilde`. Nothing else is needed.

    Parameters
    ----------
    X : array, DataFrame, sparse matrix or Dask array of shape (n, p), or str
        The predictors, or a formula such as ``"y ~ ."``.
    y : array or Series of shape (n,)
        The response. A Series is paired with the rows of a DataFrame by label.
    data : DataFrame
        The columns of a formula.
    gram : array, DataFrame or sparse matrix of shape (p, p)
        X'X, a correlation matrix, or a reference panel from `read_plink`. For published files,
        `read_summary_statistics` gives this, `y_tilde` and `n`.
    y_tilde : array or Series of shape (p,)
        X'y, or z-scores.
    n, yty : int and float, optional
        The number of rows and y'y, with which σ is estimated from summary statistics. With `n`
        alone, the default method takes z-scores for t statistics, and `n` may have an entry for
        each. With neither, σ is 1.
    method : {"adaptive", "paper", "cran"}
        "adaptive" estimates its own tuning. The others are the iterative procedure as the paper
        prints it and as ScreenClean computes it; they need `sp`, `tau` and `sigma`.
    sp : float, optional
        The expected number of signals.
    tau : float, optional
        Their least strength, in noise standard deviations on columns of unit length.
    sigma : float, optional
        The noise standard deviation.
    nm : int
        The largest graphlet to screen.
    delta : float, optional
        The least correlation of an edge. By default as in `getGOSD` for "adaptive", and
        1 / log p for the others.
    q : float or "conservative", optional
        Screen with the one threshold 2σ²q log p, or with the paper's more conservative ones. Not
        for "cran".
    a : float, optional
        For "paper": no signal is stronger than `a` times `tau`.
    q0, scale : float
        As in `ScreeningStep`. The default `scale` is 0.7 for "adaptive" without `q`, else 1.
    max_iter : int, optional
        The most rounds; by default 30, 5 and 3 for the three methods.
    gosd : GOSD, optional
        A graph of the same design, from `getGOSD` or an earlier result, to save work.
    bandwidth : int, optional
        Look for edges only between columns at most this far apart.
    covariates : array, DataFrame or list, optional
        Columns that are always in the model and never selected: their values, or their names in
        `X` or `data`, or their positions in an array `X`.
    fit_intercept : bool
        With summary statistics, whether they come from centred data.
    weights : array or Series of shape (n,), or str, optional
        Weights of the rows, or the name of their column. A weight of 0 drops the row. The selection
        takes them for precisions only as far as the residuals bear that out.
    family : {"gaussian", "binomial", "poisson", "negative_binomial", "cox"}
        Least squares; logistic regression of any two labels, or of successes and failures; counts;
        or survival, where y has the columns time and event, or start, stop and event.
    offset : array or Series of shape (n,), or str, optional
        Added to the linear predictor with no coefficient, as the log of an exposure is.
    strata : array, DataFrame, str or list, optional
        For "cox": labels, or the names of their columns. Each stratum has its own baseline hazard.
    terms : array of shape (p,), Series, dict or False, optional
        A label for each column: those with one label enter together. The factors, bases and
        interactions of a formula need none. False selects single columns.
    groups : array, DataFrame, str or list, optional
        Rows that share a random intercept: labels, or the names of their columns, crossed or
        nested. A formula may say ``(1 | id)`` instead.
    time : array or Series of shape (n,), or str, optional
        Each row's time, as numbers or dates. The noise is autoregressive along it, of an order
        chosen from the data, and within `groups` if those are given.
    kinship : array or DataFrame of shape (n, n), or path, optional
        The relatedness of the rows, matched by label if it has labels; or a file for
        `read_kinship`. At most 10,000 rows.
    background : bool
        Whether every column also has a small effect: relatedness or hidden factors, from X itself.
    noise : {"auto", "normal"}, optional
        "auto" allows for heavy tails, skew and outliers, and is the default for the adaptive method
        on rows. "normal" gives the answer of the summary statistics.
    missing : {"raise", "mean", "drop"} or ("mean", "drop")
        Refuse gaps, fill those of the candidates, or drop the rows that have any. Both together
        fill the candidates, and drop the rows that lack the response or a covariate.
    fdr : float, optional
        Select as much as an expected share `fdr` of false findings allows. By default the expected
        number of errors, false findings and missed signals alike, is made least.
    size : int, optional
        Select the best so many.
    prior_weights : array of shape (p,), Series or dict, optional
        How much likelier some variables are beforehand. Only ratios matter. A variable that is not
        named has the weight 1, and one of weight 0 is never selected.
    progress : bool, optional
        Show a progress bar. By default only for long work, on a terminal or in a notebook.

    Returns
    -------
    Selection

    Warns
    -----
    ScreenCleanWarning
        One of its subclasses, where the selection is in doubt.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(200, 1000))
    >>> y = 2 * X[:, 3] - X[:, 500] + rng.normal(size=200)
    >>> GS(X, y).support
    array([  3, 500])
    """
    return _select(locals())


def _select(given: dict[str, Any]) -> Selection:
    study, statistics = Study.among(given), Summary.among(given)
    summary = statistics.gram is not None or statistics.y_tilde is not None
    tuning = read_tuning(given, family_named(study.family), summary)
    rows, stamp = {name: given[name] for name in ("X", "y", "data")}, stamp_of(given["gosd"])
    with recording() as warnings:
        if summary:
            shared = {"fit_intercept": None, "missing": None}
            refuse_unused("summary statistics", **rows, **vars(study) | shared)
            source, problem = read_summary(
                **vars(statistics),
                sigma=tuning.sigma,
                intercept=study.fit_intercept,
                stamp=stamp,
                method=tuning.method,
                missing=study.missing,
            )
        elif rows["X"] is None:
            raise TypeError("Give X and y, or a formula and data=, or gram= and y_tilde=.")
        else:
            refuse_unused("X and y", **vars(statistics))
            if isinstance(study.kinship, str | PathLike):
                from screenclean.io.kinship import read_kinship

                study = replace(study, kinship=read_kinship(study.kinship))
            source, problem = Regression.from_rows(**rows, study=study, stamp=stamp), None
        settings = read_settings(tuning, source, given["progress"])
        fitted = fit(source, problem, given["gosd"], settings)
    return report(source, settings, fitted, warnings)


def UPS(X: Any = None, y: Any = None, **options: Any) -> Selection:
    """Select variables by Univariate Penalization Screening: `GS`, screening single variables only.

    It misses signals that cancel each other, and is here for comparison.

    Parameters
    ----------
    X, y, **options
        As in `GS`, where `nm` is 1.

    Returns
    -------
    Selection

    Examples
    --------
    >>> gram = np.kron(np.eye(50), [[1, -0.9], [-0.9, 1]])
    >>> z = gram[:, :2] @ [15, 15]
    >>> UPS(gram=gram, y_tilde=z).selected, GS(gram=gram, y_tilde=z).selected
    ([], ['x0', 'x1'])
    """
    if options.pop("nm", 1) != 1:
        ups, remedy = worded("UPS", command="--ups"), worded("call GS", command="leave out --ups")
        raise ValueError(
            f"{ups} screens single variables, so {named('nm')} is 1. For larger graphlets {remedy}."
        )
    return GS(X, y, nm=1, **options)


def getGOSD(
    X: Any = None,
    *,
    gram: Any = None,
    n: int | None = None,
    delta: float | None = None,
    bandwidth: int | None = None,
    max_degree: int | None = None,
    covariates: Any = None,
    fit_intercept: bool = True,
    weights: Any = None,
    missing: Missing = "raise",
    progress: bool | None = None,
) -> GOSD:
    """Build the Graph of Strong Dependence of a design, to look at or to pass to `GS`.

    Parameters
    ----------
    X, gram, n, covariates, fit_intercept, weights, missing, progress
        As in `GS`. Give `X` or `gram`.
    delta : float, optional
        The least correlation of an edge. By default 1 / log p or, if it is larger, the sampling
        noise 1.8 √(log p / n); but at most 0.7.
    bandwidth : int, optional
        Look for edges only between columns at most this far apart.
    max_degree : int, optional
        Keep an edge only if it is among this many strongest of both its ends.

    Returns
    -------
    GOSD

    Examples
    --------
    >>> X = np.random.default_rng(0).normal(size=(500, 40))
    >>> X[:, 1] += X[:, 0]
    >>> getGOSD(X)
    GOSD(40 variables, 1 edge, delta=0.271)
    """
    study = Study.among(locals())
    if (X is None) == (gram is None):
        raise TypeError("Give either X or gram=, but not both.")
    if gram is None:
        refuse_unused("X", n=n)
        source = Regression.from_rows(X, None, None, study, need_y=False)
    else:
        refuse_unused("gram", covariates=covariates, weights=weights)
        source = read_gram(gram, n, fit_intercept, None)
    if max_degree is not None:
        max_degree = count("max_degree", max_degree)
    return build_gosd(source, delta, bandwidth, max_degree, False, progress)
