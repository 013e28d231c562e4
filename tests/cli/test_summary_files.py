"""Summary statistics in the files that tools write, against the same numbers given to `GS`."""

import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy import sparse

from screenclean import GS, InconsistentSummaryWarning, read_plink, read_summary_statistics
from tests.cli.helpers import assert_refused

bed_reader = pytest.importorskip("bed_reader")

N, P = 400, 24
IDS = [f"rs{100 + 7 * j}" for j in range(P)]


def simulate():
    rng = np.random.default_rng(0)
    alleles = rng.random((2 * N, P)) < 0.4
    for j in range(1, P):
        copied = rng.random(2 * N) < 0.7
        alleles[copied, j] = alleles[copied, j - 1]
    X = alleles[:N] * 1.0 + alleles[N:]
    y = X[:, 3] - 0.8 * X[:, 17] + rng.normal(size=N)
    r = np.corrcoef(X.T, y)[-1, :-1]
    z = r * np.sqrt((N - 2) / (1 - r**2))
    beta = r * y.std() / X.std(axis=0)
    study = pd.DataFrame({"id": IDS, "pos": 1000 * np.arange(1, P + 1), "z": z, "beta": beta})
    return X, y, study.assign(se=beta / z, chr=1, one="A", two="G", n=N)


X, Y, STUDY = simulate()
R = np.corrcoef(X.T)
LD = pd.DataFrame(R, IDS, IDS)
SIGNS = {IDS[3]: 1, IDS[17]: -1}


def write_panel(calls=X, **changes):
    p = calls.shape[1]
    properties = {"sid": IDS, "chromosome": ["1"] * p, "bp_position": STUDY.pos}
    properties |= {"allele_1": ["A"] * p, "allele_2": ["G"] * p}
    bed_reader.to_bed("panel.bed", calls, properties | changes)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    STUDY[["id", "z"]].to_csv("z.tsv", sep="\t", index=False)
    LD.to_csv("ld.csv")
    write_panel()


@pytest.fixture
def signs(run):
    def signs(command):
        result = run("fit", *command.split(), "--format", "json")
        assert result.status == 0, result.err
        signs.err = result.err
        return {row["variable"]: np.sign(row["coef"]) for row in json.loads(result.out)["selected"]}

    return signs


def half_swapped():
    """The study in another order, with every other effect given for the second allele."""
    study, odd = STUDY.copy(), np.arange(P) % 2 == 1
    study.loc[odd, ["z", "beta"]] *= -1
    study.loc[odd, ["one", "two"]] = "G", "A"
    return study.assign(ref="A", alt="G", test="ADD", odds=np.exp(study.beta))[::-1]


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        ("CHR=chr SNP=id BP=pos A1=one TEST=test NMISS=n BETA=beta STAT=z", "STAT"),
        (
            "#CHROM=chr POS=pos ID=id REF=ref ALT=alt A1=one OBS_CT=n BETA=beta SE=se",
            "BETA --se SE",
        ),
        ("ID=id REF=ref ALT=alt A1=one OBS_CT=n OR=odds LOG(OR)_SE=se", "OR --se LOG(OR)_SE"),
        ("CHROM=chr GENPOS=pos ID=id ALLELE0=two ALLELE1=one N=n BETA=beta SE=se", "BETA --se SE"),
        ("MarkerID=id Allele1=two Allele2=one AF_Allele2=se N=n BETA=beta SE=se", "BETA --se SE"),
        (
            "chromosome=chr base_pair_location=pos effect_allele=one other_allele=two beta=beta "
            "standard_error=se n=n",
            "beta --se standard_error",
        ),
        ("marker=id tested=one base=two n=n score=z", "score --alleles tested base"),
    ],
    ids=["plink", "plink2", "logistic", "regenie", "saige", "catalog", "named"],
)
def test_the_files_of_each_tool(signs, layout, options):
    study = half_swapped()
    table = pd.DataFrame({c.split("=")[0]: study[c.split("=")[1]] for c in layout.split()})
    if "TEST" in table:
        table = pd.concat([table, table.assign(TEST="age", STAT=30.0)])
    table.to_csv("study.gz", sep=" ", index=False)
    assert signs(f"study.gz --panel panel.bed --scores {options}") == SIGNS
    assert "12 swapped" in signs.err
    assert "warning" not in signs.err
    if "--alleles" not in options:
        found = read_summary_statistics("study.gz", panel="panel.bed")
        assert (found.y_tilde.to_numpy(), found.n) == (pytest.approx(STUDY.z.to_numpy()), N)


