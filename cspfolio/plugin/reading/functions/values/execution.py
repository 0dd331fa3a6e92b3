"""How far the execution of a function has come: its open calls, and the tests that hold there."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Protocol

from cspfolio.plugin.reading.functions.context import CONTEXT, Context, Raises, Unreadable
from cspfolio.plugin.reading.functions.expressions.conditions import negation
from cspfolio.plugin.reading.functions.expressions.nodes import Node
from cspfolio.plugin.reading.functions.expressions.paths import Path
from cspfolio.support.errors import OutOfTime


class OpenCall(Protocol):
    first_mutable: int
    """The serial number of the first mutable value that it made."""
    returns: list[tuple[Node, Any]]
    """The results so far. The first whose condition holds counts."""

    @property
    def path(self) -> Path: ...


class Execution:
    def __init__(self, execute: Callable[..., Any]) -> None:
        self.execute = execute
        """Runs a Python function on a list of arguments and a dict of keywords."""
        self.calls: list[OpenCall] = []
        self.hazards: dict[Node, None] = {}
        """Conditions. Unless one of them holds, the function does not raise."""
        self.mutables = 0
        """How many have been made."""
        self.reads: list[Any] = []
        """The mutable values that have been read, in order."""

    def facts(self) -> list[Node]:
        """Conditions that hold wherever Python would reach the instruction in hand."""
        facts = [condition for call in self.calls for condition in call.path.conditions]
        return facts + [negation(test) for call in self.calls for test, _ in call.returns]


_EXECUTION: ContextVar[Execution] = ContextVar("execution")
execution = _EXECUTION.get


@contextmanager
def within(context: Context, running: Execution) -> Iterator[None]:
    tokens = CONTEXT.set(context), _EXECUTION.set(running)
    try:
        yield
    finally:
        CONTEXT.reset(tokens[0])
        _EXECUTION.reset(tokens[1])


def run(function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
    """Let Python do an operation on constants. The caller knows that it has no side effect."""
    try:
        return constant_value(function(*arguments, **keywords))
    except (Unreadable, OutOfTime):
        raise
    except Exception as error:
        raise Raises(f"it raises {type(error).__name__}") from None


def constant_value(value: Any) -> Any:
    if hasattr(type(value), "__next__"):
        raise Unreadable("to read an iterator would use it up")
    return value
