"""PLINK's binary genotypes: a .bed file, with its .bim and .fam."""

import os
from pathlib import Path

import numpy as np
import pandas as pd

from screenclean._optional import require
from screenclean._wording import counted, listing
from screenclean.diagnostics import ScreenCleanWarning, warn
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.joins import unquoted
from screenclean.io.tables.text import decode

BED_MARK = b"\x6c\x1b\x01"
_OTHER_FORMATS = {".pgen": "pfile", ".ped": "pedmap", ".vcf": "vcf", ".vcf.gz": "vcf"}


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
    people, sites = read_fields(fam, 2, 2), read_fields(bim, 5, 6)
    # The centimorgans may be left out.
    sites = sites.set_axis([0, 1, 3, 4, 5] if sites.shape[1] == 5 else range(6), axis=1)
    n, p = len(people), len(sites)
    if (size := bed.stat().st_size) != (expected := 3 + p * -(-n // 4)):
        raise ValueError(
            f"{bed} has {size:,} bytes, but the {counted(n, 'sample')} of {fam.name} and the "
            f"{counted(p, 'variant')} of {bim.name} take {expected:,}. Copy all three files again."
        )
    file = bed_reader.open_bed(bed.resolve(), iid_count=n, sid_count=p)
    samples = pd.DataFrame({"FID": people[0], "IID": people[1]})
    samples, variants = samples.set_axis(sample_labels(people[0], people[1])), _variants(sites, bim)
    if (barred := variants["position"].to_numpy() < 0).any():
        names = listing(variants["name"][barred])
        warn(f"Left out {names}, as PLINK does for a negative position.", ScreenCleanWarning)
    whole = Genotypes(samples, variants, file, np.arange(n), np.arange(p), np.zeros(p, dtype=bool))
    return whole._with_variants(~barred)


def plink_files(path: str | os.PathLike[str]) -> tuple[Path, Path, Path]:
    """The .bed, .bim and .fam files that go by `path`, which may lack its suffix."""
    given = Path(path).expanduser()
    stem = given.with_suffix("") if given.suffix in (".bed", ".bim", ".fam") else given
    for ending, flag in _OTHER_FORMATS.items():
        name = str(stem).removesuffix(ending)
        if Path(name + ending).is_file() and not Path(f"{stem}.bed").is_file():
            raise ValueError(
                f"Only .bed genotypes are read, not {ending}. Convert them: plink2 --{flag} "
                f"{name}{ending * (flag == 'vcf')} --max-alleles 2 --make-bed --out {name}"
            )
    bed, bim, fam = (Path(f"{stem}{suffix}") for suffix in (".bed", ".bim", ".fam"))
    for file in (bed, bim, fam):
        if not file.is_file():
            raise FileNotFoundError(
                f"There is no file {file}. PLINK genotypes are a .bed, a .bim and a .fam file of "
                "one name."
            )
    return bed, bim, fam


def read_fields(path: Path, least: int, most: int) -> pd.DataFrame:
    """The first words of each line: as many as the first line has, from `least` to `most`."""
    rows: list[list[str]] = []
    for number, line in enumerate(decode(path.read_bytes(), None).split("\n"), start=1):
        if not (cells := line.split()[: len(rows[0]) if rows else most]):
            continue
        if len(cells) < (wanted := len(rows[0]) if rows else least):
            raise ValueError(
                f"{path}: Line {number} has {counted(len(cells), 'field')}, not {wanted}. Mend it."
            )
        rows.append([unquoted(cell) for cell in cells] if '"' in line or "'" in line else cells)
    if not rows:
        raise ValueError(f"{path} is empty.")
    return pd.DataFrame(rows, dtype=object)


def sample_labels(families: pd.Series, own: pd.Series) -> pd.Index:
    """The IID, or else the FID, or else both: the first that tells all samples apart."""
    return pd.Index(
        next((c for c in (own, families) if c.is_unique), families + " " + own).tolist()
    )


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
    return pd.DataFrame({"name": names, **columns, "id": bim[1]})
