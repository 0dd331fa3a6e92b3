"""What the driver needs of a problem and of a search. Importing this does not import numpy."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

from cspfolio.portfolio.result import Assignment, Result, Status, Value

if TYPE_CHECKING:
    from cspfolio.support.arrays import Ints, Longs

Positions: TypeAlias = tuple[int, ...]
"""A solution: for each of the user's variables, the position of its value in its domain."""
Batch: TypeAlias = "list[Positions] | Ints | Longs"


class Meaning(Protocol):
    """What a solution means in the user's terms. Only Goal.BEST asks for costs."""

    def assignment(self, solution: Sequence[int], /) -> Assignment: ...

    def cost(self, solution: Sequence[int], /) -> Any:
        """A number. Less is better."""

    def value_of(self, cost: Any, /) -> Value: ...

    def shown(self, value: Any, /) -> Value:
        """A value or a bound as the user gets it, if solvers see several objectives as one."""


class Participant(ABC):
    """A search that the driver runs in turns: the solvers together, or one in plain Python."""

    work: float = 0
    """How much it has searched, in a unit of its own."""
    stride: float = 1
    """The work of a turn of some milliseconds."""
    exhausted: bool = False
    """It has yielded every solution. For Goal.BEST: none beats the best it yielded or was told."""
    gave_up: bool = False
    """It cannot go on, and has no such proof."""
    counted: int = 0
    """For Goal.COUNT: at least this many solutions exist, whoever yielded them, if anyone did."""

    @abstractmethod
    def batches(self, until: float, /) -> Iterator[Batch]:
        """Search until `work` reaches a figure, and yield new solutions, already checked.

        For Goal.BEST, an empty batch says that the bound has moved.
        It calls `checkpoint`, and so raises OutOfTime at the deadline.
        """

    @abstractmethod
    def result(self) -> Result:
        """A new Result with its counters and bound, and the status and reason if it gave up."""

    def tell(self, solution: Positions, /) -> None:  # noqa: B027 (optional)
        """For Goal.BEST, before a turn: the best solution so far, which another one found."""

    def best(self) -> Positions | None:
        """For Goal.BEST, after `close`: a checked solution that it may not have yielded yet."""
        return None

    def close(self) -> None:  # noqa: B027 (optional)
        """End the processes that it started."""


class Given(Participant):
    """A hint that is a solution."""

    def __init__(self, solution: Positions) -> None:
        self._solution = solution

    def batches(self, until: float, /) -> Iterator[Batch]:
        yield [self._solution]

    def result(self) -> Result:
        return Result(Status.UNKNOWN, solver="hint")
