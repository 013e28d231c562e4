"""Python's side of the R package screencleanpy, which runs it inside R through reticulate.

Only bytes pass through reticulate, in R's serialisation format: its own conversion of arrays fails
where it is older than NumPy, as Debian's 1.28 is. The replies are those of `inside_r`.
"""

import ctypes
import os
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

import screenclean
from r_compat.inside_r import arguments, elements, outcome_of, plain, values_of
from screenclean.inputs.labels import Labels, labelled
from screenclean.io.r.decode import converted
from screenclean.io.r.parse import Item, parse
from screenclean.io.r.selection import as_named_list, as_texts
from screenclean.options.table import OPTIONS
from screenclean.results.gosd import GOSD
from screenclean.results.selection import Selection
from screenclean.results.summary import report

_OWN_KEYWORDS = ("gosd", "progress", "max_degree", "terms")


def options_by_row() -> list[str]:
    """The options that have a value for each row. R looks for these in the data first."""
    return [name for name, option in OPTIONS.items() if option.takes in ("column", "columns")]


def answer(request: bytearray) -> bytearray:
    """The reply to a request: a `task`, its `arguments`, its `matrices` and its `tables`."""
    return bytearray(outcome_of(lambda: _perform(elements(parse(bytes(request))))))


def _perform(request: dict[str, Item]) -> Any:
    given = values_of(request["arguments"])
    own = {name: given.pop(name) for name in _OWN_KEYWORDS if name in given}
    given = {"progress": False} | arguments(given) | {key: plain(own[key]) for key in own}
    matrices = {name: values_of(item) for name, item in elements(request["matrices"]).items()}
    given |= {name: _matrix(name, parts) for name, parts in matrices.items()}
    for name, item in elements(request["tables"]).items():
        table = converted(item, name).set_axis(matrices["X"]["rows"])
        single = OPTIONS[name].takes == "column" if name in OPTIONS else name == "y"
        given[name] = table.iloc[:, 0] if single and table.shape[1] == 1 else table
    if isinstance(given.get("y"), pd.DataFrame):
        given["y"].attrs["call"] = "Surv" if given.get("family") == "cox" else "cbind"
    if "gosd" in own:
        given["gosd"] = _graph_from_r(own["gosd"])
    if isinstance(terms := own.get("terms"), dict):
        variables = {term: list(own) for term, own in dict(terms["variables"]).items()}
        given["terms"] = {"labels": list(terms["labels"]), "variables": variables}
    task: Callable[..., Any] = getattr(screenclean, request["task"].value[0])
    return _for_r(task(**given), "gram" in given)


def _matrix(name: str, parts: dict[str, Any]) -> Any:
    rows, columns = parts.get("rows"), parts.get("columns")
    if "joined" in parts:
        columns = parts["joined"][0].split("\n")
    values: Any = parts.get("values")
    if name == "X" and sparse.issparse(values):
        # A frame of sparse columns would be slow to build, and to take apart.
        values._labels = Labels(pd.Index(rows), pd.Index(columns))
        return values
    if values is not None:
        return labelled(values, rows, columns)
    values = _borrowed(name, parts["dim"])
    named = rows is not None or columns is not None
    return pd.DataFrame(values, rows, columns, copy=False) if named else values


def _borrowed(name: str, shape: np.ndarray) -> np.ndarray:
    """A matrix of doubles in R's own memory, by R's C API. R holds it until the call returns."""
    r = ctypes.PyDLL("R.dll" if os.name == "nt" else None)
    r.R_ParseEvalString.restype, r.REAL_RO.restype = (
        ctypes.c_void_p,
        ctypes.POINTER(ctypes.c_double),
    )
    home = ctypes.c_void_p.in_dll(r, "R_BaseEnv")
    matrix = r.R_ParseEvalString(f"screencleanpy:::session$lent${name}".encode(), home)
    values = np.ctypeslib.as_array(r.REAL_RO(ctypes.c_void_p(matrix)), shape[::-1].tolist()).T
    values.flags.writeable = False
    return values


def _for_r(result: Any, with_names: bool) -> Any:
    if isinstance(result, GOSD):
        return _graph_for_r(result)
    if not isinstance(result, Selection):
        return result
    # One copy of the names serves all these vectors. Those of X are known to R already.
    saved, text = as_named_list(result), report(result)
    by_column = [key for key, value in saved.items() if _is_by_column(value, saved["coef"])]
    return saved | {
        **{key: saved[key].to_numpy() for key in by_column},
        "by_column": as_texts(by_column),
        "names": saved["coef"].index if with_names else None,
        "heading": as_texts([*text.heading, *text.cautions]),
        "gosd": _graph_for_r(result.gosd),
    }


def _is_by_column(value: Any, coef: pd.Series) -> bool:
    return isinstance(value, pd.Series) and value.index.equals(coef.index)


def _graph_for_r(gosd: GOSD) -> dict[str, Any]:
    edges = sparse.triu(gosd.gram, 1, format="coo")
    return {
        "edges": pd.DataFrame(
            {"from": edges.row + 1, "to": edges.col + 1, "correlation": edges.data}
        ),
        "diagonal": gosd.gram.diagonal(),
        **{key: getattr(gosd, key) for key in ("delta", "bandwidth", "max_degree", "complete")},
    }


def _graph_from_r(graph: dict[str, Any]) -> GOSD:
    """The graph is rebuilt from its edges, so that one which was saved serves as well."""
    edges, p = graph["edges"], len(graph["diagonal"])
    ends = edges["from"].to_numpy() - 1, edges["to"].to_numpy() - 1
    half = sparse.csr_array((edges["correlation"].to_numpy(), ends), (p, p))
    gram = sparse.csr_array(half + half.T + sparse.diags_array(graph["diagonal"])).sorted_indices()
    limits = {key: plain(graph[key]) for key in ("delta", "bandwidth", "max_degree", "complete")}
    return GOSD(gram, **limits, _labels=Labels(names=pd.Index(graph["names"])), _stamp=None)