def test_variants_are_counted_by_their_fate():
    write_panel(allele_2=["G"] * 23 + ["T"])
    study = STUDY.rename(columns={"one": "A1", "two": "A2"}).drop(columns="pos")
    changes = {0: "GA", 1: "TC", 2: "ct", 4: "AC", 23: "TA"}
    for row, pair in changes.items():
        study.loc[row, ["A1", "A2"]] = list(pair)
    study.loc[5, "id"] = "elsewhere"
    study = pd.concat([study, study.iloc[[6]], study.iloc[[7]].assign(A2="C", z=9.0)])
    with pytest.warns(InconsistentSummaryWarning, match="Left out 3 significant variants"):
        found = read_summary_statistics(study.reset_index(drop=True), panel="panel.bed")
    assert found.swapped == [IDS[0], IDS[2], IDS[23]]
    assert found.ambiguous == [IDS[23]]
    assert sorted(found.dropped) == ["elsewhere", IDS[4], IDS[6], IDS[6], IDS[7]]
    expected = STUDY.z[[1, 2, 7]] * [1, -1, 1]
    assert found.y_tilde[[IDS[1], IDS[2], IDS[7]]].tolist() == expected.tolist()


def test_a_table_without_alleles_or_without_its_lead_gets_a_warning():
    with pytest.warns(InconsistentSummaryWarning, match="no columns of alleles"):
        read_summary_statistics("z.tsv", panel="panel.bed")
    with pytest.warns(InconsistentSummaryWarning, match=f"strongest association, '{IDS[3]}'"):
        read_summary_statistics("z.tsv", gram=LD.drop(index=IDS[2:5], columns=IDS[2:5]))


def test_the_study_as_its_own_panel_gives_the_fit_of_the_rows():
    calls = np.c_[X[:, :-1], np.ones(N)]
    write_panel(calls)
    result = GS(gram=read_plink("panel.bed"), y_tilde=STUDY.z.to_numpy(), n=N)
    assert result.z == pytest.approx(GS(calls, Y, noise="normal").z)
    assert f"without variation in the panel: '{IDS[-1]}'" in result.summary()


def triangle(path, lower):
    rows = (row[: i + 1] if lower else row[i:] for i, row in enumerate(R))
    Path(path).write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))


def listed_pairs(path):
    pairs = LD.where(np.tri(P, k=-1) > 0).stack().dropna().rename_axis(["SNP_A", "SNP_B"])
    pairs.rename("R").to_csv(path, sep=" ")


WRITERS = {
    "plain.ld": lambda path: np.savetxt(path, R),
    "header.ld": lambda path: LD.iloc[::-1, ::-1].to_csv(path, sep="\t", index=False),
    "german.csv": lambda path: LD.to_csv(path, sep=";", decimal=","),
    "lower.ld": lambda path: triangle(path, True),
    "upper.ld": lambda path: triangle(path, False),
    "blank.csv": lambda path: LD.where(np.tri(P) > 0).to_csv(path),
    "pairs.ld": listed_pairs,
    "plink.ld.bin": lambda path: R.tofile(path),
    "plink.ld4.bin": lambda path: R.astype("<f4").tofile(path),
    "whole.npy": lambda path: np.save(path, R),
    "upper.npy": lambda path: np.save(path, np.triu(R)),
    "named.npz": lambda path: np.savez(path, ld=R[::-1, ::-1], snps=IDS[::-1]),
    "half.npz": lambda path: sparse.save_npz(path, sparse.coo_array(np.tril(R) - np.eye(P) / 2)),
}


@pytest.mark.parametrize("name", WRITERS)
def test_every_form_of_matrix(signs, name):
    WRITERS[name](name)
    found = read_summary_statistics("z.tsv", gram=name)
    matrix = found.gram.toarray() if sparse.issparse(found.gram) else found.gram
    names = found.y_tilde.index
    assert matrix == pytest.approx(LD.loc[names, names].to_numpy())
    assert signs(f"z.tsv --scores z --gram {name}") == SIGNS


