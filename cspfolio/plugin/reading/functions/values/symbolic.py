"""What a Python value can be while a function is read. Anything not Symbolic is a constant."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial, reduce
from typing import Any, NamedTuple, NoReturn

from cspfolio.plugin.reading.functions.context import Raises, Unreadable, current, spend
from cspfolio.plugin.reading.functions.expressions.conditions import all_of
from cspfolio.plugin.reading.functions.expressions.evaluation import listed_values
from cspfolio.plugin.reading.functions.expressions.nodes import (
    FALSE,
    TRUE,
    Node,
    Scope,
    constant,
    flattened,
    leaf,
    subtract,
    union,
)
from cspfolio.plugin.reading.functions.values.execution import constant_value, execution
from cspfolio.support.errors import OutOfTime

MOST_CELLS = 1 << 16
_FEW_CELLS = 256
_MOST_ABRIDGED = 12
_CELLS_PER_STEP = 16
_CELLS_AT_A_TIME = 1024
_UNDEFINED = object()


class Symbolic:
    """It depends on the variables, or the function made it and may change it."""

    def listed(self) -> Listed:
        """Its Python value for each assignment."""
        raise Unreadable(f"an operation on a {type(self).__name__} is not supported")


class Special(Symbolic):
    """A value with rules of its own. Where a method gives None, it is listed like any other."""

    def binary(self, function: Any, a: Any, b: Any) -> Any:
        """It is one of the operands."""

    def in_place(self, function: Any, other: Any) -> Any:
        pass

    def unary(self, function: Any) -> Any:
        pass

    def item(self, key: Any) -> Any:
        pass

    def set_item(self, key: Any, value: Any) -> None:
        raise Unreadable("it changes an object that cannot be changed")

    def contains(self, value: Any) -> Node | None:
        pass

    def entries(self) -> list[tuple[Node, Any]] | None:
        pass

    def length(self) -> Any:
        pass

    def attribute(self, name: str) -> Any:
        pass

    def freeze(self) -> None:
        """Forbid changes to it."""


class StandIn:
    """A constant in place of some object that is true, and of which nothing else is known."""

    def _refuse(self, *_: Any) -> NoReturn:
        raise Unreadable("it uses more of a match than whether there is one")

    __getattr__ = __getitem__ = __repr__ = _refuse


class Method(Symbolic):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function


class Listed(Symbolic):
    """A Python value for each assignment of a few variables, ordered as by itertools.product."""

    def __init__(self, scope: tuple[int, ...], values: Sequence[Any], is_variable: bool = False):
        self.scope, self.values, self.is_variable = scope, values, is_variable
        self.types = frozenset(map(type, values[:1] if isinstance(values, range) else values))
        self.number: Number | None = None

    def listed(self) -> Listed:
        return self

    @cached_property
    def abridged(self) -> Listed:
        """On a derived variable that has each of its values once, if that is shorter."""
        if len(self.scope) < 2:
            return self
        spend(len(self.values) / 8)
        keys = list(map(value_key, self.values))
        firsts = dict(zip(keys, self.values, strict=True))
        if 2 * len(firsts) > len(keys):
            return self
        places = {key: place for place, key in enumerate(firsts)}
        position = leaf("lookup", self.scope, [places[key] for key in keys])
        return _derived(position, list(firsts.values()))


class Rounding(NamedTuple):
    """How far float arithmetic can take a number from its node's value."""

    magnitude: float
    """At least the total of the absolute values that went into it."""
    unit: float
    """A power of two of which it is a multiple; 0 if it may have been rounded."""
    roundings: int


