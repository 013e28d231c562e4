"""Each option of the model gives what its keyword gives in Python, and has its effect."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from screenclean import GS
from tests.cli.helpers import FIT, assert_refused

PAPER = {"method": "paper", "sp": 3, "tau": 5, "sigma": 1}


@pytest.mark.parametrize(
    ("keywords", "others"),
    [
        ({"size": 1}, {}),
        ({"fdr": 0.4}, {}),
        ({"noise": "normal"}, {}),
        ({"weights": "w"}, {}),
        ({"a": 1.5}, PAPER),
    ],
)
def test_an_option_is_its_keyword(fit, data, keywords, others):
    data["w"] = [1, 2, 3, 4] * 20
    data.loc[5, "y"] += 12 * ("noise" in keywords)

    def answer(settings):
        return fit(data, *(f"--{name}={value}" for name, value in settings.items()))

    result, expected = answer(keywords | others), GS("y ~ .", data=data, **keywords, **others)
    assert result.coef == pytest.approx(expected.to_frame()["coef"].to_dict())
    assert result.json["sigma"] == pytest.approx(expected.sigma)
    assert result.json != answer(others).json


@pytest.mark.parametrize("classes", [("no", "yes"), (1, 2), ("FALSE", "TRUE")])
def test_two_classes(run, fit, data, classes):
    event = np.random.default_rng(0).random(80) < 1 / (1 + np.exp(-2.5 * data.a))
    result = fit(data.assign(y=np.take(classes, event.astype(int))), "--family", "binomial")
    exact = sm.Logit(event, sm.add_constant(data[list(result.coef)])).fit(disp=0).params
    assert result.coef["a"] == pytest.approx(exact["a"], rel=1e-4)
    if classes[1] == "yes":
        assert "probability that y is 'yes', not 'no'" in result.err
        assert_refused(run(*FIT), "give --family binomial")


@pytest.mark.parametrize(
    "text",
    [
        "variable,weight\nd,0\nb,2.5\n",
        "d 0\nb 2.5\n",
        "gene;source;prior\nd;x;0\nb;y;2,5\n",
        '"","x"\n"d",0\n"b",2.5\n',
        "1\n2.5\n1\n0\n1\n1\n",
    ],
)
def test_prior_weights_by_name_or_in_order(fit, data, text):
    Path("prior.txt").write_text(text)
    result = fit(data, "--prior-weights", "prior.txt")
    expected = GS("y ~ .", data=data, prior_weights={"d": 0, "b": 2.5})
    assert list(result.json["pip"].values()) == pytest.approx(expected.pip)
    assert "d" not in result.coef


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,weight\na,2\nb,\n", "1 missing weight.*line 3"),
        ("name,weight\na,2\nb,high\nc,1\n", "'high' on line 3"),
        ("name,weight\na,-2\n", "--prior-weights"),
        ("1\n2\n", "--prior-weights must have one value for each of the 6"),
        ("name,p,q\na,1,2\n", "call the weights 'weight'"),
    ],
)
def test_faulty_prior_weights(run, data, text, message):
    Path("prior.txt").write_text(text)
    assert_refused(run(*FIT, "--prior-weights", "prior.txt"), message)


def test_all_has_a_row_for_every_variable(run, data):
    assert run(*FIT, "--all", "-o", "all.csv").status == 0
    table = pd.read_csv("all.csv", index_col="variable")
    assert table["pip"].to_numpy() == pytest.approx(GS("y ~ .", data=data).pip)
    assert table.index[table["selected"]].tolist() == ["a", "d", "PC1"]
    assert len(json.loads(run(*FIT, "--all", "--format", "json").out)["variables"]) == 6
