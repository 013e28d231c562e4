"""The right side of a formula as a list of terms, by the rules of R's `terms`.

A variable is a column or an expression, and a term is a set of variables to multiply. Variables
are numbered as they first appear, and a term lists its own in the order in which they were written.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from itertools import chain, product

from screenclean.inputs.formulas.tree import Node
from screenclean.numerics.memory import require_memory

# The bytes that a column's name, its place and its figures take in a fit, whatever its rows.
COLUMN_BYTES = 2000
# Each product is named and weighed by itself, which takes minutes at this count.
_MOST_PRODUCTS = 1_000_000
_FEWER = "Select among the single columns first and cross those found, as in y ~ . + (a + b + c)^2."
_ONE = Node("constant", value="1")

Term = tuple[int, ...]
_Terms = dict[frozenset[int], Term]


class RightSide:
    """The `variables`, `terms`, `offsets` and `intercept` of a tree; `.` stands for `free`.

    Each of the `strata` and the `groups` (random intercepts) is a product of variables.
    """

    def __init__(self, tree: Node, free: Sequence[str], rows: int = 0) -> None:
        self._rows = rows
        taken = {name for node in tree.walk() if _sorts_rows(node) for name in node.columns()}
        self._free = [name for name in free if name not in taken]
        self.strata: list[tuple[Node, ...]] = []
        self.groups: list[tuple[Node, ...]] = []
        self._numbers: dict[Node, int] = {}
        self.offsets: list[Node] = []
        self.intercept = True
        self.terms = sorted(self._expand(tree, adding=True, outermost=True).values(), key=len)
        self.variables = list(self._numbers)

    def _expand(self, node: Node, adding: bool, outermost: bool = False) -> _Terms:
        # A sum may have thousands of operands, too many for recursion.
        operands = []
        while node.kind in ("+", "-") and len(node.parts) == 2:
            operands.append((node.kind, node.parts[1]))
            node = node.parts[0]
        if node.kind in ("+", "-"):
            operands.append((node.kind, node.parts[0]))
            terms = {}
        else:
            terms = self._operand(node, adding, outermost)
        for sign, operand in reversed(operands):
            if sign == "+":
                for key, term in self._expand(operand, adding, outermost).items():
                    terms.setdefault(key, term)
            else:
                for key in self._expand(operand, not adding):
                    terms.pop(key, None)
        return terms

    def _operand(self, node: Node, adding: bool, outermost: bool) -> _Terms:
        if node.kind == "dot":
            return _distinct(self._variable(Node("column", value=name)) for name in self._free)
        if node.kind == "constant" and node.value in ("0", "1", "0.0", "1.0"):
            self.intercept = adding == bool(float(node.value))
            return {}
        if node.kind == "^":
            return self._power(node, adding)
        if node.kind in (":", "*", "/", "%in%"):
            return self._combination(node, adding)
        if _sorts_rows(node):
            self._grouping(node, outermost)
            return {}
        if node.kind == "|":
            raise ValueError(
                f"The formula has parts divided by '|', in {node}. Random slopes and instruments "
                f"are not offered. For a random intercept, add (1 | {node.parts[1]}) with its "
                "brackets; for a logical or, write I(a | b)."
            )
        if not node.columns():
            raise ValueError(
                f"The formula has {node} as a term, and that holds no column. Write arithmetic "
                "inside I(), as in I(2 * a), and a column whose name is a number in `backticks`."
            )
        if not node.calls("offset"):
            return _distinct([self._variable(node)])
        if not outermost:
            raise ValueError(f"An offset can only be added: write + {node}, or + offset(-x).")
        if node not in self.offsets:
            self.offsets.append(node)
        return {}

    def _grouping(self, node: Node, outermost: bool) -> None:
        if not outermost:
            shown = f"({node})" if node.kind == "|" else node
            raise ValueError(f"{shown} can only be added: write + {shown}.")
        parts = node.parts[1:]
        if not parts or any(part.kind in ("keyword", "+") or not part.columns() for part in parts):
            raise ValueError(
                f"In {node}, name only the columns that label the rows, as in strata(a, b), "
                "(1 | a) + (1 | b), (1 | a/b) or (1 | a:b)."
            )
        found = self.groups if node.kind == "|" else self.strata
        for side in (RightSide(part, ()) for part in parts):
            for term in side.terms:
                nodes = tuple(side.variables[number] for number in term)
                if set(nodes) not in map(set, found):
                    found.append(nodes)

    def _variable(self, node: Node) -> Term:
        return (self._numbers.setdefault(node, len(self._numbers)),)

    def _combination(self, node: Node, adding: bool) -> _Terms:
        left, right = (list(self._expand(part, adding).values()) for part in node.parts)
        if not (left and right):
            raise ValueError(
                f"In {node}, one side of {node.kind} has no terms. For arithmetic, write I({node})."
            )
        if node.kind == "%in%":
            return self._products(node, left, [tuple(chain(*right))])
        if node.kind == "/":
            return _distinct(
                chain(left, self._products(node, [tuple(chain(*left))], right).values())
            )
        products = self._products(node, left, right)
        return products if node.kind == ":" else _distinct(chain(left, right, products.values()))

    def _power(self, node: Node, adding: bool) -> _Terms:
        base, exponent = node.parts
        times = exponent.value.removesuffix(".0") if exponent.kind == "constant" else ""
        if not times.isdigit() or times == "0":
            raise ValueError(
                f"Outside I(), ^ crosses terms and needs a whole number. For a power, write "
                f"I({node})."
            )
        terms = self._expand(base, adding)
        first = list(terms.values())
        for _ in range(min(int(times), len(first)) - 1):
            terms = self._products(node, first, list(terms.values()))
        return terms

    def _products(self, node: Node, left: Sequence[Term], right: Sequence[Term]) -> _Terms:
        # Terms without a variable in common give distinct products; otherwise one may come about
        # in as many ways as it has variables.
        apart = set(chain(*left)).isdisjoint(chain(*right))
        ways = 1 if apart else max(map(len, left)) + max(map(len, right))
        count, short = len(left) * len(right) // ways, sum(1 for _ in node.walk()) < 20
        what = f"The products of {node if short else 'the formula'}"
        require_memory(count * (8 * self._rows + COLUMN_BYTES), what, _FEWER)
        if count > _MOST_PRODUCTS:
            raise ValueError(f"{what} are more than the limit of {_MOST_PRODUCTS:,}. {_FEWER}")
        return _distinct(tuple(dict.fromkeys(one + other)) for one, other in product(left, right))


def _sorts_rows(node: Node) -> bool:
    return node.calls("strata") or (node.kind == "|" and node.parts[0] == _ONE)


def _distinct(terms: Iterable[Term]) -> _Terms:
    found: _Terms = {}
    for term in terms:
        found.setdefault(frozenset(term), term)
    return found


def with_every_level(
    terms: Sequence[Term], factors: Collection[int], intercept: bool
) -> list[set[int]]:
    """For each term, those of its `factors` that get a column for every level, not contrasts.

    A factor has contrasts if the rest of its term lies within an earlier term, since what they
    leave out is then in the model. Without an intercept, the first such factor stands in for it.
    """
    earlier: set[frozenset[int]] = {frozenset()}
    holding: dict[int, list[frozenset[int]]] = defaultdict(list)

    def covered(rest: frozenset[int]) -> bool:
        return rest in earlier or any(rest <= other for other in holding[min(rest)])

    chosen = []
    for term in terms:
        whole = frozenset(term)
        present = [variable for variable in term if variable in factors]
        full = {variable for variable in present if not covered(whole - {variable})}
        if not intercept and present:
            full.add(min(present))
            intercept = True
        chosen.append(full)
        earlier.add(whole)
        for variable in term:
            holding[variable].append(whole)
    return chosen
