"""`sorted`, on integers."""

from collections import Counter
from functools import reduce
from itertools import pairwise
from typing import Any

from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, at_most, equal
from cspfolio.plugin.reading.functions.expressions.nodes import TRUE, Node, constant
from cspfolio.plugin.reading.functions.values.containers import Entry, Items
from cspfolio.plugin.reading.functions.values.symbolic import Number


class Sorted(Items):
    """It is mostly compared as a whole, so its items are worked out only if they are needed."""

    def __init__(self, unsorted: list[Number]) -> None:
        super().__init__(list, [])
        self.is_frozen = True
        self._unsorted = unsorted
        self._parts = [number.node for number in unsorted]

    @property
    def entries(self) -> list[Entry]:
        if not self._entries:
            ranked: list[Node] = []
            for part in self._parts:
                lower = [part, *(nodes.extremum("max", (part, other)) for other in ranked)]
                pairs = zip(lower, ranked, strict=False)
                ranked = [*(nodes.extremum("min", pair) for pair in pairs), lower[-1]]
            types = frozenset[type]().union(*(number.types for number in self._unsorted))
            self._entries = [(TRUE, Number(node, types)) for node in ranked]
        return self._entries

    def equals(self, items: list[Any]) -> Node | None:
        """None unless the items are its own, or are constants."""
        given = [item.node for item in items if isinstance(item, Number) and not item.rounding]
        if len(given) == len(items) and Counter(given) == Counter(self._parts):
            return all_of(at_most(a, b) for a, b in pairwise(given))
        if any(type(item) is not int for item in items):
            return None
        if len(items) != len(self._parts) or items != sorted(items):
            return nodes.FALSE
        counts = {constant(value): times for value, times in Counter(items).items()}
        if len(counts) < len(items):
            return all_of(equal(self._count(v), constant(times)) for v, times in counts.items())
        low, high = constant(items[0]), constant(items[-1])
        if high.low - low.low < len(items):
            members = [all_of([at_most(low, part), at_most(part, high)]) for part in self._parts]
        else:
            members = [any_of(equal(part, value) for value in counts) for part in self._parts]
        return all_of([*members, equal(nodes.distinct(self._parts), constant(len(items)))])

    def _count(self, value: Node) -> Node:
        return reduce(nodes.add, (equal(part, value) for part in self._parts))
