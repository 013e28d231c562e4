"""`GS` and `UPS`: variable selection in one call."""

from typing import Any, Literal

import numpy as np

from screenclean._wording import suggestion
from screenclean.core import doubts, methods
from screenclean.core.rounds import Settings
from screenclean.core.thresholds import CranRule, PaperRule
from screenclean.gosd import GOSD, build_gosd, guide_of, refuse_unused, require_match, stamp_of
from screenclean.inputs.numbers import count, signal_count, within
from screenclean.regression import Regression
from screenclean.results import Selection

_DEFAULT_ROUNDS = {"adaptive": 30, "paper": 5, "cran": 3}
# The default method cleans on the exact Gram matrix, so it can afford to screen leniently.
_ADAPTIVE_SCALE = 0.7


def GS(
    X: Any = None,
    y: Any = None,
    *,
    data: Any = None,
    gram: Any = None,
    y_tilde: Any = None,
    n: int | None = None,
    yty: float | None = None,
    method: Literal["adaptive", "paper", "cran"] = "adaptive",
    sp: float | None = None,
    tau: float | None = None,
    sigma: float | None = None,
    nm: int = 3,
    delta: float | None = None,
    q: float | None = None,
    q0: float = 0.1,
    scale: float | None = None,
    max_iter: int | None = None,
    gosd: GOSD | None = None,
    bandwidth: int | None = None,
    covariates: Any = None,
    fit_intercept: bool = True,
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
        X'X, or a correlation matrix.
    y_tilde : array or Series of shape (p,)
        X'y, or z-scores.
    n, yty : int and float, optional
        The number of rows and y'y, with which σ is estimated from summary statistics. Without
        `yty`, σ is 1.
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
    q : float, optional
        Screen with the one threshold 2σ²q log p. Not for "cran".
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
    if method not in _DEFAULT_ROUNDS:
        raise ValueError(
            f"Unknown method {method!r}. {suggestion(str(method), [*_DEFAULT_ROUNDS])}"
        )
    nm, sigma = count("nm", nm), None if sigma is None else within("sigma", sigma, 0)
    summary = gram is not None or y_tilde is not None
    if method != "adaptive":
        _require_parameters(method, sp=sp, tau=tau, sigma=1 if summary and yty is None else sigma)
    if method == "cran":
        refuse_unused('method="cran"', q=q)

    if summary:
        refuse_unused("summary statistics", X=X, y=y, data=data, covariates=covariates)
        if gram is None or y_tilde is None:
            raise TypeError("Summary statistics need both gram= and y_tilde=.")
        source = Regression.from_gram(gram, n, fit_intercept, stamp_of(gosd)).named_after(y_tilde)
        problem = source.problem_from_summary(y_tilde, yty, sigma)
    else:
        if X is None:
            raise TypeError("Give X and y, or a formula and data=, or gram= and y_tilde=.")
        refuse_unused("X and y", n=n, yty=yty)
        stamp = stamp_of(gosd)
        source = Regression.from_rows(X, y, data, covariates, fit_intercept, stamp, need_y=True)
        problem = source.problem_from_rows(sigma)

    p = source.design.p
    if scale is None:
        scale = _ADAPTIVE_SCALE if method == "adaptive" and q is None else 1.0
    settings = Settings(
        sp=None if sp is None else signal_count(sp, p),
        tau=None if tau is None else within("tau", tau, 0),
        q0=within("q0", q0, 0, closed=True),
        scale=within("scale", scale, 0, closed=True),
        q=None if q is None else within("q", q, 0, closed=True),
        max_iter=_DEFAULT_ROUNDS[method] if max_iter is None else count("max_iter", max_iter),
        progress=progress,
    )
    if gosd is not None:
        require_match(gosd, source, delta=delta, bandwidth=bandwidth)
    else:
        if delta is None and method != "adaptive":
            delta = 1 / np.log(max(p, 2))
        gosd = build_gosd(source, delta, bandwidth, None, method == "adaptive", progress)

    if summary and problem.yty != 0:
        z = problem.scores / np.sqrt(problem.variance(problem.yty or 0, 0))
        doubts.check_consistency(z, gosd.gram, source.recipe.labels.columns)
    if method == "adaptive":
        answer = methods.adaptive(
            problem, guide_of(gosd, nm), settings, source.recipe.labels.columns
        )
    else:
        rule = CranRule if method == "cran" else PaperRule
        graphlets, guide = gosd.graphlets(nm), guide_of(gosd, 1)
        answer = methods.published(problem, gosd.gram, graphlets, guide, rule, settings)
    doubts.check_capacity(problem, answer.support.size)

    coef, survivors = np.zeros(p), np.zeros(p, dtype=bool)
    coef[answer.support] = answer.coef / source.design.lengths[answer.support]
    survivors[answer.survivors] = True
    intercept, covariate_coef = source.constant_terms(coef)
    return Selection(
        coef=coef,
        intercept=intercept,
        covariate_coef=covariate_coef,
        support=answer.support,
        z=answer.z,
        probability=answer.evidence.probability,
        stand_ins=answer.evidence.stand_ins,
        survivors=survivors,
        scores=problem.scores / (answer.sigma or 1),
        sigma=answer.sigma,
        sp=answer.sp,
        tau=answer.tau,
        method=method,
        n=source.design.n,
        n_iter=answer.n_iter,
        converged=answer.settled,
        gosd=gosd,
        _recipe=source.recipe,
    )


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
        raise ValueError("UPS screens single variables, so nm is 1. For larger graphlets call GS.")
    return GS(X, y, nm=1, **options)


def _require_parameters(method: str, **parameters: float | None) -> None:
    absent = [name for name, value in parameters.items() if value is None]
    if absent:
        raise ValueError(
            f'method="{method}" needs {" and ".join(absent)}. Give {"them" if absent[1:] else "it"}'
            ', or use method="adaptive", which estimates what is not given.'
        )
