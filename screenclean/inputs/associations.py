"""A table with a row for each variant: what its columns mean, as each tool names them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from screenclean._wording import counted, listing, suggestion
from screenclean.diagnostics import InconsistentSummaryWarning, warn
from screenclean.inputs.numerals import is_number, to_number
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import option

# Names in lower case and without punctuation, the likeliest first.
_Z = ("z", "zscore", "zstat", "tstat", "torzstat", "stat", "zval", "zvalue")
_EFFECTS = ("beta", "b", "effect", "effectsize", "logor", "hmbeta")
_RATIOS = ("or", "oddsratio", "hazardratio", "hr", "hmoddsratio")
_ERRORS = ("se", "standarderror", "stderr", "sebeta", "logorse", "betase")
_P_VALUE = re.compile(r"((?:neg|m)?log10)?p(val|value|wald)?")
_SIZES = ("n", "obsct", "nmiss", "nobs", "samplesize", "ntotal", "totaln", "totalsamplesize")
_CHROMOSOMES = ("chr", "chrom", "chromosome", "hmchrom")
_POSITION = re.compile(r"(hm|gen)?(bp|ps|pos|position|basepairlocation)((b|hg|grch)?\d\d)?")
_FREQUENCY = re.compile(r"(?!.*(maf|minor|se$))(.*fre?q.*|e?af.*|.*af)")
_IDENTIFIER = re.compile(r".*(id|snp|name|marker|variant|variable|gene)s?\d*|rs")
# The allele that the effect belongs to, and those that tell the other one.
_EFFECT_ALLELES = (
    *("effectallele", "ea", "testedallele", "codedallele"),
    *("a1", "allele1", "alleleb", "alt"),
)
_OTHER_ALLELES = (
    *("otherallele", "noneffectallele", "nea", "oa", "omitted", "ax"),
    *("a2", "a0", "allele0", "allele2", "allelea", "ref"),
)
_ADDITIVE = re.compile(r"ADD(-CONDTL)?")
_OTHER_MODEL = re.compile(r"DOM|REC|HET|HOM|(ADD|DOM|REC)-INT_SNP")
# Terms that PLINK fits together with ADD, which is then no marginal effect.
_BESIDE = re.compile(r"DOMDEV|ADDx.+")
# How the GWAS Catalog and C programs write a gap.
_GAPS = ("#NA", "NR", "-nan")
_HARMONISED = ("hmeffectallele", "hmotherallele")
# Text that names no variant.
_CODES = frozenset([*_CHROMOSOMES, *_HARMONISED, *_EFFECT_ALLELES, *_OTHER_ALLELES])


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
            self.notes.append(f"Skipped {counted((~kept).sum(), 'row')} of tests but {used[0]}.")
            self.frame = self.frame[kept]
            if self.row_names:
                self.row_names = np.array(self.row_names)[kept].tolist()

    def _first(self, keys: Sequence[str]) -> Any:
        """The first of some columns that is there and not empty, or None."""
        # GEMMA's n_miss counts the missing calls, and PLINK's NMISS the others.
        named = (n for key in keys for n in self.frame.columns if _key(n) == key and n != "n_miss")
        return next((name for name in named if _filled(self.frame[name]).any()), None)

    def _like(self, pattern: re.Pattern[str]) -> dict[Any, Floats]:
        """The columns of numbers whose names fit a pattern."""
        found = {name: self._loosely(name) for name in self.frame if pattern.fullmatch(_key(name))}
        return {name: column.to_numpy() for name, column in found.items() if column.notna().any()}

    def _loosely(self, name: Any) -> pd.Series:
        """A column that is not fitted, so that a stray word in it may count as a gap."""
        return pd.Series(pd.to_numeric(self.frame[name], "coerce").to_numpy(float, na_value=np.nan))

    def column(self, name: str, argument: str) -> Any:
        """The column called `name`, in another letter case if only one is."""
        names = self.frame.columns.tolist()
        found = [other for other in names if other == name]
        found = found or [n for n in names if str(n).casefold() == str(name).casefold()]
        if len(found) == 1 and _filled(self.frame[found[0]]).any():
            return found[0]
        if found:
            fault = "has no values" if len(found) == 1 else f"could be {listing(found)}"
            raise ValueError(f"Column {name!r} {fault}. Name another with {option(argument)}.")
        hint = suggestion(str(name), [str(other) for other in names])
        if names[0] == "V1":
            hint = f"No column names were found, so they are {listing(names, 3)}."
        raise ValueError(f"There is no column {name!r} for {option(argument)}. {hint}")

    def scores(self, scores: str | None, se: str | None) -> tuple[Any, Floats]:
        """The column of the scores, and the z-scores: checked against the other columns."""
        errors = None if se is None else self.column(se, "se")
        z, effects, known = map(self._first, (_Z, _EFFECTS + _RATIOS, _ERRORS))
        both = f"the effects with {option('scores')} and their standard errors with {option('se')}"
        if scores is not None:
            column = self.column(scores, "scores")
        elif z is not None and errors is None and not (known and effects and self._refuting(z)):
            column = z
        else:
            column, errors = effects, errors or known
        if column is None:
            raise ValueError(
                f"No z-scores were found among {listing(self.frame.columns, 8)}. Name their "
                f"column with {option('scores')}, or {both}."
            )
        if _P_VALUE.fullmatch(key := _key(column)) or key in ("chisq", "chi2"):
            raise ValueError(
                f"Column {column!r} holds p-values or χ², which have no sign. Name the z-scores "
                f"with {option('scores')}, or {both}."
            )
        if errors is not None and key in _Z:
            raise ValueError(f"Column {column!r} holds z-scores already. Leave out {option('se')}.")
        if errors is None and (key in _RATIOS or (key in _EFFECTS and (known or z or not scores))):
            remedy = f"Give their standard errors too, with {option('se', known or ...)}"
            raise ValueError(
                f"Column {column!r} holds effects, not z-scores"
                f"{'' if known else ', and no column has their standard errors'}. "
                f"{'Give ' + option('scores', z) if z and not known else remedy}."
            )
        taken = f"{column!r}{f' over {errors!r}' * (errors is not None)}"
        if reason := self._refuting(column, errors):
            raise ValueError(
                f"Column {taken} holds no z-scores: its values are {reason}. It may be a score "
                f"statistic, an odds ratio or an effect on another scale. Name {both}."
            )
        if errors is not None and key in _RATIOS:
            self.notes.append(f"Took the logarithm of {column!r}, as {errors!r} is its error.")
        self.notes += [f"Took {taken} as the scores."] * (scores is None)
        return column, self._scores(column, errors)

    def _refuting(self, column: Any, errors: Any = None) -> str:
        """How the p-values, or else the effects, show some scores to be on another scale."""
        effects, known = self._first(_EFFECTS + _RATIOS), self._first(_ERRORS)
        if tests := [(name, p) for name, p in self._like(_P_VALUE).items() if np.nanstd(p) > 1e-9]:
            source, p = repr(tests[0][0]), tests[0][1]
            logged = "log" in _key(source) or np.nanmax(p) > 1
            implied = ndtri((10 ** -np.abs(p) if logged else p) / 2)
        elif effects and known and errors is None:
            b, source = self._loosely(effects), f"{effects!r} and {known!r}"
            implied = (np.log(b.where(b > 0)) if _key(effects) in _RATIOS else b) / self._loosely(
                known
            )
        else:
            return ""
        sizes = pd.DataFrame({"own": self._scores(column, errors), "implied": implied}).abs()
        sizes = sizes[((sizes > 0) & (sizes < np.inf)).all(axis=1)]
        ratio = sizes["own"].median() / sizes["implied"].median()
        # Scores that have nothing to do with those may be another trait's.
        related = _key(column) in _Z or errors or sizes.corr("spearman").iloc[0, 1] > 0.7
        off = related and abs(np.log(ratio)) > np.log(2)
        return f"{ratio:.2g} times those that follow from {source}" if off else ""

    def _scores(self, column: Any, errors: Any) -> Floats:
        values = as_numbers(self.frame[column])
        if errors is None:
            return values
        if _key(column) in _RATIOS:
            values = np.log(self._positive(column, "odds or hazard ratios"))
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

    def sizes(self, rows: Indices, used: bool) -> tuple[Any, Floats]:
        """The column of sample sizes and its values in some rows: None and 0 if there is none."""
        # METAL weights each study by its size.
        name = self._first(_SIZES + ("weight",) * (self._first(["markername"]) is not None))
        if name is None:
            return None, np.zeros(rows.size)
        sizes = self._positive(name, "sample sizes") if used else self._loosely(name).to_numpy()
        return name, sizes[rows]

    def frequencies(self, rows: Indices) -> list[Floats]:
        """The columns of allele frequencies, in some rows."""
        return [
            values[rows] for values in self._like(_FREQUENCY).values() if np.nanmax(values) <= 1
        ]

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

    def sites(self, known: Any) -> dict[str, Any]:
        """Chromosome and position, if given: of several builds, that of the `known` positions."""
        chromosome = self._first(_CHROMOSOMES)
        builds = [np.nan_to_num(at, posinf=0) for at in self._like(_POSITION).values()]
        # BOLT-LMM's GENPOS is in morgans, and REGENIE's in base pairs.
        builds = [at.astype(np.int64) for at in builds if not (at % 1).any()]
        if chromosome is None or not builds:
            return {}
        best = max(builds, key=lambda at: (np.isin(at[at > 0], known).sum(), at.any()))
        return {"chromosome": self._words(chromosome), "position": best}

    def allele_columns(self, given: Sequence[str] | None, scores: Any) -> list[Any]:
        """The column with the allele of the effect, and those that may have the other; or none."""
        keys = _HARMONISED * _key(scores).startswith("hm")
        # SAIGE counts the second allele.
        keys += ("allele2",) * (self._first(["afallele2"]) is not None) + _EFFECT_ALLELES
        given = [given] if isinstance(given, str) else given or []
        if len(given) > 2:
            raise ValueError(f"{option('alleles')} takes at most two columns, the effect's first.")
        columns = [self.column(name, "alleles") for name in given] or [self._first(keys)]
        if len(columns) == 1 and columns[0] is not None:
            others = _HARMONISED if _key(columns[0]) in _HARMONISED else _OTHER_ALLELES + keys
            columns += [self._first([key]) for key in others]
        return [name for name in dict.fromkeys(columns) if name is not None]

    def alleles(self, columns: list[Any]) -> dict[str, Any]:
        """The allele of each effect, and the first other one that the `columns` have."""
        if not columns:
            return {}
        first, second = self.letters(columns[0]), np.full(len(self.frame), "", dtype=object)
        for letters in map(self.letters, columns[:0:-1]):
            second = np.where((letters != "") & (letters != first), letters, second)
        # An effect without its allele has no sign, so it must fit no other.
        return {"allele1": np.where(first == "", "?", first), "allele2": second}

    def letters(self, name: Any, rows: Any = slice(None)) -> Any:
        """A column of alleles in capitals, with "" for a gap."""
        codes, words = pd.factorize(self.frame[name].iloc[rows])
        spelt = ["" if word in _GAPS else str(word).upper().removesuffix(".0") for word in words]
        return np.array([*spelt, ""], dtype=object)[codes]
