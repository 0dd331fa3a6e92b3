"""The dicts that the function makes, under keys that may depend on the variables."""

import operator
from collections import Counter, defaultdict
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, equal, negation
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant
from cspfolio.plugin.reading.functions.operations.accessors import default_of
from cspfolio.plugin.reading.functions.operations.operators import either, evaluated, same
from cspfolio.plugin.reading.functions.operations.positions import position_of, replaced, selected
from cspfolio.plugin.reading.functions.values.containers import Dictionary, Items
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import Symbolic, may_raise, value_key

_MOST_KEYS = 1 << 10


def with_factory(kind: type, factory: Any) -> Dictionary:
    """An empty defaultdict or Counter."""
    made = Dictionary(kind=kind)
    made.factory = factory
    return made


def item_of(container: Dictionary, key: Any) -> Any:
    if container.kind is Counter:
        return get(container, key, 0)
    if container.kind is defaultdict:
        insert_default(container, key)
    elif container.flags:
        may_raise(negation(any_of(all_of([f, same(k, key)]) for f, k in container.entries)))
    values = container.values
    if not isinstance(key, Symbolic):
        return run(operator.getitem, values, key)
    return selected(_position(values, key), list(values.values()))


def get(container: Dictionary, key: Any, default: Any = None, /) -> Any:
    if not (container.flags or isinstance(default, Symbolic)):
        container.filler = default
    is_filler = value_key(default) == value_key(container.filler)
    options = {}
    for name in _candidates(container, key):
        value, flag = container.values.get(name, default), container.flags.get(name, TRUE)
        options[name] = value if is_filler else either(flag, value, default)
    if isinstance(key, Symbolic) and is_filler:
        # With the same positions as `set_item` has, a total that grows stays a sum.
        options = container.values | options
    return selected(_position(options, key), list(options.values()))


def set_item(container: Dictionary, key: Any, value: Any) -> None:
    happens, values = container.change(), container.values
    if not isinstance(key, Symbolic) and happens is TRUE and not container.flags:
        run(operator.setitem, values, key, value)
        return
    if not container.flags and container.filler is None:
        container.filler = 0
    _insert(container, key, happens, lambda: container.filler)
    position = _position(values, key)
    for i, (name, old) in enumerate(values.items()):
        if position.low <= i <= position.high:
            values[name] = replaced(happens, position, i, value, old)


def insert_default(container: Dictionary, key: Any) -> None:
    """What a look-up does to a defaultdict."""

    def default() -> Any:
        if container.factory in (list, set):
            (group := Items(container.factory, [])).date_from(container)
            return group
        container.filler = default_of(container.factory)
        return container.filler

    if not all(
        k in container.values and k not in container.flags for k in _candidates(container, key)
    ):
        _insert(container, key, container.change(), default)


def alternatives(container: Dictionary, key: Any) -> list[tuple[Node, Any]]:
    """Each value, after the condition on which it is the key's."""
    if container.kind is defaultdict:
        insert_default(container, key)
    elif container.flags:
        raise Unreadable("the keys of a dict are not known")
    position = _position(container.values, key)
    return [(equal(position, constant(i)), v) for i, v in enumerate(container.values.values())]


def _insert(container: Dictionary, key: Any, happens: Node, filler: Any) -> None:
    values, flags = container.values, container.flags
    for name in _candidates(container, key):
        if name not in values:
            values[name], flags[name] = filler(), FALSE
        if name in flags:
            flags[name] = any_of([flags[name], all_of([happens, same(key, name)])])


def _candidates(container: Dictionary, key: Any) -> list[Any]:
    """The key's values. Of two equal keys a dict keeps the first, so those must be alike."""
    if not isinstance(key, Symbolic):
        run(hash, key)
        return [key]
    listed = key.listed().values
    spend((len(listed) + len(container.values)) / 4)
    names = run(dict.fromkeys, listed)
    if len(names) > _MOST_KEYS:
        raise Unreadable("a dict has too many possible keys")
    every = [*container.values, *listed]
    if len(set(every)) < len(set(map(value_key, every))):
        raise Unreadable("the keys of a dict are not plain")
    return list(names)


def _position(values: dict[Any, Any], key: Any) -> Node:
    positions = {name: position for position, name in enumerate(values)}
    return position_of(evaluated(operator.getitem, positions, key), len(values))
