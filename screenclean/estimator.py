"""Graphlet Screening as scikit-learn's regressor and classifier, which also select features."""

import os
from collections.abc import Callable
from dataclasses import make_dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from screenclean._optional import require
from screenclean._wording import listing, suggestion
from screenclean.api import GS
from screenclean.diagnostics import ScreenCleanWarning, warn
from screenclean.inputs.beside import beside_of
from screenclean.inputs.copies import weights_for_copies
from screenclean.inputs.labels import Labels, labelled
from screenclean.inputs.outcomes import coded_response, outcome_of
from screenclean.inputs.weights import read_weights
from screenclean.io.kinship import read_kinship
from screenclean.numerics.logistic import logistic
from screenclean.options.table import Study, Tuning, options_of

require("sklearn", "sklearn")

from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin  # noqa: E402
from sklearn.feature_selection import SelectorMixin  # noqa: E402
from sklearn.metrics import accuracy_score, r2_score  # noqa: E402
from sklearn.utils.multiclass import check_classification_targets  # noqa: E402
from sklearn.utils.validation import check_is_fitted, validate_data  # noqa: E402

__all__ = ["GraphletScreening", "GraphletScreeningClassifier"]

# What has a value for each row is an argument of `fit`, which cross-validation splits with X.
_OF_ROWS = (*beside_of(Study), "kinship")
_NO_PARAMETERS = (*_OF_ROWS, "covariates", "weights")


def _requests(*names: str) -> dict[str, bool]:
    """What routing passes on unasked. Groups may be meant for the splitter alone."""
    return {name: name != "groups" for name in names}


def _constructor(*without: str) -> Callable[..., None]:
    """An `__init__` that keeps `averaged` and the options of `GS`, but for those of single rows."""
    parameters = [
        (name, Any, None if one.takes == "number" else one.default)
        for name, one in options_of(Tuning, Study).items()
        if name not in (*_NO_PARAMETERS, *without)
    ]
    # scikit-learn reads the parameters from the signature, so **options would not do.
    kind = make_dataclass("Parameters", [("averaged", bool, False), *parameters], kw_only=True)
    return vars(kind)["__init__"]


