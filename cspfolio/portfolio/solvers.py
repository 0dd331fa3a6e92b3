"""The solvers together, as one participant of a run. Every solution is checked before it leaves."""

import math
import time
from collections.abc import Callable, Generator, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from cspfolio.adapters import Goal
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.builder import Refuted
from cspfolio.portfolio.choices import hinted_positions
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.options import AUTO
from cspfolio.portfolio.participant import Batch, Participant, Positions
from cspfolio.portfolio.planner import Planner, history_of
from cspfolio.portfolio.record import Record
from cspfolio.portfolio.request import Request
from cspfolio.portfolio.result import Result, Status, Value
from cspfolio.portfolio.scheduler import Scheduler, Stage
from cspfolio.portfolio.teams import Teams
from cspfolio.problem.instance import Instance
from cspfolio.support.arrays import Longs, Rows
from cspfolio.support.deadline import checkpoint, deadline_after, grace, until
from cspfolio.support.errors import OutOfTime, Unsupported
from cspfolio.workers.messages import FAILS_ITS_CHECK, THIS_PROCESS, Bound, Job, Report, State
from cspfolio.workers.pool import Pool
from cspfolio.workers.rows import WrongRows

# A solution that arrives just in time may be checked a little past the deadline.
_CHECKING_GRACE_SECONDS = 0.5
_FIRST_PIECE_ROWS = 16
_CELLS_PER_PIECE = 1 << 19

Steps = Generator[Rows | None, None, None]
"""None is yielded between reports, so that a turn can end."""


