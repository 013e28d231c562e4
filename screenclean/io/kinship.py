"""A matrix of relatedness, as GEMMA, PLINK and GCTA write it, or as any table."""

import os
import re
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import counted
from screenclean.io.correlations import mirrored, parse_matrix
from screenclean.io.plink import read_fields, sample_labels
from screenclean.io.tables.files import ReadOptions, contents, naming
from screenclean.numerics.stacks import Floats

_WITH_IDENTIFIERS = re.compile(r"(.+\.(rel|grm|king|mibs))(\.(?:bin|gz|sp|id))?")
_NO_KINSHIP = {
    r"\.m?dist(\.bin|\.gz)?": "distances. Write relatedness with plink --make-rel",
    r"\.kin0?|\.genome(\.gz)?": "a table of pairs. Write the matrix with plink2 --make-rel",
    r"\.grm\.N\.bin": "counts of variants. Give the .grm.bin file beside it",
}
# The value of a sample with itself, in the formats whose triangle may lack the diagonal.
_OWN = {"king": 0.5, "mibs": 1.0}


def read_kinship(path: str | os.PathLike[str]) -> pd.DataFrame | Floats:
    """Read how closely each two samples are related, for `kinship` of `GS`.

    Parameters
    ----------
    path : str or Path
        GEMMA's .cXX.txt or .sXX.txt. PLINK's .rel, .king or .mibs, as text or binary and in any
        shape, or GCTA's .grm.bin, .grm.gz or .grm.sp, each with its .id file beside it. Or a square
        table, .npy file or R matrix.

    Returns
    -------
    DataFrame or ndarray
        Labelled as `read_plink` labels its rows; an array if the file has no labels, as GEMMA's
        have not. KING's coefficients are doubled, so that a sample has 1 with itself.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = Path(folder, "study.king").write_text("0.25\\n")
    ...     _ = Path(folder, "study.king.id").write_text("#IID\\nmother\\nson\\n")
    ...     read_kinship(f"{folder}/study.king")
            mother  son
    mother     1.0  0.5
    son        0.5  1.0
    """
    source = os.path.expanduser(path)
    with naming(source):
        for suffix, what in _NO_KINSHIP.items():
            if re.fullmatch(f".+({suffix})", source):
                raise ValueError(f"It holds {what}.")
        data, known = contents(source), _WITH_IDENTIFIERS.fullmatch(source)
        if known and known[3] == ".id":
            raise ValueError("It only names the samples. Give the matrix that lies beside it.")
        if known and (beside := Path(f"{known[1]}.id")).is_file():
            names = _identifiers(beside)
            values = _unpacked(data, known[2], known[3], len(names))
        elif known and (known[2] in ("grm", "king") or known[3] == ".bin"):
            raise ValueError(f"It cannot be read without {beside}, which names the samples.")
        else:
            values, names, *_ = mirrored(parse_matrix(data, ReadOptions()))
            values = values.toarray() if sparse.issparse(values) else values
    return values if names is None else pd.DataFrame(values, names, names, copy=False)


def _identifiers(path: Path) -> Any:
    """PLINK 2 writes a header, and no FID if there are no families."""
    fields = read_fields(path, 1, 2)
    if fields.iloc[0, 0] in ("#FID", "#IID"):
        fields = fields.iloc[1:, : 1 + (fields.iloc[0, 0] == "#FID")]
    return sample_labels(fields[0], fields[min(1, fields.shape[1] - 1)])


def _unpacked(data: bytes, kind: str, form: str | None, n: int) -> Floats:
    """The matrix of n samples. Its shape and precision are told by the size of the file."""
    if kind == "grm" and form != ".bin":
        return _from_pairs(data, n, form == ".sp")
    strict = n * (n - 1) // 2 if kind in _OWN else None
    shapes = (n * n, n * (n + 1) // 2, strict)
    if form == ".bin":
        width = 4 if len(data) / 4 in shapes else 8
        flat = np.frombuffer(data, f"<f{width}", len(data) // width)
    else:
        flat = np.concatenate([[], *(np.array(line.split(), float) for line in BytesIO(data))])
    if flat.size not in shapes:
        raise ValueError(
            f"Its {counted(flat.size, 'number')} are neither a square nor a triangle of the "
            f"{counted(n, 'sample')} in its .id file. Copy both files again."
        )
    lower = np.tri(n, k=-1 if flat.size == strict else 0, dtype=bool)
    values = np.eye(n) * _OWN.get(kind, 0)
    # PLINK's square0 has zeros above the diagonal.
    values[lower] = values.T[lower] = flat.reshape(n, n)[lower] if flat.size == n * n else flat
    return 2 * values if kind == "king" else values


def _from_pairs(data: bytes, n: int, thinned: bool) -> Floats:
    """GCTA's lines of two samples and, last, their value. Only the thinned form counts from 0."""
    lines = np.loadtxt(BytesIO(data), ndmin=2)
    i, j = lines[:, :2].astype(np.intp).T - (not thinned)
    if (min(i.min(), j.min()), max(i.max(), j.max())) != (0, n - 1) or not (
        thinned or len(lines) == n * (n + 1) // 2
    ):
        raise ValueError(
            f"Its pairs are not those of the {counted(n, 'sample')} in its .id file. Copy both "
            "files again."
        )
    values = np.zeros((n, n))
    values[i, j] = values[j, i] = lines[:, -1]
    return values
