"""The workers of one run. Each is started at its first turn, and one that dies is replaced."""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace

from cspfolio.adapters import Form
from cspfolio.support.channel import Channel, ChildEnded
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import Unsupported
from cspfolio.support.processes import Child
from cspfolio.workers.host import Host
from cspfolio.workers.messages import (
    THIS_PROCESS,
    WIRE,
    Incumbent,
    Job,
    Load,
    Notice,
    Report,
    State,
    Turn,
)

_POLL_SECONDS = 0.02


class _ThisProcess:
    """It searches only while it is polled, so it needs no thread and outlives no call."""

    def __init__(self, reports: deque[Report]) -> None:
        # In CPU time, so that a busy machine sends no easy instance on to a process.
        self._host = Host(time.thread_time, reports.append)
        self.forms: set[Form] = set()
        self.send, self.close = self._host.receive, self._host.close

    def poll(self) -> bool:
        """Returns whether it had anything to do."""
        if is_busy := not self._host.is_idle:
            self._host.step()
        return is_busy


class _ChildProcess:
    """It starts at once, and does its imports while its first job is still being planned."""

    def __init__(self, reports: deque[Report], arrival: threading.Event) -> None:
        self._channel = Channel(Child("cspfolio.workers.main:main"), WIRE, arrival=arrival)
        self._reports, self.close = reports, self._channel.close
        self.forms: set[Form] = set()
        self._given: Job | None = None
        self._latest: Report | None = None

    def send(self, notice: Notice) -> None:
        if isinstance(notice, Turn):
            self._given = notice.job
        self._channel.send(notice)

    def poll(self) -> bool:
        """Returns whether it had reports. If it has died, the job that was running fails."""
        try:
            while (report := self._channel.receive(0)) is not None:
                self._latest = report
                self._reports.append(report)
        except ChildEnded:
            latest = self._latest
            if self._given and (latest is None or latest.state.is_final):
                latest = Report(self._given, State.FAILED)
            if latest is not None:
                how = self._channel.child.wait()
                self._reports.append(replace(latest.failed(how), is_last_of_worker=True))
            raise
        return bool(self._reports)


class Pool:
    """`load_for` gives the form that a job needs. It is asked once for each worker and form."""

    def __init__(self, load_for: Callable[[Job], Load], scheduler: str | None = None) -> None:
        self.incumbent: Incumbent | None = None
        """What a new worker is told first."""
        self._load_for = load_for
        self._workers: dict[int, _ThisProcess | _ChildProcess] = {}
        self._reports: deque[Report] = deque()
        self._arrival = threading.Event()

    def members(self) -> list[int] | None:
        """On a cluster: the numbers of the workers that are alive. No number is used twice."""
        return None

    def start_early(self, processes: int) -> None:
        for number in range(processes):
            self._worker(number)

    def give(self, turn: Turn) -> None:
        job = turn.job
        worker = self._worker(job.worker)
        if job.form not in worker.forms:
            try:
                worker.send(self._load_for(job))
            except Unsupported as reason:
                self._reports.append(Report(job, State.DECLINED, str(reason)))
                return
            worker.forms.add(job.form)
        worker.send(turn)

    def share(self, incumbent: Incumbent) -> None:
        self.incumbent = incumbent
        for worker in self._workers.values():
            worker.send(incumbent)

    def send(self, worker: int, notice: Notice) -> None:
        """A worker that has not started, or has ended, gets nothing."""
        if worker in self._workers:
            self._workers[worker].send(notice)

    def poll(self) -> Report | None:
        """The next report, or None after a short while. Raises OutOfTime at the deadline."""
        checkpoint()
        if not self._reports and not self._gather():
            self._arrival.wait(_POLL_SECONDS)
            self._gather()
        return self._reports.popleft() if self._reports else None

    def stop(self, number: int) -> None:
        """Close a worker, with all its jobs."""
        if number in self._workers:
            self._workers.pop(number).close()

    def close(self) -> None:
        for number in list(self._workers):
            self.stop(number)

    def _worker(self, number: int) -> _ThisProcess | _ChildProcess:
        if number not in self._workers:
            worker = self._workers[number] = (
                _ThisProcess(self._reports)
                if number == THIS_PROCESS
                else _ChildProcess(self._reports, self._arrival)
            )
            if self.incumbent is not None:
                worker.send(replace(self.incumbent, finder=None))
        return self._workers[number]

    def _gather(self) -> bool:
        self._arrival.clear()
        is_busy = False
        for number, worker in list(self._workers.items()):
            try:
                is_busy |= worker.poll()
            except ChildEnded:
                self.stop(number)
                is_busy = True
        return is_busy
