"""Comparisons of one variable with one value."""

import operator
from enum import IntEnum
from typing import NamedTuple, TypeAlias

from cspfolio.problem.expressions.tree import Call, Var, call
from cspfolio.problem.instance import Values


class Relation(IntEnum):
    EQ = 0
    NE = 1
    LE = 2
    GT = 3


_OPPOSITE = (Relation.NE, Relation.EQ, Relation.GT, Relation.LE)
_TESTS = (operator.eq, operator.ne, operator.le, operator.gt)


class Literal(NamedTuple):
    """A comparison of a variable with a value, which need not be in its domain."""

    variable: int
    relation: Relation
    value: int

    def __invert__(self) -> "Literal":
        return Literal(self.variable, _OPPOSITE[self.relation], self.value)

    def holds(self, values: Values) -> bool:
        x, relation, value = self
        return bool(_TESTS[relation](values[x], value))

    @property
    def expression(self) -> Call:
        if self.relation == Relation.GT:
            return call("lt", self.value, Var(self.variable))
        return call(("eq", "ne", "le")[self.relation], Var(self.variable), self.value)


Term: TypeAlias = int | Literal
"""In a sum: a variable, or a literal that counts 1 when true and 0 when false."""
