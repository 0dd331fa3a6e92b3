"""Run `auto`'s own scheduler on stored runs, in place of workers and the clock."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.adapters.setup_cost import ModelSize
from cspfolio.features.probes import PROBE_SECONDS, Probe
from cspfolio.models.plan import Plan
from cspfolio.models.policy import Policy
from cspfolio.models.selection import policy_for
from cspfolio.models.timings import NEVER, Ending, observed
from cspfolio.portfolio.fixed_plans import BRIEF
from cspfolio.portfolio.scheduler import Scheduler, Stage
from cspfolio.portfolio.staging import Estimate, Staging, brief_plan
from cspfolio.support.arrays import Floats
from cspfolio.training.table import RunTable
from cspfolio.workers.messages import Job, Notice, Report, State, Turn

PLANNING_SECONDS = 0.05
"""What loading the model and making a plan take, about."""


def replayed(policy: Policy, table: RunTable, workers: int = 1) -> Floats:
    """When each instance would be decided. A run that was stopped counts as never finishing."""
    times = np.full(len(table.X), NEVER)
    fixed_plans: dict[tuple[str, ...], Plan] = {}
    for row in np.flatnonzero(observed(table.y).min(axis=1) < NEVER).tolist():
        usable = policy if table.is_foreign else policy_for(policy, table.features_of(row))
        selector, estimate = usable.selector, _estimator(table, row)
        runs = dict(zip(table.solvers, table.y[row].tolist(), strict=True))
        profile = table.profiles[row]
        clock = profile.features_seconds
        if not table.is_foreign:
            tries = {spec: seconds for spec, seconds in BRIEF[Goal.ONE].items() if spec in runs}
            brief = StoredWorkers(runs)
            stage = Staging(Job(""), estimate).stage(brief_plan(tries, estimate))
            if brief.run(stage, NEVER) < NEVER:
                times[row] = profile.lowering_seconds + brief.now
                continue
            clock += profile.lowering_seconds + brief.now + PLANNING_SECONDS
        if not selector.can_plan:
            continue
        plan = fixed_plans.get(selector.solvers) or selector.plan(table.X[row], workers)
        if selector.is_fixed:
            fixed_plans[selector.solvers] = plan
        stage = Staging(Job(""), estimate).stage(plan, partial(usable.revised, table.X[row]))
        startup = dict(zip(selector.solvers, selector.startup.tolist(), strict=True))
        stored = StoredWorkers(runs, table.probes[row], startup)
        times[row] = min(clock + stored.run(stage, selector.horizon), NEVER)
    return times


def _estimator(table: RunTable, row: int) -> Callable[[str], Estimate]:
    """Runs that were stored without flat features get no estimates."""
    features = table.features_of(row)
    if table.is_foreign or math.isnan(features.get("flat_literals", math.nan)):
        return lambda _: Estimate(0)
    size = ModelSize.of(features)
    return lambda spec: Estimate(parse_spec(spec).adapter.setup_cost.seconds(size))


class StoredWorkers:
    """Workers whose solvers take the stored times. Those have no outlook for the scheduler.

    `runs` has each solver's seconds, set-up and Ending. `startup` has the seconds of loading that
    a worker does once, for all the solvers that need it.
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
        self._loaded: dict[int, float] = {}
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
        self._loaded[job.worker] = max(loaded, self._startup.get(job.spec, 0))
        spent = before + turn.seconds
        state = State.RUNNING if spent >= setup else State.SETTING_UP
        if ending in (Ending.SOLVED, Ending.DROPPED) and spent >= seconds:
            spent, state = seconds, State.SOLVED if ending == Ending.SOLVED else State.GAVE_UP
        self.spent[job], searched = spent, max(spent - setup, 0)
        probe = self._probes.get(job.spec, ()) if searched >= PROBE_SECONDS else ()
        report = Report(
            job, state, setup=min(spent, setup), searched=searched, ends_turn=True, probe=probe
        )
        took = self._loaded[job.worker] - loaded + spent - before
        self._due[job.worker] = self.now + took, report

    def send(self, worker: int, notice: Notice) -> None:
        """No stored answer is wrong, so no job is dismissed."""

    def poll(self) -> Report:
        self.now, report = self._due.pop(min(self._due, key=lambda worker: self._due[worker][0]))
        return report
