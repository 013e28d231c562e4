"""PLINK genotypes, by the command and from Python, against the same counts as an array."""

import json
from pathlib import Path

import bed_reader
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from screenclean import GS, MissingDataWarning, read_plink
from tests.cli.helpers import assert_refused

rng = np.random.default_rng(0)
N, P = 101, 20
COUNTS = rng.binomial(2, 0.4, (N, P)).astype(float)
AGE = rng.integers(20, 80, N)
COUNTS[rng.random((N, P)) < 0.05] = np.nan
FILLED = np.where(np.isnan(COUNTS), np.nanmean(COUNTS, axis=0), COUNTS)
# Noise at right angles to every column leaves no doubt about the right selection.
NOISE = np.linalg.qr(np.c_[np.ones(N), AGE, FILLED, rng.normal(size=N)])[0][:, -1] * N**0.5
Y = 3 * FILLED[:, 4] - 3 * FILLED[:, 11] + AGE / 10 + NOISE
IDS = [f"{7 * i + 3:04}" for i in range(N)]
TRAITS = pd.DataFrame({"IID": IDS, "age": AGE, "y": Y, "other": Y + 1})
COMMAND = ["fit", "g.bed", "--phenotypes", "t.csv", "--response", "y", "--covariates", "age"]


def save(counts=COUNTS, **properties):
    names = {"iid": IDS, "sid": [f"rs{j}" for j in range(counts.shape[1])]}
    bed_reader.to_bed("g.bed", counts.copy(), properties=names | properties)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save()
    TRAITS.to_csv("t.csv", index=False)


@pytest.fixture
def check(run):
    def check(*options, rows=slice(None), command=COMMAND):
        result = run(*command, "--impute", "mean", "--format", "json", *options)
        assert result.status == 0, result.err
        filled = np.where(np.isnan(COUNTS[rows]), np.nanmean(COUNTS[rows], axis=0), COUNTS[rows])
        design = np.c_[filled[:, [4, 11]], AGE[rows], np.ones(len(filled))]
        exact = np.linalg.lstsq(design, Y[rows], rcond=None)[0]
        result.json = json.loads(result.out)
        found = {row["variable"]: row["coef"] for row in result.json["selected"]}
        assert found == pytest.approx({"rs4": exact[0], "rs11": exact[1]})
        return result

    return check


def test_rows_are_joined_by_identifier_and_only_variants_are_candidates(check):
    stranger = pd.DataFrame({"IID": ["9999"], "age": 1, "y": 500.0})
    pd.concat([TRAITS[5:][::-1], stranger]).to_csv("t.csv", index=False)
    result = check(rows=slice(5, None))
    assert (result.json["n"], result.json["p"]) == (96, P)
    assert "Joined 96 samples by 'IID'. Left out 5 samples without traits. Left out 1" in result.err
    assert check("--exclude", "rs?9", "rs0", "other", rows=slice(5, None)).json["p"] == P - 2


@pytest.mark.parametrize(
    ("properties", "table"),
    [
        (
            {"fid": [f'"{i}"' for i in IDS], "iid": ["1"] * N},
            TRAITS.rename(columns={"IID": "FamID"}),
        ),
        ({}, TRAITS.assign(IID=[int(i) for i in IDS])),
        ({}, TRAITS.rename(columns={"IID": ""})),
        ({}, TRAITS.rename(columns={"IID": "#IID"})),
        (
            {"iid": [f"P{i}" for i in IDS]},
            TRAITS.drop(columns="IID").assign(who=[f"P{i}" for i in IDS]),
        ),
        (
            {"fid": np.arange(N) // 3, "iid": np.arange(N) % 3},
            TRAITS.assign(FID=np.arange(N) // 3, IID=np.arange(N) % 3),
        ),
    ],
)
def test_identifiers_as_people_save_them(check, properties, table):
    save(**properties)
    table[::-1].to_csv("t.csv", index=False)
    check()


def test_text_in_a_row_without_genotypes_makes_no_factor(check):
    units = pd.DataFrame({"IID": ["-"], "age": "years", "y": "mg/dL"})
    pd.concat([units, TRAITS]).to_csv("t.csv", index=False)
    assert list(check().json["covariates"]) == ["age"]


def test_plinks_own_table_without_a_header(run, check):
    table = TRAITS.assign(FID=0, y=[-9, *Y[1:]])[["FID", "IID", "y", "age"]]
    table.to_csv("t.csv", sep=" ", header=False, index=False)
    command = [*COMMAND[:5], "V3", "--covariates", "V4"]
    assert "give --missing -9" in run(*command, "--impute", "mean").err
    check("--missing", "-9", "--drop-incomplete", rows=slice(1, None), command=command)


def test_one_refusal_names_all_that_is_needed(run, check):
    TRAITS.assign(y=[np.nan, *Y[1:]]).to_csv("t.csv", index=False)
    assert_refused(run(*COMMAND), "by --impute mean --drop-incomplete")
    assert "Dropped 1 of 101 rows" in check("--drop-incomplete", rows=slice(1, None)).err


def test_a_join_in_doubt_is_refused(run, check):
    TRAITS.assign(mother_id=IDS[::-1]).to_csv("t.csv", index=False)
    assert_refused(run(*COMMAND), "'IID' or 'mother_id'. Choose one with --id")
    check("--id", "IID")
    TRAITS.rename(columns={"IID": "barcode"}).to_csv("t.csv", index=False)
    assert_refused(run(*COMMAND), "No sample.*with --id")
    check("--id", "barcode")
    pd.concat([TRAITS, TRAITS[:1]]).to_csv("t.csv", index=False)
    assert_refused(run(*COMMAND), "several rows for the sample '0003'")


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("g.bed", lambda data: data[:-1], "g.bed has 522 bytes.*take 523"),
        ("g.bed", lambda data: b"chr1\t5\t9\n", "not in PLINK's"),
        ("g.bim", lambda data: data + b"1 rs99\n", "Line 21 has 2 fields"),
        ("g.fam", lambda data: b"", "is empty"),
    ],
)
def test_damaged_files(run, name, change, message):
    Path(name).write_bytes(change(Path(name).read_bytes()))
    assert_refused(run(*COMMAND), message)


