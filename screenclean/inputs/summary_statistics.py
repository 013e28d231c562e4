"""A Gram matrix, correlation matrix or reference panel with its scores, checked and paired."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from screenclean._wording import counted, listing
from screenclean.designs.panel import WINDOW, PanelDesign
from screenclean.designs.rows import probe
from screenclean.designs.summary import Summarised, SummaryDesign
from screenclean.inputs import matrices
from screenclean.inputs.frames import as_pandas
from screenclean.inputs.gaps import Policy
from screenclean.inputs.genotypes import Genotypes
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.mistakes import suspect, warn_if_significant
from screenclean.inputs.pairing import by_name, overlap_notes
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.regression import Regression, require_rows
from screenclean.numerics.gaps import absent
from screenclean.numerics.numbers import all_within, count, is_pandas, real_array, within
from screenclean.numerics.problem import Problem
from screenclean.numerics.stacks import Floats, Indices, Mask
from screenclean.options.spelling import named, option

# The keys in a Series' `attrs` under which a reader says what it did to the scores, and where on
# the genome they lie.
NOTES, VARIANTS = "screenclean_notes", "screenclean_variants"
# What rounding, or a ridge that was added for safety, leaves of a correlation matrix's diagonal.
_UNIT = 0.011


def read_summary(
    gram: Any,
    y_tilde: Any,
    n: Any,
    yty: float | None,
    sigma: float | None,
    intercept: bool,
    stamp: object,
    method: str,
    missing: Any,
) -> tuple[Regression, Problem]:
    """Read a matrix and the scores that go with it."""
    if gram is None or y_tilde is None:
        raise TypeError(f"Summary statistics need both {option('gram')} and {option('y_tilde')}.")
    policy = Policy.of(missing)
    if policy.fill:
        raise ValueError(
            f"Summary statistics cannot be filled in. Use {option('missing', 'drop')}."
        )
    places = getattr(y_tilde, "attrs", {}).get(VARIANTS)
    gram, y_tilde, n, notes, unpaired = _paired(_in_order(gram), y_tilde, n)
    names = _names(gram)
    if names is None and is_pandas(y_tilde, "Series"):
        names = y_tilde.index
    matrix = gram if isinstance(gram, Genotypes) else matrices.unchecked_square("gram", gram)
    scores = np.atleast_1d(real_array("y_tilde", y_tilde))
    gaps = absent(scores.astype(float))
    if names is not None and scores.size == len(names) and np.isinf(scores).any():
        raise ValueError(
            f"The score of {listing(names[np.isinf(scores).ravel()])} is infinite. If it comes "
            "from a p-value of 0, take the effect over its standard error instead."
        )
    scores = matrices.entry_per_variable("y_tilde", np.where(gaps, 0, scores), matrix.shape[1])
    labels, gaps = Labels(names=names), gaps.ravel()
    sizes = _sizes(n, names, gaps)
    lacking = {"score": gaps, "correlations": _uncorrelated(matrix)}
    for what, mask in lacking.items():
        if mask.any():
            notes.append(_left_out(np.flatnonzero(mask), what, labels, policy.drop))
    dropped = np.flatnonzero(gaps | lacking["correlations"])
    if dropped.size == scores.size:
        raise ValueError("No variable has both a score and correlations.")
    if sizes is not None:
        n = round(float(np.median(np.delete(sizes, dropped))))
    source = _source(matrix, labels, n, intercept, stamp, dropped)
    design = source.design
    assert isinstance(design, Summarised)
    constant = np.setdiff1d(np.flatnonzero(design.lengths == 0), dropped)
    if constant.size and isinstance(design, PanelDesign):
        notes.append(_left_out(constant, "variation in the panel", labels, True))
    variants = _located(places, names) if source.recipe.variants is None else source.recipe.variants
    source = replace(source, recipe=replace(source.recipe, notes=tuple(notes), variants=variants))
    df, unit = None if design.n is None else design.n - intercept, is_unit(design.lengths**2)
    scaled = yty is not None or sigma is not None
    if unit and not scaled:
        unused = np.flatnonzero(design.lengths == 0)
        lost = np.append([*unpaired.values()], scores[unused])
        warn_if_significant([*unpaired, *labels.named(unused)], lost)
    scores = scores * design.weights
    suspect(design, scores, unit, scaled, labels)
    if yty is not None:
        if df is None:
            raise TypeError(
                f"{named('yty')} needs the number of rows, for σ to be estimated. Pass "
                f"{option('n')} too."
            )
        problem = Problem(design, scores, within("yty", yty, 0, closed=True), df, sigma)
        problem.require_within_yty(float(np.max(scores**2)))
        return source, problem
    if df is None or sigma is not None or method != "adaptive" or not unit:
        return source, Problem(design, scores, None, df, sigma or 1.0)
    if sizes is not None and np.ptp(np.delete(sizes, dropped)):
        design.shares = np.where(design.lengths > 0, (sizes - intercept) / df, 1)
    # A t statistic gives the column's correlation with y, and so X'y for a y of unit variance.
    own = df if design.shares is None else df * design.shares
    return source, Problem(
        design, scores * np.sqrt(df / (scores**2 + own - 1)), float(df), df, None
    )


def is_unit(diagonal: Floats) -> bool:
    """Whether a diagonal is that of a correlation matrix, constant columns aside."""
    return not (np.abs(diagonal[diagonal != 0] - 1) > _UNIT).any()


def read_gram(gram: Any, n: int | None, intercept: bool, stamp: object) -> Regression:
    """Read a Gram matrix, a correlation matrix or a panel by itself."""
    gram = _in_order(gram)
    matrix = gram if isinstance(gram, Genotypes) else matrices.unchecked_square("gram", gram)
    none = np.empty(0, dtype=np.intp)
    return _source(matrix, Labels(names=_names(gram)), n, intercept, stamp, none)


def part(gram: Any, kept: Indices) -> Any:
    """A panel or a matrix of any kind, for some of its variables in their order."""
    if kept.size == gram.shape[1]:
        return gram
    if isinstance(gram, Genotypes):
        return gram._with_variants(kept)
    return gram.iloc[kept, kept] if is_pandas(gram, "DataFrame") else gram[np.ix_(kept, kept)]


def correlations(gram: Any, columns: Indices) -> Floats:
    """Those of some variables of a panel or a matrix that is not yet checked, with 0 for a gap."""
    if isinstance(gram, Genotypes):
        some, every = part(gram, columns), np.arange(columns.size)
        return PanelDesign(some, _places(some.variants), None).local().cross(every, every)
    with np.errstate(invalid="ignore"):
        block = SummaryDesign(gram.astype(float, copy=False), None).cross(columns, columns)
    return np.nan_to_num(block)


def _located(places: str | None, names: Any) -> Any:
    """The sites that a reader has stored with the scores, if it has one for each of `names`."""
    sites = json.loads(places or "{}")
    if not sites or not all(name in sites for name in names):
        return None
    import pandas as pd

    return pd.DataFrame([(n, *sites[n]) for n in names], columns=["name", "chromosome", "position"])


def _names(gram: Any) -> Any:
    return (gram._labels if isinstance(gram, Genotypes) else Labels.of(gram)).names


def _in_order(gram: Any) -> Any:
    """The matrix with its rows in the order of its columns, if both have the same names."""
    gram = as_pandas(gram)
    labels = Labels.of(gram)
    if labels.names is not None and labels.rows.isin(labels.names).all():
        return aligned("gram", gram, labels.names, "its columns")
    return gram


def _paired(gram: Any, y_tilde: Any, n: Any) -> tuple[Any, Any, Any, list[str], dict[Any, float]]:
    """The variables that both have, in the order of the matrix; and last the other scores."""
    names = _names(gram)
    y_tilde = as_pandas(y_tilde, names)
    if is_pandas(y_tilde, "DataFrame") and len(y_tilde) == 1 < y_tilde.shape[1]:
        row = y_tilde.iloc[0]
        y_tilde = row.to_numpy() if _is_counting(row.index) or _is_counting(names) else row
    own, notes = Labels.of(y_tilde).rows, list(getattr(y_tilde, "attrs", {}).get(NOTES, ()))
    if names is None or own is None or own.equals(names):
        return gram, y_tilde, n, notes, {}
    unpaired = {}
    square = isinstance(gram, Genotypes) or gram.shape[0] == gram.shape[1]
    if _is_counting(own) or _is_counting(names) or not square or not own.isin(names).any():
        y_tilde = aligned("y_tilde", y_tilde, names, "gram")
        rows = own.get_indexer_for(y_tilde.index)
    else:
        rows, columns = by_name(own, names)
        notes += overlap_notes(own, names, rows, columns)
        others = np.delete(real_array("y_tilde", y_tilde), rows)
        unpaired = dict(zip(own.delete(rows), others, strict=False))
        y_tilde = y_tilde.iloc[rows]
        gram = part(gram, columns)
    if np.size(n) == len(own) > 1 and not is_pandas(n, "Series"):
        n = np.ravel(n)[rows]
    return gram, y_tilde, n, notes, unpaired


def _is_counting(index: Any) -> bool:
    return is_pandas(index, "RangeIndex")


def _sizes(n: Any, names: Any, gaps: Mask) -> Floats | None:
    """The sample size of each score, if `n` is not a single number."""
    if np.size(n) <= 1:
        return None
    if is_pandas(n, "Series") and names is not None and not n.index.equals(names):
        n = n.reindex(names) if names.isin(n.index).all() else aligned("n", n, names, "gram")
    sizes = real_array("n", n)
    if sizes.shape == gaps.shape:
        sizes = np.where(gaps, 3, sizes)
    return all_within("n", matrices.entry_per_variable("n", sizes, gaps.size), 3, closed=True)


def _uncorrelated(matrix: Any) -> Mask:
    """The variables whose whole row is missing, as for one that does not vary."""
    lacking = np.zeros(matrix.shape[1], dtype=bool)
    if not isinstance(matrix, Genotypes):
        lacking = absent(matrix.diagonal())
        if not sparse.issparse(matrix) and not lacking.all():
            # Some tools write 1 on the diagonal all the same; any sound row shows the others.
            probes = np.flatnonzero(~lacking)[np.linspace(0, (~lacking).sum() - 1, 9).astype(int)]
            rows = absent(matrix[probes])
            suspects = np.flatnonzero(rows[rows.sum(axis=1).argmin()])
            lacking[suspects] |= absent(matrix[suspects]).sum(axis=1) >= lacking.size - 1
    return lacking


def _left_out(columns: Indices, what: str, labels: Labels, drop: bool) -> str:
    which = f"{counted(columns.size, 'variable')} without {'a ' * (what == 'score')}{what}"
    names = listing(columns.tolist() if labels.names is None else labels.named(columns))
    if drop:
        return f"Left out {which}: {names}."
    cause = "NaN or NA" + ", as for a variant that does not vary" * (what != "score")
    raise ValueError(
        f"Found {which} ({cause}): {names}. Leave {'them' if columns.size > 1 else 'it'} out with "
        f"{option('missing', 'drop')}."
    )


def _source(
    matrix: Any, labels: Labels, n: int | None, intercept: bool, stamp: object, dropped: Indices
) -> Regression:
    """The checked design, in which the `dropped` columns keep their place and are constant."""
    if n is not None:
        require_rows(n := count("n", n), intercept)
    recipe = Recipe(matrix.shape[1], labels, bool(intercept))
    if isinstance(matrix, Genotypes):
        panel = PanelDesign(matrix, _places(matrix.variants), n)
        panel.without(dropped)
        reused = isinstance(stamp, np.ndarray) and np.array_equal(stamp, panel.checksum)
        return Regression(panel, replace(recipe, variants=matrix.variants), panel.checksum, reused)
    if dropped.size:
        matrix = matrices.blanked(matrix, dropped)
    with np.errstate(all="ignore"):
        checksum = matrix @ probe(matrix.shape[0])
    reused = isinstance(stamp, np.ndarray) and np.array_equal(stamp, checksum)
    if not reused:
        diagonal = matrices.symmetric("gram", matrix).diagonal()
        if (negative := np.flatnonzero(diagonal < 0)).size:
            raise ValueError(
                f"{named('gram')} has a negative diagonal in {labels.columns(negative)}. It must "
                "be X'X or a correlation matrix."
            )
    return Regression(SummaryDesign(matrix, n), recipe, checksum, reused)


def _places(variants: Any) -> Floats:
    """Positions along one line, on which no two chromosomes are within a window of each other."""
    positions = variants["position"].to_numpy(dtype=float)
    return positions + variants["chromosome"].factorize()[0] * (np.ptp(positions) + 2 * WINDOW)
