"""From a plan to the scheduler's stage, for a real run and for a replayed one alike."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import NamedTuple

from cspfolio.models.plan import Evidence, Plan, Schedule, Turn
from cspfolio.portfolio.scheduler import Entry, Stage
from cspfolio.workers.messages import THIS_PROCESS, Job, Report

_FIRST_REVISION_SECONDS = 0.6
_REVISION_GROWTH = 2.5

Replan = Callable[[Plan, Evidence], Plan]


class Estimate(NamedTuple):
    """Of what a solver needs before it can search."""

    seconds: float
    is_cold: bool = False
    """It must compile kernels."""


class Staging:
    """`template` has what all the jobs share. If its worker is this process, so is theirs."""

    def __init__(self, template: Job, estimate: Callable[[str], Estimate]) -> None:
        self._template, self._estimate = template, estimate
        self._jobs: dict[tuple[str, int], Job] = {}

    def stage(self, plan: Plan, replan: Replan | None = None) -> Stage:
        """The plan is revised at a first solution, and at growing intervals of time."""
        due, known, has_solution = _FIRST_REVISION_SECONDS, 0, False

        def revise(latest: Mapping[Job, Report], seconds_left: float) -> list[Entry] | None:
            nonlocal plan, due, known, has_solution
            spent = sum(report.seconds for report in latest.values()) / len(plan)
            had_solution, has_solution = has_solution, any(r.found for r in latest.values())
            if replan is None or (spent < due and had_solution == has_solution):
                return None
            due = _REVISION_GROWTH * spent
            evidence = _evidence(latest, len(plan), spent, seconds_left)
            known, before = len(evidence.probes) + len(evidence.ended), known
            plan, old = (
                replan(plan, evidence._replace(has_solution=has_solution, is_new=known > before)),
                plan,
            )
            return None if plan is old else self._entries(plan)

        return Stage(self._entries(plan), revise)

    def _entries(self, plan: Plan) -> list[Entry]:
        entries = []
        for number, schedule in enumerate(plan):
            cycle, opening = ({t.spec: t.seconds for t in turns} for turns in schedule)
            for spec in schedule.specs:
                share = cycle[spec] / sum(cycle.values()) if spec in cycle else 0
                job = self._job(spec, number)
                entries.append(Entry(job, share, opening.get(spec, 0), *self._estimate(spec)))
        return entries

    def _job(self, spec: str, number: int) -> Job:
        """Each copy of a solver has a seed of its own, so that they do not repeat each other."""
        template = self._template
        worker = THIS_PROCESS if template.worker == THIS_PROCESS else number
        if (spec, worker) not in self._jobs:
            seed = template.seed + sum(other == spec for other, _ in self._jobs)
            self._jobs[spec, worker] = replace(template, spec=spec, worker=worker, seed=seed)
        return self._jobs[spec, worker]


def brief_plan(tries: Mapping[str, float], estimate: Callable[[str], Estimate]) -> Plan:
    """Openings alone, for the solvers that are compiled and can be set up within their seconds.

    The set-up comes on top, since a worker would have to repeat it.
    """
    estimates = {spec: estimate(spec) for spec in tries}
    usable = (s for s, each in estimates.items() if not each.is_cold and each.seconds < tries[s])
    return (Schedule((), tuple(Turn(s, tries[s] + estimates[s].seconds) for s in usable)),)


def _evidence(latest: Mapping[Job, Report], workers: int, spent: float, left: float) -> Evidence:
    searched: list[dict[str, float]] = [{} for _ in range(workers)]
    for job, report in latest.items():
        searched[max(job.worker, 0)][job.spec] = report.searched
    probes = {job.spec: report.probe for job, report in latest.items() if report.probe}
    ended = {job.spec for job, report in latest.items() if report.state.is_final}
    return Evidence(probes, searched, ended, spent, left)
