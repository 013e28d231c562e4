"""The tree of a formula, and the names that its parts give to columns."""

from collections.abc import Iterator
from typing import NamedTuple

COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
# How tightly operators bind, as in R's ?Syntax. Python's % and // go with *, and its ~ with -.
BINARY = {
    "|": 1,
    "&": 2,
    **dict.fromkeys(COMPARISONS, 4),
    **dict.fromkeys(("+", "-"), 5),
    **dict.fromkeys(("*", "/", "%", "//"), 6),
    **dict.fromkeys(("%in%", "%%", "%/%"), 7),
    ":": 8,
    "^": 10,
}
PREFIX = {"!": 3, "-": 9, "+": 9, "~": 9}
_TIGHTEST = 11
_SPACED = {"^": " ** ", ":": ":"}
_SHOWN_AS = {"factor": "C", "as.factor": "C"}


class Node(NamedTuple):
    """An operator with its operands, or another `kind` of part, such as a column or a call."""

    kind: str
    parts: tuple["Node", ...] = ()
    value: str = ""

    def walk(self) -> Iterator["Node"]:
        """This node and all below it, from left to right."""
        waiting = [self]
        while waiting:
            node = waiting.pop()
            yield node
            waiting.extend(reversed(node.parts))

    def columns(self) -> list[str]:
        """The columns of the data that it mentions."""
        if self.kind == "column":
            return [self.value]
        return list(dict.fromkeys(node.value for node in self.walk() if node.kind == "column"))

    def calls(self, name: str) -> bool:
        """Whether it is a call of the function `name`."""
        return self.kind == "call" and self.parts[0] == Node("name", value=name)

    def __str__(self) -> str:
        if self.kind in ("column", "constant"):
            return self.value
        if self.kind in BINARY or self.kind in PREFIX:
            return _operation(self)
        texts = [str(part) for part in self.parts]
        match self.kind:
            case "name":
                return _SHOWN_AS.get(self.value, self.value)
            case "call":
                return f"{texts[0]}({', '.join(texts[1:])})"
            case "index":
                return f"{texts[0]}[{', '.join(texts[1:])}]"
            case "attribute":
                return f"{_bracketed(self.parts[0], _TIGHTEST)}.{self.value}"
            case "keyword":
                return f"{self.value}={texts[0]}"
            case "list":
                return f"[{', '.join(texts)}]"
            case "tuple":
                return f"({', '.join(texts)})"
            case "dict":
                return f"{{{', '.join(map('{}: {}'.format, texts[::2], texts[1::2]))}}}"
            case "braces":
                return texts[0]
        return "."


def _operation(node: Node) -> str:
    if len(node.parts) == 1:
        return node.kind + _bracketed(node.parts[0], PREFIX["-"])
    left = right = BINARY[node.kind]
    left, right = (left + 1, right) if node.kind == "^" else (left, right + 1)
    # Brackets around the comparisons in (a > 0) & (b > 0) make it read alike in both languages.
    texts = [
        _bracketed(part, max(least, BINARY["+"]) if part.kind in COMPARISONS else least)
        for part, least in zip(node.parts, (left, right), strict=True)
    ]
    return _SPACED.get(node.kind, f" {node.kind} ").join(texts)


def _bracketed(node: Node, least: int) -> str:
    strength = (PREFIX if len(node.parts) == 1 else BINARY).get(node.kind, _TIGHTEST)
    return str(node) if strength >= least else f"({node})"
