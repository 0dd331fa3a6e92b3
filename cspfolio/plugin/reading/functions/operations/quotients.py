"""The quotient of two integers. Python rounds it correctly, so it can be compared exactly."""

import math
import operator
from fractions import Fraction
from typing import Any

from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import equal
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant
from cspfolio.plugin.reading.functions.operations.arithmetic import COMPARISONS, Binary, as_integers
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Number,
    Special,
    may_raise,
    tabulated,
    truth_value,
)

_MOST_OPERAND = 2**40
_MOST_DENOMINATOR = 10**4


class Quotient(Special):
    """One whose divisor depends on the variables."""

    def __init__(self, dividend: Number, divisor: Number) -> None:
        self.recipe = operator.truediv, dividend, divisor

    def listed(self) -> Listed:
        return tabulated(*self.recipe)


def quotient(a: Number, b: Number) -> Quotient | None:
    if a.rounding or b.rounding or b.node.low < 0:
        return None
    if b.node.low == 0 and not (a.types | b.types) <= {int, bool}:
        return None
    may_raise(equal(b.node, FALSE))
    return Quotient(a, b)


def compared(function: Binary, a: Any, b: Any) -> Any:
    """A quotient with a constant that is the float nearest to a simple fraction."""
    for value, limit, order in (a, b, 1), (b, a, -1):
        if type(limit) in (int, float) and abs(limit) < _MOST_OPERAND and (parts := _parts(value)):
            ratio = Fraction(limit).limit_denominator(_MOST_DENOMINATOR)
            # Any other quotient is then too far from the fraction to round to the same float.
            if float(ratio) == limit and parts[1].high * ratio.denominator * abs(limit) < 2**50:
                factors = map(constant, (ratio.denominator, ratio.numerator))
                sides = list(map(nodes.multiply, factors, parts))
                return truth_value(COMPARISONS[function](*sides[::order]))
    return None


def rounded(function: Any, value: Any) -> Number | None:
    """`math.floor` or `math.ceil`."""
    if (parts := _parts(value)) is None:
        return None
    sign = constant(1 if function is math.floor else -1)
    node = nodes.floor_divide(nodes.multiply(sign, parts[0]), parts[1])
    return Number(nodes.multiply(sign, node), frozenset([int]))


def _parts(value: Any) -> tuple[Node, Node] | None:
    """The dividend, and a positive divisor."""
    recipe = value.recipe if isinstance(value, Number | Quotient) else ()
    if not (recipe and recipe[0] is operator.truediv and (numbers := as_integers(recipe[1:]))):
        return None
    dividend, divisor = (number.node for number in numbers)
    if divisor.low < 0 or max(-dividend.low, dividend.high, divisor.high) > _MOST_OPERAND:
        return None
    return dividend, divisor if divisor.low else nodes.extremum("max", (divisor, TRUE))
