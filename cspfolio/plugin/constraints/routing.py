"""Constraints in which each variable's value names another variable."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import Any

from cspfolio.plugin.constraints.arguments import (
    Assignments,
    ValueOf,
    is_known,
    listed,
    value_of,
    whole,
)
from cspfolio.plugin.constraints.base import (
    Domains,
    GlobalConstraint,
    Names,
    SearchNode,
    is_a_value,
)
from cspfolio.support.errors import InputError

NOWHERE = -1
"""The place of a value that names no variable."""


class _NodeConstraint(GlobalConstraint):
    """nodes[i] is the value that names variable i. By default, it is that variable's own name."""

    def __init__(self, nodes: Iterable[Hashable] | None) -> None:
        super().__init__()
        self._nodes = None if nodes is None else listed(nodes, "nodes")
        self._arity = None if self._nodes is None else len(self._nodes)

    def _places(self, variables: Names) -> dict[Hashable, int]:
        """For each node, the place of its variable."""
        return {node: at for at, node in enumerate(self._nodes or variables)}

    def _arcs(self, variables: Names, assignments: Assignments) -> dict[int, int]:
        """From the place of each assigned variable, to the place that its value names."""
        places = self._places(variables)
        return {
            at: places.get(assignments[name], NOWHERE)
            for at, name in enumerate(variables)
            if name in assignments
        }

    def _check_values(self, variables: Names, domains: Domains) -> None:
        super()._check_values(variables, domains)
        _check_distinct(variables, "variable")
        self._check_nodes(self._nodes or variables)

    def _check_nodes(self, nodes: Names) -> None:
        _check_distinct(nodes, "node")

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        if len(variables) > 1 and not is_a_value(self._nodes or variables, variables, domains):
            raise InputError(
                f"no value names a variable, as {(self._nodes or list(variables))[0]!r} would; "
                "nodes= takes the value that stands for each variable"
            )

    def _keep(
        self, name: Hashable, places: Mapping[Any, int], to: set[int], node: SearchNode
    ) -> bool:
        """Keep the values that name one of the places in `to`."""
        return node.keep(name, lambda value: places.get(value) in to)


def _check_distinct(items: Iterable[Hashable], what: str) -> None:
    seen = set()
    for item in items:
        if not isinstance(item, Hashable):
            raise InputError(f"the {what} {item!r} is not hashable")
        if item in seen:
            raise InputError(f"the {what} {item!r} comes twice")
        seen.add(item)


def _paths(arcs: dict[int, int], count: int) -> Iterator[list[int]]:
    """From each of `count` places that no arc enters, as far as the arcs lead.

    No two arcs may enter the same one of those places.
    """
    for first in set(range(count)).difference(arcs.values()):
        path = [first]
        while path[-1] in arcs:
            path.append(arcs[path[-1]])
        yield path


class CircuitConstraint(_NodeConstraint):
    """One tour visits every variable: each value names the next variable, and none its own.

    A value names the variable whose name it is. With `nodes`, the value nodes[i] names variable i
    instead. A value that names no variable breaks the constraint.
    """

    def __init__(self, *, nodes: Iterable[Hashable] | None = None) -> None:
        super().__init__(nodes)

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        arcs, at, visited = self._arcs(variables, assignments), 0, set()
        while at in arcs and at not in visited:
            visited.add(at)
            at = arcs[at]
        return at == 0 and len(visited) == len(variables) != 1

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        arcs, count = self._arcs(variables, node.assignments), len(variables)
        if len(set(arcs.values()) - {NOWHERE}) < len(arcs):
            return False
        paths, places = list(_paths(arcs, count)), self._places(variables)
        firsts = {path[0] for path in paths}
        return sum(map(len, paths)) == count and all(
            self._keep(variables[path[-1]], places, firsts - {path[0]} or firsts, node)
            for path in paths
        )


