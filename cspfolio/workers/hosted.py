"""One job on its worker: compiled, set up and searched a step at a time."""

from collections.abc import Callable, Generator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice
from typing import Any, TypeVar

import numpy as np

from cspfolio.adapters import Form, Goal, Progress, Task
from cspfolio.adapters.registry import parse_spec
from cspfolio.flat.model import FlatModel
from cspfolio.network.lowering import Lowered, lower
from cspfolio.network.network import Network
from cspfolio.solvers.cubes import Cube, Divisible
from cspfolio.solvers.lessons import Learner
from cspfolio.support.arrays import Longs, Rows
from cspfolio.support.errors import KernelsUnavailable, OutOfTime, Unsupported
from cspfolio.workers.messages import (
    FAILS_ITS_CHECK,
    Compiling,
    Incumbent,
    Job,
    Load,
    Report,
    State,
)
from cspfolio.workers.packing import PackedModel, unpack
from cspfolio.workers.resumable import Clock, Resumable
from cspfolio.workers.rows import WrongRows, values_of
from cspfolio.workers.runner import Runner
from cspfolio.workers.warmup import needs_compiling, warm_up

T = TypeVar("T")


class SharedForms:
    """The forms of one worker, which its jobs share."""

    network: Network
    flat: FlatModel

    def __init__(self, clock: Clock) -> None:
        self.lowering = Resumable(lambda: lower(self.flat), clock)
        self.hints: dict[Form, Longs | None] = {}

    def load(self, notice: Load) -> None:
        form = notice.form
        self.hints[Form.NETWORK if isinstance(form, Network) else Form.FLAT] = notice.hint
        if isinstance(form, Network):
            self.network = form
        else:
            self.flat = unpack(form) if isinstance(form, PackedModel) else form


