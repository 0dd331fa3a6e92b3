"""Reading and writing the items of containers, and looking for one."""

import operator
from itertools import combinations, starmap
from numbers import Real
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions import nodes
from cspfolio.plugin.reading.functions.expressions.conditions import (
    all_of,
    any_of,
    at_most,
    choice,
    equal,
    less,
    negation,
)
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node, constant
from cspfolio.plugin.reading.functions.operations import accessors, dictionaries
from cspfolio.plugin.reading.functions.operations.arithmetic import as_integers, as_number
from cspfolio.plugin.reading.functions.operations.iteration import (
    entries,
    how_many,
    is_counter,
    items,
    length,
)
from cspfolio.plugin.reading.functions.operations.operators import (
    is_among,
    kind_of,
    require_hashable,
    same,
    truth,
)
from cspfolio.plugin.reading.functions.operations.positions import position_of, replaced, selected
from cspfolio.plugin.reading.functions.operations.spans import Span, range_of
from cspfolio.plugin.reading.functions.values.containers import (
    Dictionary,
    Entry,
    Items,
    Iterator,
    Tally,
    as_key,
)
from cspfolio.plugin.reading.functions.values.execution import execution, run
from cspfolio.plugin.reading.functions.values.symbolic import (
    MOST_CELLS,
    Listed,
    Number,
    Special,
    Symbolic,
    cells,
    scope_of,
    tabulated,
    value_key,
)

_FEW_CELLS = 1 << 12


def item_of(container: Any, key: Any) -> Any:
    if isinstance(container, Special) and (item := container.item(key)) is not None:
        return item
    if is_counter(container):
        require_hashable(key)
        return occurrences(container, key)
    if isinstance(container, Dictionary):
        return dictionaries.item_of(container, key)
    if isinstance(key, Slice):
        return _sliced(container, key)
    if isinstance(container, Items):
        if container.tally and not isinstance(key, slice):
            container.read()
            return container.tally.item(position_of(key, container.tally.size))
        found = container.fixed_entries
        if isinstance(key, slice):
            return Items(container.kind, run(operator.getitem, found, key))
        if not isinstance(key, Symbolic):
            return run(operator.getitem, found, key)[1]
        container = [item for _, item in found]
        if any(isinstance(item, Symbolic) for item in container):
            return selected(position_of(key, len(container)), container)
    if type(container) in (list, tuple) and _is_wide(key):
        return selected(position_of(key, len(container)), container)
    return accessors.item(container, key)


def set_item(container: Any, key: Any, value: Any) -> None:
    if isinstance(container, Special):
        container.set_item(key, value)
    elif isinstance(container, Dictionary):
        dictionaries.set_item(container, key, value)
    elif isinstance(container, Items) and container.kind is list:
        set_items(container, [(key, value)])
    else:
        raise Unreadable("it changes an object that it did not make")


def set_items(container: Items, pairs: list[tuple[Any, Any]]) -> None:
    """The positions differ."""
    happens, tally = container.change(), container.tally
    size = tally.size if tally else len(container.fixed_entries)
    placed = [(position_of(key, size), value) for key, value in pairs]
    if not all(position.is_constant for position, _ in placed):
        tally = tally or _as_tally(container)
    amounts = [tally and _amount(tally, *pair) for pair in placed]
    if tally and all(amounts):
        added = tally.added
        for (position, _), amount in zip(placed, filter(None, amounts), strict=True):
            added = nodes.tally(added, position, choice(happens, amount, FALSE))
        container.keep_tally(tally._replace(added=added))
        return
    container.keep_tally(None)
    found = container.fixed_entries
    for position, value in placed:
        for i in range(position.low, position.high + 1):
            found[i] = TRUE, replaced(happens, position, i, value, found[i][1])


def _as_tally(container: Items) -> Tally | None:
    first, *others = (item for _, item in container.fixed_entries)
    number = None if isinstance(first, Symbolic) else as_number(first)
    if not (number and number.node.is_whole and isinstance(first, Real)) or number.types == {bool}:
        return None
    is_uniform = all(type(item) is type(first) and item == first for item in others)
    return Tally(number.node.low, 1 + len(others), type(first)) if is_uniform else None


def _amount(tally: Tally, position: Node, value: Any) -> Node | None:
    """What an assignment adds, unless that depends on a tally itself."""
    number = as_number(value)
    if not (number and number.node.is_whole and number.types == {tally.kind}):
        return None
    weights, offset = nodes.weighted_terms((1, number.node), (-1, tally.item(position).node))
    is_exact = number.rounding is None or number.rounding.unit
    if not is_exact or any(term.scope is None for term in weights):
        return None
    return nodes.total_of(weights, offset)


