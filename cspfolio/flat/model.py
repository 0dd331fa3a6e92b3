"""A problem over integer variables with a few kinds of constraint, as plain data.

Variables are numbers, and a constant is a variable of one value. Any constraint may name a
variable twice. Nothing here is changed once it is made: a pass returns a new model.

Every value, every product of a Product's operands, and the magnitude of every sum (the total of
|coefficient * value| over its terms) is below 2^62, so a solver can work in 64 bits.
"""

from dataclasses import dataclass, field
from typing import TypeAlias

from cspfolio.problem.annotations import Annotations
from cspfolio.problem.constraints import table
from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.tree import Expr
from cspfolio.problem.literal import Literal as Literal
from cspfolio.problem.literal import Relation as Relation
from cspfolio.problem.literal import Term as Term
from cspfolio.support.arrays import Ints, Longs

STAR = table.STAR
"""In a table's row: every value matches. Flattening shares the Instance's rows as they are."""


@dataclass(slots=True)
class Linear:
    """If every enforcer is true, then low <= sum of coefficients[i] * terms[i] <= high."""

    terms: tuple[Term, ...]
    coefficients: tuple[int, ...]
    low: int | None
    high: int | None
    enforcers: tuple[Literal, ...] = ()


@dataclass(slots=True)
class Clause:
    """Some literal is true."""

    literals: tuple[Literal, ...]


@dataclass(slots=True, eq=False)
class Table:
    """The variables match some row or, with `allowed` false, none.

    Rows may overlap, and hold STAR or values outside the domains. A repeated relation is one
    array, so `id(rows)` is a key for work that can be shared.
    """

    variables: tuple[int, ...]
    rows: Longs
    allowed: bool = True


@dataclass(slots=True)
class Formula:
    """With variables[i] for each Var(i), the template is true, or equals `result` if there is one.

    An expression on few assignments stays whole, since each form has its own best way to state it.
    The template is in normal form. `decomposed` turns it into the other kinds.
    """

    template: Expr
    variables: tuple[int, ...]
    result: int | None = None


@dataclass(slots=True)
class Element:
    """items[index - start] = result, and that item exists."""

    index: int
    start: int
    items: tuple[int, ...]
    result: int


@dataclass(slots=True)
class Product:
    """left * right = result."""

    left: int
    right: int
    result: int


@dataclass(slots=True)
class Extremum:
    """The greatest of the operands, or with `is_maximum` false the least, is the result."""

    is_maximum: bool
    operands: tuple[int, ...]
    result: int


@dataclass(slots=True)
class AllDifferent:
    """The numbers variables[i] + offsets[i] are pairwise distinct, the exceptions aside."""

    variables: tuple[int, ...]
    offsets: tuple[int, ...]
    exceptions: tuple[int, ...] = ()

    @property
    def is_plain(self) -> bool:
        """The variables themselves are pairwise distinct."""
        return not self.exceptions and len(set(self.offsets)) == 1


@dataclass(slots=True)
class DistinctLists:
    """Any two of the lists, which have one length, differ at some position."""

    lists: tuple[tuple[int, ...], ...]


@dataclass(slots=True, eq=False)
class Automaton:
    """The values of the variables lead from state 0 to a final state.

    A transition is a row (state, value, next state), and no two share a state and a value. Equal
    automata share their array.
    """

    variables: tuple[int, ...]
    transitions: Longs
    finals: tuple[int, ...]


@dataclass(slots=True)
class NoOverlap:
    """Any two boxes i and j are apart: in some dimension, one ends before the other begins.

    In dimension d, box i covers origins[d][i] up to origins[d][i] + lengths[d][i], end excluded.
    Lengths are at least 1.
    """

    origins: tuple[tuple[int, ...], ...]
    lengths: tuple[tuple[int, ...], ...]


@dataclass(slots=True)
class Cumulative:
    """At every time, the heights of the running tasks total at most the capacity.

    Task i runs from origins[i] up to origins[i] + lengths[i], end excluded. No length, height or
    capacity is negative, and the heights total below 2^62.
    """

    origins: tuple[int, ...]
    lengths: tuple[int, ...]
    heights: tuple[int, ...]
    capacity: int


@dataclass(slots=True)
class Circuit:
    """The vertices i with successors[i] != i form one cycle, and there are at least two of them.

    Every successor's domain lies within 0 .. len(successors) - 1.
    """

    successors: tuple[int, ...]


FlatConstraint: TypeAlias = (
    Linear
    | Clause
    | Table
    | Formula
    | Element
    | Product
    | Extremum
    | AllDifferent
    | DistinctLists
    | Automaton
    | NoOverlap
    | Cumulative
    | Circuit
)


@dataclass(slots=True)
class Cost:
    """offset + sum of coefficients[i] * terms[i], which is to be minimised."""

    terms: tuple[Term, ...]
    coefficients: tuple[int, ...]
    offset: int = 0


@dataclass(slots=True)
class FlatModel:
    """Solvers are never handed an empty domain."""

    domains: list[Domain]
    stated: int
    """The first `stated` variables are the Instance's. In a solution, they determine the rest."""
    constraints: list[FlatConstraint]
    cost: Cost | None = None
    stated_scopes: Ints | None = field(default=None, compare=False, repr=False)
    """The `incidences` of the Instance's constraints, unless they are too many. Only a guide for
    heuristics: a constraint here may since have been restated, or dropped as always true."""
    annotations: Annotations = field(default=Annotations(), compare=False, repr=False)

    @property
    def refuted(self) -> bool:
        """It was proved, while the model was made, that there is no solution."""
        return not all(domain.size for domain in self.domains)
