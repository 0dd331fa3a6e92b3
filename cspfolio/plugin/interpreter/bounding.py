"""Lower bounds on the cost of a partial assignment, for branch and bound."""

from collections.abc import Sequence
from functools import partial
from typing import Any

from cspfolio.plugin.interpreter.participant import UNASSIGNED
from cspfolio.plugin.interpreter.state import PartialAssignment
from cspfolio.plugin.interpreter.sums import SumBounds, sum_bounds
from cspfolio.plugin.reading.bounded_sum import unbounded
from cspfolio.plugin.reading.objective import SoftRules, StatedObjective, is_number
from cspfolio.plugin.reading.parsed_string import ParsedString
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import is_worth_reading
from cspfolio.plugin.reading.strings import Expression
from cspfolio.support.deadline import checkpoint

_MOST_VALUES_SORTED = 1 << 12


class CostBound:
    """Counts a soft constraint once its scope is assigned, and so a function that is no sum."""

    def __init__(self, rule_set: RuleSet, state: PartialAssignment) -> None:
        objective = rule_set.objective
        assert objective is not None
        self.state, self.sign = state, -1 if objective.maximize else 1
        self.sum = _as_sum(objective, rule_set)
        self.opaque = None if self.sum else objective.function
        self.soft_on: list[list[tuple[SoftRules, set[int]]]] = [[] for _ in state.domains]
        weights = [soft.weight for soft in objective.soft]
        # Floats that are added in another order may come to a little less.
        self.safety = 1 if _add_exactly(weights) else 1 - len(weights) * 2.0**-51
        for soft in objective.soft:
            variables = {x for rule in soft.rules for x in rule.variables}
            for x in variables:
                self.soft_on[x].append((soft, variables))

    def degree(self, x: int) -> int:
        return len(self.soft_on[x])

    def for_branch(self, x: int, penalty: Any) -> "BranchBound":
        return BranchBound(self, x, penalty)


class BranchBound:
    """The bound for each value of the variable of one branch. None is no bound."""

    def __init__(self, whole: CostBound, x: int, penalty: Any) -> None:
        self._whole, self._x, self._above = whole, x, penalty
        state = self._state = whole.state
        is_last = partial(_is_last, state, x)
        self._soft = [soft for soft, variables in whole.soft_on[x] if is_last(variables)]
        self._is_bounded = whole.opaque is None or is_last(whole.opaque.variables)
        self._terms: list[tuple[Sequence[Any], int]] = []
        self._rest = 0
        if whole.sum:
            least, _, spans = whole.sum.extremes(state)
            own = [span for span in spans if span[0] == x]
            self._terms = [(term, direction) for _, term, direction, _, _ in own]
            self._rest = least - sum(span[3] for span in own) - whole.sum.high
        self.penalty = penalty
        """The weight of the soft constraints that are broken, with the value last bounded."""
        self.is_sorted = False
        """The bound never falls from one value of `ordered` to the next."""

    def ordered(self, live: Sequence[int]) -> Sequence[int]:
        """The positions, with the most promising last."""
        opaque = self._whole.opaque
        decides = self._is_bounded and opaque is not None and self._x in opaque.variables
        if len(live) <= _MOST_VALUES_SORTED and (self._soft or self._terms):
            self.is_sorted = not decides
            return sorted(live, key=self._known_cost, reverse=True)
        # So many positions are never shuffled, and still rise.
        directions = {direction for _, direction in self._terms}
        self.is_sorted = not (self._soft or decides) and directions in (set(), {1}, {-1})
        # Where the objective is silent, small values tend to suit a minimum.
        return live[::-1] if (directions or {self._whole.sign}) == {1} else live

    def at(self, position: int) -> Any:
        known, opaque = self._known_cost(position), self._whole.opaque
        if opaque is None or not self._is_bounded:
            return known if self._is_bounded else None
        checkpoint()
        try:
            value = opaque.test(*[self._state.values[y] for y in opaque.scope])
            return known + self._whole.sign * unbounded(value) if is_number(value) else None
        except Exception:
            # If it does the same for a solution, the cost of that one reports it.
            return None

    def _known_cost(self, position: int) -> Any:
        state, values = self._state, self._state.values
        values[self._x] = state.domains[self._x][position]
        self.penalty = self._above
        for rules, weight in self._soft:
            if not all(rule.admits([values[y] for y in rule.scope]) for rule in rules):
                self.penalty += weight
        state.work += 4 + 10 * len(self._soft)
        # As in the cost itself, the penalty comes last, so that rounding keeps their order.
        total = self._rest + sum(term[position] for term, _ in self._terms)
        return self._whole.safety * self.penalty + total


def _add_exactly(weights: Sequence[Any]) -> bool:
    if not any(isinstance(weight, float) for weight in weights):
        return True
    return sum(weights) < 2**32 and not any(weight * 2**20 % 1 for weight in weights)


def _is_last(state: PartialAssignment, x: int, variables: Sequence[int] | set[int]) -> bool:
    return all(state.positions[y] != UNASSIGNED or y == x for y in variables)


def _as_sum(objective: StatedObjective, rule_set: RuleSet) -> SumBounds | None:
    """Terms whose total, less `high`, is no more than the function's part of the cost."""
    function = objective.function
    if function is not None and is_worth_reading(function, rule_set.domains):
        from cspfolio.plugin.reading.implied import as_sum

        read = as_sum(function, -1 if objective.maximize else 1, rule_set)
        return sum_bounds(read, rule_set.domains) if read else None
    if not isinstance(function, Expression):
        return None
    text = f"{'-' if objective.maximize else ''}({function.parsed.text}\n) <= 0"
    parsed = ParsedString(text, dict(function.numbers.items()))
    return sum_bounds(Expression(parsed, function.source), rule_set.domains)
