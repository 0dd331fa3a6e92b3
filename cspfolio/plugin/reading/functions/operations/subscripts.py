"""Reading and writing the items of containers, and looking for one."""

import operator
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    at_most,
    equal,
    less,
)
from cspfolio.plugin.reading.functions.expressions.nodes import TRUE, Node, constant
from cspfolio.plugin.reading.functions.operations import accessors
from cspfolio.plugin.reading.functions.operations.arithmetic import (
    as_integers,
    as_number,
    one_of,
    settled,
)
from cspfolio.plugin.reading.functions.operations.iteration import entries, how_many, is_counter
from cspfolio.plugin.reading.functions.operations.operators import (
    either,
    evaluated,
    is_among,
    require_hashable,
    same,
    truth,
)
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Items,
    Iterator,
    as_key,
)
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import (
    MOST_CELLS,
    Listed,
    Number,
    Symbolic,
    cells,
    may_raise,
    scope_of,
)

_FEW_CELLS = 1 << 12


def item_of(container: Any, key: Any) -> Any:
    if is_counter(container):
        require_hashable(key)
        return occurrences(container, key)
    if isinstance(container, Dictionary):
        values = container.values
        if not isinstance(key, Symbolic):
            return run(operator.getitem, values, key)
        return _selected(_position_of_key(values, key), list(values.values()))
    if isinstance(container, Items):
        found = container.fixed_entries
        if isinstance(key, slice):
            return Items(container.kind, run(operator.getitem, found, key))
        if not isinstance(key, Symbolic):
            return run(operator.getitem, found, key)[1]
        container = [item for _, item in found]
        if any(isinstance(item, Symbolic) for item in container):
            return _selected(_position(key, len(container)), container)
    if type(container) in (list, tuple) and _is_wide(key):
        return _selected(_position(key, len(container)), container)
    return accessors.item(container, key)


def set_item(container: Any, key: Any, value: Any) -> None:
    if isinstance(container, Dictionary):
        happens, values = container.change(), container.values
        if not isinstance(key, Symbolic) and happens is TRUE:
            run(operator.setitem, values, key, value)
        elif isinstance(key, Symbolic):
            # To set a new key is no error, so every key must be there already.
            run(lambda: [values[k] for k in key.listed().values])
            position = _position_of_key(values, key)
            for i, (name, old) in enumerate(values.items()):
                values[name] = _replaced(happens, position, i, value, old)
        else:
            values[key] = either(happens, value, run(operator.getitem, values, key))
    elif isinstance(container, Items) and container.kind is list:
        happens, found = container.change(), container.fixed_entries
        position = _position(key, len(found))
        for i in range(position.low, position.high + 1):
            found[i] = TRUE, _replaced(happens, position, i, value, found[i][1])
    else:
        raise Unreadable("it changes an object that it did not make")


def contains(container: Any, value: Any) -> Node:
    if isinstance(container, Dictionary):
        container = dict.fromkeys(container.values)
    if isinstance(container, Iterator):
        return is_among(value, entries(container, any_order=True))
    if isinstance(container, Items):
        if not container.is_sequence:
            require_hashable(value)
        return is_among(value, container.entries)
    if _is_wide(value):
        number = as_number(value)
        if type(container) is range and container.step == 1 and number and not number.rounding:
            start, stop = constant(container.start), constant(container.stop)
            return all_of([at_most(start, number.node), less(number.node, stop)])
        if type(container) in (set, frozenset, dict):
            require_hashable(value)
        if type(container) in (set, frozenset, dict, list, tuple, range):
            return is_among(value, entries(container))
    return truth(accessors.has_member(container, value))


def occurrences(container: Items, value: Any) -> Any:
    return how_many([all_of([flag, same(item, value)]) for flag, item in container.entries])


def slice_of(*ends: Any) -> slice:
    return slice(*map(as_key, ends))


def _is_wide(value: Any) -> bool:
    """It is better compared or indexed with than listed."""
    if isinstance(value, Items):
        scope = scope_of(item for _, item in value.entries)
    elif isinstance(value, Listed | Number):
        scope = value.scope
    else:
        return False
    return scope is None or cells(scope) > (MOST_CELLS if len(scope) <= 2 else _FEW_CELLS)


def _position(index: Any, size: int) -> Node:
    """Counted from the front. An index that is out of range gets some other position."""
    number = as_number(index)
    if (
        not (size and number)
        or number.rounding
        or any(t.__name__ != "int64" for t in number.types - {int, bool})
    ):
        raise Unreadable("an index is no integer")
    node, last = number.node, constant(size - 1)
    may_raise(any_of([less(node, constant(-size)), less(last, node)]))
    if node.low < 0:
        node = nodes.remainder(node, constant(size))
    return node if node.high < size else nodes.remainder(node, constant(size))


def _position_of_key(values: dict[Any, Any], key: Any) -> Node:
    positions = {name: position for position, name in enumerate(values)}
    return _position(evaluated(operator.getitem, positions, key), len(values))


def _selected(position: Node, options: Any) -> Any:
    if (numbers := as_integers(options)) is not None:
        node = nodes.element(position, [number.node for number in numbers])
        recipe = lambda i, *row: row[i], Number(position, frozenset([int])), *numbers
        return settled(one_of(numbers, node, recipe))
    selected = options[position.high]
    for i in range(position.low, position.high):
        selected = either(equal(position, constant(i)), options[i], selected)
    return selected


def _replaced(happens: Node, position: Node, i: int, new: Any, old: Any) -> Any:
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
