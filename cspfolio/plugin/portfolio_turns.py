"""The later turns of a run: translation, and the portfolio's solvers. This imports numpy."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from itertools import takewhile
from typing import TYPE_CHECKING, Any

from cspfolio.adapters.registry import parse_spec
from cspfolio.plugin.asking.session import Session
from cspfolio.plugin.checking import RowCheck
from cspfolio.plugin.interpreter.local_search import LocalSearch
from cspfolio.plugin.interpreter.participant import PythonSearch
from cspfolio.plugin.reading.implied import BRIEF_STEPS
from cspfolio.plugin.reading.naming import title_of
from cspfolio.plugin.reading.relaxation import Relaxation, are_exact, relaxed
from cspfolio.plugin.reading.strings import Expression
from cspfolio.plugin.refined import RefinedSolvers
from cspfolio.plugin.translation.objective import RoundedObjective
from cspfolio.plugin.translation.obstacles import obstacle_of
from cspfolio.plugin.translation.translator import Translator
from cspfolio.portfolio.driver import Driver, Turns
from cspfolio.portfolio.options import AUTO
from cspfolio.portfolio.participant import Participant
from cspfolio.portfolio.solvers import Solvers
from cspfolio.solvers.search import Goal
from cspfolio.support.errors import Unsupported
from cspfolio.support.garbage import collector_slowed

if TYPE_CHECKING:
    from cspfolio.plugin.turns import FirstTurns

# Where the portfolio cannot see every rule: about the work that starting it is worth.
HEAD_START = 2_000_000
# The Python search hardly delays a table if it has this many times its cost still to do.
_FAR_FROM_DONE = 20
_LONG_OBJECTIVE = 2_000
# The search that calls custom constraints runs at the library's pace, and gets this many turns
# for each of the others'.
_CUSTOM_SHARE = 3
# CPU seconds of local search before the solvers start.
_FIRST_CLIMB_SECONDS = 0.02
_LONGEST_CLIMB_SECONDS = 0.5


class PortfolioTurns:
    """Where the Instance lacks a rule or the objective, the Python search keeps a share of time."""

    def __init__(self, first: FirstTurns, driver: Driver) -> None:
        self._first, self._driver = first, driver
        self._options, self._goal = first.options, first.request.goal
        self._request = first.request
        self._lists = self._goal in (Goal.ALL, Goal.COUNT)
        self._rule_set = first.rule_set
        if first.has_customs:
            self._rule_set = relaxed(self._rule_set, first.python.order)
        self._relaxations = [r for r in self._rule_set.rules if isinstance(r, Relaxation)]
        self._translator = Translator(self._rule_set)
        self._fingerprint = first.kept and first.kept.fingerprint()
        self._share = _CUSTOM_SHARE if first.has_customs else 1

    def turns(self) -> Turns:
        if self._options.solver != AUTO:
            with self._request.timeline.phase("translation"):
                self._translator.finish()
            self._note_translation()
            yield from self._named()
            return
        python: PythonSearch = self._first.python
        if self._lists and self._relaxations and any(map(_repeats_a_value, self._rule_set.domains)):
            # It cannot tell the places of a value apart, to match its solutions with others.
            yield python, math.inf
        with self._request.timeline.phase("translation"):
            yield from self._while_translating(python, self._translator.steps())
        if self._goal is not Goal.BEST:
            self._note_translation()
        if not self._is_tight() and self._goal is not Goal.BEST:
            yield python, python.work + HEAD_START
        if self._goal is Goal.BEST:
            yield from self._optimising(python)
        elif self._is_whole() and not self._first.may_change:
            yield self._solvers(self._goal), math.inf
        elif self._can_help(python):
            if self._goal is Goal.ONE:
                yield from self._beside(self._solvers(Goal.ONE), python)
            yield from self._alternating(python, self._solvers(Goal.ALL))
        # What is too large for every solver is not too large to interpret.
        yield python, math.inf

    def _note_translation(self) -> None:
        """Keep it for the next call if it is whole, or else have the run say what it lacks."""
        translator, objective, kept = self._translator, self._rule_set.objective, self._first.kept
        obstacles = dict(translator.black_boxes)
        if objective and objective.function:
            obstacle = obstacle_of(objective.function, self._rule_set.readings)
            obstacles |= {objective.function: obstacle} if obstacle else {}
        for rule, obstacle in list(obstacles.items())[:1]:
            others = f", and so are {len(obstacles) - 1:,} more" * (len(obstacles) > 1)
            self._driver.remark = f"{title_of(rule.source)} is a black box ({obstacle}){others}"
        if kept is not None:
            session = None if self._relaxations else Session.of(self._rule_set, translator)
            kept.offer(session, self._fingerprint)

    def _while_translating(self, python: PythonSearch, steps: Iterator[int]) -> Turns:
        """The search gets as much work as the tables take, so it ends first if it is quicker."""
        owed = 0
        # An iterator may be left in the middle of a turn for good.
        with nullcontext() if self._request.is_lazy else collector_slowed():
            for calls in steps:
                left = python.work * python.left_per_done() if self._lists else 0
                is_far = _FAR_FROM_DONE * calls < left < math.inf
                owed += calls * self._share // (8 if is_far else 1)
                if owed > python.work:
                    yield python, owed

    def _optimising(self, python: PythonSearch) -> Turns:
        instance = self._translator.instance
        if self._objective_is_long() and instance.constraints and not self._has_solution():
            yield from self._until_a_solution(python)
        with self._request.timeline.phase("translation"):
            yield from self._while_translating(python, self._translator.objective_steps())
        self._note_translation()
        accepts = self._first.python.accepts if self._relaxations else None
        local = LocalSearch(self._first.rule_set, self._options.seed, accepts)
        if self._has_solution() and not self._request.hint:
            yield from self._while_it_improves(local)
        if instance.objective is not None and self._is_tight():
            yield self._solvers(Goal.BEST), math.inf
        elif instance.objective is not None:
            yield from self._beside(self._solvers(Goal.BEST), python)
        # From here on the objective is a black box.
        if instance.constraints and not self._has_solution():
            yield from self._until_a_solution(python)
        listing = [self._solvers(Goal.ALL)] if self._can_help(python) else []
        while not self._has_solution():
            yield from ((p, p.work + p.stride) for p in (python, *listing) if not p.gave_up)
        yield from self._alternating(python, local, *listing)

    def _objective_is_long(self) -> bool:
        """It would delay the first solution by more than a search without it takes to start."""
        objective = self._rule_set.objective
        assert objective is not None
        places = sum(len(rule.scope) for soft in objective.soft for rule in soft.rules)
        function = objective.function
        return places > _LONG_OBJECTIVE or (
            function is not None and not self._rule_set.readings.quantity(function, BRIEF_STEPS)
        )

    def _until_a_solution(self, python: PythonSearch) -> Turns:
        solvers = self._solvers(Goal.ONE)
        if self._is_tight():
            while not (solvers.gave_up or self._has_solution()):
                yield solvers, solvers.work + solvers.stride
            solvers.close()
        else:
            yield from self._beside(solvers, python, until=self._has_solution)

    def _while_it_improves(self, local: LocalSearch) -> Turns:
        """A good solution for the solvers to start from. Each gain earns as much time again."""
        seconds = _FIRST_CLIMB_SECONDS
        while local.cpu_seconds < min(seconds, _LONGEST_CLIMB_SECONDS):
            before = local.solutions
            yield local, local.work + local.stride
            if local.solutions > before:
                seconds = max(seconds, 2 * local.cpu_seconds)

    def _named(self) -> Turns:
        """One solver. Where the Instance lacks a part of the model, it lists, and Python judges."""
        adapter, goal = parse_spec(self._options.solver).adapter, self._goal
        has_objective = self._translator.instance.objective is not None
        if goal is not Goal.BEST or (
            has_objective and (adapter.optimises or not adapter.enumerates)
        ):
            yield self._solvers(goal), math.inf
            if self._is_whole() or goal in (Goal.ALL, Goal.COUNT):
                return
        if not adapter.enumerates:
            raise Unsupported(f"{adapter.name} cannot {self._obstacle()}; use auto or mac")
        yield self._solvers(Goal.ALL), math.inf

    def _obstacle(self) -> str:
        if left_over := self._translator.left_over:
            width = len(left_over[0].variables)
            return f"search with a constraint too wide to tabulate ({width} variables)"
        return "optimise this objective" if self._is_whole() else "call a custom Constraint"

    def _solvers(self, goal: Goal) -> Participant:
        instance, rules = self._translator.instance, self._rule_set.rules
        if goal is Goal.COUNT:
            # Only a solution in hand shows whether an exception matters.
            if self._is_whole() and not any(rule.has_raised for rule in rules):
                return Solvers(instance, self._request.aiming_at(goal))
            goal = Goal.ALL
        unchecked = []
        if not self._is_whole() or self._first.may_change:
            # Most rows may be dropped, and a rule that has been tightened is no fault of a solver.
            instance = self._translator.candidates()
            unchecked = list(dict.fromkeys([*self._translator.left_over, *rules]))
        check = RowCheck(self._rule_set, unchecked, self._accepts if self._relaxations else None)
        lists_for_best = goal is Goal.ALL and self._goal is Goal.BEST
        admit = check.improvements if lists_for_best else check.solutions
        if goal is Goal.BEST and (unchecked or isinstance(instance.objective, RoundedObjective)):
            return RefinedSolvers(instance, self._rule_set, self._request, admit)
        return Solvers(instance, self._request.aiming_at(goal), admit, admits_all=not unchecked)

    def _accepts(self, values: Sequence[Any]) -> bool:
        return are_exact(self._relaxations) or self._first.python.accepts(values)

    def _beside(
        self, solvers: Participant, python: Participant, until: Callable[[], bool] = bool
    ) -> Turns:
        """Alternate until the solvers give up."""
        turns = self._alternating(python, solvers)
        yield from takewhile(lambda _: not (solvers.gave_up or until()), turns)
        solvers.close()

    def _alternating(self, *participants: Participant) -> Turns:
        shares = [self._share, *[1] * (len(participants) - 1)]
        return self._driver.alternating(*participants, shares=shares)

    def _has_solution(self) -> bool:
        return self._driver.count > 0

    def _is_whole(self) -> bool:
        """The Instance has exactly the solutions of the rules."""
        return not self._translator.left_over and are_exact(self._relaxations)

    def _is_tight(self) -> bool:
        """The Instance lacks at most how floats round, so nearly all its solutions are true."""
        return self._translator.is_tight and are_exact(self._relaxations)

    def _can_help(self, python: PythonSearch) -> bool:
        """Whether solutions of the Instance, filtered, may come sooner than the search's own."""
        if not are_exact(self._relaxations):
            # Judging a solution costs as much as a search that meets no dead end.
            is_easy = python.decisions < 2 * len(self._rule_set.names) * python.solutions
            if is_easy:
                return False
        has_strings = any(isinstance(rule, Expression) for rule in self._translator.left_over)
        return has_strings or bool(self._translator.instance.constraints)


def _repeats_a_value(domain: Sequence[Any]) -> bool:
    return type(domain) is list and len(set(map(id, domain))) < len(domain)
