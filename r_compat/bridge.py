"""Values to and from a running R.

They cross in R's serialisation format, through the same code as `read_r` and `write_rds`. So
files and live objects convert alike, and the result depends neither on the series of rpy2 nor on
the converters that a user has activated.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from r_compat.session import running_r
from screenclean.io.r.decode import decode
from screenclean.io.r.encode import encode


def to_r(value: Any, *, as_matrix: bool = False) -> Any:
    """Copy a value into R. Positions are not shifted; see `cg_to_r`.

    Parameters
    ----------
    value : object
        A number, text, an array, a sparse matrix, a Series, a DataFrame, or a list or dict of
        these.
    as_matrix : bool
        Make a DataFrame a matrix with dimnames, not a data frame.

    Returns
    -------
    rpy2 object

    Examples
    --------
    >>> tuple(to_r(np.eye(2)).rclass)  # doctest: +SKIP
    ('matrix', 'array')
    """
    content = encode(value, as_matrix=as_matrix)
    with running_r() as r:
        base = r.rinterface.baseenv
        raw = r.rinterface.ByteSexpVector.from_memoryview(memoryview(content))
        if b"CMatrix" in content:
            # R loads a class's package only on S4 dispatch, and dim() would come first.
            base["requireNamespace"]("Matrix", quietly=True)
        copy = base["unserialize"](raw)
        with r.default_converter.context():
            return r.default_converter.rpy2py(copy)


def from_r(value: Any) -> Any:
    """Copy an R object into Python, as `screenclean.read_r` would read it from a file.

    Parameters
    ----------
    value : rpy2 object

    Returns
    -------
    object
        An array, a sparse array, a Series, a DataFrame, a list or a dict.

    Examples
    --------
    >>> from_r(to_r({"z": [0.5, -4.0]}))  # doctest: +SKIP
    {'z': array([ 0.5, -4. ])}
    """
    if not _is_r_object(value):
        raise TypeError(f"from_r takes an rpy2 object, not a {type(value).__name__}.")
    with running_r() as r:
        # In a list, since R would evaluate a call that was passed bare.
        listed = r.rinterface.ListSexpVector([value])
        content = np.asarray(r.rinterface.baseenv["serialize"](listed, r.NULL)).tobytes()
    return decode(content, "The R object")[0]


def cg_to_r(cg_all: Sequence[ArrayLike], *, as_arrays: bool = False) -> Any:
    """Turn a list of subgraphs that counts from 0 into ScreenClean's, which counts from 1.

    Parameters
    ----------
    cg_all : list of arrays of shape (m, k)
        As `screenclean.FindAllCG` returns it.
    as_arrays : bool
        Return NumPy arrays for `screenclean.write_rds`, which needs no R.

    Returns
    -------
    rpy2 list, or list of ndarray

    Examples
    --------
    >>> cg_to_r([[[0], [1], [2]], [[0, 2]]], as_arrays=True)
    [array([1, 2, 3]), array([[1, 3]])]
    """
    nodes, *larger = _levels(cg_all, first=0)
    levels = [nodes.ravel() + 1, *(level + 1 for level in larger)]
    return levels if as_arrays else to_r(levels)


def cg_from_r(cg_all: Any) -> list[NDArray[np.intp]]:
    """Turn ScreenClean's list of subgraphs, which counts from 1, into one that counts from 0.

    The rows stay as R has them, so the list gives R's results even where R built it wrongly.

    Parameters
    ----------
    cg_all : rpy2 list, or list of arrays
        From R's ``FindAllCG``, live or through `screenclean.read_r`, which needs no R.

    Returns
    -------
    list of ndarray of shape (m, k)

    Examples
    --------
    >>> cg_from_r([[1, 2], [[1, 2]]])
    [array([[0], [1]]), array([[0, 1]])]
    """
    levels = from_r(cg_all) if _is_r_object(cg_all) else cg_all
    return [level - 1 for level in _levels(levels, first=1)]


def _is_r_object(value: Any) -> bool:
    return hasattr(value, "__sexp__")


def _levels(cg_all: Any, first: int) -> list[NDArray[np.intp]]:
    """The levels as integer matrices, once it is sure that they count from `first`."""
    if not isinstance(cg_all, list | tuple) or not cg_all:
        raise TypeError("cg_all must be a list with a matrix of subgraphs for each size.")
    levels = []
    for size, level in enumerate(cg_all, start=1):
        nodes = np.asarray(level, dtype=float)
        if nodes.ndim > 2 or not np.isfinite(nodes).all() or (nodes != np.round(nodes)).any():
            raise ValueError(f"Level {size} of cg_all must be a matrix of whole numbers.")
        if nodes.ndim < 2:  # R drops a matrix of one column or one row to a vector
            nodes = nodes.reshape((-1, size) if size == 1 or not nodes.size else (1, -1))
        levels.append(nodes.astype(np.intp))
    lowest = min((int(level.min()) for level in levels if level.size), default=first)
    if lowest != first:
        raise ValueError(
            f"cg_all should count from {first}, but its lowest node is {lowest}. "
            "Has it been converted already?"
        )
    return levels
