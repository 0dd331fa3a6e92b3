"""Expressions over the variables, with bounds. Within a reading, equal ones are one object.

Every expression has a value for every assignment. Division and remainder are Python's.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import reduce
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, current, spend
from cspfolio.support.deadline import checkpoint
from cspfolio.support.limits import SUM_MAGNITUDE

Scope = tuple[int, ...] | None
"""Variables in rising order. None stands for more than are worth following."""

_MOST_IN_A_SCOPE = 8
_MOST_DEPTH = 1_000
_MOST_COMPARED = 256


class Node:
    """A condition is a node whose values are 0 and 1.

    | operator | value |
    | constant | `low` |
    | variable | data[position of the scope's variable] |
    | lookup | data[number of the scope's assignment, in the order of itertools.product] |
    | add, mul, floordiv, mod, abs, min, max, eq, ne, lt, le, and, or | as named |
    | if | the second operand if the first holds, otherwise the third |
    | element | the first operand is a position among the rest |
    | distinct | how many distinct values the operands have |
    | between | a condition that is implied by the first operand, and implies the second |
    | tally | no number: the first operand, with the third added at the position of the second |
    | load | what the first operand, a tally or 0, has at the position of the second |

    The last three occur only while a function is read.
    """

    def __init__(
        self, operator: str, operands: tuple[Node, ...], low: Any, high: Any, data: Any = None
    ) -> None:
        if max(-low, high) >= SUM_MAGNITUDE.most:
            raise Unreadable("a number is too large")
        self.operator, self.operands, self.data = operator, operands, data
        self.low, self.high = low, high
        self.scope: Scope = ()
        self.is_whole = type(low) is type(high) is int
        self.is_exact = operator != "between"
        self.depth = 0
        self.summands = 1
        self.negation: Node | None = None
        for operand in operands:
            self.scope = union(self.scope, operand.scope)
            self.is_whole &= operand.is_whole
            self.is_exact &= operand.is_exact
            # Nested sums are walked without recursion.
            self.depth = max(
                self.depth, operand.depth + (not operator == operand.operator == "add")
            )
        if self.depth > _MOST_DEPTH:
            raise Unreadable("an expression is too deep")
        if not self.is_exact and operator not in ("and", "or", "between"):
            raise Unreadable("a number depends on how floats round")

    @property
    def is_constant(self) -> bool:
        return self.operator == "constant"

    @property
    def is_condition(self) -> bool:
        return self.is_whole and self.low >= 0 and self.high <= 1


FALSE, TRUE = Node("constant", (), 0, 0), Node("constant", (), 1, 1)
FALSE.negation, TRUE.negation = TRUE, FALSE


def union(left: Scope, right: Scope) -> Scope:
    if left is None or right is None:
        return None
    if not left or not right or left == right:
        return left or right
    both = tuple(sorted({*left, *right}))
    return both if len(both) <= _MOST_IN_A_SCOPE else None


def _known() -> dict[Any, Node]:
    return current().nodes


def constant(value: Any) -> Node:
    if value in (0, 1):
        return TRUE if value else FALSE
    known = _known()
    if value not in known:
        value = int(value) if value == int(value) else value
        known[value] = Node("constant", (), value, value)
    return known[value]


def leaf(operator: str, scope: tuple[int, ...], numbers: Sequence[Any]) -> Node:
    """A variable or a lookup. Its numbers are all ints, or all floats."""
    ends = (numbers[0], numbers[-1]) if isinstance(numbers, range) else numbers
    low, high = min(ends), max(ends)
    if low == high:
        return constant(low)
    known = _known()
    is_short = operator == "lookup" and len(numbers) <= _MOST_COMPARED
    key: Any = scope, type(low), tuple(numbers) if is_short else id(numbers)
    if key not in known:
        known[key] = Node(operator, (), low, high, numbers)
        known[key].scope = scope
    return known[key]


def operation(operator: str, operands: Iterable[Node], low: Any, high: Any) -> Node:
    if low == high:
        return constant(low)
    known, key = _known(), (operator, tuple(operands))
    if key not in known:
        spend(1 + len(key[1]) / 4)
        known[key] = Node(*key, low, high)
        if operator == "tally":
            known[key].depth, known[key].scope = 0, None
    return known[key]


def add(a: Node, b: Node) -> Node:
    """The longer sum goes to the left, where `conditions.choice` looks for it."""
    if a.is_constant or a.summands < b.summands:
        a, b = b, a
    if a is FALSE or b is FALSE:
        return b if a is FALSE else a
    total = operation("add", (a, b), a.low + b.low, a.high + b.high)
    if not total.is_constant:
        total.summands = a.summands + b.summands
    return total


def subtract(a: Node, b: Node) -> Node:
    return FALSE if a is b else add(a, multiply(constant(-1), b))


def multiply(a: Node, b: Node) -> Node:
    """A constant factor comes first."""
    if b.is_constant:
        a, b = b, a
    if a is TRUE or b is TRUE:
        return b if a is TRUE else a
    corners = [x * y for x in (a.low, a.high) for y in (b.low, b.high)]
    return operation("mul", (a, b), max(min(corners), 0) if a is b else min(corners), max(corners))


def floor_divide(a: Node, b: Node) -> Node:
    """The divisor is never 0."""
    divisors = [d for d in (b.low, -1, 1, b.high) if d and b.low <= d <= b.high]
    corners = [x // d for x in (a.low, a.high) for d in divisors]
    return a if b is TRUE else operation("floordiv", (a, b), min(corners), max(corners))


def remainder(a: Node, b: Node) -> Node:
    """The divisor is never 0."""
    if a.is_constant and b.is_constant:
        return constant(a.low % b.low)
    if a.low >= 0 and a.high < b.low:
        return a
    return operation("mod", (a, b), min(b.low + 1, 0), max(b.high - 1, 0))


def absolute(a: Node) -> Node:
    if a.low >= 0:
        return a
    return operation("abs", (a,), max(0, -a.high), max(-a.low, a.high))


def extremum(operator: str, operands: Iterable[Node]) -> Node:
    """`min` or `max`."""
    best = min if operator == "min" else max
    parts = flattened(operator, operands)
    if len(parts) == 1:
        return parts[0]
    return operation(operator, parts, best(p.low for p in parts), best(p.high for p in parts))


def element(position: Node, items: Sequence[Node]) -> Node:
    """The position is always among the items."""
    reachable = items[position.low : position.high + 1]
    if len(set(reachable)) == 1:
        return reachable[0]
    low, high = min(item.low for item in reachable), max(item.high for item in reachable)
    return operation("element", (position, *items), low, high)


def distinct(operands: Iterable[Node]) -> Node:
    parts = list(dict.fromkeys(operands))
    if all(part.is_constant for part in parts):
        return constant(len(parts))
    span = max(part.high for part in parts) - min(part.low for part in parts) + 1
    return operation("distinct", parts, 1, min(len(parts), span))


def tally(before: Node, position: Node, amount: Node) -> Node:
    low, high = before.low + min(amount.low, 0), before.high + max(amount.high, 0)
    return operation("tally", (before, position, amount), low, high)


def load(of: Node, position: Node) -> Node:
    return operation("load", (of, position), of.low, of.high)


def additions(of: Node) -> list[Node]:
    """The tallies that lead up to one, from the first."""
    found = []
    while of.operator == "tally":
        found.append(of)
        of = of.operands[0]
    return found[::-1]


def total_of(weights: Mapping[Node, Any], offset: Any = 0) -> Node:
    terms = (multiply(constant(weight), term) for term, weight in weights.items())
    return add(reduce(add, terms, FALSE), constant(offset))


def flattened(operator: str, operands: Iterable[Node]) -> list[Node]:
    """Without repeats, and with the operands of a nested `operator` in its place."""
    nested = (o.operands if o.operator == operator else (o,) for o in operands)
    return list({part: None for parts in nested for part in parts})


def weighted_terms(*weighted: tuple[Any, Node]) -> tuple[dict[Node, Any], Any]:
    """A total of multiples, as a weight for each term that is no sum, and a constant."""
    weights: dict[Node, Any] = {}
    pending: dict[Node, Any] = {}
    for weight, node in weighted:
        pending[node] = pending.get(node, 0) + weight
    offset = 0
    # A node is reached only after all that contain it, so a shared sum is walked once.
    for node in reversed(postorder(pending, lambda n: n.operands if _is_linear(n) else ())):
        weight = pending.get(node, 0)
        if node.is_constant:
            offset += weight * node.low
        elif node.operator == "add":
            for operand in node.operands:
                pending[operand] = pending.get(operand, 0) + weight
        elif _is_linear(node):
            factor, operand = node.operands
            pending[operand] = pending.get(operand, 0) + weight * factor.low
        elif weight:
            weights[node] = weight
    return dict(reversed(weights.items())), offset


def _is_linear(node: Node) -> bool:
    return node.operator == "add" or (node.operator == "mul" and node.operands[0].is_constant)


def postorder(roots: Iterable[Node], parts: Any = lambda node: node.operands) -> list[Node]:
    """Each node once, after its parts."""
    done: dict[Node, None] = {}
    pending = [(root, False) for root in reversed(list(roots))]
    while pending:
        node, is_expanded = pending.pop()
        if is_expanded:
            done[node] = None
            if len(done) % 4096 == 0:
                checkpoint()
        elif node not in done:
            pending.append((node, True))
            pending += [(part, False) for part in reversed(parts(node))]
    return list(done)
