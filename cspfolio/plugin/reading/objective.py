"""A Problem's objective and soft constraints, as rules."""

from dataclasses import dataclass, field
from numbers import Real
from typing import Any, NamedTuple

from cspfolio.plugin.reading.rules import Rule
from cspfolio.support.errors import InputError


class SeveralObjectives(InputError):
    """The objective has returned a tuple, of this length, where a number was expected."""

    def __str__(self) -> str:
        return "the objective returns a tuple for some solutions, and a number for others"


class SoftRules(NamedTuple):
    """One soft constraint. It costs its weight, once, unless all of its rules hold."""

    rules: list[Rule]
    weight: Any


@dataclass
class StatedObjective:
    """A function's value, made worse by the weight of each broken soft constraint.

    The cost, which is minimised, is the function's value, negated if it is maximised, plus those
    weights.
    """

    function: Rule | None = None
    """Its `test` returns the value. A string is an Expression. None stands for the value 0."""
    maximize: bool = False
    soft: list[SoftRules] = field(default_factory=list)
    soft_priority: int = -1
    """If the function returns a tuple: the index of the value that the weights make worse."""

    def value_of(self, cost: Any) -> Any:
        # Subtraction, unlike negation, never gives -0.0.
        return 0 - cost if self.maximize else cost


def is_number(value: Any) -> bool:
    """It can be ordered and added to. NaN cannot."""
    is_real = isinstance(value, Real) or type(value).__name__ in ("Decimal", "bool")
    return is_real and bool(value == value)
