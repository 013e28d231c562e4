"""The one rule for whether two files mean the same variant, and count the same allele of it.

Two variants are one if they share a name, an identifier or else a site, and their alleles fit.
"""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from screenclean.inputs.pairing import is_nameless
from screenclean.numerics.stacks import Floats, Indices, Mask

_RS, _LETTERS = re.compile(r"RS\d+"), re.compile(r"[ACGT]+|[ID]")
_CHROMOSOME = re.compile(r"(CHR|X(?=\d))?(\d\d?|XY?|Y|MT?)")
# PLINK's numbers for the human chromosomes that have none.
_CODES = {"23": "X", "25": "X", "XY": "X", "24": "Y", "26": "MT", "M": "MT"}
_COMPLEMENT = str.maketrans("ACGT", "TGCA")
# So many variants show a habit of a file, if this share of them have it.
_ENOUGH, _USUAL = 10, 0.9
_KEYS = ["name", "label", "site"]
ABSENT, OTHER_ALLELES = "without a match", "with other alleles"


class Match(NamedTuple):
    """Our `rows` that go with their `columns`, which are in order.

    `signs` turn an effect of our first allele into one of theirs. `lost` has our other rows, by
    reason. `verbatim` says that most pairs have just the same name.
    """

    rows: Indices
    columns: Indices
    signs: Floats
    other_strand: Mask
    ambiguous: Mask
    lost: dict[str, Indices]
    verbatim: bool = True


def described(given: pd.DataFrame) -> pd.DataFrame:
    """What tells variants apart: from the columns of `Genotypes.variants`, or else from names.

    `label` is an identifier that is no position, `ref` the reference allele if it is stated, and
    `shown` what to call a variant.
    """
    fields = ["label", "chromosome", "position", "allele1", "allele2", "ref"]
    names = given.get("id", given["name"]).tolist()
    found = pd.DataFrame(map(_parsed, names), columns=fields, dtype=object)
    found["name"] = given["name"].astype(object).to_numpy()
    found.loc[found["name"].map(is_nameless).astype(bool), "name"] = ""
    if "position" in given:
        placed = given["position"].to_numpy() > 0
        found.loc[placed, fields[1:3]] = given.loc[placed, fields[1:3]].to_numpy()
    if "allele1" in given:
        # PLINK writes 0 or . for an allele that no sample has.
        first, second = (
            given[c].str.upper().replace(["0", "."], "").to_numpy() for c in fields[3:5]
        )
        spare = found["allele2"].where(found["allele2"] != first, found["allele1"])
        found["allele1"], found["allele2"] = first, np.where(second == "", spare, second)
    plain = {c: re.sub(r"^(CHR)?0*|\.0$", "", str(c).upper()) for c in set(found["chromosome"])}
    found["chromosome"] = found["chromosome"].map({c: _CODES.get(p, p) for c, p in plain.items()})
    found["position"] = found["position"].astype("int64")
    sites = zip(found["chromosome"].tolist(), found["position"].tolist(), strict=True)
    found["site"] = [f"{c}:{at}" if c and at else "" for c, at in sites]
    return found.assign(shown=found["name"].where(found["name"] != "", found["site"]))


def _parsed(name: str) -> tuple[str, str, int, str, str, str]:
    """The parts of a name such as chr1:55:G:A or rs7_A_G, in both of which A is counted."""
    if (nameless := is_nameless(name)) or name.isalnum():
        return "" if nameless else name.replace("RS", "rs"), "", 0, "", "", ""
    words = re.split(r"[\W_]+", name.upper())
    label = next(filter(_RS.fullmatch, words), "").lower()
    words = [word for word in words if word != label.upper()] + ["", ""]
    letters, chromosome = [*filter(_LETTERS.fullmatch, words)], _CHROMOSOME.fullmatch(words[0])
    first, second = [*letters, "", ""][:2]
    if chromosome and words[1].isdecimal() and (letters or ":" in name or "CHR" in words[0]):
        site = chromosome[2], int(words[1][:18])
    elif label and words[0].isdecimal():
        site = "", 0
    else:
        return (label, "", 0, first, second, "") if label else (name, "", 0, "", "", "")
    return (label, *site, second, first, first) if second else (label, *site, "", "", "")


