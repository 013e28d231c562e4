"""Every family against the answers of glm, glm.nb and coxph, which record.R has kept."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from screenclean import GS

FOLDER = Path(__file__).with_name("recorded")
ROWS = pd.read_csv(FOLDER / "rows.csv")
ANSWERS = json.loads((FOLDER / "answers.json").read_text())


@pytest.fixture(
    scope="module", params=ANSWERS, ids=lambda a: f"{a['family']} {a['formula']} {a['weighted']}"
)
def both(request):
    answer = request.param
    formula = answer["formula"].replace(".", "x1 + x2 + x3 + x4 + x5 + x6")
    weights = "w" if answer["weighted"] else None
    return answer, GS(
        formula, data=ROWS, family=answer["family"], covariates="age", weights=weights
    )


def test_the_estimates_are_those_of_r(both):
    answer, result = both
    assert result.selected == ["x2", "x5"]
    first = int(answer["family"] == "cox")
    coef = [result.intercept, *result.covariate_coef, *result.coef[result.support]]
    assert_allclose(coef[first:], answer["coef"], rtol=1e-6)
    assert_allclose(np.sqrt(result._vcov.diagonal()[first:]), answer["std_error"], rtol=1e-6)
    assert_allclose(result.std_error, answer["std_error"][-2:], rtol=1e-6)
    assert_allclose([result.deviance, result.null_deviance], answer["deviances"], rtol=1e-7)
    assert_allclose(result.residuals[:8], answer["residuals"], atol=1e-6)
    for name, value in answer["parameters"].items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-6)
    assert_allclose(result.mean_coef[result.support], answer["coef"][-2:], rtol=0.15)


def test_the_predictions_are_those_of_r(both):
    answer, result = both
    assert_allclose(result.predict(ROWS), result.fitted)
    if answer["family"] == "cox":
        curves = result.predict_survival(ROWS[:3], answer["times"])
        assert_allclose(curves.to_numpy().T.ravel(), answer["curves"], rtol=1e-6)
    else:
        assert_allclose(result.fitted[:8], answer["fitted"], rtol=1e-6)


def test_the_refit_is_that_of_r(both):
    answer, result = both
    if answer["family"] == "cox" and answer["weighted"]:
        with pytest.raises(ValueError, match="takes no weights"):
            result.refit(ROWS)
        return
    refit = result.refit(ROWS)
    assert_allclose(refit.params, answer["coef"], rtol=1e-3)
    assert_allclose(refit.bse, answer["std_error"], rtol=1e-3)
    if answer["family"] != "cox":
        assert_allclose(refit.predict(ROWS[:8]), answer["fitted"], rtol=1e-3)
