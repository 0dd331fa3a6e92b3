"""The drop-in Problem, which bypasses the library's string parser and its pruning."""

# ruff: noqa: N802 (the library's method names)

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Hashable, Iterator
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import constraint as library

from cspfolio.plugin.answers import Answers, Order, Question, Row, checked
from cspfolio.plugin.asking.keeping import Kept
from cspfolio.plugin.reading.bounded_sum import unbounded
from cspfolio.plugin.reading.built_in import AddedFunction
from cspfolio.plugin.reading.custom import LibraryDomains
from cspfolio.plugin.reading.errors import UnknownConstraint, UnknownVariable
from cspfolio.plugin.reading.rule_set import is_long_range
from cspfolio.plugin.reading.rules import Statement
from cspfolio.plugin.reading.snapshot import Preferences, Snapshot
from cspfolio.plugin.solver import PortfolioSolver
from cspfolio.portfolio.choices import Choices, numbered
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.result import Assignment
from cspfolio.support.errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

    from cspfolio.plugin.asking.conflict import Conflict
    from cspfolio.plugin.library import SolverCall

Objective = str | Callable[..., Any]


class Problem(library.Problem):  # type: ignore[misc]
    """python-constraint's Problem, read as written, and by default solved by the portfolio."""

    def __init__(self, solver: Any = None) -> None:
        super().__init__(solver or PortfolioSolver())
        self._str_constraints: list[str] = []
        self._stated_preferences = Preferences()
        self._named: dict[Hashable, list[Statement]] = {}
        self._kept = Kept()

    def reset(self) -> None:
        super().reset()
        self._str_constraints, self._stated_preferences = [], Preferences()
        self._named, self._kept = {}, Kept()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A pickle from an earlier release lacks the newer attributes."""
        self.__dict__.update({"_named": {}, "_kept": Kept()} | state)

    def addVariable(self, variable: Hashable, domain: Any) -> None:
        """A long range stays a range, so its length costs nothing."""
        if not is_long_range(domain):
            super().addVariable(variable, domain)
        elif domain[sys.maxsize :]:
            raise InputError(f"the domain of {variable!r} has more than {sys.maxsize:,} values")
        else:
            super().addVariable(variable, domain[:1])
            self._variables[variable] = domain

    def addConstraint(
        self, constraint: Any, variables: Any = None, weight: Any = None, *, name: Hashable = None
    ) -> None:
        """With a `weight` it is soft: it may be broken, which makes the objective so much worse.

        A `name` is for `removeConstraint`, and for messages. Several constraints may share one.
        """
        hash(name)
        if callable(constraint) and not isinstance(constraint, library.Constraint):
            constraint = AddedFunction(constraint)
        texts = [constraint] if isinstance(constraint, str) else constraint
        is_text = isinstance(texts, list) and all(isinstance(text, str) for text in texts)
        added = [(t, None) for t in texts] if is_text else [(constraint, _sized(variables))]
        if weight is None and is_text:
            self._str_constraints += texts
        elif weight is None:
            super().addConstraint(*added[0])
            added = self._constraints[-1:]
        elif not (is_text or isinstance(constraint, library.Constraint)):
            raise InputError(f"{constraint!r} is not a function, a string or a Constraint")
        elif not (isinstance(weight, Real) and 0 <= float(weight) < math.inf):
            raise InputError(f"weight must be a finite number from 0 up, not {weight!r}")
        else:
            self._stated_preferences.soft += [(each, unbounded(weight)) for each in added]
        if name is not None:
            self._named.setdefault(name, []).extend(added)

    def removeConstraint(self, name: Hashable) -> None:
        """Remove every constraint, hard or soft, that was added under that name."""
        if name not in self._named:
            raise UnknownConstraint(name)
        soft = self._stated_preferences.soft
        removed = {id(each): each for each in self._named.pop(name)}
        for text, _ in (removed[key] for key in removed.keys() - {id(each) for each, _ in soft}):
            if isinstance(text, str):
                self._str_constraints.remove(text)
        self._constraints[:] = [each for each in self._constraints if id(each) not in removed]
        soft[:] = [pair for pair in soft if id(pair[0]) not in removed]

    def minimize(
        self, objective: Objective, variables: Any = None, *, soft_priority: int = -1
    ) -> None:
        """Set the objective: a string, or a function and its variables. It replaces any other.

        If it returns a tuple, the first value counts most, and broken soft constraints worsen the
        one at the index `soft_priority`.
        """
        self._set_objective(objective, variables, False, soft_priority)

    def maximize(
        self, objective: Objective, variables: Any = None, *, soft_priority: int = -1
    ) -> None:
        """Like `minimize`."""
        self._set_objective(objective, variables, True, soft_priority)

    def getSolution(
        self,
        *,
        hint: Choices | None = None,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> Assignment | None:
        """One solution, or None if there is none. Raises Undecided if the run ends first.

        `hint` has values to try first. `assume` has, for this call alone, a value or a set of
        values that some variables must take.
        """
        if self._uses_portfolio():
            return self._answers(Question(assume, hint), time_limit).first()
        numbered(hint, self._variables, "hint")
        return self._solver_call(assume, time_limit).first()

    def getBestSolution(
        self,
        *,
        hint: Choices | None = None,
        assume: Choices | None = None,
        gap: float | None = None,
        time_limit: float | None = None,
    ) -> Assignment | None:
        """The best solution found, or None if there is none. Raises Undecided if none was found.

        With a `gap`, it stops once the bound is within that part of the best value.
        """
        if not self._has_preferences():
            return self.getSolution(**_given(hint=hint, assume=assume, time_limit=time_limit))
        if not isinstance(self._solver, PortfolioSolver):
            numbered(hint, self._variables, "hint")
            return self._solver_call(assume, time_limit, optimise=True).best()
        from cspfolio.plugin.asking.optimising import Optimising

        answers = self._answers(Question(assume, hint, gap), time_limit, optimise=True)
        return answers.first(Optimising(answers).best())

    def getBestSolutions(
        self,
        limit: int | None = None,
        *,
        hint: Choices | None = None,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> list[Assignment]:
        """All the optimal solutions, or `limit` of them. Raises Undecided without a proof."""
        if not self._has_preferences():
            return self.getSolutions(**_given(limit=limit, assume=assume, time_limit=time_limit))
        from cspfolio.plugin.asking.optimising import Optimising

        answers = self._answers(Question(assume, hint), time_limit, optimise=True)
        return Optimising(answers).all_best(checked(limit))

    def getSolutions(
        self,
        limit: int | None = None,
        *,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> list[Assignment]:
        """Every solution, or the first `limit` that are found."""
        if self._uses_portfolio():
            return self._answers(Question(assume), time_limit).dicts(limit)
        call = self._solver_call(assume, time_limit)
        return list(filter(None, [call.first()])) if checked(limit) == 1 else call.dicts()[:limit]

    def getSolutionIter(
        self, *, assume: Choices | None = None, time_limit: float | None = None
    ) -> Iterator[Assignment]:
        """The solutions of the problem as it is now, lazily."""
        if self._uses_portfolio():
            return self._answers(Question(assume), time_limit).iterate()
        return self._solver_call(assume, time_limit).iterate()

    def getSolutionsOrderedList(
        self, order: Order = None, *, assume: Choices | None = None, time_limit: float | None = None
    ) -> list[Row]:
        """Every solution as a tuple of the variables in `order`: by default all, as declared."""
        if self._lists_directly("getSolutions"):
            return self._answers(Question(assume), time_limit).tuples(order)
        names = list(self._variables if order is None else order)
        solutions = self.getSolutions(**_given(assume=assume, time_limit=time_limit))
        try:
            return [tuple(map(solution.__getitem__, names)) for solution in solutions]
        except KeyError as missing:
            if missing.args[0] in self._variables or missing.args[0] not in names:
                raise
            raise UnknownVariable(missing.args[0], "order") from None

    def getSolutionsAsListDict(
        self,
        order: Order = None,
        validate: bool = True,
        *,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> tuple[list[Row], dict[Row, int], int]:
        """The tuples of `getSolutionsOrderedList`, a dict of their indices, and their number."""
        rows = self.getSolutionsOrderedList(order, **_given(assume=assume, time_limit=time_limit))
        indices = dict(zip(rows, range(len(rows)), strict=True))
        if validate and len(indices) < len(rows):
            repeat = next(row for at, row in enumerate(rows) if indices[row] != at)
            count = len(rows) - len(indices)
            raise ValueError(f"{count} duplicate parameter configurations, such as {repeat}")
        return rows, indices, len(rows)

    def getSolutionsArray(
        self,
        order: Order = None,
        limit: int | None = None,
        *,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> NDArray[Any]:
        """A row for each solution: int64 or float64 where that is exact, and otherwise objects."""
        if self._lists_directly("getSolutions", "getSolutionsOrderedList"):
            return self._answers(Question(assume), time_limit).array(order, limit)
        from cspfolio.plugin.decoding import array_of_values

        rows = self.getSolutionsOrderedList(order, **_given(assume=assume, time_limit=time_limit))
        return array_of_values(
            rows[: checked(limit)], len(self._variables if order is None else order)
        )

    def getSolutionCount(
        self, *, assume: Choices | None = None, time_limit: float | None = None
    ) -> int:
        """The number of solutions, without building them."""
        if self._lists_directly("getSolutions"):
            return self._answers(Question(assume), time_limit).count()
        return len(self.getSolutions(**_given(assume=assume, time_limit=time_limit)))

    def getPossibleValues(
        self, assume: Choices | None = None, *, time_limit: float | None = None
    ) -> dict[Hashable, list[Any]]:
        """For each variable, its values that are in some solution. With none, all are empty."""
        from cspfolio.plugin.asking.surveying import possible_values

        return possible_values(self._answers(Question(assume), time_limit))

    def getSamples(
        self,
        count: int,
        seed: int = 0,
        *,
        assume: Choices | None = None,
        time_limit: float | None = None,
    ) -> list[Assignment]:
        """So many different solutions, or all if there are fewer. They are spread at random."""
        from cspfolio.plugin.asking.surveying import samples

        if not (isinstance(count, Integral) and int(count) >= 0):
            raise InputError(f"count must be a whole number from 0 up, not {count!r}")
        seed = Options(seed=seed).seed
        return samples(self._answers(Question(assume), time_limit), int(count), seed)

    def getConflict(
        self,
        assume: Choices | None = None,
        *,
        with_constraints: bool = False,
        time_limit: float | None = None,
    ) -> Conflict | None:
        """A small unsolvable list of (constraint, variables), or None if there is a solution.

        No item can be left out. With `assume`, it takes the constraints as given and blames
        assumptions alone, unless `with_constraints` is set or there is no solution without them.
        """
        from cspfolio.plugin.asking.conflict import Blaming

        return Blaming(self._answers(Question(assume), time_limit)).conflict(with_constraints)

    def _getArgs(self, *arguments: Any, **keywords: Any) -> Any:
        """Only a subclass calls this. The library's code needs Domain objects."""
        ranges = {name: values for name, values in self._variables.items() if type(values) is range}
        self._variables.update(LibraryDomains(ranges, {}).new())
        return super()._getArgs(*arguments, **keywords)

    def _uses_portfolio(self) -> bool:
        methods = "getSolution", "getSolutions", "getSolutionIter"
        return _inherits(self._solver, PortfolioSolver, methods)

    def _lists_directly(self, *methods: str) -> bool:
        """In the library the other forms are made from these methods, so overrides carry over."""
        return self._uses_portfolio() and _inherits(self, Problem, methods)

    def _has_preferences(self) -> bool:
        return bool(self._stated_preferences.objective or self._stated_preferences.soft)

    def _set_objective(
        self, objective: Any, variables: Any, maximize: bool, soft_priority: int
    ) -> None:
        if isinstance(objective, library.Constraint) or not (
            isinstance(objective, str) or callable(objective)
        ):
            raise InputError(f"an objective is a string or a function, not {objective!r}")
        if not isinstance(soft_priority, int):
            raise InputError(f"soft_priority must be an index, not {soft_priority!r}")
        stated = self._stated_preferences
        stated.objective = objective, _sized(variables)
        stated.maximize, stated.soft_priority = maximize, soft_priority

    def _answers(
        self, question: Question, time_limit: float | None, optimise: bool = False
    ) -> Answers:
        """The questions that another solver cannot answer go to the portfolio too."""
        solver = self._solver if isinstance(self._solver, PortfolioSolver) else PortfolioSolver()
        return solver._answers(Snapshot.of(self, optimise), question, self._kept, time_limit)

    def _solver_call(
        self, assume: Choices | None, time_limit: float | None, optimise: bool = False
    ) -> SolverCall:
        from cspfolio.plugin.library import SolverCall

        if time_limit is not None:
            raise InputError(
                f"{type(self._solver).__name__} takes no time limit; use PortfolioSolver"
            )
        return SolverCall(Snapshot.of(self, optimise).assuming(assume), self._solver)


def _given(**keywords: Any) -> dict[str, Any]:
    """A subclass may override a method with the library's signature, which has none of these."""
    return {name: value for name, value in keywords.items() if value is not None}


def _inherits(instance: Any, base: type, methods: tuple[str, ...]) -> bool:
    kind = type(instance)
    return kind is base or all(getattr(kind, name, None) is vars(base)[name] for name in methods)


def _sized(variables: Any) -> Any:
    return variables if variables is None or hasattr(variables, "__len__") else list(variables)
