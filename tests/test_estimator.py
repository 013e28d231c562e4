import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from sklearn.linear_model import LinearRegression, LogisticRegression, Ridge
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import (
    check_dataframe_column_names_consistency,
    check_estimator,
)

from screenclean import GS
from screenclean.estimator import GraphletScreening, GraphletScreeningClassifier

TRUE = ["gene3", "gene7"]


@pytest.fixture
def data():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(90, 30))).add_prefix("gene")
    # Noise at right angles to every column leaves no doubt about the right selection.
    noise = np.linalg.qr(np.c_[np.ones(90), X, rng.normal(size=90)])[0][:, -1] * 90**0.5
    return X, 5 + 2 * X.gene3 - X.gene7 + noise


# The checks fit pure noise, in which selecting nothing is right. They make hundreds of fits and
# read no probability, so one round will do.
@pytest.mark.filterwarnings("ignore::screenclean.ConvergenceWarning")
@pytest.mark.filterwarnings("ignore:No features were selected")
@pytest.mark.parametrize("kind", [GraphletScreening, GraphletScreeningClassifier])
def test_estimator_checks(kind):
    results = check_estimator(kind(max_iter=1), on_skip=None)
    unpassed = {result["check_name"] for result in results if result["status"] != "passed"}
    # That one runs only where SciPy's experimental array API is switched on.
    assert unpassed <= {"check_array_api_input"}
    check_dataframe_column_names_consistency(kind.__name__, kind(max_iter=1))


def test_it_is_least_squares_on_the_selected_features(data):
    X, y = data
    model = GraphletScreening().fit(X, y)
    assert model.get_feature_names_out().tolist() == model.selection_.selected == TRUE
    assert_allclose(model.predict(X), LinearRegression().fit(X[TRUE], y).predict(X[TRUE]))
    matrix = sparse.csr_array(X)
    assert_allclose(GraphletScreening().fit(matrix, y).predict(matrix), model.predict(X))


def test_the_classifier_is_logistic_regression_on_the_selected_features():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(400, 20))).add_prefix("gene")
    # NumPy puts capitals first, and R does not.
    y = np.where(2 * X.gene3 - 2 * X.gene7 > rng.logistic(size=400), "Well", "ill")
    model = GraphletScreeningClassifier().fit(X, y)
    expected = LogisticRegression(C=np.inf, tol=1e-10).fit(X[TRUE], y)
    assert model.get_feature_names_out().tolist() == TRUE
    assert model.classes_.tolist() == list(model.selection_.classes) == ["Well", "ill"]
    assert_allclose(model.coef_[:, [3, 7]], expected.coef_, rtol=1e-5)
    assert_allclose(model.predict_proba(X), expected.predict_proba(X[TRUE]), atol=1e-5)
    assert model.predict(X).tolist() == expected.predict(X[TRUE]).tolist()


def test_parameters_reach_gs(data):
    settings = {"method": "cran", "sp": 2, "tau": 12, "sigma": 1, "fit_intercept": False}
    assert_allclose(GraphletScreening(**settings).fit(*data).coef_, GS(*data, **settings).coef)


@pytest.mark.parametrize(
    "settings", [{"size": 4}, {"fdr": 0.3}, {"prior_weights": {"gene3": 0}}, {"noise": "normal"}]
)
def test_the_posterior_and_its_decision_are_those_of_gs(data, settings):
    X, y = data
    model, result = GraphletScreening(averaged=True, **settings).fit(X, y), GS(X, y, **settings)
    assert model.get_support(indices=True).tolist() == result.support.tolist()
    assert_allclose(model.pip_, result.pip)
    assert_allclose(model.predict(X), result.predict(X, averaged=True))
    assert_allclose(model.predict(X, averaged=False), result.predict(X))


def test_sample_weights_go_by_position(data):
    X, y = data
    weights = pd.Series(np.linspace(0, 2, 90), index=range(89, -1, -1))
    model = GraphletScreening().fit(X, y, sample_weight=weights)
    expected = LinearRegression().fit(X[TRUE], y, sample_weight=weights)
    assert_allclose(model.predict(X), expected.predict(X[TRUE]))
    with pytest.raises(ValueError, match="negative"):
        GraphletScreening().fit(X, y, sample_weight=weights - 1)


def test_one_weight_for_all_rows_changes_nothing(data):
    model = GraphletScreening().fit(*data, sample_weight=2.0)
    assert_allclose(model.pip_, GraphletScreening().fit(*data).pip_, atol=1e-8)


def test_copies_of_rows_are_weights_and_no_new_evidence(data):
    X, y = data
    rows = np.random.default_rng(1).integers(90, size=900)
    repeated = GraphletScreening().fit(X.iloc[rows], y.iloc[rows])
    weighted = GraphletScreening().fit(X, y, sample_weight=np.bincount(rows))
    assert_allclose(repeated.selection_.z, weighted.selection_.z)
    assert "copies" in repeated.selection_.summary()


def test_equal_rows_of_discrete_data_all_count():
    rng = np.random.default_rng(0)
    X = rng.integers(2, size=(400, 3))
    model = GraphletScreening().fit(X, rng.poisson(10 + 3 * X[:, 0]))
    assert (model.selection_.n, model.selection_.weights) == (400, None)


def test_gaps_are_filled_on_request(data):
    X, y = data
    gappy = X.mask(np.eye(90, 30, dtype=bool))
    with pytest.raises(ValueError, match="NaN"):
        GraphletScreening().fit(gappy, y)
    model, filled = GraphletScreening(missing="mean").fit(gappy, y), gappy.fillna(gappy.mean())
    assert_allclose(model.predict(gappy), GraphletScreening().fit(filled, y).predict(filled))
    assert model.transform(gappy).shape == (90, 2)


def test_as_a_step_of_a_pipeline(data):
    pipeline = make_pipeline(StandardScaler(), GraphletScreening(), Ridge())
    pipeline.set_output(transform="pandas").fit(*data)
    assert pipeline[-1].feature_names_in_.tolist() == TRUE


def test_grid_search_finds_the_better_setting(data):
    model = GraphletScreening(method="cran", sp=2, sigma=1)
    search = GridSearchCV(model, {"tau": [200, 5]}, cv=3, error_score="raise").fit(*data)
    assert search.best_params_ == {"tau": 5}
    assert search.best_estimator_.get_feature_names_out().tolist() == TRUE


def test_a_frame_of_sparse_columns_keeps_its_names_and_its_zeros():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(200, 30)) * (rng.random((200, 30)) < 0.3)).add_prefix("c")
    y = 3 * X.c3 + rng.normal(size=200)
    model = GraphletScreening().fit(X.astype(pd.SparseDtype(float, 0)), y)
    assert model.selection_.selected == ["c3"]
    np.testing.assert_allclose(model.coef_, GraphletScreening().fit(X, y).coef_)
