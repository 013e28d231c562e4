"""R's data files, read and written without R."""

import gzip
import os
from pathlib import Path
from typing import Any

from screenclean.io.atomic import atomic_path
from screenclean.io.r.decode import decode
from screenclean.io.r.encode import encode

_WORKSPACE_SUFFIXES = (".rdata", ".rda")


def read_r(path: str | os.PathLike[str]) -> Any:
    """Read an .rds, .RData or .rda file. R is not needed, and no R code is run.

    Parameters
    ----------
    path : str or path
        A file from R's ``saveRDS`` or ``save``.

    Returns
    -------
    object
        The value in an .rds file, or a dict by name of those in an .RData or .rda file. Vectors
        and matrices become arrays (``csc_array`` if sparse), or Series and DataFrames if they
        have names. Lists become lists, or dicts if they have names. A matrix ``m`` inside a data
        frame becomes the columns ``m.a``, ``m.b``, and so on. What only R can use, such as a
        function, leaves a placeholder.

    Warns
    -----
    ScreenCleanWarning
        If some data could not be read, or numbers are codes with labels, as from SPSS.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "study.rds")
    ...     write_rds(path, {"z": [0.5, -4.0], "n": 120})
    ...     read_r(path)["z"]
    array([ 0.5, -4. ])
    """
    file = Path(path).expanduser()
    value = decode(file.read_bytes(), os.fspath(path))
    return {} if value is None and file.suffix.lower() in _WORKSPACE_SUFFIXES else value


def write_rds(path: str | os.PathLike[str], value: Any, *, as_matrix: bool = False) -> None:
    """Write a value for R's ``readRDS``. If that fails, an existing file is left as it was.

    Parameters
    ----------
    path : str or path
        The file to write.
    value : object
        A number, text, an array, a sparse matrix, a Series, a DataFrame, a list or dict of
        these, or a result of `GS` or `treatment_effect`, which becomes a named list.
    as_matrix : bool
        Write a DataFrame as a matrix with dimnames, not as a data frame.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import pandas as pd
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "doses.rds")
    ...     write_rds(path, pd.DataFrame({"dose": [1.5, 3.0]}, index=["low", "high"]))
    ...     read_r(path)
          dose
    low    1.5
    high   3.0
    """
    if Path(path).suffix.lower() in _WORKSPACE_SUFFIXES:
        raise ValueError(f"R's load() could not open {path}, as it holds one value; name it .rds.")
    content = gzip.compress(encode(value, as_matrix=as_matrix), compresslevel=6, mtime=0)
    with atomic_path(path) as scratch:
        scratch.write_bytes(content)
