"""The columns of a formula's terms: their names, the memory that they take, and their values."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from math import prod
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from screenclean.inputs.formulas.algebra import COLUMN_BYTES, RightSide, with_every_level
from screenclean.inputs.formulas.variables import Variable
from screenclean.numerics.memory import require_memory
from screenclean.terms import Terms

# A matrix of more entries than this is sparse, if so small a share of them is not zero.
_LARGE, _THIN = 2**22, 0.1
# The bytes of an entry that is stored sparsely, with the copies that are made on the way.
_SPARSE_BYTES = 32


class Part(NamedTuple):
    """One of the columns that a variable is coded as."""

    variable: int
    every_level: bool = False
    place: int = 0


Variables = dict[int, Variable | str]
Column = tuple[Part, ...]


def lay_out(
    right: RightSide, variables: Variables, n: int
) -> tuple[list[str], list[Column], Terms]:
    """The name and the parts of each column; within a term, the first variable varies fastest."""
    factors = {k for k, v in variables.items() if isinstance(v, Variable) and v.spans_intercept}

    @cache
    def columns(number: int, every_level: bool) -> list[tuple[str, Part]]:
        variable = variables[number]
        if isinstance(variable, str):
            return [(variable, Part(number))]
        return [
            (f"{variable.node}{suffix}", Part(number, every_level, place))
            for place, suffix in enumerate(variable.suffixes(every_level))
        ]

    complete = with_every_level(right.terms, factors, right.intercept)
    choices = [
        [columns(number, number in full) for number in reversed(term)]
        for term, full in zip(right.terms, complete, strict=True)
    ]
    shown = [str(node) for node in right.variables]
    titles = [":".join(shown[number] for number in term) for term in right.terms]
    widths = [prod(map(len, groups)) for groups in choices]
    filled = sum(
        width * _density([group[0][1] for group in groups], variables)
        for width, groups in zip(widths, choices, strict=True)
        if width
    )
    # Columns that are taken as they stand are in memory already.
    if made := [k for k, term in enumerate(right.terms) if titles[k] != variables[term[0]]]:
        total, widest = sum(widths), max(made, key=widths.__getitem__)
        each = (
            _SPARSE_BYTES * filled
            if _is_sparse(n, total, filled)
            else 8 * sum(widths[k] for k in made)
        )
        require_memory(
            n * each + COLUMN_BYTES * total,
            f"The formula's {total:,} columns, {widths[widest]:,} of them for {titles[widest]},",
            "Leave out that term or others like it, or merge some levels.",
        )
    names, parts = [], []
    for groups in choices:
        for combination in product(*groups):
            texts, places = zip(*combination[::-1], strict=True)
            names.append(":".join(texts))
            parts.append(places)
    owner = np.repeat(np.arange(len(widths)), widths)
    return names, parts, Terms.of_products(titles, owner, right.terms)


def _levels(part: Part, variables: Variables) -> int:
    """The number of levels of the factor that a part is an indicator of; or else 0."""
    variable = variables[part.variable]
    factor = None if isinstance(variable, str) else variable.factor
    return len(factor.levels) if factor and factor.indicates(part.every_level) else 0


def _density(column: Sequence[Part], variables: Variables) -> float:
    return 1 / prod(_levels(part, variables) or 1 for part in column)


def _is_sparse(n: int, p: int, filled: float) -> bool:
    return n * p > _LARGE and filled < _THIN * p


def fill(
    columns: Sequence[Column], variables: Variables, read: Callable[[int], np.ndarray], n: int
) -> Any:
    """The matrix of some columns, sparse if that pays. `read` is as `Variable.read`."""

    def values(part: Part, rows: Any) -> np.ndarray:
        variable, found = variables[part.variable], read(part.variable)
        if isinstance(variable, str):
            return found[rows]
        return variable.coded(found[rows], part.every_level, part.place)

    if not _is_sparse(n, len(columns), sum(_density(column, variables) for column in columns)):
        matrix = np.ones((len(columns), n))
        for row, column in zip(matrix, columns, strict=True):
            for part in column:
                row *= values(part, slice(None))
        return matrix.T

    @cache
    def by_level(number: int, levels: int) -> list[np.ndarray]:
        ends = np.cumsum(np.bincount(read(number), minlength=levels))
        return np.split(np.argsort(read(number), kind="stable"), ends)

    def entries(column: Column) -> tuple[np.ndarray, np.ndarray]:
        levels, (number, every_level, place) = max((_levels(p, variables), p) for p in column)
        rows = by_level(number, levels)[place + (not every_level)] if levels else np.arange(n)
        found = prod((values(part, rows) for part in column), start=np.ones(rows.size))
        return found[found != 0], rows[found != 0]

    data, rows = zip(*map(entries, columns), strict=True)
    stored = np.concatenate(data), np.concatenate(rows), np.cumsum([0, *map(len, rows)])
    return sparse.csc_array(stored, shape=(n, len(columns)))