class _Screening(SelectorMixin, BaseEstimator):
    """What both estimators do. Their parameters are those of `GS`, and `averaged`."""

    averaged: bool
    missing: str

    __metadata_request__fit = _requests(*_OF_ROWS)
    __metadata_request__predict = _requests("offset", "groups")
    __metadata_request__score = _requests("offset", "groups", "strata")

    def _validated(self, *data: Any, **options: Any) -> Any:
        finite = True if self.missing == "raise" else "allow-nan"
        return validate_data(
            self, *data, accept_sparse=("csc", "csr"), ensure_all_finite=finite, **options
        )

    def _select(
        self, X: Any, y: Any, sample_weight: Any, rows: dict[str, Any], **fixed: Any
    ) -> None:
        settings = {name: value for name, value in self.get_params().items() if value is not None}
        del settings["averaged"]
        given = None if sample_weight is None else np.asarray(sample_weight)
        if given is not None and not given.any():
            raise ValueError("Every sample weight is zero, so no row is left to fit.")
        weights, used = read_weights(given, None, X.shape[0], Labels())
        merged = None
        if not rows and _is_one_column(y):
            # scikit-learn takes a weight of 2 to be the same as a row that is given twice.
            merged = weights_for_copies(X, pd.factorize(y)[0], used if weights is None else weights)
        weights = weights if merged is None else merged
        options = settings | rows | fixed
        self.selection_ = GS(self._named(X), y, weights=weights, progress=False, **options)
        if merged is not None:
            note = "Rows that are copies of one another were fitted as one row with their weight."
            self.selection_ = replace(self.selection_, notes=(note, *self.selection_.notes))
        offset = rows.get("offset", "")
        self._mean_offset = None if isinstance(offset, str) else float(np.nanmean(offset))
        self.pip_ = np.array(self.selection_.pip)
        self.n_iter_ = self.selection_.n_iter

    def _named(self, X: Any) -> Any:
        return labelled(X, None, getattr(self, "feature_names_in_", None))

    def _linear(self, X: Any, averaged: bool | None, rows: dict[str, Any]) -> NDArray[np.float64]:
        check_is_fitted(self)
        X = self._validated(X, reset=False)
        X = self._named(X) if self.selection_._recipe.taken else X
        averaged = self.averaged if averaged is None else averaged
        return self.selection_._linear(X, None, averaged, **_by_position(rows, None))

    def _for_scoring(self, X: Any, rows: dict[str, Any]) -> dict[str, Any]:
        """`rows`, with an offset if the fit had one that cross-validation has not passed on."""
        check_is_fitted(self)
        if rows.get("offset") is not None or self._mean_offset is None:
            return rows
        warn(
            "The fit had an offset and these rows have none, so they are scored at its mean. Pass "
            "offset=; in cross-validation, call sklearn.set_config(enable_metadata_routing=True).",
            ScreenCleanWarning,
        )
        return rows | {"offset": np.full(np.shape(X)[0], self._mean_offset)}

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
    """Sparse regression by Graphlet Screening: `predict` regresses, `transform` selects.

    Parameters
    ----------
    method : {"adaptive", "paper", "cran"}
        The default needs none of the other parameters.
    averaged : bool
        Whether `predict` and `score` average over models, which usually predicts better.
    family, background, terms, fdr, size, prior_weights, noise, missing, sp, tau, sigma, nm, \
delta, q, a, q0, scale, max_iter, bandwidth, fit_intercept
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

    __init__ = _constructor()

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None, **rows: Any) -> Self:
        """Select features of X (an array, frame or sparse matrix) and fit their coefficients.

        `sample_weight` is the `weights` of `GS`, where 0 drops a row. `rows` are its `groups`,
        `time`, `kinship`, `offset` and `strata`, paired with the rows of X by position.
        """
        rows = _by_position(rows, X)
        if _is_one_column(y):
            X, y = self._validated(X, y, y_numeric=True, ensure_min_samples=3)
        else:
            X, y = self._validated(X, ensure_min_samples=3), _unlabelled(y)
        self._select(X, y, sample_weight, rows)
        self.coef_ = np.array(self.selection_.coef)
        self.intercept_ = self.selection_.intercept
        self.mean_coef_ = np.array(self.selection_.mean_coef)
        return self

    def predict(self, X: Any, averaged: bool | None = None, **rows: Any) -> NDArray[np.float64]:
        """As `Selection.predict`, whose `offset` and `groups` are `rows`.

        `averaged` overrides the parameter.
        """
        predictor = self._linear(X, averaged, rows)
        return self.selection_._recipe.family.mean(predictor)

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None, **rows: Any) -> float:
        """R²; for counts the share of the deviance that is explained; for Cox the concordance."""
        rows = _by_position(self._for_scoring(X, rows), None)
        recipe, n = self.selection_._recipe, np.shape(X)[0]
        weights = read_weights(_unlabelled(sample_weight), None, n, Labels())[0]
        given = {name: value for name, value in rows.items() if name != "strata"}
        if recipe.family.quadratic:
            return float(r2_score(y, self.predict(X, **given), sample_weight=weights))
        coded = coded_response(recipe.family, _unlabelled(y), Labels(), np.ones(n, bool), recipe.p)
        beside = recipe.beside(_unlabelled(X), n, rows)
        outcome = outcome_of(coded, weights, beside, Labels())
        return recipe.family.score(outcome, self._linear(X, None, given))


class GraphletScreeningClassifier(ClassifierMixin, _Screening):
    """Sparse logistic regression of two classes: `predict` classifies, `transform` selects.

    Parameters
    ----------
    averaged : bool
        Whether the predictions and `score` average over models, which usually predicts better.
    terms, fdr, size, prior_weights, missing, sp, tau, nm, delta, q, q0, scale, max_iter, \
