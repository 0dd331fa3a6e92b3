"""Constraints on the sequence of values that the variables take."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import partial
from itertools import pairwise
from operator import ge, le
from typing import Any

from cspfolio.plugin.constraints.arguments import LISTED_VALUES, Assignments, listed, whole
from cspfolio.plugin.constraints.base import (
    Domains,
    GlobalConstraint,
    Names,
    SearchNode,
    is_a_value,
)
from cspfolio.plugin.constraints.patterns import Pattern
from cspfolio.support.errors import InputError


class TableConstraint(GlobalConstraint):
    """The values of the variables are one of the rows or, with `allowed` false, none of them."""

    def __init__(self, rows: Iterable[Iterable[Hashable]], allowed: bool = True) -> None:
        super().__init__()
        try:
            self._rows: dict[tuple[Any, ...], None] = dict.fromkeys(map(tuple, rows))
        except TypeError as error:
            raise InputError(f"each row must be a tuple of hashable values: {error}") from None
        self._is_allowed = bool(allowed)
        if len(lengths := sorted(set(map(len, self._rows)))) > 1:
            raise InputError(f"the rows must have one length, not {lengths[0]} and {lengths[1]}")
        self._arity = lengths[0] if lengths else None

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        return (tuple([assignments[name] for name in variables]) in self._rows) == self._is_allowed

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        known, rows = node.assignments, list(self._rows)
        free = [(at, name) for at, name in enumerate(variables) if name not in known]
        if not self._is_allowed and len(free) > 1:
            return True
        for at, name in enumerate(variables):
            if name in known:
                value = {known[name]}
                rows = [row for row in rows if row[at] in value]
        for at, name in free:
            if not node.keep(name, partial(self._admits, {row[at] for row in rows})):
                return False
        return True

    def _admits(self, column: set[Hashable], value: Hashable) -> bool:
        return (value in column) == self._is_allowed


class LanguageConstraint(GlobalConstraint):
    """An automaton, which may be non-deterministic, accepts the values."""

    _start: Hashable
    _finals: frozenset[Hashable]

    def _letter(self, value: Any) -> Hashable:
        """What the automaton reads for a value."""
        letter: Hashable = value
        return letter

    def _targets(self, state: Any, letter: Any) -> Sequence[Hashable]:
        raise NotImplementedError

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        states = {self._start}
        for name in variables:
            letter = self._letter(assignments[name])
            states = {to for state in states for to in self._targets(state, letter)}
        return not states.isdisjoint(self._finals)

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        """Keeps the values on some accepted path (Pesant, CP 2004)."""
        layers, states = [], {self._start}
        for name in variables:
            letters = map(self._letter, node.options(name))
            pairs = ((state, letter) for letter in letters for state in states)
            layers.append([(*pair, to) for pair in pairs for to in self._targets(*pair)])
            states = {to for _, _, to in layers[-1]}
        states &= self._finals
        for name, layer in zip(reversed(list(variables)), reversed(layers), strict=True):
            moves = [move for move in layer if move[2] in states]
            states, is_kept = {move[0] for move in moves}, {move[1] for move in moves}.__contains__
            if name not in node.assignments and not self._keep(name, is_kept, node):
                return False
        return bool(states)

    def _keep(self, name: Hashable, test: Callable[[Hashable], bool], node: SearchNode) -> bool:
        return node.keep(name, lambda value: test(self._letter(value)))


class AutomatonConstraint(LanguageConstraint):
    """The values of the variables, in order, lead from the `start` state to one of the `finals`.

    `transitions` maps (state, value) to the next state. A pair that it lacks is forbidden.
    """

    def __init__(
        self,
        start: Hashable,
        transitions: Mapping[tuple[Any, Any], Hashable],
        finals: Iterable[Hashable],
    ) -> None:
        super().__init__()
        if not isinstance(transitions, Mapping):
            raise InputError("transitions must be a dict from (state, value) to the next state")
        for key in transitions:
            if not isinstance(key, tuple) or len(key) != 2:
                raise InputError(f"a key of transitions must be (state, value), not {key!r}")
        try:
            self._start, self._finals = start, frozenset(finals)
            self._moves = {key: (target,) for key, target in transitions.items()}
            states = {start, *transitions.values(), *(state for state, _ in transitions)}
        except TypeError as error:
            raise InputError(f"states must be hashable, and finals a list: {error}") from None
        if isinstance(finals, str) and not states >= self._finals:
            raise InputError(f"finals must be a list of states, such as [{finals!r}]")

    def _targets(self, state: Any, letter: Any) -> Sequence[Hashable]:
        return self._moves.get((state, letter), ())

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        values = [value for _, value in self._moves]
        if values and not is_a_value(values, [*variables, *domains], domains):
            raise InputError(f"no transition is on a variable's value; one is on {values[0]!r}")


class RegexConstraint(LanguageConstraint):
    """The values of the variables, in order, match the whole of a regular expression.

    A word stands for the values whose `str` it is, and spaces separate words. Quote a word that
    has other characters than letters, digits, `_` and `-`. `.` is any value, `[a b]` one of these,
    and `[^a b]` any other. `|`, `( )`, `*`, `+`, `?` and `{m,n}` are as in Python's `re`.
    """

    def __init__(self, pattern: str) -> None:
        super().__init__()
        if not isinstance(pattern, str):
            raise InputError(f"the pattern must be a string, not {type(pattern).__name__}")
        self._pattern = Pattern(pattern)
        self._start, self._finals = self._pattern.start, frozenset(self._pattern.finals)

    def _letter(self, value: Any) -> Hashable:
        return str(value)

    def _targets(self, state: Any, letter: Any) -> Sequence[Hashable]:
        return self._pattern.targets(state, letter)

    def _check_values(self, variables: Names, domains: Domains) -> None:
        super()._check_values(variables, domains)
        for name in variables:
            LISTED_VALUES.enforce(len(domains[name]))

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        unknown = set(self._pattern.words)
        for name in (*variables, *domains):
            if unknown and len(domains[name]) <= LISTED_VALUES.most:
                unknown.difference_update(map(str, domains[name]))
        if unknown:
            raise InputError(
                f"no variable has the value {min(unknown)!r}; put spaces between the values"
            )


class LexicographicConstraint(GlobalConstraint):
    """Each row of variables is at most the next, as Python compares tuples.

    The variables are the rows, one after another, each of the given `length`. With `strict`, no
    two rows are equal.
    """

    def __init__(self, length: int, *, strict: bool = False) -> None:
        super().__init__()
        self._length, self._is_strict = whole(length, "length", least=1), bool(strict)

    def _rows(self, items: Sequence[Any]) -> list[Sequence[Any]]:
        items = listed(items, "the variables")
        return [items[at : at + self._length] for at in range(0, len(items), self._length)]

    def _check_values(self, variables: Names, domains: Domains) -> None:
        super()._check_values(variables, domains)
        if len(variables) % self._length:
            raise InputError(f"{len(variables)} variables do not make rows of {self._length}")
        for column in zip(*self._rows(variables), strict=True):
            given = [domains[name] for name in column]
            try:
                values = sorted({v for d in given for v in (d[:1] if type(d) is range else d)})
                is_ordered = all(a < b for a, b in pairwise(values))
            except TypeError:
                is_ordered = False
            if not is_ordered:
                raise InputError(f"the values of {column!r} cannot be put in one order")

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        rows: list[Any] = self._rows([assignments[name] for name in variables])
        return all(a < b if self._is_strict else a <= b for a, b in pairwise(rows))

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        return all(self._prune_pair(*rows, node) for rows in pairwise(self._rows(variables)))

    def _prune_pair(self, first: Names, second: Names, node: SearchNode) -> bool:
        """Looks at the first place where the rows are not known to be equal."""
        known = node.assignments
        for x, y in zip(first, second, strict=True):
            if x not in known:
                return y not in known or node.keep(x, partial(ge, known[y]))
            if y not in known:
                return node.keep(y, partial(le, known[x]))
            if known[x] != known[y]:
                return bool(known[x] < known[y])
        return not self._is_strict
