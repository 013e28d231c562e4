"""A Gram or correlation matrix with its scores, checked and paired by name."""

from typing import Any

import numpy as np

from screenclean.designs.rows import probe
from screenclean.designs.summary import SummaryDesign
from screenclean.inputs import matrices
from screenclean.inputs.labels import Labels, aligned
from screenclean.inputs.numbers import count, is_pandas, within
from screenclean.inputs.recipe import Recipe
from screenclean.inputs.regression import Regression, require_rows
from screenclean.numerics.problem import Problem


def read_summary(
    gram: Any,
    y_tilde: Any,
    n: int | None,
    yty: float | None,
    sigma: float | None,
    intercept: bool,
    stamp: object,
) -> tuple[Regression, Problem]:
    """Read a matrix and the scores that go with it."""
    if gram is None or y_tilde is None:
        raise TypeError("Summary statistics need both gram= and y_tilde=.")
    source = _named_after(read_gram(gram, n, intercept, stamp), y_tilde)
    return source, _problem(source, y_tilde, yty, sigma)


def read_gram(gram: Any, n: int | None, intercept: bool, stamp: object) -> Regression:
    """Read a Gram or correlation matrix."""
    labels = Labels.of(gram)
    if labels.names is not None and labels.rows.isin(labels.names).all():
        gram = aligned("gram", gram, labels.names, "its columns")
    if n is not None:
        require_rows(n := count("n", n), intercept)
    matrix = matrices.unchecked_square("gram", gram)
    with np.errstate(all="ignore"):
        checksum = matrix @ probe(matrix.shape[0])
    reused = isinstance(stamp, np.ndarray) and np.array_equal(stamp, checksum)
    if not reused:
        negative = np.flatnonzero(matrices.symmetric("gram", matrix).diagonal() < 0)
        if negative.size:
            raise ValueError(
                f"gram has a negative diagonal in {labels.columns(negative)}. It must be X'X "
                "or a correlation matrix."
            )
    recipe = Recipe(matrix.shape[0], Labels(names=labels.names), bool(intercept))
    return Regression(SummaryDesign(matrix, n), recipe, checksum, reused)


def _problem(source: Regression, y_tilde: Any, yty: float | None, sigma: float | None) -> Problem:
    """The problem for X'y and y'y, or for z-scores."""
    design, labels = source.design, source.recipe.labels
    y_tilde = aligned("y_tilde", y_tilde, labels.names, "gram")
    scores = matrices.entry_per_variable("y_tilde", y_tilde, design.p) * design.weights
    df = None if design.n is None else design.n - source.recipe.intercept
    if yty is None:
        return Problem(design, scores, None, df, sigma or 1.0)
    if df is None:
        raise TypeError("yty needs n, the number of rows, for σ to be estimated. Pass n= too.")
    problem = Problem(design, scores, within("yty", yty, 0, closed=True), df, sigma)
    problem.require_within_yty(float(np.max(scores**2)))
    return problem


def _named_after(source: Regression, y_tilde: Any) -> Regression:
    """With the names of a series of scores, if the matrix had none."""
    if source.recipe.labels.names is not None or not is_pandas(y_tilde, "Series"):
        return source
    recipe = Recipe(source.recipe.p, Labels(names=y_tilde.index), source.recipe.intercept)
    return Regression(source.design, recipe, source.stamp, source.reused)
