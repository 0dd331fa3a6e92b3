"""Conditions on literals, and their reification: most of a model that comes already flattened.

They could all be stated as expressions, and are several times quicker to check and to flatten.
"""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import repeat
from operator import mul

from cspfolio.problem.domain import Domain
from cspfolio.problem.expressions.evaluation import RELATIONS
from cspfolio.problem.expressions.tree import Call, Expr, Var, all_of, any_of, call, total
from cspfolio.problem.instance import Constraint, Values
from cspfolio.problem.literal import Literal, Term


class Primitive(Constraint):
    __slots__ = ("scope",)

    @property
    @abstractmethod
    def expression(self) -> Expr:
        """The same condition."""


class _OnLiterals(Primitive):
    __slots__ = ("literals",)

    def __init__(self, literals: Sequence[Literal]) -> None:
        self.literals = literals
        self.scope = tuple([literal[0] for literal in literals])


class AnyOf(_OnLiterals):
    """Some literal is true."""

    __slots__ = ()

    def holds(self, values: Values) -> bool:
        return any(map(Literal.holds, self.literals, repeat(values)))

    @property
    def expression(self) -> Expr:
        return any_of(literal.expression for literal in self.literals)


class AllOf(_OnLiterals):
    """Every literal is true."""

    __slots__ = ()

    def holds(self, values: Values) -> bool:
        return all(map(Literal.holds, self.literals, repeat(values)))

    @property
    def expression(self) -> Expr:
        return all_of(literal.expression for literal in self.literals)


class Parity(_OnLiterals):
    """An odd number of the literals are true. There are at least two."""

    __slots__ = ()

    def holds(self, values: Values) -> bool:
        return sum(map(Literal.holds, self.literals, repeat(values))) % 2 == 1

    @property
    def expression(self) -> Expr:
        return Call("xor", tuple(literal.expression for literal in self.literals))


class Member(Primitive):
    """The variable has one of the values."""

    __slots__ = ("members",)

    def __init__(self, x: int, members: Domain) -> None:
        self.scope = (x,)
        self.members = members

    def holds(self, values: Values) -> bool:
        return values[self.scope[0]] in self.members

    @property
    def expression(self) -> Expr:
        x = Var(self.scope[0])
        spans = self.members.intervals
        return any_of(all_of([call("le", low, x), call("le", x, high)]) for low, high in spans)


class LinearComparison(Primitive):
    """The sum of coefficients[i] * terms[i] is le, eq or ne the constant."""

    __slots__ = ("coefficients", "constant", "operator", "terms")

    def __init__(
        self, terms: Sequence[Term], coefficients: Sequence[int], operator: str, constant: int
    ) -> None:
        self.terms = terms
        self.coefficients = coefficients
        self.operator = operator
        self.constant = constant
        self.scope = tuple([term if isinstance(term, int) else term[0] for term in terms])

    def holds(self, values: Values) -> bool:
        taken = [values[t] if isinstance(t, int) else t.holds(values) for t in self.terms]
        total = sum(map(mul, self.coefficients, taken))
        return bool(RELATIONS[self.operator](total, self.constant))

    @property
    def expression(self) -> Expr:
        terms = [Var(term) if isinstance(term, int) else term.expression for term in self.terms]
        products = [call("mul", *pair) for pair in zip(self.coefficients, terms, strict=True)]
        return call(self.operator, total(products) if products else 0, self.constant)


class ListedEquation(LinearComparison):
    """An equation whose solutions are worth listing, so that holes in domains pass through it."""

    __slots__ = ()


class Reified(Constraint):
    """If the literal is true, the constraint holds. Unless `is_half`, the converse holds too."""

    __slots__ = ("constraint", "is_half", "scope", "truth")

    def __init__(self, constraint: Constraint, truth: Literal, is_half: bool = False) -> None:
        self.constraint = constraint
        self.truth = truth
        self.is_half = is_half
        self.scope = (*constraint.scope, truth[0])

    def holds(self, values: Values) -> bool:
        if self.truth.holds(values):
            return self.constraint.holds(values)
        return self.is_half or not self.constraint.holds(values)
