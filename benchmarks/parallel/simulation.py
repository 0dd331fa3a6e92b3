"""A simulation of `mac` on many workers, on one core.

The real scheduler, teams and searches run, one slice at a time. Each worker has its own clock,
which moves by the CPU time that its slices take. A message takes a fixed latency, and its encoded
size over the bandwidth. The client handles one message at a time, in the CPU time that this takes
here. Starting the workers and sending them the problem are left out.
"""

import heapq
import io
import math
import time
from collections import deque
from itertools import count
from pathlib import Path

import cspfolio
from benchmarks.papers.harness import print_table
from cspfolio.adapters import Goal
from cspfolio.portfolio.forms import Forms
from cspfolio.portfolio.plans import alone
from cspfolio.portfolio.scheduler import Scheduler
from cspfolio.portfolio.staging import Estimate, Staging
from cspfolio.workers.host import Host
from cspfolio.workers.messages import WIRE, Job, Load

WORKERS = (1, 16, 64, 512)
_LATENCY = 0.001
_BYTES_A_SECOND = 100e6


class _Worker:
    def __init__(self, load: Load) -> None:
        self.now, self.inbox, self.outbox = 0.0, deque(), []
        self.is_due = False
        self._offset = self.arrival = 0.0
        self.host = Host(lambda: time.thread_time() + self._offset, self.outbox.append)
        self.host.receive(load)

    def work(self) -> None:
        """Take the notices that have arrived, and then search for a slice."""
        self._offset = self.now - time.thread_time()
        while self.inbox and self.inbox[0][0] <= self.now:
            self.host.receive(self.inbox.popleft()[1])
        if not self.host.is_idle:
            self.host.step()
        self.now = time.thread_time() + self._offset


class SimulatedWorkers:
    def __init__(self, load: Load, workers: int) -> None:
        self._workers = [_Worker(load) for _ in range(workers)]
        self._events, self._order = [], count()
        self.now = self.client_seconds = 0.0
        self.cubes = self.bytes = 0
        self._resumed = time.thread_time()

    def give(self, turn) -> None:
        self.cubes += turn.cube is not None
        self.send(turn.job.worker, turn)

    def send(self, number: int, notice) -> None:
        delay, worker = self._delay(notice), self._workers[number]
        self._charge_the_client()
        worker.inbox.append((self.now + delay, notice))
        if not worker.is_due:
            self._wake(worker)

    def poll(self):
        self._charge_the_client()
        while True:
            at, _, subject = heapq.heappop(self._events)
            if not isinstance(subject, _Worker):
                break
            subject.now, subject.is_due = max(subject.now, at), False
            subject.work()
            for report in subject.outbox:
                # As on a real connection, a short message does not overtake a long one.
                subject.arrival = max(subject.arrival, subject.now + self._delay(report))
                self._push(subject.arrival, report)
            subject.outbox.clear()
            self._wake(subject)
        self.now, self._resumed = max(self.now, at), time.thread_time()
        WIRE.receive(_encoded(subject))  # Both halves, which stands for the transport's work too.
        return subject

    def _wake(self, worker: _Worker) -> None:
        if worker.inbox or not worker.host.is_idle:
            worker.is_due = True
            self._push(max(worker.now, worker.inbox[0][0] if worker.host.is_idle else 0), worker)

    def _push(self, at: float, subject) -> None:
        heapq.heappush(self._events, (at, next(self._order), subject))

    def _delay(self, message) -> float:
        self.bytes += (size := len(_encoded(message).getvalue()))
        return _LATENCY + size / _BYTES_A_SECOND

    def _charge_the_client(self) -> None:
        took, self._resumed = time.thread_time() - self._resumed, time.thread_time()
        self.now, self.client_seconds = self.now + took, self.client_seconds + took


def _encoded(message) -> io.BytesIO:
    WIRE.send(stream := io.BytesIO(), message)
    stream.seek(0)
    return stream


def simulated(path: Path, goal: Goal, number: int) -> tuple[SimulatedWorkers, int]:
    """The workers at the end, and the solutions that they counted."""
    workers = SimulatedWorkers(Load(Forms(cspfolio.load(path)).network()), number)
    staging = Staging(
        Job("", goal=goal, divides=True), lambda _: Estimate(0), lambda: range(number)
    )
    reports = Scheduler(staging.stage((alone("mac"),)), workers, lambda: math.inf).reports()
    return workers, next(report for report in reports if report and report.state.answers).found


def print_simulation(problems: dict[str, tuple[str, Path]]) -> None:
    rows = []
    for name, (command, path) in problems.items():
        goal = Goal.COUNT if command == "count" else Goal.ONE
        runs = {number: simulated(path, goal, number) for number in WORKERS}
        if len({found for _, found in runs.values()}) > 1:
            raise SystemExit(f"{name}: the counts differ")
        for number, (run, _) in runs.items():
            figures = f"{run.now:.2f}", f"{runs[1][0].now / run.now:.1f}", run.cubes
            busy = f"{run.client_seconds / run.now:.0%}"
            rows.append([name, number, *figures, f"{run.bytes / 1e6:.1f}", busy])
    print("Simulated, not measured.\n")
    print_table(["problem", "workers", "seconds", "gain", "cubes", "MB sent", "client busy"], rows)
