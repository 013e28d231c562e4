import csv
import gzip
import io
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import screenclean
from screenclean import GS, UPS, write_rds
from screenclean.diagnostics import ConvergenceWarning, warn
from tests.cli.helpers import FIT, assert_refused, least_squares


def test_the_three_formats(run, fit, data):
    expected = least_squares(data, ["a", "d", "PC1"])
    result = fit(data)
    assert (result.coef, result.err) == (expected, "")
    assert (result.json["n"], result.json["p"]) == (80, 6)
    rows = list(csv.reader(io.StringIO(run(*FIT, "--format", "csv").out)))
    assert rows[0] == ["variable", "coef", "z", "probability", "stand_ins"]
    assert {row[0]: float(row[1]) for row in rows[1:]} == expected
    assert run(*FIT).out == f"{GS(data.drop(columns='y'), data.y)}\n"


def test_an_empty_selection_is_a_header(run, data):
    data.assign(y=np.tile([1.0, -1.0], 40)).to_csv("data.csv", index=False)
    assert run(*FIT, "--format", "csv").out == "variable,coef,z,probability,stand_ins\n"


def test_covariates_and_exclusions(fit, data):
    result = fit(data, "--covariates", "pc*", "--exclude", "b,c")
    assert list(result.coef) == ["a", "d"]
    assert result.coef | result.json["covariates"] == least_squares(data, ["a", "d", "PC1", "PC2"])
    assert result.json["p"] == 2


@pytest.mark.parametrize(("flags", "function"), [((), GS), (("--ups",), UPS)])
def test_tuning_parameters_reach_the_method(fit, data, flags, function):
    options = [
        "--method",
        "cran",
        "--sp",
        "2",
        "--tau",
        "22",
        "--sigma",
        "1",
        "--max-iter",
        "2",
        "--no-intercept",
    ]
    settings = {"sp": 2, "tau": 22, "sigma": 1, "max_iter": 2, "fit_intercept": False}
    expected = function(data.drop(columns="y"), data.y, method="cran", **settings)
    result = fit(data, *options, *flags)
    assert result.coef == pytest.approx(expected.to_frame()["coef"].to_dict())
    assert (result.json["intercept"], result.json["tau"]) == (0, 22)


def test_letter_case_of_names(fit, data):
    assert list(fit(data.rename(columns=str.upper)).coef) == ["A", "D", "PC1"]


def test_incomplete_rows_are_dropped_only_on_request(run, fit, data):
    data.loc[[3, 9], "b"] = np.nan
    result = fit(data, "--drop-incomplete")
    assert result.err == "note: Dropped 2 of 80 rows for missing values.\n"
    assert result.coef == least_squares(data.dropna(), ["a", "d", "PC1"])
    assert_refused(run(*FIT), "2 missing values, in 'b' on lines 5, 11.*--drop-incomplete")
    assert fit(data, "--exclude", "b").json["n"] == 80


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("X", np.arange(1, 81)),
        ("code", np.random.default_rng(1).permutation(80) + 1000),
        ("code", np.arange(80) ** 2),
        ("subject_id", np.arange(80) // 2),
        ("patientID", np.arange(80) * 37 % 1009),
        ("who", [f"S{i}" for i in range(80)]),
    ],
)
def test_identifiers_are_left_out_with_a_note(fit, data, name, values):
    result = fit(data.assign(**{name: values}))
    assert result.json["p"] == 6
    assert f"Left out as identifiers: '{name}'" in result.err


def test_a_running_number_can_be_kept(fit, data):
    data["year"] = np.arange(1940, 2020)
    data["y"] += data.year / 5
    assert "year" in fit(data, "--keep", "year").coef


def test_measurements_are_not_taken_for_identifiers(fit, data):
    counts = np.random.default_rng(2).permutation(5000)[:80]
    result = fit(data.assign(lipid=counts, ID1=counts % 3, price_index=counts + 7))
    assert (result.json["p"], result.err) == (9, "")


