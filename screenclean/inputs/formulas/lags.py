"""Expressions that depend on the order of the rows, such as x.shift(1).

They become columns before any row is dropped, so that a lag never reaches across a dropped row, and
its own gaps are treated as any others.
"""

from collections.abc import Sequence

import pandas as pd

from screenclean.inputs.formulas.columns import take
from screenclean.inputs.formulas.evaluation import evaluate
from screenclean.inputs.formulas.tree import Node


def as_columns(nodes: Sequence[Node], data: pd.DataFrame) -> tuple[list[Node], pd.DataFrame]:
    """The `nodes` with a column in place of each lag, and those columns."""
    found = {}

    def replaced(node: Node) -> Node:
        if node.kind == "call" and (values := _lagged(node, data)) is not None:
            found[str(node)] = values.array
            return Node("column", value=str(node))
        return node._replace(parts=tuple(map(replaced, node.parts))) if node.parts else node

    return list(map(replaced, nodes)), pd.DataFrame(found, index=data.index)


def _lagged(node: Node, data: pd.DataFrame) -> pd.Series | None:
    """The values of a column's method, if its gaps are elsewhere with the rows reversed."""
    if node.parts[0].kind != "attribute" or not node.parts[0].columns():
        return None
    rows = take(data, node.columns())
    try:
        ahead, back = (
            evaluate(node, dict(rows[::step].reset_index(drop=True).items()), {})
            for step in (1, -1)
        )
    except ValueError:
        return None
    if not isinstance(ahead, pd.Series) or not isinstance(back, pd.Series):
        return None
    return None if (ahead.isna().to_numpy() == back.isna().to_numpy()[::-1]).all() else ahead