class Solvers(Participant):
    """Its work is the seconds spent waiting for it. Worker processes go on between its turns.

    `admit` returns those of some rows that are true solutions. `admits_all` promises that it
    refuses none, though it may raise. Only then may presolve drop solutions.
    """

    stride = 0.02

    def __init__(
        self,
        instance: Instance,
        request: Request,
        admit: Callable[[Any], Any] | None = None,
        admits_all: bool = False,
    ) -> None:
        self._instance, self._request, self._admit = instance, request, admit
        may_refuse = admit is not None or instance.original is not None
        self._forms = Forms.for_run(instance, request, is_relaxation=may_refuse and not admits_all)
        self._pool = Pool(self._forms.load_for, request.options.scheduler, request.options.workers)
        self._planner = Planner(self._forms, request, self._pool)
        self._record = Record(self._forms, self._admits)
        stated = instance.original or instance
        self._forms.hint = hinted_positions(request.hint, stated.names, stated.domains)
        self._forms.protected = set(self._forms.hint)
        self._width = len(stated.names)
        self._answer: Result | None = None
        self._teams = Teams()
        self._lister: Job | None = None
        self._piece_rows = _FIRST_PIECE_ROWS
        self._steps = self._search()

    def batches(self, until: float) -> Iterator[Batch]:
        began = time.monotonic()
        for batch in self._steps:
            self.work += time.monotonic() - began
            if batch is not None:
                yield batch
            if self.work >= until:
                return
            began = time.monotonic()

    def result(self) -> Result:
        if self._answer is not None:
            return replace(self._answer, bound=self.bound())
        result = replace(self._record.summary(all_ended=self.gave_up), bound=self.bound())
        if self._request.goal is Goal.ONE:
            result.best = self._record.fewest_conflicts()
        return result

    def activity(self) -> str:
        """What the workers are doing. Any thread may ask."""
        return self._record.activity()

    def bound(self) -> Value | None:
        objective, bound = self._instance.objective, self._record.bound
        return objective.value_of(int(bound)) if objective and math.isfinite(bound) else None

    def tell(self, solution: Positions) -> None:
        if self._request.goal is Goal.BEST and len(solution) == len(self._instance.names):
            self._record.adopt(np.array(solution, np.int64))
        elif self._request.goal is Goal.BEST:
            # A solver must first work out the values of a translation's auxiliary variables.
            self._forms.hint = dict(enumerate(solution))

    def best(self) -> Positions | None:
        with suppress(OutOfTime), until(deadline_after(_CHECKING_GRACE_SECONDS)):
            self._record.check_all()
        positions = self._record.positions
        return None if positions is None else tuple(positions[: self._width].tolist())

    def close(self) -> None:
        self._steps.close()

    def _search(self) -> Steps:
        try:
            yield from self._stages() if self._instance.names else self._without_variables()
        except Refuted:
            self._answer, self.exhausted = Result(Status.UNKNOWN, solver="lowering"), True
        except Unsupported as reason:
            failures = self._record.failures
            self._answer = Result(Status.UNSUPPORTED, reason=str(reason), failures=failures)
        finally:
            self._pool.close()
            self._forms.close()
            if (path := history_of(self._request)) is not None:
                from cspfolio.portfolio.history import remember

                remember(path, self._forms, self._record, self._request.goal)
        self.gave_up = not self.exhausted

    def _without_variables(self) -> Steps:
        if self._instance.violated([]):
            raise Refuted
        self._answer = Result(Status.UNKNOWN, solver="lowering")
        yield from self._admitted(np.zeros((1, 0), np.int32))
        self.exhausted = True

    def _stages(self) -> Steps:
        request, record = self._request, self._record
        if request.goal is Goal.BEST:
            record.least_cost = self._forms.least_cost()
        for stage in self._planner.stages(lambda: record.incumbent is not None):
            # After a listing has begun, any other search would repeat its solutions.
            teams = {entry.job.team for entry in stage.entries}
            if self._lister and not (self._lister.divides and teams == {self._lister}):
                return
            if all(entry.job.worker != THIS_PROCESS for entry in stage.entries):
                self._pool.stop(THIS_PROCESS)
            # A named solver starts again unaided, so that its run does not depend on timing.
            is_aided = request.options.solver == AUTO or record.prover() is None
            self._pool.incumbent = None
            if is_aided and record.incumbent is not None:
                self._pool.share(record.incumbent)
            scheduler = Scheduler(stage, self._pool, request.seconds_left, self._teams)
            if request.goal is Goal.BEST:
                yield from self._optimise(scheduler)
            else:
                yield from self._collect(scheduler, stage)
            if self._answer is not None:
                return

    def _reports(self, scheduler: Scheduler) -> Iterator[Report | None]:
        distrusted, dismissed = self._record.distrusted, 0
        for report in scheduler.reports():
            if report is None:
                yield None
            elif report.job in distrusted:
                # A job of this process outlasts its stage, and would repeat its answer.
                scheduler.dismiss(report.job)
            else:
                self._record.note(report)
                yield report
            for job in distrusted[dismissed:]:
                scheduler.dismiss(job)
            dismissed = len(distrusted)

    def _collect(self, scheduler: Scheduler, stage: Stage) -> Steps:
        held_back: list[Rows] = []
        for report in self._reports(scheduler):
            yield None
            if report is None:
                continue
            if self._lister and report.is_last_of_worker and not report.job.divides:
                # It has no cubes to pass on, and another worker would list from the start.
                return
            if self._request.goal is Goal.COUNT:
                found = report.found
                self.counted = found if report.state.answers else max(self.counted, found)
            elif report.solutions is not None:
                held_back.append(report.solutions)
            if held_back and (report.state.answers or report.job.divides or not stage.is_brief):
                rows, held_back = np.concatenate(held_back), []
                try:
                    with grace(_CHECKING_GRACE_SECONDS):
                        rows = self._forms.checked(rows, report.job)
                except WrongRows:
                    self._record.distrust(report.job, FAILS_ITS_CHECK)
                    continue
                self._lister = report.job.team
                if self._request.goal is Goal.ONE:
                    self._answer = self._record.answer_of(report.job)
                yield from self._admitted(rows[:, : self._width])
            if report.state.answers:
                self._answer = self._record.answer_of(report.job)
                self.exhausted = report.state is State.EXHAUSTED
                return

    def _admitted(self, rows: Rows) -> Steps:
        while len(rows):
            piece, rows = rows[: self._piece_rows], rows[self._piece_rows :]
            # Small at first, for a caller who wants few; never so large as to delay the deadline.
            self._piece_rows = min(4 * self._piece_rows, _CELLS_PER_PIECE // (1 + self._width) + 1)
            with grace(_CHECKING_GRACE_SECONDS):
                checkpoint()
                piece = self._admit(piece) if self._admit else piece
            yield piece if len(piece) else None

    def _optimise(self, scheduler: Scheduler) -> Steps:
        record = self._record
        shared, shown, bound = record.incumbent, record.positions, record.bound
        scheduler.prospects.cost = record.cost
        for report in self._reports(scheduler):
            record.improve(report)
            if record.incumbent is not shared and record.incumbent is not None:
                scheduler.prospects.note_improvement(record.incumbent)
                self._pool.share(shared := record.incumbent)
            yield self._unless(shown, shown := record.positions)
            if record.is_settled:
                break
            if bound < (bound := record.bound):
                # A bound from another package's solver could hide the solution that disproves it.
                if report and report.bound == bound and parse_spec(report.job.spec).adapter.kernels:
                    scheduler.broadcast(Bound(report.bound))
                if self._request.gap:
                    yield np.zeros((0, self._width), np.int64)
        record.check_all()
        yield self._unless(shown, record.positions)
        if record.is_settled:
            prover = record.prover()
            self._answer = record.answer_of(prover) if prover else self.result()
            self.exhausted = record.bound >= record.cost

    def _unless(self, shown: Longs | None, best: Longs | None) -> Longs | None:
        return None if best is None or best is shown else best[None, : self._width]

    def _admits(self, positions: Longs) -> bool:
        return self._admit is None or len(self._admit(positions[None, : self._width])) > 0