class HostedJob:
    """No fault of the solver escapes `step`: it ends the job, and is in its report."""

    def __init__(
        self, job: Job, forms: SharedForms, clock: Clock, send: Callable[[Report], None]
    ) -> None:
        self._job, self._forms, self._clock, self._send = job, forms, clock, send
        self._spec = parse_spec(job.spec)
        # A solver that does not optimise takes part through its best assignments.
        self._assists = job.goal is Goal.BEST and not self._spec.adapter.optimises
        self._goal = Goal.ONE if self._assists else job.goal
        self._report = Report(job, State.SETTING_UP)
        self._incumbent: Incumbent | None = None
        self._lowered: Lowered | None = None
        self._runner: Runner | None = None
        self._cuts_wanted = 0
        self._steps = self._run()

    @property
    def has_ended(self) -> bool:
        return self._report.state.is_final

    @property
    def can_run(self) -> bool:
        return not self.has_ended and self._report.state is not State.WAITING

    @property
    def has_news(self) -> bool:
        return not self.can_run or self._report.solutions is not None or bool(self._report.given)

    @property
    def learner(self) -> Learner | None:
        search = self._runner and self._runner.search
        return search if isinstance(search, Learner) else None

    def take(self, cube: Cube) -> None:
        self._update(state=State.RUNNING)
        self._guarded(lambda: self._divisible.take(cube))

    def cut(self, parts: int) -> bool:
        """Returns whether that is news. If it has no part to give now, each slice tries again."""
        if self._report.state is not State.RUNNING:
            return False
        self._cuts_wanted = parts
        self._guarded(self._cut)
        return self.has_news

    def step(self, incumbent: Incumbent | None) -> None:
        """Work for one slice. Take a report before the next if there is news."""
        self._incumbent = incumbent
        self._guarded(lambda: next(self._steps, None))

    def report(self) -> Report:
        if self._runner is not None:
            self._guarded(self._read_counters)
        report, self._report = self._report, self._report.without_news()
        return report

    def close(self) -> None:
        self._steps.close()
        runner, self._runner = self._runner, None
        if runner is not None:
            # Its answer stands, even if it fails to clean up.
            with suppress(Exception):
                runner.close()

    def _run(self) -> Generator[None, None, None]:
        job, forms, adapter = self._job, self._forms, self._spec.adapter
        self._warm_up()
        form, costs = forms.flat if job.form is Form.FLAT else forms.network, None
        if job.form is not adapter.form:
            self._lowered = lowered = yield from self._in_slices(forms.lowering, "lowered")
            if lowered.refuted:
                self._update(state=State.EXHAUSTED)
                return
            form, costs = lowered.network, lowered.costs
        self._stated = form.stated
        arguments = job.spec, form, job.seed, self._goal, job.threads, costs
        with closing(Resumable(lambda: Runner(*arguments), self._clock)) as setup:
            runner = self._runner = yield from self._in_slices(setup, "setup")
        if (hint := forms.hints[job.form]) is not None and not self._lowered:
            runner.search.suggest(*hint)
        self._update(state=State.WAITING if job.divides else State.RUNNING)
        if job.divides:
            yield
        while not self.has_ended:
            self._tell(runner)
            began = self._clock()
            progress = runner.slice()
            self._count("searched", began)
            self._note(runner, progress)
            self._cut()
            yield

    @property
    def _divisible(self) -> Divisible:
        assert self._runner is not None
        assert isinstance(self._runner.search, Divisible)
        return self._runner.search

    def _cut(self) -> None:
        if self._report.state is not State.RUNNING:
            self._cuts_wanted = 0
        elif self._cuts_wanted:
            given = tuple(islice(iter(self._divisible.cut, None), self._cuts_wanted))
            self._cuts_wanted = 0 if given else self._cuts_wanted
            self._update(given=given)

    def _warm_up(self) -> None:
        job, adapter = self._job, self._spec.adapter
        network = self._forms.network if job.form is Form.NETWORK else None
        task: Task | None = Task(self._spec.settings, goal=self._goal)
        if job.compiles is Compiling.ALL:
            network = task = None

        def show(share: float) -> None:
            self._send(Report(job, State.COMPILING, f"{share:.0%}", self._clock() - began))

        began = self._clock()
        if compiles := needs_compiling(adapter, network, task):
            if job.compiles is Compiling.NONE:
                raise Unsupported("it is not compiled")
            show(0)
        warm_up(adapter, network, task, show if compiles else None)
        self._count("compiled" if compiles else "imported", began)

    def _in_slices(self, work: Resumable[T], account: str) -> Generator[None, None, T]:
        while True:
            began = self._clock()
            try:
                value = work.resume()
            finally:
                self._count(account, began)
            if value is not None:
                return value
            yield

    def _tell(self, runner: Runner) -> None:
        incumbent = self._incumbent
        if incumbent is None or self._goal is not Goal.BEST or incumbent.finder == self._job:
            return
        if incumbent.cost != self._report.told:
            row = incumbent.values
            row = self._lowered.indices(row[None])[0] if self._lowered else row.copy()
            runner.search.tell(incumbent.cost, row)
            self._update(told=incumbent.cost)

    def _note(self, runner: Runner, progress: Progress) -> None:
        report, solutions = self._report, progress.solutions
        found = report.found + progress.counted
        if solutions is not None and len(solutions):
            found += len(solutions)
            solutions = self._rows(solutions[-1:] if self._goal is Goal.BEST else solutions)
        else:
            solutions = None
        if not runner.finished:
            state = State.RUNNING
        elif self._assists:
            state = State.GAVE_UP
        elif solutions is not None and self._goal is Goal.ONE:
            state = State.SOLVED
        elif progress.exhausted:
            state = State.WAITING if self._job.divides else State.EXHAUSTED
        else:
            state = State.GAVE_UP
        self._update(state=state, found=found, solutions=solutions, probe=runner.probe)
        if progress.bound is not None and not self._assists:
            self._update(bound=int(progress.bound))

    def _read_counters(self) -> None:
        assert self._runner is not None
        search, report = self._runner.search, self._report
        stats = {k: v.item() if isinstance(v, np.generic) else v for k, v in search.stats().items()}
        outlook, best = search.outlook(), search.best()
        best = None if best is None else self._rows(best[None])[0]
        self._update(stats=stats, best=best, **outlook._asdict())
        if self._job.divides:
            self._update(rest=self._divisible.rest() if report.state is State.RUNNING else None)
        if self._job.teaches and self.learner:
            self._update(lesson=self.learner.lesson())
        is_new = best is not None and not np.array_equal(best, report.best)  # type: ignore[arg-type]
        if self._assists and is_new and report.solutions is None:
            self._update(solutions=np.array([best]))

    def _rows(self, rows: Rows) -> Rows:
        """A copy of the stated columns, in the job's form."""
        if self._lowered:
            return values_of(self._lowered, rows[:, : self._stated])
        return np.array(rows[:, : self._stated], "i8" if self._job.form is Form.FLAT else "i4")

    def _count(self, account: str, since: float) -> None:
        self._update(**{account: getattr(self._report, account) + self._clock() - since})

    def _update(self, **changes: Any) -> None:
        self._report = replace(self._report, **changes)

    def _guarded(self, work: Callable[[], object]) -> None:
        try:
            work()
        except OutOfTime:
            raise
        except Exception as error:
            state, detail = _ending(error)
            self._report = self._report.failed(detail, state)
            self.close()


def _ending(error: Exception) -> tuple[State, str]:
    match error:
        case KernelsUnavailable():
            return State.LACKS_KERNELS, str(error)
        case Unsupported():
            return State.DECLINED, str(error)
        case WrongRows():
            return State.FAILED, FAILS_ITS_CHECK
        case MemoryError():
            return State.FAILED, "ran out of memory"
    return State.FAILED, f"crashed with {type(error).__name__}: {error}"
