"""Run `auto`'s own scheduler on stored runs, in place of workers and the clock."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.adapters.setup_cost import ModelSize
from cspfolio.features.probes import PROBE_SECONDS, Probe
from cspfolio.models.experience import Experience
from cspfolio.models.plan import Plan
from cspfolio.models.policy import Policy
from cspfolio.models.selection import policy_for
from cspfolio.models.timings import NEVER, Ending, observed
from cspfolio.portfolio.fixed_plans import BRIEF
from cspfolio.portfolio.planner import brief_tries, may_stay_here
from cspfolio.portfolio.scheduler import Scheduler, Stage
from cspfolio.portfolio.staging import Estimate, Replan, Staging, brief_plan
from cspfolio.support.arrays import Floats
from cspfolio.training.table import RunTable
from cspfolio.workers.messages import THIS_PROCESS, Compiling, Job, Notice, Report, State, Turn

# As `python -m benchmarks.overheads --start-ups` measures them.
LOADING_SECONDS = 0.05
"""For the solvers of one process."""
WORKER_SECONDS = 0.14
_PLANNING_SECONDS = 0.05


def replayed(policy: Policy, table: RunTable, workers: int = 1, limit: float = NEVER) -> Floats:
    """When each instance would be decided. A run that was stopped counts as never finishing."""
    times, replay = np.full(len(table.X), NEVER), Replay(policy, table, workers, limit)
    for row in np.flatnonzero(observed(table.y).min(axis=1) < NEVER).tolist():
        times[row] = replay.solve(row).seconds
    return times


class Replayed(NamedTuple):
    seconds: float
    latest: dict[Job, Report]
    """All that a real run would have seen of its solvers."""


class Replay:
    """A first plan depends on nothing but the policy and the instance, so it is made once.

    `limit` is the user's, if it is shorter than that of the policy's training runs.
    """

    def __init__(
        self, policy: Policy, table: RunTable, workers: int = 1, limit: float = NEVER
    ) -> None:
        self._policy, self._table, self._workers = policy, table, workers
        self._limit = min(limit, policy.selector.horizon)
        self._plans: dict[tuple[str, ...] | int, Plan] = {}

    def solve(self, row: int, experience: Experience | None = None) -> Replayed:
        table, policy, profile = self._table, self._policy, self._table.profiles[row]
        usable = policy if table.is_foreign else policy_for(policy, table.features_of(row))
        selector, estimate = usable.selector, self._estimator(row)
        runs = dict(zip(table.solvers, table.y[row].tolist(), strict=True))
        startup = {} if table.is_foreign else dict.fromkeys(runs, WORKER_SECONDS + LOADING_SECONDS)
        stored = StoredWorkers(runs, table.probes[row], startup)
        template = Job("", compiles=Compiling.NONE)
        if not table.is_foreign:
            stored.now += profile.lowering_seconds + LOADING_SECONDS
            tries = {spec: seconds for spec, seconds in BRIEF[Goal.ONE].items() if spec in runs}
            if experience and experience.solves:
                tries = brief_tries(experience, Goal.ONE, tries, selector.solvers.__contains__)
            here = Staging(template, estimate, lambda: [THIS_PROCESS])
            if stored.run(here.stage(brief_plan(tries, estimate)), NEVER) < NEVER:
                # Only a history needs the features of an instance that a brief try decides.
                recording = 0 if experience is None else profile.features_seconds
                return Replayed(stored.now + recording, stored.latest)
            stored.now += _PLANNING_SECONDS
        stored.now += profile.features_seconds
        if not selector.can_plan:
            return Replayed(NEVER, stored.latest)
        key = selector.solvers if selector.is_fixed else row
        if key not in self._plans:
            self._plans[key] = selector.plan(table.X[row], self._workers, horizon=self._limit)
        plan = self._plans[key]
        replan: Replan = partial(usable.revised, table.X[row])
        if experience and experience.solves:
            replan = experience.revising(plan, replan, selector.solvers)
            plan = experience.plan(plan, selector.solvers)
        seconds = stored.run(Staging(template, estimate).stage(plan, replan), self._limit)
        return Replayed(seconds, stored.latest)

    def _estimator(self, row: int) -> Callable[[str], Estimate]:
        """Runs that were stored without flat features get no estimates."""
        features = self._table.features_of(row)
        if self._table.is_foreign or math.isnan(features.get("flat_literals", math.nan)):
            return lambda _: Estimate(0)
        size = ModelSize.of(features)

        def estimate(spec: str) -> Estimate:
            seconds = parse_spec(spec).adapter.setup_cost.seconds(size)
            stays_here = self._workers == 1 and may_stay_here(spec, Goal.ONE, seconds)
            return Estimate(seconds, stays_here=stays_here)

        return estimate


class StoredWorkers:
    """Workers whose solvers take the stored times. Those have no outlook for the scheduler.

    `runs` has each solver's seconds, set-up and Ending. `startup` has the seconds of loading that
    a worker process does once, for all the solvers that need it.
    """

    def __init__(
        self,
        runs: Mapping[str, Sequence[float]],
        probes: Mapping[str, Probe] | None = None,
        startup: Mapping[str, float] | None = None,
    ) -> None:
        self._runs, self._probes, self._startup = runs, probes or {}, startup or {}
        self.now = 0.0
        self.spent: dict[Job, float] = {}
        self.latest: dict[Job, Report] = {}
        self._loaded: dict[int, float] = {THIS_PROCESS: math.inf}
        self._due: dict[int, tuple[float, Report]] = {}

    def run(self, stage: Stage, horizon: float) -> float:
        """The time of the first answer, or NEVER if that is past the horizon."""
        for report in Scheduler(stage, self, lambda: horizon - self.now).reports():
            if report is not None and report.state.answers:
                return self.now
            if self.now > horizon:
                break
        return NEVER

    def give(self, turn: Turn) -> None:
        job = turn.job
        seconds, setup, ending = self._runs[job.spec]
        loaded, before = self._loaded.get(job.worker, 0), self.spent.get(job, 0)
        loading = max(self._startup.get(job.spec, 0) - loaded, 0)
        self._loaded[job.worker] = loaded + loading
        spent = before + turn.seconds
        state = State.RUNNING if spent >= setup else State.SETTING_UP
        if ending in (Ending.SOLVED, Ending.DROPPED) and spent >= seconds:
            spent, state = seconds, State.SOLVED if ending == Ending.SOLVED else State.GAVE_UP
        self.spent[job], searched = spent, max(spent - setup, 0)
        probe = self._probes.get(job.spec, ()) if searched >= PROBE_SECONDS else ()
        report = Report(
            job, state, setup=min(spent, setup), searched=searched, ends_turn=True, probe=probe
        )
        self._due[job.worker] = self.now + loading + spent - before, report

    def send(self, worker: int, notice: Notice) -> None:
        """No stored answer is wrong, so no job is dismissed."""

    def poll(self) -> Report:
        self.now, report = self._due.pop(min(self._due, key=lambda worker: self._due[worker][0]))
        self.latest[report.job] = report
        return report
