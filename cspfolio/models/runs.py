"""What a run store holds."""

from enum import StrEnum
from typing import NamedTuple

from cspfolio.features.probes import Probe

FOREIGN = 0
"""The version of features and solvers that are not cspfolio's, as in an ASlib scenario."""
HISTORY = "history"
"""The family, and the machine, of the solves that `auto` has recorded."""


class Outcome(StrEnum):
    SAT = "sat"
    UNSAT = "unsat"
    OPTIMUM = "optimum"
    DECIDED = "decided"
    """An imported run, whose answer is not known."""
    TIMEOUT = "timeout"
    OUTRUN = "outrun"
    """Stopped before its limit, since another solver had finished or had the rest of the time."""
    GAVE_UP = "gave up"
    DECLINED = "declined"
    MEMOUT = "memout"
    CRASH = "crash"
    WRONG = "wrong"
    """Its solution failed the check."""

    @property
    def decides(self) -> bool:
        return self in (Outcome.SAT, Outcome.UNSAT, Outcome.OPTIMUM, Outcome.DECIDED)

    @property
    def is_censored(self) -> bool:
        return self in (Outcome.TIMEOUT, Outcome.OUTRUN)


class Profile(NamedTuple):
    """An instance, as far as learning needs it."""

    key: str
    name: str
    family: str
    features: dict[str, float | None]
    features_version: int
    features_seconds: float
    fold: int | None = None
    """Its place in a cross-validation that came with it."""
    objective: str | None = None
    """Either minimize or maximize, if it has one."""
    lowering_seconds: float = 0.0
    """The time spent on building its Network, even if that failed."""


class Run(NamedTuple):
    instance: str
    solver: str
    version: int
    seed: int
    outcome: Outcome
    seconds: float
    setup: float
    time_limit: float
    machine: str
    detail: str = ""
    costs: tuple[tuple[float, int], ...] = ()
    """The time and cost of each better solution. A maximised value's cost is its negation."""
    bound: int | None = None
    """The solver proved that no solution costs less."""
    probe: Probe = ()
    """Empty if the run ended before it was taken."""
