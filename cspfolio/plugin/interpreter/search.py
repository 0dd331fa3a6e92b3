"""Forward checking in plain Python, calling the rules as it goes.

It answers easy models before numpy could be imported, and it can search with a function that is
too wide to tabulate. With an objective it is branch and bound.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import islice, product
from operator import add
from typing import TYPE_CHECKING, Any

from cspfolio.plugin.interpreter.participant import UNASSIGNED, PythonSearch
from cspfolio.plugin.interpreter.pruning import Propagator
from cspfolio.plugin.interpreter.state import PartialAssignment
from cspfolio.plugin.interpreter.sums import SumBounds
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule
from cspfolio.portfolio.participant import Positions
from cspfolio.support.deadline import checkpoint

if TYPE_CHECKING:
    from cspfolio.plugin.interpreter.bounding import BranchBound, CostBound

_UNCONSTRAINED_WEIGHT = 1e-9
_HINTED_WEIGHT = 1e6
_MOST_COMPARED = 256
_MOST_SHUFFLED = 1 << 12
_MOST_ROOT_PASSES = 20


class _Branch:
    __slots__ = ("bound", "mark", "order", "pairs", "untried", "variable", "wider")

    variable: int
    order: Sequence[int]
    """Its positions. As in the library, the last is tried first."""
    untried: int
    mark: int
    pairs: list[tuple[int, Callable[..., Any], bool, Propagator]]
    """For each rule on a pair: its open variable, its test, and whether that variable is second."""
    wider: list[tuple[Propagator, list[int] | None]]
    """Its other rules that have work left, each with its open variables, unless those are many."""
    bound: BranchBound | None


class _Preferring(Sequence[int]):
    """One of the positions is moved to the end, without listing a long range."""

    def __init__(self, order: Sequence[int], wish: int) -> None:
        self._order, self._at = order, order.index(wish)

    def __len__(self) -> int:
        return len(self._order)

    def __getitem__(self, at: Any) -> Any:
        return self._order[self._at if at == len(self) - 1 else at + (at >= self._at)]


class Interpreter(PythonSearch):
    """Chooses variables by dom/wdeg. What it finds depends on the rules and the seed alone."""

    def __init__(
        self,
        rule_set: RuleSet,
        seed: int = 0,
        is_timed: bool = False,
        implied: Sequence[Rule] = (),
        hint: Mapping[int, int] | None = None,
    ) -> None:
        """`implied` are further rules to prune with, which every solution keeps.

        `hint` has positions to try first.
        """
        self._hint = hint or {}
        super().__init__(rule_set)
        state = self._state = PartialAssignment(rule_set, is_timed)
        self._pairs: list[list[Any]] = [[] for _ in rule_set.names]
        self._wider: list[list[Propagator]] = [[] for _ in rule_set.names]
        propagators = [self._watch(Propagator(rule, state)) for rule in (*rule_set.rules, *implied)]
        self._bound: CostBound | None = None
        degrees = list(map(add, map(len, self._pairs), map(len, self._wider)))
        if rule_set.objective is not None:
            from cspfolio.plugin.interpreter import bounding

            self._bound = bounding.CostBound(rule_set, state)
            degrees = [degree + self._bound.degree(x) for x, degree in enumerate(degrees)]
        self._weights = [degree or _UNCONSTRAINED_WEIGHT for degree in degrees]
        for x in self._hint:
            self._weights[x] *= _HINTED_WEIGHT
        self._free = list(range(len(rule_set.names)))
        self._deepest: list[int] = []
        self._fewest_free = len(self._free) + 1
        self._random = _shuffler(seed, self._free) if seed else None
        self._combinations: Iterator[Positions] | None = None
        is_plain = not (seed or hint or self._bound or range in map(type, rule_set.domains))
        self._most_combined = degrees.count(0) + 1 if is_plain else 0
        self._stack: list[_Branch] = []
        if self._bound_the_root([p.prune for p in propagators if isinstance(p.prune, SumBounds)]):
            self._stack.append(self._branch(0))

    def deepest(self) -> Sequence[int]:
        return self._deepest or self._state.positions

    def _watch(self, propagator: Propagator) -> Propagator:
        checkpoint()
        if propagator.is_pair:
            x, y = propagator.rule.scope
            self._pairs[x].append((y, propagator.test, True, propagator))
            self._pairs[y].append((x, propagator.test, False, propagator))
        else:
            for x in propagator.rule.variables:
                # Those that prune without calling the user's code go first, and spare the calls.
                self._wider[x].insert(0 if propagator.prune else len(self._wider[x]), propagator)
        return propagator

    def _bound_the_root(self, sums: list[SumBounds]) -> bool:
        state = self._state
        for _ in range(_MOST_ROOT_PASSES if sums else 0):
            state.trail.clear()
            for bounds in sums:
                checkpoint()
                if not bounds(state, UNASSIGNED, ()):
                    return False
            if not state.trail:
                break
        return True

    def _path(self) -> Iterator[tuple[int, int]]:
        return ((branch.untried, len(branch.order)) for branch in self._stack)

    def _search(self, until: float) -> None:
        state, stack, found, wanted = self._state, self._stack, self._found, self._wanted
        free = self._free
        try:
            while stack and self.work + state.work < until and len(found) < wanted:
                branch = stack[-1]
                if self._combinations:
                    self._take_combinations()
                elif not branch.untried:
                    state.positions[branch.variable] = UNASSIGNED
                    free.append(stack.pop().variable)
                elif self._decide(branch):
                    if not free:
                        self._reach_a_leaf()
                    elif len(free) <= self._most_combined and self._are_independent(free):
                        self._take_combinations()
                    else:
                        stack.append(self._branch(branch.bound.penalty if branch.bound else 0))
        finally:
            self.work, state.work = self.work + state.work, 0
        self.exhausted = not stack

    def _decide(self, branch: _Branch) -> bool:
        """Try the branch's next value, and propagate. False at a dead end."""
        state, x = self._state, branch.variable
        if len(state.trail) > branch.mark:
            state.undo(branch.mark)
        branch.untried -= 1
        position = state.positions[x] = branch.order[branch.untried]
        value = state.values[x] = state.domains[x][position]
        self.decisions += 1
        state.work += 6
        if branch.bound and self._is_cut_off(branch, branch.bound.at(position)):
            return False
        for propagator, kept_others in branch.wider:
            others = self._open_in(propagator, x) if kept_others is None else kept_others
            if not propagator.propagate(state, x, others):
                return self._note_dead_end(propagator)
        lives, domains = state.live, state.domains
        for y, test, is_second, propagator in branch.pairs:
            live, domain = lives[y], domains[y]
            try:
                if is_second:
                    kept = [at for at in live if test(value, domain[at])]
                else:
                    kept = [at for at in live if test(domain[at], value)]
            except Exception:
                if propagator.check_forward(state, y):
                    continue
                kept = []
            state.work += 4 + len(live)
            if not kept:
                return self._note_dead_end(propagator)
            if len(kept) < len(live):
                state.trail.append((y, live))
                lives[y] = kept
        return True

    def _is_cut_off(self, branch: _Branch, least: Any) -> bool:
        if least is None or self._best_cost is None or not least >= self._best_cost:
            return False
        if branch.bound and branch.bound.is_sorted:
            branch.untried = 0
        return True

    def _reach_a_leaf(self) -> None:
        state = self._state
        state.work += 4 + 8 * len(state.unconfirmed)
        if not state.unconfirmed or self.rule_set.confirms(state.values, state.unconfirmed):
            self._offer(state.positions, state.values)

    def _are_independent(self, free: list[int]) -> bool:
        """No rule has two open variables, so each combination of the values left is a solution."""
        if self._state.unconfirmed:
            return False
        return len(free) == 1 or sum(self._weights[y] >= 1 for y in free) <= 1

    def _take_combinations(self) -> None:
        state, found = self._state, self._found
        if self._combinations is None:
            columns: list[Sequence[int]] = list(zip(state.positions))
            for y in self._free:
                columns[y] = state.live[y][::-1]
            self._combinations = product(*columns)
        before = len(found)
        found += islice(self._combinations, self._wanted - before)
        self.solutions += len(found) - before
        state.work += 8 + 4 * (len(found) - before)
        if len(found) < self._wanted:
            self._combinations = None

    def _next_variable(self) -> int:
        state, weights, free = self._state, self._weights, self._free
        candidates, live = free, state.live
        if len(free) > _MOST_COMPARED:
            # Comparing them all at each step would take quadratic time.
            narrowed = (y for y, _ in state.trail[-_MOST_COMPARED // 4 :])
            candidates = [free[0], free[-1], *(y for y in narrowed if state.positions[y] < 0)]
        x, least = free[0], math.inf
        for y in candidates:
            if (score := len(live[y]) / weights[y]) < least:
                x, least = y, score
        state.work += len(candidates) // 2
        free.remove(x)
        return x

    def _branch(self, penalty: Any) -> _Branch:
        state, free = self._state, self._free
        live, positions = state.live, state.positions
        branch, x = _Branch(), self._next_variable() if len(free) > 1 else free.pop()
        branch.pairs = self._pairs[x] and [p for p in self._pairs[x] if positions[p[0]] < 0]
        branch.wider = []
        for propagator in self._wider[x]:
            variables = propagator.rule.variables
            state.work += 2 + len(variables) // 3
            if len(variables) > _MOST_COMPARED:
                branch.wider.append((propagator, None))
            elif len(variables) == len(positions):
                branch.wider += [(propagator, free)] * bool(free or propagator.is_unlisted)
            elif (others := self._open_in(propagator, x)) or propagator.is_unlisted:
                branch.wider.append((propagator, others))
        state.work += 12 + len(self._pairs[x]) // 2
        order = live[x]
        if self._random and len(order) <= _MOST_SHUFFLED:
            order = self._random.sample(order, len(order))
        branch.bound = self._bound.for_branch(x, penalty) if self._bound else None
        branch.order = branch.bound.ordered(order) if branch.bound else order
        if (wish := self._hint.get(x)) is not None and wish in branch.order:
            branch.order = _Preferring(branch.order, wish)
            if branch.bound:
                branch.bound.is_sorted = False
        branch.variable, branch.untried, branch.mark = x, len(branch.order), len(state.trail)
        return branch

    def _open_in(self, propagator: Propagator, x: int) -> list[int]:
        positions = self._state.positions
        return [y for y in propagator.rule.variables if positions[y] < 0 and y != x]

    def _note_dead_end(self, propagator: Propagator) -> bool:
        for x in propagator.rule.variables:
            self._weights[x] += 1
        if len(self._free) < self._fewest_free:
            self._fewest_free, self._deepest = len(self._free), self._state.positions.copy()
        return False


def _shuffler(seed: int, variables: list[int]) -> Any:
    from random import Random

    random = Random(seed)
    random.shuffle(variables)
    return random
