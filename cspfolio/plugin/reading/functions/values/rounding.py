"""Floats. They are exact while they are small multiples of a power of two, and bounded after."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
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
_MOST_DENOMINATOR = 10**6
_NEARLY_WHOLE = 0.01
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


def as_integer(node: Node, rounding: Rounding) -> tuple[Node, float, float]:
    """A whole node, a scale, and the most by which the node differs from scale * the float."""
    if rounding.unit:
        return _scaled(node, 1 / rounding.unit)[0], 1 / rounding.unit, 0
    error = rounding.magnitude * (rounding.roundings + 1) * _RELATIVE_ERROR
    finest = 2.0 ** (_PRECISION_BITS - math.frexp(rounding.magnitude)[1])
    # In cents, prices are the small integers that solvers are quickest on.
    if scale := denominator_of(_floats_in(node), finest):
        scaled, more = _scaled(node, scale)
        if scale * error + more < _NEARLY_WHOLE:
            return scaled, scale, scale * error + more
    scaled, more = _scaled(node, finest)
    return scaled, finest, finest * error + more


def denominator_of(numbers: Iterable[float], most: float) -> int | None:
    """The least one that makes them all nearly whole, if it is small."""
    scale = 1
    for number in numbers:
        if not _is_nearly_whole(scale * number):
            scale *= Fraction(scale * number).limit_denominator(_MOST_DENOMINATOR).denominator
            if scale > min(most, _MOST_DENOMINATOR) or not _is_nearly_whole(scale * number):
                return None
    return scale


def _is_nearly_whole(number: float) -> bool:
    return abs(number - round(number)) <= 64 * _RELATIVE_ERROR * abs(number)


def _floats_in(node: Node, scale: float = 1) -> Iterator[float]:
    """The numbers that `_scaled` rounds."""
    weights, offset = nodes.weighted_terms((scale, node))
    spend(len(weights))
    yield offset
    for term, weight in weights.items():
        if term.is_whole:
            yield weight
        elif term.data is not None:
            yield from (weight * value for value in term.data)
        else:
            for option in term.operands[term.operator == "if" :]:
                yield from _floats_in(option, weight)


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
