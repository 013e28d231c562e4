"""Which score belongs to which row of a matrix: by name, or by position."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from screenclean._wording import counted, listing
from screenclean.numerics.stacks import Indices
from screenclean.options.spelling import named, option

# What files have in place of a name.
_NAMELESS = frozenset(["", ".", "-", "#na", "#n/a", "na", "n/a", "nan", "<na>", "none", "null"])


class Pairs(NamedTuple):
    """The `rows` of the scores that go with `columns` of the matrix, and what they are called."""

    rows: Indices
    columns: Indices
    names: list[str]
    notes: list[str]


def by_name(ours: Any, theirs: Any) -> tuple[Indices, Indices]:
    """The positions of the names that two pandas indexes share, in the order of the second."""
    for side, index, other in (("scores", ours, theirs), ("matrix", theirs, ours)):
        repeated = index[index.duplicated() & index.isin(other) & ~index.isna()].unique()
        if len(repeated):
            raise ValueError(
                f"More than one variable of the {side} is named {listing(repeated)}, so they "
                "cannot be paired by name. Rename them, or put both in the same order."
            )
    shared = np.flatnonzero(ours.isin(theirs) & ~ours.isna())
    found = ours[shared].get_indexer(theirs)
    return shared[found[found >= 0]], np.flatnonzero(found >= 0)


def overlap_notes(ours: Any, theirs: Any, rows: Indices, columns: Indices) -> list[str]:
    """A note on the variables that only one side has."""
    parts = [
        f"{counted(len(rest), 'variable')} without {lack} ({listing(rest, 3)})"
        for index, kept, lack in ((ours, rows, "correlations"), (theirs, columns, "a score"))
        if len(rest := index.delete(kept))
    ]
    used = f"Used the {counted(rows.size, 'variable')} that the scores and the matrix share"
    return [f"{used}, and left out {' and '.join(parts)}."] if parts else []


def pair(candidates: Sequence[list[str]], known: list[str] | None, count: int, p: int) -> Pairs:
    """Pair `count` scores, which one of `candidates` may name, with a matrix of p variables."""
    import pandas as pd

    wanted = {name for name in known or () if not is_nameless(name)}
    # Two lists that only count say nothing, and one may count from 0 and the other from 1.
    usable = [
        c for c in candidates if not (_counts(c) and _counts(known) and c[0] != (known or c)[0])
    ]
    usable = [c for c in usable if not (c[0].isdecimal() and _counts(c) and count != p)]
    best = max(usable, key=lambda c: len(wanted.intersection(c)), default=[])
    # Text with many repeats, such as alleles, is not a list of names.
    real = [c for c in candidates if not _counts(c) and _is_varied(c)]
    own = max(real, key=lambda c: (not c[0].isdecimal(), len(set(c))), default=None)
    every = np.arange(p)
    if known and best == known:
        return Pairs(every, every, _distinct(own if own and _counts(known) else known), [])
    # A few whole numbers, such as counts, meet a matrix's numbering by chance.
    shared = len(wanted.intersection(best))
    if known and shared and (shared > min(count, p) / 2 or not best[0].isdecimal()):
        ours, theirs = (pd.Index([None if is_nameless(n) else n for n in c]) for c in (best, known))
        rows, columns = by_name(ours, theirs)
        notes = overlap_notes(pd.Index(best), pd.Index(known), rows, columns)
        return Pairs(rows, columns, [known[j] for j in columns], notes)
    theirs = None if known is None or _counts(known) or not wanted else known
    if own and theirs:
        raise ValueError(
            f"The matrix and the scores have no name in common: {listing(theirs, 3)} against "
            f"{listing(own, 3)}. Use the same names, or choose their column with {option('names')}."
        )
    if count != p:
        raise ValueError(
            f"There are {count:,} scores and {named('gram')} has {p:,} variables. Give both for "
            "the same variables, or both with names."
        )
    note = "Paired the scores with the matrix by position, as they do not both have names."
    return Pairs(every, every, _distinct(theirs or own or [f"V{j + 1}" for j in every]), [note])


def is_nameless(name: str) -> bool:
    """Whether a label only says that there is none."""
    return name.casefold() in _NAMELESS


def _is_varied(names: list[str]) -> bool:
    given = [name for name in names if not is_nameless(name)]
    return len(set(given)) > len(given) / 2


def _distinct(names: list[str]) -> list[str]:
    """`names`, with the row's number for those that are absent or repeated."""
    import pandas as pd

    repeated = pd.Index(names).duplicated(keep=False)
    return [
        f"row {row}" if is_nameless(name) else f"{name} (row {row})" if again else name
        for row, (name, again) in enumerate(zip(names, repeated, strict=True), start=1)
    ]


def _counts(names: list[str] | None) -> bool:
    """Whether `names` only count the positions, as R's and pandas' defaults do."""
    numbers = [re.sub(r"^(V|X|.*\.)(?=\d+$)", "", name) for name in names or ()]
    positions = [str(i) for i in range(len(numbers) + 1)]
    return numbers in (positions[1:], positions[:-1])
