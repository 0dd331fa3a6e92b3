"""Comparisons of one variable with one value."""

from enum import IntEnum
from typing import NamedTuple, TypeAlias


class Relation(IntEnum):
    EQ = 0
    NE = 1
    LE = 2
    GT = 3


_OPPOSITE = (Relation.NE, Relation.EQ, Relation.GT, Relation.LE)


class Literal(NamedTuple):
    """A comparison of a variable with a value, which need not be in its domain."""

    variable: int
    relation: Relation
    value: int

    def __invert__(self) -> "Literal":
        return Literal(self.variable, _OPPOSITE[self.relation], self.value)


Term: TypeAlias = int | Literal
"""In a sum: a variable, or a literal that counts 1 when true and 0 when false."""
