"""Relatedness as PLINK and GEMMA write it, against its definition."""

from pathlib import Path

import bed_reader
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from screenclean import read_plink, write_rds
from screenclean.io.kinship import read_kinship
from tests.genetics.tools import call

N, P = 60, 200
G = np.random.default_rng(0).binomial(2, 0.4, (N, P)).astype(float)
IDS = [f"{3 * i + 7:03}" for i in range(N)]
CENTRED, GAPS = G - G.mean(axis=0), np.abs(G[:, None] - G)
SCALED = CENTRED / np.sqrt(G.mean(axis=0) * (1 - G.mean(axis=0) / 2))
HETEROZYGOUS = (G == 1).sum(axis=1)
EXPECTED = {
    "rel": SCALED @ SCALED.T / P,
    "grm": SCALED @ SCALED.T / P,
    "mibs": 1 - GAPS.mean(axis=2) / 2,
    "king": 1 - (GAPS**2).sum(axis=2) / (2 * np.minimum.outer(HETEROZYGOUS, HETEROZYGOUS)),
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    given = {"iid": IDS, "chromosome": ["1"] * P, "pheno": G[:, 0] + 0.5}
    bed_reader.to_bed("g.bed", G, given, num_threads=1)


@pytest.mark.parametrize(
    ("command", "suffix"),
    [
        ("plink1.9 --make-rel", "rel"),
        ("plink1.9 --make-rel square0 gz", "rel.gz"),
        ("plink1.9 --make-rel triangle bin4", "rel.bin"),
        ("plink1.9 --make-grm-bin", "grm.bin"),
        ("plink1.9 --make-grm-gz", "grm.gz"),
        ("plink1.9 --distance ibs", "mibs"),
        ("plink1.9 --distance ibs triangle bin4", "mibs.bin"),
        ("plink2 --make-rel square", "rel"),
        ("plink2 --make-rel bin", "rel.bin"),
        ("plink2 --make-grm-list", "grm"),
        ("plink2 --make-king", "king"),
        ("plink2 --make-king square", "king"),
        ("plink2 --make-king triangle bin", "king.bin"),
    ],
)
def test_plinks_files(command, suffix):
    call(f"{command} --bfile g --out k")
    found = read_kinship(f"k.{suffix}")
    assert found.index.equals(read_plink("g").samples.index)
    assert found.columns.tolist() == IDS
    assert_allclose(found, EXPECTED[suffix.split(".")[0]], atol=1e-5)


@pytest.mark.parametrize(("kind", "name", "scale"), [(1, "cXX", 1), (2, "sXX", G.std(axis=0))])
def test_gemmas_files(kind, name, scale):
    call(f"gemma -bfile g -gk {kind} -o k")
    found, columns = read_kinship(f"output/k.{name}.txt"), CENTRED / scale
    assert isinstance(found, np.ndarray)
    assert_allclose(found, columns @ columns.T / P, atol=1e-8)


@pytest.mark.parametrize(
    "write",
    [
        lambda frame: frame.to_csv("k"),
        lambda frame: frame[::-1].to_csv("k", sep=";", decimal=",", index_label="id"),
        lambda frame: frame.to_csv("k", sep="\t", index=False),
        lambda frame: frame.where(np.tri(N) > 0).to_csv("k"),
        lambda frame: write_rds("k", frame),
    ],
)
@pytest.mark.parametrize("names", [IDS, [f"s-{i}" for i in IDS], [str(i + 1) for i in range(N)]])
def test_a_labelled_table_keeps_its_labels_and_its_scale(write, names):
    frame = pd.DataFrame(EXPECTED["king"] / 2, names, names)
    write(frame)
    found = read_kinship("k")
    assert sorted(found.index) == sorted(names)
    assert_allclose(found.loc[names, names], frame)


def test_a_thinned_matrix_and_families_that_share_identifiers():
    Path("k.grm.sp").write_text("0 0 1.1\n1 1 0.9\n2 0 0.5\n2 2 1\n")
    Path("k.grm.id").write_text("a 1\na 2\nb 1\n")
    found = read_kinship("k.grm.sp")
    assert found["a 1"].to_dict() == {"a 1": 1.1, "a 2": 0, "b 1": 0.5}


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("k.rel", "1\n0 1\n", "neither a square nor a triangle of the 3 samples"),
        ("k.grm", "1 1 9 1\n2 1 9 0\n3 3 9 1\n", "not those of the 3 samples"),
        ("k.king", "0.1\n", "without k.king.id"),
        ("k.mdist", "0.1\n", "holds distances"),
        ("k.rel.id", "a\n", "only names the samples"),
    ],
)
def test_what_is_no_whole_kinship_is_refused(name, text, message):
    for kind in ("rel", "grm"):
        Path(f"k.{kind}.id").write_text("a\nb\nc\n")
    Path(name).write_text(text)
    with pytest.raises(ValueError, match=f"{name}: .*{message}"):
        read_kinship(name)
