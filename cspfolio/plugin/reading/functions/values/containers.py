"""Tuples, lists, sets, dicts and iterators that the function makes."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from itertools import compress
from typing import Any, NamedTuple

from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    TRUE,
    Node,
    add,
    constant,
    load,
)
from cspfolio.plugin.reading.functions.values import rounding
from cspfolio.plugin.reading.functions.values.execution import execution, run
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Mutable,
    Number,
    Special,
    Symbolic,
    tabulated,
    truth_value,
)

Entry = tuple[Node, Any]
"""An item, after the condition on which it is present."""


class Tally(NamedTuple):
    """So `load[t] += height` takes one step, however long the list."""

    start: int
    size: int
    kind: type
    added: Node = FALSE

    def item(self, position: Node) -> Number:
        node = add(load(self.added, position), constant(self.start))
        whole = Number(node, frozenset([self.kind]))
        is_float = issubclass(self.kind, float)
        return Number(node, whole.types, (), rounding.of_number(whole)) if is_float else whole


class Items(Mutable):
    """A tuple or a list; or a set or a Counter, as all that was put into it."""

    def __init__(self, kind: type, entries: Iterable[Entry]) -> None:
        super().__init__()
        self.kind = kind
        self._entries = [entry for entry in entries if entry[0] is not FALSE]
        self._has_gaps = any(present is not TRUE for present, _ in self._entries)
        self.tally: Tally | None = None
        """While it is a list of constants to which amounts have been added."""
        self._is_stale = False
        spend(len(self._entries) / 8)

    @property
    def is_sequence(self) -> bool:
        return self.kind in (tuple, list)

    @property
    def entries(self) -> list[Entry]:
        self.read()
        if self._is_stale:
            assert self.tally
            spend(len(self._entries))
            cells = map(self.tally.item, map(constant, range(len(self._entries))))
            self._entries, self._is_stale = present(cells), False
        return self._entries

    def keep_tally(self, tally: Tally | None) -> None:
        """With None, it is a list like any other from here on."""
        if tally is None:
            self._entries = self.entries
        self.tally, self._is_stale = tally, tally is not None

    @property
    def fixed_entries(self) -> list[Entry]:
        """For operations by position."""
        if self._has_gaps or not self.is_sequence:
            raise Unreadable("the position of an item is not known")
        return self.entries

    def add(self, present: Node, item: Any) -> None:
        if self.tally:
            self.keep_tally(None)
        self._entries.append((present, item))
        self._has_gaps |= present is not TRUE

    def listed(self) -> Listed:
        if not self.is_sequence:
            raise Unreadable("the order of a set is not known")
        freeze(self)
        return tabulated(*recipe_of(self.kind, self.entries))


class Dictionary(Mutable):
    """A dict whose keys are constants, though whether it has one may depend on the variables."""

    def __init__(self, pairs: Iterable[tuple[Any, Any]] = (), kind: type = dict) -> None:
        super().__init__()
        self.kind = kind
        self.factory: Any = None
        """Of a defaultdict or a Counter."""
        self.flags: dict[Any, Node] = {}
        """The condition on which it has a key, for those that it may lack."""
        self.fillers: dict[Any, Any] = {}
        """What each of those has as its value where it is lacking."""
        self._values: dict[Any, Any] = run(dict, [(as_key(key), value) for key, value in pairs])

    @property
    def values(self) -> dict[Any, Any]:
        self.read()
        return self._values

    @property
    def entries(self) -> list[Entry]:
        return [(self.flags.get(key, TRUE), key) for key in self.values]

    def listed(self) -> Listed:
        if self.flags or self.kind is not dict:
            raise Unreadable("the keys of a dict are not known")
        freeze(self)
        keys = list(self.values)
        return tabulated(
            lambda _, *row: dict(zip(keys, row, strict=True)), 0, *self.values.values()
        )


class Iterator(Symbolic):
    """Its items are worked out at once, so nothing that they came from may change before use."""

    def __init__(self, entries: Callable[[], Iterable[Entry]], is_ordered: bool = True) -> None:
        running = execution()
        first_read, first_new = len(running.reads), running.mutables
        self.entries = list(entries())
        self.is_ordered = is_ordered
        reads = running.reads[first_read:]
        self._versions = {source: source.version for source in reads if source.serial < first_new}
        running.reads[first_read:] = self._versions
        self._is_used = False
        self.position = -1
        """Of the item that a loop has taken last."""

    def start(self) -> list[Entry]:
        if self._is_used:
            raise Unreadable("an iterator is used twice")
        self._is_used = True
        execution().reads += self._versions
        self.check()
        return self.entries

    def check(self) -> None:
        spend(len(self._versions) / 16)
        if any(source.version != version for source, version in self._versions.items()):
            raise Unreadable("an object changes while an iterator reads it")


def present(items: Iterable[Any]) -> list[Entry]:
    return [(TRUE, item) for item in items]


def tuple_of(items: Iterable[Any]) -> Any:
    made = tuple(items)
    return Items(tuple, present(made)) if any(isinstance(i, Symbolic) for i in made) else made


def as_key(value: Any) -> Any:
    if isinstance(value, Symbolic):
        raise Unreadable("a key or a size depends on the variables")
    return value


def recipe_of(function: Callable[[list[Any]], Any], entries: list[Entry]) -> tuple[Any, ...]:
    """Arguments for `tabulated`, which apply the function to the list of the items present."""
    size = len(entries)
    flags, items = [truth_value(flag) for flag, _ in entries], [item for _, item in entries]
    return lambda _, *row: function(list(compress(row[size:], row[:size]))), 0, *flags, *items


def freeze(value: Any) -> None:
    """Forbid changes to a container and to all that it holds."""
    if isinstance(value, Special):
        value.freeze()
    elif isinstance(value, Items | Dictionary) and not value.is_frozen:
        value.is_frozen = True
        items = (
            value.values.values()
            if isinstance(value, Dictionary)
            else (i for _, i in value.entries)
        )
        for item in items:
            freeze(item)
