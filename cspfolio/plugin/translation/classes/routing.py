"""Translate the constraints in which each value names a variable."""

from collections.abc import Hashable, Mapping, Sequence

from cspfolio.plugin.constraints.base import Names
from cspfolio.plugin.constraints.routing import (
    NOWHERE,
    CircuitConstraint,
    InverseConstraint,
    RoutesConstraint,
)
from cspfolio.plugin.translation.classes.terms import RuleTerms, translated
from cspfolio.problem.constraints.all_different import DistinctTerms
from cspfolio.problem.constraints.base import Condition, Terms
from cspfolio.problem.constraints.channel import Channel
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.counting import Count
from cspfolio.problem.constraints.element import Element, Index
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.expressions.tree import Expr, Var, call
from cspfolio.problem.instance import Constraint


@translated.register
def _circuit(c: CircuitConstraint, terms: RuleTerms) -> list[Constraint]:
    successors = _places(terms, terms.given, c._places(terms.given))
    # The Instance's Circuit would leave out a vertex that is its own successor.
    moving = [Intension.of(call("ne", successor, at)) for at, successor in enumerate(successors)]
    return [*moving, Circuit(successors)] if successors else []


@translated.register
def _inverse(c: InverseConstraint, terms: RuleTerms) -> list[Constraint]:
    halves = c._halves(terms.given)
    forward, backward = (
        _places(terms, list(own.values()), {node: at for at, node in enumerate(other)})
        for own, other in (halves, halves[::-1])
    )
    return [Channel(forward, backward)] if forward else []


@translated.register
def _routes(c: RoutesConstraint, terms: RuleTerms) -> list[Constraint]:
    depot = len(terms.given)
    successors = _places(terms, terms.given, c._places(terms.given))
    constraints: list[Constraint] = [Intension.of(call("ge", s, 0)) for s in successors]
    constraints.append(DistinctTerms(successors, [depot]))
    if c._vehicles is not None:
        constraints.append(Count(successors, [depot], Condition("le", terms.number(c._vehicles))))
    if c._capacity is not None:
        capacity = terms.number(c._capacity)
        constraints += _bounded_totals(terms, successors, c._demands, capacity)
        # Implied: the routes together carry all the demands.
        returns = [call("eq", successor, depot) for successor in successors]
        constraints.append(Sum(returns, [capacity] * depot, Condition("ge", sum(c._demands))))
    if not c._demands or 0 in c._demands:
        constraints += _bounded_totals(terms, successors, [1] * depot, depot)
    return constraints if successors else []


def _bounded_totals(
    terms: RuleTerms, successors: Terms, weights: Sequence[int], limit: Expr
) -> list[Constraint]:
    """From each vertex to the depot, the weights total at most the limit.

    A cycle of positive weight has no such total, and so is forbidden.
    """
    if terms.is_soft:
        return _by_doubling(terms, successors, weights, limit)
    most = min(limit, sum(weights)) if isinstance(limit, int) else sum(weights)
    totals = [Var(terms.variables.auxiliary(range(w, max(w, most) + 1))) for w in weights]
    onward = [Condition("eq", call("sub", *pair)) for pair in zip(totals, weights, strict=True)]
    return [
        *(
            Element([*totals, 0], Index(s), rest)
            for s, rest in zip(successors, onward, strict=True)
        ),
        *(Intension.of(call("le", total, limit)) for total in totals),
    ]


def _by_doubling(
    terms: RuleTerms, successors: Terms, weights: Sequence[int], limit: Expr
) -> list[Constraint]:
    """Follows 1, 2, 4, ... arcs from each vertex, so that every auxiliary always has one value."""
    depot, variables = len(successors), terms.variables

    def item(items: Terms, index: Expr, most: int) -> Var:
        result = Var(variables.auxiliary(range(most + 1)))
        variables.instance.add(Element(items, Index(index), Condition("eq", result)))
        return result

    reached: Terms = [call("max", successor, 0) for successor in successors]
    totals: Terms = weights
    for doubling in range(depot.bit_length()):
        onward = [item([*totals, 0], at, max(weights) << doubling) for at in reached]
        totals = [call("add", *pair) for pair in zip(totals, onward, strict=True)]
        reached = [item([*reached, depot], at, depot) for at in reached]
    conditions = [call("eq", at, depot) for at in reached] + [call("le", t, limit) for t in totals]
    return list(map(Intension.of, conditions))


def _places(terms: RuleTerms, names: Names, places: Mapping[Hashable, int]) -> list[Expr]:
    return [terms.mapped(name, lambda value: places.get(value, NOWHERE)) for name in names]