class Number(Symbolic):
    """An int, a bool or a float, a Decimal, a Fraction, or a number of numpy's: one of `types`."""

    def __init__(
        self,
        node: Node,
        types: frozenset[type],
        recipe: tuple[Any, ...] = (),
        rounding: Rounding | None = None,
    ) -> None:
        self.node, self.types = node, types
        self.recipe = recipe
        """The Python function that gives it, and the arguments."""
        self.rounding = rounding
        """None for an integer."""
        self._listed: Listed | None = None
        self.scope = node.scope
        if not self._is_given_by_node:
            self.scope = scope_of(recipe[1:]) if recipe else None

    @property
    def _is_given_by_node(self) -> bool:
        return self.rounding is None and len(self.types) == 1

    def listed(self) -> Listed:
        if self._listed is None:
            scope = _listable(self.scope)
            if self._is_given_by_node:
                spend(cells(scope) * (1 + self.node.depth) / _CELLS_PER_STEP)
                values = map(*self.types, listed_values(self.node, current().sizes))  # type: ignore[call-overload]
                self._listed = Listed(scope, list(values))
            else:
                self._listed = tabulated(*self.recipe)
        return self._listed

    @cached_property
    def abridged(self) -> Listed | Number:
        if not self._is_given_by_node:
            return tabulated(*self.recipe).abridged if self.recipe else self
        node, (kind,) = self.node, self.types
        if node.high - node.low >= min(MOST_CELLS, cells(node.scope) / 2):
            return self
        spend((node.high - node.low) / _CELLS_PER_STEP)
        values = list(map(kind, range(node.low, node.high + 1)))
        return _derived(subtract(node, constant(node.low)), values)


def _derived(position: Node, values: list[Any]) -> Listed:
    context = current()
    if len(values) == 1:
        return Listed((), values)
    if (key := ("derived", position)) not in context.nodes:
        context.nodes[key] = x = len(context.sizes)
        context.derived[x] = position
        context.sizes.append(len(values))
    return Listed((context.nodes[key],), values)


def value_key(value: Any) -> tuple[Any, ...]:
    """Equal only for values that no function can tell apart, short of `is`."""
    kind = type(value)
    if kind is tuple:
        return kind, *map(value_key, value)
    if kind in (int, bool, str, bytes) or (kind.__module__ == "numpy" and "int" in kind.__name__):
        return kind, value
    # 0.0 and -0.0 are equal, but a function can tell them apart.
    return (kind, value.hex()) if kind is float and value == value else (object, id(value))


class Mutable(Symbolic):
    """Only the call that made it, or was returned it, may change it."""

    def __init__(self) -> None:
        running = execution()
        self.serial = running.mutables
        running.mutables += 1
        self.version = 0
        self.is_frozen = False
        """A copy of it is in use, which a change would not reach."""
        self._paths = [call.path for call in running.calls]

    def date_from(self, owner: Mutable) -> None:
        """Count as having been there, empty, since the owner was made."""
        self.serial, self._paths = owner.serial, owner._paths

    def read(self) -> None:
        execution().reads.append(self)

    def change(self) -> Node:
        """Allow a change, and return the condition on which it happens."""
        calls = execution().calls
        if self.is_frozen or self.serial < calls[-1].first_mutable:
            raise Unreadable("it changes an object that is in use elsewhere")
        self.version += 1
        given = set(self._paths[len(calls) - 1].conditions)
        return all_of(c for c in calls[-1].path.conditions if c not in given)


def types_of(value: Any) -> frozenset[type]:
    return value.types if isinstance(value, Listed | Number) else frozenset([type(value)])


def truth_value(condition: Node) -> Any:
    return bool(condition.low) if condition.is_constant else Number(condition, frozenset([bool]))


def cells(scope: Scope) -> float:
    sizes = current().sizes
    return math.inf if scope is None else math.prod(sizes[x] for x in scope)


def tabulated(function: Callable[..., Any], *arguments: Any, is_costly: bool = False) -> Listed:
    """Let Python apply an operation without side effects, for every assignment.

    Where it raises, that is recorded as a hazard, and some other value stands in. A costly
    operation is kept from the assignments that the function's tests have ruled out.
    """
    listed = _listed(arguments)
    scope = scope_of(listed) or ()
    columns = [_spread(argument, scope) for argument in listed]
    if is_costly and (reached := all_of(_facts_within(scope))) is not TRUE:
        columns.append(_spread(Number(reached, frozenset([bool])).listed(), scope))
        function = partial(_if_reached, function)
    values: list[Any] = []
    for start in range(0, int(cells(scope)), _CELLS_AT_A_TIME):
        chunk = [column[start : start + _CELLS_AT_A_TIME] for column in columns]
        spend(len(chunk[0]) / _CELLS_PER_STEP)
        try:
            values += list(map(function, *chunk))
        except Exception as error:
            _pass_on(error)
            values += [_attempt(function, row) for row in zip(*chunk, strict=True)]
    if any(undefined := [int(value is _UNDEFINED) for value in values]):
        if all(undefined):
            raise Raises("an operation always raises")
        may_raise(leaf("lookup", scope, undefined))
        other = values[undefined.index(0)]
        values = [other if value is _UNDEFINED else value for value in values]
    constant_value(values[0])
    return Listed(scope, values)


