"""A worker's side of the protocol, wherever it runs: it takes notices, and sends reports."""

from collections.abc import Callable
from dataclasses import replace

from cspfolio.adapters import Goal
from cspfolio.solvers.lessons import Lesson
from cspfolio.workers.hosted import HostedJob, SharedForms
from cspfolio.workers.messages import Bound, Cut, Drop, Incumbent, Job, Load, Notice, Report, Turn
from cspfolio.workers.resumable import Clock

_REPORT_SECONDS = 0.1


class Host:
    """Holds the jobs of one worker, and runs the job of the latest Turn."""

    def __init__(self, clock: Clock, send: Callable[[Report], None]) -> None:
        self._clock, self._send = clock, send
        self._forms = SharedForms(clock)
        self._jobs: dict[Job, HostedJob] = {}
        self._incumbent: Incumbent | None = None
        self._bound: int | None = None
        self._current: Job | None = None
        self._last_run: Job | None = None
        self._turn_left: float | None = None
        self._goes_on = False
        self._report_due = 0.0

    @property
    def is_idle(self) -> bool:
        return self._current is None

    def receive(self, notice: Notice) -> None:
        match notice:
            case Turn(job, seconds, cube, goes_on):
                if job not in self._jobs:
                    self._jobs[job] = HostedJob(job, self._forms, self._clock, self._send)
                if cube is not None and not self._jobs[job].has_ended:
                    self._jobs[job].take(cube)
                # A job that has ended says so again, in case that was in an earlier stage.
                if self._jobs[job].can_run or self._jobs[job].has_ended:
                    self._current, self._turn_left, self._goes_on = job, seconds, goes_on
            case Cut(job, parts):
                if job in self._jobs and self._jobs[job].cut(parts):
                    self._report_on(job)
            case Lesson():
                for job, hosted in self._jobs.items():
                    if job.teaches and hosted.learner:
                        hosted.learner.learn(notice)
            case Bound(cost):
                self._bound = cost
            case Load():
                self._forms.load(notice)
            case Incumbent():
                self._incumbent = notice
            case Drop(job):
                self._close(job)

    def step(self) -> bool:
        """Run one slice of the current job. Returns whether that ended its turn."""
        job = self._current
        assert job is not None
        hosted, began = self._jobs[job], self._clock()
        if job != self._last_run:
            self._report_on(job)
        if self._bound is not None and hosted.learner:
            hosted.learner.raise_bound(self._bound)
        hosted.step(self._incumbent)
        now, ends_turn = self._clock(), False
        if self._turn_left is not None:
            self._turn_left -= now - began
            ends_turn = self._turn_left <= 0 or (job.goal is Goal.ALL and hosted.has_news)
        if ends_turn := ends_turn or not hosted.can_run:
            self._current = job if hosted.can_run and self._goes_on else None
            self._turn_left = None
        if ends_turn or hosted.has_news or now >= self._report_due:
            self._send(replace(hosted.report(), ends_turn=ends_turn))
            self._report_due = now + _REPORT_SECONDS
        if hosted.has_ended:
            self._close(job)
        return ends_turn

    def close(self) -> None:
        for job in self._jobs:
            self._close(job)
        self._forms.lowering.close()

    def _report_on(self, job: Job) -> None:
        """The parent blames a crash on the job that reported last."""
        self._send(self._jobs[job].report())
        self._last_run = job

    def _close(self, job: Job) -> None:
        if job in self._jobs:
            self._jobs[job].close()
        if job == self._current:
            self._current = None