bandwidth, fit_intercept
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

    __metadata_request__decision_function = _requests("offset", "groups")
    __metadata_request__predict_proba = _requests("offset", "groups")

    def fit(
        self, X: Any, y: ArrayLike, sample_weight: ArrayLike | None = None, **rows: Any
    ) -> Self:
        """Select features of X (an array, frame or sparse matrix) and fit their coefficients.

        A row with a `sample_weight` of 2 counts as two rows, and one of 0 is dropped. `rows` are as
        in `GraphletScreening.fit`.
        """
        rows = _by_position(rows, X)
        X, labels = self._validated(X, y, ensure_min_samples=3)
        check_classification_targets(labels)
        classes = np.unique(labels)
        if classes.size > 2:
            raise ValueError(
                f"Only binary classification is supported. y has {classes.size} classes "
                f"({listing(classes.tolist())}): merge them, or use OneVsRestClassifier."
            )
        # GS would order the labels as R does, and scikit-learn expects NumPy's order.
        self._select(X, pd.Categorical(labels, classes), sample_weight, rows, family="binomial")
        self.classes_ = classes
        self.coef_ = np.array([self.selection_.coef])
        self.intercept_ = np.array([self.selection_.intercept])
        self.mean_coef_ = np.array([self.selection_.mean_coef])
        return self

    def decision_function(
        self, X: Any, averaged: bool | None = None, **rows: Any
    ) -> NDArray[np.float64]:
        """The log odds of the second class; `averaged` overrides the parameter."""
        return self._linear(X, averaged, rows)

    def predict_proba(
        self, X: Any, averaged: bool | None = None, **rows: Any
    ) -> NDArray[np.float64]:
        """The probability of each of `classes_`, for each row of X."""
        return logistic(self._linear(X, averaged, rows)[:, None] * [-1, 1])

    def predict(self, X: Any, averaged: bool | None = None, **rows: Any) -> NDArray[Any]:
        """The likelier class of each row of X."""
        second = self._linear(X, averaged, rows) > 0
        return self.classes_[second.astype(np.intp)]

    def score(self, X: Any, y: Any, sample_weight: ArrayLike | None = None, **rows: Any) -> float:
        """The share of the rows whose class is predicted."""
        predicted = self.predict(X, **self._for_scoring(X, rows))
        return float(accuracy_score(y, predicted, sample_weight=sample_weight))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags


def _is_one_column(y: Any) -> bool:
    """Whether a response is what scikit-learn knows, unlike times with their events."""
    values = np.asarray(y)
    return values.dtype.names is None and values.shape[1:] in ((), (1,))


def _unlabelled(value: Any) -> Any:
    """scikit-learn pairs rows by position, where GS would pair a Series by label."""
    if isinstance(value, list | tuple):
        return list(map(_unlabelled, value))
    return value.reset_index(drop=True) if isinstance(value, pd.Series | pd.DataFrame) else value


def _by_position(rows: dict[str, Any], X: Any) -> dict[str, Any]:
    """The arguments that go with the rows of X, as `GS` is to get them."""
    for name in rows.keys() - _OF_ROWS:
        raise TypeError(f"There is no argument {name!r}. {suggestion(name, _OF_ROWS)}")
    return {
        name: _kinship_of_fold(value, X) if name == "kinship" else _unlabelled(value)
        for name, value in rows.items()
        if value is not None
    }


def _kinship_of_fold(kinship: Any, X: Any) -> Any:
    """The square part of a matrix that goes with the rows of X.

    Cross-validation takes the rows of a fold, and leaves all the columns.
    """
    if isinstance(kinship, str | os.PathLike):
        kinship = read_kinship(kinship)
    if isinstance(kinship, pd.DataFrame):
        kinship = kinship.rename(index=str, columns=str)
        own = X.index.map(str) if isinstance(X, pd.DataFrame) else None
        labels = own if own is not None and own.isin(kinship.columns).all() else kinship.index
        if kinship.columns.is_unique and labels.isin(kinship.columns).all():
            if not labels.isin(kinship.index).all():
                raise ValueError("To be split into folds, kinship must have its rows in X's order.")
            return kinship[~kinship.index.duplicated()].loc[labels, labels].to_numpy()
    matrix = kinship.toarray() if sparse.issparse(kinship) else np.asarray(kinship)
    if matrix.ndim != 2 or len(matrix) >= matrix.shape[1]:
        return matrix
    # Nobody is closer to a sample than itself; a wrong column would spoil the symmetry.
    square = matrix[:, matrix.argmax(axis=1)]
    if not np.allclose(square, square.T):
        raise ValueError(
            f"kinship has shape {matrix.shape}, as in a fold, and does not show which columns go "
            "with its rows. Pass it as a DataFrame with the same labels on both sides."
        )
    return square
