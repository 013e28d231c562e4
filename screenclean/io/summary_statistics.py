"""Published summary statistics, matched with a matrix or a reference panel."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import counted, listing
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.associations import Associations, spelled_columns
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.mistakes import SIGNIFICANT
from screenclean.inputs.pairing import is_nameless, pair
from screenclean.inputs.summary_checks import Reading
from screenclean.inputs.summary_statistics import NOTES, VARIANTS, part
from screenclean.inputs.variants import ABSENT, Match, described, keys, match
from screenclean.io.correlations import NamedMatrix, as_matrix, read_matrix
from screenclean.io.plink import read_plink
from screenclean.io.tables.files import ReadOptions, read_table
from screenclean.io.tables.grid import Table
from screenclean.numerics.stacks import Floats
from screenclean.options.spelling import option


@dataclass(frozen=True, eq=False, repr=False)
class SummaryStatistics(Mapping[str, Any]):
    """What `read_summary_statistics` returns. ``GS(**statistics)`` fits it.

    Attributes
    ----------
    gram : array, sparse matrix or Genotypes
        The correlations, or the panel, for the variants in use.
    y_tilde : Series
        Their scores, by name. With a panel, each is that of the panel's first allele.
    n : float, array or None
        The sample size, or that of each variant.
    table : DataFrame
        The rows of the table that are in use, as they were read.
    swapped, ambiguous, dropped : list of str
        The variants whose sign was changed, those that read alike on both strands (A/T and C/G)
        and follow the strand of the others, and those of the table that are not in use.
    notes : tuple of str
        All that was done, in words. The result of `GS` repeats them.
    """

    gram: Any
    y_tilde: pd.Series
    n: Any
    table: pd.DataFrame
    notes: tuple[str, ...]
    dropped: list[str] = field(default_factory=list)
    swapped: list[str] = field(default_factory=list)
    ambiguous: list[str] = field(default_factory=list)

    def __getitem__(self, key: str) -> Any:
        return {name: getattr(self, name) for name in self}[key]

    def __iter__(self) -> Iterator[str]:
        return iter(["gram", "y_tilde"] + ["n"] * (self.n is not None))

    def __len__(self) -> int:
        return len([*iter(self)])

    def __repr__(self) -> str:
        heading = f"Summary statistics of {counted(len(self.y_tilde), 'variable')}"
        return "\n".join([heading, *self.notes])


def read_summary_statistics(
    table: Any,
    *,
    panel: Any = None,
    gram: Any = None,
    scores: str | None = None,
    se: str | None = None,
    names: str | None = None,
    alleles: Sequence[str] | None = None,
    n: float | None = None,
) -> SummaryStatistics:
    """Read a study's associations, and match them with their correlations.

    The columns are recognised as PLINK, REGENIE, SAIGE, METAL and the GWAS Catalog name them.

    Parameters
    ----------
    table : str, Path or DataFrame
        With a row for each variant.
    panel : str, Path or Genotypes, optional
        PLINK genotypes, whose correlations are computed as they are needed. Variants are matched
        by identifier or position, and their alleles aligned. Needs the `plink` extra.
    gram : str, Path, array, sparse matrix or DataFrame, optional
        In place of `panel`: the correlations, as text, .npy, .npz or .rds. One triangle will do.
        They are matched by name if both have names, and otherwise by position. Names such as
        ``rs7_A_G`` or ``1:55:G:A`` are matched and aligned as a panel's variants are.
    scores : str, optional
        The column with the z-scores or, with `se`, with the effects or odds ratios.
    se : str, optional
        The column with the standard errors.
    names : str, optional
        The column with the identifiers; by default the one that matches the most variants.
    alleles : list of str, optional
        The column with the allele of the effect, and that with the other allele.
    n : float, optional
        The sample size; by default that of each variant, if the table has it.

    Returns
    -------
    SummaryStatistics
        A mapping with the arguments of `GS`, and with lists of the variants that were `swapped`,
        `dropped` or `ambiguous` in strand.

    Examples
    --------
    >>> from screenclean import GS
    >>> study = pd.DataFrame({"SNP": ["a", "c", "b", "d"], "BETA": [0.4, 0, 0.2, 0], "SE": 0.05})
    >>> ld = pd.DataFrame([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]], columns=["a", "b", "c"])
    >>> statistics = read_summary_statistics(study, gram=ld)
    >>> GS(**statistics).selected, statistics.dropped
    (['a'], ['d'])
    """
    if (panel is None) == (gram is None):
        raise TypeError(f"Give either {option('panel')} or {option('gram')}, but not both.")
    if isinstance(table, str | os.PathLike):
        options = ReadOptions(text=lambda found: [*spelled_columns(found), names or ""])
        table = read_table(os.path.expanduser(table), options)
    elif isinstance(table := as_pandas(table), pd.DataFrame):
        named = not isinstance(table.index, pd.RangeIndex)
        table = Table(table, [str(name) for name in table.index] if named else None)
    else:
        raise TypeError(f"table must be a path or a DataFrame, not a {type(table).__name__}.")
    source: NamedMatrix | Genotypes
    if isinstance(gram, str | os.PathLike):
        source = read_matrix(os.path.expanduser(gram), ReadOptions())
    elif gram is not None:
        source = as_matrix(gram)
    else:
        source = panel if isinstance(panel, Genotypes) else read_plink(panel)
    study = Associations(table.frame, table.row_names, list(table.notes))
    return combine(study, source, scores, se, names, alleles, n)


def combine(
    study: Associations,
    source: NamedMatrix | Genotypes,
    scores: str | None,
    se: str | None,
    names: str | None,
    alleles: Sequence[str] | None,
    n: float | None,
) -> SummaryStatistics:
    """Match a table with a matrix or a panel. The arguments are as in `read_summary_statistics`."""
    column, z = study.scores(scores, se)
    labels, columns = study.labels(names), study.allele_columns(alleles, column)
    if isinstance(source, NamedMatrix):
        source = _with_lone_variants(source, labels, z)
        study.notes += source.notes
        theirs = described(pd.DataFrame({"name": source.names or []}))
    else:
        theirs = described(source.variants)
    given = {"name": _best_names(labels, theirs) or [""] * z.size, **study.alleles(columns)}
    # Without alleles to confirm them, positions do not overrule the names that were asked for.
    if columns or names is None or isinstance(source, NamedMatrix):
        given |= study.sites(theirs["position"])
    ours = described(pd.DataFrame(given))
    if alleles and (theirs["allele1"] == "").all():
        raise ValueError(f"The matrix has no alleles to align with. Leave out {option('alleles')}.")
    if isinstance(source, NamedMatrix) and _are_plain(ours, theirs):
        rows, kept, used, notes = pair(labels, source.names, z.size, source.values.shape[0])
        found = Match(rows, kept, np.ones(rows.size), rows < 0, rows < 0, {})
    else:
        found = match(ours, theirs)
        used = theirs["shown"].iloc[found.columns].tolist()
        notes = _fates(found, ours, theirs, source)
    study.notes += notes
    gram = part(source.values if isinstance(source, NamedMatrix) else source, found.columns)
    signs, n = Reading(study, z, ours, theirs, found, gram).checked(columns, not alleles, n)
    y_tilde = pd.Series(z[found.rows] * signs, used, name="z")
    if isinstance(source, NamedMatrix):
        y_tilde.attrs[VARIANTS] = _places(ours, theirs, found, used)
    swapped, ambiguous = (y_tilde.index[mask].tolist() for mask in (signs < 0, found.ambiguous))
    table, dropped = study.frame.iloc[found.rows].set_axis(used), [*ours["shown"].drop(found.rows)]
    said = y_tilde.attrs[NOTES] = tuple(study.notes)
    return SummaryStatistics(gram, y_tilde, n, table, said, dropped, swapped, ambiguous)


def _with_lone_variants(matrix: NamedMatrix, labels: list[list[str]], z: Floats) -> NamedMatrix:
    """A list of pairs with the table's variants that it never names, as they have no partner."""
    listed = set(matrix.names or ())
    if not matrix.thinned or not labels:
        return matrix
    own = pd.Series(z, max(labels, key=lambda c: len(listed.intersection(c))))
    # A table of which the list has so little is of more of the genome.
    if (paired := own.index.isin(listed)).mean() < 0.1:
        return matrix
    lone = own[~paired & ~own.index.duplicated(False) & ~own.index.map(is_nameless).to_numpy(bool)]
    if (strong := lone.index[lone.abs() > SIGNIFICANT]).size:
        warn(
            f"The list of pairs never names {listing(strong)}, so each is taken as unrelated to "
            "all others. One that its genotypes only lacked may be selected for a neighbour's "
            "signal.",
            InconsistentSummaryWarning,
        )
    values = sparse.block_diag([matrix.values, sparse.eye_array(lone.size)], format="csr")
    note = [f"Kept {counted(lone.size, 'variant')} that no pair names."] * bool(lone.size)
    return NamedMatrix(values, [*(matrix.names or ()), *lone.index], (*matrix.notes, *note))


