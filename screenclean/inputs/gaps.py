"""What is done about missing values: they are refused, filled in, or dropped with their rows."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from screenclean._wording import counted, listing
from screenclean.diagnostics import MissingDataWarning, warn
from screenclean.inputs.labels import Labels
from screenclean.inputs.tables import is_dask
from screenclean.numerics.gaps import absent
from screenclean.numerics.stacks import Mask, slices
from screenclean.options.spelling import option, worded

# Numbers in a block that is searched for gaps.
_BLOCK = 2**20


class Gaps(NamedTuple):
    """The rows that have a missing value, and the number of these in each of the columns."""

    rows: Mask
    counts: NDArray[np.int64]
    names: Sequence[Hashable]

    @classmethod
    def of(cls, marks: Mask, names: Sequence[Hashable], used: Mask) -> "Gaps":
        """The gaps that `marks` has in the rows `used`."""
        marks = marks & used[:, None]
        return cls(np.asarray(marks.any(axis=1)), marks.sum(axis=0), names)

    @classmethod
    def of_columns(cls, values: Any, names: Sequence[Hashable], used: Mask) -> "Gaps":
        """The gaps of a small array, or of a frame of any contents."""
        if isinstance(values, np.ndarray):
            return cls.of(absent(values), names, used)
        from screenclean.inputs.formulas.columns import find_gaps

        return cls.of(find_gaps(values), names, used)

    @classmethod
    def of_table(cls, X: Any, labels: Labels, used: Mask) -> "Gaps":
        """The gaps of X in the rows `used`, found a block at a time."""
        rows, counts = np.zeros(X.shape[0], bool), np.zeros(X.shape[1], np.int64)
        for (down, across), (found, number) in _search(X, used):
            rows[down] |= found
            counts[across] += number
        return cls(rows, counts, labels.named(range(X.shape[1])))

    def joined(self, other: "Gaps") -> "Gaps":
        """The gaps of both sets of columns."""
        counts = np.concatenate([self.counts, other.counts])
        return Gaps(self.rows | other.rows, counts, [*self.names, *other.names])

    def worst(self) -> list[Hashable]:
        """The columns that have gaps, those with the most first."""
        order = np.argsort(-self.counts, kind="stable")
        return [self.names[j] for j in order[: np.count_nonzero(self.counts)]]


def _search(X: Any, used: Mask) -> list[tuple[tuple[slice, slice], tuple[Mask, Any]]]:
    n, p = X.shape
    if is_dask(X):
        import dask

        from screenclean.designs.distributed import plain_chunks

        X = plain_chunks(X)
        down, across = (np.cumsum([0, *sizes]) for sizes in X.chunks)
        jobs = [
            ((rows := slice(*down[i : i + 2]), slice(*across[j : j + 2])), block, used[rows])
            for (i, j), block in np.ndenumerate(X.to_delayed())
        ]
        found = dask.compute(*(dask.delayed(_in_block)(*job[1:]) for job in jobs))
        return [(job[0], result) for job, result in zip(jobs, found, strict=True)]
    if sparse.issparse(X):
        return [((slice(None), slice(None)), _in_block(X, used))]
    if isinstance(X, np.ndarray) and X.flags.c_contiguous:
        blocks = [(rows, slice(None)) for rows in slices(n, p, _BLOCK)]
    else:
        blocks = [(slice(None), columns) for columns in slices(p, n, _BLOCK)]
    return [(at, _in_block(X[at], used[at[0]])) for at in blocks]


def _in_block(block: Any, used: Mask) -> tuple[Mask, Any]:
    if sparse.issparse(block):
        entries = block.tocoo(copy=False)
        bad = absent(entries.data) & used[entries.row]
        rows = np.bincount(entries.row[bad], minlength=block.shape[0]) > 0
        return rows, np.bincount(entries.col[bad], minlength=block.shape[1])
    marks = absent(block) & used[:, None]
    return np.asarray(marks.any(axis=1)), marks.sum(axis=0)


@dataclass(frozen=True)
class Policy:
    """Whether the gaps of the candidates are filled, and whether rows with others are dropped."""

    fill: bool
    drop: bool

    @classmethod
    def of(cls, missing: Any) -> "Policy":
        """Read the argument `missing`."""
        words = list(missing) if isinstance(missing, list | tuple | set) else [missing]
        if sorted(map(str, words)) not in (["raise"], ["mean"], ["drop"], ["drop", "mean"]):
            raise ValueError(
                f'missing must be "raise", "mean", "drop" or ("mean", "drop"), not {missing!r}.'
            )
        return cls("mean" in words, "drop" in words)

    def rows(
        self, used: Mask, fixed: Gaps, candidates: Gaps | None, labels: Labels
    ) -> tuple[Mask, tuple[str, ...]]:
        """The rows to fit among those `used`, and a note on the others.

        `fixed` are the gaps that are never filled: of the response, covariates and weights.
        """
        gaps = fixed if self.fill or candidates is None else fixed.joined(candidates)
        lost, n = int(gaps.rows.sum()), int(used.sum())
        notes = () if used.all() else (f"Left out {counted(used.size - n, 'row')} of weight 0.",)
        if not lost:
            return used, notes
        if empty := [name for name, k in zip(gaps.names, gaps.counts, strict=False) if k == n]:
            leave = worded("Leave it out", command="Leave it out with --exclude")
            raise ValueError(f"Column {listing(empty)} has no values. {leave}, or choose another.")
        share = f"{lost:,} of {counted(n, 'row')}"
        if self.drop and n - lost > 2:
            return used & ~gaps.rows, (*notes, f"Dropped {share} for missing values.")
        if self.drop:
            fault = f"{share} have a missing value, most often in {listing(gaps.worst())}"
        else:
            number, names = counted(int(gaps.counts.sum()), "missing value"), gaps.worst()
            where = labels.at(np.flatnonzero(gaps.rows))
            fault = f"The data has {number}, in {listing(names)} {where}"
            fault = f"y has {number}, {where}" if names == ["y"] else fault
        only_fixed = gaps.counts.sum() == fixed.counts.sum()
        raise ValueError(f"{fault}. {self._remedy(n, lost, int(fixed.rows.sum()), only_fixed)}")

    def _remedy(self, n: int, lost: int, unfillable: int, only_fixed: bool) -> str:
        if n - unfillable <= 2:
            return "Only candidates are filled in, so choose another response or other covariates."
        drop = f"{lost:,} of {counted(n, 'row')}"
        both, dropping = option("missing", ("mean", "drop")), option("missing", "drop")
        if only_fixed:
            how = both if self.fill else dropping
            return f"Only candidates are filled in, so drop {drop} with {how}."
        fill = f"Fill them in with {option('missing', 'mean')}"
        if unfillable:
            fill = (
                f"Fill in the candidates, and drop the {counted(unfillable, 'row')} with other "
                f"gaps, by {both}"
            )
        return f"{fill}. Or drop {drop} with {dropping}." if lost <= n / 2 else f"{fill}."


def by_means(code: float | None) -> str:
    """How numbers were filled, in the words of `report_filling`."""
    return "with the mean" + ("" if code is None else f", counting the code {code:g} as missing")


def report_filling(counts: NDArray[Any], n: int, names: Any, how: str) -> tuple[str, ...]:
    """A note on the gaps that were filled in each column of n rows; warn of mostly empty ones.

    `names` gives the names of the columns at some positions.
    """
    if not counts.any():
        return ()
    if (empty := np.flatnonzero(counts > n / 2)).size:
        warn(
            f"More than half of the values of {listing(names(empty))} are missing, and were "
            "filled in, so an effect there is easily missed. Consider leaving such columns out.",
            MissingDataWarning,
        )
    total, columns = int(counts.sum()), int(np.count_nonzero(counts))
    return (f"Filled {counted(total, 'missing value')} in {counted(columns, 'column')} {how}.",)
