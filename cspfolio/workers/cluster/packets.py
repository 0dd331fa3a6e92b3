"""What a client and a relay say to each other, and how it travels on a Dask connection."""

import asyncio
from io import BytesIO
from typing import Any, TypeAlias

from cspfolio.workers.messages import WIRE

Packet: TypeAlias = tuple[str, int, Any]
"""A kind, the number of a worker, and the content that the kind describes."""

START = "start"
STOP = "stop"
NOTICE = "notice"
LOAD = "load"
"""A key, the form unless it has been sent under that key before, and the Load without it."""
REPORT = "report"
ENDED = "ended"
"""How the worker's process ended."""

# A Dask message cannot hold 2 GB of bytes, and a large one holds up the scheduler.
_BYTES_PER_PIECE = 1 << 22


async def write_packets(comm: Any, packets: list[Packet]) -> None:
    stream = BytesIO()
    WIRE.send(stream, packets)
    size = stream.tell()
    stream.seek(0)
    while piece := stream.read(_BYTES_PER_PIECE):
        await comm.write((piece, stream.tell() == size))
        await asyncio.sleep(0)


async def read_packets(comm: Any) -> list[Packet]:
    """Raises OSError once the connection is closed."""
    stream, is_last = BytesIO(), False
    while not is_last:
        piece, is_last = await comm.read()
        stream.write(piece)
    stream.seek(0)
    packets: list[Packet] = WIRE.receive(stream)
    return packets
