"""The best solution by one objective or by several, and all the best solutions."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from cspfolio.plugin.answers import Answers
from cspfolio.plugin.asking.priorities import Priorities, Restated, no_worse
from cspfolio.plugin.reading.objective import SeveralObjectives
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.portfolio.driver import OnSolution
from cspfolio.portfolio.result import (
    GAP_REACHED,
    INTERRUPTED,
    STOPPED,
    Assignment,
    Result,
    Status,
    Undecided,
)

_SHARE_OF_A_LEVEL = 0.6
"""Of the time left, for each objective but the last, where they are optimised in turn."""


class Optimising:
    """Call one method."""

    def __init__(self, answers: Answers) -> None:
        self._answers = answers
        self._priorities: Priorities | None = None

    def best(self, on_solution: OnSolution | None = None) -> Result:
        answers = self._answers
        if answers.snapshot.preferences is None or answers.snapshot.preferences.objective is None:
            return answers.solve(on_solution)
        try:
            return answers.solve(on_solution, self._weighted_if_several)
        except SeveralObjectives as several:
            self._priorities = Priorities(answers.stated(), several.args[0])
        return answers.conclude(self._in_turn(on_solution))

    def all_best(self, limit: int | None) -> list[Assignment]:
        """Raises Undecided, with the best so far if there is one, unless that is proved."""
        answers, result = self._answers, self.best()
        if result.status is Status.UNSAT:
            return []
        if result.assignment is None or result.status is not Status.OPTIMUM:
            raise Undecided(result, list(filter(None, [result.assignment])))
        values = list(result.assignment.values())

        def only_the_best(rule_set: RuleSet) -> Restated:
            if self._priorities:
                priorities = Priorities(rule_set, self._priorities.size)
                rule_set = priorities.level(0, priorities.costs(values))[0]
            else:
                assert rule_set.objective is not None
                rule_set.rules.append(no_worse(rule_set.objective, rule_set.cost(values)))
            return replace(rule_set, objective=None), lambda value: value

        return answers.again(hint=None).dicts(limit, only_the_best)

    def _weighted_if_several(self, rule_set: RuleSet) -> Restated | None:
        self._priorities = Priorities.of(rule_set)
        if self._priorities is None:
            return None
        if (weighted := self._priorities.weighted()) is None:
            raise SeveralObjectives(self._priorities.size)
        return weighted

    def _in_turn(self, on_solution: OnSolution | None) -> Result:
        """Each run keeps the costs that the runs before it reached, and starts from the best."""
        answers, priorities = self._answers, self._priorities
        assert priorities is not None
        best = _Best(priorities, answers.stated(), on_solution)
        at, is_proved, bound, share = 0, True, None, _SHARE_OF_A_LEVEL
        while at < priorities.size:
            is_last, costs = at == priorities.size - 1, best.costs[:at]
            run = answers.again(best.assignment or answers.question.hint, 1 if is_last else share)
            try:
                result = run.solve(best.note, lambda _, at=at, c=costs: priorities.level(at, c))  # type: ignore[misc]
            except KeyboardInterrupt:
                if best.assignment is None:
                    raise
                result = Result(Status.UNKNOWN, reason=INTERRUPTED)
            if best.assignment is None and (
                result.status is not Status.UNKNOWN or is_last or share == 1
            ):
                return result
            if best.assignment is None:
                share = 1
                continue
            if is_proved and result.bound is not None:
                rest = [math.inf if best.maximize else -math.inf] * (priorities.size - at - 1)
                bound = (*best.values[:at], result.bound, *rest)
            reason = (
                None
                if is_proved and result.status is Status.OPTIMUM
                else best.reason or result.reason
            )
            at, is_proved, best.reason = at + 1, reason is None, reason
            if result.reason in (INTERRUPTED, STOPPED, GAP_REACHED):
                break
        status = Status.OPTIMUM if is_proved else Status.SAT
        return replace(
            result,
            status=status,
            assignment=best.assignment,
            objective=best.values,
            bound=bound,
            reason=best.reason,
            best=None,
        )


class _Best:
    def __init__(
        self, priorities: Priorities, rule_set: RuleSet, on_solution: OnSolution | None
    ) -> None:
        assert rule_set.objective is not None
        self._costs_of: Callable[..., tuple[Any, ...]] = priorities.costs
        self._stated, self._on_solution = rule_set.objective, on_solution
        self.maximize = rule_set.objective.maximize
        self.assignment: Assignment | None = None
        self.costs: tuple[Any, ...] = ()
        self.reason: str | None = None

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(map(self._stated.value_of, self.costs))

    def note(self, result: Result) -> None:
        assert result.assignment is not None
        costs = self._costs_of(list(result.assignment.values()))
        if self.assignment is None or costs < self.costs:
            self.assignment, self.costs = result.assignment, costs
            if self._on_solution is not None:
                self._on_solution(replace(result, objective=self.values, bound=None))
