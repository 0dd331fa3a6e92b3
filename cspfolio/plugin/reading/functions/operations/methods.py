"""Attributes, and the methods of the containers that the function makes."""

import operator
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of, equal, negation
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, constant
from cspfolio.plugin.reading.functions.operations import dictionaries
from cspfolio.plugin.reading.functions.operations.accessors import attribute_of
from cspfolio.plugin.reading.functions.operations.built_ins import collected
from cspfolio.plugin.reading.functions.operations.iteration import entries, is_ordered, items
from cspfolio.plugin.reading.functions.operations.operators import (
    binary,
    either,
    require_hashable,
    same,
    truth,
)
from cspfolio.plugin.reading.functions.operations.positions import position_of
from cspfolio.plugin.reading.functions.operations.subscripts import occurrences
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Items,
    Iterator,
    tuple_of,
)
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Method,
    Special,
    Symbolic,
    may_raise,
    truth_value,
)


def attribute(owner: Any, name: str) -> Any:
    if isinstance(owner, Special) and (found := owner.attribute(name)) is not None:
        return found
    if not isinstance(owner, Items | Dictionary):
        return attribute_of(owner, name)
    kind = _class_of(owner)
    if (kind, name) not in _METHODS:
        raise Unreadable(f"{kind.__name__}.{name} is not supported")
    return Method(partial(_METHODS[kind, name], owner))


def adding_to_item(container: Any, key: Any, name: str) -> Method | None:
    """`groups[key].append` or `.add`, which adds to each group on a condition."""
    if isinstance(container, Dictionary):
        groups = dictionaries.alternatives(container, key)
    elif isinstance(container, Items) and container.is_sequence and isinstance(key, Symbolic):
        position = position_of(key, len(found := items(container)))
        groups = [(equal(position, constant(i)), group) for i, group in enumerate(found)]
    else:
        return None
    kind = list if name == "append" else set
    if not all(isinstance(group, Items) and group.kind is kind for _, group in groups):
        raise Unreadable("it changes an object that it did not make")

    def add_to_each(item: Any, /) -> None:
        if kind is set:
            require_hashable(item)
        for chosen, group in groups:
            if chosen is not FALSE:
                group.add(all_of([group.change(), chosen]), item)

    return Method(add_to_each)


def in_place(function: Callable[[Any, Any], Any], a: Any, b: Any) -> Any:
    """`a += b` and its like."""
    if isinstance(a, Items) and a.kind is list and function is operator.add:
        extend(a, b)
        return a
    if isinstance(a, Special) and (changed := a.in_place(function, b)) is not None:
        return changed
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


def _view(row: Callable[[Any, Any], Any]) -> Callable[[Dictionary], Iterator]:
    def view(container: Dictionary) -> Iterator:
        rows = lambda: [(f, row(k, container.values[k])) for f, k in container.entries]  # noqa: E731
        return Iterator(rows, is_ordered(container))

    return view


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
    (dict, "get"): dictionaries.get,
    (dict, "keys"): _view(lambda key, _: key),
    (dict, "values"): _view(lambda _, value: value),
    (dict, "items"): _view(lambda *pair: tuple_of(pair)),
    (Counter, "values"): lambda counter: _counts(counter, lambda _, count: count),
    (Counter, "items"): lambda counter: _counts(counter, lambda *pair: tuple_of(pair)),
}
