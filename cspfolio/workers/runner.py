"""Run one solver in this process, in slices that fit the clock."""

import time

from cspfolio.adapters import Goal, Progress, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.features.probes import PROBE_SECONDS, Probe, probe_of
from cspfolio.flat.model import FlatModel
from cspfolio.network.network import Costs, Network
from cspfolio.workers.warmup import warm_up

_SLICE_SECONDS = 0.02
_MOST_STEPS = 1 << 24


class Runner:
    """Creating one compiles the solver if need be, and raises Unsupported if it declines.

    `form` is the one that the solver's adapter declares. Close the runner when it is done with.
    """

    def __init__(
        self,
        spec: str,
        form: Network | FlatModel,
        seed: int = 0,
        goal: Goal = Goal.ONE,
        threads: int = 1,
        costs: Costs | None = None,
    ) -> None:
        parsed = parse_spec(spec)
        task = Task(parsed.settings, seed, goal, threads, costs)
        warm_up(parsed.adapter, form, task)
        began = time.perf_counter()
        self.search = parsed.adapter.start(form, task)
        self.seconds = time.perf_counter() - began
        """The solver's own time so far: its preparation and its slices."""
        self.finished = False
        self.probe: Probe = ()
        """Taken once the slices have used PROBE_SECONDS of CPU time."""
        self._goal, self._steps, self._cpu_seconds = goal, 1, 0.0

    def slice(self) -> Progress:
        began, cpu_before = time.perf_counter(), time.thread_time()
        progress = self.search.advance(self._steps)
        took = time.perf_counter() - began
        self.seconds += took
        self._cpu_seconds += time.thread_time() - cpu_before
        if not self.probe and self._cpu_seconds >= PROBE_SECONDS:
            self.probe = probe_of(self.search.stats(), self._cpu_seconds)
        found = progress.solutions is not None and len(progress.solutions) > 0
        # Steps differ in cost, so grow with care and shrink at once.
        growth = min(3.0, _SLICE_SECONDS / max(took, 1e-9))
        if progress.exhausted or (found and self._goal is Goal.BEST):
            # It may have stopped there, with most of its steps unused.
            growth = min(growth, 1.0)
        self._steps = max(1, min(round(self._steps * growth), _MOST_STEPS))
        self.finished = progress.exhausted or progress.gave_up or (found and self._goal is Goal.ONE)
        return progress

    def run(self, seconds: float) -> Progress:
        """Go on until the search ends or its own time reaches `seconds`; return the last slice."""
        progress = self.slice()
        while not self.finished and self.seconds < seconds:
            progress = self.slice()
        return progress

    def close(self) -> None:
        self.search.close()
