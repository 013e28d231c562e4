"""One table gives one answer, by the command or in Python, and every remedy works."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from screenclean import GS, write_rds
from screenclean.options.spelling import speaking
from tests.cli.helpers import FIT, assert_refused, least_squares

SHUFFLED = np.random.default_rng(1).permutation(80)


def printed(result, everything=False):
    with speaking("command"):
        return f"{result.summary(everything)}\n"


def assert_agrees(result, expected):
    assert result.json["p"] == len(expected.names)
    assert result.coef == pytest.approx(expected.to_frame()["coef"].to_dict())


@pytest.mark.parametrize(
    ("name", "values", "columns"),
    [
        ("Year", np.arange(1947, 2027), 1),
        ("income", np.arange(80) ** 2, 1),
        ("x", np.arange(1, 81), 1),
        ("sample", SHUFFLED % 4, 1),
        ("X", np.arange(1, 81), 0),
        ("id", SHUFFLED, 0),
        ("code", SHUFFLED + 1000, 0),
        ("Model", ["90", "100", "626", *(f"Car {i}" for i in range(77))], 0),
        ("gene", [f"AC{7000 + i}.{i % 3}" for i in range(80)], 0),
        ("day", pd.date_range("2024", periods=80).astype(str), 0),
        ("cylinders", ["4", "6", "8", "rotary"] * 20, 3),
        ("children", ["0", "1", "2", "3+"] * 20, 3),
        ("chromosome", [*map(str, range(1, 20)), "X"] * 4, 19),
    ],
)
def test_a_column_has_one_role(fit, data, name, values, columns):
    result = fit(data.assign(**{name: values}))
    expected = GS("y ~ .", data=pd.read_csv("data.csv"))
    assert_agrees(result, expected)
    assert result.json["p"] == 6 + columns
    note = f"Left out as identifiers: '{name}'"
    assert (note in result.err) == (note in expected.summary()) == (not columns)


@pytest.mark.parametrize(
    "form",
    [
        "USD {:.2f}",
        "kr {:.0f}",
        "-${:.2f}",
        "{:.1f} mg/dL",
        "{:.0f} kg/m2",
        "{:.1f} ± 0.1",
        "about {}",
    ],
)
def test_amounts_are_neither_identifiers_nor_factors(run, data, form):
    data.assign(price=[form.format(12.5 + 2 * i) for i in SHUFFLED]).to_csv("data.csv", index=False)
    assert_refused(run(*FIT), "'price' has 80 values that cannot be read as a number")
    with pytest.raises(ValueError, match="'price' holds numbers as text"):
        GS("y ~ .", data=pd.read_csv("data.csv"))


@pytest.mark.parametrize(
    "options",
    [("--response", "y", "--factors", "code"), ("--formula", "y ~ . - code + factor(code)")],
)
@pytest.mark.parametrize("levels", [("1.1", "1.10", "2"), ("01", "1", "2"), ("TRUE", "true", "x")])
def test_levels_keep_their_spelling(run, data, levels, options):
    data["code"] = [*levels, levels[0]] * 20
    data.assign(y=data.y + 8 * (data.code == levels[1])).to_csv("data.csv", index=False)
    assert re.search(
        rf"code\)?\[T\.{levels[1]}\]", run("fit", "data.csv", *options, "--format", "csv").out
    )


def test_levels_that_are_numbers_go_by_size(fit, data):
    data["dose"] = [10, 5, 20, 5] * 20
    result = fit(data.assign(y=data.y + 8 * (data.dose == 10)), "--factors", "dose")
    assert list(result.coef)[3:] == ["dose[T.10]", "dose[T.20]"]


def test_a_code_for_a_gap_has_any_spelling(fit, data):
    cells = ["-999.00", *(f"{1234.5 + 9 * i:,.2f}" for i in SHUFFLED[1:])]
    assert fit(data.assign(pay=cells), "--missing", "-999", "--drop-incomplete").json["n"] == 79


def test_gaps_in_a_wide_table(run, fit):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(60, 1000)).round(3)).add_prefix("v")
    y = 4 * frame.v7 + rng.normal(size=60)
    frame = frame.mask(rng.random(frame.shape) < 0.01).assign(y=y)
    result = fit(frame, "--impute", "mean")
    assert result.coef == least_squares(frame.fillna(frame.mean()), ["v7"])
    assert f"Filled {frame.isna().sum().sum()} missing values" in result.err
    for options in ((), ("--drop-incomplete",)):
        assert_refused(run(*FIT, *options), r"Fill them in with --impute mean\.$")


def test_filling_dropping_weights_and_a_formula_are_those_of_python(run, fit, data):
    data["site"], data["w"] = ["p", "q", None, "r"] * 20, SHUFFLED % 4
    data["y"] += 6 * data.site.isna()
    data.loc[SHUFFLED[:9], "a"] = data.loc[[7, 8], "y"] = data.loc[20, "PC2"] = np.nan
    options = ["--impute", "mean", "--drop-incomplete", "--covariates", "PC2", "--weights", "w"]
    settings = {"missing": ("mean", "drop"), "covariates": ["PC2"], "weights": "w"}
    result = fit(data, *options)
    assert_agrees(result, GS("y ~ .", data=data, **settings))
    assert "site[T.(missing)]" in result.coef
    formula = "I(y / 2) ~ . - b + a:d"
    text = run("fit", "data.csv", "--formula", formula, *options).out
    assert text == printed(GS(formula, data=data, **settings))


def test_stored_text_is_a_factor_as_in_r(run, data):
    data["batch"] = ["1", "2", "3", "4"] * 20
    data["y"] += 8 * (data.batch == "3")
    write_rds("data.rds", data)
    assert run("fit", "data.rds", "--response", "y").out == printed(GS("y ~ .", data=data))


@pytest.mark.parametrize("name", ["y", "log(y) [mg/dL]", "it`s", "T", "2024", "id"])
def test_a_response_is_the_formula_of_all_columns(run, data, name):
    data["grade"] = pd.Categorical(["low", "mid", "high", "mid"] * 20, ["low", "mid", "high"], True)
    data["y"] = (10 * data.y).round() + 80 * data.grade.cat.codes.astype(int)
    data.rename(columns={"y": name}).to_parquet("data.parquet")
    result = run("fit", "data.parquet", "--response", name, "--format", "json")
    found = {row["variable"]: row["coef"] for row in json.loads(result.out)["selected"]}
    assert found == pytest.approx(GS("y ~ .", data=data).to_frame()["coef"].to_dict())


def test_a_column_of_lists_can_be_excluded(run, data):
    data.assign(tags=[[1, 2]] * 80, arm=pd.Categorical(["a"] * 80)).to_parquet("data.parquet")
    assert_refused(run("fit", "data.parquet", "--response", "y"), "'tags' holds lists.*--exclude")
    assert run("fit", "data.parquet", "--response", "y", "--exclude", "tags").out == run(*FIT).out


@pytest.mark.parametrize(
    ("name", "values", "first", "remedies"),
    [
        ("new", ["?", *SHUFFLED[1:] % 3], "", ["--missing ? --impute mean", "--factors new"]),
        ("new", ["unknown", *SHUFFLED[1:] % 3], "", ["--missing unknown --drop-incomplete"]),
        ("new", ["n.d.", *SHUFFLED[1:] / 4], "", ["--missing n.d. --impute mean", "--exclude new"]),
        ("new", [-np.inf, *SHUFFLED[1:]], "", ["--missing inf --impute mean"]),
        ("new", [np.nan, *SHUFFLED[1:]], "", ["--impute mean", "--drop-incomplete"]),
        ("new", [f"w{i % 60}" for i in range(80)], "", ["--factors new", "--exclude new"]),
        ("new", [f"S{i}" for i in range(80)], "--keep new", ["--exclude new"]),
        ("new", [f"{i} kg" for i in range(80)], "", ["--exclude new"]),
        ("new", SHUFFLED, "--decimal ,", ["--decimal ."]),
        ("new", SHUFFLED, "--method cran --sp 2", ["--method adaptive"]),
    ],
)
def test_every_remedy_works(run, data, name, values, first, remedies):
    data.assign(**{name: values}).to_csv("data.csv", index=False)
    refusal = run(*FIT, *first.split())
    assert refusal.status == 1
    for remedy in remedies:
        assert remedy.split()[0] in refusal.err
        assert run(*FIT, *remedy.split()).status == 0
    if "--factors" in refusal.err:
        assert run(*FIT, "--factors", name).status == 0


def test_advice_on_identifiers_is_only_for_those_that_can_be_used(fit, data):
    data = data.assign(id=SHUFFLED, who=[f"S{i}" for i in SHUFFLED], site_id=["a", "b"] * 40)
    note = "To use 'id' as numbers, give --keep. To use 'site_id' as a factor, give --factors."
    assert note in fit(data).err
    assert fit(data, "--keep", "id", "--factors", "site_id").json["p"] == 8


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--delta 2", "--delta must be"),
        ("--max-iter 0", "--max-iter must be"),
        ("--q -1", "--q must be"),
        ("--method cran --sp 2", "--method cran needs --tau and --sigma"),
        ("--ups --nm 3", "leave out --ups"),
        ("--weights a", "--weights must be numbers of at least 0.*on line"),
        ("--formula y~.", "just one of these"),
    ],
)
def test_errors_use_the_commands_spellings(run, data, options, message):
    result = run(*FIT, *options.split())
    assert_refused(result, message)
    assert "=" not in result.err


def test_excels_western_csv(run, data):
    frame = data.rename(columns={"a": "Größe (€)"})
    Path("data.csv").write_bytes(frame.to_csv(index=False, sep=";", decimal=",").encode("cp1252"))
    result = run(*FIT)
    assert result.out == f"{GS('y ~ .', data=frame)}\n"
    assert "Windows-1252, which gives 'Größe (€)' on line 1" in result.err


@pytest.mark.parametrize(
    "terms", ["C(dose, contr.treatment(base=2))", "factor(dose):b + I(dose^2)", "factor(arm)"]
)
def test_a_formula_sees_the_types_that_it_sees_in_python(run, data, terms):
    data = data.assign(dose=np.take([1, 2, 10, 2], SHUFFLED % 4), arm=["b", "C", "a", "a"] * 20)
    data.assign(y=data.y + 8 * (data.dose == 2)).to_csv("data.csv", index=False)
    expected = GS(f"y ~ a + {terms}", data=pd.read_csv("data.csv"))
    result = run("fit", "data.csv", "--formula", f"y ~ a + {terms}", "--all")
    assert result.out == printed(expected, True)


def test_the_response_of_a_formula_gets_no_advice_for_candidates(run, data):
    data.assign(y=["n.d.", *data.y[1:]]).to_csv("data.csv", index=False)
    command = ("fit", "data.csv", "--formula", "y ~ .")
    assert_refused(run(*command), r"'n.d.' on line 2.*declare a code with --missing\.$")
    assert run(*command, "--missing", "n.d.", "--drop-incomplete").status == 0
    assert_refused(run(*command, "--exclude", "y"), "both excluded and in the formula")


@pytest.mark.parametrize(
    ("before", "after", "line"),
    [
        ({"Total": "sum"}, {}, 2),
        ({None: "sum"}, {}, 2),
        ({}, {"Mean": "mean", "SD": "std"}, 82),
        ({}, {None: "mean"}, 82),
        ({}, {"Subtotal": "max", "S80": "min"}, 82),
    ],
)
def test_a_row_of_totals_is_refused_wherever_it_stands(run, data, before, after, line):
    above, below = (
        [data.agg([how]).round(4).assign(who=label) for label, how in rows.items()]
        for rows in (before, after)
    )
    body = data.assign(who=[f"S{i}" for i in range(80)])
    pd.concat([*above, body, *below]).to_csv("data.csv", index=False)
    assert_refused(run(*FIT), rf"ine {line}\)? holds totals or means")


def test_a_rare_level_called_average_is_an_observation(fit, data):
    assert fit(data.assign(rating=["Good"] * 40 + ["Average"] + ["Poor"] * 39)).json["n"] == 80


def test_comments_may_have_as_many_fields_as_the_table(run, data):
    expected, path = run(*FIT).out, Path("data.csv")
    path.write_text("# one, two, three, four, five, six, seven\n" + path.read_text())
    assert run(*FIT).out == expected


@pytest.mark.skipif(not Path("/dev/stdout").exists(), reason="needs /dev/stdout")
def test_standard_output_by_name_is_appended_to(run, data):
    (log := Path("log")).write_text("before\n")
    with log.open("a") as stream:
        command = [sys.executable, "-m", "screenclean", *FIT, "--output", "/dev/stdout"]
        subprocess.run(command, stdout=stream, check=True)
    assert log.read_text() == f"before\n{run(*FIT).out}"


@pytest.mark.parametrize("term", ["factor({})", "ordered({})", "interaction({}, arm)"])
def test_every_factor_of_a_formula_keeps_its_spellings(run, data, term):
    data = data.assign(**{"dose (mg)": ["1.1", "1.10"] * 40, "arm": ["a"] * 40 + ["b"] * 40})
    data.to_csv("data.csv", index=False)
    formula = f"y ~ a + {term.format('`dose (mg)`')}"
    result = run("fit", "data.csv", "--formula", formula, "--all")
    assert result.out == printed(GS(formula, data=data), True)


def test_an_empty_column_without_a_name_keeps_its_number(run, data):
    data.assign(b=np.nan).to_csv("data.csv", index=False, header=False, na_rep="NA")
    result = run("fit", "data.csv", "--response", "V7", "--format", "csv")
    assert [line[:2] for line in result.out.splitlines()[1:]] == ["V1", "V4", "V5"]


@pytest.mark.parametrize(("code", "given"), [(0, "y=0.0"), ("?", "Y=?")])
def test_a_code_for_the_gaps_of_one_column(fit, data, code, given):
    data["male"] = [0, 1] * 40
    coded = data.assign(y=[code, *data.y[1:]])
    result = fit(coded, "--missing", given, "--drop-incomplete")
    assert result.json["n"] == 79
    assert_agrees(result, GS("y ~ .", data=data[1:]))


def test_a_code_for_all_columns_or_for_none_that_exists(run, fit, data):
    result = fit(data.assign(male=[0, 1] * 40), "--missing", "0", "<=LOD", "--drop-incomplete")
    assert "warning: --missing 0 leaves only ones in 'male'" in result.err
    assert_refused(run(*FIT, "--missing", "mael=0"), "no column 'mael'.*Did you mean 'male'")


@pytest.mark.parametrize(
    ("name", "page"),
    [
        ("Płeć ciała", "cp1250"),
        ("Šířka řezu, čas", "cp1250"),
        ("Hőmérséklet, sűrű, ököl", "cp1250"),
        ("Débit m³ £", "cp1252"),
        ("Müller, Muñoz, Søren", "cp1252"),
        ("crème nº 2", "cp1252"),
    ],
)
def test_the_code_page_is_the_one_that_spells_a_language(run, data, name, page):
    Path("data.csv").write_bytes(data.rename(columns={"a": name}).to_csv(index=False).encode(page))
    assert name in run(*FIT).out


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is full")
def test_a_failed_write_names_its_file(run, data):
    assert_refused(run(*FIT, "-o", "/dev/full"), "/dev/full: No space")
