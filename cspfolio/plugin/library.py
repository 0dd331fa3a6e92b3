"""Hand a Problem to a Solver that the user names, such as one of python-constraint's own."""

from collections.abc import Iterable, Iterator
from typing import Any

from cspfolio.plugin.asking.priorities import Priorities
from cspfolio.plugin.reading.library_form import library_form
from cspfolio.plugin.reading.snapshot import Snapshot
from cspfolio.portfolio.result import Assignment


class SolverCall:
    """Call one method. It gives the solver's own dicts, in the solver's order."""

    def __init__(self, snapshot: Snapshot, solver: Any) -> None:
        self._rule_set, self._solver = snapshot.rule_set(), solver

    def first(self) -> Assignment | None:
        solution = self._call("getSolution")
        return next(self._confirmed([solution]), None) if solution else None

    def dicts(self) -> list[Assignment]:
        solutions: list[Assignment] = self._call("getSolutions") or []
        has_raised = any(rule.has_raised for rule in self._rule_set.rules)
        return list(self._confirmed(solutions)) if has_raised else solutions

    def iterate(self) -> Iterator[Assignment]:
        return self._confirmed(self._call("getSolutionIter") or ())

    def best(self) -> Assignment | None:
        try:
            solutions: Iterable[Assignment] = self.iterate()
        except NotImplementedError:
            solutions = self.dicts()
        priorities = Priorities.of(self._rule_set)
        cost = priorities.costs if priorities else self._rule_set.cost
        return min(solutions, key=lambda solution: cost(self._values(solution)), default=None)

    def _call(self, method: str) -> Any:
        if not self._rule_set.narrow():
            return None
        picklable = getattr(self._solver, "requires_pickling", False)
        arguments = library_form(self._rule_set, picklable=picklable)
        is_open = all(arguments.domains.values())
        return getattr(self._solver, method)(*arguments) if is_open else None

    def _confirmed(self, solutions: Iterable[Assignment]) -> Iterator[Assignment]:
        rules = self._rule_set.rules
        for solution in solutions:
            raised = [rule for rule in rules if rule.has_raised]
            if not raised or self._rule_set.confirms(self._values(solution), raised):
                yield solution

    def _values(self, solution: Assignment) -> list[Any]:
        return [solution[name] for name in self._rule_set.names]