def _listed(arguments: Sequence[Any]) -> list[Listed]:
    """A wide argument with few values is abridged, so a sum or a state can index a table."""
    if sum(isinstance(a, Listed | Number) for a in arguments) > _MOST_ABRIDGED:
        _listable(scope_of([a for a in arguments if isinstance(a, Listed | Number)]))
    given = [
        a if isinstance(a, Number) else a.listed() if isinstance(a, Symbolic) else Listed((), [a])
        for a in arguments
    ]
    scope = scope_of(given)
    if cells(scope) > (MOST_CELLS if scope and len(scope) <= 2 else _FEW_CELLS):
        shorter = [argument.abridged for argument in given]
        given = shorter if 2 * cells(scope_of(shorter)) <= cells(scope) else given
    _listable(scope_of(given))
    return [argument.listed() for argument in given]


def may_raise(condition: Node) -> None:
    """Record that the operation in hand raises if the condition holds, unless a test guards it."""
    if condition is FALSE:
        return
    # To leave a fact out only makes the hazard wider.
    hazard = all_of([condition, *_facts_within(condition.scope)])
    if not hazard.is_exact:
        raise Unreadable("whether it raises depends on how floats round")
    parts = flattened("and", [hazard])
    first = all_of(part for part in parts if part.scope == parts[0].scope)
    if not (_never_holds(first) or _never_holds(hazard)):
        execution().hazards[hazard] = None


def _facts_within(scope: Scope) -> list[Node]:
    facts = execution().facts()
    spend(len(facts) / 4)
    return [fact for fact in facts if fact.is_exact and union(fact.scope, scope) == scope]


def _if_reached(function: Callable[..., Any], *arguments: Any) -> Any:
    return function(*arguments[:-1]) if arguments[-1] else _UNDEFINED


def _never_holds(condition: Node) -> bool:
    if cells(condition.scope) > MOST_CELLS:
        return False
    spend(cells(condition.scope) / _CELLS_PER_STEP)
    return not any(listed_values(condition, current().sizes))


def scope_of(values: Iterable[Any]) -> Scope:
    scopes = (getattr(value, "scope", None) for value in values if isinstance(value, Symbolic))
    empty: Scope = ()
    return reduce(union, scopes, empty)


def _listable(scope: Scope) -> tuple[int, ...]:
    if scope is None or cells(scope) > MOST_CELLS:
        raise Unreadable("an operation has too many cases to list")
    return scope


def _spread(listed: Listed, scope: tuple[int, ...]) -> Sequence[Any]:
    """Its values for each assignment of a wider scope."""
    if listed.scope == scope:
        return listed.values
    if not listed.scope:
        return [listed.values[0]] * int(cells(scope))
    numbers = [0]
    for x in scope:
        size = current().sizes[x]
        if x in listed.scope:
            numbers = [number * size + position for number in numbers for position in range(size)]
        else:
            numbers = [number for number in numbers for _ in range(size)]
    return list(map(listed.values.__getitem__, numbers))


def _attempt(function: Callable[..., Any], arguments: Sequence[Any]) -> Any:
    try:
        return function(*arguments)
    except Exception as error:
        _pass_on(error)
        return _UNDEFINED


def _pass_on(error: Exception) -> None:
    """Raise it again if it is the reader's own, and not the operation's."""
    if isinstance(error, Unreadable | OutOfTime) and not isinstance(error, Raises):
        raise error
