"""Remove what a model says twice."""

from collections.abc import Hashable
from dataclasses import replace

from cspfolio.flat.builder import Refuted
from cspfolio.flat.model import (
    AllDifferent,
    Clause,
    Element,
    Extremum,
    FlatConstraint,
    FlatModel,
    Linear,
    Product,
)
from cspfolio.support.deadline import checkpoint

_FUNCTIONS = (Element, Product, Extremum)
_COMPARED = (Clause, Linear, AllDifferent)


def share_subexpressions(model: FlatModel) -> FlatModel:
    """Where two constraints compute the same function, equate their results instead."""
    results: dict[Hashable, int] = {}
    constraints: list[FlatConstraint] = []
    for c in model.constraints:
        if not isinstance(c, _FUNCTIONS):
            constraints.append(c)
        elif (function := _function(c)) not in results:
            results[function] = c.result
            constraints.append(c)
        elif results[function] != c.result:
            constraints.append(Linear((results[function], c.result), (1, -1), 0, 0))
    return replace(model, constraints=constraints)


def drop_dominated(model: FlatModel) -> FlatModel:
    """Keep one of equal clauses or all-differents, and the tightest bounds on equal sums."""
    places: dict[Hashable, int] = {}
    constraints: list[FlatConstraint] = []
    for c in model.constraints:
        if not isinstance(c, _COMPARED):
            constraints.append(c)
            continue
        checkpoint()
        if (place := places.setdefault(_left_side(c), len(constraints))) == len(constraints):
            constraints.append(c)
        elif isinstance(c, Linear) and isinstance(earlier := constraints[place], Linear):
            constraints[place] = _both(earlier, c)
    return replace(model, constraints=constraints)


def _function(c: Element | Product | Extremum) -> Hashable:
    if isinstance(c, Element):
        return Element, c.index, c.start, c.items
    if isinstance(c, Product):
        return Product, min(c.left, c.right), max(c.left, c.right)
    return Extremum, c.is_maximum, frozenset(c.operands)


def _left_side(c: Clause | Linear | AllDifferent) -> Hashable:
    if isinstance(c, Clause):
        return frozenset(c.literals)
    if isinstance(c, Linear):
        return Linear, c.terms, c.coefficients, c.enforcers
    return AllDifferent, c.variables, c.offsets, c.exceptions


def _both(a: Linear, b: Linear) -> FlatConstraint:
    low = max((bound for bound in (a.low, b.low) if bound is not None), default=None)
    high = min((bound for bound in (a.high, b.high) if bound is not None), default=None)
    if low is None or high is None or low <= high:
        return replace(a, low=low, high=high)
    if not a.enforcers:
        raise Refuted
    return Clause(tuple(~enforcer for enforcer in a.enforcers))
