"""A table with a row for each variant: what its columns mean, as each tool names them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from screenclean._wording import counted, listing, suggestion
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.numerals import is_number, to_number
from screenclean.numerics.stacks import Floats, Mask
from screenclean.options.spelling import option

# Names in lower case and without punctuation, the likeliest first.
_Z = ("z", "zscore", "zstat", "tstat", "torzstat", "stat", "zval", "zvalue")
_EFFECTS = ("beta", "b", "effect", "effectsize", "logor", "hmbeta")
_RATIOS = ("or", "oddsratio", "hazardratio", "hr", "hmoddsratio")
_ERRORS = ("se", "standarderror", "stderr", "sebeta", "logorse", "betase")
_UNSIGNED = re.compile(r"(neg|m)?(log10)?p(val|value)?|chisq|chi2")
_SIZES = ("n", "obsct", "nmiss", "samplesize", "ntotal", "totaln")
_CHROMOSOMES = ("chr", "chrom", "chromosome", "hmchrom")
_POSITIONS = ("bp", "pos", "position", "genpos", "basepairlocation", "hmpos")
_IDENTIFIER = re.compile(r".*(id|snp|name|marker|variant|variable|gene)s?\d*")
# The allele that the effect belongs to, and the other one.
_ALLELES = (
    ("effectallele", "otherallele"),
    ("effectallele", "noneffectallele"),
    ("ea", "nea"),
    ("ea", "oa"),
    ("a1", "a2"),
    ("a1", "a0"),
    ("a1", "omitted"),
    ("a1", "ax"),
    ("allele1", "allele0"),
    ("allele1", "allele2"),
    ("alt", "ref"),
)
_ADDITIVE = re.compile(r"ADD(-CONDTL)?")
_OTHER_MODEL = re.compile(r"DOM|REC|HET|HOM|(ADD|DOM|REC)-INT_SNP")
# Terms that PLINK fits together with ADD, which is then no marginal effect.
_BESIDE = re.compile(r"DOMDEV|ADDx.+")
# How the GWAS Catalog and C programs write a gap.
_GAPS = ("#NA", "NR", "-nan")
_HARMONISED = ("hmeffectallele", "hmotherallele")
# Text that names no variant.
_CODES = frozenset([*_CHROMOSOMES, *_HARMONISED, *(name for pair in _ALLELES for name in pair)])


def _key(name: object) -> str:
    return re.sub(r"[^a-z0-9]", "", str(name).casefold())


def spelled_columns(names: Sequence[str]) -> list[str]:
    """The columns that are labels even where they look like numbers."""
    return [name for name in names if _key(name) in _CODES or _IDENTIFIER.fullmatch(_key(name))]


def _filled(column: pd.Series) -> Mask:
    return (column.notna() & ~column.isin(_GAPS)).to_numpy()


def as_numbers(column: pd.Series) -> Floats:
    """A column of numbers, with NaN for a gap."""
    if column.dtype.kind in "biuf":
        return column.to_numpy(dtype=float, na_value=np.nan)
    filled = _filled(column)
    words = column[filled].astype(str)
    bad = words[np.array([not is_number(word) for word in words], dtype=bool)]
    if len(bad):
        raise ValueError(
            f"Column {column.name!r} has {counted(len(bad), 'value')} that cannot be read as a "
            f"number, first {bad.iloc[0]!r} on {column.index.name or 'row'} {bad.index[0]}. "
            "Mend it, or name it as a code for a missing value."
        )
    values = np.full(len(column), np.nan)
    mark = "." if all(is_number(word, ".") for word in words) else ","
    values[filled] = [to_number(word, mark) for word in words]
    return values


@dataclass
class Associations:
    """A table of associations, reduced to the rows that test the variant itself.

    `row_names` are labels that stood beside the table, and `notes` say what was decided.
    """

    frame: pd.DataFrame
    row_names: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if (column := self._first(["test"])) is None:
            return
        # PLINK and REGENIE add rows for covariates and for other models.
        tests = self.frame[column].astype(str)
        found = tests.dropna().unique().tolist()
        additive = [test for test in found if _ADDITIVE.fullmatch(test)]
        others = [test for test in found if _OTHER_MODEL.fullmatch(test)]
        if not (used := additive or others[:1]):
            return
        if beside := [test for test in found if _BESIDE.fullmatch(test)] if additive else used:
            warn(
                f"Column {column!r} has {listing(beside, 3)}, so the scores are not those of "
                "allele counts fitted alone, and the correlations of counts do not fit them. Test "
                "the variants again with the plain additive model.",
                InconsistentSummaryWarning,
            )
        if not (kept := tests.isin(used).to_numpy()).all():
            self.notes.append(
                f"Skipped {counted(int((~kept).sum()), 'row')} of tests but {used[0]}."
            )
            self.frame = self.frame[kept]
            if self.row_names:
                self.row_names = np.array(self.row_names)[kept].tolist()

    def _first(self, keys: Sequence[str]) -> Any:
        """The first of some columns that is there, not empty and no false friend, or None."""
        named = (name for key in keys for name in self.frame.columns if _key(name) == key)
        usable = (name for name in named if _filled(self.frame[name]).any())
        return next((name for name in usable if not self._means_another_thing(name)), None)

    def _means_another_thing(self, name: Any) -> bool:
        """Whether a tool uses a familiar name for something else."""
        if _key(name) == "tstat":
            # SAIGE's is a score that is not yet divided by the root of its variance.
            return self._first(["var", "vart"]) is not None
        # GEMMA counts the missing calls, and PLINK's NMISS the others.
        return name == "n_miss"

    def column(self, name: str, argument: str) -> Any:
        """The column called `name`, in another letter case if only one is."""
        names = self.frame.columns.tolist()
        found = [other for other in names if other == name]
        found = found or [n for n in names if str(n).casefold() == str(name).casefold()]
        if len(found) > 1:
            raise ValueError(
                f"{option(argument, name)} fits the columns {listing(found)}. Rename one."
            )
        if found:
            return found[0]
        hint = suggestion(str(name), [str(other) for other in names])
        if names[0] == "V1":
            hint = f"No column names were found, so they are {listing(names, 3)}."
        raise ValueError(f"There is no column {name!r} for {option(argument)}. {hint}")

    def score_columns(self, scores: str | None, se: str | None) -> tuple[Any, Any]:
        """The columns of the scores and of their standard errors, which may be None."""
        errors = None if se is None else self._with_values(se, "se")
        if scores is None:
            if errors is None and (found := self._first(_Z)) is not None:
                return found, None
            found, errors = self._first(_EFFECTS + _RATIOS), errors or self._first(_ERRORS)
            if found is not None and errors is None:
                raise ValueError(
                    f"Column {found!r} holds effects, but no column has their standard errors. "
                    f"Name it with {option('se')}, or compute z-scores from the p-values and the "
                    f"effects' signs, and name those with {option('scores')}."
                )
            if found is None:
                raise ValueError(
                    f"No z-scores were found among {listing(self.frame.columns, 8)}. Name their "
                    f"column with {option('scores')}, or those of the effects with "
                    f"{option('scores')} and {option('se')}."
                )
            return found, errors
        found = self._with_values(scores, "scores")
        if self._means_another_thing(found):
            raise ValueError(
                f"Column {found!r} holds no z-scores in this tool's files. Name the effects with "
                f"{option('scores')} and their standard errors with {option('se')}."
            )
        if _UNSIGNED.fullmatch(_key(found)):
            raise ValueError(
                f"Column {found!r} holds p-values or χ², which have no sign. Name the z-scores "
                f"with {option('scores')}, or the effects with {option('scores')} and their "
                f"standard errors with {option('se')}."
            )
        if errors is not None and _key(found) in _Z:
            raise ValueError(f"Column {found!r} holds z-scores already. Leave out {option('se')}.")
        if errors is None and _key(found) in _EFFECTS + _RATIOS:
            known, z = self._first(_ERRORS), self._first(_Z)
            remedy = f"Give their standard errors too, with {option('se', known or ...)}"
            if z and not known:
                remedy = f"Give {option('scores', z)}"
            if known or z or _key(found) in _RATIOS:
                raise ValueError(f"Column {found!r} holds effects, not z-scores. {remedy}.")
        return found, errors

    def _with_values(self, name: str, argument: str) -> Any:
        column = self.column(name, argument)
        if not _filled(self.frame[column]).any():
            raise ValueError(
                f"Column {column!r} has no values. Name another with {option(argument)}."
            )
        return column

    def scores(self, column: Any, errors: Any) -> Floats:
        """The scores: effects over their standard errors, if those are given."""
        values = as_numbers(self.frame[column])
        if errors is None:
            return values
        if _key(column) in _RATIOS:
            values = np.log(self._positive(column, "odds or hazard ratios"))
            self.notes.append(f"Took the logarithm of {column!r}, as {errors!r} is its error.")
        return values / self._positive(errors, "standard errors")

    def _positive(self, name: Any, what: str) -> Floats:
        """A column that cannot be negative. Tools write 0 where their fit failed."""
        values = as_numbers(self.frame[name])
        if (bad := np.flatnonzero(values < 0)).size:
            raise ValueError(
                f"Column {name!r} should hold {what}, but has {values[bad[0]]:g} on "
                f"{self.frame.index.name or 'row'} {self.frame.index[bad[0]]}."
            )
        return np.where((values > 0) & (values < np.inf), values, np.nan)

    def sizes(self) -> tuple[Any, Floats] | None:
        """The column of sample sizes and its values, if there is one."""
        name = self._first(_SIZES)
        return None if name is None else (name, self._positive(name, "sample sizes"))

    def _words(self, name: Any) -> list[str]:
        column = self.frame[name]
        if column.dtype.kind == "f" and (column.dropna() % 1 == 0).all():
            column = column.astype("Int64")
        return [str(word) for word in column.astype(object).where(column.notna(), "")]

    def labels(self, names: str | None) -> list[list[str]]:
        """The lists that may name the variants: the column `names`, or else any that could."""
        if names is not None:
            return [self._words(self.column(names, "names"))]
        columns = [
            name
            for name, kind in self.frame.dtypes.items()
            if _key(name) not in _CODES
            and (kind.kind not in "biufc" or _IDENTIFIER.fullmatch(_key(name)) or name == "V1")
            and (kind.kind != "f" or (self.frame[name].dropna() % 1 == 0).all())
        ]
        return [*([self.row_names] if self.row_names else []), *map(self._words, columns)]

    def sites(self) -> list[str] | None:
        """Chromosome and position of each variant, if the table has them."""
        chromosome, position = self._first(_CHROMOSOMES), self._first(_POSITIONS)
        if chromosome is None or position is None:
            return None
        return site_names(self._words(chromosome), self._words(position))

    def alleles(self, given: Sequence[str] | None, scores: Any) -> tuple[Any, Any, Any] | None:
        """The allele of each effect, the other one or "", and the name of the first's column."""
        pairs: list[tuple[Any, Any]]
        if given:
            if isinstance(given, str):
                given = [given]
            if len(given) > 2:
                raise ValueError(
                    f"{option('alleles')} takes the effect allele's column, and then the other's."
                )
            effect, other = [*(self.column(name, "alleles") for name in given), None][:2]
        else:
            known = [_HARMONISED] * _key(scores).startswith("hm") + [*_ALLELES]
            if self._first(["afallele2"]) is not None:
                # SAIGE counts the second allele.
                known.insert(0, ("allele2", "allele1"))
            pairs = [(self._first([a]), self._first([b])) for a, b in known]
            pairs = [pair for pair in pairs if pair[0] is not None]
            if not pairs:
                return None
            effect = pairs[0][0]
            other = next((b for a, b in pairs if a == effect and b is not None), None)
        first = self._letters(effect)
        if other is not None:
            return first, self._letters(other), effect
        ref, alt = self._first(["ref"]), self._first(["alt"])
        if ref is None or alt is None:
            return first, np.full(first.size, "", dtype=object), effect
        # PLINK 2 tests either of the two.
        ref, alt = self._letters(ref), self._letters(alt)
        return first, np.where(first == ref, alt, ref), effect

    def _letters(self, name: Any) -> Any:
        return np.array(["" if w in _GAPS else w.upper() for w in self._words(name)], dtype=object)


def site_names(chromosomes: Sequence[Any], positions: Sequence[Any]) -> list[str]:
    """Chromosome and position in one spelling."""
    plain = {c: re.sub(r"^CHR|^0+", "", str(c).upper()) for c in set(chromosomes)}
    plain = {c: "X" if name == "23" else name for c, name in plain.items()}
    return [f"{plain[c]}:{at}" for c, at in zip(chromosomes, positions, strict=True)]
