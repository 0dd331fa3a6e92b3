"""From a plan to the scheduler's stage, for a real run and for a replayed one alike."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import NamedTuple

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.models.plan import Evidence, Plan, Schedule, Turn
from cspfolio.portfolio.scheduler import Entry, Stage
from cspfolio.portfolio.widening import divides, replicable, resized
from cspfolio.workers.messages import THIS_PROCESS, WAS_LOST, Compiling, Job, Report

_FIRST_REVISION_SECONDS = 0.6
_REVISION_GROWTH = 2.5
_WHOLE_LEARNERS = 2

Replan = Callable[[Plan, Evidence], Plan]


class Estimate(NamedTuple):
    """Of what a solver needs before it can search."""

    seconds: float
    is_cold: bool = False
    """It must compile kernels."""
    stays_here: bool = False
    """In place of the first worker, it runs in the calling process, as in its brief try."""


class Staging:
    """`template` has what all the jobs share, and whether any may divide.

    `members` gives the numbers of the workers, which may change during the run. By default, a plan
    gets one for each of its schedules.
    """

    def __init__(
        self,
        template: Job,
        estimate: Callable[[str], Estimate],
        members: Callable[[], Sequence[int]] | None = None,
    ) -> None:
        self._template, self._estimate, self._members = template, estimate, members
        self._jobs: dict[tuple[str, int], Job] = {}
        self._copies: Counter[str] = Counter()
        self._most_workers = 0

    def stage(self, plan: Plan, replan: Replan | None = None) -> Stage:
        """The plan is revised at a first solution, and at growing intervals of time."""
        due, known, has_solution = _FIRST_REVISION_SECONDS, 0, False
        workers = self._members() if self._members else range(len(plan))

        def revise(latest: Mapping[Job, Report], seconds_left: float) -> list[Entry] | None:
            nonlocal plan, workers, due, known, has_solution
            old, old_workers = plan, workers
            workers = self._members() if self._members else workers
            spent = sum(report.seconds for report in latest.values()) / len(workers)
            had_solution, has_solution = has_solution, any(r.found for r in latest.values())
            if replan is not None and (spent >= due or had_solution != has_solution):
                due = _REVISION_GROWTH * spent
                evidence = _evidence(latest, workers, len(plan), spent, seconds_left)
                known, before = len(evidence.probes) + len(evidence.ended), known
                evidence = evidence._replace(has_solution=has_solution, is_new=known > before)
                plan = replan(plan, evidence)
            if plan is old and workers == old_workers:
                return None
            # Each new worker would otherwise start again the solver that killed the one before.
            fatal = {spec for spec, n in _crashes(latest).items() if n > self._most_workers + 1}
            return [entry for entry in self._entries(plan, workers) if entry.job.spec not in fatal]

        return Stage(self._entries(plan, workers), revise)

    def _entries(self, plan: Plan, workers: Sequence[int]) -> list[Entry]:
        self._most_workers = max(self._most_workers, len(workers))
        goal = self._template.goal
        standby = replicable(plan, goal)
        schedules = dict(zip(workers, resized(plan, len(workers), goal), strict=False))
        planned = [(spec, worker) for worker in schedules for spec in schedules[worker].specs]
        entries, estimate = [], cache(self._estimate)
        for spec, worker in dict.fromkeys([*planned, *product(standby, schedules)]):
            share = schedules[worker].shares.get(spec, 0)
            opening = dict(schedules[worker].opening).get(spec, 0)
            setup, is_cold, stays_here = estimate(spec)
            job = self._job(spec, worker, stays_here and worker == workers[0])
            entries.append(Entry(job, share, opening, setup, is_cold, standby.get(spec, 0)))
        return entries

    def _job(self, spec: str, worker: int, stays_here: bool) -> Job:
        """Copies of a solver form a team if they can, and otherwise differ in their seeds.

        Clause learning gains more from a few searches of the whole, which exchange lessons.
        """
        if (spec, worker) not in self._jobs:
            template, copy = replace(self._template, worker=worker), self._copies[spec]
            if stays_here:
                template = replace(template, worker=THIS_PROCESS, compiles=Compiling.NONE)
            can_divide = template.divides and divides(spec, template.goal)
            teaches = can_divide and parse_spec(spec).adapter._learns
            teaches &= template.goal in (Goal.ONE, Goal.BEST)
            whole = math.inf if not can_divide else _WHOLE_LEARNERS if teaches else 0
            seed = template.seed + int(min(copy, whole))
            self._jobs[spec, worker] = replace(
                template,
                spec=spec,
                seed=seed,
                divides=copy >= whole,
                teaches=teaches,
            )
            self._copies[spec] += 1
        return self._jobs[spec, worker]


def brief_plan(tries: Mapping[str, float], estimate: Callable[[str], Estimate]) -> Plan:
    """Openings alone, for the solvers that are compiled and can be set up within their seconds.

    The set-up comes on top, since a worker would have to repeat it.
    """
    estimates = {spec: estimate(spec) for spec in tries}
    usable = (s for s, each in estimates.items() if not each.is_cold and each.seconds < tries[s])
    return (Schedule((), tuple(Turn(s, tries[s] + estimates[s].seconds) for s in usable)),)


def _crashes(latest: Mapping[Job, Report]) -> Counter[str]:
    last = (report for report in latest.values() if report.is_last_of_worker)
    return Counter(report.job.spec for report in last if not report.detail.startswith(WAS_LOST))


def _evidence(
    latest: Mapping[Job, Report], workers: Sequence[int], planned: int, spent: float, left: float
) -> Evidence:
    searched: dict[int, dict[str, float]] = {max(worker, 0): {} for worker in workers}
    latest = {job: report for job, report in latest.items() if job.core in searched}
    for job, report in latest.items():
        searched[job.core][job.spec] = report.searched
    probes = {job.spec: report.probe for job, report in latest.items() if report.probe}
    ended = {job.spec for job, report in latest.items() if report.state.is_final}
    return Evidence(probes, [*searched.values(), *[{}] * planned][:planned], ended, spent, left)
