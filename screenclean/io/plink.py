"""PLINK's binary genotypes: a .bed file, with its .bim and .fam."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from screenclean._optional import require
from screenclean._wording import counted
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.joins import unquoted
from screenclean.io.tables.text import decode

BED_MARK = b"\x6c\x1b\x01"
_FIELDS = 6


def read_plink(path: str | os.PathLike[str]) -> Genotypes:
    """Open PLINK genotypes, which `GS` then reads in blocks. Needs the `plink` extra.

    Parameters
    ----------
    path : str or Path
        The .bed file. The .bim and .fam files lie beside it.

    Returns
    -------
    Genotypes
        A variant whose name is ``.`` or repeated is called chromosome:position:allele1:allele2.

    Examples
    --------
    >>> import bed_reader, tempfile
    >>> from screenclean import GS
    >>> rng = np.random.default_rng(0)
    >>> counts = rng.binomial(2, 0.3, (200, 50)).astype(float)
    >>> folder = tempfile.TemporaryDirectory()
    >>> bed_reader.to_bed(f"{folder.name}/study.bed", counts)
    >>> table = pd.DataFrame({"IID": [f"iid{i + 1}" for i in range(200)]})
    >>> table["height"] = 2 * counts[:, 6] + rng.normal(size=200)
    >>> genotypes, traits = read_plink(f"{folder.name}/study.bed").join(table[::-1])
    >>> GS(genotypes, traits["height"]).selected
    ['sid7']
    >>> folder.cleanup()
    """
    bed_reader = require("bed_reader", "plink")
    bed, bim, fam = plink_files(path)
    with bed.open("rb") as stream:
        if stream.read(3) != BED_MARK:
            raise ValueError(
                f"{bed} is not in PLINK's variant-major format. Write it with plink --make-bed."
            )
    people, sites = _fields(fam), _fields(bim)
    n, p = len(people), len(sites)
    if (size := bed.stat().st_size) != (expected := 3 + p * -(-n // 4)):
        raise ValueError(
            f"{bed} has {size:,} bytes, but the {counted(n, 'sample')} of {fam.name} and the "
            f"{counted(p, 'variant')} of {bim.name} take {expected:,}. Copy all three files again."
        )
    file = bed_reader.open_bed(bed.resolve(), iid_count=n, sid_count=p)
    samples, variants = _samples(people), _variants(sites, bim)
    return Genotypes(samples, variants, file, np.arange(n), np.arange(p), np.zeros(p, dtype=bool))


def plink_files(path: str | os.PathLike[str]) -> tuple[Path, Path, Path]:
    """The .bed, .bim and .fam files that go by `path`, which may lack its suffix."""
    given = Path(path).expanduser()
    stem = given.with_suffix("") if given.suffix in (".bed", ".bim", ".fam") else given
    bed, bim, fam = (Path(f"{stem}{suffix}") for suffix in (".bed", ".bim", ".fam"))
    for file in (bed, bim, fam):
        if not file.is_file():
            raise FileNotFoundError(
                f"There is no file {file}. PLINK genotypes are a .bed, a .bim and a .fam file of "
                "one name."
            )
    return bed, bim, fam


def _fields(path: Path) -> pd.DataFrame:
    rows = []
    for number, line in enumerate(decode(path.read_bytes(), None).split("\n"), start=1):
        if len(cells := line.split()) not in (0, _FIELDS):
            raise ValueError(
                f"{path}: Line {number} has {counted(len(cells), 'field')}, and PLINK writes "
                f"{_FIELDS}. Mend it."
            )
        if cells:
            rows.append([unquoted(cell) for cell in cells] if '"' in line or "'" in line else cells)
    if not rows:
        raise ValueError(f"{path} is empty.")
    return pd.DataFrame(rows, dtype=object)


def _samples(fam: pd.DataFrame) -> pd.DataFrame:
    samples = pd.DataFrame({"FID": fam[0], "IID": fam[1]})
    labels = next((fam[j] for j in (1, 0) if fam[j].is_unique), fam[0] + " " + fam[1])
    return samples.set_axis(pd.Index(labels.tolist()))


def _variants(bim: pd.DataFrame, path: Path) -> pd.DataFrame:
    positions = pd.to_numeric(bim[3], errors="coerce")
    if positions.isna().any():
        raise ValueError(f"{path}: The position {bim[3][positions.isna()].iloc[0]!r} is no number.")
    names = bim[1].copy()
    if (vague := (names == ".") | names.duplicated(keep=False)).any():
        names[vague] = bim.loc[vague, 0].str.cat(bim.loc[vague, [3, 4, 5]], sep=":")
        turn = names.groupby(names).cumcount()
        names = names.where(turn == 0, names + "#" + (turn + 1).astype(str))
    columns = {"chromosome": bim[0], "position": positions, "allele1": bim[4], "allele2": bim[5]}
    return pd.DataFrame({"name": names, **columns})
