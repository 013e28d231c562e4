"""The options for real studies give what `GS` gives, from the command and from the estimators."""

import json
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.metrics import mean_poisson_deviance
from sklearn.model_selection import GroupKFold, KFold, cross_validate

from screenclean import GS, ScreenCleanWarning
from screenclean.estimator import GraphletScreening, GraphletScreeningClassifier
from tests.cli.helpers import FIT, assert_refused

N, NAMES = 120, list("abcdef")
RNG = np.random.default_rng(0)
X = pd.DataFrame(RNG.normal(size=(N, 6)).round(3), columns=NAMES)
WARD = pd.Series(np.arange(N) % 20, name="ward")
DATES = pd.Series(pd.date_range("2024-01-01", periods=N)[RNG.permutation(N)], name="when")
EXPOSURE = pd.Series(RNG.uniform(0, 3, N).round(3), name="exposure")
KINSHIP = np.equal.outer(*[WARD.to_numpy()] * 2) / 2 + np.eye(N) / 2
DRIFT = np.convolve(RNG.normal(size=N + 4), np.ones(5), "valid")[DATES.rank().astype(int) - 1]
SIGNAL = 2 * X.a - 2 * X.d
Y = (SIGNAL + 2 * RNG.normal(size=20)[WARD] + DRIFT / 2 + RNG.normal(size=N) / 2).round(3)
COUNTS = RNG.poisson(np.exp(SIGNAL / 4 + EXPOSURE))
SURVIVAL = pd.DataFrame(
    {"y": (RNG.exponential(np.exp(-SIGNAL / 2)) + 0.01).round(3), "died": RNG.random(N) < 0.7}
)
STUDIES = {
    "--groups ward": (Y, {"groups": WARD}),
    "--time when": (Y, {"time": DATES}),
    "--kinship related.npy": (Y, {"kinship": KINSHIP}),
    "--background": (Y, {"background": True}),
    "--offset exposure": (Y, {"offset": EXPOSURE}),
    "--terms terms.csv": (Y, {"terms": ["first", "first", *NAMES[2:]]}),
    "--family poisson --offset exposure": (COUNTS, {"family": "poisson", "offset": EXPOSURE}),
    "--family negative_binomial": (COUNTS, {"family": "negative_binomial"}),
    "--event died --strata ward": (SURVIVAL, {"family": "cox", "strata": WARD % 2}),
}


def split(options):
    """The estimator's parameters, and the arguments of its fit."""
    rows = {k: v for k, v in options.items() if k not in ("family", "background", "terms")}
    return {k: v for k, v in options.items() if k not in rows}, rows


@pytest.mark.filterwarnings("ignore:With only 6 columns")
@pytest.mark.parametrize("flags", STUDIES)
def test_an_option_gives_one_answer_by_every_door(fit, flags):
    y, options = STUDIES[flags]
    expected = GS(X, y, **options)
    assert {"a", "d"} <= set(expected.selected)

    np.save("related.npy", KINSHIP)
    Path("terms.csv").write_text("variable,term\na,first\nb,first\n")
    columns = [value for value in options.values() if isinstance(value, pd.Series)]
    table = pd.concat([X, y if y is SURVIVAL else pd.DataFrame({"y": y}), *columns], axis=1)
    table = table.assign(when=DATES.dt.strftime("%d/%m/%Y")) if "time" in options else table
    result = fit(table, *flags.split())
    assert list(result.json["pip"].values()) == pytest.approx(expected.pip, abs=0.02)
    assert set(result.json["variance_components"] or ()) == set(expected.variance_components or ())
    assert result.coef == pytest.approx(expected.to_frame()["coef"].to_dict(), rel=1e-4)

    parameters, rows = split(options)
    # The labels of X are not those of the other values, which are paired by position.
    model = GraphletScreening(**parameters).fit(X.set_axis(range(N, 0, -1)), y, **rows)
    assert model.coef_ == pytest.approx(expected.coef)
    assert model.selection_.variance_components == pytest.approx(expected.variance_components)
    new = {name: rows[name] for name in ("offset", "groups") if name in rows}
    assert model.predict(X, **new) == pytest.approx(expected.predict(X, **new))


@pytest.mark.parametrize(
    "options",
    [
        {"groups": WARD, "time": DATES},
        {"kinship": KINSHIP},
        {"kinship": pd.DataFrame(KINSHIP).rename(index="s{}".format, columns="s{}".format)},
    ],
)
def test_a_fold_gets_the_values_of_its_rows(options):
    train, test = next(KFold(3, shuffle=True, random_state=0).split(X))
    found = cross_validate(
        GraphletScreening(), X, Y, cv=[(train, test)], params=options, return_estimator=True
    )
    own = {
        name: KINSHIP[np.ix_(train, train)] if name == "kinship" else value[train]
        for name, value in options.items()
    }
    assert found["estimator"][0].coef_ == pytest.approx(GS(X.iloc[train], Y[train], **own).coef)


def test_rows_of_a_kinship_that_do_not_show_their_columns_are_refused():
    sizes = np.linspace(1, 9, N)
    with pytest.raises(ValueError, match="same labels on both sides"):
        GraphletScreening().fit(X[:80], Y[:80], kinship=(KINSHIP * np.outer(sizes, sizes))[:80])


