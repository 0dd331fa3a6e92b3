"""Lets cspfolio's constraint classes prune the interpreter's domains."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

from cspfolio.plugin.constraints.base import SearchNode
from cspfolio.plugin.interpreter.participant import UNASSIGNED
from cspfolio.plugin.interpreter.state import PartialAssignment
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.support.deadline import checkpoint

_MOST_FILTERED = 1 << 14
_WORK_PER_VARIABLE = 20
_WORK_PER_VALUE = 3


def prune_global(rule: GlobalRule, state: PartialAssignment, x: int, others: Sequence[int]) -> bool:
    """A Pruner. The last variable is left to forward checking."""
    state.work += _WORK_PER_VARIABLE * len(rule.scope)
    return len(others) < 2 or rule.constraint._prune(rule.given, _InterpreterNode(rule, state))


class _InterpreterNode(SearchNode):
    def __init__(self, rule: GlobalRule, state: PartialAssignment) -> None:
        self._numbers, self._state = rule.numbers, state
        self.assignments = {
            name: state.values[x]
            for name, x in rule.numbers.items()
            if state.positions[x] != UNASSIGNED
        }

    def options(self, name: Hashable) -> Iterable[Any]:
        if name in self.assignments:
            return [self.assignments[name]]
        checkpoint()
        state, x = self._state, self._numbers[name]
        state.work += _WORK_PER_VALUE * len(state.live[x])
        return map(state.domains[x].__getitem__, state.live[x])

    def keep(self, name: Hashable, test: Callable[[Any], bool]) -> bool:
        state, x = self._state, self._numbers[name]
        domain, live = state.domains[x], state.live[x]
        if len(live) > _MOST_FILTERED:
            return True
        checkpoint()
        state.work += _WORK_PER_VALUE * len(live)
        return state.keep(x, [at for at in live if test(domain[at])])
