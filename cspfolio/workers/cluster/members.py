"""In the client: the workers of one run on a cluster, one for each thread of a Dask worker."""

import math
import sys
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from itertools import count

from cspfolio.support.arrival import Arrival
from cspfolio.support.channel import ChildEnded
from cspfolio.support.deadline import checkpoint
from cspfolio.support.errors import InputError, Unsupported
from cspfolio.workers.cluster import packets
from cspfolio.workers.cluster.links import Link, Links
from cspfolio.workers.mapping import without_form
from cspfolio.workers.messages import WAS_LOST, Load, Notice, Report

_POLL_SECONDS = 0.02


class _DaskWorker:
    def __init__(self, link: Link) -> None:
        self.link, self.free_threads = link, link.threads
        self.forms: dict[int, object] = {}
        """Those that it has, by their ids. They are held so that no other gets such an id."""


class RemoteProcess:
    """As a LocalProcess, on a Dask worker."""

    def __init__(self, number: int, host: _DaskWorker, close: Callable[[], None]) -> None:
        self._number, self._host, self.close = number, host, close
        self.reports: deque[Report] = deque()
        self.ending: str | None = None
        host.link.send((packets.START, number, None))

    def send(self, notice: Notice) -> None:
        link, forms = self._host.link, self._host.forms
        if isinstance(notice, Load):
            key = id(notice.form)
            content = key, None if key in forms else notice.form, without_form(notice)
            forms[key] = notice.form
            link.send((packets.LOAD, self._number, content))
        else:
            link.send((packets.NOTICE, self._number, notice))

    def receive(self) -> Report | None:
        if self.reports:
            return self.reports.popleft()
        if self.ending is not None:
            raise ChildEnded(self.ending)
        return None


class Cluster:
    """Making one raises InputError unless the scheduler and all its workers can be used.

    A worker whose process has started keeps its number until that process is closed.
    """

    def __init__(self, address: str, most: int | None, arrival: Arrival) -> None:
        self._address, self._most, self._arrival = address, most or math.inf, arrival
        self._hosts: dict[Link, _DaskWorker] = {}
        self._host_of: dict[int, _DaskWorker] = {}
        self._processes: dict[int, RemoteProcess] = {}
        self._numbers = count()
        self._has_waited = self._has_had_workers = False
        self._links = Links(address, arrival)
        self.close = self._links.close
        try:
            while not self._links.surveyed.wait(_POLL_SECONDS):
                checkpoint()
            if isinstance(failure := self._links.failure, InputError):
                raise failure
            if failure is not None:
                raise InputError(f"the Dask scheduler {address} failed: {failure!r}")
            self.update()
        except BaseException:
            self.close()
            raise

    def numbers(self) -> list[int]:
        """Of the workers, in rising order."""
        self.update()
        while self._hosts and len(self._host_of) < self._most:
            host = max(self._hosts.values(), key=lambda each: each.free_threads)
            if not host.free_threads:
                break
            host.free_threads -= 1
            self._host_of[next(self._numbers)] = host
            self._has_had_workers = True
        return list(self._host_of)

    def awaited_numbers(self) -> list[int]:
        """Waits until there is a worker. Raises Unsupported if none can come any more."""
        while not (numbers := self.numbers()):
            if self._links.failure is not None:
                raise Unsupported(f"the connection to the Dask scheduler {self._address} is lost")
            if not self._has_waited:
                self._has_waited = True
                _say(f"waiting for a worker to join the Dask scheduler {self._address}")
            checkpoint()
            self._arrival.wait(_POLL_SECONDS)
        return numbers

    def start(self, number: int) -> RemoteProcess:
        process = RemoteProcess(number, self._host_of[number], partial(self._stop, number))
        self._processes[number] = process
        return process

    def update(self) -> None:
        """Hand each process what has arrived for it."""
        while self._links.refusals:
            refusal = self._links.refusals.popleft()
            # A run that is under way is worth more than the error.
            if not self._has_had_workers:
                raise refusal
            _say(f"{refusal}; going on without it")
        while self._links.news:
            link, arrived = self._links.news.popleft()
            if arrived is None:
                self._lose(link)
            elif link not in self._hosts:
                self._hosts[link] = _DaskWorker(link)
            for kind, number, content in arrived or ():
                if number in self._processes and kind == packets.REPORT:
                    self._processes[number].reports.append(content)
                elif number in self._processes:
                    self._processes[number].ending = content

    def _lose(self, link: Link) -> None:
        host = self._hosts.pop(link, None)
        for number in [number for number, its in self._host_of.items() if its is host]:
            if process := self._processes.get(number):
                process.ending = process.ending or f"{WAS_LOST} {link.name}"
            else:
                del self._host_of[number]

    def _stop(self, number: int) -> None:
        del self._processes[number]
        host = self._host_of.pop(number)
        host.free_threads += 1
        host.link.send((packets.STOP, number, None))


@cache
def check_cluster(address: str) -> None:
    """Raises InputError unless the cluster can be used. One that passes is not checked again."""
    Cluster(address, None, Arrival()).close()


def _say(text: str) -> None:
    print(f"cspfolio: {text}", file=sys.stderr, flush=True)
