"""Rules as conditions on their variables, read from their code. Alike rules share one reading."""

import math
from collections.abc import Callable, Hashable, Sequence
from operator import mul
from typing import Any, TypeVar

from cspfolio.plugin.reading.fingerprints import as_range, behaviour_key, domain_key
from cspfolio.plugin.reading.functions.context import TooLong, Unreadable
from cspfolio.plugin.reading.functions.reader import (
    MOST_STEPS,
    Conjunction,
    Quantity,
    read_condition,
    read_quantity,
)
from cspfolio.plugin.reading.rules import Rule, ValueLists
from cspfolio.plugin.reading.totals import LAST_VARIABLE, Product, Total, WeightedSum

T = TypeVar("T")


class Readings:
    """In a reading, variable i is the rule's variables[i]."""

    def __init__(self, domains: ValueLists) -> None:
        self._domains = domains
        self._kinds: dict[Hashable, int] = {}
        self._kind_of: dict[int, int] = {}
        self._columns: dict[int, Sequence[Any]] = {}
        self._known: dict[Hashable, Any] = {}
        self._too_few: dict[Hashable, float] = {}
        self._keys: dict[Rule, Hashable] = {}

    def key(self, rule: Rule) -> Hashable:
        """Equal for rules that provably allow the same positions in their domains."""
        if rule not in self._keys:
            self._keys[rule] = behaviour_key(rule), slots_of(rule), *map(self._kind, rule.variables)
        return self._keys[rule]

    def columns(self, rule: Rule) -> list[Sequence[Any]]:
        return [self._columns[self._kind(x)] for x in rule.variables]

    def is_known(self, rule: Rule) -> bool:
        return (read_condition, self.key(rule)) in self._known

    def conjunction(self, rule: Rule, steps: float = MOST_STEPS) -> Conjunction | None:
        return self._read(read_condition, rule, steps)

    def quantity(self, rule: Rule, steps: float = MOST_STEPS) -> Quantity | None:
        """For a rule whose `test` returns a number."""
        return self._read(read_quantity, rule, steps)

    def obstacle(self, rule: Rule) -> Unreadable | None:
        """What stopped its reading, if anything did."""
        results = (self._known.get((r, self.key(rule))) for r in (read_condition, read_quantity))
        return next((result for result in results if isinstance(result, Unreadable)), None)

    def _read(self, read: Callable[..., T | None], rule: Rule, steps: float) -> T | None:
        key = read, self.key(rule)
        if key not in self._known and steps <= self._too_few.get(key, -1):
            return None
        if key not in self._known:
            columns = self.columns(rule)
            function = _plain_function(rule, columns) if isinstance(rule, Total) else rule.test
            obstacles: list[Unreadable] = []
            reading = read(function, slots_of(rule), columns, steps, obstacles.append)
            if not reading and isinstance(obstacles[0], TooLong) and steps < MOST_STEPS:
                self._too_few[key] = steps
                return None
            self._known[key] = reading or obstacles[0]
        return None if isinstance(known := self._known[key], Unreadable) else known

    def _kind(self, x: int) -> int:
        domain = self._domains[x]
        if id(domain) not in self._kind_of:
            kind = self._kind_of[id(domain)] = self._kinds.setdefault(domain_key(domain), x)
            if kind == x:
                self._columns[x] = as_range(domain)
        return self._kind_of[id(domain)]


def slots_of(rule: Rule) -> tuple[int, ...]:
    """For each argument of the rule's test, its place among the rule's variables."""
    places = {x: slot for slot, x in enumerate(rule.variables)}
    return tuple(map(places.__getitem__, rule.scope))


def _plain_function(rule: Total, columns: Sequence[Sequence[Any]]) -> Callable[..., Any]:
    """On ints, a built-in sum or product has no rounding and no overflow to take care of."""
    kinds = {
        type(v) for column in columns for v in (column[:1] if type(column) is range else column)
    }
    if type(rule) not in (Total, WeightedSum, Product) or kinds != {int}:
        return rule.test
    weights = [rule.term(slot, 1) for slot in range(len(rule.operands))]
    if any(type(weight) is not int for weight in weights):
        return rule.test
    total, relation, target = (
        math.prod if type(rule) is Product else sum,
        rule.relation,
        rule.target,
    )
    if target is LAST_VARIABLE:
        return lambda *values: relation(total(map(mul, weights, values)), values[-1])
    return lambda *values: relation(total(map(mul, weights, values)), target)
