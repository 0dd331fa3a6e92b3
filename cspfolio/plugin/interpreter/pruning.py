"""How the interpreter's rules narrow domains once a variable has its value."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

from cspfolio.plugin.interpreter.global_pruning import prune_global
from cspfolio.plugin.interpreter.participant import UNASSIGNED
from cspfolio.plugin.interpreter.state import PartialAssignment
from cspfolio.plugin.interpreter.sums import sum_bounds
from cspfolio.plugin.reading.global_rule import GlobalRule
from cspfolio.plugin.reading.rule_set import MOST_VALUES_TESTED, is_huge
from cspfolio.plugin.reading.rules import Different, Rule
from cspfolio.plugin.reading.totals import Total
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import OutOfTime

# Trying this many assignments is quicker than working out bounds.
_FEW_CELLS = 32
# And so is trying this many values of the other variable of a pair.
_FEW_VALUES = 32

Pruner = Callable[[PartialAssignment, int, Sequence[int]], bool]
"""It gets the variable just assigned, and the rule's unassigned ones. False is a dead end."""


class Propagator:
    """All that one rule does in the search."""

    __slots__ = ("checks_forward", "is_pair", "is_unlisted", "prune", "rule", "test")

    def __init__(self, rule: Rule, state: PartialAssignment) -> None:
        self.rule, self.test = rule, state.test_of(rule)
        columns = list(map(state.domains.__getitem__, rule.variables))
        self.prune: Pruner | None = None
        """What it can do before it is down to its last variable."""
        self.checks_forward = True
        self.is_unlisted = range in map(type, columns) and any(map(is_huge, columns))
        """A domain is too large to check forward, so it is tested once its scope is assigned."""
        if isinstance(rule, Different):
            self.prune, is_complete = _different(rule, state)
            self.checks_forward = not is_complete
        elif isinstance(rule, GlobalRule):
            self.prune = partial(prune_global, rule)
        elif type(rule) is not Rule and _is_worth_bounding(columns):
            self.prune = bounds = sum_bounds(rule, state.domains)
            self.checks_forward = not (bounds and bounds.exact)
        # A string has the last word on the bounds that were read from it.
        if self.is_unlisted or not (self.checks_forward or isinstance(rule, Total | Different)):
            state.unconfirmed[rule] = None
        self.is_pair = len(columns) == len(rule.scope) == 2 and not (self.prune or self.is_unlisted)

    def propagate(self, state: PartialAssignment, x: int, others: Sequence[int]) -> bool:
        if self.prune and not self.prune(state, x, others):
            return False
        if not others:
            return self.rule.admits([state.values[y] for y in self.rule.scope])
        return len(others) > 1 or not self.checks_forward or self.check_forward(state, others[0])

    def check_forward(self, state: PartialAssignment, y: int) -> bool:
        """Keep the values of the rule's last variable that it admits."""
        rule, test, domain, live = self.rule, self.test, state.domains[y], state.live[y]
        if len(live) > MOST_VALUES_TESTED:
            return True
        arguments = list(map(state.values.__getitem__, rule.scope))
        slot, kept = rule.scope.index(y), []
        repeats = len(rule.variables) < len(rule.scope)
        for position in live:
            arguments[slot] = domain[position]
            if repeats:
                arguments = [domain[position] if x == y else state.values[x] for x in rule.scope]
            try:
                if not test(*arguments):
                    continue
            except OutOfTime:
                raise
            except Exception:
                # It rules nothing out, and matters only if nothing else does.
                rule.has_raised = True
                state.unconfirmed[rule] = None
            kept.append(position)
        state.work += 8 + len(live) * (1 + len(arguments) // 3)
        return state.keep(y, kept)


def _is_worth_bounding(columns: Sequence[Sequence[Any]]) -> bool:
    if len(columns) <= 2:
        return max(map(len, columns), default=0) > _FEW_VALUES
    return prod(map(len, columns[:8])) >= _FEW_CELLS or len(columns) > 8


def _different(rule: Different, state: PartialAssignment) -> tuple[Pruner, bool]:
    """The pruner, and whether it leaves the last variable no value that breaks the rule."""
    if len(rule.variables) < len(rule.scope):
        return (lambda *_: False), True
    places = {x: known for x in rule.variables if (known := _places(state.domains[x]))}
    if len(places) < len(rule.variables):
        return (lambda state, *_: _assigned_differ(rule, state)), False

    def remove_taken(state: PartialAssignment, x: int, others: Sequence[int]) -> bool:
        taken, lives = state.values[x], state.live
        state.work += 2 + 3 * len(others)
        for y in others:
            if (position := places[y].get(taken, UNASSIGNED)) in lives[y]:
                state.trail.append((y, lives[y]))
                live = lives[y] = list(lives[y])
                live.remove(position)
                if not live:
                    return False
        return True

    return remove_taken, True


def _places(domain: Sequence[Any]) -> dict[Any, int] | None:
    """Where each value stands. None for a long range, and unless the values can form a set."""
    if type(domain) is range:
        return None
    checkpoint()
    try:
        places = dict(zip(domain, range(len(domain)), strict=True))
    except TypeError:
        return None
    return places if len(places) == len(domain) else None


def _assigned_differ(rule: Different, state: PartialAssignment) -> bool:
    state.work += 4 + len(rule.scope)
    return rule.admits([state.values[x] for x in rule.scope if state.positions[x] != UNASSIGNED])
