"""Python's regular expressions as automata: Thompson's construction, made deterministic lazily."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from itertools import count
from re import _compiler, _parser  # type: ignore[attr-defined]
from typing import Any

from cspfolio.plugin.reading.functions.context import Unreadable, spend

_LETTERS = {"LITERAL", "NOT_LITERAL", "ANY", "IN"}
_ANCHORS = {"AT_BEGINNING": "^", "AT_BEGINNING_STRING": "^", "AT_END": "$", "AT_END_STRING": "$"}


class Matcher:
    """`how` is the name of the method. A state is a number, and the first is 0."""

    def __init__(self, pattern: re.Pattern[str], how: str) -> None:
        self._flags, self._new = pattern.flags, count().__next__
        self._jumps: defaultdict[int, list[tuple[str, int]]] = defaultdict(list)
        """Moves that read no letter, each with its anchor, or ""."""
        self._moves: defaultdict[int, list[tuple[Callable[[str], Any], int]]] = defaultdict(list)
        first = self._new()
        self._last = self._jump(
            self._sequence(_parser.parse(pattern.pattern, pattern.flags), self._jump(first))
        )
        if how == "search":
            self._moves[first].append((bool, first))
        self._ends_anywhere = how != "fullmatch"
        if self._ends_anywhere:
            self._moves[self._last].append((bool, self._last))
        self._sets = [frozenset([first])]
        self._numbers: dict[frozenset[int], int] = {}

    def after(self, state: int, text: str) -> int:
        for letter in text:
            if letter == "\n":
                raise Unreadable("it matches a pattern against several lines")
            spend(len(self._sets[state]))
            moves = (move for at in self._closure(state, "") for move in self._moves[at])
            reached = frozenset(target for takes, target in moves if takes(letter))
            if self._ends_anywhere and self._last in reached:
                reached = frozenset([self._last])
            if (state := self._numbers.setdefault(reached, len(self._sets))) == len(self._sets):
                self._sets.append(reached)
        return state

    def accepts(self, state: int) -> bool:
        return self._last in self._closure(state, "$")

    def _closure(self, state: int, anchors: str) -> list[int]:
        reached, anchors = list(self._sets[state]), anchors + "^" * (state == 0)
        for at in reached:
            jumps = (target for anchor, target in self._jumps[at] if anchor in anchors)
            reached += [target for target in jumps if target not in reached]
        return reached

    def _jump(self, source: int, target: int | None = None, anchor: str = "") -> int:
        target = self._new() if target is None else target
        self._jumps[source].append((anchor, target))
        return target

    def _sequence(self, parts: Iterable[tuple[Any, Any]], at: int) -> int:
        for kind, value in parts:
            spend(4)
            at = self._part(kind, value, at)
        return at

    def _part(self, kind: Any, value: Any, at: int) -> int:
        """Add the moves that match it from a state, and return the state after it."""
        name, end = str(kind), self._new()
        if name in _LETTERS:
            (state := _parser.State()).flags = self._flags
            letter = _compiler.compile(_parser.SubPattern(state, [(kind, value)]), self._flags)
            self._moves[at].append((letter.fullmatch, end))
        elif name == "AT" and str(value) in _ANCHORS:
            self._jump(at, end, _ANCHORS[str(value)])
        elif name == "BRANCH" or (name == "SUBPATTERN" and not any(value[1:3])):
            for option in value[1] if name == "BRANCH" else [value[3]]:
                self._jump(self._sequence(option, self._jump(at)), end)
        elif name in ("MAX_REPEAT", "MIN_REPEAT"):
            least, most, body = value
            is_endless = most == _parser.MAXREPEAT
            for done in range(least + 1 if is_endless else most):
                begin = self._jump(at)
                if done >= least:
                    self._jump(begin, end)
                at = self._sequence(body, self._jump(begin))
            self._jump(at, begin if is_endless else end)
        else:
            raise Unreadable("a pattern has a look-around, a back-reference or a word boundary")
        return end
