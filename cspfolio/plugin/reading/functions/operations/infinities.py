"""Costs that may be infinite, as a forbidden choice is often written."""

import math
import operator
from typing import Any

from cspfolio.plugin.reading.functions.expressions.conditions import any_of, choice
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant, leaf
from cspfolio.plugin.reading.functions.operations import arithmetic
from cspfolio.plugin.reading.functions.operations.arithmetic import COMPARISONS, Binary, as_number
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Number,
    Special,
    Symbolic,
    tabulated,
    truth_value,
)


class Extended(Special):
    """`sign` times infinity where the condition holds, and otherwise the number."""

    def __init__(self, number: Number, condition: Node, sign: int, recipe: tuple[Any, ...]) -> None:
        self.number, self.condition, self.sign, self._recipe = number, condition, sign, recipe

    def listed(self) -> Listed:
        return tabulated(*self._recipe)


def applied(function: Binary, a: Any, b: Any) -> Any:
    """None unless an operand may be infinite, and the result can be stated."""
    if (pair := _pair(a, b)) is None:
        return None
    left, right = pair
    if function in COMPARISONS:
        if (finite := arithmetic.applied(function, left.number, right.number)) is None:
            return None
        ends = [end.sign * math.inf if end.sign else 0 for end in pair]
        both, first, second = (constant(function(*v)) for v in (ends, (ends[0], 0), (0, ends[1])))
        then = choice(right.condition, both, first)
        return truth_value(
            choice(left.condition, then, choice(right.condition, second, finite.node))
        )
    if function is operator.mul:
        factor, infinite = pair if right.sign else pair[::-1]
        if factor.sign or factor.number.node.low <= 0 or factor.number.rounding:
            return None
        signs = {infinite.sign}
    elif function in (operator.add, operator.sub):
        signs = {left.sign, right.sign if function is operator.add else -right.sign} - {0}
    else:
        return None
    number = arithmetic.applied(function, left.number, right.number)
    if number is None or len(signs) > 1:
        return None
    return Extended(
        number, any_of([left.condition, right.condition]), signs.pop(), (function, a, b)
    )


def chosen(test: Node, then: Any, otherwise: Any) -> Extended | None:
    if (pair := _pair(then, otherwise)) is None or len(signs := {e.sign for e in pair} - {0}) > 1:
        return None
    # The number of a side that is always infinite is free, and the other's keeps sums plain.
    a, b = (pair[at - 1] if each.condition is TRUE else each for at, each in enumerate(pair))
    number = a.number if a is b else arithmetic.chosen(test, a.number, b.number)
    condition = choice(test, pair[0].condition, pair[1].condition)
    recipe = arithmetic.conditional, truth_value(test), then, otherwise
    return Extended(number, condition, signs.pop(), recipe)


def extended(value: Any) -> Extended | None:
    if isinstance(value, Extended):
        return value
    if number := as_number(value):
        return Extended(number, FALSE, 0, ())
    listed = value if isinstance(value, Symbolic) else Listed((), [value])
    if not (isinstance(listed, Listed) and any(issubclass(t, float) for t in listed.types)):
        return None
    flags = [int(isinstance(v, float) and math.isinf(v)) for v in listed.values]
    pairs = list(zip(flags, listed.values, strict=True))
    other = next((v for flag, v in pairs if not flag), 0)
    number = as_number(Listed(listed.scope, [other if flag else v for flag, v in pairs]))
    signs = {1 if v > 0 else -1 for flag, v in pairs if flag}
    if number is None or len(signs) != 1:
        return None
    return Extended(number, leaf("lookup", listed.scope, flags), signs.pop(), (lambda v: v, value))


def _pair(a: Any, b: Any) -> tuple[Extended, Extended] | None:
    left = extended(a)
    right = left and extended(b)
    return (left, right) if left and right and (left.sign or right.sign) else None
