"""From the text of a formula to a tree, with R's grammar and R's order of operators.

Python's spellings that mean nothing else in R are read too: `**`, `%`, `//`, `~x`, lists,
`np.tanh(a)`, `a.clip(0, 1)`, `{a + b}` and `Q("name")`.
"""

import ast
import re
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from screenclean._wording import suggestion
from screenclean.inputs.formulas.tree import BINARY, PREFIX, Node
from screenclean.options.spelling import worded

_TOKEN = re.compile(
    r"""\s*(?:
      `(?P<quoted>[^`]*)`
    | Q\(\s*(?P<mark>["'])(?P<called>.*?)(?P=mark)\s*\)
    | (?P<text>"(?:[^"\\]|\\.)*" | '(?:[^'\\]|\\.)*')
    | (?:(?:base|stats|splines|survival)::)?(?P<word>(?:[\d.]+[eE][+-](?=\d))?[\w.]+)
    | (?P<sign>%(?:in|/|\*|o)?% | \*\* | // | && | \|\| | <-(?![\d.]) | [<>=!]= | \S)
    )""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?L?")
_CONSTANTS = {"TRUE": True, "T": True, "True": True, "FALSE": False, "F": False, "False": False}
_EMPTY = ("NULL", "None")
_MODULES = ("np", "contr")
_ADVICE = {
    "$": "Write the column's name alone, as in y ~ a.",
    "&&": "Write & to compare row by row.",
    "||": "Write | to compare row by row. Random slopes, as in (x || id), are not offered.",
    "<-": "For a comparison, put a space after <.",
    "=": "For a comparison, write ==.",
    "[": "R counts from 1 and Python from 0, so compute that as a column first.",
    "and": "Write &.",
    "or": "Write |.",
    "in": "Write %in%.",
}


class _Token(NamedTuple):
    kind: str
    text: str


_END = _Token("end", "")


def parse(formula: str, names: Sequence[str], functions: Collection[str]) -> list[Node | None]:
    """The sides of `formula`, whose words must be among the columns `names` or `functions`."""
    if re.search(r"\bstats::offset\(", formula):
        raise ValueError(
            "R takes stats::offset(x) for a predictor. For an offset, write offset(x)."
        )
    parser = _Parser(formula, names, functions)
    sides = [None if parser.sees("~") or parser.ahead == _END else parser.expression()]
    if parser.takes("~"):
        sides.append(None if parser.ahead == _END else parser.expression())
    if parser.ahead != _END:
        raise parser.surprise()
    return sides


def _tokens(formula: str) -> list[_Token]:
    tokens = []
    for match in _TOKEN.finditer(formula):
        kind = str(match.lastgroup)
        text = "^" if kind == "sign" and match[kind] == "**" else match[kind]
        tokens.append(_Token("quoted" if kind == "called" else kind, text))
    return tokens


class _Parser:
    """Precedence climbing: an operator takes what follows until a weaker one comes."""

    def __init__(self, formula: str, names: Sequence[str], functions: Collection[str]) -> None:
        self.formula, self.names, self.functions = formula, names, functions
        self.known = set(names)
        self.rest = [_END, _END, *reversed(_tokens(formula))]

    @property
    def ahead(self) -> _Token:
        return self.rest[-1]

    def sees(self, sign: str) -> bool:
        return self.ahead == ("sign", sign)

    def takes(self, sign: str) -> bool:
        return self.sees(sign) and bool(self.rest.pop())

    def surprise(self) -> ValueError:
        kind, text = self.ahead
        fault = "ends too soon" if kind == "end" else f"has {text!r} where that has no meaning"
        shown = self.formula if len(self.formula) < 200 else f"{self.formula[:200]}..."
        advice = _ADVICE.get(text, "Check its brackets and signs.")
        return ValueError(f"Cannot use the formula {shown!r}: it {fault}. {advice}")

    def expression(self, above: int = 0) -> Node:
        left = self.operand()
        while self.ahead.kind == "sign" and BINARY.get(self.ahead.text, 0) > above:
            sign = self.rest.pop().text
            left = Node(sign, (left, self.expression(BINARY[sign] - (sign == "^"))))
        return left

    def operand(self) -> Node:
        if self.ahead.kind == "sign" and self.ahead.text in PREFIX:
            sign = self.rest.pop().text
            return Node(sign, (self.expression(PREFIX[sign]),))
        node = self.atom()
        while True:
            if self.ahead.kind == "word" and re.match(r"\.[^\W\d]", self.ahead.text):
                node = _attributes(node, self.rest.pop().text[1:])
            elif node.kind in ("name", "attribute") and self.takes("("):
                node = Node("call", (node, *self.items(")")))
            elif node.kind == "attribute" and self.takes("["):
                node = Node("index", (node, *self.items("]")))
            else:
                return node

    def atom(self) -> Node:
        if self.takes("("):
            first = self.expression()
            if self.takes(","):
                return Node("tuple", (first, *self.items(")")))
            return self.closed(first, ")")
        if self.takes("["):
            return Node("list", self.items("]"))
        if self.takes("{"):
            if self.rest[-2] == ("sign", ":"):
                return Node("dict", self.entries())
            return Node("braces", (self.closed(self.expression(), "}"),))
        if self.ahead.kind in ("sign", "end"):
            raise self.surprise()
        kind, text = self.rest.pop()
        if kind == "text":
            return _constant(_unquoted(text))
        return self.column(text) if kind == "quoted" else self.word(text)

    def closed(self, node: Node, bracket: str) -> Node:
        if not self.takes(bracket):
            raise self.surprise()
        return node

    def items(self, bracket: str) -> tuple[Node, ...]:
        items = []
        while not self.takes(bracket):
            if self.ahead.kind == "word" and self.rest[-2] == ("sign", "="):
                name, _ = self.rest.pop().text, self.rest.pop()
                items.append(Node("keyword", (self.expression(),), name))
            else:
                items.append(self.expression())
            if not (self.takes(",") or self.sees(bracket)):
                raise self.surprise()
        return tuple(items)

    def entries(self) -> tuple[Node, ...]:
        """The keys and values of a dict, in turn."""
        entries: list[Node] = []
        while not self.takes("}"):
            entries += self.closed(self.atom(), ":"), self.expression()
            self.takes(",")
        return tuple(entries)

    def word(self, word: str) -> Node:
        called = self.sees("(")
        head, dot, attributes = word.partition(".")
        if word == ".":
            return Node("dot")
        if _NUMBER.fullmatch(word):
            digits = word.removesuffix("L")
            return _constant(int(digits) if digits.isdigit() else float(digits))
        if word in self.known and not called:
            return self.column(word)
        if word in _CONSTANTS or word in _EMPTY:
            return _constant(_CONSTANTS.get(word))
        if word in self.functions:
            return Node("name", value=word)
        if dot and head in _MODULES:
            return _attributes(Node("name", value=head), attributes)
        if dot and called and head in self.known:
            return _attributes(self.column(head), attributes)
        if called:
            remedy = worded(
                "NumPy's are there as np.NAME; compute anything else as a column first.",
                r="Compute it as a column first.",
            )
            hint = suggestion(word, sorted(self.functions))
            raise ValueError(
                f"The formula calls {word!r}, which is not a function that formulas know."
                f"{f' {hint}' if hint.endswith('?') else ''} {remedy}"
            )
        if self.sees("$"):
            raise self.surprise()
        odd = any(word in name and not name.isidentifier() for name in self.names)
        return self.column(word, " Put a name with spaces or signs in `backticks`." if odd else "")

    def column(self, name: str, advice: str = "") -> Node:
        if name not in self.known:
            raise ValueError(
                f"The formula names {name!r}, which is not a column of the data. "
                f"{suggestion(name, self.names)}{advice}"
            )
        return Node("column", value=name)


def _unquoted(text: str) -> str:
    try:
        return ast.literal_eval(text)
    except SyntaxError:
        raise ValueError(f"Cannot use the formula: {text} has a faulty escape.") from None


def _constant(value: Any) -> Node:
    # As text, so that the trees of 1 and TRUE differ.
    return Node("constant", value=repr(value))


def _attributes(node: Node, path: str) -> Node:
    for name in path.split("."):
        node = Node("attribute", (node,), name)
    return node
