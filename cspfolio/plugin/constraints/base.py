"""What the constraint classes share: their arguments, their checks, and the library's protocol."""

# ruff: noqa: N802 (the library's method names)

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import constraint as library

from cspfolio.plugin.constraints.arguments import Assignments, Number, ValueOf, listed, whole
from cspfolio.support.errors import InputError

Names: TypeAlias = Sequence[Hashable]
Domains: TypeAlias = Mapping[Hashable, Sequence[Any]]


class SearchNode(ABC):
    """A partial assignment, and the values that a search has left to the other variables."""

    assignments: Assignments

    @abstractmethod
    def options(self, name: Hashable) -> Iterable[Any]:
        """The values left to a variable. An assigned one has just its own."""

    @abstractmethod
    def keep(self, name: Hashable, test: Callable[[Any], bool]) -> bool:
        """Remove the values of an unassigned variable that fail the test. False if none is left."""


class GlobalConstraint(library.Constraint):  # type: ignore[misc]
    """A constraint on the variables that it is added with, and those that a ValueOf names."""

    def __init__(self) -> None:
        self._arity: int | None = None
        """The number of variables that it must be added with, if its arguments settle that."""
        self._references: list[tuple[ValueOf, str]] = []
        """Each with the name of its argument."""

    def __init_subclass__(cls) -> None:
        if "__call__" in vars(cls):
            # The portfolio reads the arguments, and would never make the call.
            raise TypeError(f"{cls.__name__} cannot change __call__; add a second constraint")

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"

    def __call__(
        self, variables: Any, domains: Any, assignments: Any, forwardcheck: Any = False
    ) -> bool:
        if all(map(assignments.__contains__, self._scope(variables))):
            return self._holds(variables, assignments)
        return self._prune(variables, _LibraryNode(domains, assignments, bool(forwardcheck)))

    def preProcess(self, variables: Any, domains: Any, constraints: Any, vconstraints: Any) -> None:
        """Check the arguments, and have the library watch the variables that a ValueOf names."""
        self._validate(variables, domains)
        if self._references:
            wider = WithReferences(self, variables), list(dict.fromkeys(self._scope(variables)))
            for pairs in (constraints, *map(vconstraints.__getitem__, wider[1])):
                pairs[:] = [p for p in pairs if p[0] is not self or p[1] is not variables]
                pairs.append(wider)

    def _scope(self, variables: Names) -> list[Hashable]:
        return [*variables, *(reference.variable for reference, _ in self._references)]

    def _holds(self, variables: Names, assignments: Assignments) -> bool:
        """The constraint's meaning, on an assignment of its whole scope."""
        raise NotImplementedError

    def _prune(self, variables: Names, node: SearchNode) -> bool:
        """Remove values that are in no solution below the node. False if it has no solution."""
        raise NotImplementedError

    def _check_values(self, variables: Names, domains: Domains) -> None:
        """Raise InputError for a variable or a value that the constraint cannot take."""
        for name in variables:
            try:
                hash(domains[name] if type(domains[name]) is range else tuple(domains[name]))
            except TypeError as error:
                raise InputError(f"the values of {name!r} must be hashable: {error}") from None

    def _check_spelling(self, variables: Names, domains: Domains) -> None:
        """Raise InputError if the arguments cannot be meant for these domains, as declared."""

    def _validate(self, variables: Names, domains: Domains, are_declared: bool = False) -> None:
        """`are_declared`: nothing has removed values from the domains yet."""
        try:
            if self._arity not in (None, len(variables)):
                raise InputError(f"it needs {self._arity} variables, not {len(variables)}")
            for reference, what in self._references:
                if reference.variable not in domains:
                    raise InputError(f"{what}: there is no variable {reference.variable!r}")
                reference._check(domains[reference.variable], what, least=0)
            self._check_values(variables, domains)
            if are_declared and variables:
                self._check_spelling(variables, domains)
        except InputError as error:
            raise InputError(f"{type(self).__name__}: {error}") from error.__cause__

    def _number(self, given: Any, what: str) -> Number:
        """An argument that is an integer from 0 up, or a ValueOf."""
        if not isinstance(given, ValueOf):
            return whole(given, what)
        self._references.append((given, what))
        return given

    def _numbers(self, given: Any, what: str, count: int | None = None) -> list[Number]:
        items = enumerate(listed(given, what, count))
        return [self._number(item, f"{what}[{at}]") for at, item in items]


class WithReferences(library.Constraint):  # type: ignore[misc]
    """Stands in for a constraint in the library's lists, with the whole of its scope."""

    def __init__(self, constraint: GlobalConstraint, given: Names) -> None:
        self.constraint, self.given = constraint, given

    def __call__(
        self, variables: Any, domains: Any, assignments: Any, forwardcheck: Any = False
    ) -> bool:
        return self.constraint(self.given, domains, assignments, forwardcheck)


def is_a_value(wanted: Iterable[Any], variables: Iterable[Hashable], domains: Domains) -> bool:
    """Some variable can take one of the wanted values."""
    wanted = set(wanted)
    integers = [value for value in wanted if isinstance(value, int)]
    return any(
        any(map(domain.__contains__, integers))
        if type(domain) is range
        else not wanted.isdisjoint(domain)
        for domain in map(domains.__getitem__, variables)
    )


class _LibraryNode(SearchNode):
    def __init__(self, domains: Any, assignments: Assignments, may_hide: bool) -> None:
        self._domains, self.assignments, self._may_hide = domains, assignments, may_hide

    def options(self, name: Hashable) -> Iterable[Any]:
        return [self.assignments[name]] if name in self.assignments else list(self._domains[name])

    def keep(self, name: Hashable, test: Callable[[Any], bool]) -> bool:
        domain = self._domains[name]
        if not self._may_hide:
            return any(map(test, domain))
        for value in [value for value in domain if not test(value)]:
            domain.hideValue(value)
        return bool(domain)
