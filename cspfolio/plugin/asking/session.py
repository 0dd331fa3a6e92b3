"""A Problem's whole translation, with a solver that stays alive between questions."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import adapter_named
from cspfolio.flat.builder import Refuted, contradiction
from cspfolio.flat.model import FlatModel
from cspfolio.plugin.checking import RowCheck
from cspfolio.plugin.reading.custom import Custom
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.plugin.refined import RefinedSolvers
from cspfolio.plugin.translation.objective import RoundedObjective
from cspfolio.plugin.translation.translator import Translator
from cspfolio.portfolio.compiling import ensure_compiled
from cspfolio.portfolio.driver import Turns
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.participant import Batch, Participant, Positions
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Result, Status
from cspfolio.portfolio.solvers import Solvers
from cspfolio.problem.constraints.intension import Intension
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Var, all_of, any_of, call
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Longs
from cspfolio.support.errors import Unsupported
from cspfolio.workers.warmup import is_cold

if TYPE_CHECKING:
    from cspfolio.solvers.lcg.incremental import Assumption, IncrementalSolver

Allowed = Mapping[int, Sequence[int]]
"""For some variables, the positions that they may take."""

_LIVE_SECONDS = 0.3
"""What the live solver gets before the portfolio starts."""


class Session:
    def __init__(self, rule_set: RuleSet, instance: Instance) -> None:
        self.rule_set, self.instance = rule_set, instance
        self.width = len(rule_set.names)
        self._forms = Forms(instance)
        self._live: IncrementalSolver | None = None
        self._checked: Longs | None = None

    @staticmethod
    def of(rule_set: RuleSet, translator: Translator) -> Session | None:
        """None unless the translation is exact."""
        lacks_objective = rule_set.objective is not None and translator.instance.objective is None
        if translator.left_over or lacks_objective or any(r.has_raised for r in rule_set.rules):
            return None
        return Session(rule_set, translator.instance)

    @staticmethod
    def translating(rule_set: RuleSet) -> Session | None:
        if Custom in map(type, rule_set.rules) or not rule_set.narrow():
            return None
        try:
            (translator := Translator(rule_set)).finish()
        except Unsupported:
            return None
        return Session.of(rule_set, translator)

    def turns(self, request: Request, allowed: Allowed, hint: Mapping[int, int]) -> Turns:
        assumptions = self.assumptions(allowed)
        if request.goal is Goal.ONE and not is_cold(adapter_named("lcg")) and self.can_live():
            yield _Live(self, assumptions, hint), math.inf
        instance = copy(self.instance)
        instance.constraints = [*instance.constraints, *map(_as_constraint, assumptions)]
        check = RowCheck(self.rule_set, [], None)

        def admit(rows: Any) -> Any:
            return check.solutions(rows[[_keeps(row, allowed) for row in rows.tolist()]])

        if isinstance(instance.objective, RoundedObjective):
            yield RefinedSolvers(instance, self.rule_set, request, admit), math.inf
        else:
            yield Solvers(instance, request, admit, admits_all=True), math.inf

    def can_live(self) -> bool:
        """Whether `solver` and `ask` can be used. It compiles lcg if need be."""
        try:
            self._live = self._live or self.solver()
        except Unsupported:
            return False
        return True

    def solver(self, seed: int = 0) -> IncrementalSolver:
        """A new one. Raises Unsupported."""
        ensure_compiled("lcg")
        from cspfolio.solvers.lcg.incremental import IncrementalSolver

        return IncrementalSolver(self.flat, seed)

    @cached_property
    def flat(self) -> FlatModel:
        try:
            return self._forms.flat()
        except Refuted:
            return contradiction()

    def ask(
        self,
        assumptions: Sequence[Assumption],
        targets: Longs | None = None,
        until: float = math.inf,
    ) -> tuple[bool | None, IncrementalSolver]:
        # A search that is interrupted leaves the solver unfit for use, so it is not put back.
        live, self._live = self._live or self.solver(), None
        verdict = live.solve(assumptions, targets, until)
        self._live = live
        return verdict, live

    def assumptions(self, allowed: Allowed) -> list[Assumption]:
        return [(x, tuple(self._codes(x, positions).intervals)) for x, positions in allowed.items()]

    def code(self, x: int, position: int) -> int:
        return int(self.instance.domains[x][position])

    def checked(self, solution: Longs) -> Longs:
        """A solver's solution as positions, once the user's functions have passed it."""
        positions: Longs = self._forms.coding.positions(solution[None])[0, : self.width]
        before, rules = self._checked, self.rule_set.rules
        if before is not None:
            changed = np.flatnonzero(positions != before).tolist()
            rules = list({rule: None for x in changed for rule in self._watching[x]})
        values = self.rule_set.values_at(positions.tolist())
        if positions.min() < 0 or not self.rule_set.confirms(values, rules):
            raise Unsupported("lcg returned a solution that fails its check")
        self._checked = positions
        return positions

    def stays_a_solution(self, values: Sequence[Any], x: int, position: int) -> bool:
        changed = list(values)
        changed[x] = self.rule_set.domains[x][position]
        return self.rule_set.confirms(changed, self._watching[x])

    @cached_property
    def _watching(self) -> list[list[Any]]:
        """The rules on each variable, the narrow ones first."""
        watching: list[list[Any]] = [[] for _ in range(self.width)]
        for rule in sorted(self.rule_set.rules, key=lambda rule: len(rule.scope)):
            for x in rule.variables:
                watching[x].append(rule)
        return watching

    def _codes(self, x: int, positions: Sequence[int]) -> Domain:
        domain = self.instance.domains[x]
        if isinstance(positions, range) and isinstance(domain, range) and domain.step == 1:
            return Domain.of(domain[positions.start : positions.stop])
        return Domain.of(domain[at] for at in positions)


class _Live(Participant):
    def __init__(
        self, session: Session, assumptions: Sequence[Assumption], hint: Mapping[int, int]
    ) -> None:
        self._session, self._assumptions, self._hint = session, assumptions, hint
        self._seconds = 0.0

    def batches(self, until: float) -> Iterator[Batch]:
        session, began = self._session, time.monotonic()
        wishes = {x: (x, ((session.code(x, at),) * 2,)) for x, at in self._hint.items()}
        while True:
            wished = list(wishes)
            assumed: list[Any] = [*wishes.values(), *self._assumptions]
            verdict, solver = session.ask(assumed, until=began + _LIVE_SECONDS)
            if verdict is not False or not (blamed := [n for n in solver.core if n < len(wished)]):
                break
            for number in blamed:
                del wishes[wished[number]]
        self._seconds, self.exhausted = time.monotonic() - began, verdict is False
        if verdict:
            solution: Positions = tuple(session.checked(solver.solution).tolist())
            yield [solution]

    def result(self) -> Result:
        return Result(Status.UNKNOWN, None, "lcg", self._seconds)


def _as_constraint(assumption: Assumption) -> Intension:
    x, intervals = Var(assumption[0]), assumption[1]
    options = [all_of([call("le", low, x), call("le", x, high)]) for low, high in intervals]
    return Intension.of(any_of(options) if options else call("ne", x, x))


def _keeps(row: Sequence[int], allowed: Allowed) -> bool:
    return all(row[x] in positions for x, positions in allowed.items())
