"""A string that is joined from the variables, and the regular expressions that it matches."""

import operator
import re
from collections.abc import Callable
from functools import partial
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable
from cspfolio.plugin.reading.functions.expressions.conditions import negation
from cspfolio.plugin.reading.functions.expressions.nodes import Node
from cspfolio.plugin.reading.functions.libraries.patterns import Matcher
from cspfolio.plugin.reading.functions.operations.iteration import entries, items
from cspfolio.plugin.reading.functions.operations.operators import either, evaluated, truth
from cspfolio.plugin.reading.functions.values.containers import Entry, Items, as_key, recipe_of
from cspfolio.plugin.reading.functions.values.execution import run
from cspfolio.plugin.reading.functions.values.symbolic import (
    Listed,
    Method,
    Special,
    StandIn,
    Symbolic,
    tabulated,
    truth_value,
)

_MATCHING = ("search", "match", "fullmatch")


class Text(Special):
    def __init__(self, separator: str, found: list[Entry]) -> None:
        self._recipe = recipe_of(separator.join, found)
        if separator:
            pieces = [(f, evaluated(operator.add, separator, v)) for f, v in found[1:]]
            found = [*found[:1], *pieces]
        self._pieces = [either(flag, piece, "") for flag, piece in found]

    def listed(self) -> Listed:
        return tabulated(*self._recipe)

    def matches(self, pattern: re.Pattern[str], how: str) -> Node:
        matcher = Matcher(pattern, how)
        state: Any = 0
        for piece in self._pieces:
            state = evaluated(matcher.after, state, piece)
            state = state.abridged if isinstance(state, Listed) else state
        return truth(evaluated(matcher.accepts, state))

    def contains(self, value: Any) -> Node | None:
        return self._has(value, "search", "") if type(value) is str else None

    def binary(self, function: Any, a: Any, b: Any) -> Any:
        if (
            function not in (operator.eq, operator.ne)
            or type(other := b if a is self else a) is not str
        ):
            return None
        is_equal = self._has(other, "fullmatch", "")
        return truth_value(is_equal if function is operator.eq else negation(is_equal))

    def attribute(self, name: str) -> Any:
        if name not in ("startswith", "endswith"):
            return None
        how = ("match", "") if name == "startswith" else ("search", r"\Z")
        return Method(lambda part, /: truth_value(self._has(as_key(part), *how)))

    def _has(self, part: Any, how: str, ending: str) -> Node:
        return self.matches(re.compile(run(re.escape, part) + ending), how)


def definition_of(callee: Any, owner: Any, name: str) -> Callable[..., Any] | None:
    if name == "join":
        return partial(_joined, owner)
    if name in _MATCHING and owner:
        # A pattern's further arguments are positions, not flags.
        return lambda string: _matched(name, owner, string)
    if name in _MATCHING:
        return partial(_matched, name)
    return partial(evaluated, callee) if name in ("compile", "escape") else None


def _joined(separator: str, iterable: Any, /) -> Any:
    found = Items(list, entries(iterable)).entries
    if not any(isinstance(part, Symbolic) for part in recipe_of(list, found)):
        return run(separator.join, [piece for _, piece in found])
    if separator:
        items(Items(list, found[:1]))
    for _, piece in found:
        if (piece.listed().types if isinstance(piece, Symbolic) else {type(piece)}) != {str}:
            raise Unreadable("it joins what may be no string")
    return Text(separator, found)


def _matched(how: str, pattern: Any, string: Any, flags: Any = 0) -> Any:
    compiled = run(re.compile, as_key(pattern), as_key(flags))
    if isinstance(string, Text) and isinstance(compiled.pattern, str):
        return either(string.matches(compiled, how), StandIn(), None)
    return evaluated(getattr(compiled, how), string)