def test_factors(fit, data):
    data["site"], data["batch"] = list("pqrr") * 20, [1, 2, 3, 4, 5] * 16
    data["y"] += 6 * (data.site == "q") + 6 * (data.batch == 3)
    result = fit(data, "--factors", "batch")
    coded = ["site[T.q]", "site[T.r]", *(f"batch[T.{k}]" for k in range(2, 6))]
    assert list(result.coef) == ["a", "d", "PC1", *coded]
    assert "Coded as factors: site ('p', 'q', 'r'), batch (1, 2, 3, 4, 5)" in result.err


@pytest.mark.parametrize(
    ("column", "message"),
    [
        (["<0.1", *np.arange(79) / 4], "first '<0.1' on line 2.*--missing"),
        ([f"{i}%" for i in range(80)], "80 values that cannot be read as a number, first '0%'"),
        (["1,5"] * 80, "rest of the file has the decimal mark '.'"),
        (["North", "north"] * 40, r"both 'North' and 'north' \(line 3\)"),
        ([f"w{i % 60}" for i in range(80)], "too many for a factor"),
        ([np.inf, *np.ones(79)], "1 infinite value, in 'new' on line 2"),
        ([np.nan] * 80, "'new' has no values"),
    ],
)
def test_doubtful_columns_are_refused_unless_excluded(run, fit, data, column, message):
    assert fit(data.assign(new=column), "--exclude", "new").json["p"] == 6
    assert_refused(run(*FIT), message)


def test_a_row_of_totals_or_means_is_refused(run, data):
    pd.concat([data, data.sum().to_frame().T]).to_csv("data.csv", index=False)
    assert_refused(run(*FIT), r"last row \(line 82\) holds totals")
    pd.concat([data, data.mean().to_frame("Mean").T]).to_csv("data.csv")
    assert_refused(run(*FIT), r"last row \(line 82\) holds totals or means")


@pytest.mark.parametrize(
    ("argv", "message"),
    [
        ("fit data.csv", "--response NAME"),
        ("fit data.csv --response PC11", "no column 'PC11'.*Did you mean 'PC1'"),
        ("fit dta.csv --response y", "No such file. Did you mean 'data.csv'"),
        ("fit . --response y", "directory|denied"),
        ("fit data.csv --response y --exclude e*", "no column 'e\\*' for --exclude"),
        ("fit data.csv --response y --exclude *", "No column is left"),
        ("fit data.csv --response y --exclude a --covariates a", "both excluded and asked for"),
        ("fit data.csv --response y --covariates y", "is the response"),
        ("fit data.csv --response y --n 80", "--n goes with --scores"),
        ("fit data.csv --scores y", "add --gram"),
        ("fit data.csv --response y --nm 2.5", "nm"),
        ("fit data.csv --response y --method cran", "sp"),
        ("fit data.csv --response y --sp many", "invalid float value"),
        ("fit data.csv --response y --encoding klingon", "not a known encoding"),
        ("fit data.csv --response y -o ./data.csv", "would overwrite the input"),
        ("fit data.csv --response y -o absent/out.csv", "create the folder"),
        ("fit data.csv --response y -o out.xlsx", "cannot write .xlsx"),
        ("fit data.csv --response y --plot out.doc", "ends in .png"),
        ("demo --seed -1", "0 or more"),
        ("fti", "invalid choice"),
    ],
)
def test_mistakes_get_one_line(run, data, argv, message):
    assert_refused(run(*argv.split()), f"({message})")


def test_output_files(run, data):
    result = run(*FIT, "-o", "out.csv", "--plot", "out.png")
    assert (result.status, result.out) == (0, "")
    assert pd.read_csv("out.csv")["variable"].tolist() == ["a", "d", "PC1"]
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")
    before = Path("out.csv").read_bytes()
    assert run(*FIT, "-o", "out.csv", "--nm", "0").status == 1
    assert Path("out.csv").read_bytes() == before
    os.link("data.csv", "alias.csv")
    assert_refused(run(*FIT, "-o", "alias.csv"), "would overwrite the input")


@pytest.mark.parametrize("name", ["=1+1", "+a", "-a", "@a"])
def test_names_stay_text_in_a_spreadsheet(run, fit, data, name):
    assert name in fit(data.rename(columns={"a": name})).coef
    first = list(csv.reader(io.StringIO(run(*FIT, "--format", "csv").out)))[1]
    assert first[0] == first[-1] == f"'{name}"


