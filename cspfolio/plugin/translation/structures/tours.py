"""The length of a permutation's tour, as a circuit with a cost on each arc.

Summed by position, each leg is only known to cost as much as the shortest arc of all. Summed by
vertex, it costs at least the shortest arc out of that vertex, which gives a far better bound.
Every leg must have the same costs, and one all-different constraint must cover the stops.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cspfolio.plugin.reading.functions.expressions.evaluation import listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import Node, weighted_terms
from cspfolio.plugin.translation.equality import Differences
from cspfolio.plugin.translation.expressions import Expressions
from cspfolio.plugin.translation.variables import Variables
from cspfolio.problem.constraints.base import Condition
from cspfolio.problem.constraints.circuit import Circuit
from cspfolio.problem.constraints.element import Element, Index
from cspfolio.problem.constraints.sums import Sum
from cspfolio.problem.expressions.tree import Expr, Var
from cspfolio.support.arrays import Bools, Longs
from cspfolio.support.deadline import checkpoint

_LEAST_STOPS = 4
_MOST_STOPS = 32
"""Local search must move the stops and the successors together. On more, it finds worse tours."""


_Terms = defaultdict[frozenset[int], list[Node]]
"""By the variables that they depend on."""


class Summands(NamedTuple):
    terms: list[Expr]
    coefficients: list[int]


class _Route(NamedTuple):
    stops: tuple[int, ...]
    """The variables, in the order of the visits."""
    is_closed: bool
    """Otherwise a further vertex, the depot, joins its ends."""

    @property
    def legs(self) -> list[tuple[int, int]]:
        return list(pairwise(self.stops + self.stops[:1] if self.is_closed else self.stops))


class Tours:
    def __init__(self, variables: Variables, differences: Differences) -> None:
        self._variables, self._differences = variables, differences
        self._successors: dict[_Route, list[int]] = {}

    def summands(self, weights: Mapping[Node, int], scope: Sequence[int]) -> Summands:
        """A weighted sum, with the length of a tour restated if it has one."""
        found = self._with_arcs(weights, scope)
        return found or Summands(self._numbers(weights, scope), list(weights.values()))

    def limit(self, condition: Node, scope: Sequence[int]) -> Sum | None:
        """If the condition bounds a sum that has the length of a tour."""
        if condition.operator not in ("le", "lt") or len(condition.scope or scope) < _LEAST_STOPS:
            return None
        weights, offset = weighted_terms((1, condition.operands[0]), (-1, condition.operands[1]))
        found = self._with_arcs(weights, scope)
        return Sum(*found, Condition(condition.operator, -offset)) if found else None

    def _numbers(self, nodes: Iterable[Node], scope: Sequence[int]) -> list[Expr]:
        return list(map(Expressions(self._variables, scope).number, nodes))

    def _with_arcs(self, weights: Mapping[Node, int], scope: Sequence[int]) -> Summands | None:
        domains = self._variables.instance.domains
        # A variable with one value is a depot. Failing that, it is a stop like the others.
        for least_size in 2, 1:
            terms: _Terms = defaultdict(list)
            for node in weights:
                own = (scope[slot] for slot in node.scope or ())
                terms[frozenset(x for x in own if len(domains[x]) >= least_size)].append(node)
            pairs = [p for p in terms if len(p) == 2 and self._differences.are_different([*p])]
            if not pairs:
                break
            if (route := _route_along(pairs)) and (values := self._permuted(route.stops)):
                return self._along(route, values, terms, weights, scope)
        return None

    def _along(
        self,
        route: _Route,
        values: list[int],
        terms: _Terms,
        weights: Mapping[Node, int],
        scope: Sequence[int],
    ) -> Summands | None:
        """Vertex i stands for values[i], and the depot comes last."""
        domains = self._variables.instance.domains
        rest, sizes = dict(weights), [len(domains[x]) for x in scope]
        places = {x: np.searchsorted(values, self._variables.integers(x)) for x in route.stops}

        def taken(*ends: int) -> Longs:
            """The total of the terms on these variables, for each assignment."""
            total = np.zeros([len(domains[x]) for x in ends], np.int64)
            for node in terms[frozenset(ends)]:
                checkpoint()
                own = [scope[slot] for slot in node.scope or () if scope[slot] in ends]
                listed = np.reshape(listed_values(node, sizes), [len(domains[x]) for x in own])
                total += rest.pop(node) * (listed if own == list(ends) else listed.T)
            return total

        depot = len(values)
        costs = np.zeros((depot + (not route.is_closed),) * 2, np.int64)
        is_arc = np.zeros(costs.shape, bool)
        for x, y in route.legs:
            cells, leg = np.ix_(places[x], places[y]), taken(x, y)
            if (is_arc[cells] & (costs[cells] != leg)).any():
                return None
            costs[cells], is_arc[cells] = leg, True
            np.fill_diagonal(is_arc, False)
        if not route.is_closed:
            first, last = route.stops[0], route.stops[-1]
            costs[depot, places[first]], costs[places[last], depot] = taken(first), taken(last)
            is_arc[depot, places[first]] = is_arc[places[last], depot] = True
        if not is_arc.any(axis=1).all():
            return None
        if route not in self._successors:
            self._successors[route] = self._circuit(route, places, is_arc)
        rows = zip(self._successors[route], costs, is_arc, strict=True)
        arcs = [self._variables.term(x, row[exists]) for x, row, exists in rows]
        return Summands(arcs + self._numbers(rest, scope), [1] * len(arcs) + [*rest.values()])

    def _permuted(self, stops: Sequence[int]) -> list[int] | None:
        """The integers that the variables take, if each is taken exactly once."""
        domains = [self._variables.instance.domains[x] for x in stops]
        if max(map(len, domains)) > len(stops) or not self._differences.are_different(stops):
            return None
        values = sorted(set[int]().union(*domains))
        return values if len(values) == len(stops) else None

    def _circuit(self, route: _Route, places: Mapping[int, Longs], is_arc: Bools) -> list[int]:
        """A successor for each vertex. The stops determine them, so no count changes."""
        variables, instance = self._variables, self._variables.instance
        successors = [variables.auxiliary(np.flatnonzero(row).tolist()) for row in is_arc]
        following = list(map(Var, successors))
        instance.add(Circuit(following))
        visits: list[Expr] = [variables.term(x, places[x]) for x in route.stops]
        # The circuit leaves only one way to close the tour.
        for here, there in pairwise(visits if route.is_closed else [len(is_arc) - 1, *visits]):
            instance.add(Element(following, Index(here), Condition("eq", there)))
        return successors


def _route_along(pairs: list[frozenset[int]]) -> _Route | None:
    """If the pairs make one path or one cycle."""
    neighbours = defaultdict(list)
    for x, y in map(sorted, pairs):
        neighbours[x].append(y)
        neighbours[y].append(x)
    if not _LEAST_STOPS <= len(neighbours) <= _MOST_STOPS or max(map(len, neighbours.values())) > 2:
        return None
    stops = [min(neighbours, key=lambda x: (len(neighbours[x]), x))]
    while onward := [x for x in neighbours[stops[-1]] if x not in stops]:
        stops.append(min(onward))
    return _Route(tuple(stops), len(pairs) == len(stops)) if len(stops) == len(neighbours) else None
