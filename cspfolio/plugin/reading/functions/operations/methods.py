"""Attributes, and the methods of the containers that the function makes."""

import operator
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, negation
from cspfolio.plugin.reading.functions.operations.accessors import attribute_of
from cspfolio.plugin.reading.functions.operations.built_ins import collected
from cspfolio.plugin.reading.functions.operations.iteration import entries, items
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    either,
    require_hashable,
    same,
    truth,
)
from cspfolio.plugin.reading.functions.operations.subscripts import occurrences
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Items,
    Iterator,
    as_key,
    present,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Symbolic,
    may_raise,
    truth_value,
)


class Method(Symbolic):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


def attribute(owner: Any, name: str) -> Any:
    if not isinstance(owner, Items | Dictionary):
        return attribute_of(owner, name)
    kind = _class_of(owner)
    if (kind, name) not in _METHODS:
        raise Unreadable(f"{kind.__name__}.{name} is not supported")
    return Method(partial(_METHODS[kind, name], owner))


def in_place(function: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    """`a += b` and its like."""
    if isinstance(a, Items) and a.kind is list and function is operator.add:
        extend(a, b)
        return a
    types = a.types if isinstance(a, Listed) else [_class_of(a)]
    if any(hasattr(kind, f"__i{function.__name__.rstrip('_')}__") for kind in types):
        raise Unreadable("it changes an object in place")
    return binary(function, a, b)


def append(container: Items, item: Any, /) -> None:
    if container.kind is set:
        require_hashable(item)
    container.add(container.change(), item)


def extend(container: Items, iterable: Any, /) -> None:
    added = entries(iterable) if container.is_sequence else collected(set, iterable).entries
    happens = container.change()
    for flag, item in added:
        container.add(all_of([happens, flag]), item)


def _class_of(value: Any) -> type:
    if isinstance(value, Items):
        return value.kind
    return dict if isinstance(value, Dictionary) else type(value)


def _index(container: Items, value: Any, /) -> Any:
    matches = [same(item, value) for item in items(container)]
    may_raise(negation(any_of(matches)))
    position = len(matches) - 1
    for earlier in reversed(range(position)):
        position = either(matches[earlier], earlier, position)
    return position


def _with_set(function: Callable[[Any, Any], Any]) -> Callable[[Items, Any], Any]:
    return lambda container, other, /: binary(function, container, collected(set, other))


def _is_disjoint(container: Items, other: Any, /) -> Any:
    return truth_value(negation(truth(_with_set(operator.and_)(container, other))))


def _counts(counter: Items, row: Callable[[Any, Any], Any]) -> Iterator:
    def rows() -> list[Any]:
        members = entries(counter, any_order=True)
        return [(flag, row(key, occurrences(counter, key))) for flag, key in members]

    return Iterator(rows, is_ordered=False)


def _get(container: Dictionary, key: Any, default: Any = None, /) -> Any:
    return run(container.values.get, as_key(key), default)


_METHODS: dict[tuple[type, str], Callable[..., Any]] = {
    (tuple, "count"): occurrences,
    (tuple, "index"): _index,
    (list, "count"): occurrences,
    (list, "index"): _index,
    (list, "append"): append,
    (list, "extend"): extend,
    (set, "add"): append,
    (set, "update"): extend,
    (set, "issubset"): _with_set(operator.le),
    (set, "issuperset"): _with_set(operator.ge),
    (set, "union"): _with_set(operator.or_),
    (set, "intersection"): _with_set(operator.and_),
    (set, "difference"): _with_set(operator.sub),
    (set, "isdisjoint"): _is_disjoint,
    (dict, "get"): _get,
    (dict, "keys"): lambda d: Iterator(lambda: present(d.values)),
    (dict, "values"): lambda d: Iterator(lambda: present(d.values.values())),
    (dict, "items"): lambda d: Iterator(lambda: present(map(tuple_of, d.values.items()))),
    (Counter, "values"): lambda counter: _counts(counter, lambda _, count: count),
    (Counter, "items"): lambda counter: _counts(counter, lambda *pair: tuple_of(pair)),
}
