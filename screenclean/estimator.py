"""Graphlet Screening as scikit-learn's regressor and classifier, which also select features."""

from collections.abc import Callable
from dataclasses import make_dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from screenclean._optional import require
from screenclean._wording import listing
from screenclean.api import GS
from screenclean.inputs.copies import weights_for_copies
from screenclean.inputs.labels import Labels, labelled
from screenclean.inputs.weights import read_weights
from screenclean.numerics.logistic import logistic
from screenclean.options.table import Study, Tuning, options_of

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin  # noqa: E402
from sklearn.feature_selection import SelectorMixin  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["GraphletScreening", "GraphletScreeningClassifier"]


def _constructor(*without: str) -> Callable[..., None]:
    """An `__init__` that keeps `averaged` and the options of `GS`, but for those of single rows."""
    parameters = [
        (name, Any, None if one.takes == "number" else one.default)
        for name, one in options_of(Tuning, Study).items()
        if one.takes not in ("column", "columns") and name not in without
    ]
    # scikit-learn reads the parameters from the signature, so **options would not do.
    kind = make_dataclass("Parameters", [("averaged", bool, False), *parameters], kw_only=True)
    return vars(kind)["__init__"]


class _Screening(SelectorMixin, BaseEstimator):
    """What both estimators do. Their parameters are those of `GS`, and `averaged`."""

    averaged: bool
    missing: str

    def _validated(self, *data: Any, **options: Any) -> Any:
        finite = True if self.missing == "raise" else "allow-nan"
        return validate_data(
            self, *data, accept_sparse=("csc", "csr"), ensure_all_finite=finite, **options
        )

    def _select(self, X: Any, y: Any, sample_weight: ArrayLike | None, family: Any) -> None:
        settings = {name: value for name, value in self.get_params().items() if value is not None}
        del settings["averaged"]
        # scikit-learn pairs rows by position, where GS would pair a Series by label.
        given = None if sample_weight is None else np.asarray(sample_weight)
        if given is not None and not given.ndim:
            given = np.full(len(y), given)
        if given is not None and not given.any():
            raise ValueError("Every sample weight is zero, so no row is left to fit.")
        weights, used = read_weights(given, None, len(y), Labels())
        # It also takes a weight of 2 to be the same as a row that is given twice.
        merged = weights_for_copies(X, pd.factorize(y)[0], used if weights is None else weights)
        if hasattr(self, "feature_names_in_"):
            X = labelled(X, None, self.feature_names_in_)
        weights = weights if merged is None else merged
        self.selection_ = GS(X, y, weights=weights, family=family, progress=False, **settings)
        if merged is not None:
            note = "Rows that are copies of one another were fitted as one row with their weight."
            self.selection_ = replace(self.selection_, notes=(note, *self.selection_.notes))
        self.pip_ = np.array(self.selection_.pip)
        self.n_iter_ = self.selection_.n_iter

    def _linear(self, X: Any, averaged: bool | None) -> NDArray[np.float64]:
        check_is_fitted(self)
        averaged = self.averaged if averaged is None else averaged
        return self.selection_._linear(self._validated(X, reset=False), None, averaged)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return np.isin(np.arange(self.n_features_in_), self.selection_.support)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self.missing != "raise"
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags


class GraphletScreening(RegressorMixin, _Screening):
    """Sparse linear regression by Graphlet Screening: `predict` regresses, `transform` selects.

    Parameters
    ----------
    method : {"adaptive", "paper", "cran"}
        The default needs none of the other parameters.
    averaged : bool
        Whether `predict` and `score` average over models, which usually predicts better.
    fdr, size, prior_weights, noise, missing, sp, tau, sigma, nm, delta, q, a, q0, scale, \
max_iter, bandwidth, fit_intercept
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

    __init__ = _constructor("family")

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Select features of X (an array, frame or sparse matrix) and fit their coefficients.

        `sample_weight` is the `weights` of `GS`: the precision of each row, where 0 drops it.
        """
        X, y = self._validated(X, y, y_numeric=True, ensure_min_samples=3)
        self._select(X, y, sample_weight, "gaussian")
        self.coef_ = np.array(self.selection_.coef)
        self.intercept_ = self.selection_.intercept
        self.mean_coef_ = np.array(self.selection_.mean_coef)
        return self

    def predict(self, X: Any, averaged: bool | None = None) -> NDArray[np.float64]:
        """The fitted response for the rows of X; `averaged` overrides the parameter."""
        return self._linear(X, averaged)


class GraphletScreeningClassifier(ClassifierMixin, _Screening):
    """Sparse logistic regression of two classes: `predict` classifies, `transform` selects.

    Parameters
    ----------
    averaged : bool
        Whether the predictions and `score` average over models, which usually predicts better.
    fdr, size, prior_weights, missing, sp, tau, nm, delta, q, q0, scale, max_iter, bandwidth, \
fit_intercept
        As in `screenclean.GS`; None stands for its default.

    Attributes
    ----------
    classes_ : ndarray of shape (2,)
        The coefficients are log odds of the second.
    coef_, mean_coef_ : ndarray of shape (1, n_features)
        Of the selected features, with zero for the others; and averaged over models.
    intercept_ : ndarray of shape (1,)
    pip_, selection_, n_iter_, n_features_in_, feature_names_in_
        As in `GraphletScreening`.

    Examples
    --------
    >>> rng = np.random.default_rng(0)
    >>> X = rng.normal(size=(500, 30))
    >>> y = np.where(2 * X[:, 3] - 2 * X[:, 7] > rng.logistic(size=500), "ill", "well")
    >>> model = GraphletScreeningClassifier().fit(X, y)
    >>> model.get_feature_names_out().tolist(), model.predict_proba(X).shape
    (['x3', 'x7'], (500, 2))
    """

    __init__ = _constructor("family", "method", "noise", "sigma", "a")

    def fit(self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Select features of X (an array, frame or sparse matrix) and fit their coefficients.

        A row with a `sample_weight` of 2 counts as two rows, and one of 0 is dropped.
        """
        X, labels = self._validated(X, y, ensure_min_samples=3)
        check_classification_targets(labels)
        classes = np.unique(labels)
        if classes.size > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {classes.size} classes "
                f"({listing(classes.tolist())}): merge them, or use OneVsRestClassifier."
            )
        # GS would order the labels as R does, and scikit-learn expects NumPy's order.
        self._select(X, pd.Categorical(labels, classes), sample_weight, "binomial")
        self.classes_ = classes
        self.coef_ = np.array([self.selection_.coef])
        self.intercept_ = np.array([self.selection_.intercept])
        self.mean_coef_ = np.array([self.selection_.mean_coef])
        return self

    def decision_function(self, X: Any, averaged: bool | None = None) -> NDArray[np.float64]:
        """The log odds of the second class; `averaged` overrides the parameter."""
        return self._linear(X, averaged)

    def predict_proba(self, X: Any, averaged: bool | None = None) -> NDArray[np.float64]:
        """The probability of each of `classes_`, for each row of X."""
        return logistic(self._linear(X, averaged)[:, None] * [-1, 1])

    def predict(self, X: Any, averaged: bool | None = None) -> NDArray[Any]:
        """The likelier class of each row of X."""
        second = self._linear(X, averaged) > 0
        return self.classes_[second.astype(np.intp)]

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags
