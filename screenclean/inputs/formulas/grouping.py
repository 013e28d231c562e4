"""The parts of a formula that sort rows into groups: `strata(a)` and `(1 | a)`."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from screenclean.inputs.formulas.columns import find_gaps, refuse_cells, take
from screenclean.inputs.formulas.operators import text
from screenclean.inputs.formulas.tree import Node
from screenclean.inputs.formulas.variables import Inputs, Variable


@dataclass(frozen=True)
class Grouping:
    """A group for each combination of some variables. New rows may bring new groups."""

    variables: tuple[Variable | str, ...]

    @classmethod
    def learn(cls, nodes: Sequence[Node], data: pd.DataFrame) -> "Grouping":
        """A column's values are labels as they stand, whatever their type."""
        variables: list[Variable | str] = []
        for node in nodes:
            if len(node.parts) == 2 and any(map(node.calls, ("factor", "as.factor", "C"))):
                node = node.parts[1]
            plain = node.kind == "column"
            variables.append(node.value if plain else Variable.learn(node, _read(node, data)))
        return cls(tuple(variables))

    @property
    def name(self) -> str:
        """Its name, as in a:b."""
        return ":".join(v if isinstance(v, str) else str(v.node) for v in self.variables)

    def labels(self, data: pd.DataFrame) -> pd.Series:
        """The group of each row."""
        parts = [_values(variable, data) for variable in self.variables]
        if len(parts) == 1:
            return parts[0]
        texts = ([label.replace(":", r"\:") for label in text(part)] for part in parts)
        return pd.Series(map(":".join, zip(*texts, strict=True)), index=data.index, dtype=object)


def _read(node: Node, data: pd.DataFrame) -> "dict[str, pd.Series]":
    return Inputs.learn(data, node.columns(), ()).read(data, node.columns())[1]


def _values(variable: Variable | str, data: pd.DataFrame) -> pd.Series:
    if isinstance(variable, Variable):
        return variable.response(_read(variable.node, data), data.index)
    column = take(data, [variable])
    refuse_cells(find_gaps(column), column, "missing value", "Fill them in, or drop those rows.")
    return column[variable]


def table_of(groupings: Sequence[Grouping], data: pd.DataFrame) -> pd.DataFrame | None:
    """A column of labels for each grouping; None if there are none."""
    columns = {grouping.name: grouping.labels(data).array for grouping in groupings}
    return pd.DataFrame(columns, index=data.index) if columns else None
