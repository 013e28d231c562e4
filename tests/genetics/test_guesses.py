"""What is guessed from the names of columns is put to the data."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from screenclean import GS, InconsistentSummaryWarning, read_plink
from screenclean import read_summary_statistics as read
from tests.genetics.study import (
    AT,
    BETA,
    FIRST,
    SECOND,
    SIGNALS,
    SOME,
    TURN,
    G,
    N,
    P,
    Y,
    Z,
    spelt,
    table,
    write_bed,
)
from tests.genetics.tools import call

pytestmark = pytest.mark.usefixtures("panel")
TESTED, SE, P_VALUES = np.where(SOME, SECOND, FIRST), BETA / Z, 2 * norm.sf(np.abs(Z))
FREQUENCY, R = G.mean(axis=0) / 2, np.corrcoef(G.T)
SAID = (ValueError, InconsistentSummaryWarning)


@pytest.mark.parametrize(
    ("command", "path"),
    [
        ("plink1.9 --linear --allow-no-sex --out a", "a.assoc.linear"),
        ("plink2 --glm allow-no-covars --out a", "a.PHENO1.glm.linear"),
        ("gemma -lm 1 -o a", "output/a.assoc.txt"),
    ],
)
def test_the_tables_that_the_tools_write(panel, command, path):
    call(f"{command} {'-' * (1 + command.startswith('plink'))}bfile panel")
    found = read(path, panel=panel)
    assert_allclose(found.y_tilde, Z, rtol=1e-3)
    assert (found.n, GS(**found).support.tolist()) == (N, SIGNALS)


def test_a_tested_allele_beside_ref_and_alt(panel):
    study = table(A1=None, A2=None, REF=SECOND, ALT=FIRST, Z=Z * TURN)
    assert_array_equal(read(study.assign(Tested_Allele=TESTED), panel=panel).y_tilde, Z)
    with pytest.warns(InconsistentSummaryWarning, match="'ALT' many signs.*'counted' decided"):
        assert_array_equal(read(study.assign(counted=TESTED), panel=panel).y_tilde, Z)
    assert_array_equal(read(study.assign(Z=Z, minor=TESTED), panel=panel).y_tilde, Z)


def test_without_correlations_to_decide_the_doubt_is_told():
    panel = write_bed(np.random.default_rng(0).permuted(G, axis=0))
    with pytest.warns(InconsistentSummaryWarning, match="not of the alleles in 'counted'"):
        read(table(A1=None, A2=None, REF=SECOND, ALT=FIRST, counted=TESTED), panel=panel)


def test_scores_that_were_aligned_without_their_alleles(panel):
    with pytest.warns(InconsistentSummaryWarning, match="as they stand decided"):
        assert_array_equal(
            read(table(A1=TESTED, A2=np.where(SOME, FIRST, SECOND)), panel=panel).y_tilde, Z
        )


def test_alleles_that_only_the_names_have(panel):
    names = spelt("1:{at}:{ref}:{alt}", AT, TESTED, np.where(SOME, FIRST, SECOND))
    with pytest.warns(InconsistentSummaryWarning, match="the alleles in the names decided"):
        found = read(table(SNP=names, A1=None, A2=None, Z=Z * TURN), panel=panel)
    assert_array_equal(found.y_tilde, Z)


@pytest.mark.parametrize("kind", ["panel", "matrix"])
def test_signs_that_nothing_explains_give_no_silent_flood(panel, kind):
    with pytest.raises(SAID, match="contradict their neighbours"):
        GS(gram=R if kind == "matrix" else read_plink(panel), y_tilde=Z * TURN, n=N)


@pytest.mark.parametrize("name", ["FRQ", "EAF", "Freq1", "af"])
def test_frequencies_of_the_other_allele(panel, name):
    study = table(A1=SECOND, A2=FIRST, **{name: FREQUENCY})
    with pytest.warns(InconsistentSummaryWarning, match=r'give alleles=\["A2", "A1"\]'):
        read(study, panel=panel)
    assert_array_equal(read(study, panel=panel, alleles=["A2", "A1"]).y_tilde, Z)
    assert_array_equal(read(table(**{name: FREQUENCY}, MAF=0.1), panel=panel).y_tilde, Z)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Tstat": Z / SE, "P": P_VALUES}, {}),
        ({"Tstat": Z / SE, "BETA": BETA, "SE": SE}, {"scores": "Tstat"}),
        ({"Effect": np.exp(BETA), "SE": SE, "LOG10P": -np.log10(P_VALUES)}, {}),
        ({"BETA": BETA, "SE": SE**2, "P": P_VALUES}, {}),
        ({"Z": BETA, "pval": P_VALUES}, {}),
    ],
)
def test_scores_that_the_other_columns_refute(panel, columns, options):
    with pytest.raises(ValueError, match="holds no z-scores"):
        read(table(**{"Z": None} | columns), panel=panel, **options)


def test_the_p_values_may_be_corrected_or_another_traits(panel):
    assert_array_equal(read(table(P=2 * norm.sf(np.abs(Z) / 1.3)), panel=panel).y_tilde, Z)
    other = np.random.default_rng(0).uniform(0.5, 1, P)
    assert_array_equal(read(table(Z=None, ldl=Z, P=other), panel=panel, scores="ldl").y_tilde, Z)


@pytest.mark.filterwarnings("ignore::screenclean.TooManySignalsWarning")
@pytest.mark.parametrize("scores", [Z / SE, np.exp(BETA) / SE], ids=["score", "odds ratio"])
@pytest.mark.parametrize("n", [None, N])
def test_scores_that_are_too_large_with_no_column_to_refute_them(panel, scores, n):
    with pytest.raises(SAID, match="standard errors"):
        GS(**read(table(Z=scores, N=n), panel=panel))


def test_a_sample_size_that_the_scores_or_the_table_contradict(panel):
    z = np.random.default_rng(0).normal(size=400) + 6 * (np.arange(400) % 20 == 0)
    assert GS(gram=np.eye(400), y_tilde=z, n=50_000).support.size >= 20
    with pytest.raises(SAID, match="With a sample of 300"):
        GS(gram=np.eye(400), y_tilde=z, n=300)
    with pytest.warns(InconsistentSummaryWarning, match="n=500 is far below the 2,000"):
        read(table(), panel=panel, n=500)
    with pytest.warns(InconsistentSummaryWarning, match=r"383\.290\. If the mark stands for"):
        read(table(N=383.29), panel=panel)


def test_a_weight_is_a_sample_size_only_in_metals_table(panel):
    study = table(N=None, Weight=3000.0)
    assert read(study, panel=panel).n is None
    assert read(study.rename(columns={"SNP": "MarkerName"}), panel=panel).n == 3000


def test_a_panel_is_never_taken_for_a_matrix_of_squares():
    counts = np.where(R[60] < 0, 2 - G, G)[:, 45:75].copy()
    fields = {
        "sid": [*"abcdefghijklmnopqrstuvwxyzABCD"],
        "chromosome": ["1"] * 30,
        "bp_position": AT[:30],
    }
    panel = read_plink(write_bed(counts, allele_1=["A"] * 30, allele_2=["G"] * 30, **fields))
    z = 12 * np.corrcoef(counts.T)[15] * TURN[:30]
    with pytest.raises(SAID) as caught:
        GS(gram=panel, y_tilde=z)
    assert "r²" not in str(caught.value)


@pytest.mark.parametrize("kind", ["scores", "pip"])
@pytest.mark.parametrize("source", ["genotypes", "matrix"])
def test_plots_lie_along_the_genome(panel, kind, source):
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = GS(read_plink(panel), Y) if source == "genotypes" else GS(**read(table(), gram=R))
    ax = result.plot(figure.subplots(), kind=kind)
    picks = next(c for c in ax.collections if c.get_label() == "selected").get_offsets()
    assert_allclose(picks[:, 0], AT[SIGNALS] / 1e6)
    assert ax.get_xlabel() == "position on chromosome 1 (Mb)"


def test_chromosomes_are_drawn_in_their_order():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    result = GS(read_plink(write_bed(chromosome=np.repeat(["X", "10", "2"], P // 3))), Y)
    ax = result.plot(figure.subplots())
    assert [tick.get_text() for tick in ax.get_xticklabels()] == ["2", "10", "X"]
    picks = next(c for c in ax.collections if c.get_label() == "selected").get_offsets()
    assert np.abs(picks[:, :1] - ax.get_xticks()).argmin(axis=1).tolist() == [2, 0]


def test_the_names_of_neighbouring_picks_cover_nothing_in_the_pip_plot():
    figure = pytest.importorskip("matplotlib.figure").Figure((10, 4.8), layout="constrained")
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(300, 200))).add_prefix("a_long_name_")
    ax = GS(X, X.iloc[:, -15:].sum(axis=1) + rng.normal(size=300)).plot(
        figure.subplots(), kind="pip"
    )
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in ax.texts]
    assert len(boxes) >= 15
    for box in boxes:
        assert box.count_overlaps(boxes) == 1
        assert ax.transData.transform((0, 1))[1] < box.y0 < box.y1 < ax.bbox.y1 + 1


def test_scores_that_are_all_0_select_nothing(panel):
    assert GS(**read(table(Z=0.0), panel=panel)).selected == []


def test_a_fault_in_a_column_that_only_serves_as_a_check_does_no_harm(panel):
    study = table(N="1.223.782", BETA=["failed", *BETA[1:]], SE=[-1, *SE[1:]], FRQ="<0.01")
    assert_array_equal(read(study, panel=panel, n=N).y_tilde, Z)
