"""Ranges whose ends depend on the variables."""

from typing import Any

from cspfolio.plugin.reading.functions.context import spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, at_most, less
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, Node, constant
from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers, settled
from cspfolio.plugin.reading.functions.operations.operators import evaluated
from cspfolio.plugin.reading.functions.values.containers import Entry
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Number,
    Special,
    Symbolic,
    tabulated,
)

_INT = frozenset([int])


class Span(Special):
    def __init__(self, start: Number, stop: Number) -> None:
        self.start, self.stop, self._ends = start.node, stop.node, (start, stop)
        self.size = nodes.total_of(*nodes.weighted_terms((1, self.stop), (-1, self.start)))

    def listed(self) -> Listed:
        return tabulated(range, *self._ends)

    def length(self) -> Any:
        return settled(Number(nodes.extremum("max", (self.size, FALSE)), _INT))

    def contains(self, value: Any) -> Node | None:
        if not (numbers := as_integers([value])):
            return None
        return all_of([at_most(self.start, numbers[0].node), less(numbers[0].node, self.stop)])

    def entries(self) -> list[Entry]:
        spend(max(self.size.high, 0))
        steps = map(constant, range(self.size.high))
        return [
            (less(k, self.size), settled(Number(nodes.add(self.start, k), _INT))) for k in steps
        ]


def range_of(*arguments: Any) -> Any:
    if len(arguments) in (1, 2) and any(isinstance(each, Symbolic) for each in arguments):
        ends = as_integers([0, *arguments][-2:])
        if ends and all(hasattr(kind, "__index__") for end in ends for kind in end.types):
            return Span(*ends)
    return evaluated(range, *arguments)
