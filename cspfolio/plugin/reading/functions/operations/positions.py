"""Positions that depend on the variables: the item at one, and the items after an assignment."""

from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, equal, less
from cspfolio.plugin.reading.functions.expressions.nodes import Node, constant
from cspfolio.plugin.reading.functions.operations.arithmetic import (
    as_integers,
    as_number,
    one_of,
    settled,
)
from cspfolio.plugin.reading.functions.operations.operators import either
from cspfolio.plugin.reading.functions.values.symbolic import Number, may_raise


def position_of(index: Any, size: int) -> Node:
    """Counted from the front. An index that is out of range gets some other position."""
    number = as_number(index)
    if (
        not (size and number)
        or number.rounding
        or any(t.__name__ == "bool" for t in number.types - {bool})
    ):
        raise Unreadable("an index is no integer")
    node, last = number.node, constant(size - 1)
    may_raise(any_of([less(node, constant(-size)), less(last, node)]))
    if node.low < 0:
        node = nodes.remainder(node, constant(size))
    return node if node.high < size else nodes.remainder(node, constant(size))


def selected(position: Node, options: Any) -> Any:
    if (numbers := as_integers(options)) is not None:
        node = nodes.element(position, [number.node for number in numbers])
        recipe = lambda i, *row: row[i], Number(position, frozenset([int])), *numbers
        return settled(one_of(numbers, node, recipe))
    selected = options[position.high]
    for i in range(position.low, position.high):
        selected = either(equal(position, constant(i)), options[i], selected)
    return selected


def replaced(happens: Node, position: Node, i: int, new: Any, old: Any) -> Any:
    """Item i after an assignment to `position`. So `loads[x] += w` leaves each load a sum."""
    if isinstance(new, Number) and new.node.operator == "add" and new.types == {int}:
        parts = [
            part.operands[1 + i] if _is_item_at(part, position, i) else part
            for part in new.node.operands
        ]
        new = Number(nodes.add(*parts), new.types)
    return either(all_of([happens, equal(position, constant(i))]), new, old)


def _is_item_at(node: Node, position: Node, i: int) -> bool:
    return (
        node.operator == "element" and node.operands[0] is position and i + 1 < len(node.operands)
    )
