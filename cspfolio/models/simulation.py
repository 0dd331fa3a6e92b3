"""When a worker's schedule would finish, given how long each solver needs alone."""

from typing import NamedTuple

import numpy as np

from cspfolio.models.timings import NEVER, Ending, Timings
from cspfolio.support.arrays import Bools, Floats, Longs

_LEAST_SETUP = 0.01


class Workload(NamedTuple):
    """A row for each solver, and a column for each instance."""

    setup: Floats
    search: Floats
    takes_turns: Bools
    startup: Floats
    """For each solver: loading that a worker does once, for all the solvers that need it."""

    def of(self, solvers: Longs) -> "Workload":
        return Workload._make(part[solvers] for part in self)

    def after(self, searched: Floats) -> "Workload":
        """What is left once each solver has searched that long. It may be less than nothing."""
        started = searched > 0
        return self._replace(
            setup=self.setup * ~started[:, None],
            search=self.search - searched[:, None],
            startup=np.maximum(self.startup - self.startup[started].max(initial=0), 0),
        )


class TurnLengths(NamedTuple):
    """A Schedule as numbers: the seconds of each solver's turns, zero where it has none."""

    opening: Floats
    cycle: Floats


def workload_of(timings: Timings, times: Floats, startup: Floats) -> Workload:
    setup = timings["setup"]
    search = np.maximum(times - setup, 1e-9)
    return Workload(setup.T, search.T, (timings["ending"] != Ending.DROPPED).T, startup)


def finish_times(schedule: TurnLengths, workload: Workload) -> Floats:
    """The time of each instance's first answer. A stack of schedules gives a row for each.

    It is the scheduler's rule in closed form, with turns of no length: the openings are spent side
    by side, and then the time is shared in proportion to the cycle. A solver starts only once it
    has been granted its set-up.
    """
    opening, cycle = (np.moveaxis(turns, -1, 0)[..., None] for turns in schedule)
    needed = workload.setup + workload.search
    least = np.maximum(workload.setup, _LEAST_SETUP)
    most = np.where(workload.takes_turns, NEVER, workload.setup)
    running = [s for s in range(len(needed)) if opening[s].any() or cycle[s].any()]
    finish: Floats = np.array(NEVER)
    for winner in running:
        rounds = np.maximum(needed[winner] - opening[winner], 0) / np.maximum(cycle[winner], 1e-9)
        clock = np.where((rounds > 0) & (cycle[winner] == 0), NEVER, needed[winner])
        loading = workload.startup[winner]
        for s in running:
            if s != winner:
                early = np.minimum(opening[s], needed[winner])
                granted = np.where(rounds > 0, opening[s] + cycle[s] * rounds, early)
                started = granted > least[s]
                clock += started * np.minimum(granted, most[s])
                if workload.startup[s] > workload.startup[winner]:
                    loading = np.maximum(loading, started * workload.startup[s])
        finish = np.minimum(finish, clock + loading)
    return finish