def _best_names(labels: list[list[str]], theirs: pd.DataFrame) -> list[str]:
    """The labels that identify the most variants; none if they only repeat a few words."""
    wanted = keys(theirs)

    def merit(names: list[str]) -> tuple[int, int]:
        distinct = set(names)
        shared = wanted & distinct or wanted & keys(described(pd.DataFrame({"name": [*distinct]})))
        return len(shared), len(distinct)

    best = max(labels, key=merit, default=[])
    return best if 2 * len(set(best)) > len(best) or merit(best)[0] else []


def _are_plain(ours: pd.DataFrame, theirs: pd.DataFrame) -> bool:
    """Whether names are only names, so that there are no variants to see through them."""
    spelt = any(
        (side["label"].str.upper() != side["name"].str.upper()).any() for side in (ours, theirs)
    )
    same = ours["name"].equals(theirs["name"]) and (theirs["allele1"] == "").all()
    return same or not (spelt and keys(ours) & keys(theirs))


def _fates(found: Match, ours: Any, theirs: Any, source: NamedMatrix | Genotypes) -> list[str]:
    """What became of the variants; but raise if none is left."""
    kind = "panel" if isinstance(source, Genotypes) else "matrix"
    fates = [
        f"{counted(rows.size, 'variant')} {f'not in the {kind}' if why == ABSENT else why}: "
        f"{listing(ours['shown'][rows], 3)}"
        for why, rows in found.lost.items()
    ]
    if not found.rows.size:
        raise ValueError(
            f"No variant of the table is in the {kind}, which has {listing(theirs['shown'], 3)}. "
            f"The table has {'; '.join(fates)}. Check that both are of one region and one genome "
            "build, and that the table has one trait; or choose its columns with "
            f"{option('names')} and {option('alleles')}."
        )
    what = f"a panel of {len(source):,} samples" if kind == "panel" else "the matrix"
    return [
        f"Matched {counted(found.rows.size, 'variant')} with {what}.",
        *(f"Dropped {fate}." for fate in fates),
    ]


def _places(ours: pd.DataFrame, theirs: pd.DataFrame, found: Match, used: list[str]) -> str:
    """Where a matrix's variants lie, as text, which pandas can copy and store with the scores."""
    sides = [ours.iloc[found.rows], *([theirs.iloc[found.columns]] if len(theirs) else [])]
    placed = [side[["chromosome", "position"]] for side in sides if (side["site"] != "").all()]
    return json.dumps(dict(zip(used, placed[0].to_numpy().tolist(), strict=True))) if placed else ""
