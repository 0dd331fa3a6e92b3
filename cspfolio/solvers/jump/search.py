"""The search as a series of rounds. Once there is a solution, each round starts from the best."""

import math
import random

import numpy as np

from cspfolio.flat.model import AllDifferent, Circuit, Cost, FlatModel, Literal
from cspfolio.flat.scopes import scope_of
from cspfolio.solvers.jump import state
from cspfolio.solvers.jump.building import state_of
from cspfolio.solvers.jump.state import BEST_COST, FOUND, HUGE, LOADED, STEPS, WORK
from cspfolio.solvers.jump.steps import run
from cspfolio.solvers.jump.styles import Style, Styles
from cspfolio.solvers.runtime.jit import bind
from cspfolio.solvers.search import Goal, Outlook, Progress, Search
from cspfolio.support.arrays import Ints, Longs

# A unit of work is about one update of a row.
_ROUND_WORK = 1_000_000
_ROUND_GROWTH = 1.1
_LONGEST_ROUND = 300
_REPORT_WORK = 1000
_LAST_UPHILL = 0.001
_FIRST_COLDNESS = 4


class Jump(Search):
    """Takes a model that `prepared` has returned."""

    def __init__(self, model: FlatModel, goal: Goal, seed: int) -> None:
        rng, self._stated = random.Random(seed), model.stated
        self._domains = model.domains
        self._is_optimising = goal is Goal.BEST
        cost = (self._is_optimising and model.cost) or Cost((), ())
        self._offset, self._least_cost = cost.offset, _least_total(model, cost)
        self._s = state_of(model, cost, _first_values(model, rng), seed)
        self._run = bind(run, self._s)
        self._releasable = _cost_definitions(self._s)
        self._styles = Styles(rng, may_release=len(self._releasable) > 0)
        self._style = self._styles.for_feasibility(0)
        self._rounds = self._round_end = self._next_report = 0
        self._has_solution = self._has_improved = self._is_told = False
        self._begin_round()

    def advance(self, steps: int) -> Progress:
        s, counts = self._s, self._s.counts
        found: list[Longs] = []
        last_step = min(int(counts[STEPS]) + steps, HUGE)
        while counts[STEPS] < last_step:
            self._run(last_step, self._round_end, self._next_report)
            is_over = counts[WORK] >= self._round_end
            if counts[FOUND] and (is_over or counts[WORK] >= self._next_report):
                is_over |= not self._has_solution
                found.append(self._report())
            if not counts[FOUND] and counts[BEST_COST] <= self._least_cost:
                return Progress(_rows(found), exhausted=self._is_optimising)
            if not counts[FOUND] and not len(s.searched) and counts[LOADED] == s.variable_count:
                return Progress(_rows(found), gave_up=True)
            if is_over:
                self._begin_round()
        return Progress(_rows(found))

    def tell(self, cost: int, solution: Ints | Longs) -> None:
        s = self._s
        if cost - self._offset >= s.counts[BEST_COST]:
            return
        s.counts[[BEST_COST, FOUND, state.UNSAVED]] = cost - self._offset, 0, s.variable_count
        s.best[: self._stated] = solution[: self._stated]
        s.unsaved[:], s.is_unsaved[:] = np.arange(s.variable_count), True
        self._has_solution = self._is_told = True
        # Annealing is worth nothing until it has cooled.
        if self._style.samples:
            self._begin_round()

    def suggest(self, variables: Longs, values: Longs) -> None:
        for x, value in zip(variables.tolist(), values.tolist(), strict=True):
            if value in self._domains[x]:
                self._s.start[x] = value

    def outlook(self) -> Outlook:
        return Outlook(violations=int(self._s.counts[state.FEWEST]))

    def stats(self) -> dict[str, int | float]:
        counts = self._s.counts
        return {
            "steps": int(counts[STEPS]),
            "moves": int(counts[state.MOVE]),
            "rounds": self._rounds,
            "searched_variables": len(self._s.searched),
            "fewest_violations": int(counts[state.FEWEST]),
        }

    def _report(self) -> Longs:
        """Solutions are reported at intervals of work, since each is copied whole."""
        s = self._s
        s.counts[FOUND] = 0
        self._next_report = int(s.counts[WORK]) + _REPORT_WORK + 10 * s.variable_count
        self._has_solution = self._has_improved = True
        return s.best.copy()

    def _begin_round(self) -> None:
        s = self._s
        if self._has_solution:
            style = self._styles.after(self._style, self._has_improved)
            s.start[:] = s.best
            s.counts[LOADED] = min(s.counts[LOADED], 0)
        else:
            style = self._styles.for_feasibility(self._rounds)
        if self._has_solution or style == self._styles.for_feasibility(0):
            s.weights[:], s.reals[state.INCREMENT] = 0, 1
        length = min(_ROUND_GROWTH ** min(self._rounds, 100), _LONGEST_ROUND)
        work = int((_ROUND_WORK + 20 * len(s.occurrences)) * length)
        self._rounds += 1
        self._style, self._round_end = style, int(s.counts[WORK]) + work
        self._configure(style, work)
        self._has_improved = self._is_told = False

    def _configure(self, style: Style, work: int) -> None:
        s = self._s
        s.counts[[state.DEPTH, state.SAMPLES]] = style.depth, style.samples
        s.reals[[state.GROWTH, state.STRICTNESS]] = style.growth, 1
        s.reals[state.COST_WEIGHT] = self._has_solution
        s.reals[state.COST_UNIT] = s.reals[state.MEAN_COST_CHANGE]
        if not style.samples:
            s.reals[[state.COST_WEIGHT, state.STRICTNESS]] = _FIRST_COLDNESS
            s.reals[state.UPHILL] = style.uphill
            s.reals[state.COOLING] = math.log(_LAST_UPHILL / style.uphill) / work
        # A told solution has no auxiliary values, so those must follow.
        releases = style.releases and not self._is_told
        outputs = s.nodes[self._releasable, state.OUTPUT]
        s.variables[outputs, state.DEFINITION] = state.NONE if releases else self._releasable


