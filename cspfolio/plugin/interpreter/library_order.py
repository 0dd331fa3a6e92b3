"""Backtracking as python-constraint does it, which is what a custom Constraint is written for.

Variables come in a fixed order, and values from last to first. After each assignment every
constraint of that variable is called with all the assignments and domains, and may hide values.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter, getitem
from typing import Any

import constraint as library

from cspfolio.plugin.interpreter.participant import PythonSearch
from cspfolio.plugin.reading.custom import Custom, offers
from cspfolio.plugin.reading.library_form import Arguments, library_form
from cspfolio.plugin.reading.rule_set import RuleSet
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError

_has_raised = attrgetter("has_raised")


class LibraryOrderSearch(PythonSearch):
    """Unlike the library's own search, it can pause, and judge a solution found elsewhere."""

    def __init__(self, rule_set: RuleSet, is_timed: bool = False) -> None:
        super().__init__(rule_set)
        self._arguments = domains, _, watching = library_form(rule_set, is_timed)
        self.order = sorted(domains, key=lambda name: (-len(watching[name]), len(domains[name])))
        self._later = [[domains[name] for name in self.order]]
        """For each depth reached so far, the domains from there on."""
        self._assignments: dict[Hashable, Any] = {}
        self._stack: list[tuple[Hashable, list[Any], int, list[Any]]] = []
        """A branch has a variable, its untried values, how many it had, and the later domains."""
        self._is_pushed = False
        self._numbers = {name: x for x, name in enumerate(rule_set.names)}
        self._functions = [rule for rule in rule_set.rules if not isinstance(rule, Custom)]
        listed = (domain if type(domain) is list else () for domain in rule_set.domains)
        self._places = [{id(value): at for at, value in enumerate(d)} for d in listed]
        if all(domains.values()):
            self._branch()

    def accepts(self, values: Sequence[Any]) -> bool:
        """Whether the search would reach this assignment."""
        domains, _, watching = self._spare
        solution = dict(zip(self.rule_set.names, values, strict=True))
        later = [domains[name] for name in self.order]
        assignments = {}
        try:
            for name in self.order:
                checkpoint()
                if not offers(later[0], solution[name]):
                    return False
                assignments[name], later = solution[name], later[1:]
                for constraint, scope in watching[name]:
                    if not constraint(scope, domains, assignments, later):
                        return False
            return True
        finally:
            for domain in domains.values():
                domain.resetState()

    @cached_property
    def _spare(self) -> Arguments:
        return library_form(self.rule_set, is_timed=False)

    def _path(self) -> Iterator[tuple[int, int]]:
        return ((len(untried), width) for _, untried, width, _ in self._stack if width)

    def _search(self, until: float) -> None:
        stack, assignments, found = self._stack, self._assignments, self._found
        domains, _, watching = self._arguments
        while stack and self.work < until and len(found) < self._wanted:
            name, untried, _, later = stack[-1]
            if self._is_pushed:
                for domain in later:
                    domain.popState()
            self._is_pushed = True
            if not untried:
                assignments.pop(name, None)
                stack.pop()
                continue
            if not later:
                self._try_last_values(name, untried)
                continue
            assignments[name] = untried.pop()
            for domain in later:
                domain.pushState()
            self.decisions += 1
            self.work += 6 + len(later) + 8 * len(watching[name])
            for constraint, scope in watching[name]:
                if not constraint(scope, domains, assignments, later):
                    break
            else:
                self._branch()
        self.exhausted = not stack

    def _try_last_values(self, name: Hashable, untried: list[Any]) -> None:
        """A listing spends its time here, so the other variables' positions are found only once."""
        assignments, found, x = self._assignments, self._found, self._numbers[name]
        domains, _, watching = self._arguments
        calls, places, positions = watching[name], self._places[x], None
        is_plain = not self._functions and self.rule_set.objective is None
        tries = min(len(untried), self._wanted - len(found))
        self.decisions += tries
        self.work += tries * (2 + 8 * len(calls))
        for _ in range(tries):
            value = assignments[name] = untried.pop()
            for constraint, scope in calls:
                if not constraint(scope, domains, assignments, []):
                    break
            else:
                if positions and id(value) in places and (is_plain or self._is_plain()):
                    positions[x] = places[id(value)]
                    found.append(tuple(positions))
                    self.solutions += 1
                else:
                    positions = self._reach(assignments)

    def _is_plain(self) -> bool:
        return self.rule_set.objective is None and not any(map(_has_raised, self._functions))

    def _branch(self) -> None:
        depth, later = len(self._stack), self._later
        if len(later) == depth + 1:
            later.append(later[depth][1:])
        domain = later[depth][0]
        self._stack.append((self.order[depth], domain[:], len(domain), later[depth + 1]))
        self._is_pushed = False

    def _reach(self, solution: Mapping[Hashable, Any]) -> list[int] | None:
        """Offer it, and return its positions, unless a rule that raised rules it out."""
        rule_set = self.rule_set
        values = list(map(solution.__getitem__, rule_set.names))
        if any(map(_has_raised, self._functions)) and not rule_set.confirms_raised(values):
            return None
        try:
            positions = list(map(getitem, self._places, map(id, values)))
        except KeyError:
            positions = list(map(self._position, range(len(values)), values))
        self._offer(positions, values)
        return positions

    def _position(self, x: int, value: Any) -> int:
        """A Domain gives back the value that it was told to hide, which may be only equal."""
        try:
            return self._places[x].get(id(value)) or self.rule_set.domains[x].index(value)
        except ValueError:
            name = self.rule_set.names[x]
            raise InputError(f"a constraint gave {name!r} the undeclared value {value!r}") from None


class LibrarySearch(LibraryOrderSearch):
    """The library's default solver itself. It pauses only at a solution."""

    name = "python-constraint"

    def __init__(self, rule_set: RuleSet, is_timed: bool = False) -> None:
        super().__init__(rule_set, is_timed)
        solver = library.Problem().getSolver()
        self._solutions = solver.getSolutionIter(*self._arguments) if self._stack else iter(())

    def _search(self, until: float) -> None:
        if (solution := next(self._solutions, None)) is None:
            self.exhausted = True
        else:
            self._reach(solution)
