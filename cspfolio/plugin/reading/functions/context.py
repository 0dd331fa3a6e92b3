"""What all parts of one reading share: its expressions, and its budget."""

from collections.abc import Hashable, Sequence
from contextvars import ContextVar
from typing import Any

from cspfolio.support.deadline import checkpoint


class Unreadable(Exception):
    """The function does something that is not understood exactly, or it takes too long to read."""

    place: tuple[str, int] | None = None
    """The name of the innermost function, and the line in its file."""


class TooLong(Unreadable):
    """The budget is spent. A larger one might do."""


class Raises(Unreadable):
    """An operation raises, on all the values that it was tried on."""


class Unforeseen(Unreadable):
    """The reader's own code has raised."""


class Context:
    def __init__(self, sizes: Sequence[int], steps: float) -> None:
        self.sizes = list(sizes)
        """Of each variable's domain."""
        self.steps_left = steps
        self.nodes: dict[Hashable, Any] = {}
        """Every expression so far, by what it is made of."""
        self.derived: dict[int, Any] = {}
        """Further variables, each with the expression that gives the position of its value."""


CONTEXT: ContextVar[Context] = ContextVar("reading")
current = CONTEXT.get


def spend(steps: float) -> None:
    """A step is about the work of one instruction."""
    checkpoint()
    context = current()
    context.steps_left -= steps
    if context.steps_left < 0:
        raise TooLong("it takes too long to read")
