"""Graphlet Screening as a scikit-learn regressor and feature selector."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from screenclean._optional import require
from screenclean.api import GS
from screenclean.inputs.labels import labelled

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, RegressorMixin  # noqa: E402
from sklearn.feature_selection import SelectorMixin  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["GraphletScreening"]


class GraphletScreening(SelectorMixin, RegressorMixin, BaseEstimator):
    """Sparse linear regression by Graphlet Screening: `predict` regresses, `transform` selects.

    Parameters
    ----------
    method : {"adaptive", "paper", "cran"}
        The default needs none of the other parameters.
    averaged : bool
        Whether `predict` and `score` average over models, which usually predicts better.
    fdr, size, prior_weights, noise, sp, tau, sigma, nm, delta, q, a, q0, scale, max_iter, \
bandwidth, fit_intercept
        As in `screenclean.GS`; None stands for its default.

    Attributes
    ----------
    coef_ : ndarray of shape (n_features,)
        Zero for the features that were not selected.
    intercept_ : float
    pip_, mean_coef_ : ndarray of shape (n_features,)
        Each feature's posterior probability, and its coefficient averaged over models.
    selection_ : Selection
        The whole result, with the stand-ins and the evidence for each selected feature.
    n_iter_ : int
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if X had names.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(100, 30))
    >>> y = 2 * X[:, 3] - X[:, 7] + rng.normal(size=100)
    >>> model = GraphletScreening().fit(X, y)
    >>> model.get_feature_names_out().tolist()
    ['x3', 'x7']
    >>> model.transform(X).shape, model.predict(X).shape
    ((100, 2), (100,))
    """

    def __init__(
        self,
        *,
        method: str = "adaptive",
        averaged: bool = False,
        fdr: float | None = None,
        size: int | None = None,
        prior_weights: ArrayLike | None = None,
        noise: str | None = None,
        sp: float | None = None,
        tau: float | None = None,
        sigma: float | None = None,
        nm: int | None = None,
        delta: float | None = None,
        q: float | str | None = None,
        a: float | None = None,
        q0: float | None = None,
        scale: float | None = None,
        max_iter: int | None = None,
        bandwidth: int | None = None,
        fit_intercept: bool = True,
    ) -> None:
        self.method = method
        self.averaged = averaged
        self.fdr = fdr
        self.size = size
        self.prior_weights = prior_weights
        self.noise = noise
        self.sp = sp
        self.tau = tau
        self.sigma = sigma
        self.nm = nm
        self.delta = delta
        self.q = q
        self.a = a
        self.q0 = q0
        self.scale = scale
        self.max_iter = max_iter
        self.bandwidth = bandwidth
        self.fit_intercept = fit_intercept

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Select features of X (an array, frame or sparse matrix) and fit their coefficients."""
        X, y = validate_data(
            self, X, y, accept_sparse=("csc", "csr"), y_numeric=True, ensure_min_samples=3
        )
        settings = {name: value for name, value in self.get_params().items() if value is not None}
        del settings["averaged"]
        if hasattr(self, "feature_names_in_"):
            X = labelled(X, None, self.feature_names_in_)
        self.selection_ = GS(X, y, progress=False, **settings)
        self.coef_ = np.array(self.selection_.coef)
        self.intercept_ = self.selection_.intercept
        self.pip_ = np.array(self.selection_.pip)
        self.mean_coef_ = np.array(self.selection_.mean_coef)
        self.n_iter_ = self.selection_.n_iter
        return self

    def predict(self, X: Any, averaged: bool | None = None) -> NDArray[np.float64]:
        """The fitted response for the rows of X; `averaged` overrides the parameter."""
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=("csc", "csr"), reset=False)
        return self.selection_.predict(X, averaged=self.averaged if averaged is None else averaged)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.coef_ != 0

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags
