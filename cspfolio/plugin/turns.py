"""The first turns of a run: the search in Python, for as long as it is the quickest way."""

import math
from collections.abc import Mapping
from typing import Any

from cspfolio.plugin.asking.keeping import Slot
from cspfolio.plugin.interpreter.generate_and_test import GenerateAndTest, is_tiny
from cspfolio.plugin.interpreter.participant import PythonSearch
from cspfolio.plugin.interpreter.search import Interpreter
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.purity import may_change
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.reading.rules import Rule, is_worth_reading
from cspfolio.portfolio.choices import hinted_positions
from cspfolio.portfolio.driver import Driver, Turns
from cspfolio.portfolio.options import AUTO
from cspfolio.portfolio.participant import Given
from cspfolio.portfolio.request import Request
from cspfolio.support.errors import Unsupported

LIBRARY = "python-constraint"

# CPU seconds of search alone: a part of what starting the portfolio takes.
BRIEF_SECONDS = 0.08
# The start is this much longer where the portfolio cannot see what a constraint does: one that is
# custom, or that the user's loop may tighten.
_PATIENCE_IF_OPAQUE = 12
# A search that must finish goes on if it expects to within so many times its brief start, and
# stops early if it expects to need twice that.
_LONGEST_FINISH = 3
_FIRST_LOOK = 0.1
_FIRST_STRIDE = 1_000


class FirstTurns:
    """Says which participant of the driver searches next, and for how long."""

    def __init__(
        self, rule_set: RuleSet, request: Request, patience: float = 1.0, kept: Slot | None = None
    ) -> None:
        """`patience` is a factor on the time of the Python search alone.

        A translation is offered to `kept`.
        """
        self.kept = kept
        self.rule_set, self.options, self.request = rule_set, request.options, request
        self._patience = patience
        self.has_customs = Custom in map(type, rule_set.rules)
        self.changing = list(filter(may_change, rule_set.rules)) if request.is_lazy else []
        self.may_change = bool(self.changing) or (request.is_lazy and self.has_customs)
        """The user's loop may tighten one of those or a custom constraint, unseen by any table."""
        self.python: Any = None
        """The PythonSearch, once there is one."""

    def turns(self, driver: Driver) -> Turns:
        if not self.rule_set.narrow():
            yield _Refuted(self.rule_set), math.inf
            return
        if self.options.seed:
            self.rule_set.shuffle(self.options.seed)
        solver, rule_set = self.options.solver.strip(), self.rule_set
        hint = self.request.hint
        self._hint = hinted_positions(hint, rule_set.names, rule_set.domains) if hint else {}
        if hint and not self.has_customs:
            yield from hinted_solution(rule_set, self._hint)
        # Generate-and-test never reads the clock.
        is_plain = solver == AUTO and self.options.time_limit is None and not self.has_customs
        if is_plain and self.request.must_finish and is_tiny(self.rule_set):
            yield GenerateAndTest(self.rule_set), math.inf
        if solver in (AUTO, LIBRARY) or self.has_customs:
            self.python = self._python_search(solver)
        if self.has_customs and len(self._hint) == len(rule_set.names):
            solution = tuple(self._hint[x] for x in range(len(self._hint)))
            values = rule_set.values_at(solution)
            if self.python.accepts(values) and rule_set.confirms_raised(values):
                yield Given(solution), math.inf
        if solver == LIBRARY:
            yield self.python, math.inf
            return
        if solver == AUTO:
            with self.request.timeline.phase("search in Python"):
                yield from self._alone(self.python)
        with self.request.timeline.phase("imports"):
            from cspfolio.plugin.portfolio_turns import PortfolioTurns

        try:
            later = PortfolioTurns(self, driver)
        except Unsupported:
            if solver != AUTO:
                raise
            yield self.python, math.inf
        else:
            yield from later.turns()

    def _python_search(self, solver: str) -> PythonSearch:
        is_timed = self.options.time_limit is not None
        if solver != LIBRARY and not self.has_customs:
            return Interpreter(
                self.rule_set, self.options.seed, is_timed, self._implied(), self._hint
            )
        from cspfolio.plugin.interpreter.library_order import LibraryOrderSearch, LibrarySearch

        kind = LibrarySearch if solver == LIBRARY else LibraryOrderSearch
        search = kind(self.rule_set, is_timed)
        if self.request.is_lazy:
            search.largest_batch = 1
        return search

    def _implied(self) -> list[Rule]:
        """What can be read from the wide functions, which alone would prune nothing."""
        domains = self.rule_set.domains
        wide = [rule for rule in self.rule_set.rules if is_worth_reading(rule, domains)]
        if self.request.is_lazy:
            wide = [rule for rule in wide if not may_change(rule)]
        if not wide:
            return []
        from cspfolio.plugin.reading.implied import implied_rules

        with self.request.timeline.phase("reading functions"):
            return implied_rules(wide, self.rule_set)

    def _alone(self, python: PythonSearch) -> Turns:
        request, stride = self.request, _FIRST_STRIDE
        is_opaque = self.has_customs or self.may_change
        brief = BRIEF_SECONDS * (_PATIENCE_IF_OPAQUE if is_opaque else self._patience)
        if must_finish := request.must_finish:
            python.expect_to_finish()
        while True:
            yield python, python.work + stride
            stride, spent = min(2 * stride, python.stride), python.cpu_seconds
            expected = spent * (1 + python.left_per_done()) / (brief * _LONGEST_FINISH)
            is_hopeless = must_finish and spent > brief * _FIRST_LOOK and expected > 2
            if is_hopeless or (spent > brief and not expected < 1):
                return


def hinted_solution(rule_set: RuleSet, hint: Mapping[int, int]) -> Turns:
    """The turn that gives the hint, if it is a solution."""
    if len(hint) == len(rule_set.names):
        solution = tuple(hint[x] for x in range(len(hint)))
        if rule_set.confirms(rule_set.values_at(solution), rule_set.rules):
            yield Given(solution), math.inf


class _Refuted(PythonSearch):
    """Stands for the search when the rules on single variables leave no solution."""

    name = "lowering"

    def _search(self, until: float) -> None:
        self.exhausted = True