@pytest.mark.parametrize("pattern", ["V{}", "snp.{}", "{}", "70{}"])
@pytest.mark.parametrize("row_names", [False, True])
def test_names_that_look_like_positions_are_still_names(signs, pattern, row_names):
    names = [pattern.format(j + 1) for j in range(P)]
    pd.DataFrame(R, names, names).to_csv("ld.csv", index=row_names)
    pd.DataFrame({"gene": names, "z": STUDY.z})[::-1].to_csv("z.csv", index=False)
    assert signs("z.csv --scores z --gram ld.csv") == {names[3]: 1, names[17]: -1}


def test_variables_that_only_overlap(signs):
    STUDY[1:].to_csv("z.csv")
    assert signs("z.csv --scores z --gram ld.csv") == SIGNS
    assert "Used the 23 variables" in signs.err
    result = GS(gram=LD.iloc[:-2, :-2], y_tilde=STUDY.set_index("id").z[:0:-1])
    assert (result.selected, result.names) == (list(SIGNS), IDS[1:-2])
    assert "2 variables without correlations" in result.notes[0]


def test_labels_that_only_decorate(signs):
    np.save("ld.npy", R)
    labels = [".", "#NA", "twice", ".", *IDS[4:17], "twice", *IDS[18:]]
    STUDY.assign(id=labels).to_csv("z.csv", header=False, index=False)
    assert signs("z.csv --scores V3 --gram ld.npy") == {"row 4": 1, "twice (row 18)": -1}


@pytest.mark.parametrize("diagonal", [np.nan, 1])
def test_a_monomorphic_variant_is_named_and_can_be_left_out(run, signs, diagonal):
    matrix = R.copy()
    matrix[0] = matrix[:, 0] = np.nan
    matrix[0, 0] = diagonal
    np.savetxt("plink.ld", matrix)
    command = "z.tsv --scores z --gram plink.ld"
    assert_refused(run("fit", *command.split()), f": '{IDS[0]}'. Leave it out with --drop-incompl")
    assert signs(f"{command} --drop-incomplete") == SIGNS
    z = np.where(np.arange(P) == 9, np.nan, STUDY.z)
    with pytest.raises(ValueError, match=r"without a score \(NaN or NA\): 9\."):
        GS(gram=R, y_tilde=z)
    with pytest.warns(InconsistentSummaryWarning, match="Left out 1 significant variant"):
        assert GS(gram=matrix, y_tilde=z, missing="drop").support.tolist() == [3, 17]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--scores beta --gram ld.csv", "holds effects, not z-scores.*--se se"),
        ("--scores empty --gram ld.csv", "has no values"),
        ("--scores beta --se empty --gram ld.csv", "has no values.*--se"),
        ("--scores LOG10P --gram ld.csv", "no sign"),
        ("--scores z --se se --gram ld.csv", "Leave out --se"),
        ("--scores beta --se beta --gram ld.csv", "should hold standard errors"),
        ("--scores z --gram ld.csv --names other", "no name in common"),
        ("--scores z --panel panel.bed --names other", "No variant of the table is in the panel"),
        ("--scores z --panel panel.bed --gram ld.csv", "not both"),
        ("--scores z --gram panel.bed", "as --panel"),
        ("--scores z --gram two.npz", "--gram-object"),
        ("--scores z --gram objects.npy", "Save plain numbers"),
    ],
)
def test_mistakes_get_one_line(run, options, message):
    STUDY.assign(LOG10P=1.0, empty="#NA", other=STUDY.id + "x").to_csv("z.csv", index=False)
    np.savez("two.npz", a=R, b=R)
    np.save("objects.npy", R.astype(object))
    assert_refused(run("fit", "z.csv", *options.split()), message)


