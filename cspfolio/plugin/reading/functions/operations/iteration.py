"""The items of iterables, and how many there are."""

from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from functools import reduce
from itertools import pairwise
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, choice, negation
from cspfolio.plugin.reading.functions.expressions.nodes import TRUE, Node
from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers, settled
from cspfolio.plugin.reading.functions.operations.operators import evaluated, is_among, truth
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Entry,
    Items,
    Iterator,
    present,
)
from cspfolio.plugin.reading.functions.values.execution import constant_value, run
from cspfolio.plugin.reading.functions.values.symbolic import Listed, Number, Special, Symbolic

_SEQUENCES = (tuple, list, str, range, bytes)
_VIEWS: tuple[type, ...] = (type({}.keys()), type({}.values()), type({}.items()))
_MOST_MEMBERS = 256


def entries(iterable: Any, any_order: bool = False) -> list[Entry]:
    """With `any_order`, the caller's result does not depend on the order."""
    if not (any_order or is_ordered(iterable)):
        raise Unreadable("the order of a set is not known")
    if isinstance(iterable, Iterator):
        return iterable.start()
    if isinstance(iterable, Items):
        return list(iterable.entries) if iterable.is_sequence else _members(iterable.entries)
    if isinstance(iterable, Dictionary):
        return iterable.entries
    if isinstance(iterable, Special):
        found = iterable.entries()
        return _by_position(iterable.listed()) if found is None else found
    if isinstance(iterable, Listed):
        return _by_position(iterable)
    kind = type(iterable)
    is_array = kind.__module__.partition(".")[0] in ("numpy", "pandas") and kind.__name__.endswith(
        ("ndarray", "Series", "Index")
    )
    if not (is_array or issubclass(kind, (*_SEQUENCES, *_VIEWS, dict, set, frozenset))):
        raise Unreadable(f"it iterates over a {kind.__name__}")
    spend(run(len, iterable) / 8)
    return present(map(constant_value, run(list, iterable)))


def items(iterable: Any) -> list[Any]:
    found = entries(iterable)
    if any(flag is not TRUE for flag, _ in found):
        raise Unreadable("the position of an item is not known")
    return [item for _, item in found]


def is_ordered(iterable: Any) -> bool:
    if isinstance(iterable, Iterator):
        return iterable.is_ordered
    if isinstance(iterable, Dictionary):
        return not iterable.flags
    return not isinstance(iterable, Items) or iterable.is_sequence


def iterator(iterable: Any) -> Iterator:
    if isinstance(iterable, Iterator):
        return iterable
    return Iterator(lambda: entries(iterable, any_order=True), is_ordered(iterable))


def length(value: Any) -> Any:
    if isinstance(value, Dictionary):
        return how_many(flag for flag, _ in value.entries)
    if isinstance(value, Special) and (size := value.length()) is not None:
        return size
    if not isinstance(value, Items):
        return evaluated(len, value)
    found = value.entries
    if value.is_sequence:
        return how_many(flag for flag, _ in found)
    if all(flag is TRUE for flag, _ in found) and (keys := _keys([v for _, v in found])):
        return settled(Number(nodes.distinct(keys), frozenset([int])))
    with suppress(Unreadable):
        if not any(
            isinstance(v, Number) and (v.scope is None or len(v.scope) > 2) for _, v in found
        ):
            return how_many(flag for flag, _ in _members(found))
    firsts = ([f, negation(is_among(v, found[:i]))] for i, (f, v) in enumerate(found))
    return how_many(map(all_of, firsts))


def how_many(conditions: Iterable[Node]) -> Any:
    flags = list(conditions)
    if (steps := _steps_of_a_run(flags)) is None:
        total = reduce(nodes.add, flags, nodes.FALSE)
    else:
        # Counted from its end, a run shares its length with the runs that begin later.
        total = reduce(
            lambda rest, on: choice(on, nodes.add(rest, TRUE), nodes.FALSE),
            steps[::-1],
            nodes.FALSE,
        )
    return settled(Number(total, frozenset([int])))


def _steps_of_a_run(flags: list[Node]) -> list[Node] | None:
    """What each adds to the one before it, if each is that and one more."""
    if len(flags) < 2 or flags[0] is not TRUE or TRUE in flags[1:]:
        return None
    steps = [TRUE, flags[1]]
    for before, flag in pairwise(flags[1:]):
        if flag.operator != "and" or [*flag.operands[:-1]] != nodes.flattened("and", [before]):
            return None
        steps.append(flag.operands[-1])
    return steps


def is_counter(value: Any) -> bool:
    return isinstance(value, Items) and value.kind is Counter


def _by_position(listed: Listed) -> list[Entry]:
    """The variable's values are themselves sequences."""
    if not all(issubclass(kind, _SEQUENCES) for kind in listed.types):
        raise Unreadable("it iterates over a value that is no sequence")
    found = []
    for i in range(run(lambda: max(map(len, listed.values)))):
        other = next(value for value in listed.values if len(value) > i)[i]
        flag = truth(evaluated(lambda value, i=i: len(value) > i, listed))
        found.append((flag, evaluated(lambda v, i=i, o=other: v[i] if len(v) > i else o, listed)))
    return found


def _members(found: Sequence[Entry]) -> list[Entry]:
    """Each constant that a set may hold, if equal ones cannot be told apart."""
    candidates: dict[Any, None] = {}
    types: set[type] = set()
    for _, item in found:
        listed = item.listed() if isinstance(item, Symbolic) else Listed((), [item])
        types |= listed.types
        if len(types) > 1 or not types <= {int, str, bool} or len(listed.values) > _MOST_MEMBERS**2:
            raise Unreadable("the members of a set are not plain")
        candidates |= dict.fromkeys(listed.values)
        if len(candidates) > _MOST_MEMBERS:
            raise Unreadable("a set has too many possible members")
    return [(is_among(candidate, found), candidate) for candidate in candidates]


def _keys(values: Sequence[Any]) -> list[Node] | None:
    """Integers that are equal where the values are."""
    if (numbers := as_integers(values)) is not None:
        return [number.node for number in numbers]
    if all(isinstance(value, Items) for value in values):
        rows = list(map(items, values))
        if len(set(map(len, rows))) > 1:
            return None
        keys = [nodes.FALSE] * len(rows)
        for column in zip(*rows, strict=True):
            if (digits := _keys(column)) is None:
                return None
            base = nodes.constant(max(d.high for d in digits) - min(d.low for d in digits) + 1)
            keys = [
                nodes.add(nodes.multiply(base, k), d) for k, d in zip(keys, digits, strict=True)
            ]
        return keys
    known: dict[Any, int] = {}
    code = lambda value: known.setdefault(value, len(known))  # noqa: E731
    coded = as_integers([evaluated(code, value) for value in values])
    return None if coded is None else [number.node for number in coded]
