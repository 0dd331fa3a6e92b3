"""Solve, optimise, count or list the solutions of an Instance."""

import math
from collections.abc import Generator, Sequence
from contextlib import closing
from copy import copy

from cspfolio.portfolio.choices import Choices, hinted_positions, numbered, restricted
from cspfolio.portfolio.driver import Driver, OnSolution
from cspfolio.portfolio.participant import Given, Participant
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Assignment, Result, Value
from cspfolio.portfolio.solvers import Solvers
from cspfolio.portfolio.verification import assignment_at
from cspfolio.problem.instance import Instance
from cspfolio.problem.objective import Objective, Soft
from cspfolio.solvers.search import Goal
from cspfolio.support.arrays import Rows
from cspfolio.support.errors import Unsupported


class InstanceRun:
    """A driver whose one participant is the solvers. Call the one method that suits its goal.

    A request for one solution of an Instance with an objective is one for the best.
    """

    def __init__(
        self, instance: Instance, request: Request, on_solution: OnSolution | None = None
    ) -> None:
        if request.goal is Goal.ONE and instance.objective is not None:
            request = request.aiming_at(Goal.BEST)
        if not request.hint and request.goal in (Goal.ONE, Goal.BEST):
            warm_start = {instance.names[x]: value for x, value in instance.annotations.warm_start}
            request = request._replace(hint=warm_start or None)
        self.instance, self._goal, self._meaning = instance, request.goal, _Meaning(instance)
        self._driver = Driver(self._meaning, request, on_solution)
        if request.goal in (Goal.ALL, Goal.COUNT) and instance.projection is not None:
            admit = _Projections(instance.projection).new_in
            self._solvers = Solvers(instance, request.aiming_at(Goal.ALL), admit)
        else:
            self._solvers = Solvers(instance, request)
        self._turns: list[tuple[Participant, float]] = [(self._solvers, math.inf)]
        hint = hinted_positions(request.hint, instance.names, instance.domains)
        if hint and len(hint) == len(instance.names):
            solution = tuple(hint[x] for x in range(len(hint)))
            if self._meaning.is_solution(solution):
                self._turns.insert(0, (Given(solution), math.inf))

    @property
    def found(self) -> int:
        return max(self._driver.count, self._solvers.counted)

    def result(self) -> Result:
        return self._driver.result()

    def progress(self) -> str:
        """How far it is, for a terminal. Any thread may ask."""
        cost, bound = self._driver.cost, self._solvers.bound()
        parts = [f"{self.found:,} solutions"] if self._goal in (Goal.ALL, Goal.COUNT) else []
        if self._goal is Goal.BEST and cost is not None:
            parts.append(f"best {self._meaning.value_of(cost)}")
        if bound is not None:
            parts.append(f"bound {bound}")
        return ", ".join(filter(None, [*parts, self._solvers.activity()]))

    def solve(self) -> Result:
        return self._driver.solve(self._turns)

    def count(self) -> int:
        """Raises Undecided if the run ends early."""
        for _ in self._driver.batches(self._turns):
            pass
        return self._driver.count

    def solutions(self) -> Generator[Assignment, None, None]:
        """Raises Undecided if the run ends early. Dropping the generator stops the workers."""
        with closing(self._driver.batches(self._turns)) as batches:
            for batch in batches:
                for row in batch if isinstance(batch, list) else batch.tolist():
                    yield assignment_at(self.instance, row)


def assuming(instance: Instance, assumptions: Choices | None) -> Instance:
    """With narrower domains."""
    if chosen := numbered(assumptions, instance.names, "assume"):
        instance = copy(instance)
        instance.domains = [
            restricted(domain, chosen[x]) if x in chosen else domain
            for x, domain in enumerate(instance.domains)
        ]
    return instance


def softened(instance: Instance) -> Instance:
    """The problem of breaking the fewest of the constraints. Any objective is dropped."""
    if instance.dialect == "flatzinc":
        raise Unsupported("FlatZinc's constraints cannot be broken: many only define variables")
    soft = copy(instance)
    soft.constraints = []
    soft.objective = Objective(soft=[Soft(constraint, 1) for constraint in instance.constraints])
    return soft


class _Projections:
    """Of the solutions that agree on some variables, it admits the first."""

    def __init__(self, variables: Sequence[int]) -> None:
        self._variables = list(variables)
        self._seen: set[bytes] = set()

    def new_in(self, rows: Rows) -> Rows:
        keys = map(bytes, rows[:, self._variables].astype("i8", order="C"))
        firsts = {key: at for at, key in reversed(list(enumerate(keys))) if key not in self._seen}
        self._seen.update(firsts)
        return rows[sorted(firsts.values())]


class _Meaning:
    def __init__(self, instance: Instance) -> None:
        self._instance, self._objective = instance, instance.objective or Objective()

    def assignment(self, solution: Sequence[int]) -> Assignment:
        return assignment_at(self._instance, solution)

    def cost(self, solution: Sequence[int]) -> int:
        return self._objective.cost(self._instance.values_at(solution))

    def value_of(self, cost: int) -> Value:
        return self._objective.value_of(cost)

    def shown(self, value: Value) -> Value:
        return value

    def is_solution(self, solution: Sequence[int]) -> bool:
        try:
            self.cost(solution)
        except ZeroDivisionError:
            return False
        return not self._instance.violated(self._instance.values_at(solution))