def test_an_offset_reaches_the_score_by_routing_or_by_name():
    model, folds = GraphletScreening(family="poisson"), [(np.arange(80), np.arange(80, N))]
    fitted = GS(X[:80], COUNTS[:80], family="poisson", offset=EXPOSURE[:80])
    predicted = fitted.predict(X[80:], offset=EXPOSURE[80:])

    def score(table, offset):
        return cross_validate(model, table, COUNTS, cv=folds, params={"offset": offset})[
            "test_score"
        ]

    with config_context(enable_metadata_routing=True):
        routed = score(X, EXPOSURE)
    exposure = np.exp(EXPOSURE[80:])
    null = exposure * COUNTS[80:].sum() / exposure.sum()
    left, whole = (mean_poisson_deviance(COUNTS[80:], mean) for mean in (predicted, null))
    assert routed == pytest.approx(1 - left / whole)
    assert score(X.join(EXPOSURE), "exposure") == pytest.approx(routed, rel=1e-4)
    with pytest.warns(ScreenCleanWarning, match="scored at its mean"):
        assert score(X, EXPOSURE) < routed


@pytest.mark.parametrize("asked", [False, True])
def test_the_groups_of_a_splitter_are_fitted_only_on_request(asked):
    with config_context(enable_metadata_routing=True):
        model = GraphletScreeningClassifier(max_iter=2)
        model = model.set_fit_request(groups=True) if asked else model
        found = cross_validate(
            model, X, Y > 0, cv=GroupKFold(2), params={"groups": WARD}, return_estimator=True
        )
    assert ("ward" in (found["estimator"][0].selection_.variance_components or ())) == asked


def test_the_score_of_survival_is_the_concordance():
    y = np.rec.fromarrays([SURVIVAL.died, SURVIVAL.y], names=["status", "days"]).view(np.ndarray)
    model = GraphletScreening(family="cox").fit(X, y)
    risk, time, died = model.predict(X), y["days"], y["status"]
    earlier = (time[:, None] < time) | ((time[:, None] == time) & ~died)
    assert model.score(X, y) == pytest.approx(
        (risk[:, None] > risk)[earlier & died[:, None]].mean()
    )


@pytest.mark.parametrize(
    "text",
    ["a,g\nb,g\n", "gene\tsource\tterm\na\tx\tg\nb\ty\tg\n", "g\ng\nc\nd\ne\nf\n", "a 1\nb 1\n"],
)
def test_terms_by_name_or_in_order(fit, text):
    Path("terms.txt").write_text(text)
    assert list(fit(X.assign(y=Y), "--terms", "terms.txt").coef) == ["a", "b", "d"]


@pytest.mark.parametrize("flags", ["--terms none", "--no-terms"])
def test_terms_can_be_turned_off(fit, flags):
    table = X.assign(site=list("pqr") * 40, y=Y + 9 * (X.index % 3 == 1))
    assert "site[T.r]" in fit(table).coef
    assert list(fit(table, *flags.split()).coef) == ["a", "d", "site[T.q]"]


def test_counts_of_two_classes_go_through_a_formula(run, data):
    hits = np.random.default_rng(1).binomial(9, 1 / (1 + np.exp(-X.a)))
    (table := X.assign(hits=hits, misses=9 - hits)).to_csv("data.csv", index=False)
    formula = "cbind(hits, misses) ~ ."
    result = run("fit", "data.csv", "--formula", formula, "--family=binomial", "--format=json")
    (found,) = json.loads(result.out)["selected"]
    assert found["coef"] == pytest.approx(GS(formula, data=table, family="binomial").coef[0])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--groups y", "'y' is the response"),
        ("--groups wrad", "no column 'wrad' for --groups. Did you mean 'ward'"),
        ("--groups ward --exclude ward", "both excluded and asked for"),
        ("--time site", "'p' on line 2"),
        ("--offset site", "'p' on line 2"),
        ("--strata ward", "--family gaussian"),
        ("--event died --family poisson", "cox"),
        ("--family cox", "--event"),
        ("--event ward", "event"),
        ("--kinship data.csv -o data.csv", "overwrite"),
    ],
)
def test_a_role_that_a_column_cannot_take(run, data, flags, message):
    X.join([SURVIVAL, WARD]).assign(site=list("pqr") * 40).to_csv("data.csv", index=False)
    result = run(*FIT, *flags.split())
    assert_refused(result, message)
    assert not re.search(r"\w=", result.err)


@pytest.mark.parametrize(("name", "flags"), [("id", []), ("animal", ["--id", "animal"])])
def test_a_kinship_with_labels_is_matched_by_identifier_and_never_by_line(run, fit, name, flags):
    # Every line's number is also some sample's label.
    labels = np.random.default_rng(2).permutation(N + 5)
    related = np.eye(N + 5)
    related[:N, :N] = KINSHIP
    pd.DataFrame(related, labels, labels).sort_index().sort_index(axis=1).rename_axis("id").to_csv(
        "k.csv"
    )
    table, flags = X.assign(y=Y, ward_id=WARD, **{name: labels[:N]}), ["--kinship", "k.csv", *flags]
    expected = GS(X, Y, kinship=KINSHIP)
    assert list(fit(table, *flags).json["mean_coef"].values()) == pytest.approx(expected.mean_coef)
    table.assign(**{name: [999, *labels[1:N]]}).to_csv("data.csv", index=False)
    assert_refused(run(*FIT, *flags), f"'{name}' has '999' on line 2")


@pytest.mark.parametrize("flags", ["--response y --groups ward", "--formula y~.+(1|ward)"])
def test_groups_whose_labels_are_one_number_in_double_precision_stay_apart(run, data, flags):
    X.assign(y=Y, ward=[f"9{k:020}" for k in WARD]).to_csv("data.csv", index=False)
    assert "20 groups" in run("fit", "data.csv", *flags.split()).out