def match(ours: pd.DataFrame, theirs: pd.DataFrame) -> Match:
    """Pair two lists of variants that are `described`."""
    pairs = _candidates(ours, theirs)
    a, b = ours.iloc[pairs["row"]].reset_index(), theirs.iloc[pairs["column"]].reset_index()
    rows, columns, signs, turned, ambiguous = (pairs[c].to_numpy() for c in pairs)
    fits = signs != 0
    named = ((a["label"] == b["label"]) & (a["label"] != "")).to_numpy()
    placed = (a["site"] == b["site"]).to_numpy()
    chance = ~named & placed & _is_another_build(ours, theirs, a["site"], b["site"], named, fits)
    fits &= ~chance
    # Of several pairs for one variant, those at one site and on one strand come first.
    for better in (placed, ~turned):
        taken = fits & better
        fits &= better | ~(np.isin(rows, rows[taken]) | np.isin(columns, columns[taken]))
    fits &= ~_mirrored(a, b, fits) | (named & ~_repeated(rows, columns, fits))
    repeated = _repeated(rows, columns, fits)
    # A/T and C/G read alike on both strands, so they can only follow the others.
    clear = turned[fits & ~ambiguous]
    mixed = min(clear.sum(), (~clear).sum()) >= max(0.2 * clear.size, 1)
    if not mixed and 2 * clear.sum() > clear.size:
        signs, turned = np.where(ambiguous, -signs, signs), turned | ambiguous
    kept = np.flatnonzero(fits & ~repeated & ~(ambiguous & mixed))
    kept = kept[np.argsort(columns[kept])]
    reasons = np.full(len(ours), ABSENT, dtype=object)
    reasons[rows] = OTHER_ALLELES
    reasons[rows[chance]] = "at a position that matches by chance, as on another genome build"
    reasons[rows[fits]] = "of unknown strand (A/T or C/G, in a file that mixes the strands)"
    reasons[rows[repeated]] = "on more than one row"
    reasons[rows[kept]] = ""
    lost = {why: np.flatnonzero(reasons == why) for why in pd.unique(reasons) if why}
    verbatim = 2 * (a["name"] == b["name"])[kept].sum() > kept.size
    return Match(
        rows[kept], columns[kept], signs[kept], turned[kept], ambiguous[kept], lost, verbatim
    )


def keys(variants: pd.DataFrame) -> set[str]:
    """All by which some variants that are `described` can be matched."""
    return set(variants[_KEYS].to_numpy().ravel()) - {""}


