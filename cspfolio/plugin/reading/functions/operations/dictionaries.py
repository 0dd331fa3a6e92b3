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
from cspfolio.plugin.reading.functions.values.execution import execution, run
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
    options = {name: _or(container, name, default) for name in _candidates(container, key)}
    if isinstance(key, Symbolic):
        # With the same positions as `set_item` has, a total that grows stays a sum.
        options = container.values | options
    return selected(_position(options, key), list(options.values()))


def set_item(container: Dictionary, key: Any, value: Any) -> None:
    happens, values = container.change(), container.values
    if not isinstance(key, Symbolic) and happens is TRUE and not container.flags:
        run(operator.setitem, values, key, value)
        return
    # With 0 where a key is lacking, `get(key, 0)` needs no test of that.
    new = {name: 0 for name in _candidates(container, key) if name not in values}
    _insert(container, key, happens, new)
    position = _position(values, key)
    for i, (name, old) in enumerate(values.items()):
        if position.low <= i <= position.high:
            values[name] = replaced(happens, position, i, value, old)


def insert_default(container: Dictionary, key: Any) -> None:
    """What a look-up does to a defaultdict."""
    values, flags = container.values, container.flags
    names = _candidates(container, key)
    lacking = [name for name in names if name not in values or flags.get(name, TRUE) is not TRUE]
    if lacking:
        # The factory may read the dict, so all its calls come before any change.
        defaults = {name: _default(container, name) for name in lacking}
        _insert(container, key, container.change(), defaults)


def alternatives(container: Dictionary, key: Any) -> list[tuple[Node, Any]]:
    """Each value, after the condition on which it is the key's."""
    if container.kind is defaultdict:
        insert_default(container, key)
    elif container.flags:
        raise Unreadable("the keys of a dict are not known")
    position = _position(container.values, key)
    return [(equal(position, constant(i)), v) for i, v in enumerate(container.values.values())]


def _default(container: Dictionary, name: Any) -> Any:
    """An empty list or set is made once for each key, so that it can grow on conditions."""
    factory, first_new = container.factory, execution().mutables
    made = Items(factory, []) if factory is list or factory is set else default_of(factory)
    is_new = isinstance(made, Items) and made.serial >= first_new and not made.is_frozen
    if not is_new or made.kind not in (list, set) or made.entries:
        return made
    if isinstance(group := container.fillers.get(name), _Group) and group.kind is made.kind:
        return group
    (group := _Group(made.kind, [])).date_from(container)
    return group


class _Group(Items):
    """It is empty wherever the dict lacks its key."""


def _or(container: Dictionary, name: Any, default: Any) -> Any:
    """The value of a constant key, or the default where it is lacking."""
    value = container.values.get(name, default)
    if name not in container.flags or value_key(container.fillers[name]) == value_key(default):
        return value
    return either(container.flags[name], value, default)


def _insert(container: Dictionary, key: Any, happens: Node, fillers: dict[Any, Any]) -> None:
    values, flags = container.values, container.flags
    for name, filler in fillers.items():
        values[name] = _or(container, name, filler)
        container.fillers[name] = filler
        flags.setdefault(name, FALSE)
    for name in _candidates(container, key):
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
