"""In the client: a thread that keeps a connection to each Dask worker of a cluster."""

import asyncio
import sys
import threading
from collections import deque
from contextlib import AsyncExitStack, suppress
from typing import Any

from cspfolio.support.arrival import Arrival
from cspfolio.support.errors import InputError
from cspfolio.workers.cluster import relay, tunnel
from cspfolio.workers.cluster.connecting import reaching, require_same_version
from cspfolio.workers.cluster.packets import Packet, read_packets, write_packets

_ANSWER_SECONDS = 3
_SURVEY_SECONDS = 0.5
_CLOSING_SECONDS = 0.5


class Link:
    """An open connection to one Dask worker. Any thread may `send`, and it never waits."""

    def __init__(self, name: str, threads: int) -> None:
        self.name, self.threads = name, threads
        self._loop = asyncio.get_running_loop()
        self._outbox: asyncio.Queue[Packet] = asyncio.Queue()

    def send(self, packet: Packet) -> None:
        with suppress(RuntimeError):  # The loop has ended.
            self._loop.call_soon_threadsafe(self._outbox.put_nowait, packet)

    async def write_to(self, comm: Any) -> None:
        while True:
            batch = [await self._outbox.get()]
            batch += [self._outbox.get_nowait() for _ in range(self._outbox.qsize())]
            await write_packets(comm, batch)


class Links:
    """The thread adds to `news` and `refusals`, and then sets `arrival`."""

    def __init__(self, address: str, arrival: Arrival) -> None:
        self.news: deque[tuple[Link, list[Packet] | None]] = deque()
        """What each link has brought, beginning with an empty list. None says that it is lost."""
        self.refusals: deque[InputError] = deque()
        """One for each Dask worker that cannot be used."""
        self.surveyed = threading.Event()
        """Set once the Dask workers that were there at the start have answered, or on failure."""
        self.failure: Exception | None = None
        """What ended the thread."""
        self._address, self._arrival = address, arrival
        self._loop, self._closing = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def close(self) -> None:
        with suppress(RuntimeError):  # The loop has ended.
            self._loop.call_soon_threadsafe(self._closing.set)
        # A finaliser may call this from any thread.
        if not sys.is_finalizing() and self._thread is not threading.current_thread():
            self._thread.join(_CLOSING_SECONDS)

    def _run(self) -> None:
        try:
            with asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                runner.run(tunnel.until_one_ends(self._connect(), self._closing.wait()))
        except Exception as error:
            self.failure = error
        self.surveyed.set()
        self._arrival.set()

    async def _connect(self) -> None:
        async with AsyncExitStack() as cleanup:
            with reaching(self._address) as new_client:
                client = new_client(asynchronous=True, timeout=_ANSWER_SECONDS)
                cleanup.push_async_callback(client.close)
                # Dask's own timeout does not cover a server that accepts and then says nothing.
                await asyncio.wait_for(client, _ANSWER_SECONDS)
            name = f"the Dask scheduler {self._address}"
            await require_same_version(name, client.run_on_scheduler)
            await client.run_on_scheduler(tunnel.install)
            await self._survey(client)

    async def _survey(self, client: Any) -> None:
        """Follow the scheduler's list of workers, which also drops one that has gone silent."""
        tasks: dict[str, asyncio.Task[None]] = {}
        try:
            while True:
                threads, answers = await client.nthreads(), []
                for worker in tasks.keys() - threads.keys():
                    tasks.pop(worker).cancel()
                for worker in sorted(threads.keys() - tasks.keys()):
                    answers.append(answered := asyncio.Event())
                    keeping = self._keep(client, worker, threads[worker], answered)
                    tasks[worker] = asyncio.create_task(keeping)
                if not self.surveyed.is_set():
                    with suppress(TimeoutError):
                        async with asyncio.timeout(_ANSWER_SECONDS):
                            for answered in answers:
                                await answered.wait()
                    self.surveyed.set()
                await asyncio.sleep(_SURVEY_SECONDS)
        finally:
            for task in tasks.values():
                task.cancel()

    async def _keep(self, client: Any, worker: str, threads: int, answered: asyncio.Event) -> None:
        """A connection that breaks is opened again, for as long as the worker is listed."""
        name = f"the Dask worker {worker}"

        async def run(*call: Any) -> Any:
            return (await client.run(*call, workers=[worker]))[worker]

        try:
            while True:
                with suppress(OSError):
                    await require_same_version(name, run)
                    await run(relay.install)
                    await self._exchange(client, worker, Link(name, threads), answered)
                answered.set()
                await asyncio.sleep(2 * _SURVEY_SECONDS)
        except Exception as error:
            is_worded = isinstance(error, InputError)
            self.refusals.append(InputError(error if is_worded else f"{name} failed: {error!r}"))
            self._arrival.set()
            answered.set()

    async def _exchange(self, client: Any, worker: str, link: Link, opened: asyncio.Event) -> None:
        from distributed.comm import connect

        async def read() -> None:
            while True:
                self._tell(link, await read_packets(comm))
                opened.set()

        comm = await connect(client.scheduler.address, _ANSWER_SECONDS, **client.connection_args)
        try:
            await comm.write({"op": tunnel.OPERATION, "worker": worker, "reply": False})
            await tunnel.until_one_ends(read(), link.write_to(comm))
        finally:
            comm.abort()
            self._tell(link, None)

    def _tell(self, link: Link, packets: list[Packet] | None) -> None:
        self.news.append((link, packets))
        self._arrival.set()