def test_standard_input(run, data, monkeypatch):
    Path("data.gz").write_bytes(gzip.compress(Path("data.csv").read_bytes()))
    with open("data.gz") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert run("fit", "-", "--response", "y").out == run(*FIT).out
    with open("data.csv") as stream:
        monkeypatch.setattr(sys, "stdin", stream)
        assert_refused(run("fit", "-", "--response", "y", "-o", "data.csv"), "overwrite the input")


@pytest.fixture
def summaries(data):
    centred = data - data.mean()
    X, y = centred.drop(columns="y"), centred.y
    return X.T @ X, (X.T @ y).rename("xty").rename_axis("snp"), y @ y


def test_summary_statistics_are_matched_by_name(run, data, summaries):
    gram, xty, yty = summaries
    gram.iloc[[1, 0, 2, 3, 5, 4]].to_csv("gram.csv")
    xty[::-1].reset_index().assign(allele="A").to_csv("z.tsv", sep="\t", index=False)
    write_rds("both.rds", {"G": gram, "xty": xty})
    for files in ("z.tsv --gram gram.csv", "both.rds --object xty --gram both.rds --gram-object G"):
        result = run(
            "fit", *files.split(), "--scores", "xty", "--n", 80, "--yty", yty, "--format", "csv"
        )
        found = pd.read_csv(io.StringIO(result.out), index_col=0)["coef"].to_dict()
        assert (found, result.err) == (least_squares(data, ["a", "d", "PC1"]), "")


def test_summary_statistics_without_names_and_with_faults(run, summaries):
    gram, xty, _ = summaries
    argv = ("fit", "z.csv", "--scores", "xty", "--gram", "gram.txt", "--format", "csv")
    xty.to_csv("z.csv")
    np.savetxt("gram.txt", gram)
    result = run(*argv)
    assert pd.read_csv(io.StringIO(result.out))["variable"].tolist() == ["a", "d", "PC1"]
    assert "by position" in result.err
    np.savetxt("gram.txt", gram[1:])
    assert_refused(run(*argv), "must be square, and has 5 rows and 6 columns")
    np.savetxt("gram.txt", gram.iloc[1:, 1:])
    assert_refused(run(*argv), "6 scores and --gram has 5")
    gram.rename(index={"a": "e"}, columns={"a": "e"}).to_csv("gram.txt")
    assert "left out 1 variable without correlations ('a')" in run(*argv).err


def test_warnings_and_interruptions_are_plain_lines(run, data, monkeypatch):
    def interrupted(**_):
        warn("The rounds\ndid not settle.", ConvergenceWarning)
        raise KeyboardInterrupt

    monkeypatch.setattr(screenclean.api, "GS", interrupted)
    result = run(*FIT, "-o", "out.csv")
    assert result.err == "warning: The rounds did not settle.\nerror: Interrupted.\n"
    assert result.status == 130
    assert os.listdir() == ["data.csv"]


def test_a_closed_pipe_ends_the_command_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    command = [sys.executable, "-m", "screenclean", "demo"]
    result = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, b"")


@pytest.mark.parametrize(
    "argv", ["", "fit --help", "effect --help", "demo --help", "reproduce --help"]
)
def test_help(run, argv):
    result = run(*argv.split())
    assert (result.status, result.out[:18]) == (0, "usage: screenclean")


def test_demo_counts_what_it_shows_and_gs_does_better(run):
    result = run("demo", "--seed", 5)
    rows = [line.split() for line in result.out.splitlines() if re.match(r"x\d", line)]
    signs = np.sign([[float(cell.replace("missed", "0")) for cell in row[3:]] for row in rows])
    shown, mean = (
        re.search(f"{t}(.*)", result.out)[1].split() for t in ("this data set", "data sets")
    )
    assert np.count_nonzero(signs[:, 0]) == 12
    assert_allclose(np.array(shown, float), (signs[:, 1:] != signs[:, :1]).sum(axis=0))
    assert float(mean[0]) < float(mean[1]) / 2