def contains(container: Any, value: Any) -> Node:
    if isinstance(container, Special) and (verdict := container.contains(value)) is not None:
        return verdict
    if isinstance(container, Dictionary) and not container.flags:
        container = dict.fromkeys(container.values)
    if isinstance(container, Iterator):
        return is_among(value, entries(container, any_order=True))
    if isinstance(container, Items | Dictionary):
        if isinstance(container, Dictionary) or not container.is_sequence:
            require_hashable(value)
        return _is_member(value, container.entries)
    if _is_wide(value):
        number = as_number(value)
        if type(container) is range and container.step == 1 and number and not number.rounding:
            start, stop = constant(container.start), constant(container.stop)
            return all_of([at_most(start, number.node), less(number.node, stop)])
        if type(container) in (set, frozenset, dict):
            require_hashable(value)
        if type(container) in (set, frozenset, dict, list, tuple, range):
            return _is_a_row(value, container) or is_among(value, entries(container))
    return truth(accessors.has_member(container, value))


def _is_member(value: Any, found: list[Entry]) -> Node:
    """Once different members fill the value's range, it is one. That ends a walk's loop."""
    if all(flag is TRUE for flag, _ in found) or not execution().calls[-1].path.conditions:
        return is_among(value, found)
    facts = {TRUE, *nodes.flattened("and", execution().facts())}
    spend(len(facts) / 8)
    found = [(TRUE if facts.issuperset(nodes.flattened("and", [f])) else f, v) for f, v in found]
    match as_integers([value, *(item for flag, item in found if flag is TRUE)]):
        case [number, *members] if len(members) > (span := number.node.high - number.node.low):
            low, parts = number.node.low, [member.node for member in members]
            parts = [part for part in parts if low <= part.low and part.high <= low + span]
            differ = (
                negation(equal(b, a)) in facts or negation(equal(a, b)) in facts
                for a, b in combinations(parts, 2)
            )
            if len(parts) > span and all(differ):
                return TRUE
    return is_among(value, found)


def _is_a_row(value: Any, rows: Any) -> Node | None:
    """A table has many rows and few different cells, so each cell is compared only once."""
    if not isinstance(value, Items) or any(type(row) is not value.kind for row in rows):
        return None
    columns = items(value)
    known: list[dict[Any, Node]] = [{} for _ in columns]

    def matches(at: int, cell: Any) -> Node:
        if (key := value_key(cell)) not in known[at]:
            known[at][key] = same(cell, columns[at])
        return known[at][key]

    fitting = (row for row in rows if len(row) == len(columns))
    return any_of([all_of(starmap(matches, enumerate(row))) for row in fitting])


def occurrences(container: Items, value: Any) -> Any:
    return how_many([all_of([flag, same(item, value)]) for flag, item in container.entries])


class Slice(Symbolic):
    """One with no step, and with ends that depend on the variables."""

    def __init__(self, start: Any, stop: Any) -> None:
        self.start, self.stop = start, stop

    def listed(self) -> Listed:
        return tabulated(slice, self.start, self.stop)

    def indices(self, size: int) -> list[Entry]:
        span = range_of(self.start or 0, size if self.stop is None else self.stop)
        if not isinstance(span, Span) or min(span.start.low, span.stop.low) < 0:
            raise Unreadable("the end of a slice may be negative")
        found, end = span.entries()[:size], constant(size)
        return [
            (
                all_of([flag, less(at, end)]),
                Number(
                    nodes.extremum("min", (at, constant(size - 1))) if at.high >= size else at,
                    frozenset([int]),
                ),
            )
            for k, (flag, _) in enumerate(found)
            if (at := nodes.add(span.start, constant(k))).low < size
        ]


def slice_of(*ends: Any) -> slice | Slice:
    if len(ends) == 2 and any(isinstance(end, Symbolic) for end in ends):
        return Slice(*ends)
    return slice(*map(as_key, ends))


def _sliced(container: Any, key: Slice) -> Any:
    if kind_of(container) not in (list, tuple):
        return accessors.item(container, key)
    indices = key.indices(as_key(length(container)))
    return Items(kind_of(container), [(flag, item_of(container, at)) for flag, at in indices])


def _is_wide(value: Any) -> bool:
    """It is better compared or indexed with than listed."""
    if isinstance(value, Items):
        scope = scope_of(item for _, item in value.entries)
    elif isinstance(value, Listed | Number):
        scope = value.scope
    else:
        return False
    return scope is None or cells(scope) > (MOST_CELLS if len(scope) <= 2 else _FEW_CELLS)
