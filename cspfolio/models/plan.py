"""What runs where and for how long, and what a run has shown so far."""

from typing import NamedTuple

from cspfolio.features.probes import Probe


class Turn(NamedTuple):
    spec: str
    seconds: float


class Schedule(NamedTuple):
    """For one worker. After the opening, the solvers share its time as the cycle's turns do."""

    cycle: tuple[Turn, ...]
    opening: tuple[Turn, ...] = ()

    @property
    def specs(self) -> list[str]:
        return list(dict.fromkeys(turn.spec for turn in (*self.opening, *self.cycle)))

    @property
    def shares(self) -> dict[str, float]:
        total = sum(turn.seconds for turn in self.cycle)
        return {turn.spec: turn.seconds / total for turn in self.cycle}


Plan = tuple[Schedule, ...]


class Evidence(NamedTuple):
    probes: dict[str, Probe]
    """Of the solvers that have searched long enough to have one."""
    searched: list[dict[str, float]]
    """For each worker: its solvers' seconds of search, without their set-up."""
    ended: set[str]
    """The solvers that declined, gave up or crashed."""
    spent: float
    """The seconds that a worker has run, on average."""
    seconds_left: float
    has_solution: bool = False
    is_new: bool = True
    """A probe has been taken, or a solver has ended, since the plan was made."""


def shares_of(plan: Plan) -> dict[str, float]:
    """Each solver's part of all the workers' time."""
    shares: dict[str, float] = {}
    for schedule in plan:
        for spec, share in schedule.shares.items():
            shares[spec] = shares.get(spec, 0) + share / len(plan)
    return shares
