"""Translate the objective and the soft constraints into an Objective on integers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from cspfolio.plugin.reading.bounded_sum import unbounded
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, weighted_terms
from cspfolio.plugin.reading.functions.reader import Quantity
from cspfolio.plugin.reading.functions.values.rounding import denominator_of
from cspfolio.plugin.reading.objective import StatedObjective
from cspfolio.plugin.reading.readings import Readings
from cspfolio.plugin.translation.structures.tours import Tours
from cspfolio.problem.instance import Constraint
from cspfolio.problem.objective import Objective, Soft
from cspfolio.support.limits import SUM_MAGNITUDE

_EXACT_FLOATS = 2**53
_ROUNDED_BITS = 36


@dataclass(frozen=True)
class ScaledObjective(Objective):
    """The user's value is a float, and this one is `scale` times that."""

    scale: int = 1

    def value_of(self, cost: int) -> float:
        return (-cost if self.maximize else cost) / self.scale


@dataclass(frozen=True)
class RoundedObjective(ScaledObjective):
    """Its cost is within `error` of `scale` times the user's."""

    error: float = 0

    def value_of(self, cost: int) -> float:
        """A bound on the user's value, given one on the cost."""
        least = math.nextafter((cost - self.error) / self.scale, -math.inf)
        return -least if self.maximize else least


def translated_objective(
    stated: StatedObjective, soft: Sequence[Constraint], readings: Readings, tours: Tours
) -> Objective | None:
    """A RoundedObjective unless integers give the costs exactly. `soft` translates stated.soft."""
    function = stated.function
    quantity = readings.quantity(function) if function else Quantity(FALSE, 1, 0, False)
    weights = [unbounded(weight) for _, weight in stated.soft]
    if quantity is None or quantity.scale < 1 or not all(map(_is_plain_number, weights)):
        return None
    is_float = quantity.is_float or any(isinstance(weight, float) for weight in weights)
    # Unless it is rounded, every denominator is a power of two.
    scale = max([int(quantity.scale), *(Fraction(weight).denominator for weight in weights)])
    node = quantity.node
    magnitude = Fraction(max(-node.low, node.high), int(quantity.scale)) + sum(
        map(Fraction, weights)
    )
    is_rounded = quantity.error > 0 or (is_float and magnitude * scale >= _EXACT_FLOATS)
    if is_rounded:
        room = max(1, 2**_ROUNDED_BITS // int(quantity.scale * (magnitude + 1)))
        scale = int(quantity.scale)
        scale *= denominator_of((weight * scale for weight in weights), room) or room
    penalties = [round(Fraction(weight) * scale) for weight in weights]
    factor = scale // int(quantity.scale)
    reach = factor * max(-node.low, node.high) + sum(penalties)
    sign, is_infinite = quantity.infinity or (0, FALSE)
    if sign == (1 if stated.maximize else -1):
        return None
    # An infinitely bad value needs only to be worse than all the others.
    worst, reach = sign * (2 * reach + 1), (3 * reach + 1 if sign else reach)
    if reach >= (_EXACT_FLOATS if is_float else SUM_MAGNITUDE.most):
        return None
    summands, offset = weighted_terms((factor, node), (worst, is_infinite))
    terms, coefficients = tours.summands(summands, function.variables if function else ())
    if offset:
        terms, coefficients = [*terms, 1], [*coefficients, offset]
    parts = "sum", terms, coefficients, stated.maximize, list(map(Soft, soft, penalties))
    if is_rounded:
        # Each weight is rounded here, and again as the user's floats are added up.
        error = float(
            sum(abs(Fraction(w) * scale - p) for w, p in zip(weights, penalties, strict=True))
        )
        error += factor * quantity.error + (len(weights) + 1) * reach * 2.0**-50
        return RoundedObjective(*parts, scale, error)
    return ScaledObjective(*parts, scale) if is_float else Objective(*parts)


def _is_plain_number(weight: Any) -> bool:
    return type(weight) is int or (isinstance(weight, float) and abs(weight) < _EXACT_FLOATS)
