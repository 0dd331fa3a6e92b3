"""Floats. They are exact while they are small multiples of a power of two, and bounded after."""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import reduce

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import choice
from cspfolio.plugin.reading.functions.expressions.nodes import Node
from cspfolio.plugin.reading.functions.values.symbolic import Number, Rounding

# Well below 2^53, since the nodes regroup the sums.
_EXACT = 2.0**48
# Eight times the error of one operation, which also covers that of our own.
_RELATIVE_ERROR = 2.0**-50
_PRECISION_BITS = 32
# Below this, underflow could add to the error.
_TINY = 1e-100


def of_values(values: Sequence[float]) -> Rounding:
    denominator = max(value.as_integer_ratio()[1] for value in set(values))
    return _checked(max(map(abs, values)), 1 / denominator, 0)


def of_number(number: Number) -> Rounding:
    return number.rounding or _checked(max(-number.node.low, number.node.high), 1, 0)


def of_sum(a: Rounding, b: Rounding) -> Rounding:
    roundings = max(a.roundings, b.roundings) + 2
    return _checked(a.magnitude + b.magnitude, min(a.unit, b.unit), roundings)


def of_product(a: Rounding, b: Rounding) -> Rounding:
    return _checked(a.magnitude * b.magnitude, a.unit * b.unit, a.roundings + b.roundings + 2)


def of_either(options: Iterable[Rounding]) -> Rounding:
    magnitudes, units, roundings = zip(*options, strict=True)
    return _checked(max(magnitudes), min(units), max(roundings) + 2)


def as_integer(node: Node, rounding: Rounding) -> tuple[Node, float, int]:
    """A whole node, a scale, and the most by which the node differs from scale * the float."""
    if rounding.unit:
        scale, error = 1 / rounding.unit, 0.0
    else:
        scale = 2.0 ** (_PRECISION_BITS - math.frexp(rounding.magnitude)[1])
        error = scale * rounding.magnitude * (rounding.roundings + 1) * _RELATIVE_ERROR
    scaled, more = _scaled(node, scale)
    return scaled, scale, math.ceil(error + more)


def _checked(magnitude: float, unit: float, roundings: int) -> Rounding:
    if 0 < magnitude < _TINY or not magnitude < 1 / _TINY:
        raise Unreadable("a float is too small or too large")
    is_exact = unit > _TINY and magnitude < unit * _EXACT
    return Rounding(magnitude, unit if is_exact else 0, roundings)


def _scaled(node: Node, scale: float) -> tuple[Node, float]:
    weights, offset = nodes.weighted_terms((scale, node))
    spend(len(weights))
    parts = [_scaled_term(term, weight) for term, weight in weights.items()]
    total = reduce(nodes.add, (part for part, _ in parts), nodes.constant(round(offset)))
    return total, sum(error for _, error in parts) + abs(offset - round(offset))


def _scaled_term(term: Node, weight: float) -> tuple[Node, float]:
    if term.is_whole:
        error = abs(weight - round(weight)) * max(-term.low, term.high)
        return nodes.multiply(nodes.constant(round(weight)), term), error
    if term.scope and term.data is not None:
        spend(len(term.data) / 8)
        rounded = [round(weight * value) for value in term.data]
        error = max(abs(weight * v - r) for v, r in zip(term.data, rounded, strict=True))
        return nodes.leaf("lookup", term.scope, rounded), error
    rebuilt: dict[str, Callable[..., Node]] = {
        "if": lambda *options: choice(term.operands[0], *options),
        "abs": nodes.absolute,
        "min": lambda *options: nodes.extremum("min", options),
        "max": lambda *options: nodes.extremum("max", options),
    }
    options = [_scaled(o, abs(weight)) for o in term.operands[term.operator == "if" :]]
    scaled = rebuilt[term.operator](*(option for option, _ in options))
    sign = nodes.constant(1 if weight > 0 else -1)
    return nodes.multiply(sign, scaled), max(error for _, error in options)
