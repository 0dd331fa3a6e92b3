"""A problem as the user stated it. Importing this module does not import numpy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from cspfolio.problem.annotations import Annotations

if TYPE_CHECKING:
    from cspfolio.problem.expressions.tree import Expr
    from cspfolio.problem.objective import Objective

# A value for each variable of a constraint's scope at least, indexed by variable number.
Values = Sequence[Any] | Mapping[int, Any]


class Constraint(ABC):
    """A condition on some variables: data, and a check."""

    __slots__ = ()

    scope: tuple[int, ...]
    """Every variable that the constraint reads. One may appear twice."""
    expressions: Sequence[Expr] = ()
    """Terms without whose values it does not hold."""

    @abstractmethod
    def holds(self, values: Values) -> bool:
        """Judge an assignment, in plain code that shares nothing with flattening."""

    def holds_for_all(self, columns: Mapping[int, Sequence[Any]]) -> bool:
        """Judge many assignments, given as a column of values for each variable of the scope."""
        rows = zip(*columns.values(), strict=True) if columns else [()]
        return all(self.holds(dict(zip(columns, row, strict=True))) for row in rows)


class Instance:
    """Named variables, their values, and constraints over the variables' numbers."""

    outputs: tuple[int, ...] | None = None
    """The variables that an answer names, or None for all."""
    projection: tuple[int, ...] | None = None
    """Solutions that agree on these variables count as one. None if they determine the rest."""
    annotations = Annotations()

    def __init__(self, dialect: str = "python") -> None:
        self.dialect = dialect
        """Where it came from: python, xcsp3, xcsp2, flatzinc, rb, cnf or col."""
        self.counts_unused = True
        """Whether a variable in no constraint multiplies solutions, or takes its first value."""
        self.names: list[Hashable] = []
        self.domains: list[Sequence[Any]] = []
        self.constraints: list[Constraint] = []
        self.objective: Objective | None = None
        self.original: Instance | None = None
        """For a translation: the problem in the user's values, on which solutions are checked.

        Its variables are the first ones here, with their values in the same positions.
        """

    @property
    def output_names(self) -> list[Hashable]:
        return self.names if self.outputs is None else [self.names[x] for x in self.outputs]

    def add_variable(self, name: Hashable, values: Sequence[Any]) -> int:
        """Declare a variable and return its number. Equal domains should be one object."""
        self.names.append(name)
        self.domains.append(values)
        return len(self.names) - 1

    def add(self, constraint: Constraint) -> None:
        self.constraints.append(constraint)

    def values_at(self, positions: Iterable[int]) -> list[Any]:
        """The values that stand at `positions`, one in each variable's domain."""
        return [domain[at] for domain, at in zip(self.domains, positions, strict=True)]

    def violated(self, values: Values) -> list[Constraint]:
        return [constraint for constraint in self.constraints if not constraint.holds(values)]

    def __repr__(self) -> str:
        return f"<Instance: {len(self.names)} variables, {len(self.constraints)} constraints>"
