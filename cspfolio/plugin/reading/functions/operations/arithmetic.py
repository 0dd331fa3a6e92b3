"""Python's operators on numbers. Each function gives None where it has no exact expression."""

import math
import operator
import re
import sys
from collections.abc import Callable, Sequence
from functools import cache, lru_cache, reduce
from itertools import product
from typing import Any

from cspfolio.plugin.reading.functions.context import spend
from cspfolio.plugin.reading.functions.expressions import conditions, nodes
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant
from cspfolio.plugin.reading.functions.values import rounding
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Number,
    Symbolic,
    cells,
    may_raise,
    truth_value,
)
from cspfolio.support.limits import SUM_MAGNITUDE

Binary = Callable[[Any, Any], Any]

_MOST_FACTORS = 8
_LEAST_DIGITS = 20
_NUMPY_INTEGER = re.compile(r"(u?)int(\d+)")
# An inexact comparison on so few assignments is listed instead.
_FEW_CELLS = 1 << 12
_LINEAR: dict[Binary, Callable[[Node, Node], Node]] = {
    operator.add: nodes.add,
    operator.sub: nodes.subtract,
}
COMPARISONS: dict[Binary, Callable[[Node, Node], Node]] = {
    operator.eq: conditions.equal,
    operator.ne: lambda a, b: conditions.negation(conditions.equal(a, b)),
    operator.lt: conditions.less,
    operator.le: conditions.at_most,
    operator.gt: lambda a, b: conditions.less(b, a),
    operator.ge: lambda a, b: conditions.at_most(b, a),
}
_ON_BITS: dict[Binary, Callable[[Node, Node], Node]] = {
    operator.and_: lambda a, b: conditions.all_of([a, b]),
    operator.or_: lambda a, b: conditions.any_of([a, b]),
    operator.xor: COMPARISONS[operator.ne],
}


def as_number(value: Any) -> Number | None:
    if isinstance(value, Number):
        return value
    if not isinstance(value, Symbolic):
        if type(value) is int and abs(value) < SUM_MAGNITUDE.most:
            return Number(constant(value), frozenset([int]))
        value = Listed((), [value])
    if not isinstance(value, Listed):
        return None
    if value.number is None and all(_is_integer(t) or _is_float(t) for t in value.types):
        value.number = _from_listed(value)
    return value.number


def as_integers(values: Sequence[Any]) -> list[Number] | None:
    numbers = [n for n in map(as_number, values) if n is not None and n.rounding is None]
    return numbers if len(numbers) == len(values) else None


def settled(number: Number) -> Any:
    """A constant, if the number is one."""
    if number.node.is_constant and number.rounding is None and len(number.types) == 1:
        return next(iter(number.types))(number.node.low)
    return number


def applied(function: Binary, a: Number, b: Number) -> Number | None:
    if (types := _result_types(function, a.types, b.types)) is None:
        return None
    recipe = function, a, b
    if function in COMPARISONS:
        node = _compared(function, a, b)
    elif a.rounding or b.rounding or function is operator.truediv:
        return _on_floats(function, a, b, types)
    elif function in _ON_BITS and a.node.is_condition and b.node.is_condition:
        node = _ON_BITS[function](a.node, b.node)
    else:
        node = _on_integers(function, a.node, b.node, raises=types <= {int})
        if node is not None and not all(fits(n, types) for n in (a.node, b.node, node)):
            return None
    return None if node is None else Number(node, types, recipe)


def fits(node: Node, types: frozenset[type]) -> bool:
    """numpy's narrow integers wrap round, and it adds two Booleans as `or`."""
    return types <= {int} or all(
        low <= node.low <= node.high <= high for low, high in map(_ends, types)
    )


