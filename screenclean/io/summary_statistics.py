"""Published summary statistics, matched with a matrix or a reference panel."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from screenclean._wording import counted, listing
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.alleles import Match, match_variants
from screenclean.inputs.associations import Associations, spelled_columns
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.pairing import pair
from screenclean.inputs.summary_statistics import NOTES, is_unit
from screenclean.io.correlations import NamedMatrix, as_matrix, read_matrix
from screenclean.io.plink import read_plink
from screenclean.io.tables.files import ReadOptions, read_table
from screenclean.io.tables.grid import Table
from screenclean.numerics.stacks import Floats, Indices
from screenclean.options.spelling import option

# A z-score of genome-wide significance: a signal there may now be credited to a neighbour.
_SIGNIFICANT = 5.45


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
        and were taken as written, and those of the table that are not in use.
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
        by identifier, and their alleles aligned. Needs the `plink` extra.
    gram : str, Path, array, sparse matrix or DataFrame, optional
        In place of `panel`: the correlations, as text, .npy, .npz or .rds. One triangle will do.
        They are matched by name if both have names, and otherwise by position.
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
    column, errors = study.score_columns(scores, se)
    z, labels, notes = study.scores(column, errors), study.labels(names), study.notes
    if scores is None:
        notes.append(f"Took {column!r}{f' over {errors!r}' * bool(errors)} as the scores.")
    lists: dict[str, list[str]] = {}
    if isinstance(source, Genotypes):
        letters = study.alleles(alleles, column)
        match = match_variants(labels, study.sites(), letters and letters[:2], source.variants)
        rows, gram, unit = match.rows, source._with_variants(match.columns), True
        used, signs = gram.variants["name"].tolist(), match.signs
        lists["dropped"] = [name for group in match.dropped.values() for name in group]
        lists["swapped"] = [used[j] for j in np.flatnonzero(signs < 0)]
        lists["ambiguous"] = [used[j] for j in np.flatnonzero(match.ambiguous)]
        notes += _panel_notes(match, len(source), letters and letters[2])
    else:
        if alleles:
            raise ValueError(
                f"A matrix has no alleles to align with. Leave out {option('alleles')}."
            )
        pairs = pair(labels, source.names, z.size, source.values.shape[0])
        rows, gram, used, signs = pairs.rows, source.values, pairs.names, np.ones(pairs.rows.size)
        if (kept := pairs.columns).size < gram.shape[0]:
            gram = gram[kept][:, kept] if sparse.issparse(gram) else gram[np.ix_(kept, kept)]
        unit, shared = is_unit(gram.diagonal()), set(used)
        own = max(labels, key=lambda c: len(shared.intersection(c)), default=[])
        lists["dropped"] = [own[i] for i in np.setdiff1d(np.arange(z.size), rows)]
        notes += [*source.notes, *pairs.notes]
    _warn_if_lead_is_lost(z, rows, labels, set(used))
    sizes = _sizes(study, rows, z, notes) if n is None and unit else n
    y_tilde = pd.Series(z[rows] * signs, used, name="z")
    y_tilde.attrs[NOTES] = tuple(notes)
    table = study.frame.iloc[rows].set_axis(used)
    return SummaryStatistics(gram, y_tilde, sizes, table, tuple(notes), **lists)


def _panel_notes(match: Match, samples: int, effect: str | None) -> list[str]:
    notes = [f"Matched {counted(match.rows.size, 'variant')} with a panel of {samples:,} samples."]
    for why, names in match.dropped.items():
        notes.append(f"Dropped {counted(len(names), 'variant')} {why}: {listing(names, 3)}.")
    if effect is None:
        warn(
            "The table has no columns of alleles, so each score is taken for that of the panel's "
            f"first allele. If it has them under other names, give {option('alleles')}.",
            InconsistentSummaryWarning,
        )
        return notes
    swapped, turned, ambiguous = (
        int(mask.sum()) for mask in (match.signs < 0, match.other_strand, match.ambiguous)
    )
    notes.append(
        f"Aligned the effect allele {effect!r} with the panel's first allele, to which all signs "
        f"now refer: {swapped:,} swapped, {turned:,} on the other strand, and {ambiguous:,} "
        "ambiguous in strand (A/T or C/G) and taken as written."
    )
    return notes


def _warn_if_lead_is_lost(
    z: Floats, rows: Indices, labels: list[list[str]], used: set[str]
) -> None:
    """Warn if a variant that is left out is far stronger than all that are kept."""
    sizes = np.nan_to_num(np.abs(z), posinf=0)
    lead, kept = int(sizes.argmax()), sizes[rows].max()
    # Where most of the table is elsewhere in the genome, its lead is no concern of this fit.
    if labels and 2 * rows.size > z.size and sizes[lead] ** 2 - kept**2 > _SIGNIFICANT**2:
        name = max(labels, key=lambda c: len(used.intersection(c)))[lead]
        warn(
            f"The strongest association, {name!r} with a score of {z[lead]:.1f}, has no "
            f"correlations and was left out; the strongest in use has {kept:.1f}. Its signal may "
            "be credited to several neighbours. Use correlations that include it.",
            InconsistentSummaryWarning,
        )


def _sizes(study: Associations, rows: Indices, z: Floats, notes: list[str]) -> Any:
    """The sample sizes of the table: one number if they are all the same."""
    if (found := study.sizes()) is None:
        return None
    sizes = found[1][rows]
    known = (sizes >= 3) & ~np.isnan(z[rows])
    if not known.any():
        return None
    low, high = sizes[known].min(), sizes[known].max()
    span = f"{low:,.0f}" + f" to {high:,.0f}" * bool(low < high)
    sizes = np.where(known, sizes, np.median(sizes[known]))
    unknown = int((~known & ~np.isnan(z[rows])).sum())
    rest = f"; the median stands in for {unknown:,}" * bool(unknown)
    notes.append(f"Took the sample size from {found[0]!r}: {span}{rest}.")
    return sizes if low < high else round(low)
