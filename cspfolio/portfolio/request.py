"""What a caller asks of one run. Importing this module does not import numpy."""

import time
from typing import NamedTuple

from cspfolio.portfolio.options import Options
from cspfolio.portfolio.timeline import Timeline
from cspfolio.solvers.search import Goal
from cspfolio.support.deadline import deadline_after


class Request(NamedTuple):
    options: Options
    deadline: float
    timeline: Timeline
    goal: Goal = Goal.ONE
    limit: int | None = None
    """For Goal.ALL: the most solutions that are wanted."""
    is_lazy: bool = False
    """The caller's code runs between solutions, and may change what a function reads."""

    @staticmethod
    def begin(
        options: Options, goal: Goal = Goal.ONE, limit: int | None = None, is_lazy: bool = False
    ) -> "Request":
        """The time limit starts now."""
        deadline, timeline = deadline_after(options.time_limit), Timeline(options.verbose)
        return Request(options, deadline, timeline, goal, limit, is_lazy)

    @property
    def must_finish(self) -> bool:
        """Nothing short of the whole search will do."""
        return self.goal in (Goal.ALL, Goal.COUNT) and self.limit is None and not self.is_lazy

    def aiming_at(self, goal: Goal) -> "Request":
        return self._replace(goal=goal)

    def seconds_left(self) -> float:
        return self.deadline - time.monotonic()
