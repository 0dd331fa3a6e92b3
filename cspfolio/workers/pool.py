"""The workers of one run. Each is started at its first turn, and one that dies is replaced."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING

from cspfolio.adapters import Form
from cspfolio.support.arrival import Arrival
from cspfolio.support.channel import ChildEnded
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import Unsupported
from cspfolio.workers.host import Host
from cspfolio.workers.mapping import MappedForms
from cspfolio.workers.messages import (
    THIS_PROCESS,
    WAS_LOST,
    Incumbent,
    Job,
    Load,
    Notice,
    Report,
    State,
    Turn,
)
from cspfolio.workers.process import LocalProcess

if TYPE_CHECKING:
    from cspfolio.workers.cluster.members import Cluster, RemoteProcess

_POLL_SECONDS = 0.02
_NO_WORKER = f"{WAS_LOST} its Dask worker"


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
    """A worker in a process of its own, on this machine or on a cluster."""

    def __init__(self, reports: deque[Report], process: LocalProcess | RemoteProcess) -> None:
        self._process, self._reports = process, reports
        self.close = self._process.close
        self.forms: set[Form] = set()
        self._given: Job | None = None
        self._latest: Report | None = None

    def send(self, notice: Notice) -> None:
        if isinstance(notice, Turn):
            self._given = notice.job
        self._process.send(notice)

    def poll(self) -> bool:
        """Returns whether it had reports. Raises ChildEnded after the last."""
        while (report := self._process.receive()) is not None:
            self._latest = report
            self._reports.append(report)
        return bool(self._reports)

    def fail(self, how: str) -> None:
        """It has died, so the job that was running fails."""
        latest = self._latest
        if self._given and (latest is None or latest.state.is_final):
            latest = Report(self._given, State.FAILED)
        if latest is not None:
            self._reports.append(replace(latest.failed(how), is_last_of_worker=True))


class Pool:
    """`load_for` gives the form that a job needs. It is asked once for each worker and form.

    With the address of a Dask `scheduler`, the worker processes are on its cluster, and there are
    no more than `most`.
    """

    def __init__(
        self, load_for: Callable[[Job], Load], scheduler: str | None = None, most: int | None = None
    ) -> None:
        self.incumbent: Incumbent | None = None
        """What a new worker is told first."""
        self._load_for, self._address, self._most = load_for, scheduler, most
        self._workers: dict[int, _ThisProcess | _ChildProcess] = {}
        self._reports: deque[Report] = deque()
        self._endings: dict[int, str] = {}
        """Of the workers that have died, until all reports before that have been polled."""
        self._arrival = Arrival()
        self._mapped: MappedForms | None = None
        self._cluster: Cluster | None = None

    def members(self) -> list[int] | None:
        """On a cluster: the numbers of the workers, in rising order. No number is used twice.

        One that dies is a member until `poll` gives its last report. While there is none this
        waits, and it raises Unsupported if the scheduler is lost.
        """
        return None if self._address is None else self._connected().awaited_numbers()

    def start_early(self, processes: int, first: int = 0) -> None:
        numbers = range(processes) if self._address is None else self._connected().numbers()
        for number in numbers[first:processes]:
            self._worker(number)

    def give(self, turn: Turn) -> None:
        job = turn.job
        worker = self._worker(job.worker)
        if worker is None:
            self._reports.append(Report(job, State.FAILED, _NO_WORKER, is_last_of_worker=True))
            return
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
        if not (self._reports or self._endings or self._gather()):
            self._arrival.wait(_POLL_SECONDS)
            self._gather()
        if self._endings and not self._reports:
            number, how = self._endings.popitem()
            worker = self._workers[number]
            assert isinstance(worker, _ChildProcess)
            worker.fail(how)
            self.stop(number)
        return self._reports.popleft() if self._reports else None

    def stop(self, number: int) -> None:
        """Close a worker, with all its jobs."""
        self._endings.pop(number, None)
        if number in self._workers:
            self._workers.pop(number).close()

    def close(self) -> None:
        for number in list(self._workers):
            self.stop(number)
        for resource in self._mapped, self._cluster:
            if resource is not None:
                resource.close()
        self._mapped = self._cluster = None

    def _connected(self) -> Cluster:
        if self._cluster is None:
            from cspfolio.workers.cluster.members import Cluster

            assert self._address is not None
            self._cluster = Cluster(self._address, self._most, self._arrival)
        return self._cluster

    def _worker(self, number: int) -> _ThisProcess | _ChildProcess | None:
        """None if the cluster has no such member."""
        if number not in self._workers:
            if number == THIS_PROCESS:
                self._workers[number] = _ThisProcess(self._reports)
            elif self._address is None or number in self._connected().numbers():
                self._workers[number] = _ChildProcess(self._reports, self._start(number))
            if self.incumbent is not None:
                self.send(number, replace(self.incumbent, finder=None))
        return self._workers.get(number)

    def _start(self, number: int) -> LocalProcess | RemoteProcess:
        if self._address is not None:
            return self._connected().start(number)
        self._mapped = self._mapped or MappedForms()
        return LocalProcess(self._mapped, self._arrival)

    def _gather(self) -> bool:
        self._arrival.wait(0)
        if self._cluster is not None:
            self._cluster.update()
        is_busy = False
        for number, worker in self._workers.items():
            try:
                is_busy |= worker.poll()
            except ChildEnded as ending:
                self._endings[number], is_busy = str(ending), True
        return is_busy
