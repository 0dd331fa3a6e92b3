"""Comparisons, connectives and choices, simplified as they are made."""

from collections.abc import Iterable
from functools import reduce

from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    TRUE,
    Node,
    add,
    constant,
    extremum,
    flattened,
    multiply,
    operation,
)

_MOST_DEPTH_SPLIT = 8


def equal(a: Node, b: Node) -> Node:
    if a is b or a.high < b.low or b.high < a.low:
        return constant(a is b)
    if a.is_constant:
        a, b = b, a
    if b.is_constant and a.is_condition:
        return a if b is TRUE else negation(a)
    return _opposites(operation("eq", (a, b), 0, 1), operation("ne", (a, b), 0, 1))


def at_most(a: Node, b: Node) -> Node:
    if a is b or a.high <= b.low or a.low > b.high:
        return constant(a.low <= b.high)
    return _opposites(operation("le", (a, b), 0, 1), operation("lt", (b, a), 0, 1))


def less(a: Node, b: Node) -> Node:
    return negation(at_most(b, a))


def between(surely: Node, possibly: Node) -> Node:
    """A condition of which only this is known: the first implies it, and it implies the second."""
    if surely is TRUE or possibly is FALSE:
        return constant(surely is TRUE)
    # Two such conditions may differ though their operands are equal, so they are not shared.
    node = Node("between", (surely, possibly), 0, 1)
    opposite = Node("between", (negation(possibly), negation(surely)), 0, 1)
    node.scope = opposite.scope = None
    return _opposites(node, opposite)


def is_nonzero(a: Node) -> Node:
    if a.is_condition:
        return a
    if a.operator == "if" and a.depth <= _MOST_DEPTH_SPLIT:
        return choice(a.operands[0], *map(is_nonzero, a.operands[1:]))
    return negation(equal(a, FALSE))


def negation(a: Node) -> Node:
    if a.negation is not None:
        return a.negation
    if a.operator in ("and", "or"):
        opposite = (any_of if a.operator == "and" else all_of)(map(negation, a.operands))
    else:
        opposite = operation("eq", (a, FALSE), 0, 1)
    _opposites(a, opposite)
    return opposite


def all_of(conditions: Iterable[Node]) -> Node:
    return _connected("and", conditions, TRUE, FALSE)


def any_of(conditions: Iterable[Node]) -> Node:
    return _connected("or", conditions, FALSE, TRUE)


def choice(test: Node, then: Node, otherwise: Node) -> Node:
    if test.is_constant or then is otherwise:
        return otherwise if test is FALSE else then
    if then.is_condition and otherwise.is_condition:
        then, otherwise = _given(test, then), _given(negation(test), otherwise)
        if then.is_constant and not otherwise.is_constant:
            test, then, otherwise = negation(test), otherwise, then
        if otherwise.is_constant:
            return any_of([negation(test), then]) if otherwise is TRUE else all_of([test, then])
        return all_of([any_of([negation(test), then]), any_of([test, otherwise])])
    if then.is_constant and otherwise.is_constant:
        return add(multiply(constant(then.low - otherwise.low), test), otherwise)
    if test.operator in ("lt", "le") and {then, otherwise} == set(test.operands):
        return extremum("min" if then is test.operands[0] else "max", (then, otherwise))
    if (split := _split_sums(then, otherwise)) is not None:
        shared, then, otherwise = split
        return add(shared, choice(test, then, otherwise))
    low, high = min(then.low, otherwise.low), max(then.high, otherwise.high)
    return operation("if", (test, then, otherwise), low, high)


def _opposites(a: Node, b: Node) -> Node:
    a.negation, b.negation = a.negation or b, b.negation or a
    return a


def _connected(operator: str, conditions: Iterable[Node], neutral: Node, decisive: Node) -> Node:
    parts = dict.fromkeys(flattened(operator, conditions))
    parts.pop(neutral, None)
    if decisive in parts or any(part.negation in parts for part in parts):
        return decisive
    return operation(operator, parts, 0, 1) if len(parts) > 1 else next(iter(parts), neutral)


def _given(fact: Node, condition: Node) -> Node:
    facts = (fact, *fact.operands) if fact.operator == "and" else (fact,)
    if condition in facts:
        return TRUE
    return FALSE if condition.negation in facts else condition


def _split_sums(a: Node, b: Node) -> tuple[Node, Node, Node] | None:
    """The sum that both extend, and what each adds to it. So `if c: total += w` stays a sum."""
    added: tuple[list[Node], list[Node]] = [], []
    while a is not b:
        if a.operator != "add" and b.operator != "add":
            return None
        if a.summands >= b.summands:
            a, last = a.operands[:: -1 if a.operands[1] is b else 1]
            added[0].append(last)
        else:
            b, last = b.operands[:: -1 if b.operands[1] is a else 1]
            added[1].append(last)
    return a, reduce(add, added[0], FALSE), reduce(add, added[1], FALSE)
