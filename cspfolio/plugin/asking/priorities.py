"""An objective that returns a tuple, whose values count in order of priority."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import mul
from typing import Any

from cspfolio.plugin.reading.objective import SoftRules, StatedObjective
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule
from cspfolio.support.errors import InputError

_MOST_WEIGHTED = 2**59

Restated = tuple[RuleSet, Callable[[Any], Any]]
"""With an objective that is a number, and what the user is shown for a value of that."""


class Priorities:
    def __init__(self, rule_set: RuleSet, size: int) -> None:
        stated = rule_set.objective
        assert stated is not None
        assert stated.function is not None
        if not -size <= stated.soft_priority < size:
            raise InputError(
                f"soft_priority is {stated.soft_priority}, but there are {size} objectives"
            )
        self._rule_set, self._stated, self._function = rule_set, stated, stated.function
        self.size, self._soft_level = size, stated.soft_priority % size

    @staticmethod
    def of(rule_set: RuleSet) -> Priorities | None:
        """It calls the objective once. If that raises, only a solution can show what it returns."""
        function = rule_set.objective and rule_set.objective.function
        value = None
        with suppress(Exception):
            value = function and function.test(*(rule_set.domains[x][0] for x in function.scope))
        return Priorities(rule_set, len(value)) if isinstance(value, tuple) and value else None

    def costs(self, values: Sequence[Any]) -> tuple[Any, ...]:
        return tuple(self.level(at, [])[0].cost(values) for at in range(self.size))

    def level(self, at: int, costs: Sequence[Any]) -> Restated:
        """The problem of one objective, where those before it have at most these costs."""
        objectives = list(map(self._objective, range(self.size)))
        limits = [
            no_worse(objective, cost) for objective, cost in zip(objectives, costs, strict=False)
        ]
        return self._with(objectives[at], limits), lambda value: value

    def weighted(self) -> Restated | None:
        """One sum in which each outweighs all the later ones, if they are integers with bounds."""
        stated, readings = self._stated, replace(self._rule_set).readings
        if any(type(soft.weight) is not int for soft in stated.soft):
            return None
        spans, penalty = [], sum(soft.weight for soft in stated.soft)
        for at in range(self.size):
            quantity = readings.quantity(self._part(at))
            if quantity is None or quantity.is_float or quantity.infinity:
                return None
            worse = penalty * (at == self._soft_level)
            low, high = quantity.node.low, quantity.node.high
            spans.append(
                range(low - worse, high + 1) if stated.maximize else range(low, high + worse + 1)
            )
        scales = [1]
        for span in spans[:0:-1]:
            scales.insert(0, scales[0] * len(span))
        if (
            sum(s * max(-span.start, span.stop) for s, span in zip(scales, spans, strict=True))
            > _MOST_WEIGHTED
        ):
            return None

        def shown(total: int) -> tuple[int, ...]:
            values = []
            for span in spans[:0:-1]:
                total, above = divmod(total - span.start, len(span))
                values.append(span.start + above)
            return total, *values[::-1]

        test, scale = self._function.test, scales[self._soft_level]
        total = self._like(lambda *values: sum(map(mul, scales, map(int, test(*values)))))
        soft = [SoftRules(rules, scale * weight) for rules, weight in stated.soft]
        return self._with(StatedObjective(total, stated.maximize, soft), []), shown

    def _objective(self, at: int) -> StatedObjective:
        soft = self._stated.soft if at == self._soft_level else []
        return StatedObjective(self._part(at), self._stated.maximize, soft)

    def _part(self, at: int) -> Rule:
        test = self._function.test
        return self._like(lambda *values: test(*values)[at])

    def _like(self, test: Callable[..., Any]) -> Rule:
        return Rule(self._function.scope, test, self._function.source)

    def _with(self, objective: StatedObjective, rules: list[Rule]) -> RuleSet:
        whole = self._rule_set
        return replace(
            whole, domains=[*whole.domains], rules=[*whole.rules, *rules], objective=objective
        )


def no_worse(objective: StatedObjective, cost: Any) -> Rule:
    """The rule that a solution costs at most that. It adds up just as `RuleSet.cost` does."""
    function, sign = objective.function, -1 if objective.maximize else 1
    rules = [*filter(None, [function]), *(rule for soft in objective.soft for rule in soft.rules)]
    scope = list(dict.fromkeys(x for rule in rules for x in rule.variables))
    slots = {x: slot for slot, x in enumerate(scope)}

    def bound(rule: Rule) -> tuple[Callable[..., Any], list[int]]:
        return rule.test, [slots[x] for x in rule.scope]

    test, places = bound(function) if function else (int, [])
    soft = [(list(map(bound, rules)), weight) for rules, weight in objective.soft]

    def holds(*values: Any) -> Any:
        penalty = sum(
            weight
            for parts, weight in soft
            if not all(part(*[values[at] for at in own]) for part, own in parts)
        )
        value = test(*[values[at] for at in places])
        return (penalty - value if sign < 0 else penalty + value) <= cost

    return Rule(scope, holds, rules[0].source if rules else (holds, None))