def _first_values(model: FlatModel, rng: random.Random) -> Longs:
    """Values near zero, but random ones where they are to be distinct."""
    domains = model.domains
    values = [0 if 0 in domain else min(domain.low, domain.high, key=abs) for domain in domains]
    for c in model.constraints:
        if isinstance(c, AllDifferent | Circuit):
            for x in scope_of(c):
                values[x] = domains[x][rng.randrange(domains[x].size)]
    return np.array(values, np.int64)


def _cost_definitions(s: state.State) -> Longs:
    """The extrema and the conditions that the cost sums. Most moves leave them as they are."""

    def variables_of(row: int) -> list[int]:
        first = s.nodes[row, state.DATA]
        return list(s.terms[first : first + s.nodes[row, state.SIZE], state.VARIABLE])

    pending, seen, found = variables_of(s.cost_row), set(), []
    while pending:
        node = int(s.variables[pending.pop(), state.DEFINITION])
        if node == state.NONE or node in seen:
            continue
        seen.add(node)
        kind, size, data = s.nodes[node, [state.KIND, state.SIZE, state.DATA]]
        if kind == state.FOLLOWER and size == 1:
            pending += variables_of(s.data[data])
        elif kind in (state.FOLLOWER, state.EXTREMUM):
            found.append(node)
    return np.array(found, np.int64)


def _rows(solutions: list[Longs]) -> Longs | None:
    return np.array(solutions) if solutions else None


def _least_total(model: FlatModel, cost: Cost) -> int:
    total = 0
    for term, a in zip(cost.terms, cost.coefficients, strict=True):
        if isinstance(term, Literal):
            total += min(a, 0)
        else:
            total += min(a * model.domains[term].low, a * model.domains[term].high)
    return total