def _candidates(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """The pairs that share a key. A later key serves only those for whom no earlier one fits."""
    found, left = [], [ours.rename_axis("row"), theirs.rename_axis("column")]
    same = ours["name"].equals(theirs["name"]) and (ours["name"] != "").any()
    for key in _KEYS:
        sides = [side.loc[side[key] != "", key].reset_index() for side in left]
        pairs = sides[0].merge(sides[1], on=key)[["row", "column"]]
        if same and key == "name":
            pairs = pairs[pairs["row"] == pairs["column"]]
        pairs = pairs.assign(**_oriented(ours.iloc[pairs["row"]], theirs.iloc[pairs["column"]]))
        done = pairs[pairs["sign"] != 0]
        left = [side[~side.index.isin(done[side.index.name])] for side in left]
        found.append(pairs)
    return pd.concat(found)


def _oriented(ours: pd.DataFrame, theirs: pd.DataFrame) -> dict[str, Any]:
    """The signs, with 0 for other alleles; those on the other strand; those that could be."""
    spelt = [side[c].tolist() for side in (ours, theirs) for c in ("allele1", "allele2")]
    codes, kinds = pd.factorize(pd.Series(zip(*spelt, strict=True), dtype=object))
    sign, turned, ambiguous = np.reshape([_orient(*kind) for kind in kinds], (-1, 3))[codes].T
    return {"sign": sign.astype(float), "turned": turned > 0, "ambiguous": ambiguous > 0}


def _orient(*alleles: str) -> tuple[int, bool, bool]:
    """As `_oriented`, for our two alleles and their two. One that is not known fits any."""
    coded = {"I", "D"} <= {*alleles}
    ours, theirs = (_trimmed(alleles[k], alleles[k + 1], coded) for k in (0, 2))
    other = tuple(allele.translate(_COMPLEMENT) for allele in ours)
    # One allele alone fits the other strand too easily, and an indel is written otherwise there.
    single = all(len(allele) == 1 for allele in alleles[:2]) and any(theirs)
    for strand in (ours, other)[: 1 + single]:
        fitting = [
            (sum(x == y != "" for x, y in zip(strand, theirs[::sign], strict=True)), sign)
            for sign in (1, -1)
            if all(x == y or not (x and y) for x, y in zip(strand, theirs[::sign], strict=True))
        ]
        if fitting:
            return max(fitting)[1], strand != ours, any(ours) and {*theirs} in ({*"AT"}, {*"CG"})
    return 0, False, False


def _trimmed(first: str, second: str, coded: bool) -> tuple[str, str]:
    """Two alleles without the bases that they share; if `coded`, an indel's as I and D."""
    if not (first and second) or len(first) == len(second) == 1:
        return first, second
    if coded and len(first) != len(second):
        return ("I", "D") if len(first) > len(second) else ("D", "I")
    while first[:1] == second[:1] != "":
        first, second = first[1:], second[1:]
    while first[-1:] == second[-1:] != "":
        first, second = first[:-1], second[:-1]
    return first or "-", second or "-"


def _is_another_build(
    ours: pd.DataFrame, theirs: pd.DataFrame, a: pd.Series, b: pd.Series, named: Mask, fits: Mask
) -> bool:
    """Whether the pairs that share only a site do so by chance."""
    placed = ((a != "") & (b != "")).to_numpy()
    told, by_site = named & placed, ~named & placed
    if told.sum() >= min(_ENOUGH, max(by_site.sum(), 1)):
        return bool((a == b)[told].mean() < _USUAL)
    # By chance a few sites in a hundred coincide, and under half of those have fitting alleles.
    common, fitting = a[by_site].nunique(), a[by_site & fits].nunique()
    possible = min(within(ours, theirs).sum(), within(theirs, ours).sum())
    return bool(common and (fitting < 0.1 * possible or fitting < 0.7 * common - 2))


def within(
    ours: pd.DataFrame, theirs: pd.DataFrame, margin: float = 0, unknown: bool = False
) -> Mask:
    """Which of our variants lie in the stretches of the genome that theirs cover, or `unknown`."""
    spans = theirs[theirs["site"] != ""].groupby("chromosome")["position"]
    low, high = (ours["chromosome"].map(end).astype(float) for end in (spans.min(), spans.max()))
    inside = ours["position"].between(low - margin, high + margin).to_numpy()
    return np.where((ours["site"] != "") & bool(spans.ngroups), inside, unknown)


def _mirrored(a: pd.DataFrame, b: pd.DataFrame, fits: Mask) -> Mask:
    """The pairs of an insertion and the deletion of the same bases.

    Only the reference allele tells those from one indel with its alleles swapped. The other
    variants show whether both files keep it in one place.
    """
    indel = ((a["allele1"].str.len() != a["allele2"].str.len()) & (a["allele2"] != "")).to_numpy()
    ours, theirs = (side["ref"].where(side["ref"] != "", side["allele2"]) for side in (a, b))
    same, known = (
        (ours == theirs).to_numpy(),
        ((ours == b["allele1"]) | (ours == b["allele2"])).to_numpy(),
    )
    others = same[fits & known & ~indel]
    if others.size < _ENOUGH:
        return indel & known & ~same & ((a["ref"] != "") & (b["ref"] != "")).to_numpy()
    usual = others.mean() > 0.5
    return indel & known & (same != usual) & ((others == usual).mean() > _USUAL)


def _repeated(rows: Indices, columns: Indices, fits: Mask) -> Mask:
    repeated = np.zeros(rows.size, dtype=bool)
    for side in (rows, columns):
        repeated[fits] |= pd.Index(side[fits]).duplicated(keep=False)
    return repeated
