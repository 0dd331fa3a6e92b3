"""The one record of what the solvers of a run have reported, found and proved."""

import math
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cspfolio.adapters.registry import parse_spec
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.result import TIME_LIMIT_REACHED, Assignment, Result, Status
from cspfolio.portfolio.timeline import COMPILING_NOTICE, say_once
from cspfolio.portfolio.verification import assignment_at
from cspfolio.support.arrays import Longs
from cspfolio.workers.messages import FAILS_ITS_CHECK, Incumbent, Job, Report, State
from cspfolio.workers.rows import WrongRows

# After a check, the next waits this many times as long, so that checking takes a small share.
_PAUSE_PER_CHECK = 8
_MOST_CONSTRAINTS_TO_RANK = 10_000


class Record:
    """With an objective it also keeps the best checked solution, and each solver's bound.

    Only a solver's newest solution waits for a check, so a flood of them costs little. `admits`
    can refuse a solution that passes its check.
    """

    def __init__(self, forms: Forms, admits: Callable[[Longs], bool]) -> None:
        self._forms, self._admits, self._timeline = forms, admits, forms.timeline
        self.latest: dict[Job, Report] = {}
        self.failures: list[str] = []
        self.distrusted: list[Job] = []
        """The jobs that gave a wrong answer. The caller dismisses them."""
        self.incumbent: Incumbent | None = None
        self.positions: Longs | None = None
        """Of the incumbent, in the Instance's domains."""
        self.least_cost = -math.inf
        """A bound that needs no solver."""
        self.improvements: list[tuple[str, float, int]] = []
        """For each incumbent that a solver found: its SPEC, its seconds so far, and the cost."""
        self._at_work: dict[int, Report] = {}
        self._unchecked: dict[Job, Report] = {}
        self._own_costs: dict[Job, int] = {}
        self._bounds: dict[Job, float] = {}
        self._least_refused = math.inf
        self._next_check = 0.0

    @property
    def cost(self) -> float:
        return self.incumbent.cost if self.incumbent else math.inf

    @property
    def bound(self) -> float:
        """Infinite if it is proved that there is no solution."""
        return max([self.least_cost, *self._bounds.values()])

    @property
    def is_settled(self) -> bool:
        """No solver can improve on it: the bound has met the incumbent, or a refused solution."""
        return self.bound >= min(self.cost, self._least_refused)

    def note(self, report: Report) -> None:
        job, before = report.job, self.latest.get(report.job)
        self.latest[job] = self._at_work[job.worker] = report
        self._add_times(report, before or Report(job, report.state))
        if before is None or _shown(before) is not _shown(report):
            self._announce(replace(report, state=_shown(report)))

    def improve(self, report: Report | None) -> None:
        """For Goal.BEST: take a report's solution and bound, and check the solutions now due."""
        if report is not None:
            job = report.job
            if job in self._unchecked and report.searched < self._unchecked[job].searched:
                # It has started again, so its next solution may be worse.
                self._check(job)
            if report.solutions is not None:
                self._unchecked[job] = report
            if report.bound is not None and report.bound > self.bound:
                self._bounds[job] = report.bound
            if report.state is State.EXHAUSTED:
                self._note_proof(report)
        if self.is_settled or time.monotonic() >= self._next_check:
            self.check_all()
        self._distrust_false_bounds()

    def check_all(self) -> None:
        if self._unchecked:
            began = time.monotonic()
            for job in list(self._unchecked):
                self._check(job)
            self._next_check = time.monotonic() + _PAUSE_PER_CHECK * (time.monotonic() - began)
            self._distrust_false_bounds()

    def adopt(self, positions: Longs) -> None:
        """Keep a checked solution if it beats the incumbent."""
        if (cost := self._forms.cost_at(positions)) < self.cost:
            self._keep(cost, positions, None)

    def distrust(self, job: Job, fault: str) -> None:
        self._unchecked.pop(job, None)
        self._bounds.pop(job, None)
        self.distrusted.append(job)
        self.note(self.latest[job].failed(fault))

    def activity(self) -> str:
        """What each worker is doing, for a terminal."""
        return ", ".join(
            f"compiling {r.job.spec} {r.detail}" if r.state is State.COMPILING else r.job.spec
            for r in list(self._at_work.values())
            if not r.state.is_final
        )

    def prover(self) -> Job | None:
        """The job whose bound meets the incumbent, or else the one that found it."""
        finder = self.incumbent.finder if self.incumbent else None
        return next((job for job, bound in self._bounds.items() if bound >= self.cost), finder)

    def answer_of(self, job: Job) -> Result:
        """The Result that names one solver. The driver gives it its status."""
        reports, spec = (
            [self.latest[each] for each in self._team_of(job)],
            str(parse_spec(job.spec)),
        )
        seconds, failures = sum(report.seconds for report in reports), list(self.failures)
        return Result(Status.UNKNOWN, None, spec, seconds, _totals(reports), failures=failures)

    def summary(self, all_ended: bool) -> Result:
        """The Result of a run that no solver has decided."""
        # A job that has started again in a worker counts once.
        searches = {
            (j.spec, j.seed, j.divides and j.worker): r for j, r in list(self.latest.items())
        }
        reports = list(searches.values())
        result = Result(Status.UNKNOWN, failures=list(self.failures))
        if all_ended:
            endings = (_ending(report) for report in reports if report.state.is_final)
            result.reason = "; ".join(dict.fromkeys(endings))
            if all(report.state in (State.DECLINED, State.LACKS_KERNELS) for report in reports):
                result.status = Status.UNSUPPORTED
        elif any(report.state is State.COMPILING for report in reports):
            result.reason = f"{TIME_LIMIT_REACHED} while compiling; run `cspfolio warmup` once"
        if self.incumbent and self.incumbent.finder:
            result.solver = str(parse_spec(self.incumbent.finder.spec))
        elif len({report.job.spec for report in reports}) == 1:
            result.solver = str(parse_spec(reports[0].job.spec))
        result.seconds = sum(report.seconds for report in reports)
        result.stats = _totals(reports)
        return result

    def fewest_conflicts(self) -> Assignment | None:
        """Of the assignments that local searches have reported."""
        instance, rows = self._forms.instance, []
        for job, report in self.latest.items():
            if report.best is not None:
                with suppress(WrongRows):
                    rows.append(self._forms.positions(report.best[None], job.form)[0].tolist())
        if len(rows) > 1 and len(instance.constraints) <= _MOST_CONSTRAINTS_TO_RANK:
            rows.sort(key=lambda row: len(instance.violated(instance.values_at(row))))
        return assignment_at(instance, rows[0]) if rows else None

    def _add_times(self, report: Report, before: Report) -> None:
        add, spec = self._timeline.add, report.job.spec
        add("compiling", report.compiled - before.compiled)
        add("loading solvers", report.imported - before.imported)
        add("lowering", report.lowered - before.lowered)
        add(f"{spec} set-up", report.setup - before.setup)
        add(f"{spec} search", report.searched - before.searched)

    def _announce(self, report: Report) -> None:
        job = report.job
        if report.state is State.FAILED:
            self.failures.append(f"{job.spec} {report.detail}")
        elif report.state is State.COMPILING:
            say_once(COMPILING_NOTICE)
        elif report.state is State.LACKS_KERNELS:
            say_once(f"{report.detail}; only the solvers that need no kernels can run")
        where = f"worker {job.worker + 1}" if job.worker >= 0 else "this process"
        times = f" (set-up {report.lowered + report.setup:.2f} s, search {report.searched:.2f} s)"
        self._timeline.log(f"{where}: {_ending(report)}{times if report.seconds else ''}")

    def _team_of(self, job: Job) -> list[Job]:
        return [each for each in self.latest if each.team == job.team]

    def _note_proof(self, report: Report) -> None:
        """Its team has proved only that nothing beats the best solution that a member knew of."""
        job = report.job
        if not all(each not in self._unchecked or self._check(each) for each in self._team_of(job)):
            return
        if job.divides:
            self._bounds[job] = min(self.cost, self._least_refused)
        else:
            told = math.inf if report.told is None else report.told
            self._bounds[job] = min(self._own_costs.get(job, math.inf), told)

    def _check(self, job: Job) -> bool:
        """The report is dropped only afterwards, so that an interrupted check can be repeated."""
        rows = self._unchecked[job].solutions
        assert rows is not None
        try:
            positions = np.array(self._forms.checked(rows, job)[0], np.int64)
            cost = self._own_costs[job] = self._forms.cost_at(positions)
        except (WrongRows, ZeroDivisionError):
            self.distrust(job, FAILS_ITS_CHECK)
            return False
        if cost < self.cost and self._admits(positions):
            self._keep(cost, positions, job)
        elif cost < self.cost:
            self._least_refused = min(self._least_refused, cost)
        del self._unchecked[job]
        return True

    def _keep(self, cost: int, positions: Longs, finder: Job | None) -> None:
        values = self._forms.flat_values(positions)
        self.positions, self.incumbent = positions, Incumbent(cost, values, finder)
        if finder is not None:
            self.improvements.append((finder.spec, self.latest[finder].seconds, cost))
            self._timeline.log(f"{finder.spec} found a solution of cost {cost}")

    def _distrust_false_bounds(self) -> None:
        for job in [job for job, bound in self._bounds.items() if bound > self.cost]:
            self.distrust(job, "claimed a bound that a checked solution breaks")


def _shown(report: Report) -> State:
    """A job waits for a cube too often and too briefly for that to be news."""
    return State.RUNNING if report.state is State.WAITING else report.state


def _ending(report: Report) -> str:
    if report.state in (State.DECLINED, State.LACKS_KERNELS):
        return f"{report.job.spec} declined: {report.detail}"
    return f"{report.job.spec} {report.detail if report.state is State.FAILED else report.state}"


def _totals(reports: list[Report]) -> dict[str, Any]:
    totals: dict[str, Any] = {}
    for report in reports:
        for name, value in report.stats.items():
            adds_up = name in totals and isinstance(value, int | float)
            totals[name] = totals[name] + value if adds_up else value
    return totals