def test_mistakes(run):
    assert_refused(run("fit", "g.bed", "--response", "y"), "add --phenotypes")
    assert_refused(run(*COMMAND[:4], "--formula", "y ~ ."), "give --response")
    assert_refused(run(*COMMAND, "-o", "g.fam"), "overwrite the input")
    Path("g.bim").unlink()
    assert_refused(run(*COMMAND), "no file g.bim")


def test_from_python():
    genotypes = read_plink("g.bed")
    assert_array_equal(genotypes[:, :], COUNTS)
    assert_array_equal(genotypes[3:9, [7, 2]], COUNTS[3:9, [7, 2]])
    genotypes, traits = genotypes.join(pd.read_csv("t.csv")[:4:-1])
    result = GS(genotypes, traits["y"], covariates=traits[["age"]], missing="mean")
    expected = GS(COUNTS[5:], Y[5:], covariates=AGE[5:], missing="mean")
    assert result.selected == ["rs4", "rs11"]
    assert_allclose(result.coef, expected.coef)


def test_new_genotypes_may_count_the_other_allele_in_another_order():
    result = GS(read_plink("g"), Y, missing="mean")
    names = [f"rs{j}" for j in range(P)][::-1]
    save(2 - COUNTS[:, ::-1], sid=names, allele_1=["A2"] * P, allele_2=["A1"] * P)
    assert_allclose(result.predict(read_plink("g")), result.predict(COUNTS))
    save(allele_1=["T"] * P)
    with pytest.raises(ValueError, match=r"'rs4'.* have other alleles"):
        result.predict(read_plink("g"))


def test_variants_without_a_name_of_their_own():
    save(COUNTS[:, :4], sid=[".", "a", "a", "b"], bp_position=[5, 6, 6, 7], chromosome=["2"] * 4)
    names = read_plink("g.bed").variants["name"].tolist()
    assert names == ["2:5:A1:A2", "2:6:A1:A2", "2:6:A1:A2#2", "b"]


def test_a_status_of_0_may_be_missing(run):
    status = np.where(np.arange(N) % 9 == 0, 0, 1 + (np.median(Y) < Y))
    TRAITS.assign(y=status).to_csv("t.csv", index=False)
    result = run(*COMMAND, "--impute", "mean")
    assert (result.status, result.err.count("give --missing y=0")) == (0, 1)
    result = run(*COMMAND, "--impute", "mean", "--drop-incomplete", "--missing", "y=0")
    assert "from 89 rows" in result.out
    assert "PLINK" not in result.err


def test_a_kinship_without_labels_has_the_samples_of_the_fam(run):
    families = np.arange(N) // 4
    kinship = (families[:, None] == families) / 2 + np.eye(N) / 2
    y = Y + 3 * np.random.default_rng(1).normal(size=N)[families]
    np.savetxt("k.cXX.txt", kinship)
    TRAITS.assign(y=y)[:6:-1].to_csv("t.csv", index=False)
    command = [*COMMAND, "--impute", "mean", "--kinship", "k.cXX.txt", "--format", "json"]
    found = json.loads(run(*command).out)["variance_components"]
    expected = GS(COUNTS[7:], y[7:], covariates=AGE[7:], kinship=kinship[7:, 7:], missing="mean")
    assert found == pytest.approx(expected.variance_components, rel=1e-3, abs=1e-3)
    np.savetxt("k.cXX.txt", kinship[7:, 7:])
    assert_refused(run(*command), "94 rows and no labels")


def test_plinks_codes_are_seen_from_python_too():
    with pytest.warns(MissingDataWarning, match="'y' has the value -9.*make it NaN"):
        GS(read_plink("g"), np.r_[-9, Y[1:]], missing="mean", noise="normal")
