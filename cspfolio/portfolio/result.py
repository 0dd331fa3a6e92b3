"""What a run returns. Importing this module does not import numpy."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from cspfolio.portfolio.timeline import summary

Assignment = dict[Hashable, Any]
Value = int | float | tuple[Any, ...]
"""Of an objective. A lexicographic one has a tuple."""

INTERRUPTED = "the run was interrupted"
STOPPED = "on_solution stopped the run"
GAP_REACHED = "the gap was reached"
TIME_LIMIT_REACHED = "the time limit was reached"


class Status(StrEnum):
    OPTIMUM = "OPTIMUM"
    SAT = "SAT"
    UNSAT = "UNSAT"
    UNKNOWN = "UNKNOWN"
    UNSUPPORTED = "UNSUPPORTED"


@dataclass
class Result:
    status: Status
    assignment: Assignment | None = None
    solver: str | None = None
    """The full SPEC that answered."""
    seconds: float = 0.0
    """Search alone: no loading, lowering, features, start-up or compiling."""
    stats: dict[str, Any] = field(default_factory=dict)
    reason: str | None = None
    """Why the status is UNKNOWN or UNSUPPORTED, or why a solution is not proved best."""
    failures: list[str] = field(default_factory=list)
    """A line for each solver that crashed or ran out of memory."""
    best: Assignment | None = None
    """When undecided: the assignment with the fewest conflicts, if local search ran."""
    objective: Value | None = None
    """When optimising: the value of `assignment`."""
    bound: Value | None = None
    """When optimising: it is proved that no solution has a better value than this."""
    times: dict[str, float] = field(default_factory=dict, compare=False)
    """The seconds of each phase, and of each solver's set-up and search. The names may change."""


class Undecided(Exception):
    """A run ended with neither a full answer nor a proof. It carries what was found so far."""

    def __init__(
        self,
        result: Result,
        solutions: Sequence[Assignment] = (),
        count: int = 0,
        broken: Sequence[Any] = (),
    ) -> None:
        super().__init__(result)
        self.result = result
        self.solutions = list(solutions)
        self.count = max(count, len(self.solutions))
        """There are at least this many solutions."""
        self.broken = list(broken)
        """The constraints that `best` breaks."""

    @property
    def best(self) -> Assignment | None:
        return self.result.best

    def __str__(self) -> str:
        found = f", after {self.count:,} solutions" if self.count else ""
        times = "" if self.count else summary(self.result.times)
        return f"{self.result.reason or 'undecided'}{found}{times and f' (time: {times})'}"

    def __reduce__(self) -> tuple[Any, ...]:
        """The user's functions in `broken` may not pickle, so a copy does without them."""
        return type(self), (self.result, self.solutions, self.count)
