"""Mistakes in a model. Each is an InputError, and also what python-constraint raises for it."""

from cspfolio.portfolio.choices import UnknownVariable as UnknownVariable
from cspfolio.support.errors import InputError


class NotPicklable(InputError, AssertionError):
    """A function cannot be sent to the processes of the library's ParallelSolver."""


class UnknownConstraint(InputError, KeyError):
    def __str__(self) -> str:
        return f"there is no constraint named {self.args[0]!r}"


class InvalidString(InputError, SyntaxError):
    def __str__(self) -> str:
        return str(self.args[0])
