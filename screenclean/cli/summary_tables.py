"""From a table of scores and a Gram matrix to the arguments of `GS`."""

import re
from collections import Counter
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import listing
from screenclean.cli import columns
from screenclean.cli.messages import tell
from screenclean.io.tables.grid import Table, default_names


def summary_inputs(scores: Table, gram: Table, column: str, names: str | None) -> dict[str, Any]:
    """The matrix and the scores in one order: by name if both have names, else by position."""
    z = scores.frame[columns.find_column(scores, column, "--scores")]
    values = _numbers(scores, z.to_frame(), "the scores")[:, 0]
    matrix, known = _matrix(gram)
    if len(matrix) != len(values):
        raise ValueError(
            f"There are {len(values):,} scores and --gram has {len(matrix):,} variables. Give "
            "both for the same variables."
        )
    labels = _labels(scores, names, known)
    for found in (labels, known):
        if repeated := [name for name, count in Counter(found or ()).items() if count > 1]:
            raise ValueError(f"More than one variable is named {listing(repeated)}. Rename them.")
    if labels and known:
        order = pd.Index(labels).get_indexer(known)
        if (order < 0).any():
            raise ValueError(
                f"--gram has the variable {listing(np.array(known)[order < 0])}, and the scores "
                f"have not; theirs are {listing(labels, 3)}. Use the same names, or see --names."
            )
        values = values[order]
    else:
        tell("note", "Paired the scores with --gram by position, as they do not both have names.")
    index = known or labels or default_names(len(values))
    return {"gram": pd.DataFrame(matrix, index, index), "y_tilde": pd.Series(values, index)}


def _numbers(table: Table, frame: pd.DataFrame, what: str) -> np.ndarray:
    for position, dtype in enumerate(frame.dtypes):
        if dtype.kind not in "biuf":
            columns.check_numbers(table, frame.iloc[:, position], f"Mend {what}.")
    values = frame.to_numpy(dtype=np.float64, na_value=np.nan)
    bad = pd.DataFrame(~np.isfinite(values), frame.index, frame.columns)
    columns.refuse_cells(table, bad, "missing or infinite value", f"Mend {what}.")
    return values


def _matrix(gram: Table) -> tuple[np.ndarray, list[str] | None]:
    """The square matrix, with its rows in the order of its columns, and its names."""
    frame, rows = gram.frame, gram.row_names
    if rows is None and frame.shape[1] == len(frame) + 1 and frame.dtypes.iloc[0] == "object":
        frame, rows = frame.iloc[:, 1:], frame.iloc[:, 0].astype(str).tolist()
    if frame.shape[1] != len(frame):
        raise ValueError(
            f"--gram must be square, and has {len(frame):,} rows and {frame.shape[1]:,} columns."
        )
    matrix, header = _numbers(gram, frame, "--gram"), frame.columns.tolist()
    if rows and sorted(rows) == sorted(header) and len(set(rows)) == len(rows):
        return matrix[pd.Index(rows).get_indexer(header)], _real_names(header)
    # R alters column names that are not syntactic, and leaves row names alone.
    return matrix, _real_names(rows) or _real_names(header)


def _labels(scores: Table, names: str | None, known: list[str] | None) -> list[str] | None:
    """The variables' names beside the scores: the column given, or the best of those with text."""
    frame = scores.frame
    if names is not None:
        return frame[columns.find_column(scores, names, "--names")].astype(str).tolist()
    texts = [
        column.astype(str).tolist() for _, column in frame.select_dtypes(exclude="number").items()
    ]
    candidates = [found for found in (_real_names(scores.row_names), *texts) if found]
    wanted = set(known or ())
    best = max(candidates, key=lambda c: (len(wanted.intersection(c)), len(set(c))), default=None)
    # Text with many repeats, such as alleles, is not a list of names.
    return best if best and len(set(best)) > len(best) / 2 else None


def _real_names(names: list[str] | None) -> list[str] | None:
    """`names`, unless they only count the positions, as R's and pandas' defaults do."""
    counts = [re.sub(r"^(V|X|.*\.)(?=\d+$)", "", name) for name in names or ()]
    positions = [str(i) for i in range(len(counts) + 1)]
    return None if counts in (positions[1:], positions[:-1]) else names