class RoutesConstraint(_NodeConstraint):
    """Routes from a depot visit every variable once: each value names the next one, or the depot.

    The depot is a value, and has no variable. A route begins at each variable that no value names.
    There are at most `vehicles` routes, and the `demands` on each total at most `capacity`. Those
    two limits may each be a ValueOf. Values name variables as in CircuitConstraint.
    """

    def __init__(
        self,
        depot: Hashable,
        *,
        vehicles: int | ValueOf | None = None,
        demands: Iterable[int] | None = None,
        capacity: int | ValueOf | None = None,
        nodes: Iterable[Hashable] | None = None,
    ) -> None:
        super().__init__(nodes)
        if (demands is None) != (capacity is None):
            raise InputError("demands and capacity must be given together")
        self._depot = depot
        self._vehicles = None if vehicles is None else self._number(vehicles, "vehicles")
        self._capacity = None if capacity is None else self._number(capacity, "capacity")
        self._demands: list[int] = []
        if demands is not None:
            items = enumerate(listed(demands, "demands", self._arity))
            self._demands = [whole(demand, f"demands[{at}]") for at, demand in items]
            self._arity = len(self._demands)

    def _places(self, variables: Names) -> dict[Hashable, int]:
        """The depot comes after the variables."""
        return {**super()._places(variables), self._depot: len(variables)}

    def _check_nodes(self, nodes: Names) -> None:
        if self._depot in nodes:
            raise InputError(f"the depot {self._depot!r} must not have a variable")
        _check_distinct([*nodes, self._depot], "node")

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        super()._check_spelling(variables, domains)
        if not is_a_value([self._depot], variables, domains):
            raise InputError(f"no variable can take the value {self._depot!r}, which is the depot")

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        return self._routes(variables, assignments) is not None

    def _routes(self, variables: Names, assignments: Assignments) -> list[list[int]] | None:
        """The routes, or their parts so far. None if they already break the constraint."""
        arcs, depot = self._arcs(variables, assignments), len(variables)
        inner = {at: to for at, to in arcs.items() if to != depot}
        if len(set(inner.values()) - {NOWHERE}) < len(inner):
            return None
        paths = list(_paths(inner, depot))
        loads = map(self._load, paths)
        is_within = (
            sum(map(len, paths)) == depot
            and len(arcs) - len(inner) <= _limit(self._vehicles, assignments)
            and max(loads, default=0) <= _limit(self._capacity, assignments)
        )
        return paths if is_within else None

    def _load(self, path: list[int]) -> int:
        return sum(map(self._demands.__getitem__, path)) if self._demands else 0

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        known = node.assignments
        if (paths := self._routes(variables, known)) is None:
            return False
        loads = {path[0]: self._load(path) for path in paths}
        unfinished = [path for path in paths if variables[path[-1]] not in known]
        may_return = len(paths) - len(unfinished) < _limit(self._vehicles, known)
        places, capacity = self._places(variables), _limit(self._capacity, known)
        for path in unfinished:
            room = capacity - loads[path[0]]
            onward = {first for first, load in loads.items() if load <= room} - {path[0]}
            onward.update([len(variables)] * may_return)
            if not self._keep(variables[path[-1]], places, onward, node):
                return False
        return True


def _limit(number: int | ValueOf | None, assignments: Assignments) -> float:
    if number is None or not is_known(number, assignments):
        return float("inf")
    return value_of(number, assignments)


class InverseConstraint(_NodeConstraint):
    """The variables of the first half pair off with those of the second, and name each other.

    If a's value names b, then b's value names a. A value names the variable of the other half
    whose name it is. With `nodes`, the value nodes[i] names variable i instead, and the two halves
    may use the same values.
    """

    def __init__(self, *, nodes: Iterable[Hashable] | None = None) -> None:
        super().__init__(nodes)

    def _halves(self, variables: Names) -> list[dict[Hashable, Hashable]]:
        """For each half, from its nodes to their variables."""
        pairs, half = (
            list(zip(self._nodes or variables, variables, strict=True)),
            len(variables) // 2,
        )
        return [dict(pairs[:half]), dict(pairs[half:])]

    def _check_nodes(self, nodes: Names) -> None:
        if len(nodes) % 2:
            raise InputError(f"it needs an even number of variables, not {len(nodes)}")
        for half in (list(nodes)[: len(nodes) // 2], list(nodes)[len(nodes) // 2 :]):
            _check_distinct(half, "node")

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        first, second = self._halves(variables)
        forward = {(node, assignments[name]) for node, name in first.items()}
        return forward == {(assignments[name], node) for node, name in second.items()}

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        halves, known = self._halves(variables), node.assignments
        for own, other in (halves, halves[::-1]):
            partners: dict[Hashable, set[Hashable]] = {label: set() for label in own}
            for label, name in other.items():
                for value in node.options(name):
                    partners.get(value, set()).add(label)
            for label, name in own.items():
                test = partners[label].__contains__
                if not (test(known[name]) if name in known else node.keep(name, test)):
                    return False
        return True
