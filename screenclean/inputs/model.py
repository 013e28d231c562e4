"""What to fit from a frame, as the command line states it."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from screenclean.inputs.formulas.tree import Node

LEFT_OUT = "Left out as identifiers"
# The functions of a formula that take a column's values for levels.
ORDERING = ("ordered", "as.ordered")
_MAKERS = (*ORDERING, "C", "factor", "as.factor", "as.character", "interaction", "hashed")


@dataclass(frozen=True)
class Model:
    """A formula, and what is known of its data's columns.

    The columns `keep` are never taken for identifiers, and `.` leaves out those to `exclude`. A
    file has its `decimal` mark and may have `row_names`. `show` gets the identifiers and the
    predictors before any is refused, as what they were taken for may explain a refusal.
    """

    formula: str
    keep: Collection[str] = ()
    exclude: Collection[str] = ()
    row_names: Sequence[str] | None = None
    decimal: str = "."
    show: Callable[[Any, Any], None] = lambda identifiers, predictors: None


def all_against(response: str, event: str | None = None) -> str:
    """The formula in which every other column may explain `response`, or a time to `event`."""
    names = [f'Q("{name}")' if "`" in name else f"`{name}`" for name in (response, event) if name]
    return f"Surv({', '.join(names)}) ~ ." if event else f"{names[0]} ~ ."


def formula_parts(formula: str, names: Sequence[str]) -> list["Node"]:
    """Every part of a formula about the columns `names`; none if it is refused when it is coded."""
    from screenclean.inputs.formulas.functions import NAMES
    from screenclean.inputs.formulas.syntax import parse

    try:
        sides = parse(formula, names, NAMES)
    except (ValueError, RecursionError):
        return []
    return [node for side in sides if side is not None for node in side.walk()]


def declared_factors(parts: Sequence["Node"], makers: Collection[str] = _MAKERS) -> list[str]:
    """The columns that the `formula_parts` make factors of, as in factor(batch)."""
    arguments = (
        argument.parts[0] if argument.kind == "keyword" and argument.value == "x" else argument
        for node in parts
        if node.kind == "call" and any(map(node.calls, makers))
        for argument in node.parts[1 : None if node.calls("interaction") else 2]
    )
    return list(dict.fromkeys(node.value for node in arguments if node.kind == "column"))


def groupings(parts: Sequence["Node"]) -> list[str]:
    """The columns that sort rows, as in (1 | id) and strata(centre)."""
    random = (node for node in parts if node.kind == "|" and node.parts[0].kind == "constant")
    return [
        *(name for node in random for name in node.columns()),
        *declared_factors(parts, ["strata"]),
    ]
