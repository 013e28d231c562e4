"""Finding a study's variants in a reference panel, and which allele each of the two counts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from screenclean._wording import counted, listing
from screenclean.inputs.associations import site_names
from screenclean.inputs.pairing import is_nameless
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import option

_COMPLEMENT = str.maketrans("ACGT", "TGCA")
# PLINK writes 0 or . for an allele that no sample has.
_UNKNOWN = ("", "0", ".")


class Match(NamedTuple):
    """The `rows` of the table that go with `columns` of the panel, which are in its order.

    `signs` turn an effect into that of the panel's first allele. `dropped` has the names of the
    other rows, by reason.
    """

    rows: Indices
    columns: Indices
    signs: Floats
    other_strand: Mask
    ambiguous: Mask
    dropped: dict[str, list[str]]


def match_variants(
    labels: list[list[str]], sites: list[str] | None, alleles: tuple[Any, Any] | None, variants: Any
) -> Match:
    """Match by the best of `labels`, and by `sites` where names fail."""
    known = variants["name"].tolist()
    wanted = set(known)
    names = max(labels, key=lambda c: len(wanted.intersection(c)), default=sites or [])
    columns = pd.Index(known).get_indexer(names)
    rows = np.flatnonzero(columns >= 0)
    columns = columns[rows]
    if sites is not None and alleles is not None and rows.size < len(sites):
        rows, columns = _add_by_site(rows, columns, sites, variants)
        names = [site if is_nameless(n) else n for n, site in zip(names, sites, strict=True)]
    if not rows.size:
        ours = f"the table has {listing(names, 3)}" if names else "the table has no names"
        raise ValueError(
            f"No variant of the table is in the panel: {ours}, and the panel {listing(known, 3)}. "
            f"Choose the column of identifiers with {option('names')}, or a panel of this region."
        )
    signs, strand, ambiguous = _orient(alleles, rows, variants.iloc[columns])
    # Of the rows for a variant with several alleles, one on the panel's own strand comes first.
    fits = (signs != 0) & ~(strand & np.isin(columns, columns[(signs != 0) & ~strand]))
    repeated = np.zeros(rows.size, dtype=bool)
    for side in (rows, columns):
        repeated[fits] |= pd.Index(side[fits]).duplicated(keep=False)
    kept = np.flatnonzero(fits & ~repeated)
    kept = kept[np.argsort(columns[kept])]
    if not kept.size:
        raise ValueError(
            f"None of the {counted(rows.size, 'variant')} found in the panel has the panel's "
            f"alleles on just one row. Name the columns of the alleles with {option('alleles')}, "
            "and keep the rows of one trait."
        )
    lost = {
        "not in the panel": np.setdiff1d(np.arange(len(names)), rows),
        "with other alleles than the panel's": np.setdiff1d(rows, rows[fits]),
        "on more than one row": np.setdiff1d(rows[repeated], rows[kept]),
    }
    dropped = {why: [names[i] for i in which] for why, which in lost.items() if which.size}
    return Match(rows[kept], columns[kept], signs[kept], strand[kept], ambiguous[kept], dropped)


def _add_by_site(
    rows: Indices, columns: Indices, sites: list[str], variants: Any
) -> tuple[Indices, Indices]:
    """Also the pairs that share a position, unless the named ones show another genome build."""
    positions = variants["position"].astype("int64").tolist()
    ours = pd.DataFrame({"site": sites})
    theirs = pd.DataFrame({"site": site_names(variants["chromosome"].tolist(), positions)})
    if rows.size and (ours.to_numpy()[rows] == theirs.to_numpy()[columns]).mean() < 0.9:
        return rows, columns
    more = ours.drop(rows).reset_index().merge(theirs.drop(columns).reset_index(), on="site")
    return np.append(rows, more["index_x"]), np.append(columns, more["index_y"])


def _orient(
    alleles: tuple[Any, Any] | None, rows: Indices, variants: Any
) -> tuple[Floats, Mask, Mask]:
    """The signs, with 0 for other alleles; those on the other strand; those that could be."""
    first, second = (variants[c].str.upper().to_numpy(dtype=object) for c in ("allele1", "allele2"))
    ambiguous = (_complement(first) == second) & ~np.isin(first, _UNKNOWN)
    if alleles is None:
        return np.ones(rows.size), np.zeros(rows.size, dtype=bool), np.zeros(rows.size, dtype=bool)

    def equal(ours: Any, theirs: Any) -> Mask:
        return (ours == theirs) | np.isin(ours, _UNKNOWN) | np.isin(theirs, _UNKNOWN)

    def sign(effect: Any, other: Any) -> Floats:
        same = equal(effect, first) & equal(other, second)
        swapped = equal(effect, second) & equal(other, first)
        return np.where(effect == first, same, swapped * -1.0 + (same & ~swapped)) * (effect != "")

    effect, other = alleles[0][rows], alleles[1][rows]
    direct = sign(effect, other)
    # One allele alone fits the other strand too easily, and an indel is written otherwise there.
    single = np.array([len(a) == len(b) == 1 for a, b in zip(effect, other, strict=True)])
    turned = sign(_complement(effect), _complement(other)) * single * (direct == 0)
    return direct + turned, turned != 0, ambiguous


def _complement(alleles: Any) -> Any:
    return np.array([allele.translate(_COMPLEMENT)[::-1] for allele in alleles], dtype=object)
