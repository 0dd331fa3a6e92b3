"""One call of a Python function: its paths are followed side by side, and merged where they meet.

Without merging, a loop with one test for each of n variables would have 2^n paths.
"""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

from cspfolio.plugin.reading.functions.bytecode.decoding import NULL, Program
from cspfolio.plugin.reading.functions.context import Unreadable, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of, any_of
from cspfolio.plugin.reading.functions.expressions.nodes import FALSE, TRUE, Node
from cspfolio.plugin.reading.functions.expressions.paths import Branch, Path, joined
from cspfolio.plugin.reading.functions.operations.operators import either
from cspfolio.plugin.reading.functions.values.containers import Entry, Iterator, freeze
from cspfolio.plugin.reading.functions.values.execution import execution
from cspfolio.plugin.reading.functions.values.symbolic import Mutable, Symbolic


@dataclass(frozen=True)
class Cursor(Symbolic):
    """How far a loop has come."""

    iterator: Iterator
    position: int


class Cell(Mutable):
    """A variable that inner functions can read. Its value is among its frame's variables."""

    def __init__(self, frame: Frame) -> None:
        super().__init__()
        self.frame = frame


@dataclass
class State:
    variables: dict[int | Cell, Any]
    stack: list[Any] = field(default_factory=list)
    path: Path = field(default_factory=Path)

    def on(self, path: Path) -> State:
        spend((len(self.variables) + len(self.stack)) / 64)
        return State(dict(self.variables), list(self.stack), path)


class Frame:
    def __init__(self, program: Program, variables: dict[int | Cell, Any], is_generator: bool):
        self.program, self.is_generator = program, is_generator
        self.first_mutable = execution().mutables
        self.state = State(variables)
        """The one being advanced."""
        self.returns: list[Entry] = []
        """The first whose condition holds gives the result."""
        self.yields: list[Entry] = []
        self._ended: set[Branch] = set()
        self._waiting: dict[tuple[int, bool, int], list[State]] = defaultdict(list)
        self._waiting[0, False, 0].append(self.state)

    @property
    def path(self) -> Path:
        return self.state.path

    def has_waiting(self) -> bool:
        return bool(self._waiting)

    def wait(self, state: State, step: int, is_back: bool = False) -> None:
        """A state that jumps back waits for all others in the loop to finish their round."""
        rank = self.program.loop_ends.get(step, step) if is_back else step
        self._waiting[rank, is_back, step].append(state)

    def resume(self) -> int:
        """Merge the states that are furthest behind, and return their step."""
        key = min(self._waiting)
        states = self._waiting.pop(key)
        if self._ended:
            for state in states:
                state.path = joined([state.path], self._ended)
        states.sort(key=lambda state: len(state.path.conditions))
        self.state = states.pop()
        while states:
            self._merge(states.pop())
        return key[2]

    def split(self, condition: Node) -> State:
        """Go on where the condition does not hold, and return the state where it does."""
        holds, self.state.path = self.state.path.split(condition)
        return self.state.on(holds)

    def decided(self, condition: Node) -> Node:
        """A constant, if the path has settled the condition."""
        known = () if condition.is_constant else self.state.path.conditions
        return TRUE if condition in known else FALSE if condition.negation in known else condition

    def leave(self, value: Any) -> None:
        if self.is_generator:
            return
        if self._waiting or self.returns:
            freeze(value)
        self.returns.append((all_of(self.state.path.conditions), value))
        # Later paths need not exclude this one, since its result comes first.
        self._ended.update(joined([self.state.path], self._ended).branches)

    def result(self) -> Any:
        if len(self.returns) != 1:
            # The cells' values depend on where it returned.
            self.state = State({})
        *earlier, (_, result) = self.returns
        for _, group in groupby(reversed(earlier), key=lambda entry: id(entry[1])):
            tests, values = zip(*group, strict=True)
            result = either(any_of(reversed(tests)), values[0], result)
        return result

    def _merge(self, other: State) -> None:
        mine = self.state
        spend(2 + len(mine.variables) / 16)
        test = mine.path.rather_than(other.path)
        mine.stack = [_merged(test, a, b) for a, b in zip(mine.stack, other.stack, strict=True)]
        for name, value in mine.variables.items():
            if value is not (theirs := other.variables.get(name, NULL)):
                try:
                    mine.variables[name] = _merged(test, value, theirs)
                except Unreadable:
                    # It matters only if the variable is read again.
                    mine.variables[name] = NULL
        mine.path = joined([other.path, mine.path], self._ended)


def _merged(test: Node, a: Any, b: Any) -> Any:
    if a is b or (isinstance(a, Cursor) and isinstance(b, Cursor) and a == b):
        return a
    if a is NULL or b is NULL:
        raise Unreadable("a variable may have no value")
    if type(a) is type(b) and type(a) in (int, str) and a == b:
        return a
    return either(test, a, b)
