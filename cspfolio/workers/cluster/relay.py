"""In a Dask worker: run worker processes for a client, until its connection closes."""

import asyncio
from contextlib import closing, suppress
from dataclasses import replace
from typing import Any

from cspfolio.support.arrival import Arrival
from cspfolio.support.channel import ChildEnded
from cspfolio.workers.cluster import packets
from cspfolio.workers.cluster.packets import Packet, read_packets, write_packets
from cspfolio.workers.cluster.tunnel import OPERATION, until_one_ends
from cspfolio.workers.mapping import MappedForms
from cspfolio.workers.process import LocalProcess


def install(dask_worker: Any) -> None:
    dask_worker.handlers[OPERATION] = _serve


async def _serve(comm: Any) -> None:
    try:
        with closing(_Relay(comm)) as relay, suppress(OSError):
            await until_one_ends(relay.pass_notices(), relay.pass_reports())
    finally:
        comm.abort()


class _Arrival(Arrival):
    """Setting it, from any thread, wakes a coroutine of the loop that made it."""

    def __init__(self) -> None:
        super().__init__()
        self.awaited, self._loop = asyncio.Event(), asyncio.get_running_loop()

    def set(self) -> None:
        self._loop.call_soon_threadsafe(self.awaited.set)


class _Relay:
    def __init__(self, comm: Any) -> None:
        self._comm, self._arrival, self._mapped = comm, _Arrival(), MappedForms()
        self._processes: dict[int, LocalProcess] = {}
        self._forms: dict[int, Any] = {}

    async def pass_notices(self) -> None:
        await write_packets(self._comm, [])  # It tells the client that the tunnel is open.
        while True:
            for packet in await read_packets(self._comm):
                self._obey(*packet)

    async def pass_reports(self) -> None:
        while await self._arrival.awaited.wait():
            self._arrival.awaited.clear()
            news: list[Packet] = []
            for number, process in list(self._processes.items()):
                try:
                    while (report := process.receive()) is not None:
                        news.append((packets.REPORT, number, report))
                except ChildEnded as ending:
                    news.append((packets.ENDED, number, str(ending)))
                    self._processes.pop(number).close()
            if news:
                await write_packets(self._comm, news)

    def close(self) -> None:
        for process in self._processes.values():
            process.close()
        self._mapped.close()

    def _obey(self, kind: str, number: int, content: Any) -> None:
        if kind == packets.LOAD:
            key, form, load = content
            content = replace(load, form=self._forms.setdefault(key, form))
        if kind == packets.START:
            self._processes[number] = LocalProcess(self._mapped, self._arrival)
        elif number not in self._processes:
            pass  # It has ended, and the client is about to hear so.
        elif kind == packets.STOP:
            self._processes.pop(number).close()
        else:
            self._processes[number].send(content)
