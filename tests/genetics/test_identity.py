"""Which variants of two files are the same, however each spells them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from screenclean import GS, InconsistentSummaryWarning, ScreenCleanWarning, read_plink
from screenclean import read_summary_statistics as read
from tests.genetics.study import (
    AT,
    FIRST,
    IDS,
    SECOND,
    SIGNALS,
    SOME,
    TURN,
    G,
    P,
    Y,
    Z,
    changed,
    spelt,
    table,
    write_bed,
)

pytestmark = pytest.mark.usefixtures("panel")
SWAPPED = {"A1": np.where(SOME, SECOND, FIRST), "A2": np.where(SOME, FIRST, SECOND), "Z": Z * TURN}
R = np.corrcoef(G.T)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        ("{rs}_{alt}_{ref}", "{rs}"),
        ("{rs}", "{rs}:{at}:{ref}:{alt}"),
        ("chr1_{at}_{ref}_{alt}_b38", "{rs}"),
        ("1-{at}-{alt}-{ref}", "."),
        ("01:{at}", "chr1:{at}:{ref}:{alt}"),
        ("1:{at}_{ref}/{alt}", "kgp{at}"),
    ],
)
def test_a_panel_is_matched_however_names_are_spelt(ours, theirs):
    study = table(SNP=spelt(ours), CHR=None, BP=None, **SWAPPED)[::-1]
    assert_array_equal(read(study, panel=write_bed(sid=spelt(theirs))).y_tilde, Z)


@pytest.mark.parametrize(
    "theirs", ["{rs}_{alt}_{ref}", "chr1:{at}:{ref}:{alt}", "X1.{at}.{ref}.{alt}"]
)
def test_a_matrix_is_aligned_by_the_alleles_in_its_names(theirs):
    found = read(table(**SWAPPED)[::-1], gram=pd.DataFrame(R, columns=spelt(theirs)))
    assert_array_equal(found.y_tilde, Z)
    assert GS(**found).support.tolist() == SIGNALS


@pytest.mark.parametrize("counted", [np.ones(P), TURN])
def test_the_correlations_tell_whether_a_matrix_counts_the_allele_of_its_names(counted):
    names = spelt("1:{at}:{ref}:{alt}")
    matrix = pd.DataFrame(R * np.outer(counted, counted), columns=names)
    assert_array_equal(read(table(SNP=names, **SWAPPED), gram=matrix).y_tilde, Z * counted)


@pytest.mark.parametrize("chromosome", ["chrX", "23.0"])
def test_the_sex_chromosome_and_the_position_column_of_the_panels_build(chromosome):
    study = table(SNP=None, CHR=chromosome, BP=None, POS38=AT + 20, POS19=AT)
    assert_array_equal(read(study, panel=write_bed(chromosome=["23"] * P)).y_tilde, Z)


@pytest.mark.parametrize("shift", [1, 301])
@pytest.mark.parametrize("form", ["columns", "names", "no alleles"])
def test_another_genome_build_is_refused(shift, form):
    study = table(SNP=None, BP=AT + shift)
    if form == "names":
        study = table(SNP=spelt("1:{at}", AT + shift), CHR=None, BP=None)
    study = study.drop(columns=["A1", "A2"] * (form == "no alleles"))
    assert shift == 1 or np.isin(AT + shift, AT).any()
    with pytest.raises(ValueError, match="genome build"):
        read(study, panel=write_bed(sid=spelt("1:{at}")))


def test_identifiers_still_match_on_another_build(panel):
    assert_array_equal(read(table(BP=AT + 301), panel=panel).y_tilde, Z)


@pytest.mark.parametrize("names", ["1:{at}:{ref}:{alt}", "."])
def test_an_insertion_is_not_its_mirror_deletion(names):
    long, short = changed(FIRST, {30: "TGTG"}), changed(SECOND, {30: "T"})
    first, second = changed(FIRST, {30: "T"}), changed(SECOND, {30: "TGTG"})
    panel = write_bed(sid=spelt(names, AT, first, second), allele_1=first, allele_2=second)
    study = table(SNP=spelt(names, AT, long, short), A1=long, A2=short)
    with pytest.warns(InconsistentSummaryWarning, match=f"1 significant variant.*1:{AT[30]}"):
        assert_array_equal(read(study, panel=panel).y_tilde, np.delete(Z, 30))


def test_mirror_indels_of_one_identifier_each_find_their_own():
    first, second = changed(FIRST, {30: "TG", 31: "T"}), changed(SECOND, {30: "T", 31: "TG"})
    names, at = changed(IDS, {31: "rs30"}), changed(AT, {31: AT[30]})
    panel = write_bed(sid=names, bp_position=at, allele_1=first, allele_2=second)
    assert_array_equal(read(table(SNP=names, BP=at, A1=first, A2=second), panel=panel).y_tilde, Z)


@pytest.mark.parametrize("alleles", [("T", "TGA"), ("D", "I"), ("-", "GA"), ("tc", "tgac")])
def test_an_indel_of_one_identifier_is_matched_in_any_notation(alleles):
    panel = write_bed(allele_1=changed(FIRST, {30: "TGA"}), allele_2=changed(SECOND, {30: "T"}))
    study = table(Z=changed(Z, {30: -Z[30]}))
    study.loc[30, ["A1", "A2"]] = alleles
    assert_array_equal(read(study, panel=panel).y_tilde, Z)


def test_alleles_tell_the_lines_of_one_identifier_apart():
    first, second = changed(FIRST, {30: "A", 31: "C"}), changed(SECOND, {30: "G", 31: "G"})
    names = changed(IDS, {31: "rs30"})
    panel = write_bed(sid=names, allele_1=first, allele_2=second)
    study = table(SNP=names, CHR=None, BP=None, A1=first, A2=second)[::-1]
    assert_array_equal(read(study, panel=panel).y_tilde, Z)


def other_strand(alleles, where):
    return np.where(where, [dict(zip("ACGT", "TGCA", strict=True))[a] for a in alleles], alleles)


def test_ambiguous_variants_follow_the_strand_of_the_others(panel):
    study = table(A1=other_strand(FIRST, True), A2=other_strand(SECOND, True))
    assert_array_equal(read(study, panel=panel).y_tilde, Z)
    study = table(A1=other_strand(FIRST, SOME), A2=other_strand(SECOND, SOME))
    with pytest.warns(InconsistentSummaryWarning, match="significant variant"):
        found = read(study, panel=panel)
    assert_array_equal(found.y_tilde, Z[other_strand(FIRST, True) != SECOND])


@pytest.mark.parametrize(
    ("fitted", "new"), [(".", "."), ("{rs}", "."), ("1:{at}:{ref}:{alt}", "{rs}")]
)
def test_predict_finds_its_variants_under_other_names_and_swapped(fitted, new):
    result = GS(read_plink(write_bed(sid=spelt(fitted))), Y)
    other = {
        "sid": spelt(new),
        "allele_1": SWAPPED["A1"],
        "allele_2": SWAPPED["A2"],
        "bp_position": AT,
    }
    write_bed(
        np.where(SOME, 2 - G, G)[:, ::-1].copy(),
        "new.bed",
        **{k: v[::-1] for k, v in other.items()},
    )
    for averaged in (False, True):
        expected = result.predict(G, averaged=averaged)
        assert_allclose(result.predict(read_plink("new.bed"), averaged=averaged), expected)


def test_a_variant_that_no_pair_names_is_kept():
    i, j = np.nonzero(np.triu(np.abs(R) > 0.05, 1))
    pairs = pd.DataFrame({"SNP_A": IDS[i], "SNP_B": IDS[j], "R": R[i, j]})
    study = pd.DataFrame({"SNP": [*IDS, "lone"], "Z": [*Z, 9.9]})
    with pytest.warns(InconsistentSummaryWarning, match="never names 'lone'"):
        found = read(study, gram=pairs)
    assert sorted(GS(**found).selected) == ["lone", "rs30", "rs90"]


def test_only_a_signal_of_the_same_region_is_missed_with_a_warning(panel):
    extra = table()[:1].assign(SNP="extra", Z=7.0)
    assert read(pd.concat([table(), extra.assign(CHR=2)]), panel=panel).dropped == ["extra"]
    with pytest.warns(InconsistentSummaryWarning, match="'extra', has a score of 7.0"):
        read(pd.concat([table(), extra.assign(BP=AT[0] + 1)]), panel=panel)
    with pytest.warns(InconsistentSummaryWarning, match="'extra', has a score of 7.0"):
        GS(gram=pd.DataFrame(R, IDS, IDS), y_tilde=pd.Series([*Z, 7], [*IDS, "extra"]))
    with pytest.warns(InconsistentSummaryWarning, match="association, 'rs30'"):
        GS(**read(table(), panel=write_bed(np.where(np.arange(P) == 30, 0, G))))


def test_the_variations_that_plink_reads(panel):
    expected = read_plink(panel)
    lines = [line.split() for line in Path("panel.bim").read_text().splitlines()]
    Path("panel.bim").write_text("".join(" ".join(line[:2] + line[3:]) + "\n" for line in lines))
    Path("panel.fam").write_text(Path("panel.fam").read_text().replace("\n", " 0.5 NA\n", 7))
    found = read_plink(panel)
    assert found.variants.equals(expected.variants)
    assert found.samples.equals(expected.samples)
    with pytest.warns(ScreenCleanWarning, match="'rs0', as PLINK does"):
        assert_array_equal(read_plink(write_bed(bp_position=changed(AT, {0: -5})))[:, :], G[:, 1:])


@pytest.mark.parametrize("name", ["pg.pgen", "pg"])
def test_another_format_gets_the_command_that_converts_it(name):
    Path("pg.pgen").touch()
    with pytest.raises(ValueError, match=r"plink2 --pfile pg .*--make-bed"):
        read_plink(name)


def test_positions_tell_the_lines_of_one_identifier_apart():
    first, second = changed(FIRST, {30: "A", 50: "A"}), changed(SECOND, {30: "G", 50: "G"})
    names = changed(IDS, {50: "rs30"})
    panel = write_bed(sid=names, allele_1=first, allele_2=second)
    assert_array_equal(read(table(SNP=names, A1=first, A2=second)[::-1], panel=panel).y_tilde, Z)


def test_names_made_of_old_positions_still_match_after_a_lift_over():
    names = np.where(SOME, spelt("1:{at}:{ref}:{alt}"), IDS)
    assert_array_equal(read(table(SNP=names, BP=AT + 301), panel=write_bed(sid=names)).y_tilde, Z)


def test_predict_on_the_other_strand():
    first, second = changed(FIRST, {30: "A", 90: "A"}), changed(SECOND, {30: "G", 90: "T"})
    result = GS(read_plink(write_bed(allele_1=first, allele_2=second)), Y)
    write_bed(G, "new.bed", allele_1=other_strand(first, True), allele_2=other_strand(second, True))
    assert_allclose(result.predict(read_plink("new.bed")), result.fitted)