@cache
def _ends(kind: type) -> tuple[float, float]:
    if kind.__module__ != "numpy" or _is_float(kind):
        return -math.inf, math.inf
    if not (sized := _NUMPY_INTEGER.fullmatch(kind.__name__)):
        return math.inf, -math.inf
    size = 1 << int(sized[2])
    return (0, size - 1) if sized[1] else (-size // 2, size // 2 - 1)


def absolute(a: Number) -> Number | None:
    types, node = (
        frozenset(int if kind is bool else kind for kind in a.types),
        nodes.absolute(a.node),
    )
    return Number(node, types, (abs, a), a.rounding) if fits(node, types) else None


def one_of(options: Sequence[Number], node: Node, recipe: tuple[Any, ...]) -> Number:
    """A number that is always one of the options."""
    types = frozenset[type]().union(*(option.types for option in options))
    if not any(option.rounding for option in options):
        return Number(node, types, recipe)
    return Number(node, types, recipe, rounding.of_either(map(rounding.of_number, options)))


def chosen(test: Node, then: Number, otherwise: Number) -> Number:
    node = conditions.choice(test, then.node, otherwise.node)
    return one_of([then, otherwise], node, (conditional, truth_value(test), then, otherwise))


def conditional(test: Any, then: Any, otherwise: Any) -> Any:
    return then if test else otherwise


@cache
def _is_integer(kind: type) -> bool:
    is_numpys = kind.__name__ == "bool" or _NUMPY_INTEGER.fullmatch(kind.__name__)
    return kind in (int, bool) or (kind.__module__ == "numpy" and bool(is_numpys))


def _is_float(kind: type) -> bool:
    """A Decimal or a Fraction is taken as the nearest float, with the same allowance for error."""
    name = kind.__module__, kind.__name__
    if name == ("decimal", "Decimal"):
        return bool(sys.modules["decimal"].getcontext().prec >= _LEAST_DIGITS)
    return kind is float or name in (("numpy", "float64"), ("fractions", "Fraction"))


def _from_listed(listed: Listed) -> Number | None:
    values, recipe = listed.values, (lambda value: value, listed)
    if not isinstance(values, range):
        spend(len(values) / 32)
    ends = (values[0], values[-1]) if isinstance(values, range) else values
    if not (isinstance(values, range) or all(value == value for value in values)):
        return None
    if not -SUM_MAGNITUDE.most < min(ends) <= max(ends) < SUM_MAGNITUDE.most:
        return None
    if not any(map(_is_float, listed.types)):
        integers = values if listed.types == {int} else list(map(int, values))
        kind = "variable" if listed.is_variable else "lookup"
        return Number(nodes.leaf(kind, listed.scope, integers), listed.types, recipe)
    floats = list(map(float, values))
    node = nodes.leaf("lookup", listed.scope, floats)
    error = rounding.of_values(floats)
    if any(_is_float(kind) and not issubclass(kind, float) for kind in listed.types):
        error = error._replace(unit=0, roundings=1)
    return Number(node, listed.types, recipe, error)


@lru_cache(maxsize=1024)
def _result_types(
    function: Binary, left: frozenset[type], right: frozenset[type]
) -> frozenset[type] | None:
    try:
        return frozenset(type(function(a(1), b(1))) for a, b in product(left, right))
    except TypeError:
        return None


def _on_integers(function: Binary, a: Node, b: Node, raises: bool) -> Node | None:
    """With `raises` false the types are numpy's, which give a quotient for a divisor of 0."""
    if function in _LINEAR:
        return _LINEAR[function](a, b)
    if function is operator.mul:
        return nodes.multiply(a, b)
    if function in (operator.floordiv, operator.mod):
        is_zero = conditions.equal(b, FALSE)
        if is_zero is TRUE or not (raises or is_zero is FALSE):
            return None
        may_raise(is_zero)
        divisor = nodes.extremum("max", (b, TRUE)) if b.low == 0 else nodes.add(b, is_zero)
        return (nodes.remainder if function is operator.mod else nodes.floor_divide)(a, divisor)
    if not (b.is_constant and b.low >= 0):
        return None
    if function is operator.and_ and not b.low & (b.low + 1):
        return nodes.remainder(a, constant(b.low + 1))
    if function is operator.pow and b.low <= _MOST_FACTORS:
        return reduce(nodes.multiply, [a] * b.low, TRUE)
    if function in (operator.lshift, operator.rshift) and b.low < SUM_MAGNITUDE.most.bit_length():
        shifted = nodes.multiply if function is operator.lshift else nodes.floor_divide
        return shifted(a, constant(1 << b.low))
    return None


def _on_floats(function: Binary, a: Number, b: Number, types: frozenset[type]) -> Number | None:
    """Sums, and products and quotients with a constant."""
    recipe, left, right = (function, a, b), rounding.of_number(a), rounding.of_number(b)
    if not all(_is_float(kind) or kind is int or kind.__name__ == "int64" for kind in types):
        return None
    if function in _LINEAR:
        node = _LINEAR[function](a.node, b.node)
        return Number(node, types, recipe, rounding.of_sum(left, right))
    if function is operator.mul and (a.node.is_constant or b.node.is_constant):
        node = nodes.multiply(a.node, b.node)
        return Number(node, types, recipe, rounding.of_product(left, right))
    if function is operator.truediv and b.node.is_constant and b.node.low and not right.roundings:
        inverse = rounding.of_values([factor := 1 / b.node.low])
        if abs(math.frexp(b.node.low)[0]) != 0.5:
            inverse = inverse._replace(unit=0, roundings=1)
        node = nodes.multiply(constant(factor), a.node)
        return Number(node, types, recipe, rounding.of_product(left, inverse))
    return None


def _compared(function: Binary, a: Number, b: Number) -> Node | None:
    compare = COMPARISONS[function]
    if not (a.rounding or b.rounding):
        return compare(a.node, b.node)
    joint = rounding.of_sum(rounding.of_number(a), rounding.of_number(b))
    if not joint.unit and cells(nodes.union(a.scope, b.scope)) <= _FEW_CELLS:
        return None
    difference, _, error = rounding.as_integer(nodes.subtract(a.node, b.node), joint)
    if not error:
        return compare(difference, FALSE)
    low, high = constant(-math.floor(error)), constant(math.floor(error))
    may_be_below, may_be_above = (
        conditions.at_most(difference, high),
        conditions.at_most(low, difference),
    )
    if function in (operator.eq, operator.ne):
        is_equal = conditions.between(FALSE, conditions.all_of([may_be_above, may_be_below]))
        return is_equal if function is operator.eq else conditions.negation(is_equal)
    if function in (operator.lt, operator.le):
        return conditions.between(conditions.negation(may_be_above), may_be_below)
    return conditions.between(conditions.negation(may_be_below), may_be_above)
