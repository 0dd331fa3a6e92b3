"""Constraints on how many variables, or how much weight, each value gets."""

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Any

from cspfolio.plugin.constraints.arguments import (
    Assignments,
    Number,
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


class CountConstraint(GlobalConstraint):
    """Each value in `counts` is taken by so many of the variables. Other values are free.

    A count is an integer, a ValueOf, or a range of the counts that are allowed.
    """

    def __init__(self, counts: Mapping[Any, int | range | ValueOf]) -> None:
        super().__init__()
        if not isinstance(counts, Mapping):
            raise InputError(f"counts must be a dict of values, not {type(counts).__name__}")
        self._counts: dict[Hashable, Number | range] = {}
        for value, count in counts.items():
            what = f"counts[{value!r}]"
            if isinstance(count, range) and (count.step != 1 or not count):
                raise InputError(f"{what} must be a range with a step of 1 and a value: {count}")
            self._counts[value] = count if isinstance(count, range) else self._number(count, what)

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        _check_some_key(self._counts, "counts", variables, domains)

    def _allowed(self, value: Hashable, most: int, assignments: Assignments) -> range:
        if isinstance(count := self._counts[value], range):
            return count
        if not is_known(count, assignments):
            return range(most + 1)
        return range(exact := value_of(count, assignments), exact + 1)

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        taken = Counter(assignments[name] for name in variables)
        return all(taken[v] in self._allowed(v, len(variables), assignments) for v in self._counts)

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        known = node.assignments
        taken = Counter(known[name] for name in variables if name in known)
        free = [name for name in variables if name not in known]
        spans = {value: self._allowed(value, len(variables), known) for value in self._counts}
        lacking = {v: span.start - taken[v] for v, span in spans.items() if taken[v] < span.start}
        spare = len(free) - sum(lacking.values())
        if spare < 0 or any(taken[value] >= span.stop for value, span in spans.items()):
            return False
        full = {value for value, span in spans.items() if taken[value] == span.stop - 1}
        if spare == 0:
            return all(node.keep(name, lacking.__contains__) for name in free)
        return not full or all(node.keep(name, lambda value: value not in full) for name in free)


class BinPackingConstraint(GlobalConstraint):
    """The sizes of the items in each bin total at most its capacity. A value is an item's bin.

    `capacity` is the same for every bin, or a dict with that of each. A value that the dict lacks
    has no limit, and so can stand for leaving an item out. A capacity may be a ValueOf.
    """

    def __init__(
        self, sizes: Iterable[int], capacity: int | ValueOf | Mapping[Any, int | ValueOf]
    ) -> None:
        super().__init__()
        self._sizes = [whole(size, f"sizes[{i}]") for i, size in enumerate(listed(sizes, "sizes"))]
        self._arity = len(self._sizes)
        self._capacities: dict[Hashable, Number] = {}
        self._common: Number | None = None
        if isinstance(capacity, Mapping):
            self._capacities = {b: self._number(c, f"capacity[{b!r}]") for b, c in capacity.items()}
        else:
            self._common = self._number(capacity, "capacity")

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        _check_some_key(self._capacities, "capacity", variables, domains)

    def _loads(self, variables: Names, assignments: Assignments) -> Counter[Hashable]:
        loads: Counter[Hashable] = Counter()
        for name, size in zip(variables, self._sizes, strict=True):
            if name in assignments:
                loads[assignments[name]] += size
        return loads

    def _has_room(
        self, loads: Counter[Hashable], assignments: Assignments, size: int, chosen: Hashable
    ) -> bool:
        capacity = self._capacities.get(chosen, self._common)
        if capacity is None or not is_known(capacity, assignments):
            return True
        return loads[chosen] + size <= value_of(capacity, assignments)

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        loads = self._loads(variables, assignments)
        return all(self._has_room(loads, assignments, 0, chosen) for chosen in loads)

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        known = node.assignments
        has_room = partial(self._has_room, loads := self._loads(variables, known), known)
        return all(has_room(0, chosen) for chosen in loads) and all(
            name in known or node.keep(name, partial(has_room, size))
            for name, size in zip(variables, self._sizes, strict=True)
        )


def _check_some_key(
    given: Mapping[Any, Any], what: str, variables: Names, domains: Domains
) -> None:
    """One constraint may serve variables that lack its values, so all variables are looked at."""
    if given and not (is_a_value(given, variables, domains) or is_a_value(given, domains, domains)):
        raise InputError(f"no key of {what}, such as {next(iter(given))!r}, is a variable's value")
