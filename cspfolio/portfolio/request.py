"""What a caller asks of one run. Importing this module does not import numpy."""

import time
from numbers import Real
from typing import NamedTuple

from cspfolio.portfolio.choices import Choices
from cspfolio.portfolio.options import Options
from cspfolio.portfolio.timeline import Timeline
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import deadline_after
from cspfolio.support.errors import InputError


class Request(NamedTuple):
    options: Options
    deadline: float
    timeline: Timeline
    goal: Goal = Goal.ONE
    limit: int | None = None
    """For Goal.ALL: the most solutions that are wanted."""
    is_lazy: bool = False
    """The caller's code runs between solutions, and may change what a function reads."""
    hint: Choices | None = None
    gap: float | None = None
    """For Goal.BEST: stop once the bound is within this part of the best value."""

    @staticmethod
    def begin(options: Options, goal: Goal = Goal.ONE, limit: int | None = None) -> "Request":
        """The time limit starts now. A cluster is checked even if the run will not need it."""
        deadline, timeline = deadline_after(options.time_limit), Timeline(options.verbose)
        if options.scheduler is not None:
            from cspfolio.workers.cluster.members import check_cluster

            check_cluster(options.scheduler)
        return Request(options, deadline, timeline, goal, limit)

    @property
    def must_finish(self) -> bool:
        """Nothing short of the whole search will do."""
        return self.goal in (Goal.ALL, Goal.COUNT) and self.limit is None and not self.is_lazy

    def guided(self, hint: Choices | None, gap: float | None) -> "Request":
        if gap is not None and not (isinstance(gap, Real) and float(gap) >= 0):
            raise InputError(f"gap must be a number from 0 up, such as 0.01, not {gap!r}")
        return self._replace(hint=hint, gap=gap)

    def aiming_at(self, goal: Goal) -> "Request":
        return self._replace(goal=goal)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