def test_a_chromosome_needs_no_square_array():
    rng, p = np.random.default_rng(1), 12_000
    calls = rng.binomial(2, 0.4, (80, p)).astype(np.int8)
    bed_reader.to_bed("long.bed", calls, {"bp_position": 20_000 * np.arange(1, p + 1)})
    z = rng.normal(size=p)
    z[[500, 9000]] = 9, -9
    panel = read_plink("long.bed")
    tracemalloc.start()
    result = GS(gram=panel, y_tilde=z, n=100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.support.tolist() == [500, 9000]
    assert peak < p * p


def test_the_gaps_of_the_gwas_catalog_and_an_infinite_score(run, signs):
    command = "z.csv --scores z --gram ld.csv --drop-incomplete"
    STUDY.assign(z=STUDY.z.where(STUDY.index != 9)).to_csv("z.csv", na_rep="#NA")
    assert signs(command) == SIGNS
    assert f"without a score: '{IDS[9]}'" in signs.err
    STUDY.assign(z=STUDY.z.where(STUDY.index != 9, np.inf)).to_csv("z.csv")
    assert_refused(run("fit", *command.split()), f"'{IDS[9]}' is infinite")


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.permutations(range(P)), st.lists(st.sampled_from(["AG", "GA", "TC", "CT"]), min_size=P))
def test_order_strand_and_effect_allele_change_nothing(order, pairs):
    study = STUDY.assign(A1=[pair[0] for pair in pairs[:P]], A2=[pair[1] for pair in pairs[:P]])
    study["z"] *= np.where(study.A1.isin(["A", "T"]), 1, -1)
    found = read_summary_statistics(study.iloc[order], panel="panel.bed")
    assert found.y_tilde.to_dict() == dict(zip(IDS, STUDY.z, strict=True))


ALLELES = STUDY[["id", "beta", "se"]].assign(effect_allele="A", other_allele="G")


@pytest.mark.parametrize(
    "columns",
    [
        {"Tstat": STUDY.beta / STUDY.se**2, "var": 1 / STUDY.se**2},
        {"n_miss": np.arange(P) % 7},
        {"z": "#NA", "n": "NR", "other_allele": "#NA"},
        {"beta": "#NA", "odds_ratio": np.exp(STUDY.beta)},
        {"other_allele": ["#NA", "G"] * (P // 2)},
    ],
    ids=["saige", "gemma", "empty columns", "only odds", "some alleles"],
)
def test_columns_that_are_empty_or_mean_another_thing_are_passed_over(columns):
    ALLELES.assign(**columns).to_csv("study.tsv", sep="\t", index=False)
    found = read_summary_statistics("study.tsv", panel="panel.bed")
    assert (found.y_tilde.to_numpy(), found.n) == (pytest.approx(STUDY.z.to_numpy()), None)


@pytest.mark.parametrize(
    ("table", "scores", "message"),
    [
        (ALLELES.assign(Tstat=9.0, varT=4.0), "Tstat", "holds no z-scores"),
        (ALLELES.drop(columns="se").assign(STAT=STUDY.z), "beta", 'Give scores="STAT"'),
        (ALLELES.assign(se=np.nan), None, "no column has their standard errors"),
    ],
)
def test_what_is_no_z_score_is_refused(table, scores, message):
    with pytest.raises(ValueError, match=message):
        read_summary_statistics(table, panel="panel.bed", scores=scores)


@pytest.mark.parametrize(
    ("own", "other", "named"),
    [
        ("DOM", "age", "DOM"),
        ("ADD", "DOMDEV", "DOMDEV"),
        ("ADD", "ADDxage", "ADDxage"),
        ("ADD-INT_SNP", "ADD-INT_SNPxVAR", "ADD-INT_SNP"),
    ],
)
def test_scores_of_another_model_than_the_additive_get_a_warning(own, other, named):
    table = pd.concat([ALLELES.assign(TEST=own), ALLELES.assign(TEST=other, beta=9.0)])
    with pytest.warns(InconsistentSummaryWarning, match=f"has '{named}', so"):
        found = read_summary_statistics(table, panel="panel.bed")
    assert found.y_tilde.to_numpy() == pytest.approx(STUDY.z.to_numpy())


@pytest.mark.parametrize("first", [0, 1])
def test_sample_sizes_without_names_go_with_their_scores(first):
    z = STUDY.set_index("id").z[first:]
    n = N - np.arange(z.size)
    expected = GS(gram=R[first:, first:], y_tilde=z.to_numpy(), n=n).coef
    assert GS(gram=LD, y_tilde=z[::-1], n=n[::-1]).coef == pytest.approx(expected, rel=1e-9)


def test_scores_in_one_row_of_a_frame_are_paired_by_name():
    row = STUDY.set_index("id")[["z"]][::-1].T
    assert GS(gram=LD, y_tilde=row, n=N).selected == list(SIGNS)
